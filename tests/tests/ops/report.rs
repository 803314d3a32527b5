//! `kepctl report`, on a real round whose identifiers try to be anything but text.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use kepctl::federation::Federation;
use kepd_schemas::roster::ProtocolKind;
use kepd_tests::cli::Kepctl;
use kepd_tests::observe::until;
use kepd_tests::pool::{Graph, quotes};
use serde_json::{Value, json};

const ESCAPES: &str = "\x1b[2J\u{9b}\u{202e}x\r\n";
const SCRIPT: &str = "\"></text></svg><script>alert(1)</script>";

/// The first center holds a pair of a 3-cycle, a pair of a 2-cycle and a chain's altruist.
fn pool() -> Graph {
    Graph::new(6, 1, &[(0, 1), (1, 2), (2, 0), (3, 4), (4, 3), (6, 5)])
}

/// Submits the first center's part of `graph` under hostile names.
fn submit_renamed(federation: &mut Federation, graph: &Graph) {
    let mut text = serde_json::to_string(&quotes(&graph.csv(0, 3))).unwrap();
    for (id, name) in
        [("P0", "<b>"), ("D0", "=1+1"), ("P3", ESCAPES), ("D3", SCRIPT), ("D6", "李雷")]
    {
        text = text.replace(&json!(id).to_string(), &json!(name).to_string());
    }
    federation.submit(0, serde_json::from_str(&text).unwrap()).unwrap();
}

fn after_a_round() -> (Federation, [Kepctl; 3]) {
    let mut federation = kepd_tests::running(3, ProtocolKind::Scalable);
    submit_renamed(&mut federation, &pool());
    for center in 1..3 {
        federation.submit(center, quotes(&pool().csv(center, 3))).unwrap();
    }
    federation.round(|_| {}).unwrap();
    let centers = [0, 1, 2].map(|center| Kepctl::at(&federation.daemons[center].folder));
    (federation, centers)
}

