//! Whole federations of real processes, at full key size.

mod crashes;
mod decisions;
mod demo;
mod exchanges;
mod formats;
mod guards;
mod links;
mod policy;
mod programme;
mod quotes;
mod restores;
mod rounds;
mod secrecy;
mod security;
mod shared_data;
mod stats;
mod storage;
mod upgrade;

use kepctl::federation::Federation;
use kepd_tests::cli::Kepctl;

/// `kepctl` at each center.
fn desks<const N: usize>(federation: &Federation) -> [Kepctl; N] {
    std::array::from_fn(|center| Kepctl::at(&federation.daemons[center].folder))
}

/// Adds a line to a center's `kepd.toml`, which counts from its next start.
fn configure(desk: &Kepctl, line: &str) {
    let config = std::fs::read_to_string(desk.0.join("kepd.toml")).unwrap();
    desk.write("kepd.toml", &format!("{line}\n{config}"));
}
