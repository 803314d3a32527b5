//! The rules and points that the packed method takes.

use kepd_engine::scoring::{
    Caps, DonorScoring, MAX_POINTS, NEVER, PatientScoring, Rules, Scoring, SlotScoring,
};
use kepd_engine::{Error, Party, Result, Shape};

/// Each number of a patient's is shared in this many bits, with its sign.
pub const TERM_BITS: usize = 38;

/// Holds a transplant's sum, less a bound, whatever its terms are. Beside those for the traits, it
/// has one each for the named donor, the mismatches and the weak antibodies.
pub fn sum_bits(rules: &Rules) -> usize {
    TERM_BITS + (rules.traits + 4).ilog2() as usize + 1
}

/// `classes` has the lengths of the first runs of traits.
pub fn check_classes(rules: &Rules, classes: &[usize], scoring: &Scoring) -> Result<()> {
    let has_one_of_each = |donor: &DonorScoring| {
        let mut traits = donor.traits.iter();
        classes.iter().all(|len| traits.by_ref().take(*len).filter(|has| **has).count() == 1)
    };
    let fit = !classes.contains(&0) && classes.iter().sum::<usize>() <= rules.traits;
    if fit && scoring.0.iter().flat_map(|slot| &slot.donors).all(has_one_of_each) {
        return Ok(());
    }
    Err(Error::Unsupported(
        "the scalable protocol needs a donor to have one trait of each class".into(),
    ))
}

pub fn check(shape: &Shape, rules: &Rules, me: Party, scoring: &Scoring) -> Result<()> {
    let refuse = |reason: &str| Err(Error::Unsupported(format!("the scalable protocol {reason}")));
    if !Caps::CYCLE.contains(&rules.caps.cycle) || !Caps::CHAIN.contains(&rules.caps.chain) {
        return refuse("takes cycles of 2 to 4 pairs, and chains of up to 6 patients");
    }
    let exchange = &rules.exchange;
    let mut points = exchange
        .cycle
        .iter()
        .chain(&exchange.chain)
        .chain([&exchange.fallback, &exchange.back_arc]);
    if !(1..=MAX_POINTS).contains(&rules.most_points) || !points.all(|points| is_points(*points)) {
        return refuse(&format!("takes at most {MAX_POINTS} points for a transplant or exchange"));
    }
    let own: Vec<_> = shape.slots_of(me).map(|slot| shape.slots[slot.0]).collect();
    let matches = |(index, slot): (usize, &SlotScoring)| {
        slot.donors.len() == own[index].donors
            && slot.donors.iter().all(|donor| donor_matches(rules, donor))
            && slot.patient.is_none() == own[index].altruist
            && slot.patient.as_ref().is_none_or(|patient| patient_matches(shape, rules, patient))
    };
    if own.len() != scoring.0.len() || !scoring.0.iter().enumerate().all(matches) {
        return refuse("was given points that do not match this center's slots or the policy");
    }
    if !scoring.0.iter().filter_map(|slot| slot.patient.as_ref()).all(is_in_range) {
        return refuse("was given points that are out of range");
    }
    Ok(())
}

fn is_points(points: i64) -> bool {
    (-MAX_POINTS..=MAX_POINTS).contains(&points)
}

fn donor_matches(rules: &Rules, donor: &DonorScoring) -> bool {
    let known = |(antigens, count): (&[Option<usize>; 2], usize)| {
        antigens.iter().flatten().all(|antigen| *antigen < count)
    };
    donor.traits.len() == rules.traits
        && rules.antigens.is_none_or(|counts| donor.antigens.iter().zip(counts).all(known))
}

fn patient_matches(shape: &Shape, rules: &Rules, patient: &PatientScoring) -> bool {
    patient.weights.len() == rules.traits
        && patient.named.len() == shape.donor_count()
        && patient.foreign.each_ref().map(Vec::len) == rules.antigens.unwrap_or_default()
        && patient.weak.len() == if rules.has_weak { shape.features } else { 0 }
}

/// No term may be large enough to undo a "never".
fn is_in_range(patient: &PatientScoring) -> bool {
    let by_mismatches = patient.by_mismatches.as_flattened().as_flattened();
    let mut terms = patient.weights.iter().chain(&patient.named).chain(by_mismatches);
    terms.all(|term| (16 * NEVER..-NEVER / 4).contains(term))
        && (NEVER / 4..=-16 * NEVER).contains(&patient.weak_penalty)
        && patient.least.is_none_or(is_points)
}
