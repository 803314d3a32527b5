//! Matrices of integers mod 2^64, stored row by row.

use rayon::prelude::*;

use super::Words;
use super::kernel::Kernel;

/// Rows per task. A multiple of every kernel's tile height.
const BAND: usize = 192;

/// Adds `left · right` to `out`, where `left` has `inner` columns and `right` has `inner` rows.
pub fn add_product(left: &[u64], right: &[u64], inner: usize, out: &mut [u64]) {
    if inner == 0 {
        return;
    }
    let (kernel, columns) = (Kernel::fastest(), right.len() / inner);
    assert_eq!(left.len() / inner * columns, out.len());
    if left.len() <= BAND * inner {
        return kernel.add_product(left, right, inner, out);
    }
    let bands = left.par_chunks(BAND * inner).zip(out.par_chunks_mut(BAND * columns));
    bands.for_each(|(left, out)| kernel.add_product(left, right, inner, out));
}

pub fn transposed(matrix: &[u64], columns: usize) -> Words {
    // Eight rows at a time fill whole cache lines of the result.
    const STRIP: usize = 8;
    let mut out = Words::zeros(matrix.len());
    let Some(rows) = matrix.len().checked_div(columns) else { return out };
    for (index, strip) in matrix.chunks(STRIP * columns).enumerate() {
        for (column, out) in out.chunks_mut(rows).enumerate() {
            let out = &mut out[index * STRIP..][..strip.len() / columns];
            out.iter_mut().enumerate().for_each(|(row, out)| *out = strip[row * columns + column]);
        }
    }
    out
}
