//! Each gate in an active session with a cheater, and then an opening that must not happen.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use kepd_engine::world::{Flip, Outcomes, TestWorld, step};
use kepd_engine::{Check, Error, FailedCheck, Party, Result, Security};

use crate::gates::*;
use crate::session::{Ctx, Twist};
use crate::sharing::{Bits, Integers, Shares, Words};
use crate::testing::{TRIO, random_words, session, share};

/// Those that are made of others are here too: they could add a message of their own.
const GATES: [&str; 24] = [
    "all",
    "and",
    "arg_max",
    "clamp",
    "compact",
    "compare",
    "compose",
    "convert",
    "decode",
    "keep",
    "large_matrix_product",
    "matrix_product",
    "maxima",
    "one_hot",
    "product",
    "repeats",
    "sample",
    "shorten",
    "shuffle",
    "shuffle_bits",
    "tops",
    "truncate",
    "winners",
    "zero_test",
];

/// Runs a gate on secrets that depend on `pool`, and opens its output.
async fn open_output(ctx: &Ctx, gate: &str, pool: u64) -> Result<Words> {
    let numbers = |len: usize, shift: u32| {
        let words: Vec<_> =
            random_words(len, pool + len as u64).iter().map(|x| x >> shift).collect();
        share::<Integers>(ctx, &words)
    };
    let flags = |words: usize| share::<Bits>(ctx, &random_words(words, !pool));
    let (values, groups) = (numbers(6, 58), vec![0..2, 2..6]);
    let square = |n| MatrixProduct {
        left: numbers(n * n, 0),
        right: numbers(n * n, 1),
        rows: n,
        columns: n,
    };
    let bits = async |output: Result<Shares<Bits>>| ctx.gate(Reveal(output?)).await;
    let output = match gate {
        "all" => {
            return bits(ctx.gate(All { rows: flags(11), width: 1, groups: vec![2, 9] }).await)
                .await;
        }
        "and" => return bits(ctx.gate(Product(flags(4), flags(2))).await).await,
        "arg_max" => ctx.gate(ArgMax { keys: values, bits: 8 }).await?,
        "clamp" => ctx.gate(Clamp { values, low: 9, high: 40, bits: 8 }).await?,
        "compact" => ctx.gate(Compact { rows: values, wanted: numbers(3, 63), room: 2 }).await?,
        // With skipped bits below, and ignored ones above.
        "compare" => return bits(ctx.gate(IsNegative { values, bits: 3..40 }).await).await,
        "compose" => {
            ctx.gate(Compose { bits: flags(3), columns: 5, weights: vec![1, 0, 1 << 63] }).await?
        }
        "convert" => ctx.gate(Convert { bits: flags(2), columns: 5 }).await?,
        "decode" => {
            return bits(ctx.gate(Decode { planes: flags(3), width: 1, values: vec![0, 5] }).await)
                .await;
        }
        "keep" => ctx.gate(Keep { flags: flags(1), values, columns: 3 }).await?,
        "large_matrix_product" => ctx.gate(square(140)).await?,
        "matrix_product" => ctx.gate(square(3)).await?,
        "maxima" => ctx.gate(Maxima { rows: values, width: 2, groups: vec![3], bits: 8 }).await?,
        "one_hot" => ctx.gate(OneHot { labels: values, count: 5 }).await?,
        "product" => ctx.gate(Product(values, numbers(3, 0))).await?,
        "repeats" => {
            return bits(ctx.gate(Repeats { hashes: numbers(6, 0), first: 1 }).await).await;
        }
        "sample" => {
            ctx.gate(Sample { left: numbers(10, 50), right: numbers(10, 51), width: 5 }).await?
        }
        "shorten" => ctx.gate(Shorten { terms: values.times(&values), shift: 3 }).await?,
        "shuffle" => {
            ctx.gate(Shuffle {
                rows: values,
                order: Order::draw(ctx, 3),
                direction: Direction::Back,
            })
            .await?
        }
        "shuffle_bits" => {
            return bits(Shuffle::square(ctx, flags(5), &Order::draw(ctx, 5)).await).await;
        }
        "tops" => {
            ctx.gate(Tops { keys: values, bits: 8, prizes: numbers(6, 0), groups }).await?.prizes
        }
        "truncate" => ctx.gate(Truncate { values, shift: 1 }).await?,
        "winners" => return bits(ctx.gate(Winners { keys: values, bits: 8, groups }).await).await,
        "zero_test" => return bits(ctx.gate(IsZero { values, columns: 3, bits: 9 }).await).await,
        other => panic!("{other} is no gate"),
    };
    ctx.gate(Reveal(output)).await
}

