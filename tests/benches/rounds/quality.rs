//! The transplants that `kepctl demo` finds, against known optima.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Context;
use kepd_tests::cli::Kepctl;

use crate::measure::header;

/// The columns of `optima.csv`, and the demo's flags for each.
const MODES: [(&str, &[&str]); 2] = [("cycle3", &["--no-chains"]), ("cycle3_and_chains", &[])];

#[derive(Default, Clone, Copy)]
struct Score {
    found: usize,
    optimum: usize,
}

pub fn run(folder: &Path) -> anyhow::Result<()> {
    let mut families = BTreeMap::<String, [Score; 2]>::new();
    for row in csv::Reader::from_path(folder.join("optima.csv"))?.deserialize() {
        let row: BTreeMap<String, String> = row?;
        let file = row.get("file").context("optima.csv has no column `file`")?;
        for (mode, (column, flags)) in MODES.into_iter().enumerate() {
            let optimum: usize = row.get(column).context("optima.csv lacks a column")?.parse()?;
            // The demo itself checks every transplant against the graph.
            let demo = Kepctl::at(folder).json(
                &[&["demo", file, "--protocol", "scalable", "--security", "semi-honest"], flags]
                    .concat(),
            );
            let found = demo["transplants"].as_array().context("no transplants")?.len();
            eprintln!(
                "{file} {column}: {found} of {optimum}, {} s, {} bytes",
                demo["seconds"], demo["bytes"]
            );
            for family in [file.split('-').next().unwrap_or(file), "~all"] {
                let score = &mut families.entry(family.to_owned()).or_default()[mode];
                (score.found, score.optimum) = (score.found + found, score.optimum + optimum);
            }
        }
    }
    header(&["Graphs", "Cycles only", "Cycles and chains"]);
    for (family, scores) in families {
        let cells = scores.map(|Score { found, optimum }| {
            format!("{found} of {optimum} ({:.1}%)", 100.0 * found as f64 / optimum as f64)
        });
        println!("| {} | {} |", family.trim_start_matches('~'), cells.join(" | "));
    }
    Ok(())
}
