//! The parts of the packed method that a whole round does not show.

use std::sync::Arc;

use kepd_engine::scoring::{Aim, Caps};
use kepd_engine::world::{ClearPool, ScoredPool, TestWorld};
use kepd_engine::{Context, Csprng, CycleCap, Result, Slot};
use rand::{RngExt, SeedableRng};

use super::candidates::Candidates;
use super::generation::Generation;
use super::input::ScoringInput;
use super::network::{Network, NetworkConstruction, SCALE_FRACTION};
use super::packing::UNIT;
use super::profiles::Profiles;
use super::state::State;
use super::{Frame, Vector, points, schedule};
use crate::phases::{Construction, InputPhase, Quotes, donor_slots};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::Shares;
use crate::testing::{BOTH, open, place, random_words, seat, share};

fn pool(seed: u64, pairs: usize, density: f64, caps: Caps) -> ScoredPool {
    let (mut rng, mut chance) = (Csprng::seed_from_u64(seed), Csprng::seed_from_u64(!seed));
    let mut shape = ClearPool::plain_shape(3, pairs, 2, CycleCap::Three);
    shape.slots[..pairs].iter_mut().for_each(|slot| slot.donors = rng.random_range(1..4));
    shape.slots.rotate_left(pairs / 2);
    let pool = ClearPool::new(shape, &mut rng, |_, _, _| chance.random_bool(density));
    ScoredPool::random(pool, caps, &mut rng)
}

fn frame(pool: &ScoredPool) -> Arc<Frame> {
    Frame::new(&pool.pool.shape, pool.rules.clone()).into()
}

/// Shares the pool, lets the three compute, and opens each of their outputs.
fn on_shares<const N: usize>(
    pool: &ScoredPool,
    seed: u64,
    party: impl AsyncFn(Ctx, Quotes, Profiles) -> Result<[Vector; N]>,
) -> [Vec<u64>; N] {
    let run = async |ctx: Context| {
        let (me, security) = (ctx.me(), BOTH[seed as usize % 2]);
        let seat = seat(&pool.pool.shape, me, security);
        let (input, scoring) = (pool.pool.input_of(me).into(), pool.scoring_of(me).into());
        let quotes = ctx.phase(InputPhase { seat: seat.clone(), input }).await?.unwrap();
        let profiles =
            ctx.phase(ScoringInput { seat, frame: frame(pool), scoring }).await?.unwrap();
        let outputs = Session::run(&ctx, place(me, security), async |ctx| {
            party(ctx.clone(), ctx.phase(quotes).await?, ctx.phase(profiles).await?).await
        });
        Ok(outputs.await?.into_inner())
    };
    let outputs = TestWorld::new(3, seed).run(run).unwrap();
    std::array::from_fn(|k| open(&outputs.iter().map(|all| all[k].clone()).collect::<Vec<_>>()))
}

async fn network(
    ctx: &Ctx,
    pool: &ScoredPool,
    quotes: Quotes,
    profiles: Profiles,
) -> Result<Network> {
    let shape = pool.pool.shape.clone().into();
    ctx.phase(NetworkConstruction { shape, frame: frame(pool), quotes, profiles }).await
}

/// The same exchange as the oracle lists it.
fn from_lowest(pool: &ScoredPool, mut exchange: Vec<Slot>) -> Vec<Slot> {
    if exchange.iter().all(|slot| !pool.pool.shape.slots[slot.0].altruist) {
        let lowest = (0..exchange.len()).min_by_key(|at| exchange[*at]).unwrap();
        exchange.rotate_left(lowest);
    }
    exchange
}

#[test]
fn every_transplants_secret_points_are_exact() {
    // The last pool takes two bands.
    for (seed, pairs) in [(1, 1), (2, 9), (3, 30), (4, 190)] {
        let pool = pool(seed, pairs, 0.7, Caps { cycle: 3, chain: 2 });
        let shape = &pool.pool.shape;
        let [grades] = on_shares(&pool, seed, async |ctx, quotes, profiles| {
            let features = quotes.features.clone();
            let fits = ctx.phase(Construction { shape: shape.clone().into(), quotes }).await?.fits;
            Ok([points::grades(&ctx, shape, &pool.rules, profiles, &features, &fits).await?])
        });
        let rows = grades.chunks(shape.slots.len()).zip(donor_slots(shape));
        for (number, (row, from)) in rows.enumerate() {
            let donor = number - shape.donors_of(Slot(from)).start;
            for (to, grade) in row.iter().enumerate() {
                let points = pool.points(Slot(from), donor, Slot(to));
                assert_eq!(
                    *grade as i64,
                    points.map_or(0, |points| points + 1),
                    "{number} to {to}"
                );
            }
        }
        let (none, top) = (1, pool.rules.most_points as u64 + 1);
        assert!(pairs < 30 || [0, none, top].iter().all(|grade| grades.contains(grade)));
    }
}

