//! What the protocol takes, and what it refuses.

use kepd_engine::world::ClearPool;
use kepd_engine::{CycleCap, Error, Input, Party, Protocol, Shape};
use kepd_scalable::{MAX_DONORS, MAX_NODES, PricedMatching};

use crate::support::*;

/// A fourth center, which holds no slot.
fn bystander(slots: usize, change: impl FnOnce(&mut Shape)) -> Result<PricedMatching, Error> {
    let mut shape = Shape { parties: 4, ..ClearPool::plain_shape(3, slots, 0, CycleCap::Three) };
    change(&mut shape);
    PricedMatching::new(shape, Party(3), Input::default(), FIRST_THREE)
}

fn refusal(result: Result<PricedMatching, Error>) -> String {
    match result {
        Err(Error::Unsupported(reason)) => reason,
        _ => panic!("expected a refusal"),
    }
}

#[test]
fn pools_past_the_limits_are_refused() {
    assert!(bystander(MAX_NODES, |_| ()).is_ok());
    assert!(refusal(bystander(MAX_NODES + 1, |_| ())).contains("at most 1024 patients"));
    let with_donors = |slots, each| {
        bystander(slots, |shape| shape.slots.iter_mut().for_each(|slot| slot.donors = each))
    };
    assert!(with_donors(MAX_DONORS / 64, 64).is_ok());
    assert!(refusal(with_donors(MAX_DONORS / 64 + 1, 64)).contains("4096 donors in a round"));
    assert!(refusal(with_donors(2, 65)).contains("64 donors for one patient"));
    assert!(refusal(bystander(1, |_| ())).contains("at least two"));
    assert!(refusal(bystander(2, |shape| shape.slots[0].donors = 0)).contains("a donor"));
}

#[test]
fn a_bad_trio_or_input_is_refused() {
    let pool = graph(4, 0, CycleCap::Two, |_, _| true);
    let attempt = |computing: [usize; 3], change: fn(&mut Input)| {
        let mut input = pool.input_of(Party(0));
        change(&mut input);
        refusal(PricedMatching::new(pool.shape.clone(), Party(0), input, computing.map(Party)))
    };
    for computing in [[0, 1, 1], [2, 1, 0], [0, 1, 3]] {
        assert!(attempt(computing, |_| ()).contains("three different"));
    }
    let mismatches: [fn(&mut Input); 4] = [
        |input| input.0.truncate(1),
        |input| input.0[0].patient = None,
        |input| input.0[1].donors[0].features.push(true),
        |input| input.0[1].patient.as_mut().unwrap().refuses.clear(),
    ];
    for mismatch in mismatches {
        assert!(attempt([0, 1, 2], mismatch).contains("does not match"));
    }
    let too_urgent = |input: &mut Input| input.0[0].patient.as_mut().unwrap().priority = 101;
    assert!(attempt([0, 1, 2], too_urgent).contains("0 to 100"));
}

#[test]
fn the_plan_has_five_phases_and_splits_the_selection() {
    for (slots, selections) in [(2, 2), (50, 4), (MAX_NODES, 32)] {
        let plan = bystander(slots, |_| ()).unwrap().plan();
        let expected = [
            &["input", "construction", "pricing"][..],
            &["selection"].repeat(selections),
            &["output"],
        ];
        assert!(plan.iter().map(|stage| stage.phase).eq(expected.concat()));
        assert!(plan.iter().all(|stage| stage.weight > 0.0));
    }
}
