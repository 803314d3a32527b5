use super::{edges_and_random, paired, unpack};
use crate::gates::{Compose, Convert, Keep, MatrixProduct, Product, Truncate};
use crate::sharing::{Bits, Integers};
use crate::testing::{clear_product, compute, compute_twice, random_words, share, share_under};

#[test]
fn products_are_right_in_both_rings() {
    let (x, y) = paired(&edges_and_random());
    let integers = compute::<Integers>(1, async |ctx| {
        ctx.gate(Product(share(&ctx, &x), share(&ctx, &y))).await
    });
    assert!(x.iter().zip(&y).map(|(x, y)| x.wrapping_mul(*y)).eq(integers));
    let bits =
        compute::<Bits>(1, async |ctx| ctx.gate(Product(share(&ctx, &x), share(&ctx, &y))).await);
    assert!(x.iter().zip(&y).map(|(x, y)| x & y).eq(bits));
}

#[test]
fn matrix_products_are_right() {
    for (rows, inner, columns) in [(1, 1, 1), (5, 31, 3), (200, 101, 37)] {
        let (mut x, y) = (random_words(rows * inner, 1), random_words(inner * columns, 2));
        x.iter_mut().zip(edges_and_random()).for_each(|(x, edge)| *x = edge);
        let expected = clear_product(&x, &y, inner);
        let product = compute(2, async |ctx| {
            let (left, right) = (share(&ctx, &x), share(&ctx, &y));
            ctx.gate(MatrixProduct { left, right, rows, columns }).await
        });
        assert_eq!(product, expected);
    }
}

#[test]
fn truncation_rounds_to_a_neighbour_under_any_mask() {
    let sizes = [0, 1, 0xffff, 0x1_0000, 0x1_0001, 1 << 61, (1 << 62) - 1];
    let sizes = sizes.into_iter().chain(random_words(40, 3).into_iter().map(|x| x >> 2));
    let (x, masks) = paired(&sizes.flat_map(|x| [x, x.wrapping_neg()]).collect::<Vec<_>>());
    for shift in [1, 16, 17, 23, 32, 62] {
        let quotients = compute_twice(3, async |ctx| {
            ctx.gate(Truncate { values: share_under(&ctx, &x, &masks), shift }).await
        });
        for (x, quotient) in x.iter().cycle().zip(quotients) {
            let (floor, ceiling) = (*x as i64 >> shift, -(-(*x as i64) >> shift));
            assert!([floor, ceiling].contains(&(quotient as i64)), "{x:#x} >> {shift}");
        }
    }
}

#[test]
fn truncation_is_right_on_average() {
    let quotients = compute_twice(4, async |ctx| {
        ctx.gate(Truncate { values: share(&ctx, &[29; 40_000]), shift: 2 }).await
    });
    assert!(quotients.chunks(40_000).all(|all| all.iter().sum::<u64>().abs_diff(290_000) < 400));
}

#[test]
fn bits_convert_to_integers() {
    for (rows, columns) in [(1, 1), (3, 64), (31, 130)] {
        let words = random_words(rows * usize::div_ceil(columns, 64), 5);
        let integers =
            compute(5, async |ctx| ctx.gate(Convert { bits: share(&ctx, &words), columns }).await);
        assert!(unpack(&words, columns).into_iter().map(u64::from).eq(integers));
    }
}

#[test]
fn flags_keep_or_zero_values() {
    let (x, masks) = paired(&edges_and_random());
    let columns = x.len() / 2;
    let words = random_words(columns.div_ceil(64), 6);
    let kept = compute(6, async |ctx| {
        let (flags, values) = (share(&ctx, &words), share_under(&ctx, &x, &masks));
        ctx.gate(Keep { flags, values, columns }).await
    });
    let flags = unpack(&words, columns).repeat(2);
    assert!(x.iter().zip(flags).map(|(x, flag)| if flag { *x } else { 0 }).eq(kept));
}

#[test]
fn rows_of_bits_add_up_with_their_weights() {
    let (weights, columns) = (edges_and_random(), 70);
    let words = random_words(weights.len() * 2, 7);
    let sums = compute(7, async |ctx| {
        ctx.gate(Compose { bits: share(&ctx, &words), columns, weights: weights.clone() }).await
    });
    let flags = unpack(&words, columns);
    for (column, sum) in sums.into_iter().enumerate() {
        let set = weights.iter().enumerate().filter(|(row, _)| flags[row * columns + column]);
        assert_eq!(sum, set.fold(0u64, |sum, (_, weight)| sum.wrapping_add(*weight)));
    }
}
