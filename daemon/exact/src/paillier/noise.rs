//! Randomizers after Damgård, Jurik and Nielsen: a fixed base to a random exponent half as long
//! as N. With a table for each digit of the exponent, no squaring is left.

use kepd_engine::Csprng;
use rand::Rng;
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::bn::{Modulus, Residue};
use super::powers::multiples;

/// A wider digit saves multiplications, but each look-up has to read the digit's whole table.
const DIGIT_BITS: usize = 6;
/// How many randomizers use a digit's table while it is in the processor's cache.
const BATCH: usize = 16;

/// Row i holds base^(d·2^(6i)) for every digit d.
pub struct NoiseTable(Vec<Vec<Residue>>);

impl NoiseTable {
    pub fn new(modulus: &Modulus, mut base: Residue, exponent_bits: usize) -> Self {
        let row = |_| {
            let row = multiples(modulus, &base, DIGIT_BITS);
            modulus.mul_assign(&mut base, &row[row.len() - 1]);
            row
        };
        Self((0..exponent_bits.div_ceil(DIGIT_BITS)).map(row).collect())
    }

    pub fn draw(&self, modulus: &Modulus, count: usize, rng: &mut Csprng) -> Vec<Residue> {
        let mut digits = Zeroizing::new(vec![0; count * self.0.len()]);
        rng.fill_bytes(&mut digits);
        let batch = count.div_ceil(rayon::current_num_threads()).clamp(BATCH / 4, BATCH);
        let batches = digits.par_chunks(batch * self.0.len());
        batches.flat_map_iter(|digits| self.powers(modulus, digits)).collect()
    }

    /// One power for each run of as many digits as there are rows.
    fn powers(&self, modulus: &Modulus, digits: &[u8]) -> Vec<Residue> {
        let exponents = || digits.chunks(self.0.len());
        let digit = |exponent: &[u8], row: usize| usize::from(exponent[row]) % (1 << DIGIT_BITS);
        let mut powers: Vec<_> =
            exponents().map(|exponent| Residue::select(&self.0[0], digit(exponent, 0))).collect();
        let mut factor = modulus.one().clone();
        for (row, table) in self.0.iter().enumerate().skip(1) {
            for (power, exponent) in powers.iter_mut().zip(exponents()) {
                factor.load(table, digit(exponent, row));
                modulus.mul_assign(power, &factor);
            }
        }
        powers
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;
    use rand::SeedableRng;

    use super::*;
    use crate::paillier::random_bits;

    #[test]
    fn every_digit_of_the_exponent_counts() {
        let rng = &mut Csprng::seed_from_u64(1);
        let (n, base) = (random_bits(2200, rng) * 2u8 + 1u8, random_bits(2000, rng));
        let modulus = Modulus::new(n.clone());
        let table = NoiseTable::new(&modulus, modulus.residue(&base), 256);
        let mut digits = [0; 2 * 43];
        rng.fill_bytes(&mut digits);
        for (power, digits) in table.powers(&modulus, &digits).iter().zip(digits.chunks(43)) {
            let exponent = digits.iter().rev().fold(BigUint::ZERO, |high, d| (high << 6) + d % 64);
            assert_eq!(modulus.integer(power), base.modpow(&exponent, &n));
        }
    }
}
