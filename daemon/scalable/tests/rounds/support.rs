use std::collections::HashSet;

use kepd_engine::world::{
    ClearPool, Envelope, Flip, Memory, PARCEL_STEP, TestWorld, Transplant, step,
};
use kepd_engine::{
    Csprng, CycleCap, Error, Matching, Partners, Party, Protocol, Security, Shape, Slot, SlotShape,
};
use kepd_scalable::PricedMatching;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

pub const FIRST_THREE: [Party; 3] = [Party(0), Party(1), Party(2)];
pub const CAPS: [CycleCap; 2] = [CycleCap::Two, CycleCap::Three];

pub fn rng(seed: u64) -> Csprng {
    Csprng::seed_from_u64(seed)
}

/// Three centers and one donor per slot. The altruists come last.
pub fn graph(
    pairs: usize,
    altruists: usize,
    cap: CycleCap,
    arc: impl Fn(usize, usize) -> bool,
) -> ClearPool {
    let shape = ClearPool::plain_shape(3, pairs, altruists, cap);
    ClearPool::new(shape, &mut rng(0), |v, _, u| arc(v.0, u.0))
}

/// Owners, altruists and numbers of donors at random.
pub fn random_shape(seed: u64, parties: usize, slots: usize, cycle_cap: CycleCap) -> Shape {
    let mut rng = rng(seed);
    let slot = |_| {
        let altruist = rng.random_bool(0.15);
        let donors = if altruist { 1 } else { [1, 1, 1, 2, 3, 6][rng.random_range(0..6)] };
        SlotShape { owner: Party(rng.random_range(0..parties)), donors, altruist }
    };
    Shape { parties, slots: (0..slots).map(slot).collect(), features: 16, cycle_cap }
}

pub fn random_pool(seed: u64, shape: Shape, density: f64) -> ClearPool {
    let mut chance = rng(!seed);
    let mut pool = ClearPool::new(shape, &mut rng(seed), |_, _, _| chance.random_bool(density));
    for patient in pool.slots.iter_mut().filter_map(|slot| slot.patient.as_mut()) {
        patient.priority = chance.random_range(0..=100);
    }
    pool
}

pub fn instances(pool: &ClearPool, computing: [Party; 3]) -> Vec<PricedMatching> {
    let instance = |me| PricedMatching::new(pool.shape.clone(), me, pool.input_of(me), computing);
    (0..pool.shape.parties).map(Party).map(instance).collect::<Result<_, _>>().unwrap()
}

pub fn active(pool: &ClearPool) -> Vec<PricedMatching> {
    instances(pool, FIRST_THREE).into_iter().map(|it| it.with_security(Security::Active)).collect()
}

/// `count` flips of a bit in an honest round. Each channel is as likely, however few messages it has.
pub fn seeded_flips<P: Matching>(instances: &[P], count: usize) -> Vec<Flip> {
    let (mut world, mut rng) = (TestWorld::new(instances.len(), 0), rng(7));
    world.run_round(instances).unwrap();
    let all = world.flips();
    let channels: Vec<_> = all.chunk_by(|_, next| next.nth > 0).collect();
    let flip = |_| {
        let flip = *channels.choose(&mut rng).and_then(|it| it.choose(&mut rng)).unwrap();
        Flip { bit: rng.random_range(0..8 * flip.envelope.length), ..flip }
    };
    (0..count).map(flip).collect()
}

/// Runs a round with one flip, and gives what all learned unless it was caught. Panics if an
/// honest center blames others than the cheater, or stops though no center has reported a check.
pub fn with_flip<P: Matching>(
    instances: &[P],
    flip: Flip,
    seed: u64,
) -> Option<Vec<Vec<Partners>>> {
    let outcomes = TestWorld::new(instances.len(), seed).flipping(flip).run_round_each(instances);
    let Envelope { from: cheater, to, step, .. } = flip.envelope;
    let honest = || outcomes.iter().enumerate().filter(|(party, _)| *party != cheater.0);
    for (party, outcome) in honest() {
        match outcome {
            Err(Error::CheckFailed(failed)) => {
                assert!(failed.suspects.contains(&cheater), "{flip:?}")
            }
            Err(Error::Interrupted) => assert!(step != PARCEL_STEP),
            Err(other) => panic!("{flip:?} gave {other}"),
            Ok(_) => assert!(step != PARCEL_STEP || party != to.0, "{flip:?}"),
        }
    }
    // The cheater runs the honest code, and so may be the first to stop.
    if outcomes.iter().any(|outcome| matches!(outcome, Err(Error::CheckFailed(_)))) {
        assert!(step == PARCEL_STEP || outcomes.iter().all(Result::is_err), "{flip:?}");
        return None;
    }
    Some(outcomes.into_iter().collect::<Result<_, _>>().unwrap())
}

/// Panics unless the centers learned one valid exchange to which no cycle can be added.
pub fn valid_and_maximal(pool: &ClearPool, learned: &[Vec<Partners>]) -> Vec<Transplant> {
    let transplants = pool.validate(learned);
    let taken: HashSet<Slot> = transplants.iter().flat_map(|t| [t.from, t.to]).collect();
    for cycle in pool.cycles() {
        assert!(cycle.iter().any(|slot| taken.contains(slot)), "{cycle:?} is left over");
    }
    transplants
}

/// The words in each opening of a semi-honest round. Beside those, the dealer receives only inputs
/// and keys.
pub fn openings<P: Protocol>(instances: &[P]) -> Vec<usize> {
    let mut input = TestWorld::new(instances.len(), 1);
    input
        .run(async |ctx| {
            instances[ctx.me().0].run(0, &ctx.narrow_index(0), &Memory::default()).await
        })
        .unwrap();
    let mut inputs: HashSet<_> = input.messages().iter().map(|message| message.step).collect();
    for stage in (1..instances[0].plan().len() as u64).map(u64::to_le_bytes) {
        let of_trials = (0..3).map(|trial| step(&[&stage, &u64::to_le_bytes(trial), b"keys"]));
        inputs.extend(of_trials.chain([step(&[&stage, b"keys"])]));
    }
    let mut world = TestWorld::new(instances.len(), 1);
    world.run_stages(instances).unwrap();
    let to_dealer =
        world.messages().into_iter().filter(|it| it.to == Party(0) && !inputs.contains(&it.step));
    let sizes: Vec<_> =
        to_dealer.map(|it| it.payload.len() / 8).filter(|words| *words > 0).collect();
    assert_eq!(world.calls_of("reveal"), 3 * sizes.len());
    sizes
}

/// Runs a round and checks its result.
pub fn exchange(pool: &ClearPool, seed: u64) -> Vec<Transplant> {
    let mut world = TestWorld::new(pool.shape.parties, seed);
    valid_and_maximal(pool, &world.run_round(&instances(pool, FIRST_THREE)).unwrap())
}
