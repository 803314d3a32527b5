//! GF(2^64), as polynomials over bits modulo x⁶⁴ + x⁴ + x³ + x + 1, for each instruction set.

#![allow(unsafe_code)]

use super::algebra::Algebra;

pub struct Field;

/// A value of this type proves that the processor has the instructions that it names.
#[derive(Debug, Clone, Copy)]
enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Vpclmul,
    #[cfg(target_arch = "x86_64")]
    Pclmul,
    Portable,
}

/// Calls the function of this name for the given instructions.
macro_rules! dispatch {
    ($instructions:expr, $function:ident($($argument:expr),*)) => {
        match $instructions {
            // SAFETY: `available` has detected AVX2 and VPCLMULQDQ.
            #[cfg(target_arch = "x86_64")]
            Instructions::Vpclmul => unsafe { vpclmul::$function($($argument),*) },
            // SAFETY: `available` has detected AVX2 and PCLMULQDQ.
            #[cfg(target_arch = "x86_64")]
            Instructions::Pclmul => unsafe { pclmul::$function($($argument),*) },
            Instructions::Portable => portable::$function($($argument),*),
        }
    };
}

impl Instructions {
    fn fastest() -> Self {
        Self::available().next().expect("the portable code runs anywhere")
    }

    fn available() -> impl Iterator<Item = Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("vpclmulqdq"))
                .then_some(Self::Vpclmul),
            #[cfg(target_arch = "x86_64")]
            (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("pclmulqdq"))
                .then_some(Self::Pclmul),
            Some(Self::Portable),
        ];
        all.into_iter().flatten()
    }
}

impl Field {
    /// Multiplies element by element.
    pub fn multiply(out: &mut [u64], factors: &[u64]) {
        assert_eq!(out.len(), factors.len());
        dispatch!(Instructions::fastest(), multiply(out, factors))
    }

    /// For each triple of words, and each place j in their bytes number `byte`: adds the weight to
    /// `table[u's byte][j]`, if v's bit j is set.
    pub fn tally(table: &mut Tally, byte: usize, weights: &[u64], u: &[u64], v: &[u64]) {
        dispatch!(Instructions::fastest(), tally(table, byte, weights, u, v))
    }
}

pub type Tally = [[u64; 8]; 256];

impl Algebra for Field {
    type Element = u64;

    const ONE: u64 = 1;

    fn add(a: u64, b: u64) -> u64 {
        a ^ b
    }

    fn sub(a: u64, b: u64) -> u64 {
        a ^ b
    }

    fn dot(a: &[u64], b: &[u64]) -> u64 {
        let len = a.len().min(b.len());
        dispatch!(Instructions::fastest(), dot(&a[..len], &b[..len]))
    }

    fn add_scaled(out: &mut [u64], a: &[u64], factor: u64) {
        dispatch!(Instructions::fastest(), add_scaled(&mut out[..a.len()], a, factor))
    }
}

mod portable {
    use super::Tally;

    /// Every fifth bit. In an integer product of such, no carry reaches the next of them.
    const COMB: u128 = 0x2108_4210_8421_0842_1084_2108_4210_8421;

    fn carryless(a: u64, b: u64) -> u128 {
        let teeth = |x: u64, offset: usize| u128::from(x & (COMB << offset) as u64);
        (0..5).fold(0, |product, k| {
            let sum = (0..5).fold(0, |sum, i| sum ^ (teeth(a, i) * teeth(b, (5 + k - i) % 5)));
            product | sum & COMB << k
        })
    }

    fn reduce(product: u128) -> u64 {
        let high = (product >> 64) as u64;
        let high = high ^ high >> 60 ^ high >> 61 ^ high >> 63;
        product as u64 ^ high ^ high << 1 ^ high << 3 ^ high << 4
    }

    pub fn dot(a: &[u64], b: &[u64]) -> u64 {
        reduce(a.iter().zip(b).fold(0, |sum, (a, b)| sum ^ carryless(*a, *b)))
    }

    pub fn multiply(out: &mut [u64], factors: &[u64]) {
        out.iter_mut().zip(factors).for_each(|(out, x)| *out = reduce(carryless(*out, *x)));
    }

    pub fn add_scaled(out: &mut [u64], a: &[u64], factor: u64) {
        out.iter_mut().zip(a).for_each(|(out, a)| *out ^= reduce(carryless(*a, factor)));
    }

    /// For each byte, a word of ones for each bit that is set.
    #[repr(align(64))]
    struct Spread(Tally);

    static SPREAD: Spread = {
        let (mut table, mut at) = ([[0; 8]; 256], 0);
        while at < 256 * 8 {
            table[at / 8][at % 8] = ((at as u64 / 8) >> (at % 8) & 1).wrapping_neg();
            at += 1;
        }
        Spread(table)
    };

    #[inline(always)]
    pub fn tally(table: &mut Tally, byte: usize, weights: &[u64], u: &[u64], v: &[u64]) {
        for ((weight, u), v) in weights.iter().zip(u).zip(v) {
            let [u, v] = [u, v].map(|word| usize::from((word >> (8 * byte)) as u8));
            table[u] = std::array::from_fn(|j| table[u][j] ^ SPREAD.0[v][j] & weight);
        }
    }
}

