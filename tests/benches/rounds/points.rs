//! The patients and points that `kepctl demo --policy points` finds, against known optima.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Context;
use kepd_tests::cli::Kepctl;
use serde_json::Value;

use crate::measure::header;

#[derive(Default)]
struct Tally {
    graphs: usize,
    /// Patients, and then points.
    found: [u64; 2],
    optimum: [u64; 2],
    with_exchange_left: usize,
}

pub fn run(folder: &Path) -> anyhow::Result<()> {
    let mut by_caps = BTreeMap::<(usize, usize), Tally>::new();
    for row in csv::Reader::from_path(folder.join("optima-with-scores.csv"))?.deserialize() {
        let (file, cycle, chain, patients, score): (String, usize, usize, u64, u64) = row?;
        let caps = [cycle, chain].map(|cap| cap.to_string());
        let flags = [
            "--security",
            "semi-honest",
            "--protocol",
            "scalable",
            "--policy",
            "points",
            "--cycle",
            &caps[0],
            "--chain",
            &caps[1],
        ];
        // The demo itself checks every transplant and the caps.
        let demo = Kepctl::at(folder).json(&[&["demo", &file], &flags[..]].concat());
        let transplants = demo["transplants"].as_array().context("no transplants")?;
        let found = [transplants.len() as u64, demo["points"].as_u64().context("no points")?];
        let graph = serde_json::from_slice(&std::fs::read(folder.join(&file))?)?;
        let left =
            Unmatched::of(&graph, transplants).context("not a graph")?.has_exchange(cycle, chain);
        eprintln!(
            "{file} at {cycle}, {chain}: {found:?} of {:?}, {} s",
            [patients, score],
            demo["seconds"]
        );

        let tally = by_caps.entry((cycle, chain)).or_default();
        tally.graphs += 1;
        tally.found = [tally.found[0] + found[0], tally.found[1] + found[1]];
        tally.optimum = [tally.optimum[0] + patients, tally.optimum[1] + score];
        tally.with_exchange_left += usize::from(left);
    }
    header(&["Caps", "Graphs", "Patients", "Points", "With an exchange left"]);
    for ((cycle, chain), Tally { graphs, found, optimum, with_exchange_left }) in by_caps {
        let [patients, points] = [0, 1].map(|k| 100.0 * found[k] as f64 / optimum[k] as f64);
        println!(
            "| {cycle}, {chain} | {graphs} | {} of {} ({patients:.1}%) | {points:.1}% | {with_exchange_left} |",
            found[0], optimum[0]
        );
    }
    Ok(())
}

/// The graph among those who are in no exchange.
#[derive(Default)]
struct Unmatched {
    /// For each patient, those whom the patient's donors fit.
    onward: BTreeMap<String, BTreeSet<String>>,
    an_altruist_fits: bool,
}

impl Unmatched {
    fn of(graph: &Value, transplants: &[Value]) -> Option<Self> {
        let name = |value: &Value| value.to_string().replace('"', "");
        let all = |role: &str| transplants.iter().map(|t| name(&t[role])).collect::<BTreeSet<_>>();
        let (gave, served, mut rest) = (all("donor"), all("patient"), Self::default());
        for (id, donor) in graph["data"].as_object()? {
            let matches = donor["matches"].as_array().into_iter().flatten();
            let mut fits =
                matches.map(|arc| name(&arc["recipient"])).filter(|to| !served.contains(to));
            match donor["sources"].get(0).map(name) {
                Some(own) if served.contains(&own) => {}
                Some(own) => {
                    rest.onward.entry(own.clone()).or_default().extend(fits.filter(|to| *to != own))
                }
                None => rest.an_altruist_fits |= !gave.contains(id) && fits.next().is_some(),
            }
        }
        Some(rest)
    }

    fn has_exchange(&self, cycle: usize, chain: usize) -> bool {
        chain > 0 && self.an_altruist_fits || self.onward.keys().any(|v| self.reaches(v, v, cycle))
    }

    fn reaches(&self, from: &str, goal: &str, arcs: usize) -> bool {
        let mut next = self.onward.get(from).into_iter().flatten();
        arcs > 0 && next.any(|to| to == goal || self.reaches(to, goal, arcs - 1))
    }
}
