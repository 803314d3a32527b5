//! Bits packed 64 to a word, lowest first. Each row of a bit matrix starts at a new word.

use super::Words;

pub fn words_for(bits: usize) -> usize {
    bits.div_ceil(64)
}

/// Bit `index`, as 0 or 1.
pub fn get(words: &[u64], index: usize) -> u64 {
    words[index / 64] >> (index % 64) & 1
}

/// The matrix that has the lowest bit of `bit(row, column)` in each place.
pub fn matrix(rows: usize, columns: usize, bit: impl Fn(usize, usize) -> u64) -> Words {
    let word = |row: usize, first: usize| {
        (first..columns.min(first + 64))
            .fold(0, |word, column| word | (bit(row, column) & 1) << (column - first))
    };
    let word = &word;
    (0..rows).flat_map(|row| (0..columns).step_by(64).map(move |first| word(row, first))).collect()
}

/// Rows and columns `indices` of a square matrix with `size` rows.
pub fn submatrix(words: &[u64], size: usize, indices: &[usize]) -> Words {
    let stride = words_for(size) * 64;
    matrix(indices.len(), indices.len(), |v, u| get(words, indices[v] * stride + indices[u]))
}

/// Bit-slices `values`: row `i` of the result holds bit `i` of every value, for `i < rows`.
pub fn slice(values: &[u64], rows: usize) -> Words {
    let width = words_for(values.len());
    let mut planes = Words::zeros(rows * width);
    for (column, values) in values.chunks(64).enumerate() {
        let mut block = [0; 64];
        block[..values.len()].copy_from_slice(values);
        transpose(&mut block);
        for (row, word) in block[..rows].iter().enumerate() {
            planes[row * width + column] = *word;
        }
    }
    planes
}

/// Transposes 64 × 64 bits by swapping ever smaller off-diagonal blocks.
fn transpose(block: &mut [u64; 64]) {
    let mut low_columns = u64::MAX;
    for size in [32, 16, 8, 4, 2, 1] {
        low_columns ^= low_columns << size;
        for rows in block.chunks_exact_mut(2 * size) {
            let (upper, lower) = rows.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> size ^ *lower) & low_columns;
                *upper ^= difference << size;
                *lower ^= difference;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_words;

    #[test]
    fn slicing_agrees_with_reading_bit_by_bit() {
        for (len, rows) in [(1, 64), (64, 64), (65, 9), (200, 33)] {
            let values = random_words(len, 1);
            assert_eq!(*slice(&values, rows), *matrix(rows, len, |row, i| values[i] >> row));
        }
    }
}
