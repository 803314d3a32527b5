//! The exchanges that a packing may choose from: the exact check of each, and its worth.
//!
//! The check trusts nothing but the arcs and the free flags. Whatever numbers come in as labels,
//! a candidate is alive only if it is a possible cycle or chain of distinct free nodes.

use std::sync::Arc;

use kepd_engine::Result;
use kepd_engine::scoring::Aim;

use super::network::{FLAG_BITS, MUTUAL, Network, SCALE_FRACTION};
use super::packing::PRICE_FRACTION;
use super::proposer::FRACTION;
use super::{Frame, Vector};
use crate::gates::{
    All, Convert, IsNegative, IsZero, Keep, OneHot, Product, Reshare, reshare_each,
};
use crate::session::{Computing, Ctx, work};
use crate::sharing::{Integers, Shares, Terms, bits};

pub struct Candidates {
    /// For each place in an exchange, candidates × nodes: the node there, one-hot.
    places: Vec<Vector>,
    /// For each place, 1 for the candidates that end there.
    ends: Vec<Vector>,
    /// Candidates × nodes.
    pub members: Vector,
    /// Exactly 0 or 1.
    pub alive: Vector,
    pub worth: Vector,
}

fn sum(terms: impl IntoIterator<Item = Terms<Integers>>) -> Terms<Integers> {
    terms.into_iter().reduce(|a, b| a + b).expect("an exchange has two places or more")
}

/// What can be read off the one-hot rows with no message.
struct Outline {
    /// For each place, 1 if it holds a node. One more row, of zeros, follows.
    filled: Vec<Vector>,
    ends: Vec<Vector>,
    nodes: Vector,
    is_chain: Vector,
    /// How many altruists stand elsewhere than at the start.
    strays: Vector,
}

impl Outline {
    fn of(frame: &Frame, places: &[Vector]) -> Self {
        let mut filled: Vec<_> = places.iter().map(|at| at.row_sums(frame.nodes, |_| 1)).collect();
        filled.push(filled[0].scaled(0));
        let altruist = |at: &Vector| at.row_sums(frame.nodes, |v| u64::from(v >= frame.pairs));
        Self {
            ends: filled.windows(2).map(|two| &two[0] - &two[1]).collect(),
            nodes: Shares::total(&filled),
            is_chain: altruist(&places[0]),
            strays: Shares::total(&places[1..].iter().map(altruist).collect::<Vec<_>>()),
            filled,
        }
    }

    /// A sum of terms that are never negative, and below 2^FLAG_BITS. It is zero for two or more
    /// distinct free nodes in a row, within the caps, of which only the first may be an altruist.
    fn faults(&self, frame: &Frame, members: &Vector, free: &Vector) -> Terms<Integers> {
        let (filled, caps) = (&self.filled, frame.rules.caps);
        let gaps = filled.windows(2).map(|two| two[1].times(&two[0].taken_from(1)));
        let repeated = members.row_dots(members, frame.nodes) + self.nodes.scaled(u64::MAX).terms();
        sum(gaps)
            + repeated
            + members.dot(&free.taken_from(1))
            + (&filled[1].taken_from(1) + &self.strays).terms()
            + filled[caps.cycle].times(&self.is_chain.taken_from(1))
            + filled[caps.chain + 1].times(&self.is_chain)
    }

    /// The points for the whole exchange, apart from a longer cycle's fallback. The arcs' values
    /// count each back-arc, so those that the shortest exchanges always have are taken off here.
    fn points(&self, frame: &Frame) -> Terms<Integers> {
        let (exchange, caps) = (&frame.rules.exchange, frame.rules.caps);
        let by_end = |points: &dyn Fn(usize) -> i64, last: usize| {
            let at = |end: usize| if (1..=last).contains(&end) { points(end) } else { 0 };
            let each =
                self.ends.iter().enumerate().map(|(end, flags)| flags.scaled(at(end) as u64));
            Shares::total(&each.collect::<Vec<_>>())
        };
        let cycle = |end: usize| {
            exchange.cycle[end + 1]
                + i64::from(end == 1) * (exchange.fallback - 2 * exchange.back_arc)
        };
        let chain = |end: usize| {
            exchange.chain[end] + exchange.fallback - i64::from(end == 1) * exchange.back_arc
        };
        by_end(&cycle, caps.cycle - 1).times(&self.is_chain.taken_from(1))
            + by_end(&chain, caps.chain).times(&self.is_chain)
    }
}

