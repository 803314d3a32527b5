use super::{edges_and_random, paired, unpack};
use crate::gates::{All, ArgMax, Decode, IsNegative, IsZero, Winners};
use crate::testing::{compute, random_words, share, share_under};

/// Powers of two and their neighbours, whose carries run through every length of span.
fn awkward_values() -> Vec<u64> {
    let near = |power: u64| [power - 1, power, power.wrapping_neg(), !power];
    (0..64).flat_map(|bit| near(1 << bit)).chain(edges_and_random()).collect()
}

fn first_largest(keys: &[u64]) -> Vec<bool> {
    let place = keys.iter().position(|key| Some(key) == keys.iter().max());
    (0..keys.len()).map(|index| Some(index) == place).collect()
}

#[test]
fn all_joins_groups_of_any_size() {
    let groups = vec![1, 0, 4, 5, 2, 16, 17, 70];
    let rows = random_words(115 * 2, 1).into_iter().map(|x| !(1 << (x % 64)) | x >> 3);
    let rows: Vec<u64> = rows.collect();
    let joined = compute(1, async |ctx| {
        let rows = share(&ctx, &rows);
        ctx.gate(All { rows, width: 2, groups: groups.clone() }).await
    });
    let mut rows = rows.chunks(2);
    for (size, joined) in groups.iter().zip(joined.chunks(2)) {
        let group = rows.by_ref().take(*size);
        assert_eq!(group.fold([!0; 2], |all, row| [all[0] & row[0], all[1] & row[1]]), joined);
    }
}

#[test]
fn the_zero_test_reads_exactly_the_low_bits() {
    let (x, masks) = paired(&awkward_values());
    let columns = x.len() / 7;
    for bits in [1, 4, 9, 16, 64] {
        let zero = compute(2, async |ctx| {
            let values = share_under(&ctx, &x, &masks);
            ctx.gate(IsZero { values, columns, bits }).await
        });
        assert!(x.iter().map(|x| x.trailing_zeros() as usize >= bits).eq(unpack(&zero, columns)));
    }
}

#[test]
fn comparison_finds_the_sign_at_every_width() {
    let (x, masks) = paired(&awkward_values());
    for end in 2..=64 {
        let negative = compute(3, async |ctx| {
            let values = share_under(&ctx, &x, &masks);
            ctx.gate(IsNegative { values, bits: 0..end }).await
        });
        assert!(x.iter().map(|x| x >> (end - 1) & 1 == 1).eq(unpack(&negative, x.len())), "{end}");
    }
}

#[test]
fn a_coarse_comparison_errs_only_just_above_zero() {
    let mut values = awkward_values();
    values.retain(|x| (*x as i64).unsigned_abs() <= 1 << 60);
    let (x, masks) = paired(&values);
    let negative = compute(4, async |ctx| {
        let values = share_under(&ctx, &x, &masks);
        ctx.gate(IsNegative { values, bits: 45..62 }).await
    });
    for (x, negative) in x.iter().zip(unpack(&negative, x.len())) {
        assert!(*x < 1 << 45 || negative == ((*x as i64) < 0), "{x:#x}");
    }
}

#[test]
fn each_group_has_its_own_winner() {
    for groups in [vec![0..1, 1..2], vec![0..1, 1..3, 3..40, 40..41, 41..90]] {
        let len = groups[groups.len() - 1].end;
        let keys: Vec<u64> = random_words(len, 5).iter().map(|x| x % 16).collect();
        let winners = compute(5, async |ctx| {
            let keys = share(&ctx, &keys);
            ctx.gate(Winners { keys, bits: 5, groups: groups.clone() }).await
        });
        let expected = groups.iter().flat_map(|group| first_largest(&keys[group.clone()]));
        assert!(expected.eq(unpack(&winners, len)));
    }
}

#[test]
fn arg_max_finds_the_first_of_the_largest() {
    for len in [1, 2, 5, 64, 129, 130, 137, 1025] {
        let random = |f: fn(u64) -> u64| random_words(len, len as u64).into_iter().map(f).collect();
        let cases: [Vec<u64>; 5] = [
            vec![0; len],
            (1..=len).map(|place| u64::from(place == len)).collect(),
            random(|x| x >> 1),
            random(|x| x % 40),
            random(|x| if x % 9 == 0 { u64::MAX >> 1 } else { 0 }),
        ];
        for keys in cases {
            let one_hot = compute(6, async |ctx| {
                ctx.gate(ArgMax { keys: share(&ctx, &keys), bits: 64 }).await
            });
            assert!(first_largest(&keys).into_iter().map(u64::from).eq(one_hot), "{len} keys");
        }
    }
}

#[test]
fn keys_out_of_range_never_give_two_winners() {
    for (seed, len) in (0..40).zip([3, 4, 5, 140].into_iter().cycle()) {
        let keys = random_words(len, seed);
        let one_hot = compute(seed, async |ctx| {
            ctx.gate(ArgMax { keys: share(&ctx, &keys), bits: 29 }).await
        });
        assert!(one_hot.iter().all(|flag| *flag <= 1) && one_hot.iter().sum::<u64>() <= 1);
    }
}

#[test]
fn numbers_in_bits_are_marked_by_their_value() {
    let (planes, values) = (random_words(5 * 3, 8), vec![0, 7, 31, 12]);
    let marks = compute(8, async |ctx| {
        ctx.gate(Decode { planes: share(&ctx, &planes), width: 3, values: values.clone() }).await
    });
    let digits = unpack(&planes, 192);
    let number =
        |at: usize| (0..5).map(|bit| usize::from(digits[bit * 192 + at]) << bit).sum::<usize>();
    let expected = values.iter().flat_map(|value| (0..192).map(move |at| number(at) == *value));
    assert!(expected.eq(unpack(&marks, 192)));
}
