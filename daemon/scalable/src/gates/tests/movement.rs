use std::collections::HashMap;

use kepd_engine::world::TestWorld;
use kepd_engine::{Error, FailedCheck, Parcel, Party, Security};

use super::{edges_and_random, unpack};
use crate::gates::{Direction, Order, Output, Reveal, ShareInput, Shuffle, open_parcels};
use crate::session::{Computing, Trio};
use crate::sharing::{Bits, Integers, Role, Shares, Words};
use crate::testing::{
    BOTH, TRIO, compute_in, compute_twice, open, random_words, run_in, share, shares_of,
};

pub fn shuffle(
    values: &Shares<Integers>,
    order: &Order,
    direction: Direction,
) -> Shuffle<Integers> {
    Shuffle { rows: values.clone(), order: order.clone(), direction }
}

#[test]
fn a_shuffle_moves_rows_alike_and_can_be_undone() {
    let row = edges_and_random();
    let (len, values) = (row.len(), row.repeat(2));
    let all = compute_twice(1, async |ctx| {
        let order = Order::draw(&ctx, len);
        let there = ctx.gate(shuffle(&share(&ctx, &values), &order, Direction::Forward)).await?;
        let back = ctx.gate(shuffle(&there, &order, Direction::Back)).await?;
        Ok(Shares::concat(&[&there, &back]))
    });
    for (there, back) in all.chunks(4 * len).map(|both| both.split_at(2 * len)) {
        assert_eq!(back, values);
        assert_eq!(there[..len], there[len..]);
        assert!(there[..len] != row && row.iter().all(|value| there.contains(value)));
    }
}

#[test]
fn a_square_of_bits_is_shuffled_as_its_labels_are() {
    let (n, square) = (70, random_words(140, 2));
    for security in BOTH {
        let both = run_in(&mut TestWorld::new(3, 2), security, async |ctx| {
            let (order, labels) =
                (Order::draw(&ctx, n), Shares::public(ctx.role(), n, |at| at as u64));
            let labels = ctx.gate(shuffle(&labels, &order, Direction::Forward)).await?;
            Ok((labels, Shuffle::<Bits>::square(&ctx, share(&ctx, &square), &order).await?))
        });
        let (labels, shuffled): (Vec<_>, Vec<_>) = both.into_iter().unzip();
        let (labels, before) = (open(&labels), unpack(&square, n));
        let expected =
            (0..n * n).map(|at| before[labels[at / n] as usize * n + labels[at % n] as usize]);
        assert!(expected.eq(unpack(&open(&shuffled), n)));
    }
}

#[test]
fn every_order_is_as_likely() {
    let orders = compute_in(Security::Active, 2, async |ctx| {
        let (values, mut all) = (share(&ctx, &[1, 2, 3]), Vec::new());
        for _ in 0..1200 {
            all.push(ctx.gate(shuffle(&values, &Order::draw(&ctx, 3), Direction::Forward)).await?);
        }
        Ok(Shares::concat(&all.iter().collect::<Vec<_>>()))
    });
    let mut counts = HashMap::new();
    orders.chunks(3).for_each(|order| *counts.entry(order).or_insert(0) += 1);
    assert_eq!(counts.len(), 6);
    assert!(counts.values().all(|count| (150..250).contains(count)), "{counts:?}");
}

#[test]
fn all_three_learn_a_revealed_vector() {
    let values = edges_and_random();
    for security in BOTH {
        let learned = run_in(&mut TestWorld::new(3, 3), security, async |ctx| {
            ctx.gate(Reveal::<Integers>(share(&ctx, &values))).await
        });
        assert!(learned.iter().all(|learned| learned[..] == values));
    }
}

#[test]
fn any_party_can_put_values_in() {
    let (values, lengths) = (edges_and_random(), vec![10, 0, 0, 20, 1]);
    let trio = Trio([Party(1), Party(3), Party(4)]);
    for security in BOTH {
        let shares = TestWorld::new(5, 4).run(async |ctx| {
            let start = lengths[..ctx.me().0].iter().sum();
            let own = Words::from(&values[start..][..lengths[ctx.me().0]]);
            ctx.gate(ShareInput { trio, security, own, lengths: lengths.clone() }).await
        });
        let shares = shares.unwrap();
        assert!(shares[0].is_none() && shares[2].is_none());
        assert_eq!(open(&shares.into_iter().flatten().collect::<Vec<_>>()), values);
    }
}

#[test]
fn parcels_open_to_the_entitled_elements_and_show_damage() {
    let (values, masks) = (edges_and_random(), random_words(31, 5));
    for security in BOTH {
        let parcels = TestWorld::new(3, 5).run(async |ctx| {
            let values = shares_of(Role::ALL[ctx.me().0], security, &values, &masks);
            ctx.gate(Output { security, values, entitled: vec![vec![], vec![9, 0, 7]] }).await
        });
        let mine: Vec<_> = parcels.unwrap().into_iter().map(|parcels| parcels[1].clone()).collect();
        let open = |parcels: &[Parcel]| open_parcels(TRIO, security, Party(3), parcels, 3);
        assert_eq!(*open(&mine).unwrap(), [values[9], values[0], values[7]]);
        for opener in 0..3 {
            let mut damaged = mine.clone();
            for byte in 0..mine[opener].len() {
                damaged[opener][byte] ^= 1;
                match (security, open(&damaged).unwrap_err()) {
                    (Security::SemiHonest, Error::Inconsistent(_)) => {}
                    (Security::Active, Error::CheckFailed(FailedCheck { suspects, .. })) => {
                        assert!(suspects.len() == 2 && suspects.contains(&Party(opener)));
                    }
                    (_, error) => panic!("{error}"),
                }
                damaged[opener][byte] ^= 1;
            }
            damaged[opener].pop();
            let error = open(&damaged).unwrap_err();
            assert!(matches!(error, Error::Malformed { from, .. } if from == Party(opener)));
        }
    }
}
