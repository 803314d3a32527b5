//! The construction: the graph with its points, in a secret order and on a common scale.

use std::sync::Arc;

use kepd_engine::scoring::{ExchangePoints, MAX_POINTS};
use kepd_engine::{Phase, Result, Shape};

use super::points::{self, Best, GRADE_BITS};
use super::profiles::Profiles;
use super::proposer::FRACTION;
use super::{Frame, Vector};
use crate::encoding::{Reader, Writer};
use crate::gates::{
    Convert, Direction, IsNegative, Maxima, OneHot, Order, Product, Reshare, Shorten, Shuffle,
};
use crate::phases::{Construction, Graph, Quotes};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Bits, Shares, Words, bits};

/// The fractional bits of [`Network::scale`].
pub const SCALE_FRACTION: u32 = 40;

/// An arc's value has three fields, which can be added up over an exchange: 1 for the arc,
/// [`MUTUAL`] if it joins two pairs and its reverse exists, and its scaled points above those.
pub const MUTUAL: u64 = 1 << 4;
pub const FLAG_BITS: u32 = 8;

#[derive(Clone)]
pub struct Network {
    /// Nodes × nodes. Each pair has a dummy arc to each altruist, which closes a chain.
    pub values: Vector,
    /// Nodes × pairs: from 1/2 to 1 by the arc's points, or 0 if there is no arc.
    pub appeal: Vector,
    /// What a point is multiplied by, so that the best exchange has about 1 for each node.
    pub scale: Vector,
    /// Each node's slot, counted from 1.
    pub slots: Vector,
    /// Donors × slots, in the manifest's order: the donors with the most points for their arc.
    pub best_donors: Shares<Bits>,
    pub references: Vector,
}

pub struct NetworkConstruction {
    pub shape: Arc<Shape>,
    pub frame: Arc<Frame>,
    pub quotes: Quotes,
    pub profiles: Profiles,
}

impl Phase for NetworkConstruction {
    const NAME: &'static str = Construction::NAME;
    type Env = Session;
    type Output = Network;

    async fn run(self, ctx: Ctx) -> Result<Network> {
        let Self { shape, frame, quotes, profiles } = self;
        let (n, pairs, rules) = (frame.nodes, frame.pairs, &frame.rules);
        let features = quotes.features.clone();
        let Graph { fits, references, .. } =
            ctx.phase(Construction { shape: shape.clone(), quotes }).await?;
        let grades = points::grades(&ctx, &shape, rules, profiles, &features, &fits).await?;
        let Best { grades, donors, arcs } = points::best(&ctx, &shape, grades).await?;

        let (arcs, grades, slots) = hide(&ctx, &shape, pairs, &arcs, &grades).await?;
        let arcs = ctx.gate(Convert { bits: arcs, columns: n }).await?;
        let points = &grades - &arcs;
        let scale = scale(&ctx, &points, &frame).await?;
        let reversed = arcs.transposed(n);
        let mutual = ctx.gate(Product(arcs.clone(), reversed.clone())).await?;

        let ExchangePoints { fallback, back_arc, .. } = rules.exchange;
        let closes_chain = |at: usize| u64::from(at / n < pairs && at % n >= pairs);
        let back_arcs = &mutual + &reversed.weighted(closes_chain);
        let worth = &points + &back_arcs.scaled(back_arc as u64);
        let terms = worth.times(&scale);
        let worth = ctx.gate(Shorten { terms, shift: SCALE_FRACTION - FRACTION }).await?;
        let flags = &arcs.shifted(closes_chain) + &mutual.scaled(MUTUAL);

        // The proposer sees arcs alone, so a mutual arc stands in for half a fallback.
        let liked = &points + &mutual.scaled((fallback.max(0) / 2 + back_arc.max(0)) as u64);
        let terms = liked.times(&scale) + arcs.scaled(1 << SCALE_FRACTION).terms();
        let appeal = ctx.gate(Shorten { terms, shift: SCALE_FRACTION - FRACTION + 1 }).await?;
        Ok(Network {
            values: &flags + &worth.scaled(1 << FLAG_BITS),
            appeal: appeal.columns(n, 0..pairs),
            scale,
            slots,
            best_donors: donors,
            references,
        })
    }
}

