//! The pools that the protocol takes.

use kepd_engine::{Error, Input, Party, Result, Shape, SlotInput, SlotShape};

/// The most slots in one round. The number ranges are worked out for this size.
pub const MAX_NODES: usize = 1024;

/// The most donors in one round.
pub const MAX_DONORS: usize = 4 * MAX_NODES;

/// The draw among one slot's donors compares them pair by pair.
const MAX_DONORS_PER_SLOT: usize = 64;

pub(crate) fn check(shape: &Shape, me: Party, input: &Input, computing: [Party; 3]) -> Result<()> {
    let (slots, donors) = (shape.slots.len(), shape.donor_count());
    let refuse = |reason: &str| Err(Error::Unsupported(format!("the scalable protocol {reason}")));
    if slots > MAX_NODES {
        return refuse(&format!(
            "takes at most {MAX_NODES} patients and altruists in a round, and this pool has {slots}"
        ));
    }
    if donors > MAX_DONORS {
        return refuse(&format!(
            "takes at most {MAX_DONORS} donors in a round, and this pool has {donors}"
        ));
    }
    if shape.slots.iter().any(|slot| slot.donors > MAX_DONORS_PER_SLOT) {
        return refuse(&format!("takes at most {MAX_DONORS_PER_SLOT} donors for one patient"));
    }
    if slots < 2 {
        return refuse("needs at least two patients or altruists");
    }
    if !computing.is_sorted_by(|a, b| a < b) || computing[2].0 >= shape.parties {
        return refuse("needs three different computing centers of the round, in ascending order");
    }
    let sound = |slot: &SlotShape| {
        slot.owner.0 < shape.parties && slot.donors > 0 && (!slot.altruist || slot.donors == 1)
    };
    if me.0 >= shape.parties || !shape.slots.iter().all(sound) {
        return refuse(
            "needs a center of the round and a donor for each slot, and one per altruist",
        );
    }
    let own: Vec<_> = shape.slots_of(me).map(|slot| &shape.slots[slot.0]).collect();
    let fits = |(slot, input): (&&SlotShape, &SlotInput)| {
        input.donors.len() == slot.donors
            && input.donors.iter().all(|donor| donor.features.len() == shape.features)
            && input.patient.is_none() == slot.altruist
            && input.patient.as_ref().is_none_or(|patient| {
                patient.rejects.len() == shape.features && patient.refuses.len() == donors
            })
    };
    if own.len() != input.0.len() || !own.iter().zip(&input.0).all(fits) {
        return refuse("was given an input that does not match this center's slots");
    }
    if input.0.iter().filter_map(|slot| slot.patient.as_ref()).any(|p| p.priority > 100) {
        return refuse("takes priorities from 0 to 100");
    }
    Ok(())
}
