//! The parts of the selection that a whole round does not show.

use kepd_engine::world::{ClearPool, TestWorld};
use kepd_engine::{Csprng, CycleCap, Security};
use rand::SeedableRng;

use super::market::{FRACTION, LOAD_BITS, Market, ONE, adjusted, slack};
use super::pick::{PRICE_BITS, SQUARED_FRACTION, pick};
use super::pricing::first_price;
use super::{InputPhase, Nodes, Rules};
use crate::MAX_NODES;
use crate::gates::Reveal;
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Integers, Shares};
use crate::testing::{BOTH, compute_in, open, place, random_words, run_in, seat, share};

const RULES: Rules = Rules { cap: CycleCap::Three, swap_weight: ONE };

fn nodes(ctx: &Ctx, price: &[u64], free: &[u64], priority: u8) -> Nodes {
    let all = |value| share(ctx, &vec![value; price.len()]);
    Nodes {
        price: share(ctx, price),
        growth: all(ONE),
        slack: all(slack(Some(priority))),
        free: share(ctx, free),
        next: all(0),
    }
}

fn random_arcs(n: usize, seed: u64) -> Vec<u64> {
    let arc = |(place, random): (usize, u64)| u64::from(random % 5 < 2 && place / n != place % n);
    random_words(n * n, seed).into_iter().enumerate().map(arc).collect()
}

#[test]
fn the_slack_halves_with_every_fifty_of_priority() {
    for priority in 0..=100 {
        let exact = (24.0 - f64::from(priority) / 50.0).exp2();
        assert!((slack(Some(priority)) as f64 - exact).abs() < 0.501, "{priority}");
    }
}

/// The owner's own code puts a priority in as it is. Only the constructor of a round refuses one.
#[test]
fn no_shared_priority_gives_less_slack_than_the_highest() {
    let priorities = [0, 1, 50, 99, 100, 101, 127, 128, 227, 228, 255];
    let shape = ClearPool::plain_shape(3, priorities.len(), 1, CycleCap::Three);
    let mut pool = ClearPool::new(shape, &mut Csprng::seed_from_u64(1), |_, _, _| true);
    for (slot, priority) in pool.slots.iter_mut().zip(priorities) {
        slot.patient.as_mut().unwrap().priority = priority;
    }
    // The altruist's center claims a priority too.
    pool.slots[priorities.len()].patient = pool.slots[4].patient.clone();
    let shares = TestWorld::new(3, 1).run(async |ctx| {
        let input = InputPhase {
            seat: seat(&pool.shape, ctx.me(), Security::Active),
            input: pool.input_of(ctx.me()).into(),
        };
        let shared = ctx.phase(input).await?.unwrap();
        let quotes = Session::run_each(&ctx, place(ctx.me(), Security::Active), [shared]).await?;
        Ok(quotes[0].get().slack.clone())
    });
    let counted =
        [0, 1, 50, 99, 100, 100, 100, 0, 99, 100, 100].map(Some).into_iter().chain([None]);
    assert_eq!(open(&shares.unwrap()), counted.map(slack).collect::<Vec<_>>());
}

#[test]
fn a_price_step_follows_its_formula() {
    let n = 12;
    let (arcs, free) = (random_arcs(n, 1), vec![1; n]);
    let price: Vec<u64> = random_words(n, 2).iter().map(|x| x % (2 * ONE) + 1).collect();
    let stepped = compute_in(Security::Active, 1, async |ctx| {
        let nodes = nodes(&ctx, &price, &free, 50);
        let mut market = Market { arcs: share(&ctx, &arcs), rules: RULES, nodes };
        market.step(&ctx).await?;
        Ok(market.nodes.price)
    });
    let x = |v: usize| price[v] as f64 / ONE as f64;
    let a = |v: usize, u: usize| arcs[v * n + u] as f64;
    let back = |u, v| a(u, v) + (0..n).map(|w| a(u, w) * x(w) * a(w, v)).sum::<f64>();
    let load = |v| x(v) * (1.0 / 512.0 + (0..n).map(|u| a(v, u) * x(u) * back(u, v)).sum::<f64>());
    assert!((0..n).any(|v| load(v) > 2.0) && (0..n).any(|v| load(v) < 1.0));
    for v in (0..n).filter(|v| !(1.875..2.0).contains(&load(*v))) {
        let expected = price[v] as f64 * f64::max((3.0 - load(v)) / 2.0, 0.5);
        assert!((stepped[v] as f64 - expected).abs() < 3.0, "node {v}");
    }
}

