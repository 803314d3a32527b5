//! Runs all centers in one process at full key size, and prints what each stage costs. For tuning.
//!
//! `cargo run --release -p kepd-exact --example profile -- round CENTERS PAIRS`, or
//! `-- keygen CENTERS RUNS`.

use std::sync::Arc;

use kepd_engine::world::{ClearPool, Memory, TestWorld};
use kepd_engine::{Csprng, CycleCap, Party, Protocol, Result};
use kepd_exact::{KepRnd, KeyGeneration, constellation_count, danger_deal};
use num_bigint::BigUint;
use rand::{RngExt, SeedableRng};
use rustix::time::{ClockId, clock_gettime};

const BITS: usize = 2048;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let number = |index: usize| arguments.get(index).and_then(|text| text.parse().ok());
    match (arguments.first().map(String::as_str), number(1), number(2)) {
        (Some("round"), Some(centers), Some(pairs)) => round(centers, pairs),
        (Some("keygen"), Some(centers), Some(runs)) => keygen(centers, runs),
        _ => {
            eprintln!("usage: profile round CENTERS PAIRS | profile keygen CENTERS RUNS");
            std::process::exit(2)
        }
    }
}

/// The result, and the CPU seconds that all threads spent on it.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let now = || {
        let time = clock_gettime(ClockId::ProcessCPUTime);
        time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
    };
    let start = now();
    (work(), now() - start)
}

fn megabytes(world: &TestWorld) -> f64 {
    world.traffic_pattern().iter().map(|envelope| envelope.length).sum::<usize>() as f64 / 1e6
}

fn textbook_encryption(rng: &mut Csprng) -> f64 {
    let mut odd = |bits| BigUint::new((0..bits / 32).map(|_| rng.random::<u32>() | 1).collect());
    let (base, exponent, modulus) = (odd(2 * BITS), odd(BITS), odd(2 * BITS));
    (0..15).map(|_| timed(|| base.modpow(&exponent, &modulus)).1).fold(f64::MAX, f64::min)
}

fn round(centers: usize, pairs: usize) -> Result<()> {
    let (mut rng, mut arcs) = (Csprng::seed_from_u64(1), Csprng::seed_from_u64(2));
    let mut shape = ClearPool::plain_shape(centers, pairs, 0, CycleCap::Three);
    shape.features = 400;
    let pool = ClearPool::new(shape.clone(), &mut rng, |_, _, _| arcs.random_bool(0.3));
    let (keys, dealing) = timed(|| danger_deal(BITS, centers, centers, &mut rng));
    let instance = |(p, key)| {
        let holders = (0..centers).collect();
        KepRnd::new(shape.clone(), Party(p), pool.input_of(Party(p)), Arc::new(key), holders)
    };
    let rounds: Vec<_> = keys.into_iter().enumerate().map(instance).collect::<Result<_>>()?;

    let (mut memories, mut total) = (vec![Memory::default(); centers], 0.0);
    println!("dealing {dealing:.2} s");
    for (stage, plan) in rounds[0].plan().iter().enumerate() {
        let mut world = TestWorld::new(centers, stage as u64);
        let (checkpoints, cpu) = timed(|| {
            world.run(async |ctx| rounds[ctx.me().0].run(stage, &ctx, &memories[ctx.me().0]).await)
        });
        memories.iter_mut().zip(checkpoints?).for_each(|(memory, new)| memory.0.push(new));
        let (sent, stored) = (megabytes(&world), memories[0].0[stage].len() as f64 / 1e6);
        let (phase, weight) = (plan.phase, plan.weight);
        println!(
            "{phase:15} {cpu:7.2} s {sent:7.2} MB sent {stored:6.2} MB stored, weight {weight:.0}"
        );
        total += cpu;
    }
    let unit = textbook_encryption(&mut rng);
    let share = total / unit / (constellation_count(&shape) * centers) as f64;
    println!("{total:.2} s of CPU; a textbook encryption takes {:.1} ms", unit * 1e3);
    println!("{share:.4} textbook encryptions per constellation per center");
    Ok(())
}

fn keygen(centers: usize, runs: usize) -> Result<()> {
    let party = |p| KeyGeneration::new(BITS, centers, centers, Party(p));
    let parties: Vec<_> = (0..centers).map(party).collect::<Result<_>>()?;
    let mut costs = Vec::new();
    for seed in 0..runs.max(1) {
        let mut world = TestWorld::new(centers, seed as u64);
        let (outcome, cpu) = timed(|| world.run_stages(&parties));
        costs.push((cpu, outcome.map(|_| megabytes(&world))?));
    }
    costs.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (name, index) in [("least", 0), ("median", runs / 2), ("most", costs.len() - 1)] {
        println!("{name:6} {:6.1} s of CPU {:6.0} MB sent", costs[index].0, costs[index].1);
    }
    Ok(())
}
