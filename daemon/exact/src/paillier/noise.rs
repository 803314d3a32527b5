//! Randomizers after Damgård, Jurik and Nielsen: a fixed base to a random exponent half as long
//! as N. With a table for each digit of the exponent, no squaring is left.
//!
//! Each table entry is stored as a·(1 + bN) with a and b below N. The bs of a product just add up,
//! and two as multiply to less than N², so two digits need only one modular multiplication.

use kepd_engine::Csprng;
use num_bigint::BigUint;
use num_integer::Integer;
use rand::Rng;
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::PublicKey;
use super::bn::{Modulus, Residue};
use super::inverse::inverse;

/// A wider digit saves multiplications, but each look-up has to read the digit's whole table.
const DIGIT_BITS: usize = 5;
/// How many randomizers use a digit's table while it is in the processor's cache.
const BATCH: usize = 16;

pub struct NoiseTable {
    /// Row i holds base^(d·2^(5i)) for every digit d, as the limbs of a and then those of b.
    rows: Vec<Vec<Residue>>,
    /// Makes up for the entries not being in Montgomery form.
    start: Residue,
}

impl NoiseTable {
    pub fn new(PublicKey { n, base, square, .. }: &PublicKey) -> Self {
        let (half, pairs) = (Modulus::new(n.clone()), (n.bits() as usize).div_ceil(4 * DIGIT_BITS));
        let mut step = square.residue(base);
        let mut step_back = half.residue(&inverse(base, n).expect("the base is a unit"));
        let row = |_| {
            let (mut power, mut reciprocal) = (square.raw(&1u8.into()), half.one().clone());
            let entry = |_| {
                let (above, a) = power.raw_value().div_rem(n);
                let b = half.mul(&half.raw(&above), &reciprocal);
                square.mul_assign(&mut power, &step);
                half.mul_assign(&mut reciprocal, &step_back);
                Residue([half.raw(&a).0, b.0].concat().into())
            };
            let row = (0..1 << DIGIT_BITS).map(entry).collect();
            (step, step_back) = (square.residue(&power.raw_value()), reciprocal);
            row
        };
        let radix = square.residue(&square.one().raw_value());
        let start = square.pow_public(&radix, &BigUint::from(pairs));
        Self { rows: (0..2 * pairs).map(row).collect(), start }
    }

    pub fn draw(&self, key: &PublicKey, count: usize, rng: &mut Csprng) -> Vec<Residue> {
        let mut digits = Zeroizing::new(vec![0; count * self.rows.len()]);
        rng.fill_bytes(&mut digits);
        let batch = count.div_ceil(rayon::current_num_threads()).clamp(BATCH / 4, BATCH);
        let batches = digits.par_chunks(batch * self.rows.len());
        batches.flat_map_iter(|digits| self.powers(key, digits)).collect()
    }

    /// One power for each run of as many digits as there are rows.
    fn powers(&self, key: &PublicKey, digits: &[u8]) -> Vec<Residue> {
        let (count, half) = (digits.len() / self.rows.len(), self.start.0.len() / 2);
        let mut products = vec![self.start.clone(); count];
        let mut sums = vec![vec![0u128; half]; count];
        let (mut entries, mut pair) = (vec![self.start.clone(); 2 * count], self.start.clone());
        for first in (0..self.rows.len()).step_by(2) {
            for (row, entries) in (first..).zip(entries.chunks_mut(count)) {
                for (entry, exponent) in entries.iter_mut().zip(digits.chunks(self.rows.len())) {
                    entry.load(&self.rows[row], usize::from(exponent[row]) % (1 << DIGIT_BITS));
                }
            }
            for (index, (product, sum)) in products.iter_mut().zip(&mut sums).enumerate() {
                let [(a, b), (c, d)] = [index, count + index].map(|i| entries[i].0.split_at(half));
                multiply(&mut pair.0, a, c);
                key.square.mul_assign(product, &pair);
                for (sum, (b, d)) in sum.iter_mut().zip(b.iter().zip(d)) {
                    *sum += u128::from(*b) + u128::from(*d);
                }
            }
        }
        let finish = |(product, sum): (&Residue, Vec<u128>)| {
            let carry = |carry: &mut u128, lane: u128| {
                *carry = (*carry >> 64) + lane;
                Some(*carry as u64)
            };
            let limbs = sum.into_iter().chain(vec![0; half]).scan(0, carry);
            key.square.mul(product, &key.encode(&Residue(limbs.collect())))
        };
        products.iter().zip(sums).map(finish).collect()
    }
}

/// The plain product, column by column. aws-lc's `BN_mul` trims its result in a varying time.
fn multiply(product: &mut [u64], a: &[u64], b: &[u64]) {
    let mut sum = 0u128;
    for (column, limb) in product.iter_mut().enumerate() {
        let places = (column + 1).saturating_sub(a.len())..a.len().min(column + 1);
        let mut overflows = 0u64;
        for (a, b) in a[places.clone()].iter().zip(b[places].iter().rev()) {
            let overflow;
            (sum, overflow) = sum.overflowing_add(u128::from(*a) * u128::from(*b));
            overflows = overflows.wrapping_add(overflow.into());
        }
        *limb = sum as u64;
        sum = sum >> 64 | u128::from(overflows) << 64;
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::danger_deal;

    #[test]
    fn a_randomizer_is_the_base_to_an_exponent_half_as_long_as_n() {
        let rng = &mut Csprng::seed_from_u64(1);
        for bits in [512, 1216, 2048] {
            let share = danger_deal(bits, 2, 2, rng).remove(0);
            let (key, table) = (share.public(), NoiseTable::new(share.public()));
            assert!(table.rows.len() * DIGIT_BITS >= bits / 2);
            let mut digits = vec![0; 3 * table.rows.len()];
            rng.fill_bytes(&mut digits);
            let exponents = digits.chunks(table.rows.len());
            for (power, digits) in table.powers(key, &digits).iter().zip(exponents) {
                let push = |high, digit: &u8| (high << DIGIT_BITS) + digit % (1 << DIGIT_BITS);
                let exponent = digits.iter().rev().fold(BigUint::ZERO, push);
                let expected = key.base.modpow(&exponent, key.square.value());
                assert_eq!(key.square.integer(power), expected);
            }
        }
    }
}