#[test]
fn wrong_prices_cannot_select_an_impossible_cycle() {
    let (n, mut selected) = (9, 0);
    for seed in 0..150 {
        let arcs = random_arcs(n, seed);
        let free: Vec<u64> = random_words(n, !seed).iter().map(|x| u64::from(x % 4 > 0)).collect();
        // Taken nodes keep a price too, and most of these prices overflow.
        let shift = [0, 30, 48][seed as usize % 3];
        let price: Vec<u64> = random_words(n, seed + 1000).iter().map(|x| x >> shift).collect();
        let after = compute_in(BOTH[seed as usize % 2], seed, async |ctx| {
            let nodes = nodes(&ctx, &price, &free, 50);
            let mut market = Market { arcs: share(&ctx, &arcs), rules: RULES, nodes };
            let labels = Shares::public(ctx.role(), n, |v| v as u64 + 1);
            for _ in 0..3 {
                pick(&ctx, &mut market, &labels).await?;
            }
            Ok(Shares::concat(&[&market.nodes.free, &market.nodes.next]))
        });
        let (still_free, next) = after.split_at(n);
        let follow = |v: usize| next[v] as usize - 1;
        for v in 0..n {
            assert_eq!(still_free[v], if next[v] == 0 { free[v] } else { 0 });
            if next[v] != 0 {
                assert!(free[v] == 1 && arcs[v * n + follow(v)] == 1);
                assert!(follow(follow(v)) == v || follow(follow(follow(v))) == v);
                selected += 1;
            }
        }
    }
    assert!(selected > 50, "only {selected} nodes were selected");
}

/// A graph of a few classes of twin nodes, whose flow is quick to compute in the clear.
struct Classes {
    sizes: &'static [usize],
    arcs: &'static [(usize, usize)],
}

impl Classes {
    /// For each node, the mass of its cycles and the sum of its arcs' squared masses.
    fn masses(&self, price: &[u64]) -> Vec<(u128, f64)> {
        let mut rest = price;
        let classes: Vec<_> = self.sizes.iter().map(|n| rest.split_off(..*n).unwrap()).collect();
        let arc = |from, to| u128::from(self.arcs.contains(&(from, to)));
        let total = |class: usize| classes[class].iter().map(|x| u128::from(*x)).sum::<u128>();
        let all = || 0..classes.len();
        let of_class = |v: usize| {
            let (mut mass, mut squares) = (0, 0.0);
            for u in all() {
                let through: u128 = all().map(|w| arc(u, w) * total(w) * arc(w, v)).sum();
                let back = arc(v, u) * (through + arc(u, v) * u128::from(ONE));
                mass += total(u) * back;
                squares +=
                    classes[u].iter().map(|x| (*x as f64 * back as f64).powi(2)).sum::<f64>();
            }
            classes[v].iter().map(move |x| (u128::from(*x) * mass, (*x as f64).powi(2) * squares))
        };
        all().flat_map(of_class).collect()
    }
}

#[test]
fn no_number_outgrows_its_range_in_the_largest_pool() {
    let graphs = [
        Classes { sizes: &[1024], arcs: &[] },
        Classes { sizes: &[1024], arcs: &[(0, 0)] },
        Classes { sizes: &[1, 1023], arcs: &[(0, 1), (1, 0)] },
        Classes { sizes: &[1, 1023], arcs: &[(0, 1), (1, 0), (1, 1)] },
        Classes { sizes: &[1, 511, 512], arcs: &[(0, 1), (1, 2), (2, 0)] },
        Classes { sizes: &[1, 1, 1022], arcs: &[(0, 1), (1, 2), (2, 0)] },
        Classes { sizes: &[1, 23, 1000], arcs: &[(0, 1), (1, 2), (2, 0), (2, 1), (0, 2)] },
    ];
    let to_score = (2.0f64).powi(2 * (SQUARED_FRACTION as i32 - 3 * FRACTION as i32));
    for (graph, priority) in graphs.iter().flat_map(|graph| [(graph, 0), (graph, 100)]) {
        run_in(&mut TestWorld::new(3, 1), Security::SemiHonest, async |ctx| {
            let first = [first_price(MAX_NODES); MAX_NODES];
            let mut nodes = nodes(&ctx, &first, &[1; MAX_NODES], priority);
            for _ in 0..100 {
                let price = ctx.gate(Reveal(nodes.price.clone())).await?;
                assert!(price.iter().all(|x| (1..1 << (PRICE_BITS - 1)).contains(x)));
                let masses = graph.masses(&price);
                for (mass, squares) in &masses {
                    assert!(*mass < 1 << (3 * FRACTION as usize + LOAD_BITS - 1));
                    assert!(squares * to_score + (*mass as f64) < 2f64.powi(63));
                }
                let on_cycles =
                    Shares::<Integers>::public(ctx.role(), MAX_NODES, |v| masses[v].0 as u64);
                nodes = adjusted(&ctx, &nodes, on_cycles.terms()).await?;
            }
            Ok(())
        });
    }
}
