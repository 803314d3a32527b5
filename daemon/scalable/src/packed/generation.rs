//! One generation: price, propose, pack and decide.

use std::sync::Arc;

use kepd_engine::{Phase, Result};

use super::candidates::Candidates;
use super::network::Network;
use super::packing::{FULL, MASS_FRACTION, PRICE_FRACTION, Packing, UNIT};
use super::proposer::{FRACTION, ONE, Proposer};
use super::schedule::{Plan, Prices};
use super::state::State;
use super::{Frame, Vector, twins, walks};
use crate::gates::{Compact, IsNegative, Keep, Product, Reshare, Shorten};
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Shares, bits, scramble};

pub struct Generation {
    pub frame: Arc<Frame>,
    pub plan: Plan,
    pub network: Network,
    pub state: State,
    /// The most by which this trial misjudges a candidate's worth.
    pub lean: i64,
}

impl Phase for Generation {
    const NAME: &'static str = "packing";
    type Env = Session;
    type Output = State;

    async fn run(self, ctx: Ctx) -> Result<State> {
        let Self { frame, plan, network, state, lean } = &self;
        let proposer = self.proposer(&ctx).await?;
        ctx.progress(1, 4);
        let walks = walks::draw(&ctx, &proposer, plan.walks).await?;
        let Proposer { price, growth, .. } = proposer;
        let (labels, mass) = self.shortlist(&ctx, &walks).await?;
        ctx.progress(2, 4);

        let candidates = Candidates::check(&ctx, frame, network, &state.free, &labels).await?;
        let mut packing = Packing {
            size: frame.size(),
            members: candidates.members.clone(),
            worth: candidates
                .worth
                .shifted(|at| scramble((at as i64 + lean) as u64) % (*lean as u64 + 1)),
            mass: ctx.gate(Product(mass, candidates.alive.clone())).await?,
            alive: candidates.alive.clone(),
            taken: Shares::public(ctx.role(), plan.room, |_| 0),
            price: state.packing_price.clone(),
            idle: state.idle.clone(),
            free: state.free.clone(),
        };
        packing.steps(&ctx, plan.packing_steps).await?;
        ctx.progress(3, 4);
        let (mut next, mut worth) = (state.next.clone(), state.worth.clone());
        for (index, decision) in plan.decisions.iter().enumerate() {
            decision.make(&ctx, &mut packing).await?;
            if plan.feeds_back || index + 1 < plan.decisions.len() {
                packing.steps(&ctx, plan.steps_between_decisions).await?;
            }
        }
        if !plan.decisions.is_empty() {
            next = &next + &candidates.links(&ctx, &packing.taken).await?;
            worth = &worth + &ctx.gate(Reshare(candidates.worth.dot(&packing.taken))).await?;
        }

        let promising = promising(&ctx, &packing).await?;
        let Packing { mass, alive, price: packing_price, idle, free, .. } = packing;
        let mass_on_arcs = match plan.feeds_back {
            true => candidates.mass_on_arcs(&ctx, &mass, frame.pairs).await?,
            false => mass.slice(0..0),
        };
        Ok(State {
            free,
            next,
            worth,
            price,
            growth,
            packing_price,
            idle,
            labels,
            mass,
            alive,
            promising,
            mass_on_arcs,
        })
    }
}

impl Generation {
    /// The proposer after this generation's price steps.
    async fn proposer(&self, ctx: &Ctx) -> Result<Proposer<'_>> {
        let Self { frame, plan, network, state, .. } = self;
        let (pairs, free) = (frame.pairs, state.free.clone());
        let (squarings, steps, price) = match plan.prices {
            Prices::Market { squarings, steps } => {
                (squarings, steps, ctx.gate(Product(state.price.clone(), free.clone())).await?)
            }
            Prices::Flat => (0, 0, free.scaled(ONE as u64)),
        };
        let times = async |weights: Vector, factors: Vector, shift| {
            ctx.pace().await?;
            let terms = work(ctx, weights.len(), move || weights.times(&factors)).await?;
            ctx.gate(Shorten { terms, shift }).await
        };
        let mut weights = network.appeal.clone();
        for _ in 0..squarings {
            weights = times(weights.clone(), weights, FRACTION).await?;
        }
        if state.mass_on_arcs.len() > 0 {
            // An arc's weight grows by this many times the mass that the last packing put on it.
            let feedback = if frame.has_long_exchanges() { 8 } else { 4 };
            let favour = state.mass_on_arcs.scaled(feedback).plus(FULL);
            weights = times(weights, favour, MASS_FRACTION).await?;
        }
        if frame.rules.caps.chain > 0 {
            // No arc leads to an altruist, so a price of zero does not keep walks from a used one.
            let (from_pairs, from_altruists) = weights.split_at(pairs * pairs);
            let terms = from_altruists.times_by_row(&free.split_at(pairs).1);
            weights = Shares::concat(&[&from_pairs, &ctx.gate(Reshare(terms)).await?]);
        }
        let mut proposer = Proposer { frame, weights, price, growth: state.growth.clone(), free };
        for _ in 0..steps {
            proposer.step(ctx).await?;
        }
        Ok(proposer)
    }

    /// The labels and masses of the candidates for which there is room: the promising old ones,
    /// then the new ones, and then the other old ones that are alive.
    async fn shortlist(&self, ctx: &Ctx, walks: &Vector) -> Result<(Vector, Vector)> {
        let Self { frame, plan, state, .. } = self;
        let novel = twins::novel(ctx, frame, &state.labels, walks).await?;
        let old = Shares::concat(&[&state.labels, &state.mass]).chunks(state.mass.len());
        let new =
            Shares::concat(&[walks, &novel.scaled(plan.first_mass as u64)]).chunks(novel.len());
        let rows: Vec<_> = old.iter().zip(&new).flat_map(|(old, new)| [old, new, old]).collect();
        let wanted =
            Shares::concat(&[&state.promising, &novel, &(&state.alive - &state.promising)]);
        let kept =
            ctx.gate(Compact { rows: Shares::concat(&rows), wanted, room: plan.room }).await?;
        Ok(kept.split_at(frame.size() * plan.room))
    }
}

/// Flags the live candidates that have a mass above 1/64, or a gain above −1/20.
async fn promising(ctx: &Ctx, packing: &Packing) -> Result<Vector> {
    let count = packing.mass.len();
    let heavy = packing.mass.plus(-FULL / 64).scaled(1 << (PRICE_FRACTION - MASS_FRACTION));
    let margins = Shares::concat(&[&heavy, &packing.gain(ctx).await?.plus(UNIT / 20)]);
    let below = ctx.gate(IsNegative { values: margins, bits: 0..64 }).await?;
    let (light, costly) =
        below.pick(2, count, |row, at| row * count + at).split_at(bits::words_for(count));
    let flags = ctx.gate(Product(light, costly)).await?.not();
    ctx.gate(Keep { flags, values: packing.alive.clone(), columns: count }).await
}
