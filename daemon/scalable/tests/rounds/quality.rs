//! Transplants found on kep_solver's graphs, against their optima.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use kepd_engine::world::ClearPool;
use kepd_engine::{CycleCap, Party, Shape, Slot, SlotShape};
use serde_json::Value;

use crate::support::*;

fn read_graph(path: &Path, cycle_cap: CycleCap, chains: bool) -> ClearPool {
    let file: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let name = |value: &Value| value.to_string().replace('"', "");
    // Each slot's patient, and for each of its donors the patients that the donor fits.
    let mut slots: Vec<(Option<String>, Vec<Vec<String>>)> = Vec::new();
    for donor in file["data"].as_object().unwrap().values() {
        let patient = donor["sources"].get(0).map(name);
        let matches = donor["matches"].as_array().into_iter().flatten();
        let fits = matches.map(|arc| name(&arc["recipient"])).collect();
        match slots.iter_mut().find(|slot| patient.is_some() && slot.0 == patient) {
            Some(slot) => slot.1.push(fits),
            None if chains || patient.is_some() => slots.push((patient, vec![fits])),
            None => {}
        }
    }
    let shapes = slots.iter().enumerate().map(|(index, (patient, donors))| SlotShape {
        owner: Party(index % 3),
        donors: donors.len(),
        altruist: patient.is_none(),
    });
    let shape = Shape { parties: 3, slots: shapes.collect(), features: 8, cycle_cap };
    let fits = |v: Slot, donor: usize, u: Slot| {
        slots[u.0].0.as_ref().is_some_and(|patient| slots[v.0].1[donor].contains(patient))
    };
    ClearPool::new(shape, &mut rng(0), fits)
}

/// The large graphs are left to the benchmark.
fn assert_nearly_optimal(column: &str, cap: CycleCap, chains: bool) {
    let data = std::env::var_os("KEPD_SHARED_DATA").expect("KEPD_SHARED_DATA names the folder");
    let folder = PathBuf::from(data).join("graphs");
    let (mut served, mut optimum) = (0, 0);
    for row in csv::Reader::from_path(folder.join("optima.csv")).unwrap().deserialize() {
        let row: HashMap<String, String> = row.unwrap();
        if row["file"].starts_with("large") {
            continue;
        }
        let pool = read_graph(&folder.join(&row["file"]), cap, chains);
        let best: usize = row[column].parse().unwrap();
        let found = exchange(&pool, 1).len();
        assert!(found <= best, "{} has no better exchange than its optimum", row["file"]);
        (served, optimum) = (served + found, optimum + best);
    }
    assert!(optimum > 100 && served * 100 >= optimum * 99, "{served} of {optimum}");
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_swaps_are_nearly_optimal() {
    assert_nearly_optimal("cycle2", CycleCap::Two, false);
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_cycles_are_nearly_optimal() {
    assert_nearly_optimal("cycle3", CycleCap::Three, false);
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_cycles_and_chains_are_nearly_optimal() {
    assert_nearly_optimal("cycle3_and_chains", CycleCap::Three, true);
}
