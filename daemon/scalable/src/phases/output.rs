//! The last phase: a donor for each arc, and each slot's result. Nothing is opened here.

use std::sync::Arc;

use kepd_engine::{Error, Gift, IncomingGift, Partners, Phase, Reference, Result, Shape, Slot};

use super::{Quotes, donor_ranges, donor_slots};
use crate::encoding::{Reader, Stored, Writer};
use crate::gates::{Compose, Convert, IsZero, MatrixProduct, Product, Winners, reshare_each};
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Bits, Integers, Shares, bits};

pub struct OutputPhase {
    pub shape: Arc<Shape>,
    /// Donors × slots: the donors among whom one is drawn for an arc.
    pub fits: Shares<Bits>,
    pub references: Shares<Integers>,
    /// For each slot, the slot that follows in its exchange, counted from 1, or 0.
    pub next: Shares<Integers>,
}

/// Slots × [`Results::FIELDS`]: the donor who gives, to which slot, from which slot the patient
/// receives, and that donor's reference. Donors and slots count from 1, and 0 stands for none.
pub struct Results(pub Shares<Integers>);

/// The bits of a donor's ticket in the draw among a slot's fitting donors.
const TICKET_BITS: usize = 46;

impl Phase for OutputPhase {
    const NAME: &'static str = "output";
    type Env = Session;
    type Output = Results;

    async fn run(self, ctx: Ctx) -> Result<Results> {
        let Self { shape, fits, references, next } = self;
        let (n, ranges) = (shape.slots.len(), donor_ranges(&shape));

        let successors = next.clone();
        let offsets = work(&ctx, n * n, move || {
            successors.affine(|all, ones| {
                all.iter()
                    .flat_map(|next| {
                        (1..=n as u64).map(move |label| next.wrapping_sub(label & ones))
                    })
                    .collect()
            })
        });
        let selected = ctx.gate(IsZero { values: offsets.await?, columns: n, bits: 16 }).await?;

        // No donor fits an altruist, so the arc that closes a chain gets none and is erased.
        let gives = choose_donors(&ctx, &shape, &selected, &fits).await?;
        let slot_of = donor_slots(&shape);
        let donor = gives.weighted(|d| (d - ranges[slot_of[d]].start) as u64 + 1).sums(&ranges);
        let slot_gives = gives.sums(&ranges);
        let references = references.transposed(Quotes::REFERENCE_WORDS);
        let [to, references] =
            reshare_each(&ctx, [next.times(&slot_gives), references.times(&gives)]).await?;
        let [low, high] = references.pieces().map(|half| half.sums(&ranges));
        let sent = Shares::concat(&[&slot_gives.weighted(|slot| slot as u64 + 1), &low, &high]);

        let selected = ctx.gate(Convert { bits: selected, columns: n }).await?;
        let rows = sent.len() / n;
        let product = MatrixProduct { left: sent, right: selected, rows, columns: n };
        let received = ctx.gate(product).await?;
        Ok(Results(Shares::concat(&[&donor, &to, &received]).transposed(n)))
    }
}

/// Flags one donor for each selected arc. The draw is uniform among those who fit: to take the
/// first would tell the center that its earlier donors do not.
async fn choose_donors(
    ctx: &Ctx,
    shape: &Shape,
    selected: &Shares<Bits>,
    fits: &Shares<Bits>,
) -> Result<Shares<Integers>> {
    let (slot_of, width) = (donor_slots(shape), bits::words_for(shape.slots.len()));
    let donors = slot_of.len();
    let both = ctx.gate(Product(fits.clone(), selected.rows(width, &slot_of))).await?;
    // At most one bit of a row is selected, so the parity is the OR.
    let eligible = both.map(|rows| {
        bits::matrix(1, donors, |_, d| {
            rows[d * width..][..width].iter().fold(0, |a, b| a ^ b).count_ones().into()
        })
    });

    let digits = Shares::concat(&[&ctx.secret_bits(TICKET_BITS * eligible.len()), &eligible]);
    let weights = (0..=TICKET_BITS).map(|place| 1 << place).collect();
    let keys = ctx.gate(Compose { bits: digits, columns: donors, weights }).await?;
    let flags =
        ctx.gate(Winners { keys, bits: TICKET_BITS + 2, groups: donor_ranges(shape) }).await?;
    let bits = ctx.gate(Product(flags, eligible)).await?;
    ctx.gate(Convert { bits, columns: donors }).await
}

impl Results {
    pub const FIELDS: usize = 3 + Quotes::REFERENCE_WORDS;

    /// Reads one slot's opened fields.
    pub fn partners(shape: &Shape, slot: Slot, fields: &[u64]) -> Result<Partners> {
        let invalid = || Error::Inconsistent("an opened result names no possible transplant");
        let index = |label: u64, count: usize| match label {
            0 => Ok(None),
            label if label <= count as u64 => Ok(Some(label as usize - 1)),
            _ => Err(invalid()),
        };
        let (n, own) = (shape.slots.len(), shape.slots[slot.0]);
        let gives = match (index(fields[0], own.donors)?, index(fields[1], n)?) {
            (Some(donor), Some(to)) if to != slot.0 && !shape.slots[to].altruist => {
                Some(Gift { donor, to: Slot(to) })
            }
            (None, None) => None,
            _ => return Err(invalid()),
        };
        let receives = index(fields[2], n)?.map(|from| IncomingGift {
            from: Slot(from),
            reference: Reference(bytemuck::cast([fields[3], fields[4]])),
        });
        let fair =
            if own.altruist { receives.is_none() } else { gives.is_none() || receives.is_some() };
        fair.then_some(Partners { slot, gives, receives }).ok_or_else(invalid)
    }
}

impl Stored for Results {
    fn write(&self, writer: Writer) -> Writer {
        writer.with(&self.0)
    }

    fn read(reader: &mut Reader, shape: &Shape) -> Option<Self> {
        reader.take(shape.slots.len() * Self::FIELDS).map(Self)
    }
}