#[test]
fn exactly_the_possible_exchanges_are_alive_each_with_its_worth() {
    let mut lengths = std::collections::BTreeSet::new();
    for seed in 0..21 {
        let caps = Caps { cycle: 2 + seed as usize % 3, chain: seed as usize % 7 };
        let mut pool = pool(seed, 8, 0.8, caps);
        pool.rules.aim = Aim::Points;
        let (frame, count, mut rng) = (frame(&pool), 3000, Csprng::seed_from_u64(seed));
        let free: Vec<u64> = (0..10).map(|node| u64::from(node != seed % 12)).collect();
        // Most are near misses: distinct nodes in a row, with an occasional wrong label.
        let mut labels = vec![0; frame.size() * count];
        for candidate in 0..count {
            let mut rest: Vec<u64> = (1..=8).collect();
            for place in 0..rng.random_range(0..=frame.size()) {
                labels[place * count + candidate] = match rng.random_range(0..10) {
                    0 => rng.random_range(0..16),
                    1..5 if place == 0 => rng.random_range(9..=10),
                    _ => rest.swap_remove(rng.random_range(0..rest.len())),
                };
            }
        }
        let [slots, scale, alive, worth] = on_shares(&pool, seed, async |ctx, quotes, profiles| {
            let network = network(&ctx, &pool, quotes, profiles).await?;
            let (free, labels) = (share(&ctx, &free), share(&ctx, &labels));
            let checked = Candidates::check(&ctx, &frame, &network, &free, &labels).await?;
            Ok([network.slots, network.scale, checked.alive, checked.worth])
        });
        let slot = |node: usize| Slot(slots[node] as usize - 1);
        let possible =
            pool.exchanges_among(&(0..10).filter(|v| free[*v] == 1).map(slot).collect::<Vec<_>>());
        for candidate in 0..count {
            let places = (0..frame.size()).map(|place| labels[place * count + candidate] as usize);
            let places: Vec<_> =
                places.map(|k| (1..=10).contains(&k).then(|| slot(k - 1))).collect();
            let exchange: Vec<_> = places.iter().map_while(|slot| *slot).collect();
            if exchange.is_empty()
                || places[exchange.len()..].iter().any(Option::is_some)
                || !possible.contains(&from_lowest(&pool, exchange.clone()))
            {
                assert_eq!(alive[candidate], 0, "{places:?}");
                continue;
            }
            let (patients, points) = pool.worth(&exchange);
            let expected = points as f64 * scale[0] as f64 / (1u64 << SCALE_FRACTION) as f64
                + patients as f64 / 4096.0;
            let worth = worth[candidate] as i64 as f64 / UNIT as f64;
            assert!((worth - expected).abs() < 2e-4, "{places:?}: {worth} for {expected}");
            assert_eq!(alive[candidate], u64::from(worth >= 0.0));
            lengths.insert((exchange.len(), patients));
        }
    }
    assert_eq!(lengths.len(), 3 + 6, "every kind of exchange came up: {lengths:?}");
}

#[test]
fn arbitrary_prices_and_masses_cannot_select_an_impossible_exchange() {
    let mut selected = 0;
    for seed in 0..30 {
        let pool =
            pool(seed, 8, 0.4, Caps { cycle: 2 + seed as usize % 3, chain: seed as usize % 7 });
        let (frame, shift) = (frame(&pool), [0, 24, 44][seed as usize / 3 % 3]);
        let mut plan = schedule::generations(&frame).swap_remove(1);
        (plan.packing_steps, plan.steps_between_decisions) = (seed as usize % 2, 1);
        plan.decisions.iter_mut().for_each(|decision| decision.blocks = 1 + seed as usize % 8);
        let free: Vec<u64> = random_words(10, !seed).iter().map(|x| u64::from(x % 6 > 0)).collect();
        let [slots, next, after] = on_shares(&pool, seed, async |ctx, quotes, profiles| {
            let mut network = network(&ctx, &pool, quotes, profiles).await?;
            let mut state = State::first(ctx.role(), &frame, plan.room);
            let State { price, growth, packing_price, idle, labels, mass, .. } = &mut state;
            let wrong = [price, growth, packing_price, idle, labels, mass, &mut network.appeal];
            for (salt, values) in (0..).zip(wrong) {
                let shift = if salt == 4 { 60 } else { shift };
                let words =
                    random_words(values.len(), 100 * seed + salt).into_iter().map(|x| x >> shift);
                *values = share(&ctx, &words.collect::<Vec<_>>());
            }
            state.alive = Shares::public(ctx.role(), plan.room, |_| 1);
            state.promising = Shares::public(ctx.role(), plan.room, |at| at as u64 % 2);
            state.free = share(&ctx, &free);
            let (slots, frame, plan) = (network.slots.clone(), frame.clone(), plan.clone());
            let state = ctx.phase(Generation { frame, plan, network, state, lean: 0 }).await?;
            Ok([slots, state.next, state.free])
        });
        let slot = |node: usize| Slot(slots[node] as usize - 1);
        let possible =
            pool.exchanges_among(&(0..10).filter(|v| free[*v] == 1).map(slot).collect::<Vec<_>>());
        for node in 0..10 {
            assert_eq!(after[node] + u64::from(next[node] > 0), free[node], "seed {seed}");
            if next[node] > 0 {
                let onward = |at: &usize| Some(next[*at] as usize - 1).filter(|to| *to != node);
                let mut nodes: Vec<_> = std::iter::successors(Some(node), onward).take(9).collect();
                let altruist = nodes.iter().position(|node| *node >= frame.pairs);
                nodes.rotate_left(altruist.unwrap_or(0));
                let exchange = from_lowest(&pool, nodes.into_iter().map(slot).collect());
                assert!(possible.contains(&exchange), "seed {seed}: {exchange:?}");
                selected += 1;
            }
        }
    }
    assert!(selected > 40, "only {selected} nodes were taken");
}
