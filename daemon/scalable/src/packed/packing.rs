//! The linear programme over the candidates.
//!
//! Each candidate has a mass that moves by factors, and each node a price that moves by sums, so
//! nothing needs a wide range. A node's *idle* mass stands for leaving it out. Where the masses on
//! every free node add up to 1, and no candidate is worth more than its nodes' prices, the masses
//! are an optimal fractional packing.

use futures::future::try_join;
use kepd_engine::Result;

use super::Vector;
use crate::gates::{IsNegative, Keep, Product, Reshare, Truncate, quotient, reshare_each};
use crate::session::{Computing, Ctx, work};
use crate::sharing::{Integers, Shares, Terms};

/// The fractional bits of a mass.
pub const MASS_FRACTION: u32 = 20;
pub const FULL: i64 = 1 << MASS_FRACTION;
const FACTOR_FRACTION: u32 = 16;
const PACE_FRACTION: u32 = 8;
/// The fractional bits of a price or worth: all those of the products that a price sums up.
pub const PRICE_FRACTION: u32 = MASS_FRACTION + FACTOR_FRACTION + PACE_FRACTION;
pub const UNIT: i64 = 1 << PRICE_FRACTION;

/// Added to each live mass in every step, so that one which has died away can come back.
const FLOOR: u64 = 1 << (MASS_FRACTION + FACTOR_FRACTION - 16);

pub struct Packing {
    /// The most nodes in an exchange.
    pub size: usize,
    /// Candidates × nodes.
    pub members: Vector,
    pub worth: Vector,
    /// Zero unless alive.
    pub mass: Vector,
    /// Exactly 1 for the valid candidates whose nodes are all free, and else 0.
    pub alive: Vector,
    /// Exactly 1 for the candidates that a decision took, and else 0.
    pub taken: Vector,
    pub price: Vector,
    pub idle: Vector,
    pub free: Vector,
}

impl Packing {
    /// For each candidate, the sum over its nodes.
    pub async fn gather(&self, ctx: &Ctx, at_nodes: &Vector) -> Result<Terms<Integers>> {
        let (members, at_nodes) = (self.members.clone(), at_nodes.clone());
        work(ctx, members.len() / 4, move || members.dot(&at_nodes)).await
    }

    /// For each node, the sum over its candidates.
    pub async fn scatter(&self, ctx: &Ctx, at_candidates: &Vector) -> Result<Terms<Integers>> {
        let (members, at_candidates) = (self.members.clone(), at_candidates.clone());
        work(ctx, members.len() / 4, move || members.mix_rows(&at_candidates)).await
    }

    /// What each candidate is worth beyond its nodes' prices.
    pub async fn gain(&self, ctx: &Ctx) -> Result<Vector> {
        Ok(&self.worth - &ctx.gate(Reshare(self.gather(ctx, &self.price).await?)).await?)
    }

    /// Each takes five rounds, of which two have a second message beside them.
    pub async fn steps(&mut self, ctx: &Ctx, steps: usize) -> Result<()> {
        let (count, pace) = (self.mass.len(), (1 << PACE_FRACTION) / (2 * self.size as u64));
        let wanted = self.free.scaled((FULL << FACTOR_FRACTION) as u64);
        let covered = &ctx.gate(Reshare(self.scatter(ctx, &self.mass).await?)).await? + &self.idle;
        let mut before = &covered.scaled(1 << FACTOR_FRACTION) - &wanted;
        let floor = Shares::concat(&[&self.alive, &self.free]).scaled(FLOOR);
        let lane = ctx.lane("bounds");
        for _ in 0..steps {
            ctx.pace().await?;
            // A 256th of the mass on top lets the heavier of two equals pull ahead.
            let tilt = self.mass.scaled(1 << (PRICE_FRACTION - MASS_FRACTION - 8));
            let gain =
                Shares::concat(&[&(&self.gain(ctx).await? + &tilt), &self.price.taken_from(0)]);
            let mass = Shares::concat(&[&self.mass, &self.idle]);
            let grown = &grown(ctx, &lane, mass, gain).await? + &floor;

            let (on_candidates, idle) = grown.split_at(count);
            let covered = self.scatter(ctx, &on_candidates).await?;
            let mass = quotient(ctx, grown, FACTOR_FRACTION).await?;
            let [mass, covered] = reshare_each(ctx, [mass, covered]).await?;
            (self.mass, self.idle) = mass.split_at(count);
            // Counting the excess twice, less the last one, damps the swings.
            let excess = &(&covered + &idle) - &wanted;
            self.price = &self.price + &(&excess.scaled(2) - &before).scaled(pace);
            before = excess;
        }
        Ok(())
    }
}

/// Each mass times 1 + 2 · gain, with that factor cut to the range from 1/4 to 2. Not truncated.
async fn grown(ctx: &Ctx, lane: &Ctx, mass: Vector, gain: Vector) -> Result<Vector> {
    let factor = gain.scaled(2).plus(UNIT);
    let margins = Shares::concat(&[&factor.plus(-UNIT / 4), &factor.taken_from(2 * UNIT)]);
    // Seventeen bits take two rounds: a range of ±1,024, in which a bound may set in 1/64 early.
    let sign = PRICE_FRACTION as usize + 10;
    let beyond = lane.gate(IsNegative { values: margins, bits: sign - 16..sign + 1 });
    let unbounded = async {
        let shift = PRICE_FRACTION - FACTOR_FRACTION;
        let factor = ctx.gate(Truncate { values: factor.clone(), shift }).await?;
        ctx.gate(Product(factor, mass.clone())).await
    };
    let (beyond, unbounded) = try_join(beyond, unbounded).await?;
    let [least, most] = [1 << (FACTOR_FRACTION - 2), 2 << FACTOR_FRACTION].map(|f| mass.scaled(f));
    let values = Shares::concat(&[&(&least - &unbounded), &(&most - &unbounded)]);
    let corrections = Keep { flags: beyond, columns: values.len(), values };
    let [raised, lowered] = ctx.gate(corrections).await?.pieces();
    Ok(&(&unbounded + &raised) + &lowered)
}
