//! Phase 2: the compatibility graph.

use std::sync::Arc;

use kepd_engine::{Phase, Result, Shape};

use super::{Quotes, donor_slots};
use crate::encoding::{Reader, Stored, Writer};
use crate::gates::{All, IsZero, MatrixProduct, Product};
use crate::session::{Ctx, Session, work};
use crate::sharing::{Bits, Integers, Shares, bits};

pub struct Construction {
    pub shape: Arc<Shape>,
    pub quotes: Quotes,
}

/// All that later phases need of the quotes, so that those need not be loaded again.
#[derive(Clone)]
pub struct Graph {
    /// Slots × slots, with a dummy arc from every pair to every altruist.
    pub arcs: Shares<Bits>,
    /// Donors × slots: whether the donor can give to the slot's patient.
    pub fits: Shares<Bits>,
    pub slack: Shares<Integers>,
    pub references: Shares<Integers>,
}

impl Phase for Construction {
    const NAME: &'static str = "construction";
    type Env = Session;
    type Output = Graph;

    async fn run(self, ctx: Ctx) -> Result<Graph> {
        let Self { shape, quotes } = self;
        let Quotes { features, rejects, refuses, slack, references } = quotes;
        let (n, donors, f) = (shape.slots.len(), shape.donor_count(), shape.features);

        let right = work(&ctx, n * f, move || rejects.transposed(f)).await?;
        let product = MatrixProduct { left: features, right, rows: donors, columns: n };
        let conflicts = ctx.gate(product).await?;
        let bits = (usize::BITS - f.leading_zeros()) as usize;
        let no_conflict = ctx.gate(IsZero { values: conflicts, columns: n, bits }).await?;

        let accepted = {
            let shape = shape.clone();
            work(&ctx, donors * n, move || accepted(&shape, &refuses)).await?
        };
        let fits = ctx.gate(Product(no_conflict, accepted)).await?;

        let groups = shape.slots.iter().map(|slot| slot.donors).collect();
        let width = bits::words_for(n);
        let none_fits = ctx.gate(All { rows: fits.not(), width, groups }).await?;
        let altruist = |slot: usize| shape.slots[slot].altruist;
        // No donor fits an altruist, so leaving those places as they are makes the dummy arcs.
        let negated = bits::matrix(n, n, |v, u| u64::from(altruist(v) || !altruist(u)));
        let arcs = none_fits.shifted(|word| negated[word]);
        Ok(Graph { arcs, fits, slack, references })
    }
}

/// Donors × slots: whether the slot has a patient, other than the donor's own, who accepts the donor.
fn accepted(shape: &Shape, refuses: &Shares<Bits>) -> Shares<Bits> {
    let (n, slot_of) = (shape.slots.len(), donor_slots(shape));
    let (donors, stride) = (slot_of.len(), bits::words_for(slot_of.len()) * 64);
    let refused = refuses.map(|all| bits::matrix(donors, n, |d, u| bits::get(all, u * stride + d)));
    let possible =
        bits::matrix(donors, n, |d, u| (slot_of[d] != u && !shape.slots[u].altruist).into());
    refused.shifted(|_| !0).weighted(|word| possible[word])
}

impl Stored for Graph {
    fn write(&self, writer: Writer) -> Writer {
        writer.with(&self.arcs).with(&self.fits).with(&self.slack).with(&self.references)
    }

    fn read(reader: &mut Reader, shape: &Shape) -> Option<Self> {
        let (n, donors) = (shape.slots.len(), shape.donor_count());
        Some(Self {
            arcs: reader.take(n * bits::words_for(n))?,
            fits: reader.take(donors * bits::words_for(n))?,
            slack: reader.take(n)?,
            references: reader.take(donors * Quotes::REFERENCE_WORDS)?,
        })
    }
}
