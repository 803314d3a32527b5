//! One turn of the selection loop: choose a cycle, check it, and take its nodes off the market.

use futures::future::try_join;
use kepd_engine::{CycleCap, Result};

use super::Nodes;
use super::market::{FRACTION, Flow, Market, adjusted};
use crate::gates::{ArgMax, Product, Reshare, Truncate, reshare_each};
use crate::session::{Computing, Ctx, work};
use crate::sharing::{Integers, Shares, Terms};

type Vector = Shares<Integers>;

/// The fractional bits of a mass that is to be squared.
pub const SQUARED_FRACTION: u32 = 25;
/// A price stays below 2^12, and one more bit holds the sign of a difference.
pub const PRICE_BITS: usize = FRACTION as usize + 13;

/// The cycle v → u → w → v, with one-hot vectors for its nodes.
struct Cycle {
    v: Vector,
    u: Vector,
    /// One place longer. A 1 in the last place means that u gives to v directly.
    w: Vector,
    /// For each place of `w`, whether it makes a cycle of free nodes: exactly 0 or 1.
    valid: Vector,
    label_v: Vector,
    label_u: Vector,
    /// For each place of `w`, the label of the node that u then gives to, or 0 if not valid.
    valid_labels: Vector,
}

/// Takes one cycle if any is left, and otherwise changes no flag. No party can tell which.
/// `labels` holds each node's slot, counted from 1.
pub async fn pick(ctx: &Ctx, market: &mut Market, labels: &Vector) -> Result<()> {
    let (Flow { outward, back }, n) = (market.flow(ctx).await?, market.nodes.len());
    let mass = ctx.gate(Product(outward, back)).await?;
    let all = mass.clone();
    let on_cycles = work(ctx, n * n, move || all.row_sums(n, |_| 1).terms()).await?;

    // The same flow pays for one more price step, which runs beside the choice.
    let lane = ctx.lane("prices");
    let choice = async {
        let v = surest_node(ctx, &mass, on_cycles.clone()).await?;
        cycle_through(ctx, market, labels, mass, v).await
    };
    let (cycle, nodes) =
        try_join(choice, adjusted(&lane, &market.nodes, on_cycles.clone())).await?;
    market.nodes = take(ctx, cycle, nodes).await?;
    Ok(())
}

/// The node v whose mass is most concentrated.
///
/// A sum of squares costs one inner product per node, where the heaviest of all arcs would cost
/// n² comparisons. The unrounded mass is added, so the score is zero only for a node on no cycle.
async fn surest_node(ctx: &Ctx, mass: &Vector, on_cycles: Terms<Integers>) -> Result<Vector> {
    let (n, shift) = (on_cycles.len(), 3 * FRACTION - SQUARED_FRACTION);
    let short = ctx.gate(Truncate { values: mass.clone(), shift }).await?;
    let squares = work(ctx, n * n, move || short.row_dots(&short, n)).await?;
    let scores = ctx.gate(Reshare(squares + on_cycles)).await?;
    ctx.gate(ArgMax { keys: scores, bits: 64 }).await
}

/// Follows the heaviest arc v → u, and closes it in the heaviest way.
///
/// Whether that gives a cycle is worked out from A and the free flags alone, so no error in the
/// prices can let an impossible transplant through. A's diagonal is zero, so the nodes differ.
async fn cycle_through(
    ctx: &Ctx,
    market: &Market,
    labels: &Vector,
    mass: Vector,
    v: Vector,
) -> Result<Cycle> {
    let Nodes { price, free, .. } = &market.nodes;
    let (arcs, at) = (market.arcs.clone(), v.clone());
    let lines = move || [mass.mix_rows(&at), arcs.mix_rows(&at), arcs.dot(&at)];
    let [mass_from_v, from_v, into_v] =
        reshare_each(ctx, work(ctx, market.arcs.len(), lines).await?).await?;
    let u = ctx.gate(ArgMax { keys: mass_from_v, bits: 64 }).await?;

    let (arcs, at) = (market.arcs.clone(), u.clone());
    let from_u = work(ctx, arcs.len(), move || arcs.mix_rows(&at)).await?;
    let thirds = into_v.scaled((market.rules.cap == CycleCap::Three).into());
    let [from_u, priced_thirds, free_thirds, there, back, v_free, u_free] = reshare_each(
        ctx,
        [
            from_u,
            thirds.times(price),
            thirds.times(free),
            from_v.dot(&u),
            into_v.dot(&u),
            free.dot(&v),
            free.dot(&u),
        ],
    )
    .await?;
    let [keys, closes, both_free, label_v, label_u] = reshare_each(
        ctx,
        [
            from_u.times(&priced_thirds),
            from_u.times(&free_thirds),
            v_free.times(&u_free),
            labels.dot(&v),
            labels.dot(&u),
        ],
    )
    .await?;

    let lane = ctx.lane("check");
    let check = async {
        let starts = lane.gate(Product(both_free, there)).await?;
        let valid = lane.gate(Product(Shares::concat(&[&closes, &back]), starts)).await?;
        let after_u = Shares::concat(&[labels, &label_v]);
        Ok((lane.gate(Product(after_u, valid.clone())).await?, valid))
    };
    let keys = Shares::concat(&[&keys, &back.scaled(market.rules.third_node_threshold())]);
    let heaviest = ctx.gate(ArgMax { keys, bits: PRICE_BITS });
    let (w, (valid_labels, valid)) = try_join(heaviest, check).await?;
    Ok(Cycle { v, u, w, valid, label_v, label_u, valid_labels })
}

/// Takes the cycle's nodes off the market and links them, times 0 if the cycle is not valid.
async fn take(ctx: &Ctx, cycle: Cycle, nodes: Nodes) -> Result<Nodes> {
    let Cycle { v, u, w, valid, label_v, label_u, valid_labels } = cycle;
    let third = w.slice(0..nodes.len());
    let members = &(&v + &u) + &third;
    let links = v.times(&label_u) + third.times(&label_v);
    let terms = [valid.dot(&w), valid_labels.dot(&w), links, members.times(&nodes.price)];
    let [counts, after_u, links, prices] = reshare_each(ctx, terms).await?;
    let links = links.times(&counts) + u.times(&after_u);
    let [taken, prices, links] =
        reshare_each(ctx, [members.times(&counts), prices.times(&counts), links]).await?;
    Ok(Nodes {
        price: &nodes.price - &prices,
        free: &nodes.free - &taken,
        next: &nodes.next + &links,
        ..nodes
    })
}
