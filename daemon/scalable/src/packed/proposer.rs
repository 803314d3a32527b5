//! The price market, with a weight on each arc, and with chains as paths.
//!
//! An exchange's mass is the product of its arcs' weights and its nodes' prices, and each step
//! moves the prices towards a load of 1 on every node. Noise or overflow here can cost quality,
//! but not validity.

use kepd_engine::Result;

use super::{Frame, Vector};
use crate::gates::{Clamp, Reshare, Shorten, Truncate};
use crate::session::{Computing, Ctx, work};
use crate::sharing::{Integers, Shares, Terms};

/// The fractional bits of a weight or price. A load has three times as many.
pub const FRACTION: u32 = 16;
pub const ONE: i64 = 1 << FRACTION;

/// The ways on from a node are cut off here, since a long chain's would soon overflow.
const MOST_WAYS: i64 = ONE << 12;

pub struct Proposer<'a> {
    pub frame: &'a Frame,
    /// Nodes × pairs.
    pub weights: Vector,
    /// Zero for the nodes that are not free.
    pub price: Vector,
    /// The last step multiplied the price by 1 + growth.
    pub growth: Vector,
    pub free: Vector,
}

/// The weights, each times the price of the pair that receives: the matrix B.
pub struct Priced {
    pub from_pairs: Vector,
    pub from_altruists: Vector,
}

/// What chains put on the nodes.
pub struct Chains {
    /// Entry k: for each pair, the ways on from it in at most k arcs.
    pub onward: Vec<Vector>,
    load: Terms<Integers>,
}

impl Proposer<'_> {
    pub async fn priced(&self, ctx: &Ctx) -> Result<Priced> {
        ctx.pace().await?;
        let pairs = self.frame.pairs;
        let (weights, price) = (self.weights.clone(), self.price.slice(0..pairs));
        let terms = work(ctx, weights.len(), move || weights.times(&price)).await?;
        let all = ctx.gate(Shorten { terms, shift: FRACTION }).await?;
        let (from_pairs, from_altruists) = all.split_at(pairs * pairs);
        Ok(Priced { from_pairs, from_altruists })
    }

    /// Follows the chains forward from the altruists and back from their ends, side by side.
    pub async fn chains(&self, ctx: &Ctx, priced: &Priced) -> Result<Chains> {
        let (pairs, longest) = (self.frame.pairs, self.frame.rules.caps.chain);
        let altruists = self.price.slice(pairs..self.frame.nodes);
        let mut onward = vec![Shares::public(ctx.role(), pairs, |_| ONE as u64)];
        let (mut arriving, mut from_altruists) = (Vec::<Vector>::new(), altruists.clone());
        for k in 0..longest {
            let (into, behind) = match arriving.last() {
                None => (priced.from_altruists.clone(), altruists.clone()),
                Some(behind) => (priced.from_pairs.clone(), behind.clone()),
            };
            let is_last = k + 1 == longest;
            let from = if is_last { &priced.from_altruists } else { &priced.from_pairs }.clone();
            let ahead = onward[k].clone();
            let both = move || Terms::concat(&[into.mix_rows(&behind), from.dot(&ahead)]);
            let terms = work(ctx, pairs * pairs, both).await?;
            let (arrived, ways) =
                ctx.gate(Shorten { terms, shift: FRACTION }).await?.split_at(pairs);
            arriving.push(arrived);
            if is_last {
                from_altruists = ways;
            } else if k == 0 {
                onward.push(ways.plus(ONE));
            } else {
                let clamp = Clamp { values: ways.plus(ONE), low: ONE, high: MOST_WAYS, bits: 64 };
                onward.push(ctx.gate(clamp).await?);
            }
        }
        let through = arriving
            .iter()
            .zip(onward.iter().rev())
            .map(|(to, on)| to.times(&on.scaled(ONE as u64)));
        let through = through.reduce(|a, b| a + b).expect("a chain has a patient");
        let load = Terms::concat(&[through, altruists.times(&from_altruists.scaled(ONE as u64))]);
        Ok(Chains { onward, load })
    }

    /// The diagonal of B² + B³ + B⁴, as far as the cap goes, for one matrix product.
    async fn on_cycles(&self, ctx: &Ctx, priced: &Vector) -> Result<Terms<Integers>> {
        let (pairs, len, one) = (self.frame.pairs, priced.len(), priced.clone());
        let closed =
            move |out: &Vector, back: &Vector| out.row_dots(&back.transposed(pairs), pairs);
        if self.frame.rules.caps.cycle == 2 {
            return work(ctx, len, move || closed(&one, &one.scaled(ONE as u64))).await;
        }
        let base = one.clone();
        let terms = work(ctx, len * pairs / 16, move || base.matrix_times(&base, pairs)).await?;
        if self.frame.rules.caps.cycle == 3 {
            let two = ctx.gate(Reshare(terms)).await?;
            return work(ctx, len, move || closed(&one, &(&one.scaled(ONE as u64) + &two))).await;
        }
        let two = ctx.gate(Shorten { terms, shift: FRACTION }).await?;
        work(ctx, len, move || {
            closed(&one, &one.scaled(ONE as u64)) + closed(&two, &(&one + &two).scaled(ONE as u64))
        })
        .await
    }

    /// Sets growth to damping · (1 − load) + growth′/2, cut to the range from −1/2 to 1.
    pub async fn step(&mut self, ctx: &Ctx) -> Result<()> {
        let Frame { pairs, nodes, .. } = *self.frame;
        let priced = self.priced(ctx).await?;
        let nothing = Shares::public(ctx.role(), nodes - pairs, |_| 0).terms();
        let mut load = Terms::concat(&[self.on_cycles(ctx, &priced.from_pairs).await?, nothing]);
        if self.frame.rules.caps.chain > 0 {
            load = load + self.chains(ctx, &priced).await?.load;
        }
        // Staying unmatched weighs as much as a price for an altruist, and far less for a patient.
        let patient_bits = if self.frame.has_long_exchanges() { 6 } else { 8 };
        let slack = |node| 1 << (2 * FRACTION - if node < pairs { patient_bits } else { 0 });
        let terms = load + self.price.weighted(slack).terms();
        let load = ctx.gate(Shorten { terms, shift: 2 * FRACTION }).await?;

        const DAMPING_BITS: u32 = 8;
        let damping = (3 << DAMPING_BITS) / (2 * self.frame.size() as u64);
        let values =
            &load.taken_from(ONE).scaled(damping) + &self.growth.scaled(1 << (DAMPING_BITS - 1));
        let values = ctx.gate(Truncate { values, shift: DAMPING_BITS }).await?;
        // All 64 bits are compared, so a load that overflowed does no lasting harm.
        self.growth = ctx.gate(Clamp { values, low: -ONE / 2, high: ONE, bits: 64 }).await?;
        // Half a unit more keeps a free node's price from rounding to zero.
        let terms =
            self.price.times(&self.growth.plus(ONE)) + self.free.scaled(ONE as u64 / 2).terms();
        self.price = ctx.gate(Shorten { terms, shift: FRACTION }).await?;
        Ok(())
    }
}
