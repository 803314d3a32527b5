//! One verifier's side of a proof, over integers and bits in step.

use std::marker::PhantomData;

use super::algebra::Algebra;
use super::claim::{Claim, Side, Statement};
use super::folding::{Schedule, coefficients, fold, fold_products};
use super::prover::{blinded, share_of_witness};
use super::{Challenge, FIRST_ARITY, Provable, freivalds};
use crate::sharing::{Bits, Integers, Stream, Words};

/// It knows all challenges from the start, so its heavy work need not wait for the prover.
pub struct Verifier {
    integers: Half<Integers>,
    bits: Half<Bits>,
    side: Side,
}

struct Half<R> {
    addends: Words,
    vector: Words,
    ring: PhantomData<R>,
}

/// What the verifiers show each other, for each ring: a blinded element, a share of the product of
/// the two, and shares of differences that must be zero.
pub struct Disclosure(pub(super) [Words; 2]);

impl Challenge {
    /// The challenge of a step, from the verifiers' stream for this proof.
    pub fn at(coins: &Stream, step: usize) -> Self {
        Self(coins.draw_at(step).words(Self::WORDS))
    }
}

pub(super) fn answer_words<R: Provable>(step: usize, schedule: Option<&Schedule>) -> usize {
    let elements = match step {
        0 => R::FIRST_ANSWER,
        1 => FIRST_ARITY.pow(2),
        _ => schedule.expect("the third challenge is past").arity(step).pow(2),
    };
    elements * R::Algebra::WORDS
}

impl Verifier {
    pub fn new(Statement { integers, bits }: Statement, side: Side, coins: &Stream) -> Self {
        let challenges = [0, 1, 2].map(|step| Challenge::at(coins, step));
        let (integers, bits) = rayon::join(
            || Half::new(integers, side, &challenges),
            || Half::new(bits, side, &challenges),
        );
        Self { integers, bits, side }
    }

    /// The length of the longer inner product.
    pub fn len(&self) -> usize {
        self.integers.len().max(self.bits.len())
    }

    /// The words in the prover's answer. From the third on, it takes the schedule.
    pub fn answer_words(step: usize, schedule: Option<&Schedule>) -> usize {
        answer_words::<Integers>(step, schedule) + answer_words::<Bits>(step, schedule)
    }

    /// `answers` are what the prover sent, which is nothing for the witness. `stream` is shared
    /// with the prover, and `coins` with the other verifier.
    pub fn disclose(
        self,
        answers: &[Words],
        schedule: &Schedule,
        stream: &Stream,
        coins: &Stream,
    ) -> Disclosure {
        let sent = |step: usize| {
            let answer = (self.side == Side::Receiver).then(|| &answers[step]);
            answer.map(|answer| answer.split_at(answer_words::<Integers>(step, Some(schedule))))
        };
        let side = self.side;
        Disclosure([
            self.integers.disclose(
                side,
                &|step| sent(step).map(|it| it.0),
                schedule,
                stream,
                coins,
            ),
            self.bits.disclose(side, &|step| sent(step).map(|it| it.1), schedule, stream, coins),
        ])
    }
}

impl<R: Provable> Half<R> {
    fn new(claims: Vec<Claim>, side: Side, challenges: &[Challenge; 3]) -> Self {
        let reduced = freivalds::reduce::<R>(claims, &challenges[0]);
        let vector = std::mem::take(&mut R::vectors(&reduced, challenges, &[side])[side as usize]);
        Self { addends: R::addends(&reduced, &challenges[0]), vector, ring: PhantomData }
    }

    fn len(&self) -> usize {
        self.vector.len() / R::Algebra::WORDS
    }

    fn disclose<'a>(
        self,
        side: Side,
        sent: &dyn Fn(usize) -> Option<&'a [u64]>,
        schedule: &Schedule,
        stream: &Stream,
        coins: &Stream,
    ) -> Words {
        let share = |step: usize| match sent(step) {
            Some(words) => Words::from(words),
            None => share_of_witness::<R>(stream, step, answer_words::<R>(step, Some(schedule))),
        };
        let (first, mut product) = R::weigh(&share(0), &self.addends, &Challenge::at(coins, 1));
        let (mut differences, mut vector) = (vec![first], self.vector);
        for step in 1..schedule.answers() {
            let (share, arity, is_last) =
                (share(step), schedule.arity(step), step + 1 == schedule.answers());
            // The product of the two blinds is no part of the claim.
            let diagonal = R::Algebra::read(&share).iter().step_by(arity + 1).take(if is_last {
                1
            } else {
                arity
            });
            let difference =
                diagonal.fold(R::Algebra::read(&product)[0], |rest, x| R::Algebra::sub(rest, *x));
            differences.push(R::Algebra::words(&[difference]));

            let mut by = coefficients::<R>(&Challenge::at(coins, step + 1), arity);
            if is_last {
                by.iter_mut().for_each(|by| R::Algebra::write(by)[1] = R::Algebra::ONE);
                vector = blinded::<R>(&vector, stream);
            }
            product = fold_products::<R::Algebra>(&share, &by);
            // The vector was folded for the first time when it was made.
            if step > 1 {
                vector = fold::<R::Algebra>(&vector, &by[side as usize]);
            }
        }
        Words::concat([&vector, &product].into_iter().chain(&differences).map(|words| &**words))
    }
}

impl Disclosure {
    pub fn words(&self) -> Words {
        Words::concat(self.0.iter().map(|words| &**words))
    }

    /// Whether the proof holds, given the other verifier's words.
    pub fn agrees_with(&self, other: &[u64]) -> bool {
        let (integers, bits) = other.split_at(self.0[0].len());
        agree::<<Integers as Provable>::Algebra>(&self.0[0], integers)
            & agree::<<Bits as Provable>::Algebra>(&self.0[1], bits)
    }
}

fn agree<A: Algebra>(own: &[u64], other: &[u64]) -> bool {
    let (own, other) = (A::read(own), A::read(other));
    let mut sums = own.iter().zip(other).skip(1).map(|(own, other)| A::add(*own, *other));
    sums.next() == Some(A::dot(&own[..1], &other[..1]))
        && sums.all(|sum| sum == bytemuck::Zeroable::zeroed())
}
