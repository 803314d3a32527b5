//! Sums of ciphertexts times short secret factors, by Straus's method with fixed windows.

use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;

use super::bn::{Modulus, Residue};
use super::{Ciphertext, PublicKey};

/// `factor` times the value at `index`. The factor is secret, but not that it has at most `bits`.
#[derive(Clone, Copy)]
pub struct Term {
    pub index: usize,
    pub factor: u128,
    pub bits: usize,
}

impl PublicKey {
    /// One ciphertext for each sum of terms. The results are not randomized.
    pub fn weighted_sums(&self, values: &[Ciphertext], sums: &[Vec<Term>]) -> Vec<Ciphertext> {
        let terms = || sums.iter().flatten();
        let used: BTreeSet<usize> = terms().map(|term| term.index).collect();
        let bits: usize = terms().map(|term| term.bits).sum();
        let multiplications = |window: &usize| (used.len() << window) + bits / window;
        let window = (1..=6).min_by_key(multiplications).expect("there are windows");
        let table = |index: usize| (index, multiples(&self.square, &values[index].0, window));
        let tables: HashMap<_, _> = used.into_par_iter().map(table).collect();

        let sum = |terms: &Vec<Term>| {
            let digits = terms.iter().map(|term| term.bits.div_ceil(window)).max().unwrap_or(0);
            let (mut sum, mut multiple) = (self.square.one().clone(), self.square.one().clone());
            for shift in (0..digits).rev().map(|digit| digit * window) {
                self.square.square(&mut sum, window);
                for term in terms.iter().filter(|term| shift < term.bits) {
                    let digit = (term.factor >> shift) as usize % (1 << window);
                    multiple.load(&tables[&term.index], digit);
                    self.square.mul_assign(&mut sum, &multiple);
                }
            }
            Ciphertext(sum)
        };
        sums.par_iter().map(sum).collect()
    }
}

/// `base` to every power below 2^`window`.
fn multiples(modulus: &Modulus, base: &Residue, window: usize) -> Vec<Residue> {
    let mut table = vec![modulus.one().clone(), base.clone()];
    for power in 2..1 << window {
        table.push(modulus.mul(&table[power - 1], base));
    }
    table
}
