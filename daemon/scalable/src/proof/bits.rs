//! Step 2 for claims over bits, in GF(2^64).
//!
//! The bits stay packed for two folds: one over the 8 places of a byte, and one over the 8 bytes
//! of a word. Tables do both, and leave one element for each word.

use super::algebra::Algebra;
use super::claim::{Reduced, Side};
use super::field::{Field, Tally};
use super::folding::{coefficients, fold_products};
use super::{Challenge, FIRST_ARITY, Provable, Purpose};
use crate::sharing::{Bits, Line, Stream, Words};

const PLACES: usize = 8;
const BYTES: usize = 8;
const _: () = assert!(BYTES == FIRST_ARITY);

/// A byte's weight is that of its word times that of its number in the word.
struct Weights {
    coins: Stream,
    of_bytes: Words,
}

impl Weights {
    fn new(challenge: &Challenge) -> Self {
        let coins = challenge.coins::<Bits>(Purpose::Weights);
        Self { of_bytes: coins.draw().words(BYTES), coins }
    }

    fn of_words(&self, index: usize, claim: &Reduced) -> Words {
        self.coins.draw_at(index).words(claim.len)
    }

    /// Calls `each(weights, [the receiver's words, the witness's])` on all products of words, in
    /// blocks of at most `size`. The words of a side that is not given are zeros.
    fn for_blocks(
        &self,
        claims: &[Reduced],
        sides: &[Side],
        size: usize,
        mut each: impl FnMut(&[u64], [&[u64]; 2]),
    ) {
        let (mut weights, mut words) = (Words::zeros(size), [(); 2].map(|()| Words::zeros(size)));
        let mut filled = 0;
        let copy = |to: &mut [u64], from: &[u64], done: usize, moves: bool| match moves {
            true => to.copy_from_slice(&from[done..][..to.len()]),
            false => to.fill(from[0]),
        };
        for (index, claim) in claims.iter().enumerate() {
            let of_words = self.of_words(index, claim);
            for crossing in &claim.crossings {
                let (line, len) = (crossing.form.line, crossing.form.len);
                crossing.form.for_lines(|at| {
                    let mut done = 0;
                    while done < len {
                        let room = filled..size.min(filled + len - done);
                        copy(
                            &mut weights[room.clone()],
                            &of_words[at.out..],
                            done,
                            line != Line::Dot,
                        );
                        for side in sides {
                            let to = &mut words[*side as usize][room.clone()];
                            match *side == crossing.holder_of_x {
                                true => copy(to, &crossing.x[at.x..], done, true),
                                false => copy(to, &crossing.y[at.y..], done, line != Line::Scale),
                            }
                        }
                        (done, filled) = (done + room.len(), room.end % size);
                        if filled == 0 {
                            each(&weights, [&words[0], &words[1]]);
                        }
                    }
                });
            }
        }
        each(&weights[..filled], [&words[0][..filled], &words[1][..filled]]);
    }
}

fn byte(word: u64, number: usize) -> usize {
    usize::from((word >> (8 * number)) as u8)
}

/// For each byte, the sum of the coefficients of its bits, times `factor`.
fn byte_table(coefficients: &[u64], factor: u64) -> [u64; 256] {
    let (mut scaled, mut table) = ([0; PLACES], [0; 256]);
    Field::add_scaled(&mut scaled, coefficients, factor);
    for value in 1..256usize {
        table[value] = table[value & (value - 1)] ^ scaled[value.trailing_zeros() as usize];
    }
    table
}

/// The sum of `of(value)` over the bytes that have bit `place` set.
fn with_bit(place: usize, of: impl Fn(usize) -> u64) -> u64 {
    (0..256).filter(|value| value >> place & 1 == 1).fold(0, |sum, value| sum ^ of(value))
}

impl Provable for Bits {
    type Algebra = Field;

    const FIRST_ANSWER: usize = PLACES * PLACES;

    fn first_answer(claims: &[Reduced], challenge: &Challenge) -> Words {
        // One row more, so that the rows can start on cache lines.
        let (weights, mut memory) =
            (Weights::new(challenge), Words::zeros((BYTES * 256 + 1) * PLACES));
        let start = memory.as_ptr().align_offset(64).min(PLACES);
        let tallies: &mut [Tally] = memory[start..].as_chunks_mut().0.as_chunks_mut().0;
        weights.for_blocks(claims, &Side::BOTH, 4096, |weights, [u, v]| {
            for (byte, tally) in tallies.iter_mut().enumerate() {
                Field::tally(tally, byte, weights, u, v);
            }
        });
        let mut products = Words::zeros(Self::FIRST_ANSWER);
        for (tally, weight) in tallies.iter().zip(weights.of_bytes.iter()) {
            let sum = |at: usize| with_bit(at / PLACES, |u| tally[u][at % PLACES]);
            Field::add_scaled(
                &mut products,
                &(0..Self::FIRST_ANSWER).map(sum).collect::<Words>(),
                *weight,
            );
        }
        products
    }