/// Puts the pairs before the altruists, each in a secret order. Also gives each node's slot.
async fn hide(
    ctx: &Ctx,
    shape: &Shape,
    pairs: usize,
    arcs: &Shares<Bits>,
    grades: &Vector,
) -> Result<(Shares<Bits>, Vector, Vector)> {
    let n = shape.slots.len();
    let mut sorted: Vec<usize> = (0..n).collect();
    sorted.sort_by_key(|slot| shape.slots[*slot].altruist);
    let order = Order::draw_within(ctx, &[pairs, n - pairs]);
    let arcs =
        Shuffle::square(ctx, arcs.map(|arcs| bits::submatrix(arcs, n, &sorted)), &order).await?;
    let grades = grades.rows(n, &sorted).map(|rows| Words::gather(rows, n, &sorted));
    let grades = Shuffle::square(ctx, grades, &order).await?;
    let rows = Shares::public(ctx.role(), n, |place| sorted[place] as u64 + 1);
    Ok((arcs, grades, ctx.gate(Shuffle { rows, order, direction: Direction::Forward }).await?))
}

/// One over the most points that a node can bring, rounded down by at most an eighth. A policy's
/// public bound is often far too high, and would leave the points no weight.
async fn scale(ctx: &Ctx, points: &Vector, frame: &Frame) -> Result<Vector> {
    let (caps, exchange) = (frame.rules.caps, &frame.rules.exchange);
    let cycles = (2..=caps.cycle).map(|pairs| (exchange.cycle[pairs], pairs));
    let chains = (1..=caps.chain).map(|patients| (exchange.chain[patients], patients + 1));
    let per_node = |(points, nodes): (i64, usize)| {
        (points.abs() + exchange.fallback.abs()) / nodes as i64 + exchange.back_arc.abs()
    };
    let for_exchange = cycles.chain(chains).map(per_node).max().unwrap_or(0);
    let groups = vec![points.len()];
    let most =
        ctx.gate(Maxima { rows: points.clone(), width: 1, groups, bits: GRADE_BITS }).await?;

    let grown = |step: &i64| (*step < MAX_POINTS + for_exchange).then(|| step + (step / 8).max(1));
    let steps: Vec<i64> = std::iter::successors(Some(for_exchange.max(1)), grown).collect();
    let (count, scale_at) = (steps.len() - 1, |k: usize| (1 << SCALE_FRACTION) / steps[k]);
    let room = most.repeat(count).taken_from(-for_exchange).shifted(|k| steps[k] as u64);
    let over = ctx.gate(IsNegative { values: room, bits: 0..32 }).await?;
    let over = ctx.gate(Convert { bits: over, columns: count }).await?;
    Ok(over.row_sums(count, |k| (scale_at(k + 1) - scale_at(k)) as u64).plus(scale_at(0)))
}

impl Network {
    /// Takes each node's successor from labels in the secret order to slots in the manifest's.
    pub async fn in_slots(&self, ctx: &Ctx, next: &Vector) -> Result<Vector> {
        let labels = Shares::concat(&[next, &self.slots]);
        let [follows, stands] = ctx.gate(OneHot { labels, count: next.len() }).await?.pieces();
        let next = ctx.gate(Reshare(follows.dot(&self.slots))).await?;
        ctx.gate(Reshare(stands.mix_rows(&next))).await
    }

    pub fn write(&self, writer: Writer) -> Writer {
        let Self { values, appeal, scale, slots, best_donors, references } = self;
        writer.with(values).with(appeal).with(scale).with(slots).with(best_donors).with(references)
    }

    pub fn read(reader: &mut Reader, shape: &Shape, frame: &Frame) -> Option<Self> {
        let (n, donors) = (frame.nodes, shape.donor_count());
        Some(Self {
            values: reader.take(n * n)?,
            appeal: reader.take(n * frame.pairs)?,
            scale: reader.take(1)?,
            slots: reader.take(n)?,
            best_donors: reader.take(donors * bits::words_for(n))?,
            references: reader.take(donors * Quotes::REFERENCE_WORDS)?,
        })
    }
}