fn play(world: &mut TestWorld, party: impl AsyncFn(Ctx) -> Result<Words>) -> Outcomes<Words> {
    world.run_each(async |ctx| session(ctx, Security::Active, &party).await)
}

/// Both honest parties report the proof and name the cheater, and neither has sent a summand.
fn assert_caught(world: &TestWorld, outcomes: &Outcomes<Words>, cheater: Party, case: &str) {
    for (_, outcome) in outcomes.iter().enumerate().filter(|(party, _)| *party != cheater.0) {
        match outcome {
            Err(Error::CheckFailed(FailedCheck { check: Check::Proof, suspects })) => {
                assert!(suspects.contains(&cheater))
            }
            other => panic!("{case}: {other:?}"),
        }
    }
    let opening = step(&[b"reveal", b"opening"]);
    assert!(world.messages().iter().all(|it| it.step != opening || it.from == cheater), "{case}");
}

/// The lowest and the top bit of a message's first and last word, and a bit between.
fn ends(flip: Flip) -> impl Iterator<Item = Flip> {
    let bits = 8 * flip.envelope.length;
    let between = random_words(1, flip.envelope.step.0 ^ flip.nth as u64)[0] as usize % bits;
    BTreeSet::from([0, 63, between, bits - 64, bits - 1])
        .into_iter()
        .map(move |bit| Flip { bit, ..flip })
}

fn is_of_gate(flip: &Flip) -> bool {
    let others: [&[&[u8]]; 4] =
        [&[b"keys"], &[b"reveal"], &[b"reveal", b"check"], &[b"reveal", b"opening"]];
    others.iter().all(|path| step(path) != flip.envelope.step)
}

fn honest_flips(gate: &str) -> Vec<Flip> {
    let mut world = TestWorld::new(3, 1);
    assert!(
        play(&mut world, async |ctx| open_output(&ctx, gate, 1).await).iter().all(Result::is_ok),
        "{gate}"
    );
    assert!(world.messages().iter().any(|it| it.step == step(&[b"reveal", b"opening"])));
    world.flips()
}

#[test]
fn a_changed_bit_in_any_message_of_any_gate_stops_the_others_before_the_opening() {
    for gate in GATES {
        let flips: Vec<_> = honest_flips(gate).into_iter().filter(is_of_gate).collect();
        assert_eq!(
            flips.iter().map(|flip| flip.envelope.from).collect::<BTreeSet<_>>().len(),
            3,
            "{gate}"
        );
        for (seed, flip) in (0..).zip(flips.into_iter().flat_map(ends)) {
            let mut world = TestWorld::new(3, seed).flipping(flip);
            let outcomes = play(&mut world, async |ctx| open_output(&ctx, gate, seed).await);
            assert_caught(&world, &outcomes, flip.envelope.from, &format!("{gate}, {flip:?}"));
        }
    }
}

#[test]
fn so_does_a_cheater_whose_later_messages_agree_with_its_wrong_one() {
    for (gate, cheater) in GATES.into_iter().flat_map(|gate| TRIO.0.map(|cheater| (gate, cheater)))
    {
        'vectors: for vector in 0.. {
            for (word, error) in [(0, 1), (vector + 1, 1 << 63)] {
                let (mut world, seen) = (TestWorld::new(3, error), Arc::new(AtomicUsize::new(0)));
                let outcomes = play(&mut world, async |ctx| {
                    if ctx.me() == cheater {
                        Twist { vector, word, errors: vec![error], seen: seen.clone() }
                            .install(&ctx);
                    }
                    open_output(&ctx, gate, vector as u64).await
                });
                if seen.load(Relaxed) == vector {
                    assert!(vector > 0 && outcomes.iter().all(Result::is_ok), "{gate}");
                    break 'vectors;
                }
                assert_caught(
                    &world,
                    &outcomes,
                    cheater,
                    &format!("{gate}, {cheater}, vector {vector}"),
                );
            }
        }
    }
}

