//! Many short values in one plaintext, so that one decryption opens them all.

use std::ops::Range;

use num_bigint::BigUint;
use num_traits::One;
use rayon::prelude::*;

use crate::paillier::{Ciphertext, PublicKey};

/// Fields of public widths, filled into as few plaintexts as their order allows.
#[derive(Clone)]
pub struct Packing {
    widths: Vec<usize>,
    packs: Vec<Range<usize>>,
}

impl Packing {
    pub fn new(widths: Vec<usize>, key: &PublicKey) -> Self {
        let mut packs: Vec<Range<usize>> = Vec::new();
        let mut room = 0;
        for (index, width) in widths.iter().enumerate() {
            assert!(*width <= key.capacity(), "a field fits into a plaintext");
            match packs.last_mut() {
                Some(pack) if *width <= room => pack.end += 1,
                _ => {
                    packs.push(index..index + 1);
                    room = key.capacity();
                }
            }
            room -= width;
        }
        Self { widths, packs }
    }

    /// The number of plaintexts.
    pub fn count(&self) -> usize {
        self.packs.len()
    }

    pub fn pack(&self, fields: &[BigUint]) -> Vec<BigUint> {
        let push = |high: BigUint, index: usize| (high << self.widths[index]) + &fields[index];
        self.packs.iter().map(|pack| pack.clone().rev().fold(BigUint::ZERO, push)).collect()
    }

    pub fn pack_encrypted(&self, fields: &[Ciphertext], key: &PublicKey) -> Vec<Ciphertext> {
        let field = |index: usize| (&fields[index], self.widths[index]);
        self.packs.par_iter().map(|pack| key.pack(pack.clone().map(field))).collect()
    }

    /// `None` when a plaintext is longer than its fields.
    pub fn unpack(&self, plaintexts: Vec<BigUint>) -> Option<Vec<BigUint>> {
        let mut fields = Vec::new();
        for (pack, mut rest) in self.packs.iter().zip(plaintexts) {
            for width in &self.widths[pack.clone()] {
                fields.push(low_bits(&rest, *width));
                rest >>= *width;
            }
            if rest != BigUint::ZERO {
                return None;
            }
        }
        Some(fields)
    }
}

pub fn low_bits(value: &BigUint, bits: usize) -> BigUint {
    value & ((BigUint::one() << bits) - 1u8)
}
