//! Integers mod 2^192: the 64 bits of a claim, and 128 that an error may lose on the way.

use super::algebra::Algebra;

pub struct Wide;

/// The lowest word first.
pub type Number = [u64; 3];

fn full(a: u64, b: u64) -> u128 {
    u128::from(a) * u128::from(b)
}

fn split(a: Number) -> (u128, u64) {
    (u128::from(a[1]) << 64 | u128::from(a[0]), a[2])
}

fn join(low: u128, high: u64) -> Number {
    [low as u64, (low >> 64) as u64, high]
}

impl Wide {
    /// The exact product of two words.
    #[inline(always)]
    pub fn product(a: u64, b: u64) -> Number {
        join(full(a, b), 0)
    }

    #[inline(always)]
    pub fn times_word(a: Number, b: u64) -> Number {
        let low = full(a[0], b);
        let middle = full(a[1], b) + (low >> 64);
        [low as u64, middle as u64, ((middle >> 64) as u64).wrapping_add(a[2].wrapping_mul(b))]
    }

    #[inline(always)]
    pub fn times(a: Number, b: Number) -> Number {
        let [low, middle, high] = Self::times_word(a, b[0]);
        let top = a[1].wrapping_mul(b[1]).wrapping_add(a[0].wrapping_mul(b[2]));
        let upper = (u128::from(high.wrapping_add(top)) << 64 | u128::from(middle))
            .wrapping_add(full(a[0], b[1]));
        [low, upper as u64, (upper >> 64) as u64]
    }

    /// The carries out of the lowest word are added once, at the end.
    #[inline(always)]
    pub fn sum<const N: usize>(all: [&Number; N]) -> Number {
        let (mut low, mut upper) = (0u128, 0u128);
        for number in all {
            low += u128::from(number[0]);
            upper = upper.wrapping_add(u128::from(number[2]) << 64 | u128::from(number[1]));
        }
        let upper = upper.wrapping_add(low >> 64);
        [low as u64, upper as u64, (upper >> 64) as u64]
    }

    /// The inner product with a vector of words. Each word of a number has a sum of its own.
    #[inline]
    pub fn dot_words(a: &[Number], b: &[u64]) -> Number {
        let (mut low, mut middle, mut high) = (0u128, 0u128, 0u64);
        for (a, b) in a.iter().zip(b) {
            let carry;
            (low, carry) = low.overflowing_add(full(a[0], *b));
            high = high.wrapping_add(a[2].wrapping_mul(*b)).wrapping_add(carry.into());
            middle = middle.wrapping_add(full(a[1], *b));
        }
        Self::add(join(low, high), [0, middle as u64, (middle >> 64) as u64])
    }
}

impl Algebra for Wide {
    type Element = Number;

    const ONE: Number = [1, 0, 0];

    #[inline(always)]
    fn add(a: Number, b: Number) -> Number {
        let ((a, a_high), (b, b_high)) = (split(a), split(b));
        let (low, carry) = a.overflowing_add(b);
        join(low, a_high.wrapping_add(b_high).wrapping_add(carry.into()))
    }

    fn sub(a: Number, b: Number) -> Number {
        Self::add(Self::add(a, b.map(|word| !word)), Self::ONE)
    }

    fn dot(a: &[Number], b: &[Number]) -> Number {
        a.iter().zip(b).fold([0; 3], |sum, (a, b)| Self::add(sum, Self::times(*a, *b)))
    }

    fn add_scaled(out: &mut [Number], a: &[Number], factor: Number) {
        out.iter_mut().zip(a).for_each(|(out, a)| *out = Self::add(*out, Self::times(*a, factor)));
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;
    use crate::testing::random_words;

    fn big(words: &[u64]) -> BigUint {
        BigUint::from_bytes_le(bytemuck::cast_slice(words))
    }

    #[test]
    fn the_arithmetic_agrees_with_big_integers() {
        let modulus = BigUint::from(1u8) << 192;
        let words = [random_words(60, 1), vec![!0; 6], vec![0, 0, 0, 1, 0, 0, 0, !0, 0]].concat();
        let all = Wide::read(&words);
        for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (*a, *b))) {
            assert_eq!(big(&Wide::add(a, b)), (big(&a) + big(&b)) % &modulus);
            assert_eq!(Wide::sum([&a, &b, &a]), Wide::add(Wide::add(a, b), a));
            assert_eq!(Wide::add(Wide::sub(a, b), b), a);
            assert_eq!(big(&Wide::times(a, b)), big(&a) * big(&b) % &modulus);
            assert_eq!(big(&Wide::times_word(a, b[1])), big(&a) * b[1] % &modulus);
        }
        let factors = &words[words.len() - all.len()..];
        let expected: BigUint = all.iter().zip(factors).map(|(a, b)| big(a) * *b).sum();
        assert_eq!(big(&Wide::dot_words(all, factors)), expected % &modulus);
    }
}
