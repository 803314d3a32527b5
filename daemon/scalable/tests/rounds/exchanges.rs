//! Results are valid and maximal, whatever the graph and the federation.

use kepd_engine::world::{ClearPool, TestWorld};
use kepd_engine::{CycleCap, Party, Slot};

use crate::support::*;

#[test]
fn random_pools_give_valid_maximal_and_nearly_optimal_exchanges() {
    let (mut served, mut optimum) = (0, 0);
    for seed in 0..66 {
        let shape = random_shape(seed, 4, 2 + seed as usize % 11, CAPS[seed as usize % 2]);
        let pool = random_pool(seed, shape, [0.1, 0.2, 0.3][seed as usize % 3]);
        served += exchange(&pool, seed).len();
        optimum += pool.optimum();
    }
    assert!(optimum > 150 && served * 100 >= optimum * 99, "{served} of {optimum}");
}

#[test]
fn a_pool_with_two_levels_of_arg_max_gives_a_valid_and_maximal_exchange() {
    let pool = random_pool(1, random_shape(1, 3, 134, CycleCap::Three), 0.02);
    assert!(exchange(&pool, 1).len() > 50);
}

#[test]
fn a_small_pool_keeps_the_best_of_its_trials() {
    // The first trial takes the cycle 1-2-3, where the swaps 0-1 and 2-3 serve all four.
    let arcs = [(1, 2), (2, 3), (3, 1), (3, 2)];
    let pool = graph(4, 0, CycleCap::Three, |v, u| v == 0 || u == 0 || arcs.contains(&(v, u)));
    assert_eq!(exchange(&pool, 1).len(), 4);
}

#[test]
fn three_pairs_who_all_fit_each_other_are_all_served() {
    assert_eq!(exchange(&graph(45, 0, CycleCap::Three, |v, u| v / 3 == u / 3), 1).len(), 45);
}

#[test]
fn an_empty_graph_gives_nothing() {
    for (pairs, altruists) in [(2, 0), (0, 2), (1, 1), (9, 2)] {
        for cap in CAPS {
            assert_eq!(exchange(&graph(pairs, altruists, cap, |_, _| false), 2), []);
        }
    }
}

#[test]
fn a_complete_graph_gives_the_optimum() {
    for n in [2, 3, 4, 5, 6, 7, 20, 41] {
        assert_eq!(exchange(&graph(n, 0, CycleCap::Two, |_, _| true), 3).len(), n / 2 * 2);
        assert_eq!(exchange(&graph(n, 0, CycleCap::Three, |_, _| true), 3).len(), n);
    }
}

#[test]
fn a_star_gives_one_swap() {
    for cap in CAPS {
        assert_eq!(exchange(&graph(30, 0, cap, |v, u| v == 7 || u == 7), 4).len(), 2);
    }
}

#[test]
fn a_hub_on_every_cycle_gives_one_cycle_of_three() {
    let pool = graph(40, 0, CycleCap::Three, |v, u| v == 0 || u == 0 || v < u);
    assert_eq!(exchange(&pool, 5).len(), 3);
}

#[test]
fn the_last_pick_is_used_when_every_cycle_is_a_swap() {
    for cap in CAPS {
        assert_eq!(exchange(&graph(36, 0, cap, |v, u| v ^ 1 == u), 6).len(), 36);
    }
}

#[test]
fn a_chain_is_as_long_as_the_cap_allows_and_is_not_closed() {
    for (cap, expected) in CAPS.into_iter().zip([vec![(3, 0)], vec![(0, 1), (3, 0)]]) {
        let pool = graph(3, 1, cap, |v, u| [(3, 0), (0, 1), (1, 2)].contains(&(v, u)));
        let arcs: Vec<_> = exchange(&pool, 7).iter().map(|t| (t.from.0, t.to.0)).collect();
        assert_eq!(arcs, expected);
    }
}

#[test]
fn one_refusal_or_any_number_of_conflicts_blocks_a_donor() {
    let shape = ClearPool::plain_shape(3, 2, 0, CycleCap::Two);
    let mut pool =
        ClearPool::new(kepd_engine::Shape { features: 256, ..shape }, &mut rng(8), |_, _, _| true);
    pool.slots[0].donors[0].features.fill(true);
    for (conflicts, refused, served) in
        [(0, false, 2), (0, true, 0), (1, false, 0), (256, false, 0)]
    {
        let patient = pool.slots[1].patient.as_mut().unwrap();
        patient.rejects = (0..256).map(|feature| feature < conflicts).collect();
        patient.refuses[0] = refused;
        assert_eq!(pool.fits(Slot(0), 0, Slot(1)), served > 0);
        assert_eq!(exchange(&pool, 8).len(), served);
    }
}

#[test]
fn thirty_two_centers_take_part_and_some_hold_no_slot() {
    let mut shape = random_shape(9, 32, 45, CycleCap::Three);
    for slot in shape.slots.iter_mut().filter(|slot| [5, 6].contains(&slot.owner.0)) {
        slot.owner = Party(31);
    }
    let pool = random_pool(9, shape, 0.08);
    let centers = instances(&pool, [Party(5), Party(17), Party(31)]);
    let learned = TestWorld::new(32, 9).run_round(&centers).unwrap();
    assert!(valid_and_maximal(&pool, &learned).len() > 15);
}
