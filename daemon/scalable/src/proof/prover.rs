//! The prover's answers, over integers and bits in step.

use std::marker::PhantomData;

use super::algebra::Algebra;
use super::claim::{Claim, Reduced, Side, Statement};
use super::folding::{Schedule, coefficients, cross_products, fold};
use super::{Challenge, Provable, freivalds};
use crate::sharing::{Bits, Integers, Stream, Words};

pub struct Prover {
    integers: Half<Integers>,
    bits: Half<Bits>,
    challenges: Vec<Challenge>,
    /// Shared with the receiver and with the witness, for this proof alone.
    streams: [Stream; 2],
}

struct Half<R> {
    claims: Vec<Claim>,
    reduced: Vec<Reduced>,
    vectors: [Words; 2],
    ring: PhantomData<R>,
}

/// What a verifier draws with the prover: the witness its share of each answer, and each a blind.
pub(super) fn share_of_witness<R: Provable>(stream: &Stream, step: usize, words: usize) -> Words {
    stream.draw_at(2 * (step + 1) + R::DOMAIN as usize).words(words)
}

pub(super) fn blind<R: Provable>(stream: &Stream) -> Words {
    R::Algebra::random(stream.draw_at(R::DOMAIN as usize), 1)
}

impl Prover {
    pub fn new(Statement { integers, bits }: Statement, streams: [Stream; 2]) -> Self {
        Self {
            integers: Half::new(integers),
            bits: Half::new(bits),
            challenges: Vec::new(),
            streams,
        }
    }

    /// Takes the next challenge. After the third, [`Prover::len`] is known.
    pub fn hear(&mut self, challenge: Challenge, schedule: Option<&Schedule>) {
        self.challenges.push(challenge);
        rayon::join(
            || self.integers.hear(&self.challenges, schedule),
            || self.bits.hear(&self.challenges, schedule),
        );
    }

    /// The length of the longer inner product.
    pub fn len(&self) -> usize {
        self.integers.len().max(self.bits.len())
    }

    /// The receiver's share of the answer to the last challenge. From the third on, it takes the
    /// schedule.
    pub fn answer(&self, schedule: Option<&Schedule>) -> Words {
        let (integers, bits) = rayon::join(
            || self.integers.answer(&self.challenges, schedule, &self.streams),
            || self.bits.answer(&self.challenges, schedule, &self.streams),
        );
        Words::concat([&*integers, &*bits])
    }

    /// All challenges that the receiver sent, for the witness to compare.
    pub fn echo(&self) -> Words {
        Words::concat(self.challenges.iter().map(|challenge| &*challenge.0))
    }
}

impl<R: Provable> Half<R> {
    fn new(claims: Vec<Claim>) -> Self {
        Self { claims, reduced: Vec::new(), vectors: Default::default(), ring: PhantomData }
    }

    fn len(&self) -> usize {
        self.vectors[0].len() / R::Algebra::WORDS
    }

    fn hear(&mut self, challenges: &[Challenge], schedule: Option<&Schedule>) {
        match challenges {
            [] | [_, _] => {}
            [first] => {
                self.reduced = freivalds::reduce::<R>(std::mem::take(&mut self.claims), first)
            }
            [_, _, _] => {
                let three = challenges.try_into().expect("there are three");
                self.vectors = R::vectors(&std::mem::take(&mut self.reduced), three, &Side::BOTH);
            }
            [.., last] => {
                let arity =
                    schedule.expect("the third challenge is past").arity(challenges.len() - 2);
                for (vector, by) in self.vectors.iter_mut().zip(coefficients::<R>(last, arity)) {
                    *vector = fold::<R::Algebra>(vector, &by);
                }
            }
        }
    }

    fn answer(
        &self,
        challenges: &[Challenge],
        schedule: Option<&Schedule>,
        streams: &[Stream; 2],
    ) -> Words {
        let (step, [u, v]) = (challenges.len() - 1, &self.vectors);
        let mut answer = match (challenges, schedule) {
            ([first], _) => R::first_answer(&self.reduced, first),
            ([first, second], _) => {
                R::second_answer(&self.reduced, &[first.clone(), second.clone()])
            }
            (_, Some(schedule)) if step + 1 < schedule.answers() => {
                cross_products::<R::Algebra>(u, v, schedule.arity(step))
            }
            _ => {
                let [u, v] = [(u, &streams[0]), (v, &streams[1])]
                    .map(|(vector, stream)| blinded::<R>(vector, stream));
                cross_products::<R::Algebra>(&u, &v, 2)
            }
        };
        let other = share_of_witness::<R>(&streams[Side::Witness as usize], step, answer.len());
        for (own, other) in R::Algebra::write(&mut answer).iter_mut().zip(R::Algebra::read(&other))
        {
            *own = R::Algebra::sub(*own, *other);
        }
        answer
    }
}

/// A vector's one element, or zero if it never had any, and then its blind.
pub(super) fn blinded<R: Provable>(vector: &[u64], stream: &Stream) -> Words {
    assert!(vector.len() <= R::Algebra::WORDS, "the schedule folds every vector to the end");
    let mut element = R::Algebra::zeros(1);
    element[..vector.len()].copy_from_slice(vector);
    Words::concat([&*element, &*blind::<R>(stream)])
}