    fn second_answer(claims: &[Reduced], [first, second]: &[Challenge; 2]) -> Words {
        const BLOCK: usize = 192;
        let weights = Weights::new(first);
        let tables = coefficients::<Self>(second, PLACES).map(|it| byte_table(&it, Field::ONE));
        let mut products = Words::zeros(BYTES * BYTES);
        let (mut left, mut rights) = (Words::zeros(BLOCK), Words::zeros(BYTES * BLOCK));
        weights.for_blocks(claims, &Side::BOTH, BLOCK, |weights, [u, v]| {
            let look_up = |out: &mut [u64], words: &[u64], number: usize, table: &[u64; 256]| {
                out.iter_mut().zip(words).for_each(|(out, word)| *out = table[byte(*word, number)]);
            };
            for (number, right) in rights.chunks_mut(BLOCK).enumerate() {
                look_up(right, v, number, &tables[1]);
            }
            for (number, sums) in products.chunks_mut(BYTES).enumerate() {
                let left = &mut left[..u.len()];
                look_up(left, u, number, &tables[0]);
                Field::multiply(left, weights);
                sums.iter_mut()
                    .zip(rights.chunks(BLOCK))
                    .for_each(|(sum, right)| *sum ^= Field::dot(left, right));
            }
        });
        for (row, weight) in products.chunks_mut(BYTES).zip(weights.of_bytes.iter()) {
            Field::multiply(row, &[*weight; BYTES]);
        }
        products
    }

    fn vectors(
        claims: &[Reduced],
        [first, second, third]: &[Challenge; 3],
        sides: &[Side],
    ) -> [Words; 2] {
        let (weights, of_places) = (Weights::new(first), coefficients::<Self>(second, PLACES));
        let mut of_bytes = coefficients::<Self>(third, BYTES);
        Field::multiply(&mut of_bytes[Side::Receiver as usize], &weights.of_bytes);
        let tables: [[[u64; 256]; BYTES]; 2] = [0, 1]
            .map(|side| std::array::from_fn(|k| byte_table(&of_places[side], of_bytes[side][k])));
        let len = claims.iter().flat_map(|claim| &claim.crossings).map(|it| it.form.size()).sum();
        let mut vectors =
            Side::BOTH.map(|side| Words::zeros(if sides.contains(&side) { len } else { 0 }));
        let mut start = 0;
        weights.for_blocks(claims, sides, 512, |weights, words| {
            for side in sides.iter().map(|side| *side as usize) {
                let out = &mut vectors[side][start..][..weights.len()];
                for (out, word) in out.iter_mut().zip(words[side]) {
                    *out = (0..BYTES).fold(0, |sum, k| sum ^ tables[side][k][byte(*word, k)]);
                }
                if side == Side::Receiver as usize {
                    Field::multiply(out, weights);
                }
            }
            start += weights.len();
        });
        vectors
    }

    fn addends(claims: &[Reduced], challenge: &Challenge) -> Words {
        let (weights, mut memory) = (Weights::new(challenge), Words::zeros(BYTES * 256));
        let buckets = &mut memory.as_chunks_mut::<256>().0[..BYTES];
        for (index, claim) in claims.iter().enumerate() {
            for (addend, weight) in claim.addend.iter().zip(weights.of_words(index, claim).iter()) {
                (0..BYTES).for_each(|k| buckets[k][byte(*addend, k)] ^= weight);
            }
        }
        let sum = |place: usize| {
            let by_byte: Words =
                buckets.iter().map(|it| with_bit(place, |value| it[value])).collect();
            Field::dot(&by_byte, &weights.of_bytes)
        };
        (0..PLACES).map(sum).collect()
    }

    fn weigh(share: &[u64], addends: &[u64], challenge: &Challenge) -> (Words, Words) {
        let differences =
            share.iter().step_by(PLACES + 1).zip(addends).map(|(sum, addend)| sum ^ addend);
        (
            differences.collect(),
            fold_products::<Field>(share, &coefficients::<Self>(challenge, PLACES)),
        )
    }
}