/// The functions on four elements at a time, given `carryless`, which multiplies the even and the
/// odd ones.
#[cfg(target_arch = "x86_64")]
macro_rules! four_at_a_time {
    ($features:literal) => {
        use std::arch::x86_64::*;

        use bytemuck::cast;

        #[target_feature(enable = $features)]
        fn reduce([even, odd]: [__m256i; 2]) -> [u64; 4] {
            let low: [u64; 4] = cast(_mm256_unpacklo_epi64(even, odd));
            let high = _mm256_unpackhi_epi64(even, odd);
            let xor = |a, b, c, d| _mm256_xor_si256(_mm256_xor_si256(a, b), _mm256_xor_si256(c, d));
            let (a, b) = (_mm256_srli_epi64::<60>(high), _mm256_srli_epi64::<61>(high));
            let high = xor(high, a, b, _mm256_srli_epi64::<63>(high));
            let (a, b) = (_mm256_slli_epi64::<1>(high), _mm256_slli_epi64::<3>(high));
            cast(_mm256_xor_si256(cast(low), xor(high, a, b, _mm256_slli_epi64::<4>(high))))
        }

        #[target_feature(enable = $features)]
        pub fn dot(a: &[u64], b: &[u64]) -> u64 {
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
            let mut sums = [_mm256_setzero_si256(); 2];
            for (a, b) in a.iter().zip(b) {
                let [even, odd] = carryless(cast(*a), cast(*b));
                sums = [_mm256_xor_si256(sums[0], even), _mm256_xor_si256(sums[1], odd)];
            }
            reduce(sums).iter().fold(super::portable::dot(a_rest, b_rest), |sum, x| sum ^ x)
        }

        #[target_feature(enable = $features)]
        pub fn multiply(out: &mut [u64], factors: &[u64]) {
            let ((out, out_rest), (factors, rest)) =
                (out.as_chunks_mut(), factors.as_chunks::<4>());
            for (out, factors) in out.iter_mut().zip(factors) {
                *out = reduce(carryless(cast(*out), cast(*factors)));
            }
            super::portable::multiply(out_rest, rest);
        }

        #[target_feature(enable = $features)]
        pub fn add_scaled(out: &mut [u64], a: &[u64], factor: u64) {
            let ((out, out_rest), (a, rest)) = (out.as_chunks_mut::<4>(), a.as_chunks::<4>());
            for (out, a) in out.iter_mut().zip(a) {
                let product = reduce(carryless(cast(*a), cast([factor; 4])));
                *out = cast(_mm256_xor_si256(cast(*out), cast(product)));
            }
            super::portable::add_scaled(out_rest, rest, factor);
        }

        #[target_feature(enable = $features)]
        pub fn tally(table: &mut super::Tally, byte: usize, weights: &[u64], u: &[u64], v: &[u64]) {
            super::portable::tally(table, byte, weights, u, v);
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod vpclmul {
    four_at_a_time!("avx2,vpclmulqdq");

    #[target_feature(enable = "avx2,vpclmulqdq")]
    fn carryless(a: __m256i, b: __m256i) -> [__m256i; 2] {
        [_mm256_clmulepi64_epi128::<0x00>(a, b), _mm256_clmulepi64_epi128::<0x11>(a, b)]
    }
}

#[cfg(target_arch = "x86_64")]
mod pclmul {
    four_at_a_time!("avx2,pclmulqdq");

    #[target_feature(enable = "avx2,pclmulqdq")]
    fn carryless(a: __m256i, b: __m256i) -> [__m256i; 2] {
        let ([a, c], [b, d]): ([__m128i; 2], [__m128i; 2]) = (cast(a), cast(b));
        [
            cast([_mm_clmulepi64_si128::<0x00>(a, b), _mm_clmulepi64_si128::<0x00>(c, d)]),
            cast([_mm_clmulepi64_si128::<0x11>(a, b), _mm_clmulepi64_si128::<0x11>(c, d)]),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_words;

    fn schoolbook(a: u64, b: u64) -> u64 {
        let times_x = |y: u64| y << 1 ^ ((y >> 63) * 0b1_1011);
        (0..64).rev().fold(0, |product, bit| times_x(product) ^ (a * (b >> bit & 1)))
    }

    #[test]
    fn every_instruction_set_agrees_with_the_schoolbook_product() {
        let [a, b] = [1, 2].map(|seed| [vec![!0, 1 << 63, 1], random_words(40, seed)].concat());
        let expected: Vec<u64> = a.iter().zip(&b).map(|(a, b)| schoolbook(*a, *b)).collect();
        for instructions in Instructions::available() {
            let (mut products, mut sums) = (a.clone(), b.clone());
            dispatch!(instructions, multiply(&mut products, &b));
            assert_eq!(products, expected, "{instructions:?}");
            let dot = dispatch!(instructions, dot(&a, &b));
            assert_eq!(dot, expected.iter().fold(0, |sum, x| sum ^ x), "{instructions:?}");
            dispatch!(instructions, add_scaled(&mut sums, &a, b[7]));
            assert!((0..a.len()).all(|at| sums[at] == b[at] ^ schoolbook(a[at], b[7])));
        }
    }

    /// x^(2^64) = x, so the modulus has no square and each factor's degree divides 64. No factor's
    /// degree divides 32, since x^(2^32) − x has an inverse.
    #[test]
    fn the_modulus_is_irreducible() {
        let squared = |y: u64, times: usize| (0..times).fold(y, |y, _| schoolbook(y, y));
        assert_eq!(squared(2, 64), 2);
        let difference = squared(2, 32) ^ 2;
        assert_eq!((0..64).fold(1, |all, k| schoolbook(all, squared(difference, k))), 1);
    }
}
