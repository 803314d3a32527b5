//! Phase 1: every center shares its slots with the three that compute.

use std::sync::Arc;

use futures::future::{try_join, try_join5};
use kepd_engine::{Context, Input, Phase, Result, Shape, SlotInput};

use super::market;
use crate::encoding::{Reader, Stored, Writer};
use crate::gates::{Compose, Convert, Decode, ShareInput};
use crate::seat::Seat;
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Bits, Integers, Shares, Words, bits};

pub struct InputPhase {
    pub seat: Seat,
    pub input: Arc<Input>,
}

/// The fields of [`Quotes`] as their owners share them. Any bits at all are a possible input.
pub struct Unpacking {
    shape: Arc<Shape>,
    features: Shares<Bits>,
    rejects: Shares<Bits>,
    refuses: Shares<Bits>,
    /// A word for each slot.
    priorities: Shares<Bits>,
    references: Shares<Bits>,
}

const PRIORITY_BITS: usize = 7;
/// Any higher one counts as this.
const TOP_PRIORITY: u8 = 100;

/// All inputs, in the manifest's order.
pub struct Quotes {
    /// Donors × features.
    pub features: Shares<Integers>,
    /// Slots × features.
    pub rejects: Shares<Integers>,
    /// Slots × donors.
    pub refuses: Shares<Bits>,
    pub slack: Shares<Integers>,
    /// Donors × [`Quotes::REFERENCE_WORDS`].
    pub references: Shares<Integers>,
}

impl Quotes {
    pub const REFERENCE_WORDS: usize = 2;
}

impl Phase for InputPhase {
    const NAME: &'static str = "input";
    type Env = ();
    type Output = Option<Unpacking>;

    async fn run(self, ctx: Context) -> Result<Option<Unpacking>> {
        let shape = self.seat.shape.clone();
        let (f, donors) = (shape.features, shape.donor_count());
        let features = self.share(
            ctx.narrow("features"),
            |donors| donors * bits::words_for(f),
            |slot| {
                bits::matrix(slot.donors.len(), f, |donor, at| {
                    slot.donors[donor].features[at].into()
                })
            },
        );
        let rejects = self.share(
            ctx.narrow("rejects"),
            |_| bits::words_for(f),
            |slot| {
                bits::matrix(1, f, |_, at| {
                    slot.patient.as_ref().is_some_and(|p| p.rejects[at]).into()
                })
            },
        );
        let refuses = self.share(
            ctx.narrow("refuses"),
            |_| bits::words_for(donors),
            |slot| {
                bits::matrix(1, donors, |_, donor| {
                    slot.patient.as_ref().is_none_or(|p| p.refuses[donor]).into()
                })
            },
        );
        let priorities = self.share(
            ctx.narrow("priorities"),
            |_| 1,
            |slot| {
                Words::from(
                    &[slot.patient.as_ref().map_or(0, |patient| patient.priority.into())][..],
                )
            },
        );
        let reference_words = |donors| donors * Quotes::REFERENCE_WORDS;
        let references = self.share(ctx.narrow("references"), reference_words, |slot| {
            let each: Vec<_> =
                slot.donors.iter().map(|d| Words::from_bytes(&d.reference.0)).collect();
            Words::concat(each.iter().map(|words| &**words))
        });
        let (features, rejects, refuses, priorities, references) =
            try_join5(features, rejects, refuses, priorities, references).await?;
        let all = || {
            Some(Unpacking {
                shape,
                features: features?,
                rejects: rejects?,
                refuses: refuses?,
                priorities: priorities?,
                references: references?,
            })
        };
        Ok(all())
    }
}

impl InputPhase {
    /// Shares one field of every slot. Its length is `length(number of donors)`.
    async fn share(
        &self,
        ctx: Context,
        length: impl Fn(usize) -> usize,
        field: impl Fn(&SlotInput) -> Words,
    ) -> Result<Option<Shares<Bits>>> {
        let own: Vec<Words> = self.input.0.iter().map(field).collect();
        share_slots(ctx, &self.seat, length, &own).await
    }
}

