//! Sums of many subsets of a matrix's rows mod 2^64, by the method of the four Russians.

use crate::sharing::{Words, bits};

/// The rows whose 2^GROUP sums make one table.
const GROUP: usize = 5;
/// The columns that are worked on together, so that all sums of them stay in the cache.
const STRIP: usize = 16;

/// A row for each of `count` subsets. `members` is public, and has a row of bits for each row of
/// the matrix, which marks its subsets.
pub fn subset_sums(matrix: &[u64], columns: usize, members: &[u64], count: usize) -> Words {
    let stride = bits::words_for(count);
    let places = |group: &[u64]| {
        let place = |subset| {
            group.chunks(stride).rfold(0, |place, row| 2 * place + bits::get(row, subset) as u8)
        };
        (0..count).map(place).collect()
    };
    let places: Vec<Vec<u8>> = members.chunks(GROUP * stride).map(places).collect();
    let mut out = Words::zeros(count * columns);
    let (mut table, mut sums) = (Words::zeros(STRIP << GROUP), Words::zeros(STRIP * count));
    let (table, sums) = (table.as_chunks_mut::<STRIP>().0, sums.as_chunks_mut::<STRIP>().0);
    let add =
        |a: &[u64; STRIP], b: &[u64; STRIP]| std::array::from_fn(|at| a[at].wrapping_add(b[at]));
    for first in (0..columns).step_by(STRIP) {
        let strip = first..columns.min(first + STRIP);
        sums.fill([0; STRIP]);
        for (group, places) in matrix.chunks(GROUP * columns).zip(&places) {
            for (bit, row) in group.chunks(columns).enumerate() {
                table[1 << bit][..strip.len()].copy_from_slice(&row[strip.clone()]);
                (1..1 << bit).for_each(|lower| {
                    table[1 << bit | lower] = add(&table[1 << bit], &table[lower])
                });
            }
            sums.iter_mut()
                .zip(places)
                .for_each(|(sum, place)| *sum = add(sum, &table[usize::from(*place)]));
        }
        for (out, sum) in out.chunks_mut(columns).zip(&*sums) {
            out[strip.clone()].copy_from_slice(&sum[..strip.len()]);
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{clear_product, random_words};

    #[test]
    fn the_sums_are_a_product_with_zeros_and_ones() {
        for (rows, columns) in [(1, 1), (5, 16), (23, 37)] {
            let (matrix, members) = (random_words(rows * columns, 1), random_words(2 * rows, 2));
            let left: Vec<_> =
                (0..128 * rows).map(|at| bits::get(&members[at % rows * 2..], at / rows)).collect();
            assert_eq!(
                *subset_sums(&matrix, columns, &members, 128),
                clear_product(&left, &matrix, rows)
            );
        }
    }
}
