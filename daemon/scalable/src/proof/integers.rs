//! Step 2 for claims mod 2^64, after Li, Escudero and others.

use super::algebra::Algebra;
use super::claim::{Crossing, Reduced, Side};
use super::folding::{coefficients, for_crossed_parts, parts};
use super::wide::{Number, Wide};
use super::{Challenge, FIRST_ARITY, Provable, Purpose};
use crate::sharing::{Integers, Line, Stream, Words};

/// Each misses a false claim at most one time in two.
pub const SUBSETS: usize = 56;

/// A claim's word is in subset i if bit i of its random word is set. Tables take a byte at a time.
const BYTES: usize = SUBSETS / 8;

struct Subsets(Stream);

impl Subsets {
    fn new(challenge: &Challenge) -> Self {
        Self(challenge.coins::<Integers>(Purpose::Weights))
    }

    fn of(&self, index: usize, claim: &Reduced) -> Words {
        self.0.draw_at(index).words(claim.len)
    }
}

/// Where in a table with 256 places for each byte the bytes of `subsets` point.
#[inline(always)]
fn places(subsets: u64) -> [usize; BYTES] {
    std::array::from_fn(|byte| 256 * byte + usize::from((subsets >> (8 * byte)) as u8))
}

/// The sum of each subset, from the sums for each value of each byte.
fn by_subset<T: Copy>(buckets: &[T], add: impl Fn(T, T) -> T) -> impl Iterator<Item = T> {
    (0..SUBSETS).map(move |subset| {
        let values = (0..256).filter(|value| value >> (subset % 8) & 1 == 1);
        let buckets = values.map(|value| buckets[subset / 8 * 256 + value]);
        buckets.reduce(&add).expect("half of all bytes have the bit")
    })
}

/// θ: a weight for each subset.
fn subset_weights(challenge: &Challenge) -> Words {
    Wide::random(challenge.coins::<Integers>(Purpose::Weights).draw(), SUBSETS)
}

/// Memory that one claim after another uses. Getting and wiping it anew would take a tenth of the time.
#[derive(Default)]
struct Scratch(Words);

impl Scratch {
    fn take(&mut self, len: usize) -> &mut [Number] {
        if self.0.len() < len * Wide::WORDS {
            self.0 = Wide::zeros(len);
        }
        &mut Wide::write(&mut self.0)[..len]
    }

    fn zeros(&mut self, len: usize) -> &mut [Number] {
        let numbers = self.take(len);
        numbers.fill([0; 3]);
        numbers
    }
}

/// Gives each word of a claim the sum of its subsets' weights.
struct Weights {
    subsets: Subsets,
    table: Vec<Number>,
}

impl Weights {
    fn new(subsets: &Challenge, weights: &Challenge) -> Self {
        let (weights, mut table) = (subset_weights(weights), vec![[0; 3]; 256 * BYTES]);
        for (table, weights) in table.chunks_mut(256).zip(Wide::read(&weights).chunks(8)) {
            for value in 1..256usize {
                table[value] =
                    Wide::add(table[value & (value - 1)], weights[value.trailing_zeros() as usize]);
            }
        }
        Self { subsets: Subsets::new(subsets), table }
    }

    fn of<'a>(&self, index: usize, claim: &Reduced, scratch: &'a mut Scratch) -> &'a [Number] {
        let (table, weights) = (&self.table[..256 * BYTES], scratch.take(claim.len));
        for (weight, subsets) in weights.iter_mut().zip(self.subsets.of(index, claim).iter()) {
            *weight = Wide::sum(places(*subsets).map(|at| &table[at]));
        }
        weights
    }
}

impl Crossing {
    /// Adds the products as integers, without wrapping at 2^64.
    fn add_exactly(&self, out: &mut [Number]) {
        let (len, x, y) = (self.form.len, &self.x[..], &self.y[..]);
        let add = |sum: Number, x: &u64, y: &u64| Wide::add(sum, Wide::product(*x, *y));
        self.form.for_lines(|at| {
            let (x, y, out) = (&x[at.x..][..len], &y[at.y..], &mut out[at.out..]);
            match self.form.line {
                Line::Each => {
                    out.iter_mut().zip(x).zip(y).for_each(|((out, x), y)| *out = add(*out, x, y))
                }
                Line::Dot => out[0] = x.iter().zip(y).fold(out[0], |sum, (x, y)| add(sum, x, y)),
                Line::Scale => {
                    out.iter_mut().zip(x).for_each(|(out, x)| *out = add(*out, x, &y[0]))
                }
            }
        });
    }

    /// What each word of y is multiplied by in the weighted sum of all products. So a large matrix
    /// times a short vector leaves a short inner product.
    fn weigh_x<'a>(&self, weights: &[Number], scratch: &'a mut Scratch) -> &'a [Number] {
        let (len, span) = (self.form.len, self.form.y_span());
        let sums = scratch.zeros(span.len());
        let add = |sum: &mut Number, weight: Number, x: &u64| {
            *sum = Wide::add(*sum, Wide::times_word(weight, *x))
        };
        self.form.for_lines(|at| {
            let (x, sums, weights) =
                (&self.x[at.x..][..len], &mut sums[at.y - span.start..], &weights[at.out..]);
            match (self.form.line, weights[0]) {
                (Line::Each, _) => sums
                    .iter_mut()
                    .zip(weights)
                    .zip(x)
                    .for_each(|((sum, weight), x)| add(sum, *weight, x)),
                (Line::Dot, weight) => {
                    sums.iter_mut().zip(x).for_each(|(sum, x)| add(sum, weight, x))
                }
                (Line::Scale, _) => sums[0] = Wide::add(sums[0], Wide::dot_words(weights, x)),
            }
        });
        sums
    }

    fn folded_len(&self) -> usize {
        self.form.y_span().len().div_ceil(FIRST_ARITY)
    }
}

