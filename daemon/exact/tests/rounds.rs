//! Whole rounds in memory, under small keys, against brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use kepd_engine::world::{ClearPool, Memory, TestWorld, Transplant};
use kepd_engine::{Csprng, CycleCap, Error, Input, Matching, Party, Protocol, Shape, SlotShape};
use kepd_exact::{KepRnd, KeyShare, MAX_DONORS, MAX_NODES, danger_deal};
use rand::{RngExt, SeedableRng};

fn deal(threshold: usize, holders: usize) -> Vec<Arc<KeyShare>> {
    let rng = &mut Csprng::seed_from_u64(7);
    danger_deal(512, threshold, holders, rng).into_iter().map(Arc::new).collect()
}

/// Party p holds `keys[p]`.
fn instances(pool: &ClearPool, keys: &[Arc<KeyShare>]) -> Vec<KepRnd> {
    let holders: Vec<usize> = keys.iter().map(|key| key.index()).collect();
    let instance = |(p, key): (usize, &Arc<KeyShare>)| {
        let input = pool.input_of(Party(p));
        KepRnd::new(pool.shape.clone(), Party(p), input, key.clone(), holders.clone()).unwrap()
    };
    keys.iter().enumerate().map(instance).collect()
}

fn round(pool: &ClearPool, keys: &[Arc<KeyShare>], seed: u64) -> (Vec<Transplant>, TestWorld) {
    let mut world = TestWorld::new(keys.len(), seed);
    let transplants = pool.validate(&world.run_round(&instances(pool, keys)).unwrap());
    assert_eq!(transplants.len(), pool.optimum());
    (transplants, world)
}

fn graph(shape: Shape, arcs: &[(usize, usize)]) -> ClearPool {
    ClearPool::new(shape, &mut Csprng::seed_from_u64(1), |v, _, u| arcs.contains(&(v.0, u.0)))
}

fn arcs_of(transplants: &[Transplant]) -> Vec<(usize, usize)> {
    transplants.iter().map(|transplant| (transplant.from.0, transplant.to.0)).collect()
}

fn random_pool(shape: Shape, density: f64, seed: u64) -> ClearPool {
    let mut arcs = Csprng::seed_from_u64(!seed);
    ClearPool::new(shape, &mut Csprng::seed_from_u64(seed), |_, _, _| arcs.random_bool(density))
}

fn random_shape(parties: usize, nodes: usize, rng: &mut Csprng) -> Shape {
    let slot = |_| {
        let altruist = rng.random_bool(0.2);
        let donors = if altruist || rng.random_bool(0.6) { 1 } else { rng.random_range(2..=4) };
        SlotShape { owner: Party(rng.random_range(0..parties)), donors, altruist }
    };
    let slots = (0..nodes).map(slot).collect();
    let cycle_cap = if rng.random_bool(0.3) { CycleCap::Two } else { CycleCap::Three };
    Shape { parties, slots, features: rng.random_range(1..70), cycle_cap }
}

#[test]
fn the_papers_four_parties_get_their_three_cycle() {
    let shape = ClearPool::plain_shape(4, 4, 0, CycleCap::Three);
    let pool = graph(shape, &[(0, 1), (1, 2), (2, 0), (1, 3), (3, 1)]);
    assert_eq!(arcs_of(&round(&pool, &deal(4, 4), 1).0), [(0, 1), (1, 2), (2, 0)]);
}

#[test]
fn random_pools_get_an_optimum_and_the_first_donor_that_fits() {
    let keys = [deal(2, 2), deal(3, 3), deal(2, 4)];
    let (mut empty, mut chains, mut later_donors) = (0, 0, 0);
    for seed in 0..72 {
        let (keys, nodes) = (&keys[seed as usize % 3], seed as usize % 8);
        let shape = random_shape(keys.len(), nodes, &mut Csprng::seed_from_u64(seed));
        let pool = random_pool(shape, [0.1, 0.3, 0.6][seed as usize / 24], seed);
        let (transplants, _) = round(&pool, keys, seed);
        for &Transplant { from, donor, to } in &transplants {
            assert!((0..donor).all(|earlier| !pool.fits(from, earlier, to)));
            chains += usize::from(pool.shape.slots[from.0].altruist);
            later_donors += usize::from(donor > 0);
        }
        empty += usize::from(transplants.is_empty() && nodes > 2);
    }
    assert!(empty > 2 && chains > 2 && later_donors > 2, "{empty} {chains} {later_donors}");
}

