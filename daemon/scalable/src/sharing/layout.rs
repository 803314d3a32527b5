//! Local rearrangements of a shared matrix, which is stored row by row.

use std::ops::Range;

use super::{Bits, Integers, Ring, Shares, Words, bits};

impl<R: Ring> Shares<R> {
    /// The rows at `indices`, for rows of `width` elements.
    pub fn rows(&self, width: usize, indices: &[usize]) -> Self {
        self.map(|words| Words::concat(indices.iter().map(|row| &words[row * width..][..width])))
    }

    /// The same part of each row of `width` elements.
    pub fn columns(&self, width: usize, range: Range<usize>) -> Self {
        self.map(|words| Words::concat(words.chunks(width).map(|row| &row[range.clone()])))
    }

    /// Cuts the vector into pieces of `len` elements.
    pub fn chunks(&self, len: usize) -> Vec<Self> {
        (0..self.len()).step_by(len).map(|at| self.slice(at..at + len)).collect()
    }

    pub fn split_at(&self, at: usize) -> (Self, Self) {
        (self.slice(0..at), self.slice(at..self.len()))
    }

    pub fn joined(all: &[Self]) -> Self {
        Self::concat(&all.iter().collect::<Vec<_>>())
    }

    /// Puts matrices of `rows` rows each next to one another.
    pub fn side_by_side(rows: usize, all: &[&Self]) -> Self {
        Self::combine(all, |parts| {
            let row = |row| {
                parts.iter().map(move |all| &all[row * all.len() / rows..][..all.len() / rows])
            };
            Words::concat((0..rows).flat_map(row))
        })
    }

    pub fn transposed(&self, columns: usize) -> Self {
        self.map(|words| R::transposed(words, columns))
    }

    /// The element-wise sum of one or more vectors.
    pub fn total(all: &[Self]) -> Self {
        all[1..].iter().fold(all[0].clone(), |sum, next| &sum + next)
    }
}

impl Shares<Integers> {
    /// The sum of each row of `width` elements, each times the public `weight(column)`.
    pub fn row_sums(&self, width: usize, weight: impl Fn(usize) -> u64) -> Self {
        let sum = |row: &[u64]| {
            let weighted = row.iter().enumerate().map(|(at, x)| x.wrapping_mul(weight(at)));
            weighted.fold(0, u64::wrapping_add)
        };
        self.map(|words| words.chunks(width).map(sum).collect())
    }

    pub fn plus(&self, value: i64) -> Self {
        self.shifted(|_| value as u64)
    }

    /// `value` minus each element.
    pub fn taken_from(&self, value: i64) -> Self {
        self.scaled(u64::MAX).plus(value)
    }
}

impl Shares<Bits> {
    /// The bit matrix that has bit `index(row, column)` of this vector in each place.
    pub fn pick(&self, rows: usize, columns: usize, index: impl Fn(usize, usize) -> usize) -> Self {
        self.map(|words| bits::matrix(rows, columns, |r, c| bits::get(words, index(r, c))))
    }

    pub fn not(&self) -> Self {
        self.shifted(|_| !0)
    }
}
