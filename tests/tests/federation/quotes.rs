//! Keeping a center's pool.

use kepd_schemas::roster::ProtocolKind::{Exact, Scalable};
use kepd_tests::pool::HEADER;
use kepd_tests::{federation, running};
use serde_json::json;

use crate::desks;

fn row(patient: &str, donor: &str) -> String {
    format!("{patient},A,A2,{donor},O,A1 B8 DR17,\n")
}

#[test]
fn a_submission_is_all_or_nothing_and_can_be_repeated() {
    let mut federation = federation(2, Exact);
    federation.start().unwrap();
    let [desk] = desks(&federation);
    desk.submit(
        &[HEADER, &row("P1", "D1"), &row("P1", "D2"), &row("7", "D3"), &row("P4", "7")].concat(),
    );
    let pool = desk.json(&["quotes"]);
    assert_eq!(desk.json(&["submit", "pool.csv"])["unchanged"], 3);

    desk.write("clash.csv", &[HEADER, &row("P8", "D8"), &row("P9", "D1")].concat());
    desk.refuses(
        &["submit", "clash.csv"],
        "donor D1 would belong to both patient P1 and patient P9",
    );
    desk.write(
        "slip.csv",
        &[HEADER, &row("P8", "D8"), &row("P9", "D9").replace("A2", "A222")].concat(),
    );
    desk.refuses(&["submit", "slip.csv"], "A222");
    desk.refuses(&["withdraw", "7"], "add --patient or --donor");
    desk.refuses(&["withdraw", "D3"], "the only donor of patient 7");
    desk.refuses(&["withdraw", "P5"], "not in the pool");
    desk.refuses(&["round", "start"], "run `kepctl keygen`");
    assert_eq!(desk.json(&["quotes"]), pool);

    assert_eq!(desk.json(&["withdraw", "D2"]), json!({"quote": {"patient": "P1"}, "donor": "D2"}));
    desk.run(&["withdraw", "7", "--patient"]);
    assert_eq!(
        desk.run(&["quotes"]),
        "PATIENT  BLOOD  STATE    DONORS\nP1       A      waiting  D1 (O)\nP4       A      waiting  7 (O)\n"
    );
    assert!(desk.submit("patient,patient_blood,unacceptable,donor,donor_blood,donor_hla,priority\nP1,A,,D1,O,A1 B8 DR17,90\n").contains("ignores priorities"));
}

#[test]
fn identifiers_stay_text_in_the_terminal() {
    let mut federation = running(3, Scalable);
    let [desk] = desks(&federation);
    let hostile = "\u{1b}[2J\u{9b}\u{202e}<b>";
    desk.submit(
        &[HEADER, &row(&format!("P{hostile}"), "=1+1"), &row("P2", &format!("D{hostile}"))]
            .concat(),
    );
    federation.round(|_| {}).unwrap();
    let patient = format!("P{hostile}");
    for args in [
        &["quotes"][..],
        &["quotes", "--full"],
        &["result"],
        &["suggestions"],
        &["accept", &patient],
    ] {
        for format in [&[][..], &["--json"]] {
            let shown = desk.run(&[args, format].concat());
            assert!(
                shown.contains("<b>") && !shown.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
                "{shown:?}"
            );
        }
    }
    desk.refuses(&["withdraw", &patient], r"P\u{1b}[2J");
    assert_eq!(desk.json(&["quotes"])[0]["quote"]["patient"]["id"], patient);
    for args in [&["status"][..], &["result"], &["audit"], &["round", "list"], &["roster", "check"]]
    {
        assert!(desk.run(args).lines().all(|line| line.chars().count() <= 80), "{args:?}");
    }
}
