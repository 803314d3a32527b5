//! Distributed zero-knowledge proofs of one party's messages to the other two. No I/O.
//!
//! A [`Claim`] says that sums of products are zero. `freivalds` shrinks its matrix products,
//! `integers` and `bits` turn all claims into one inner product, and `folding` shrinks that to one
//! product. `docs/active-security.md` has the argument, with the same numbers for the steps.

mod algebra;
mod bits;
mod claim;
mod field;
mod folding;
mod freivalds;
mod integers;
mod prover;
mod subset_sums;
#[cfg(test)]
mod tests;
mod verifier;
mod wide;

pub use claim::{Claim, Side, Statement};
pub use folding::Schedule;
pub use prover::Prover;
pub use verifier::Verifier;

use self::algebra::Algebra;
use self::claim::Reduced;
use crate::sharing::{Ring, Seed, Stream, Words};

/// The verifiers' coins for one step.
#[derive(Clone)]
pub struct Challenge(pub Words);

/// What a challenge's coins are for.
enum Purpose {
    Freivalds,
    Weights,
    Folding,
}

impl Challenge {
    pub const WORDS: usize = Seed::WORDS;

    /// Independent for each ring and purpose.
    fn coins<R: Ring>(&self, purpose: Purpose) -> Stream {
        let index = 2 * purpose as usize + R::DOMAIN as usize;
        let seed = Stream::new(&Seed::from_words(&self.0)).draw_at(index).words(Seed::WORDS);
        Stream::new(&Seed::from_words(&seed))
    }
}

/// The parts into which the second answer cuts the inner product, before it is ever stored whole.
const FIRST_ARITY: usize = 8;

/// Step 2, from many claims to one inner product, which is at once folded for the first time.
/// `challenges` are all so far.
trait Provable: Ring {
    type Algebra: Algebra;

    /// The elements in the first answer.
    const FIRST_ANSWER: usize;

    fn first_answer(claims: &[Reduced], challenge: &Challenge) -> Words;

    /// The products of each two of the inner product's [`FIRST_ARITY`] parts.
    fn second_answer(claims: &[Reduced], challenges: &[Challenge; 2]) -> Words;

    /// The receiver's and the witness's vectors after the first fold, for the sides given.
    fn vectors(claims: &[Reduced], challenges: &[Challenge; 3], sides: &[Side]) -> [Words; 2];

    /// What a verifier's own addends put into the first answer's differences.
    fn addends(claims: &[Reduced], challenge: &Challenge) -> Words;

    /// From a verifier's share of the first answer, its shares of the differences that must be zero
    /// and of the inner product.
    fn weigh(share: &[u64], addends: &[u64], challenge: &Challenge) -> (Words, Words);
}
