//! Prices, the masses that they put on cycles, and the step that adjusts them.
//!
//! A cycle's mass is the product of its nodes' prices. A node's load is the mass of its cycles,
//! plus its price times its slack, which stands for staying unmatched. Where every load is 1, the
//! masses solve a smoothed form of the matching problem's linear programme.

use futures::future::try_join;
use kepd_engine::{CycleCap, Result, Shape};

use crate::encoding::{Reader, Stored, Writer};
use crate::gates::{IsNegative, Keep, MatrixProduct, Product, Reshare, Truncate};
use crate::session::{Computing, Ctx, work};
use crate::sharing::{Integers, Shares, Terms};

/// The fractional bits of a price. A slack has twice as many, and a mass or load three times.
pub const FRACTION: u32 = 16;
pub const ONE: u64 = 1 << FRACTION;

/// A load stays below 2^LOAD_BITS in any pool within the limit.
pub const LOAD_BITS: usize = 13;

/// The lower the slack, the more it costs to leave the node out. An altruist has no priority.
///
/// A patient's is 2^(−8 − priority/50). In integers, so that all agree.
pub fn slack(priority: Option<u8>) -> u64 {
    /// 2^(−1/50), in units of 2^−52.
    const RATIO: u128 = 4_441_597_240_456_889;
    let Some(priority) = priority else { return ONE * ONE };
    let fine = (0..priority).fold(u128::from(ONE * ONE) << 32, |slack, _| (slack * RATIO) >> 52);
    ((fine + (1 << 39)) >> 40) as u64
}

/// The state of each node.
#[derive(Clone)]
pub struct Nodes {
    /// Zero exactly for the nodes that are not free.
    pub price: Shares<Integers>,
    /// The last step multiplied the price by (1 + growth) / 2.
    pub growth: Shares<Integers>,
    pub slack: Shares<Integers>,
    /// 1 until the node joins a cycle, then 0.
    pub free: Shares<Integers>,
    /// The slot that follows in the node's cycle, counted from 1, or 0.
    pub next: Shares<Integers>,
}

impl Nodes {
    pub const FIELDS: usize = 5;

    pub fn len(&self) -> usize {
        self.price.len()
    }

    /// One row for each field.
    pub fn to_rows(&self) -> Shares<Integers> {
        Shares::concat(&[&self.price, &self.growth, &self.slack, &self.free, &self.next])
    }

    pub fn from_rows(rows: &Shares<Integers>) -> Self {
        let [price, growth, slack, free, next] = rows.pieces();
        Self { price, growth, slack, free, next }
    }
}

impl Stored for Nodes {
    fn write(&self, writer: Writer) -> Writer {
        writer.with(&self.to_rows())
    }

    fn read(reader: &mut Reader, shape: &Shape) -> Option<Self> {
        Some(Self::from_rows(&reader.take(Self::FIELDS * shape.slots.len())?))
    }
}

/// How a trial weighs cycles.
#[derive(Debug, Clone, Copy)]
pub struct Rules {
    pub cap: CycleCap,
    /// What a cycle of two has in place of a third price.
    pub swap_weight: u64,
}

impl Rules {
    /// Up to here, three trials send no more than one does for a pool of 65.
    const SMALL_POOL: usize = 40;

    /// Rounding the masses to whole cycles now and then loses a patient, which weighs most in a
    /// small pool. So a small pool gets trials that lean different ways, and the best one counts.
    pub fn of_trials(shape: &Shape) -> Vec<Self> {
        let cap = shape.cycle_cap;
        let several = cap == CycleCap::Three && shape.slots.len() <= Self::SMALL_POOL;
        let weights = [ONE / 4 * 3, ONE / 4, 4 * ONE].into_iter().take(if several { 3 } else { 1 });
        weights.map(|swap_weight| Self { cap, swap_weight }).collect()
    }