#[test]
fn the_largest_pool_gets_an_optimum() {
    let mut shape = ClearPool::plain_shape(2, MAX_NODES - 1, 1, CycleCap::Three);
    shape.slots[3].donors += MAX_DONORS - MAX_NODES;
    let (transplants, _) = round(&random_pool(shape, 0.3, 5), &deal(2, 2), 5);
    assert!(transplants.len() > 5);
}

#[test]
fn any_quorum_of_holders_can_run_a_round() {
    let keys = deal(3, 5);
    for (seed, holders) in [&[0, 1, 2][..], &[4, 1, 3], &[3, 0, 4, 2]].into_iter().enumerate() {
        let present: Vec<_> = holders.iter().map(|index| keys[*index].clone()).collect();
        let shape = ClearPool::plain_shape(holders.len(), 4, 0, CycleCap::Three);
        assert!(!round(&random_pool(shape, 0.7, 3), &present, seed as u64).0.is_empty());
    }
}

#[test]
fn optima_of_different_shapes_have_equal_odds() {
    // Three optima have three 2-cycles, and two have two 3-cycles.
    let both_ways = [(0, 1), (2, 3), (4, 5), (2, 4), (3, 5), (3, 4), (2, 5)];
    let mut arcs: Vec<_> = both_ways.iter().flat_map(|&(v, u)| [(v, u), (u, v)]).collect();
    arcs.extend([(1, 2), (2, 0)]);
    let pool = graph(ClearPool::plain_shape(2, 6, 0, CycleCap::Three), &arcs);
    let (keys, rounds) = (deal(2, 2), 100);
    let mut seen: BTreeMap<Vec<(usize, usize)>, f64> = BTreeMap::new();
    for seed in 0..rounds {
        *seen.entry(arcs_of(&round(&pool, &keys, seed).0)).or_default() += 1.0;
    }
    let two_cycles = |arcs: &Vec<_>| arcs.iter().filter(|&&(v, u)| arcs.contains(&(u, v))).count();
    assert_eq!(seen.keys().map(two_cycles).collect::<Vec<_>>(), [6, 6, 6, 0, 0]);
    let expected = rounds as f64 / 5.0;
    let chi_square: f64 = seen.values().map(|count| (count - expected).powi(2) / expected).sum();
    // The 99% point for four degrees of freedom.
    assert!(chi_square < 13.28, "{seen:?}");
}

#[test]
fn pools_with_one_manifest_cause_the_same_traffic_even_with_no_exchange() {
    let mut shape = ClearPool::plain_shape(3, 5, 1, CycleCap::Three);
    shape.slots[1].donors = 3;
    let keys = deal(3, 3);
    let outcomes = [(0.0, 1), (0.3, 2), (1.0, 3)].map(|(density, seed)| {
        let (transplants, world) = round(&random_pool(shape.clone(), density, seed), &keys, seed);
        (transplants.len(), world.traffic_pattern())
    });
    assert_eq!((outcomes[0].0, outcomes[2].0), (0, 5));
    assert!(outcomes.iter().all(|(_, pattern)| *pattern == outcomes[0].1));
}

#[test]
fn no_center_passes_on_a_ciphertext_as_it_got_it_or_sends_one_twice() {
    let mut shape = ClearPool::plain_shape(3, 5, 1, CycleCap::Three);
    shape.slots[1].donors = 2;
    let (_, world) = round(&random_pool(shape, 0.0, 1), &deal(3, 3), 1);
    let mut sent: BTreeMap<Vec<u8>, (Party, BTreeSet<Party>)> = BTreeMap::new();
    for message in world.messages().iter().filter(|message| message.payload.len() % 128 == 0) {
        for ciphertext in message.payload.chunks(128) {
            let entry = sent.entry(ciphertext.to_vec()).or_insert((message.from, BTreeSet::new()));
            assert!(entry.0 == message.from && entry.1.insert(message.to));
        }
    }
    assert!(sent.len() > 3000);
}

