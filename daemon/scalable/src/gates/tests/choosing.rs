//! The gates that bound, rank, draw and rearrange.

use crate::gates::{Clamp, Compact, Maxima, OneHot, Repeats, Sample, Shorten, Tops};
use crate::sharing::{Integers, Shares};
use crate::testing::{compute, compute_twice, random_words, share};

use super::{edges_and_random, unpack};

fn below(bound: u64, len: usize, seed: u64) -> Vec<u64> {
    random_words(len, seed).into_iter().map(|x| x % bound).collect()
}

#[test]
fn values_are_cut_to_a_range() {
    let values: Vec<i64> = (-9..12).chain([-(1 << 40), 1 << 40]).collect();
    let clamped = compute(1, async |ctx| {
        let values = share(&ctx, bytemuck::cast_slice(&values));
        ctx.gate(Clamp { values, low: -3, high: 7, bits: 42 }).await
    });
    assert!(values.iter().map(|x| *x.clamp(&-3, &7) as u64).eq(clamped));
}

#[test]
fn a_product_is_shortened() {
    let (x, y) = (below(1 << 30, 99, 1), below(1 << 30, 99, 2));
    let products = compute_twice(2, async |ctx| {
        let terms = share::<Integers>(&ctx, &x).times(&share(&ctx, &y));
        ctx.gate(Shorten { terms, shift: 16 }).await
    });
    assert!((0..2 * 99).all(|at| products[at] - ((x[at % 99] * y[at % 99]) >> 16) <= 1));
}

#[test]
fn a_label_marks_its_place_and_no_number_marks_two() {
    for count in [1, 2, 63, 64, 130] {
        let labels = [(0..=count as u64).collect(), edges_and_random()].concat();
        let rows =
            compute(3, async |ctx| ctx.gate(OneHot { labels: share(&ctx, &labels), count }).await);
        for (label, row) in labels.iter().zip(rows.chunks(count)) {
            assert!(row.iter().all(|x| *x <= 1) && row.iter().sum::<u64>() <= 1);
            let expected = (1..=count as u64).map(|place| u64::from(place == *label));
            assert!(*label > count as u64 || expected.eq(row.iter().copied()));
        }
    }
}

#[test]
fn each_group_gives_its_maxima() {
    let (groups, width) = (vec![1, 5, 2, 1, 8, 3], 7);
    let rows = below(30, 20 * width, 4);
    let maxima = compute(4, async |ctx| {
        ctx.gate(Maxima { rows: share(&ctx, &rows), width, groups: groups.clone(), bits: 6 }).await
    });
    let mut rows = rows.chunks(width);
    for (size, maxima) in groups.iter().zip(maxima.chunks(width)) {
        let group: Vec<_> = rows.by_ref().take(*size).collect();
        assert!((0..width).all(|at| group.iter().map(|row| row[at]).max() == Some(maxima[at])));
    }
}

#[test]
fn the_first_largest_key_of_each_group_keeps_its_prize() {
    for groups in [vec![0..1, 1..2], vec![0..2, 2..5], vec![0..70, 70..71, 71..200]] {
        let len = groups[groups.len() - 1].end;
        let (keys, prizes) = (below(40, len, 5), random_words(len, 6));
        let found = compute(5, async |ctx| {
            let (keys, prizes) = (share(&ctx, &keys), share(&ctx, &prizes));
            let top = ctx.gate(Tops { keys, bits: 8, prizes, groups: groups.clone() }).await?;
            Ok(Shares::concat(&[&top.prizes, &top.keys]))
        });
        for (index, group) in groups.into_iter().enumerate() {
            let top = group.clone().rev().max_by_key(|at| keys[*at]).unwrap();
            assert_eq!(found[len + index], keys[top]);
            assert!(
                group.into_iter().all(|at| found[at] == if at == top { prizes[at] } else { 0 })
            );
        }
    }
}

#[test]
fn the_wanted_columns_close_up_in_order() {
    for (seed, len) in (0..24).zip([1, 2, 7, 64, 65, 200].into_iter().cycle()) {
        let wanted: Vec<u64> =
            below(3, len, seed).iter().map(|x| u64::from(*x < seed / 6)).collect();
        let (rows, room) = (random_words(2 * len, !seed), len.div_ceil(2));
        let kept = compute(seed, async |ctx| {
            let (rows, wanted) = (share(&ctx, &rows), share(&ctx, &wanted));
            ctx.gate(Compact { rows, wanted, room }).await
        });
        for (row, kept) in rows.chunks(len).zip(kept.chunks(room)) {
            let expected = row.iter().zip(&wanted).filter(|(_, wanted)| **wanted == 1);
            let expected = expected.map(|(x, _)| *x).chain(std::iter::repeat(0)).take(room);
            assert_eq!(kept, expected.collect::<Vec<_>>());
        }
    }
}

#[test]
fn columns_are_drawn_by_their_odds() {
    let left = [3, 0, 1, 5, 0, 0, 0, 0, 2, 9, 4];
    let right = [1, 7, 2, 1, 0, 3, 3, 3, 2, 0, 1].map(|x| x << 40);
    let (width, rows) = (left.len(), 9000);
    let both = compute_twice(7, async |ctx| {
        let left = share(&ctx, &[left.repeat(rows), vec![0; width]].concat());
        ctx.gate(Sample { left, right: share(&ctx, &right.repeat(rows + 1)), width }).await
    });
    for drawn in both.chunks(rows + 1) {
        assert_eq!(drawn[rows], 0, "a row without odds");
        for column in 0..width {
            let count = drawn[..rows].iter().filter(|at| **at == column as u64).count() as f64;
            let expected = (left[column] * (right[column] >> 40)) as f64 / 18.0 * rows as f64;
            assert!((count - expected).abs() <= 4.0 * expected.sqrt(), "{count} for {expected}");
        }
    }
}

#[test]
fn a_hash_repeats_if_an_earlier_one_has_its_top_bits() {
    for (len, first) in [(2, 1), (64, 0), (300, 128)] {
        // Few values, of which many differ in a single bit.
        let bits = |x: u64| 1 << (40 + x % 24) | 1 << (40 + x / 24 % 24) | x >> 24;
        let hashes: Vec<_> = random_words(len, 8).into_iter().map(bits).collect();
        let repeats =
            compute(8, async |ctx| ctx.gate(Repeats { hashes: share(&ctx, &hashes), first }).await);
        let expected =
            |at: usize| hashes[..at].iter().any(|earlier| earlier >> 40 == hashes[at] >> 40);
        assert_eq!(unpack(&repeats, len - first), (first..len).map(expected).collect::<Vec<_>>());
    }
}
