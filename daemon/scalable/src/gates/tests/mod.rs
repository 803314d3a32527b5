//! Each gate against clear-text arithmetic.

mod arithmetic;
mod boolean;
mod cheating;
mod checking;
mod choosing;
mod hiding;
mod movement;

use crate::testing::random_words;

const EDGES: [u64; 10] =
    [0, 1, 2, (1 << 32) - 1, 1 << 32, (1 << 62) - 1, (1 << 63) - 1, 1 << 63, !1, !0];

/// Every value with every edge value as its partner, and with random partners.
fn paired(values: &[u64]) -> (Vec<u64>, Vec<u64>) {
    let partners = [&EDGES[..], &random_words(12, 5)].concat();
    values.iter().flat_map(|value| partners.iter().map(move |partner| (*value, *partner))).unzip()
}

fn edges_and_random() -> Vec<u64> {
    [&EDGES[..], &random_words(21, 6)].concat()
}

fn unpack(words: &[u64], columns: usize) -> Vec<bool> {
    let rows = words.chunks(columns.div_ceil(64));
    rows.flat_map(|row| (0..columns).map(|i| row[i / 64] & 1 << (i % 64) != 0)).collect()
}
