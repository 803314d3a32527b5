//! The inner loop of the matrix product, for each instruction set.

#![allow(unsafe_code)]

use super::Words;

/// A value of this type proves that the processor has the instructions that it names.
#[derive(Debug, Clone, Copy)]
pub struct Kernel(Instructions);

#[derive(Debug, Clone, Copy)]
enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Portable,
}

impl Kernel {
    pub fn fastest() -> Self {
        Self::available().next().expect("the portable kernel runs anywhere")
    }

    fn available() -> impl Iterator<Item = Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            (is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq"))
                .then_some(Instructions::Avx512),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("avx2").then_some(Instructions::Avx2),
            Some(Instructions::Portable),
        ];
        all.into_iter().flatten().map(Self)
    }

    pub fn add_product(self, left: &[u64], right: &[u64], inner: usize, out: &mut [u64]) {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => by_tiles(left, right, inner, out, |rows, panel| {
                // SAFETY: `available` has detected AVX-512F and AVX-512DQ.
                unsafe { x86::avx512_tile(rows, panel) }
            }),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => by_tiles(left, right, inner, out, |rows, panel| {
                // SAFETY: `available` has detected AVX2.
                unsafe { x86::avx2_tile(rows, panel) }
            }),
            Instructions::Portable => by_tiles(left, right, inner, out, portable_tile),
        }
    }
}

/// Covers `out` with tiles of `H` rows and `W` columns, whose sums fit in registers.
fn by_tiles<const H: usize, const W: usize>(
    left: &[u64],
    right: &[u64],
    inner: usize,
    out: &mut [u64],
    tile: impl Fn([&[u64]; H], &[[u64; W]]) -> [[u64; W]; H],
) {
    let columns = right.len() / inner;
    let mut buffer = Words::zeros(inner * W);
    let panel = buffer.as_chunks_mut::<W>().0;
    for first in (0..columns).step_by(W) {
        // A tile that juts out computes on leftovers, and those sums are dropped.
        let width = W.min(columns - first);
        for (packed, row) in panel.iter_mut().zip(right.chunks(columns)) {
            packed[..width].copy_from_slice(&row[first..first + width]);
        }
        for (left, out) in left.chunks(H * inner).zip(out.chunks_mut(H * columns)) {
            let row =
                |index| left.get(index * inner..(index + 1) * inner).unwrap_or(&left[..inner]);
            let sums = tile(std::array::from_fn(row), panel);
            for (out, sums) in out.chunks_mut(columns).zip(&sums) {
                for (out, sum) in out[first..first + width].iter_mut().zip(sums) {
                    *out = out.wrapping_add(*sum);
                }
            }
        }
    }
}

fn portable_tile(rows: [&[u64]; 2], panel: &[[u64; 4]]) -> [[u64; 4]; 2] {
    let mut sums = [[0u64; 4]; 2];
    for ((upper, lower), right) in rows[0].iter().zip(rows[1]).zip(panel) {
        for (sums, left) in sums.iter_mut().zip([upper, lower]) {
            for (sum, right) in sums.iter_mut().zip(right) {
                *sum = sum.wrapping_add(left.wrapping_mul(*right));
            }
        }
    }
    sums
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    #[target_feature(enable = "avx512f,avx512dq")]
    pub fn avx512_tile(rows: [&[u64]; 6], panel: &[[u64; 24]]) -> [[u64; 24]; 6] {
        assert!(rows.iter().all(|row| row.len() == panel.len()));
        let mut sums = [[_mm512_setzero_si512(); 3]; 6];
        for (k, right) in panel.iter().enumerate() {
            // SAFETY: both types are plain integers of the same total size.
            let right = unsafe { transmute::<[u64; 24], [__m512i; 3]>(*right) };
            for (sums, row) in sums.iter_mut().zip(rows) {
                let left = _mm512_set1_epi64(row[k] as i64);
                for (sum, right) in sums.iter_mut().zip(right) {
                    *sum = _mm512_add_epi64(*sum, _mm512_mullo_epi64(left, right));
                }
            }
        }
        // SAFETY: both types are plain integers of the same total size.
        unsafe { transmute::<[[__m512i; 3]; 6], [[u64; 24]; 6]>(sums) }
    }

    /// AVX2 has no 64-bit product. With 32-bit halves, ab = a₀b₀ + 2³²(a₀b₁ + a₁b₀), and the two
    /// cross terms are summed in 32-bit lanes of their own until the end.
    #[target_feature(enable = "avx2")]
    pub fn avx2_tile(rows: [&[u64]; 6], panel: &[[u64; 4]]) -> [[u64; 4]; 6] {
        assert!(rows.iter().all(|row| row.len() == panel.len()));
        let mut sums = [[_mm256_setzero_si256(); 2]; 6];
        for (k, right) in panel.iter().enumerate() {
            let right: __m256i = bytemuck::cast(*right);
            let swapped = _mm256_shuffle_epi32::<0b10_11_00_01>(right);
            for ([low, cross], row) in sums.iter_mut().zip(rows) {
                let left = _mm256_set1_epi64x(row[k] as i64);
                *low = _mm256_add_epi64(*low, _mm256_mul_epu32(left, right));
                *cross = _mm256_add_epi32(*cross, _mm256_mullo_epi32(left, swapped));
            }
        }
        bytemuck::cast::<_, [[[u64; 4]; 2]; 6]>(sums).map(|[low, cross]| {
            std::array::from_fn(|i| {
                low[i].wrapping_add(cross[i].wrapping_add(cross[i] >> 32) << 32)
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{clear_product, random_words};

    #[test]
    fn every_kernel_agrees_with_the_schoolbook_product() {
        for (rows, inner, columns) in [(1, 1, 1), (6, 7, 24), (7, 33, 25), (50, 3, 71), (3, 90, 2)]
        {
            let (left, right) = (random_words(rows * inner, 1), random_words(inner * columns, 2));
            let expected = clear_product(&left, &right, inner);
            for kernel in Kernel::available() {
                let mut out = vec![5; rows * columns];
                kernel.add_product(&left, &right, inner, &mut out);
                assert!(out.iter().map(|x| x.wrapping_sub(5)).eq(expected.clone()), "{kernel:?}");
            }
        }
    }
}
