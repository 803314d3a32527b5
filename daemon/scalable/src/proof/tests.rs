//! Proofs without a network: a prover that lies as well as it can, and what a verifier sees.

use std::sync::Arc;

use kepd_engine::Security;

use super::algebra::Algebra;
use super::freivalds::REPETITIONS;
use super::integers::SUBSETS;
use super::*;
use crate::sharing::{Bits, Integers, Role, Shares, Terms};
use crate::testing::{random_words, shares_of};

const PROVER: Role = Role::First;

fn stream(seed: u64) -> Stream {
    Stream::new(&Seed::from_words(&[seed, 0]))
}

/// Every kind of line, and a matrix product that is large enough for Freivalds' test.
fn products<R: Ring>(role: Role, secrets: u64) -> [Terms<R>; 2] {
    // The dealer's summands, which the witness holds, are the same for all secrets.
    let share = |len: usize| -> Shares<R> {
        let values = random_words(len, secrets + len as u64);
        shares_of(role, Security::Active, &values, &random_words(len, 9))
    };
    let (x, square) = (share(600), share(40 * R::width(40)));
    let lines = [x.times(&share(200)), x.dot(&share(30)), x.mix_rows(&share(20))];
    [Terms::concat(&lines), square.matrix_times(&square, 40)]
}

/// The word of the claims that is wrong, and by how much.
#[derive(Clone, Copy, Debug)]
struct Fault {
    claim: usize,
    word: usize,
    error: u64,
}

struct Transcript {
    schedule: Schedule,
    answers: Vec<Words>,
    statement: Box<dyn Fn(Role) -> Statement>,
    seed: u64,
}

impl Transcript {
    /// The verifiers' coins and the prover's two streams all come from `seed`.
    fn new<R: Ring>(seed: u64, secrets: u64, fault: Option<Fault>) -> Self {
        let statement = move |me: Role| {
            let mut statement = Statement::default();
            let both = products::<R>(me, secrets).into_iter().zip(products::<R>(PROVER, secrets));
            for (claim, (own, provers)) in both.enumerate() {
                let mut sent = provers.into_parts().0;
                if let Some(Fault { word, error, .. }) = fault.filter(|it| it.claim == claim) {
                    let at = word % sent.len();
                    sent[at] = R::add(sent[at], error);
                }
                statement.push(
                    Claim::new(&own.into_parts().1, PROVER, me)
                        .minus(Side::Receiver, &Arc::new(sent)),
                );
            }
            statement
        };
        let mut prover = Prover::new(statement(PROVER), [stream(seed + 1), stream(seed + 2)]);
        let (mut answers, mut schedule) = (Vec::new(), None::<Schedule>);
        while schedule.as_ref().is_none_or(|it| answers.len() < it.answers()) {
            prover.hear(Challenge::at(&stream(seed), answers.len()), schedule.as_ref());
            if answers.len() == 2 {
                schedule = Some(Schedule::new(prover.len()));
            }
            answers.push(prover.answer(schedule.as_ref()));
        }
        Self { schedule: schedule.unwrap(), answers, statement: Box::new(statement), seed }
    }

    fn disclosures(&self) -> [verifier::Disclosure; 2] {
        Side::BOTH.map(|side| {
            let (coins, own) = (stream(self.seed), stream(self.seed + 1 + side as u64));
            let verifier = Verifier::new((self.statement)(side.of(PROVER)), side, &coins);
            verifier.disclose(&self.answers, &self.schedule, &own, &coins)
        })
    }

    fn holds(&self) -> bool {
        let [one, other] = self.disclosures();
        assert_eq!(one.agrees_with(&other.words()), other.agrees_with(&one.words()));
        one.agrees_with(&other.words())
    }

    /// The sums of the two verifiers' shares of the differences, in one ring.
    fn differences<R: Provable>(&self) -> Vec<<R::Algebra as Algebra>::Element> {
        let [one, other] = self.disclosures().map(|it| it.0[R::DOMAIN as usize].clone());
        let both = R::Algebra::read(&one).iter().zip(R::Algebra::read(&other));
        both.skip(2).map(|(one, other)| R::Algebra::add(*one, *other)).collect()
    }

    /// The part of an answer that is about one ring.
    fn answer<R: Provable>(&mut self, step: usize) -> &mut [<R::Algebra as Algebra>::Element] {
        let at = verifier::answer_words::<Integers>(step, Some(&self.schedule));
        let (integers, bits) = self.answers[step].split_at_mut(at);
        R::Algebra::write([integers, bits].into_iter().nth(R::DOMAIN as usize).unwrap())
    }
}

fn faults() -> impl Iterator<Item = (u64, Fault)> {
    let places = [(0, 0), (0, 599), (0, 610), (0, 649), (1, 0), (1, 1599)];
    let all = places
        .into_iter()
        .flat_map(|(claim, word)| [1, 1 << 63].map(|error| Fault { claim, word, error }));
    (0..).step_by(3).zip(all)
}

#[test]
fn true_claims_hold_and_a_single_wrong_bit_does_not() {
    for (seed, fault) in faults() {
        assert!(Transcript::new::<Integers>(seed, seed, None).holds());
        assert!(Transcript::new::<Bits>(seed, seed, None).holds());
        assert!(!Transcript::new::<Integers>(seed, seed, Some(fault)).holds(), "{fault:?}");
        assert!(!Transcript::new::<Bits>(seed, seed, Some(fault)).holds(), "{fault:?}");
    }
}