#[test]
fn every_stage_can_be_redone_by_new_instances() {
    let pool = random_pool(ClearPool::plain_shape(2, 4, 1, CycleCap::Three), 0.5, 4);
    let (keys, mut world) = (deal(2, 2), TestWorld::new(2, 4));
    let mut memories = vec![Memory::default(); 2];
    for stage in 0..instances(&pool, &keys)[0].plan().len() {
        let mut attempt = || {
            let fresh = instances(&pool, &keys);
            world.run(async |ctx| fresh[ctx.me().0].run(stage, &ctx, &memories[ctx.me().0]).await)
        };
        let (lost, kept) = (attempt().unwrap(), attempt().unwrap());
        assert_ne!(lost, kept, "stage {stage} draws afresh");
        memories.iter_mut().zip(kept).for_each(|(memory, checkpoint)| memory.0.push(checkpoint));
    }
    let (fresh, before) = (instances(&pool, &keys), world.messages().len());
    let parcels =
        world.run(async |ctx| fresh[ctx.me().0].parcels(&ctx, &memories[ctx.me().0]).await);
    let parcels = parcels.unwrap();
    let mut open = |parcels: &[Vec<_>]| {
        world.run(async |ctx| {
            let me = ctx.me().0;
            let mine = parcels.iter().map(|from| Clone::clone(&from[me])).collect();
            fresh[me].open(&ctx, &memories[me], mine).await
        })
    };
    assert_eq!(pool.validate(&open(&parcels).unwrap()).len(), pool.optimum());
    assert!(matches!(open(&parcels[..1]), Err(Error::Malformed { from: Party(1), .. })));
    let forged = [parcels[0].clone(), parcels[0].clone()];
    assert!(matches!(open(&forged), Err(Error::Inconsistent(_))));
    assert_eq!(world.messages().len(), before, "opening is local");
}

#[test]
fn a_damaged_checkpoint_is_an_error() {
    let pool = random_pool(ClearPool::plain_shape(2, 3, 0, CycleCap::Three), 0.5, 4);
    let (rounds, mut world) = (instances(&pool, &deal(2, 2)), TestWorld::new(2, 4));
    let whole = world.run_stages(&rounds).unwrap();
    for (damaged, reader) in [(0, 1), (1, 2), (2, 5), (3, 4), (4, 5), (5, 6)] {
        let mut memories = whole.clone();
        memories.iter_mut().for_each(|memory| memory.0[damaged].truncate(5));
        let outcome = world
            .run(async |ctx| rounds[ctx.me().0].run(reader, &ctx, &memories[ctx.me().0]).await);
        assert!(matches!(outcome, Err(Error::Checkpoint(_))), "stage {damaged}");
    }
}

#[test]
fn what_cannot_run_is_refused_at_once() {
    let key = deal(2, 3).remove(0);
    let refusal = |shape: Shape, input: Option<Input>, holders: &[usize]| {
        let input = input.unwrap_or_else(|| graph(shape.clone(), &[]).input_of(Party(0)));
        match KepRnd::new(shape, Party(0), input, key.clone(), holders.to_vec()) {
            Err(Error::Unsupported(reason)) => reason,
            _ => panic!("the round was not refused"),
        }
    };
    let plain = |parties, pairs| ClearPool::plain_shape(parties, pairs, 0, CycleCap::Three);
    assert!(refusal(plain(2, MAX_NODES + 1), None, &[0, 1]).contains("pairs and altruists"));
    let mut crowded = plain(2, 2);
    crowded.slots[1].donors = MAX_DONORS;
    assert!(refusal(crowded, None, &[0, 1]).contains("at most 64 donors, not 65"));
    assert!(refusal(plain(1, 2), None, &[0]).contains("needs 2 centers"));
    assert!(refusal(plain(2, 2), None, &[0, 0]).contains("different share"));
    assert!(refusal(plain(2, 2), None, &[0, 3]).contains("different share"));
    assert!(refusal(plain(2, 2), None, &[1, 0]).contains("another share"));
    assert!(refusal(plain(2, 2), Some(Input::default()), &[0, 1]).contains("input"));
}
