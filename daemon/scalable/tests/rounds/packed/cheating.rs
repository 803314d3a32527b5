//! Active rounds under a programme's own rules.

use kepd_engine::scoring::{Caps, NEVER};
use kepd_engine::world::{ScoredPool, TestWorld};
use kepd_engine::{CycleCap, Security};
use kepd_scalable::PackedMatching;

use super::support::*;
use crate::support::{random_pool, random_shape, rng, seeded_flips, with_flip};

fn active(pool: &ScoredPool) -> Vec<PackedMatching> {
    instances(pool).into_iter().map(|it| it.with_security(Security::Active)).collect()
}

fn pool(seed: u64, slots: usize, density: f64, caps: Caps) -> ScoredPool {
    ScoredPool::random(
        random_pool(seed, random_shape(3, 4, slots, CycleCap::Three), density),
        caps,
        &mut rng(seed),
    )
}

#[test]
fn honest_centers_pass_every_check_with_the_same_messages_for_any_pool() {
    for caps in [SHORT, LONG] {
        let [empty, full] = [(1, 0.0), (2, 0.7)].map(|(seed, density)| {
            let (pool, mut world) = (pool(seed, 9, density, caps), TestWorld::new(4, seed));
            let transplants = pool.validate(&world.run_round(&active(&pool)).unwrap());
            assert_eq!(transplants.is_empty(), density == 0.0);
            world.traffic_pattern()
        });
        assert!(empty == full);
    }
}

#[test]
fn changed_bits_give_no_wrong_result() {
    let pool = pool(3, 5, 0.8, SHORT);
    let centers = active(&pool);
    let flips = (0..).zip(seeded_flips(&centers, 16));
    let passed: Vec<_> = flips.filter_map(|(seed, flip)| with_flip(&centers, flip, seed)).collect();
    assert!(passed.len() <= 2);
    passed.iter().for_each(|learned| drop(pool.validate(learned)));
}

/// Pair 0 wants no donor with the second trait of three, which that of pair 1 has.
fn with_classes() -> ScoredPool {
    let mut pool = graph(4, 0, SHORT, |_, _| Some(1));
    pool.rules.traits = 5;
    for (index, slot) in pool.slots.iter_mut().enumerate() {
        slot.donors[0].traits = vec![true, index == 0, index == 1, index > 1, index == 3];
        let weights = [[5, 0, NEVER, 0, 0], [0, 900, 0, 0, 0], [0; 5], [0; 5]][index];
        slot.patient.as_mut().unwrap().weights = weights.into();
    }
    pool
}

#[test]
fn traits_in_classes_count_as_they_do_one_by_one() {
    let pool = with_classes();
    let centers: Vec<_> =
        active(&pool).into_iter().map(|it| it.with_trait_classes(vec![1, 3]).unwrap()).collect();
    let transplants = pool.validate(&TestWorld::new(3, 1).run_round(&centers).unwrap());
    assert_eq!(transplants.len(), 4);
}

#[test]
fn classes_that_a_donor_does_not_have_one_trait_of_are_refused() {
    for classes in [vec![2], vec![1, 0], vec![1, 3, 2], vec![1, 1, 1]] {
        let error = instances(&with_classes()).remove(0).with_trait_classes(classes).err().unwrap();
        assert!(error.to_string().contains("one trait of each class"));
    }
}