impl Provable for Integers {
    type Algebra = Wide;

    const FIRST_ANSWER: usize = SUBSETS;

    fn first_answer(claims: &[Reduced], challenge: &Challenge) -> Words {
        let (subsets, mut buckets) = (Subsets::new(challenge), Wide::zeros(256 * BYTES));
        let buckets = &mut Wide::write(&mut buckets)[..256 * BYTES];
        let mut scratch = Scratch::default();
        for (index, claim) in claims.iter().enumerate() {
            let sums = scratch.zeros(claim.len);
            claim.crossings.iter().for_each(|crossing| crossing.add_exactly(sums));
            for (sum, subsets) in sums.iter().zip(subsets.of(index, claim).iter()) {
                places(*subsets).iter().for_each(|at| buckets[*at] = Wide::add(buckets[*at], *sum));
            }
        }
        by_subset(buckets, Wide::add).flatten().collect()
    }

    fn second_answer(claims: &[Reduced], [first, second]: &[Challenge; 2]) -> Words {
        let (weights, mut products) =
            (Weights::new(first, second), Wide::zeros(FIRST_ARITY.pow(2)));
        let sums = Wide::write(&mut products);
        let (mut for_weights, mut for_x) = Default::default();
        for (index, claim) in claims.iter().enumerate().filter(|(_, it)| !it.crossings.is_empty()) {
            let weights = weights.of(index, claim, &mut for_weights);
            for crossing in &claim.crossings {
                let (x, y) =
                    (crossing.weigh_x(weights, &mut for_x), &crossing.y[crossing.form.y_span()]);
                if x.len() * Wide::WORDS <= crossing.form.size() {
                    crossing.weighted_x.get_or_init(|| Wide::words(x));
                }
                for_crossed_parts(x, y, FIRST_ARITY, |i, j, x, y| {
                    let at = match crossing.holder_of_x {
                        Side::Receiver => i * FIRST_ARITY + j,
                        Side::Witness => j * FIRST_ARITY + i,
                    };
                    sums[at] = Wide::add(sums[at], Wide::dot_words(x, y));
                });
            }
        }
        products
    }

    fn vectors(
        claims: &[Reduced],
        [first, second, third]: &[Challenge; 3],
        sides: &[Side],
    ) -> [Words; 2] {
        let (weights, coefficients) =
            (Weights::new(first, second), coefficients::<Self>(third, FIRST_ARITY));
        let len = claims.iter().flat_map(|claim| &claim.crossings).map(Crossing::folded_len).sum();
        let mut vectors =
            Side::BOTH.map(|side| Wide::zeros(if sides.contains(&side) { len } else { 0 }));
        let (mut start, mut for_weights, mut for_x) = (0, Scratch::default(), Scratch::default());
        for (index, claim) in claims.iter().enumerate() {
            let is_due =
                |it: &Crossing| sides.contains(&it.holder_of_x) && it.weighted_x.get().is_none();
            let weights = match claim.crossings.iter().any(is_due) {
                true => weights.of(index, claim, &mut for_weights),
                false => &[],
            };
            for crossing in &claim.crossings {
                for side in sides {
                    let out = &mut Wide::write(&mut vectors[*side as usize])[start..];
                    let coefficients = Wide::read(&coefficients[*side as usize]);
                    if *side == crossing.holder_of_x {
                        let x = match crossing.weighted_x.get() {
                            Some(x) => Wide::read(x),
                            None => crossing.weigh_x(weights, &mut for_x),
                        };
                        for (part, coefficient) in parts(x, FIRST_ARITY).zip(coefficients) {
                            Wide::add_scaled(out, part, *coefficient);
                        }
                        continue;
                    }
                    let y = &crossing.y[crossing.form.y_span()];
                    for (part, coefficient) in parts(y, FIRST_ARITY).zip(coefficients) {
                        for (out, y) in out.iter_mut().zip(part) {
                            *out = Wide::add(*out, Wide::times_word(*coefficient, *y));
                        }
                    }
                }
                start += crossing.folded_len();
            }
        }
        vectors
    }

    fn addends(claims: &[Reduced], challenge: &Challenge) -> Words {
        let (subsets, mut buckets) = (Subsets::new(challenge), Words::zeros(256 * BYTES));
        let buckets = &mut buckets[..256 * BYTES];
        for (index, claim) in claims.iter().enumerate() {
            for (addend, subsets) in claim.addend.iter().zip(subsets.of(index, claim).iter()) {
                places(*subsets)
                    .iter()
                    .for_each(|at| buckets[*at] = buckets[*at].wrapping_add(*addend));
            }
        }
        by_subset(buckets, u64::wrapping_add).collect()
    }

    fn weigh(share: &[u64], addends: &[u64], challenge: &Challenge) -> (Words, Words) {
        let sums = Wide::read(share);
        // Only the low word of a sum is zero, and the others are secret. Times 2^128, they are gone.
        let differences =
            sums.iter().zip(addends).flat_map(|(sum, addend)| [0, 0, sum[0].wrapping_add(*addend)]);
        (
            differences.collect(),
            Wide::words(&[Wide::dot(sums, Wide::read(&subset_weights(challenge)))]),
        )
    }
}