impl Candidates {
    /// `labels` has a row for each place in an exchange, and a column for each candidate.
    pub async fn check(
        ctx: &Ctx,
        frame: &Arc<Frame>,
        network: &Network,
        free: &Vector,
        labels: &Vector,
    ) -> Result<Self> {
        let (n, count) = (frame.nodes, labels.len() / frame.size());
        let mut places = Vec::new();
        for labels in labels.chunks(count) {
            ctx.pace().await?;
            places.push(ctx.gate(OneHot { labels, count: n }).await?);
        }
        let (rows, free, public) = (places.clone(), free.clone(), frame.clone());
        let (members, outline, faults) = work(ctx, count * n, move || {
            let (members, outline) = (Shares::total(&rows), Outline::of(&public, &rows));
            let faults = outline.faults(&public, &members, &free);
            (members, outline, faults)
        })
        .await?;
        let values = arc_values(ctx, network, &places, &outline.ends).await?;
        let long_cycle = outline.filled[2].times(&outline.is_chain.taken_from(1));
        let [faults, values, points, long_cycle] =
            reshare_each(ctx, [faults, values, outline.points(frame), long_cycle]).await?;

        // As a cycle in the network, an exchange has as many arcs as nodes.
        let spare = &values - &outline.nodes;
        let tests = Shares::concat(&[&faults, &spare.scaled((1 << FLAG_BITS) / MUTUAL), &spare]);
        let tests = IsZero { values: tests, columns: count, bits: FLAG_BITS as usize };
        let width = bits::words_for(count);
        let (possible, none_mutual) = ctx.gate(tests).await?.split_at(2 * width);

        let fallback = Keep { flags: none_mutual.not(), values: long_cycle, columns: count };
        let fallback = ctx.gate(fallback).await?.scaled(frame.rules.exchange.fallback as u64);
        let points = ctx.gate(Product(&points + &fallback, network.scale.clone())).await?;
        let points = &points + &values.scaled(1 << (SCALE_FRACTION - FRACTION - FLAG_BITS));
        let worth = worth(frame, &(&outline.nodes - &outline.is_chain), &points);

        let harmful = ctx.gate(IsNegative { values: worth.clone(), bits: 0..64 }).await?;
        let rows = Shares::concat(&[&possible, &harmful.not()]);
        let alive = ctx.gate(All { rows, width, groups: vec![3] }).await?;
        let alive = ctx.gate(Convert { bits: alive, columns: count }).await?;
        Ok(Self { places, ends: outline.ends, members, alive, worth })
    }

    /// For each node of the `taken` candidates, the label of the node that follows. Else zero.
    pub async fn links(&self, ctx: &Ctx, taken: &Vector) -> Result<Vector> {
        let (places, count) = (self.places.clone(), taken.len());
        let n = self.members.len() / count;
        let mut labels: Vec<_> = work(ctx, count * n, move || {
            places.iter().map(|at| at.row_sums(n, |v| v as u64 + 1)).collect()
        })
        .await?;
        let first = labels.remove(0);
        labels.push(first.scaled(0));
        let closing = ctx.gate(Product(Shares::joined(&self.ends), first)).await?;
        let to = ctx.gate(Product(&Shares::joined(&labels) + &closing, taken.clone())).await?;
        let places = self.places.clone();
        let links =
            move || sum(places.iter().zip(to.chunks(count)).map(|(at, to)| at.mix_rows(&to)));
        ctx.gate(Reshare(work(ctx, count * n, links).await?)).await
    }

    /// Nodes × pairs: the mass of the candidates that use each arc.
    pub async fn mass_on_arcs(&self, ctx: &Ctx, mass: &Vector, pairs: usize) -> Result<Vector> {
        let (count, size) = (mass.len(), self.places.len());
        let n = self.members.len() / count;
        let ending = ctx.gate(Product(Shares::joined(&self.ends), mass.clone())).await?;
        let mut all = Vec::new();
        for place in 0..size {
            ctx.pace().await?;
            let (places, mass, ending) = (self.places.clone(), mass.clone(), ending.chunks(count));
            // The arcs into this place. Those into the first come from wherever a candidate ends.
            let from = work(ctx, count * n, move || match place {
                0 => sum((1..size).map(|end| places[end].times_by_row(&ending[end]))),
                _ => places[place - 1].times_by_row(&mass),
            });
            let (from, to) = (ctx.gate(Reshare(from.await?)).await?, self.places[place].clone());
            let arcs = move || from.transposed(n).matrix_times(&to.columns(n, 0..pairs), count);
            all.push(work(ctx, count * n, arcs).await?);
        }
        ctx.gate(Reshare(sum(all))).await
    }
}

/// The sum of the values of each candidate's arcs, the closing one included.
async fn arc_values(
    ctx: &Ctx,
    network: &Network,
    places: &[Vector],
    ends: &[Vector],
) -> Result<Terms<Integers>> {
    let (n, count) = (network.slots.len(), ends[0].len());
    let (mut onward, mut closing) = (Vec::new(), Vec::new());
    for (place, at) in places.iter().enumerate() {
        ctx.pace().await?;
        let (at, values) = (at.clone(), network.values.clone());
        let from_here = work(ctx, count * n * n / 16, move || at.matrix_times(&values, n)).await?;
        let from_here = ctx.gate(Reshare(from_here)).await?;
        let (next, first) = (places.get(place + 1).cloned(), places[0].clone());
        let (to_next, to_first) = work(ctx, count * n, move || {
            (next.map(|next| from_here.row_dots(&next, n)), from_here.row_dots(&first, n))
        })
        .await?;
        onward.extend(to_next);
        closing.push(to_first);
    }
    let closing = ctx.gate(Reshare(Terms::concat(&closing))).await?.chunks(count);
    Ok(sum(onward) + sum(closing.iter().zip(ends).map(|(value, ends)| value.times(ends))))
}

/// `points` are scaled. Under either aim, a node brings about 1 at best.
fn worth(frame: &Frame, patients: &Vector, points: &Vector) -> Vector {
    let (per_patient, per_point) = (1 << PRICE_FRACTION, 1 << (PRICE_FRACTION - SCALE_FRACTION));
    let sixteenths = if frame.has_long_exchanges() { 3 } else { 2 };
    match frame.rules.aim {
        Aim::Patients => {
            &patients.scaled(per_patient) + &points.scaled(per_point / 16 * sixteenths)
        }
        // So that a transplant without points is still better than none.
        Aim::Points => &patients.scaled(per_patient >> 12) + &points.scaled(per_point),
    }
}
