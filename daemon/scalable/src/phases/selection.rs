//! Phase 4: the selection loop, one run of picks per stage.
//!
//! After k picks, either 2k nodes are taken or no cycle is left. So each stage can leave 2k nodes
//! out without knowing which is the case, and work on a smaller matrix than the one before.

use std::ops::Range;

use kepd_engine::{Error, Phase, Result};

use super::market::Market;
use super::pick::pick;
use super::{Nodes, Rules, reorder};
use crate::gates::{Convert, IsNegative, Order, Product, Reveal};
use crate::plan::steps_before;
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Bits, Integers, Shares, Words, bits};

/// Takes and gives the nodes in the manifest's order. In between they stand in a secret order,
/// drawn for this run alone, which settles the ties that rounding leaves.
pub struct Selection {
    pub arcs: Shares<Bits>,
    pub rules: Rules,
    pub nodes: Nodes,
    pub picks: Range<usize>,
}

impl Phase for Selection {
    const NAME: &'static str = "selection";
    type Env = Session;
    type Output = Nodes;

    async fn run(self, ctx: Ctx) -> Result<Nodes> {
        let Self { arcs, rules, nodes, picks } = self;
        let (n, resting) = (nodes.len(), 2 * picks.start);
        let labels = Shares::public(ctx.role(), n, |slot| slot as u64 + 1);
        let rests = choose_resting(&ctx, &nodes.free, resting).await?;

        let order = Order::draw(&ctx, n);
        let rows = Shares::concat(&[&nodes.to_rows(), &labels, &rests]);
        let (rows, arcs) = reorder::hide(&ctx, &order, &rows, &arcs).await?;
        let [labels, rests] = rows.slice(Nodes::FIELDS * n..rows.len()).pieces();
        let rows = rows.slice(0..Nodes::FIELDS * n);

        // A uniformly random set of places, of a size that all know.
        let rests = ctx.gate(Reveal(rests)).await?;
        let active: Vec<usize> = (0..n).filter(|place| rests[*place] == 0).collect();
        if active.len() + resting != n {
            return Err(Error::Inconsistent("the checkpoints of the computing centers disagree"));
        }
        let only_active = |words: &[u64]| Words::gather(words, n, &active);
        let places = active.clone();
        let arcs = work(&ctx, n * n, move || arcs.map(|arcs| bits::submatrix(arcs, n, &places)));
        let arcs = ctx.gate(Convert { bits: arcs.await?, columns: active.len() }).await?;
        let mut market = Market { arcs, rules, nodes: Nodes::from_rows(&rows.map(only_active)) };
        let labels = labels.map(only_active);

        for turn in picks.clone() {
            for _ in 0..steps_before(turn, n) {
                market.step(&ctx).await?;
            }
            pick(&ctx, &mut market, &labels).await?;
            ctx.progress(turn + 1 - picks.start, picks.len());
        }

        let rows = Shares::combine(&[&rows, &market.nodes.to_rows()], |parts| {
            let mut all = Words::from(parts[0]);
            for (all, changed) in all.chunks_mut(n).zip(parts[1].chunks(active.len())) {
                active.iter().zip(changed).for_each(|(place, word)| all[*place] = *word);
            }
            all
        });
        reorder::restore(&ctx, &order, &rows).await
    }
}

/// Flags exactly `count` nodes, taken ones before free ones.
async fn choose_resting(
    ctx: &Ctx,
    free: &Shares<Integers>,
    count: usize,
) -> Result<Shares<Integers>> {
    let n = free.len();
    let free_before = free.sums(&(0..n).map(|node| 0..node).collect::<Vec<_>>());
    let rank_if_taken = free_before.scaled(u64::MAX).shifted(|node| node as u64);
    let free_from_here = free.sums(&(0..n).map(|node| node..n).collect::<Vec<_>>());
    let rank_if_free = free_from_here.scaled(u64::MAX).shifted(|_| n as u64);
    let correction = ctx.gate(Product(&rank_if_free - &rank_if_taken, free.clone())).await?;
    let excess = (&rank_if_taken + &correction).shifted(|_| (count as u64).wrapping_neg());
    let rests = ctx.gate(IsNegative { values: excess, bits: 0..16 }).await?;
    ctx.gate(Convert { bits: rests, columns: n }).await
}
