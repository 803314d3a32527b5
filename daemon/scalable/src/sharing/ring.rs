//! The two ways to read a 64-bit word.

pub trait Ring: Copy + Send + Sync + Unpin + 'static {
    fn add(a: u64, b: u64) -> u64;
    fn sub(a: u64, b: u64) -> u64;
    fn mul(a: u64, b: u64) -> u64;
}

/// One integer mod 2^64.
#[derive(Clone, Copy)]
pub struct Integers;

/// 64 independent bits: the sum is XOR and the product is AND.
#[derive(Clone, Copy)]
pub struct Bits;

impl Ring for Integers {
    fn add(a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    fn sub(a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    fn mul(a: u64, b: u64) -> u64 {
        a.wrapping_mul(b)
    }
}

impl Ring for Bits {
    fn add(a: u64, b: u64) -> u64 {
        a ^ b
    }

    fn sub(a: u64, b: u64) -> u64 {
        a ^ b
    }

    fn mul(a: u64, b: u64) -> u64 {
        a & b
    }
}
