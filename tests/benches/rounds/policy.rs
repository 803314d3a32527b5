//! The scalable protocol at three centers, under a programme's own rules.

use std::time::Duration;

use anyhow::Context;
use kepctl::federation::Federation;
use kepd_schemas::policy::{Policy, PolicyFile, preset};
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::toml_file;

use crate::measure::{self, COLUMNS, cells, header};

pub const SIZES: [usize; 4] = [50, 100, 300, 1000];

/// It has tables of ages and of mismatches, and points for whole exchanges.
const PRESET: &str = "uk";

/// Set up, and not started.
pub fn federation(cycle: u8, chain: u8) -> anyhow::Result<Federation> {
    let file = toml_file::parse::<PolicyFile>(preset(PRESET).context("no such preset")?);
    let rules = file.map_err(anyhow::Error::msg)?.rules;
    let mut federation = kepd_tests::federation(3, ProtocolKind::Scalable);
    let usual = federation.roster.policy.clone();
    federation.roster.policy = Policy { cycle_cap: cycle, chain_cap: Some(chain), rules, ..usual };
    federation.roster.policy.normalise();
    Ok(federation)
}

pub fn run(sizes: &[usize], cycle: u8, chain: u8, delay: Option<Duration>) -> anyhow::Result<()> {
    let mut rows = Vec::new();
    for &patients in sizes {
        let federation = federation(cycle, chain)?;
        let measured = measure::round_of(federation, &measure::generated(patients), delay);
        measured
            .print_phases(&format!("{patients} patients, cycles of {cycle}, chains of {chain}"));
        rows.push(format!("| {cycle}, {chain} | {patients} | {} |", cells(&measured.total)));
    }
    println!();
    header(&[&["Caps", "Patients"], &COLUMNS[..]].concat());
    println!("{}", rows.join("\n"));
    Ok(())
}
