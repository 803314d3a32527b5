//! The exact protocol and its key generation.

use std::time::Instant;

use kepd_schemas::quote::Quote;
use kepd_schemas::roster::ProtocolKind;
use num_bigint::BigUint;
use rand::Rng;

use crate::measure::{self, COLUMNS, cells, header};
use crate::plot::Point;

pub const SIZES: [usize; 8] = [2, 3, 4, 5, 6, 7, 8, 9];

/// Time and traffic for those sizes in Breuer et al., WPES 2020, with one machine per pair.
const PAPER: [&str; 8] = [
    "14 s, 0.4 MB",
    "24 s, 1 MB",
    "44 s, 3 MB",
    "2 min, 10 MB",
    "6 min, 40 MB",
    "26 min, 200 MB",
    "2 h, 1 GB",
    "13 h, 5.5 GB",
];

/// Seconds for one num-bigint exponentiation with a 4,096-bit modulus and a 2,048-bit exponent.
fn textbook_encryption() -> f64 {
    let random = |bits: usize| {
        let mut bytes = vec![0; bits / 8];
        rand::rng().fill_bytes(&mut bytes);
        BigUint::from_bytes_le(&bytes) | BigUint::from(1u8) | (BigUint::from(1u8) << (bits - 1))
    };
    let (base, exponent, modulus) = (random(4088), random(2048), random(4096));
    let once = |_| {
        let since = Instant::now();
        std::hint::black_box(base.modpow(&exponent, &modulus));
        since.elapsed().as_secs_f64()
    };
    (0..15).map(once).fold(f64::MAX, f64::min)
}

fn constellations(pairs: usize) -> usize {
    let shape =
        kepd_engine::world::ClearPool::plain_shape(2, pairs, 0, kepd_engine::CycleCap::Three);
    kepd_exact::constellation_count(&shape)
}

/// Returns the times with three centers.
pub fn run(sizes: &[usize]) -> Vec<Point> {
    let (unit, mut rows, mut points) = (textbook_encryption(), Vec::new(), Vec::new());
    for &pairs in sizes {
        // The paper's pairs have one donor each.
        let single = |quote: &Quote| {
            Quote::new(quote.patient().cloned(), quote.donors()[..1].to_vec()).unwrap()
        };
        let quotes: Vec<_> = measure::generated(pairs).iter().map(single).collect();
        let paper = SIZES.iter().position(|size| *size == pairs).map_or("", |row| PAPER[row]);
        for centers in std::collections::BTreeSet::from([3, pairs]) {
            let measured = measure::round(ProtocolKind::Exact, centers, &quotes, None);
            measured.print_phases(&format!("Exact protocol, {pairs} pairs at {centers} centers"));
            let cost = measured.total.cpu_seconds / unit / (constellations(pairs) * centers) as f64;
            let paper = if centers == pairs { paper } else { "" };
            rows.push(format!(
                "| {pairs} | {centers} | {} | {cost:.3} | {paper} |",
                cells(&measured.total)
            ));
            points.extend(
                (centers == 3).then_some(Point { size: pairs, seconds: measured.total.seconds }),
            );
        }
    }
    println!(
        "\nCost is CPU per constellation and center, in textbook encryptions of {:.1} ms.\n",
        unit * 1e3
    );
    header(&[&["Pairs", "Centers"], &COLUMNS[..], &["Cost", "Paper"]].concat());
    println!("{}", rows.join("\n"));
    points
}

pub fn keygen(keys: usize) {
    header(&["Centers", "Keys", "Median, s", "Fastest, s", "Slowest, s"]);
    for centers in [2, 3] {
        let mut federation = kepd_tests::federation(centers, ProtocolKind::Exact);
        federation.start().unwrap();
        let once = |_| {
            let since = Instant::now();
            federation.keygen(|_| {}).unwrap();
            since.elapsed().as_secs_f64()
        };
        let mut times: Vec<_> = (0..keys.max(1)).map(once).collect();
        times.sort_by(f64::total_cmp);
        let last = times.len() - 1;
        let median = (times[last / 2] + times[last.div_ceil(2)]) / 2.0;
        println!(
            "| {centers} | {} | {median:.1} | {:.1} | {:.1} |",
            times.len(),
            times[0],
            times[last]
        );
    }
}
