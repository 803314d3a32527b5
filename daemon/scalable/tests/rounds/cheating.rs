//! Active rounds, with and without a center that changes a message.

use kepd_engine::world::{ClearPool, Memory, TestWorld, step};
use kepd_engine::{Check, CycleCap, Error, FailedCheck, Protocol};

use crate::support::*;

/// One center of the four only puts data in.
fn small_pool(seed: u64, density: f64) -> ClearPool {
    random_pool(seed, random_shape(3, 4, 6, CycleCap::Two), density)
}

#[test]
fn honest_centers_pass_every_check() {
    for seed in 0..24 {
        let shape = random_shape(
            seed,
            3 + seed as usize % 3,
            [2, 5, 13, 45][seed as usize % 4],
            CAPS[seed as usize / 4 % 2],
        );
        let pool = random_pool(seed, shape, [0.0, 0.15, 1.0][seed as usize / 8]);
        let mut world = TestWorld::new(pool.shape.parties, seed);
        valid_and_maximal(&pool, &world.run_round(&active(&pool)).unwrap());
    }
}

#[test]
fn message_counts_and_sizes_depend_on_the_manifest_alone() {
    let pattern = |seed, density| {
        let mut world = TestWorld::new(4, seed);
        world
            .run_round(&active(&random_pool(
                seed,
                random_shape(1, 4, 13, CycleCap::Three),
                density,
            )))
            .unwrap();
        world.traffic_pattern()
    };
    assert!(pattern(1, 0.0) == pattern(2, 0.6));
}

#[test]
fn a_thousand_changed_bits_give_no_wrong_result() {
    let pools = [small_pool(1, 0.6), random_pool(2, random_shape(2, 4, 5, CycleCap::Three), 0.6)];
    for (pool, count) in pools.iter().zip([950, 50]) {
        let (centers, mut passed) = (active(pool), 0);
        for (seed, flip) in (0..).zip(seeded_flips(&centers, count)) {
            if let Some(learned) = with_flip(&centers, flip, seed) {
                valid_and_maximal(pool, &learned);
                passed += 1;
            }
        }
        // A change of the other ring's answers, in a check that is about one ring, has no effect.
        assert!(passed * 50 <= count, "{passed} of {count} changes went unnoticed");
    }
}

#[test]
fn whether_and_how_a_round_stops_is_the_same_for_any_two_pools() {
    let (empty, full) = (active(&small_pool(1, 0.0)), active(&small_pool(2, 1.0)));
    for (seed, flip) in (0..).zip(seeded_flips(&empty, 60)) {
        let [one, other] = [&empty, &full].map(|centers| {
            let outcomes = TestWorld::new(4, seed).flipping(flip).run_round_each(centers);
            outcomes
                .into_iter()
                .map(|it| it.map(drop).map_err(|error| error.to_string()))
                .collect::<Vec<_>>()
        });
        assert_eq!(one, other, "{flip:?}");
    }
}

#[test]
fn no_resting_place_is_opened_after_a_change_in_the_shuffle() {
    let centers = active(&small_pool(1, 0.6));
    let stage =
        centers[0].plan().iter().position(|stage| stage.phase == "selection").unwrap() as u64;
    let path = |gates: [&[u8]; 2]| {
        step(&[&stage.to_le_bytes(), &[0; 8], b"selection", gates[0], gates[1]])
    };
    let (shuffle, opening) = (path([b"shuffle", b"reshare"]), path([b"reveal", b"opening"]));
    let mut honest = TestWorld::new(4, 1);
    honest.run_round(&centers).unwrap();
    assert_eq!(honest.messages().iter().filter(|it| it.step == opening).count(), 6);
    let flips: Vec<_> =
        honest.flips().into_iter().filter(|it| it.envelope.step == shuffle && it.nth < 3).collect();
    assert_eq!(flips.len(), 6, "three passes by each evaluator, before those that go back");
    for mut flip in flips {
        flip.bit = 8 * flip.envelope.length - 32;
        let mut world = TestWorld::new(4, 2).flipping(flip);
        assert!(world.run_round_each(&centers).iter().all(Result::is_err));
        assert!(world.messages().iter().all(|it| it.step != opening));
    }
}

#[test]
fn checkpoints_from_different_attempts_are_never_used_together() {
    let centers = active(&small_pool(1, 0.6));
    let [one, other] = [1, 2].map(|seed| TestWorld::new(4, seed).run_stages(&centers).unwrap());
    for (stage, party) in
        (1..one[0].0.len()).flat_map(|stage| (0..3).map(move |party| (stage, party)))
    {
        let mut mixed: Vec<Memory> = one.clone();
        mixed[party].0[stage - 1] = other[party].0[stage - 1].clone();
        let outcomes = TestWorld::new(4, 3)
            .run_each(async |ctx| centers[ctx.me().0].run(stage, &ctx, &mixed[ctx.me().0]).await);
        let is_caught =
            |it: &_| matches!(it, Err(Error::CheckFailed(FailedCheck { check: Check::Input, .. })));
        assert!(outcomes[..3].iter().all(is_caught), "stage {stage}");
    }
}