impl Phase for Unpacking {
    const NAME: &'static str = InputPhase::NAME;
    type Env = Session;
    type Output = Quotes;

    async fn run(self, ctx: Ctx) -> Result<Quotes> {
        let Self { shape, features, rejects, refuses, priorities, references } = self;
        let lane = ctx.lane("slack");
        let others = async {
            let flags =
                Convert { bits: Shares::concat(&[&features, &rejects]), columns: shape.features };
            let flags = ctx.gate(flags).await?.split_at(shape.donor_count() * shape.features);
            let (columns, weights) = (references.len(), (0..64).map(|place| 1 << place).collect());
            Ok((
                flags,
                ctx.gate(Compose { bits: references.transposed(64), columns, weights }).await?,
            ))
        };
        let (((features, rejects), references), slack) =
            try_join(others, slack(&lane, &shape, &priorities)).await?;
        Ok(Quotes { features, rejects, refuses, slack, references })
    }
}

/// Looks each patient's slack up by its priority.
async fn slack(ctx: &Ctx, shape: &Shape, priorities: &Shares<Bits>) -> Result<Shares<Integers>> {
    let (n, least) = (shape.slots.len(), market::slack(Some(TOP_PRIORITY)));
    let values = (0..TOP_PRIORITY.into()).collect();
    let marks =
        Decode { planes: priorities.transposed(PRIORITY_BITS), width: bits::words_for(n), values };
    let weights = (0..TOP_PRIORITY).map(|priority| market::slack(Some(priority)) - least).collect();
    let above = ctx.gate(Compose { bits: ctx.gate(marks).await?, columns: n, weights }).await?;
    let is_altruist = |slot: usize| shape.slots[slot].altruist;
    let above = above.weighted(|slot| u64::from(!is_altruist(slot)));
    Ok(above.shifted(|slot| if is_altruist(slot) { market::slack(None) } else { least }))
}

/// Shares `length(number of donors)` words of every slot, and puts them in the manifest's order.
pub async fn share_slots(
    ctx: Context,
    Seat { shape, trio, security, .. }: &Seat,
    length: impl Fn(usize) -> usize,
    own: &[Words],
) -> Result<Option<Shares<Bits>>> {
    // The gate lines the slots up by owner.
    let mut places = vec![0..0; shape.slots.len()];
    let (mut lengths, mut end) = (Vec::new(), 0);
    for owner in ctx.parties() {
        let start = end;
        for slot in shape.slots_of(owner) {
            places[slot.0] = end..end + length(shape.slots[slot.0].donors);
            end = places[slot.0].end;
        }
        lengths.push(end - start);
    }
    let own = Words::concat(own.iter().map(|words| &**words));
    let by_owner = ctx.gate(ShareInput { trio: *trio, security: *security, own, lengths }).await?;
    let by_slot = move |all: &[u64]| Words::concat(places.iter().map(|at| &all[at.clone()]));
    work(&ctx, end, move || by_owner.map(|shares| shares.map(by_slot))).await
}

impl Stored for Quotes {
    fn write(&self, writer: Writer) -> Writer {
        let Self { features, rejects, refuses, slack, references } = self;
        writer.with(features).with(rejects).with(refuses).with(slack).with(references)
    }

    fn read(reader: &mut Reader, shape: &Shape) -> Option<Self> {
        let (n, donors) = (shape.slots.len(), shape.donor_count());
        Some(Self {
            features: reader.take(donors * shape.features)?,
            rejects: reader.take(n * shape.features)?,
            refuses: reader.take(n * bits::words_for(donors))?,
            slack: reader.take(n)?,
            references: reader.take(donors * Self::REFERENCE_WORDS)?,
        })
    }
}
