//! Public data sets, which are not part of the project. `KEPD_SHARED_DATA` names their folder.

use std::path::PathBuf;

use kepd_schemas::crossmatch::{Untyped, donor_vector, patient_vector};
use kepd_tests::cli::Kepctl;
use kepd_tests::pool::HEADER;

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

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_nine_pairs_yield_seven_transplants() {
    assert_eq!(transplants(&["pools/nine-pairs.csv", "--protocol", "exact"]), 7);
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_pools_and_graphs_come_near_their_optima() {
    assert!(transplants(&["pools/histoc-70.csv"]) >= 51);
    assert_eq!(transplants(&["pools/kpdgui.csv"]), 2);
    assert_eq!(transplants(&["graphs/medium-1.json", "--no-chains"]), 6);
}
