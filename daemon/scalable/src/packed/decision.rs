//! Taking candidates for good: those that are sure, and the heaviest of each of some blocks.
//!
//! The masses only nominate. Whatever they hold, the candidates that are taken are alive and have
//! no node in common, since both are worked out from exact zeros and ones.

use kepd_engine::Result;

use super::Vector;
use super::packing::{MASS_FRACTION, Packing};
use crate::gates::{All, IsNegative, IsZero, Keep, Product, Reshare, Tops, reshare_each};
use crate::session::{Ctx, work};
use crate::sharing::{Bits, Shares, Terms, Words, bits};

#[derive(Debug, Clone, Copy)]
pub struct Decision {
    /// The mass above which a candidate is sure.
    pub sure: i64,
    /// Candidate c is in block c mod `blocks`.
    pub blocks: usize,
    /// A block's top needs this many sixteenths of the mass of the heaviest top.
    pub sixteenths: u64,
}

/// A difference of masses fits in this many bits.
const MASS_BITS: usize = MASS_FRACTION as usize + 9;

/// Holds the number of times that one candidate meets all the others.
const MEETING_BITS: usize = 16;

impl Decision {
    pub async fn make(self, ctx: &Ctx, packing: &mut Packing) -> Result<()> {
        let (count, n, blocks) = (packing.mass.len(), packing.free.len(), self.blocks);
        let margin = packing.mass.taken_from(self.sure);
        let flags =
            ctx.gate(IsNegative { values: margin, bits: MASS_BITS - 17..MASS_BITS }).await?;
        let values = Shares::concat(&[&packing.alive, &packing.mass]);
        let [sure, sure_mass] = ctx.gate(Keep { flags, values, columns: count }).await?.pieces();
        let (tops, top_mass) =
            self.tops(ctx, &(&packing.mass - &sure_mass), &(&packing.alive - &sure)).await?;

        // A row with the nodes of each top, and a last one that counts the sure candidates' nodes.
        let (members, chosen) = (packing.members.clone(), tops.clone());
        let of_tops =
            work(ctx, count * n, move || members.mix_rows_in_turn(&chosen, blocks)).await?;
        let [of_tops, of_sure] =
            reshare_each(ctx, [of_tops, packing.scatter(ctx, &sure).await?]).await?;
        let rows = Shares::concat(&[&of_tops, &of_sure]);
        let between = move || rows.matrix_times(&of_tops.transposed(n), n);
        let between = work(ctx, blocks * blocks * n / 16, between).await?;
        let with_others = packing.gather(ctx, &of_sure.plus(-1)).await?;
        let meetings = ctx.gate(Reshare(Terms::concat(&[with_others, between]))).await?;
        let columns = meetings.len();
        let apart = ctx.gate(IsZero { values: meetings, columns, bits: MEETING_BITS }).await?;

        let tops_apart = apart.pick(blocks + 1, blocks, |row, top| count + row * blocks + top);
        let stands = self.standing(ctx, &top_mass, tops_apart).await?;
        let flags = Shares::concat(&[&stands, &apart]).pick(1, 2 * count, |_, at| {
            if at < count { at % blocks } else { stands.len() * 64 + at - count }
        });
        let values = Shares::concat(&[&tops, &sure]);
        let [tops, sure] = ctx.gate(Keep { flags, values, columns: 2 * count }).await?.pieces();
        take(ctx, packing, &(&tops + &sure)).await
    }

    /// Flags the heaviest candidate of each block, if it is `eligible`, and gives the masses.
    async fn tops(self, ctx: &Ctx, mass: &Vector, eligible: &Vector) -> Result<(Vector, Vector)> {
        let (mut order, mut groups) = (Vec::new(), Vec::new());
        for block in 0..self.blocks {
            let start = order.len();
            order.extend((block..mass.len()).step_by(self.blocks));
            groups.push(start..order.len());
        }
        let (keys, prizes) = (mass.rows(1, &order), eligible.rows(1, &order));
        let top = ctx.gate(Tops { keys, bits: MASS_BITS, prizes, groups }).await?;
        let mut places: Vec<_> = (0..order.len()).collect();
        places.sort_by_key(|place| order[*place]);
        Ok((top.prizes.rows(1, &places), top.keys))
    }

    /// Whether each top is heavy enough, and meets no sure candidate and no heavier top.
    async fn standing(self, ctx: &Ctx, mass: &Vector, apart: Shares<Bits>) -> Result<Shares<Bits>> {
        let (blocks, width) = (self.blocks, bits::words_for(self.blocks));
        let against_each = |own: u64, other: u64| {
            mass.map(|mass| -> Words {
                let lead = |at: usize| {
                    let (rival, top) = (mass[at / blocks], mass[at % blocks]);
                    top.wrapping_mul(own).wrapping_sub(rival.wrapping_mul(other))
                };
                (0..blocks * blocks).map(lead).collect()
            })
        };
        // The earlier of two equals wins. So the two leads of any two tops are each other's
        // bitwise complement, and exactly one is negative even if the masses are out of range.
        let leads =
            against_each(1, 1).shifted(|at| u64::from(at / blocks < at % blocks).wrapping_neg());
        let leads = Shares::concat(&[&leads, &against_each(16, self.sixteenths)]);
        let behind = ctx.gate(IsNegative { values: leads, bits: 0..MASS_BITS + 4 }).await?;
        let [lighter, too_light] =
            behind.pick(2 * blocks, blocks, |row, top| row * blocks + top).pieces();
        let (from_tops, from_sure) = apart.split_at(blocks * width);
        let beaten = ctx.gate(Product(lighter, from_tops.not())).await?;
        let rows = Shares::concat(&[&beaten.not(), &too_light.not(), &from_sure]);
        ctx.gate(All { rows, width, groups: vec![2 * blocks + 1] }).await
    }
}

/// Takes the winners' nodes off the market, with every candidate that has one of them.
async fn take(ctx: &Ctx, packing: &mut Packing, winners: &Vector) -> Result<()> {
    let gone = ctx.gate(Reshare(packing.scatter(ctx, winners).await?)).await?;
    packing.taken = &packing.taken + winners;
    packing.free = &packing.free - &gone;
    let terms = [packing.gather(ctx, &gone).await?, packing.idle.times(&packing.free)];
    let [lost, idle] = reshare_each(ctx, terms).await?;
    let (columns, bits) = (lost.len(), packing.size.ilog2() as usize + 1);
    let flags = ctx.gate(IsZero { values: lost, columns, bits }).await?;
    let values = Shares::concat(&[&packing.alive, &packing.mass]);
    [packing.alive, packing.mass] = ctx.gate(Keep { flags, values, columns }).await?.pieces();
    packing.idle = idle;
    Ok(())
}
