//! Public data sets, which are not part of the project. `KEPD_SHARED_DATA` names their folder.

use std::path::PathBuf;

use kepd_schemas::crossmatch::{Untyped, donor_vector, patient_vector};
use kepd_schemas::roster::ProtocolKind::{Exact, Scalable};
use kepd_tests::cli::Kepctl;
use kepd_tests::pool::{HEADER, quotes};
use serde_json::{Value, json};

fn data() -> PathBuf {
    std::env::var_os("KEPD_SHARED_DATA").expect("KEPD_SHARED_DATA names the folder").into()
}

fn transplants(args: &[&str]) -> usize {
    Kepctl::at(&data()).json(&[&["demo"], args].concat())["transplants"].as_array().unwrap().len()
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_crossmatch_cases_hold_through_the_encrypted_comp_gate() {
    let (mut cases, mut expected) = (Vec::new(), Vec::new());
    for row in csv::Reader::from_path(data().join("crossmatch-cases.csv")).unwrap().records() {
        let row = row.unwrap();
        let file = format!("{HEADER}P,AB,\"{}\",D,O,\"{}\",\n", &row[0], &row[1]);
        let pool = kepd_import::read(file.as_bytes(), &Default::default());
        assert_eq!(pool.is_ok(), ["allow", "block"].contains(&&row[2]), "{row:?}");
        for quote in pool.iter().flat_map(|pool| &pool.entries).map(|entry| &entry.quote) {
            cases.push((
                donor_vector(&quote.donors()[0], Untyped::Block),
                patient_vector(quote.patient().unwrap()),
            ));
            expected.push(&row[2] == "allow");
        }
    }
    assert!(expected.contains(&true) && expected.contains(&false));
    assert_eq!(kepd_exact::gates::crossmatch_in_test_world(&cases, 1).unwrap(), expected);
}

/// `kepctl check`'s verdict on D2 for P1, unless it refuses the file. D1 must fit P2, so that a
/// round swaps exactly if the verdict is yes.
fn verdict(desk: &Kepctl, args: &[&str]) -> Option<bool> {
    let output = desk.command(&[&["check", "--json"], args].concat()).output().unwrap();
    let graph: Value =
        output.status.success().then(|| serde_json::from_slice(&output.stdout).unwrap())?;
    assert!(gives(&graph["arcs"], "D1", "P2"), "{args:?}");
    Some(gives(&graph["arcs"], "D2", "P1"))
}

fn gives(arcs: &Value, donor: &str, patient: &str) -> bool {
    arcs.as_array().unwrap().contains(&json!({"donor": donor, "patient": patient}))
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_lab_cases_get_the_verdict_of_check_from_both_protocols() {
    let (desk, mut verdicts) = (Kepctl::at(&data().join("lab-cases")), Vec::new());
    for case in csv::Reader::from_path(desk.0.join("expected.csv")).unwrap().records() {
        let case = case.unwrap();
        let args: Vec<_> = [&case[0]].into_iter().chain(case[1].split_whitespace()).collect();
        let Some(fits) = verdict(&desk, &args) else { continue };
        for protocol in ["exact", "scalable"] {
            let round =
                desk.json(&[&["demo", "--centers", "2", "--protocol", protocol], &*args].concat());
            assert_eq!(gives(&round["transplants"], "D2", "P1"), fits, "{protocol}: {args:?}");
        }
        verdicts.push(fits);
    }
    assert!(verdicts.len() > 20 && verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_crossmatch_cases_get_the_verdict_of_check_from_both_protocols() {
    for (centers, protocol) in [(2, Exact), (3, Scalable)] {
        let (mut federation, mut verdicts) = (kepd_tests::running(centers, protocol), Vec::new());
        let desk = Kepctl::at(federation.folder());
        for case in csv::Reader::from_path(data().join("crossmatch-cases.csv")).unwrap().records() {
            let case = case.unwrap();
            let (antibodies, typing) = (&case[0], &case[1]);
            let file = format!(
                "{HEADER}P1,A,\"{antibodies}\",D1,B,A3 B7 DR10,\nP2,B,,D2,A,\"{typing}\",\n"
            );
            desk.write("case.csv", &file);
            let Some(fits) = verdict(&desk, &["case.csv"]) else { continue };
            for (center, quote) in quotes(&file).into_iter().enumerate() {
                federation.submit(center, vec![quote]).unwrap();
            }
            let swapped = !federation.round(|_| {}).unwrap()[0].suggestions.is_empty();
            assert_eq!(swapped, fits, "{protocol}: {case:?}");
            federation.decline_all().unwrap();
            verdicts.push(fits);
        }
        assert!(verdicts.contains(&true) && verdicts.contains(&false));
    }
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_histoc_runs_with_its_antibodies_in_the_laboratorys_file() {
    let folder = tempfile::tempdir().unwrap();
    let desk = Kepctl::at(folder.path());
    // The laboratory's identifiers have no P in front.
    let whole =
        std::fs::read_to_string(data().join("pools/histoc-70.csv")).unwrap().replace("\nP", "\n");
    let without_antibodies = |line: &str| {
        let mut cells: Vec<_> = line.split(',').collect();
        cells.remove(2);
        cells.join(",") + "\n"
    };
    desk.write("whole.csv", &whole);
    desk.write("bare.csv", &whole.lines().map(without_antibodies).collect::<String>());
    let sera = data().join("lab/histoc/cabs.csv");
    let round = desk.json(&[
        "demo",
        "bare.csv",
        "--antibody-file",
        sera.to_str().unwrap(),
        "--missing-means-none",
        "--security=semi-honest",
    ]);
    let (found, graph) =
        (round["transplants"].as_array().unwrap(), desk.json(&["check", "whole.csv"]));
    assert!(found.len() >= 51, "{}", found.len());
    assert!(found.iter().all(|transplant| graph["arcs"].as_array().unwrap().contains(transplant)));
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_nine_pairs_yield_seven_transplants() {
    assert_eq!(transplants(&["pools/nine-pairs.csv", "--protocol", "exact"]), 7);
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_pools_and_graphs_come_near_their_optima() {
    assert!(transplants(&["pools/histoc-70.csv", "--security=semi-honest"]) >= 51);
    assert_eq!(transplants(&["pools/kpdgui.csv"]), 2);
    assert_eq!(transplants(&["graphs/medium-1.json", "--no-chains", "--security=semi-honest"]), 6);
}