    /// The price above which a third node joins a swap. It is below the swap's weight, or three
    /// pairs who all fit each other would make a swap and leave one out.
    pub fn third_node_threshold(&self) -> u64 {
        self.swap_weight / 3 * 2
    }
}

pub struct Market {
    /// The matrix A, of zeros and ones.
    pub arcs: Shares<Integers>,
    pub rules: Rules,
    pub nodes: Nodes,
}

/// The mass of the cycles that use the arc v → u is `outward[v][u] · back[v][u]`.
#[derive(Clone)]
pub struct Flow {
    /// B = A·diag(price).
    pub outward: Shares<Integers>,
    /// The ways back from u to v: the transpose of swap weight · B + B², less B² for a cap of two.
    pub back: Shares<Integers>,
}

impl Market {
    /// Takes two rounds, and nearly all of the protocol's time and traffic.
    pub async fn flow(&self, ctx: &Ctx) -> Result<Flow> {
        ctx.pace().await?;
        let (n, swap) = (self.nodes.len(), self.rules.swap_weight);
        let outward = ctx.gate(Product(self.arcs.clone(), self.nodes.price.clone())).await?;
        let priced = outward.clone();
        let back = match self.rules.cap {
            CycleCap::Two => {
                let back = move || priced.scaled(swap).transposed(n);
                work(ctx, n * n, back).await?
            }
            CycleCap::Three => {
                let left = work(ctx, n * n, move || priced.plus_identity(n, swap)).await?;
                let right = outward.clone();
                let ways = ctx.gate(MatrixProduct { left, right, rows: n, columns: n }).await?;
                work(ctx, n * n, move || ways.transposed(n)).await?
            }
        };
        Ok(Flow { outward, back })
    }

    pub async fn step(&mut self, ctx: &Ctx) -> Result<()> {
        let (Flow { outward, back }, n) = (self.flow(ctx).await?, self.nodes.len());
        let on_cycles = work(ctx, n * n, move || outward.row_dots(&back, n)).await?;
        self.nodes = adjusted(ctx, &self.nodes, on_cycles).await?;
        Ok(())
    }
}

/// Moves each price towards a load of 1, in five rounds and without a division.
///
/// The price is multiplied by f = max(1 + (1 − load)/2 + (f′ − 1)/2, 1/2), where f′ is the last
/// step's factor. With growth = 2f − 1 that is growth = max(3/2 + growth′/2 − load, 0).
pub async fn adjusted(ctx: &Ctx, nodes: &Nodes, on_cycles: Terms<Integers>) -> Result<Nodes> {
    let n = nodes.len();
    let load = ctx.gate(Reshare(on_cycles + nodes.price.times(&nodes.slack))).await?;
    let half = ONE * ONE / 2;
    let growth = (&nodes.growth.scaled(half) - &load).shifted(|_| 3 * ONE * half);

    // Seventeen bits take two rounds. The floor then sets in up to 1/8 early, which does no harm.
    let sign = 3 * FRACTION as usize + LOAD_BITS;
    let lane = ctx.lane("floor");
    let negative = lane.gate(IsNegative { values: growth.clone(), bits: sign - 16..sign + 1 });
    let unclamped = async {
        let growth = ctx.gate(Truncate { values: growth.clone(), shift: 2 * FRACTION }).await?;
        let gain = ctx.gate(Product(growth.clone(), nodes.price.clone())).await?;
        Ok(Shares::concat(&[&growth, &gain]))
    };
    let (negative, values) = try_join(negative, unclamped).await?;
    let flags = negative.not();
    let [growth, gain] = ctx.gate(Keep { flags, values, columns: n }).await?.pieces();

    // Half a unit more keeps a free node's price from rounding to zero.
    let doubled = &(&nodes.price + &nodes.free).scaled(ONE) + &gain;
    let price = ctx.gate(Truncate { values: doubled, shift: FRACTION + 1 }).await?;
    Ok(Nodes { price, growth, ..nodes.clone() })
}
