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

/// A 0 or 1 for each place of a matrix.
pub fn unpack(words: &[u64], columns: usize) -> Words {
    let width = words_for(columns).max(1);
    let mut all = Words::zeros(words.len() / width * columns);
    for (out, row) in all.chunks_mut(columns.max(1)).zip(words.chunks(width)) {
        for (out, word) in out.chunks_mut(64).zip(row) {
            out.iter_mut().enumerate().for_each(|(place, out)| *out = word >> place & 1);
        }
    }
    all
}

pub fn transposed(words: &[u64], columns: usize) -> Words {
    let width = words_for(columns);
    let planes = (0..width).map(|word| {
        let column: Words = words[word..].iter().step_by(width).copied().collect();
        slice(&column, (columns - 64 * word).min(64))
    });
    Words::concat(planes.collect::<Vec<_>>().iter().map(|planes| &**planes))
}

/// Adds `left · right` to `out`, where `left` has `inner` columns and `right` has `inner` rows.
pub fn add_product(left: &[u64], right: &[u64], inner: usize, out: &mut [u64]) {
    let width = right.len() / inner;
    for (left, out) in left.chunks(words_for(inner)).zip(out.chunks_mut(width)) {
        for (place, row) in right.chunks_exact(width).enumerate() {
            let has = get(left, place).wrapping_neg();
            out.iter_mut().zip(row).for_each(|(out, word)| *out ^= has & word);
        }
    }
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