/// The CSV export's rows, by their `donor` cell.
fn rows(center: &Kepctl, args: &[&str]) -> BTreeMap<String, BTreeMap<String, String>> {
    let text = center.run(&[&["report", "--csv"], args].concat());
    let text = text.strip_prefix('\u{feff}').expect("Excel needs the byte order mark");
    let rows = csv::Reader::from_reader(text.as_bytes()).into_deserialize();
    rows.map(Result::unwrap).map(|row: BTreeMap<_, String>| (row["donor"].clone(), row)).collect()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn hostile_identifiers_stay_text() {
    let (_federation, [here, ..]) = after_a_round();
    let steers = |c: char| c.is_control() || c == '\u{202e}';

    let page = here.run(&["report"]);
    assert!(page.contains("<bdi>&lt;b&gt;</bdi>") && page.contains("&lt;b&gt;\u{2069}</text>"));
    assert!(page.contains("<bdi>&quot;&gt;&lt;/text&gt;&lt;/svg&gt;&lt;script&gt;alert(1)"));
    assert!(page.contains(r"<bdi>\u{1b}[2J\u{9b}\u{202e}x\r\n</bdi>"));
    assert!(page.contains("<bdi>=1+1</bdi>") && page.contains("<bdi>李雷</bdi>"));
    assert!(!page.replace('\n', "").contains(steers));
    assert!(page.contains("content=\"default-src 'none'; style-src 'nonce-"));
    for outside in ["<script", "<link", "src=", "url(", "@import", "://", "style="] {
        assert!(!page.contains(outside), "the page has {outside}");
    }
    assert_eq!(page.matches("href=").count(), page.matches("href=\"#").count());

    let rows = rows(&here, &[]);
    assert_eq!(rows["'=1+1"]["patient"], "'<b>");
    assert_eq!(rows[&format!("'{SCRIPT}")]["patient"], r"'\u{1b}[2J\u{9b}\u{202e}x\r\n");
    assert_eq!(rows["李雷"]["patient"], "");

    let text = here.run(&["report", "--json"]);
    assert!(!text.trim_end().contains(steers));
    let sheet: Value = serde_json::from_str(&text).unwrap();
    assert!(list(&sheet["suggestions"]).iter().any(|own| own["quote"]["patient"] == ESCAPES));
}

#[test]
fn the_sheet_shows_as_much_as_the_center_knows() {
    let (_federation, [here, second, _]) = after_a_round();
    let describe = |exchange: &Value| {
        let centers = list(&exchange["members"]).iter().map(|member| member["center"].to_string());
        format!("{} {}", exchange["shape"], centers.collect::<Vec<_>>().join(" ")).replace('"', "")
    };
    let mut shapes: Vec<_> =
        list(&here.json(&["report"])["exchanges"]).iter().map(describe).collect();
    shapes.sort();
    assert_eq!(
        shapes,
        ["chain center-1 center-3", "cycle center-1 center-2", "part center-3 center-1 center-2"]
    );

    let page = here.run(&["report"]);
    assert_eq!(page.matches("<svg class=\"diagram\"").count(), 3);
    assert_eq!(page.matches("Signature").count(), 3);
    assert!(page.contains("These are suggestions from software that is not a certified medical"));
    let theirs = rows(&second, &[]);
    assert!(page.contains(&format!("the patient of <b>{}</b>", theirs["D1"]["suggestion"])));
    assert_eq!(rows(&here, &[])["'=1+1"]["to_suggestion"], theirs["D1"]["suggestion"]);
    for elsewhere in ["P1", "D1", "P2", "D2", "P4", "D4", "P5"] {
        assert!(!page.contains(elsewhere), "the page names {elsewhere}");
    }
}

#[test]
fn the_sheet_follows_the_clinicians_work() {
    let (mut federation, [here, second, third]) = after_a_round();
    here.run(&["accept", "李雷"]);
    second.run(&["decline", "P4"]);
    third.run(&["release", "D2"]);
    until("the decline and the typing arrive", || {
        let rows = rows(&here, &[]);
        rows.len() == 2 && rows["'=1+1"]["from_compatible"] == "yes"
    });
    let page = here.run(&["report"]);
    assert!(page.contains("blood group <strong>O</strong>, A3 B8 DR17"));
    assert!(page.contains("<b>accepted</b> on") && page.contains("<b>open</b> until"));
    assert!(!page.contains("cancelled") && !page.contains("Caution"));
    for wider in ["--all", "1"] {
        assert_eq!(rows(&here, &[wider])[&format!("'{SCRIPT}")]["state"], "cancelled");
        let page = here.run(&["report", wider]);
        assert!(page.contains("<b>cancelled</b> on"));
        assert_eq!(page.matches("Signature").count(), 2, "a closed suggestion needs no sign-off");
    }

    // The patient now has antibodies against every donor.
    submit_renamed(&mut federation, &Graph::new(6, 1, &[]));
    let page = here.run(&["report"]);
    assert!(page.contains("Caution") && page.contains("NOT COMPATIBLE"));
    let row = &rows(&here, &[])["'=1+1"];
    assert_eq!([&row["outdated"], &row["from_compatible"]], ["yes", "no"]);
}

#[test]
fn files_are_private_and_never_replaced_unasked() {
    let federation = kepd_tests::running(3, ProtocolKind::Scalable);
    let folder = &federation.daemons[0].folder;
    let here = Kepctl::at(folder);
    let content = |name| fs::read_to_string(folder.join(name)).unwrap();
    for (name, start) in
        [("a.html", "<!DOCTYPE html>"), ("a.CSV", "\u{feff}\"suggestion\","), ("a.json", "{")]
    {
        here.write(name, "earlier");
        here.refuses(&["report", "-o", name], "add --force");
        assert_eq!(content(name), "earlier");
        assert_eq!(here.run(&["report", "-o", name, "--force"]), "");
        assert!(content(name).starts_with(start));
        assert_eq!(fs::metadata(folder.join(name)).unwrap().permissions().mode() & 0o777, 0o600);
    }
    assert!(content("a.html").contains("No suggestion is open or accepted."));

    symlink("a.html", folder.join("link")).unwrap();
    here.refuses(&["report", "-o", "link", "--force"], "not a regular file");
    here.refuses(&["report", "-o", "missing/a.html"], "cannot write missing/a.html");
    here.refuses(&["report", "7", "-o", "b.html"], "no part in a round 7");
    assert!(!folder.join("b.html").exists());
}
