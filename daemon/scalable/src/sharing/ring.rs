//! The two ways to read a 64-bit word.

use super::{Words, bits, matrix};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    Integers,
    Bits,
}

pub trait Ring: Copy + Send + Sync + Unpin + 'static {
    const DOMAIN: Domain;
    /// The elements in a word.
    const LANES: usize;

    fn add(a: u64, b: u64) -> u64;
    fn sub(a: u64, b: u64) -> u64;
    fn mul(a: u64, b: u64) -> u64;

    /// Adds `left · right` to `out`, where `left` has `inner` columns and `right` has `inner` rows.
    fn add_matrix_product(left: &[u64], right: &[u64], inner: usize, out: &mut [u64]);

    fn transposed(matrix: &[u64], columns: usize) -> Words;

    /// The words in a matrix's row.
    fn width(columns: usize) -> usize {
        columns.div_ceil(Self::LANES)
    }
}

/// One integer mod 2^64.
#[derive(Debug, Clone, Copy)]
pub struct Integers;

/// 64 independent bits: the sum is XOR and the product is AND.
#[derive(Debug, Clone, Copy)]
pub struct Bits;

impl Ring for Integers {
    const DOMAIN: Domain = Domain::Integers;
    const LANES: usize = 1;

    fn add(a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    fn sub(a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    fn mul(a: u64, b: u64) -> u64 {
        a.wrapping_mul(b)
    }

    fn add_matrix_product(left: &[u64], right: &[u64], inner: usize, out: &mut [u64]) {
        matrix::add_product(left, right, inner, out);
    }

    fn transposed(matrix: &[u64], columns: usize) -> Words {
        matrix::transposed(matrix, columns)
    }
}

impl Ring for Bits {
    const DOMAIN: Domain = Domain::Bits;
    const LANES: usize = 64;

    fn add(a: u64, b: u64) -> u64 {
        a ^ b
    }

    fn sub(a: u64, b: u64) -> u64 {
        a ^ b
    }

    fn mul(a: u64, b: u64) -> u64 {
        a & b
    }

    fn add_matrix_product(left: &[u64], right: &[u64], inner: usize, out: &mut [u64]) {
        bits::add_product(left, right, inner, out);
    }

    fn transposed(matrix: &[u64], columns: usize) -> Words {
        bits::transposed(matrix, columns)
    }
}