/// `hide` changes the first answer so that its differences vanish, and says how many it has.
fn lie<R: Provable>(hide: impl Fn(&mut Transcript) -> usize) {
    let zero = <<R::Algebra as Algebra>::Element as bytemuck::Zeroable>::zeroed();
    for (seed, fault) in faults().step_by(5) {
        let mut transcript = Transcript::new::<R>(seed, seed, Some(fault));
        let firsts = hide(&mut transcript);
        for step in 1..transcript.schedule.answers() {
            let differences = transcript.differences::<R>();
            assert_eq!(differences.iter().position(|it| *it != zero), Some(firsts + step - 1));
            let entry = &mut transcript.answer::<R>(step)[0];
            *entry = R::Algebra::add(*entry, differences[firsts + step - 1]);
            assert!(!transcript.holds(), "{fault:?} is hidden at step {step}");
        }
        assert!(transcript.differences::<R>().iter().all(|it| *it == zero));
    }
}

#[test]
fn a_lie_that_hides_the_error_in_one_step_shows_in_the_next_and_at_last_in_the_product() {
    lie::<Integers>(|transcript| {
        let differences = transcript.differences::<Integers>();
        for (sum, difference) in transcript.answer::<Integers>(0).iter_mut().zip(differences) {
            *sum = wide::Wide::sub(*sum, [difference[2], 0, 0]);
        }
        SUBSETS
    });
    lie::<Bits>(|transcript| {
        let differences = transcript.differences::<Bits>();
        let diagonal = transcript.answer::<Bits>(0).iter_mut().step_by(9);
        diagonal.zip(differences).for_each(|(sum, difference)| *sum ^= difference);
        8
    });
}

/// Were more than the low word of a subset's sum disclosed, its carry would show.
#[test]
fn the_differences_say_nothing_of_the_secrets() {
    for secrets in [1, 2] {
        assert!(
            Transcript::new::<Integers>(0, secrets, None)
                .differences::<Integers>()
                .iter()
                .all(|it| *it == [0; 3])
        );
    }
    let [receiver, _] = Transcript::new::<Integers>(0, 1, None).disclosures();
    let firsts = &wide::Wide::read(&receiver.0[0])[2..2 + SUBSETS];
    assert!(firsts.iter().all(|share| share[..2] == [0, 0] && share[2] != 0));
}

#[test]
fn every_answer_and_each_disclosed_element_is_masked_by_the_stream_of_the_other_verifier() {
    let with_streams = |receivers: u64, witnesses: u64| {
        let own = Transcript::new::<Integers>(0, 1, None);
        let mut prover =
            Prover::new((own.statement)(PROVER), [stream(receivers), stream(witnesses)]);
        let mut answers = Vec::new();
        for step in 0..own.schedule.answers() {
            prover.hear(Challenge::at(&stream(0), step), Some(&own.schedule));
            answers.push(prover.answer(Some(&own.schedule)));
        }
        let elements = Side::BOTH.map(|side| {
            let verifier = Verifier::new((own.statement)(side.of(PROVER)), side, &stream(0));
            let seed = [receivers, witnesses][side as usize];
            let [integers, bits] =
                verifier.disclose(&answers, &own.schedule, &stream(seed), &stream(0)).0;
            [&integers[..3], &bits[..1]].concat()
        });
        (answers.iter().flat_map(|answer| answer.to_vec()).collect::<Vec<_>>(), elements)
    };
    let all_differ =
        |a: &[u64], b: &[u64]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a != b);
    let ((answers, [receivers, witnesses]), other_witness) =
        (with_streams(1, 2), with_streams(1, 3));
    assert!(all_differ(&answers, &other_witness.0) && all_differ(&witnesses, &other_witness.1[1]));
    assert!(all_differ(&receivers, &with_streams(4, 2).1[0]));
}

/// The table in `docs/active-security.md`.
#[test]
fn a_check_errs_less_than_once_in_two_to_the_52() {
    let lengths = (0..=32)
        .flat_map(|bits| [1 << bits, (1 << bits) + 1])
        .filter(|len| *len <= Schedule::LONGEST);
    let folds = lengths.map(|len| Schedule::new(len).answers() - 1).max().unwrap();
    assert_eq!(folds, 12);
    let (combinations, tosses) = (1 + 2 * folds, 128 + 1 + 2 * folds);
    let choose =
        |heads: usize| (0..heads).map(|k| (tosses - k) as f64 / (k + 1) as f64).product::<f64>();
    let in_ring = (0..combinations).map(choose).sum::<f64>() / 2f64.powi(tosses as i32);
    let in_field = (2 + 2 * (folds + 1)) as f64 / 2f64.powi(64);
    let (freivalds, subsets) = (0.75f64.powi(REPETITIONS as i32), 0.5f64.powi(SUBSETS as i32));
    assert!(
        in_ring.log2() < -59.0 && in_field.log2() < -59.0 && freivalds.log2() < -53.0,
        "{}",
        in_ring.log2()
    );
    let (check, attempts, trials) =
        (freivalds + f64::max(subsets + in_ring, in_field), 1024.0, 3.0);
    assert!(check.log2() < -52.9 && (check * attempts * trials).log2() < -41.0);
}