/// Unchecked, the second evaluator would read the secret order from the opened tags.
#[test]
fn tags_that_are_added_before_a_shuffle_are_never_opened() {
    let tagged = |security| {
        let mut world = TestWorld::new(3, 1);
        let outcomes = world.run_each(async |ctx| {
            session(ctx, security, async |ctx| {
                if ctx.me() == Party(2) {
                    let errors = (0..20).map(|node| node << 32).collect();
                    Twist { vector: 0, word: 0, errors, seen: Arc::default() }.install(&ctx);
                }
                let rows = ctx.gate(Convert { bits: share(&ctx, &[0x5a5a5]), columns: 20 }).await?;
                let shuffle =
                    Shuffle { rows, order: Order::draw(&ctx, 20), direction: Direction::Forward };
                ctx.gate(Reveal(ctx.gate(shuffle).await?)).await
            })
            .await
        });
        (world, outcomes)
    };
    let opened = tagged(Security::SemiHonest).1.remove(2).unwrap();
    assert_eq!(opened.iter().map(|word| word >> 32).collect::<BTreeSet<_>>(), (0..20).collect());
    let (world, outcomes) = tagged(Security::Active);
    assert_caught(&world, &outcomes, Party(2), "tags");
}

/// The keys, the check and the opening.
#[test]
fn a_changed_bit_in_any_other_message_opens_nothing_wrong_and_stops_alike_for_any_secrets() {
    let (gate, mut stopped) = ("clamp", 0);
    let right = [1, 2].map(|pool| {
        play(&mut TestWorld::new(3, 1), async |ctx| open_output(&ctx, gate, pool).await)
            .remove(0)
            .unwrap()
    });
    assert_ne!(*right[0], *right[1]);
    let flips: Vec<_> =
        honest_flips(gate).into_iter().filter(|flip| !is_of_gate(flip)).flat_map(ends).collect();
    for (seed, flip) in (0..).zip(&flips) {
        let [one, other] = [1, 2].map(|pool| {
            let outcomes = play(&mut TestWorld::new(3, seed).flipping(*flip), async |ctx| {
                open_output(&ctx, gate, pool).await
            });
            assert!(
                outcomes.iter().flatten().all(|opened| **opened == *right[pool as usize - 1]),
                "{flip:?}"
            );
            outcomes
                .into_iter()
                .map(|outcome| outcome.map(drop).map_err(|error| error.to_string()))
                .collect::<Vec<_>>()
        });
        assert_eq!(one, other, "{flip:?}");
        stopped += usize::from(one[flip.envelope.to.0].is_err());
    }
    // A few answers are about a ring with nothing to prove, and are multiplied by zero.
    assert!(stopped * 10 > flips.len() * 9, "{stopped} of {}", flips.len());
}

#[test]
fn unequal_copies_of_an_input_stop_all_three_and_name_the_owner() {
    let (security, owner) = (Security::Active, Party(3));
    let share = |world: &mut TestWorld| {
        world.run_each(async |ctx| {
            let own = Words::from(&*random_words(2, 1));
            ctx.gate(ShareInput { trio: TRIO, security, own, lengths: vec![2; 5] }).await
        })
    };
    let mut world = TestWorld::new(5, 1);
    assert!(share(&mut world).iter().all(Result::is_ok));
    let inputs: Vec<_> =
        world.flips().into_iter().filter(|flip| flip.envelope.step == step(&[b"input"])).collect();
    assert_eq!(inputs.iter().filter(|flip| flip.envelope.from == owner).count(), 3);
    for flip in inputs.into_iter().flat_map(ends) {
        let (outcomes, cheater) =
            (share(&mut TestWorld::new(5, 2).flipping(flip)), flip.envelope.from);
        for party in TRIO.0.into_iter().filter(|party| *party != cheater) {
            let Err(Error::CheckFailed(FailedCheck { check: Check::Input, suspects })) =
                &outcomes[party.0]
            else {
                panic!("{flip:?} passed at {party}");
            };
            assert!(
                suspects.contains(&cheater) && !suspects.contains(&Party(7 - cheater.0.max(3)))
            );
        }
    }
}
