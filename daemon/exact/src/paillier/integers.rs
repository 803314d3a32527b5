//! Small helpers on plain integers.

use num_bigint::BigUint;
use rand::Rng;
use zeroize::Zeroizing;

/// The number of bits that hold every value up to `largest`.
pub fn bit_length(largest: usize) -> usize {
    (usize::BITS - largest.leading_zeros()) as usize
}

/// Uniform below 2^`bits`.
pub fn random_bits(bits: usize, rng: &mut impl Rng) -> BigUint {
    let mut bytes = Zeroizing::new(vec![0; bits.div_ceil(8)]);
    rng.fill_bytes(&mut bytes);
    BigUint::from_bytes_le(&bytes) >> (8 * bytes.len() - bits)
}

/// 2, 3, 5, …
pub fn primes() -> impl Iterator<Item = u32> {
    let odd_prime = |n: &u32| (3..=n.isqrt()).step_by(2).all(|divisor| !n.is_multiple_of(divisor));
    std::iter::once(2).chain((3..).step_by(2).filter(odd_prime))
}
