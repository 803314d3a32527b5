//! `kepctl demo`.

use std::process::Stdio;

use kepd_tests::cli::Kepctl;
use kepd_tests::observe::{eventually, files_below, until};
use kepd_tests::pool::Graph;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

fn scratch() -> (tempfile::TempDir, Kepctl) {
    let folder = tempfile::tempdir().unwrap();
    let desk = Kepctl::at(folder.path());
    (folder, desk)
}

#[test]
fn the_built_in_pool_has_a_swap_a_triangle_and_a_chain() {
    let (_folder, desk) = scratch();
    let (stdout, stderr) = desk.outputs(&["demo", "--json"]);
    assert!(stderr.contains("exact protocol") && stderr.contains("throwaway"));
    let round: Value = serde_json::from_str(&stdout).unwrap();
    assert_eq!((&round["protocol"], &round["centers"]), (&json!("exact"), &json!(3)));
    assert_eq!(round["transplants"].as_array().unwrap().len(), 6);
    assert_eq!(round["transplants"][0], json!({"donor": "D1", "patient": "P2"}));
    assert!(
        ["seconds", "cpu_seconds", "bytes"]
            .iter()
            .all(|field| round[field].as_f64().unwrap() > 0.0)
    );
}

#[test]
fn the_flags_change_what_is_matched() {
    let (_folder, desk) = scratch();
    for (flags, transplants) in [
        (&["--centers", "2"][..], 6),
        (&["--no-chains"], 5),
        (&["--cycle", "2", "--centers", "9"], 3),
    ] {
        let rounds = desk
            .run(&[&["demo", "--protocol", "scalable", "--json", "--repeat", "2"], flags].concat());
        let found = rounds.lines().map(|line| {
            serde_json::from_str::<Value>(line).unwrap()["transplants"].as_array().unwrap().len()
        });
        assert_eq!(found.collect::<Vec<_>>(), [transplants; 2], "{flags:?}");
    }
}

#[test]
fn the_pools_size_chooses_the_protocol() {
    let (_folder, desk) = scratch();
    desk.write("eleven.csv", &Graph::new(11, 0, &[]).csv(0, 1));
    desk.refuses(&["demo", "eleven.csv", "--protocol", "exact"], "takes at most 10");
    assert_eq!(desk.json(&["demo", "eleven.csv"])["protocol"], "scalable");
    desk.write("huge.csv", &desk.run(&["generate", "--patients", "1025"]));
    desk.refuses(&["demo", "huge.csv"], "takes at most 1024");
    desk.write("one.csv", &Graph::new(1, 0, &[]).csv(0, 1));
    assert_eq!(desk.json(&["demo", "one.csv", "--protocol", "scalable"])["transplants"], json!([]));
}

#[test]
fn two_centers_make_their_key_jointly_and_take_the_rows_that_name_them() {
    let (_folder, desk) = scratch();
    let rows = "patient,patient_blood,unacceptable,donor,donor_blood,donor_hla,center\n\
                P1,A,,D1,B,A1 B8 DR17,Leeds\nP2,B,,D2,A,A1 B8 DR17,Bristol\n";
    desk.write("pool.csv", rows);
    let shown = desk.run(&["demo", "pool.csv", "--joint-key"]);
    assert!(
        shown.contains("patient P1: receives from Bristol; donor D1 gives to Bristol"),
        "{shown}"
    );
}

#[test]
fn it_restarts_a_daemon_that_dies_and_leaves_nothing_behind_after_ctrl_c() {
    let (folder, desk) = scratch();
    let out = tempfile::NamedTempFile::new().unwrap();
    let mut command =
        desk.command(&["demo", "--protocol", "scalable", "--json", "--repeat", "100000"]);
    let mut demo = command
        .env("TMPDIR", folder.path())
        .stdout(out.reopen().unwrap())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let rounds = || std::fs::read_to_string(out.path()).unwrap().lines().count();
    let pid = Pid::from_child(&demo);
    let daemons = || {
        let children = std::fs::read_to_string(format!("/proc/{pid}/task/{pid}/children")).unwrap();
        children
            .split_whitespace()
            .map(|child| Pid::from_raw(child.parse().unwrap()).unwrap())
            .collect::<Vec<_>>()
    };
    until("a round ends", || rounds() > 0);
    assert!(!files_below(folder.path()).is_empty());
    kill_process(daemons()[0], Signal::KILL).unwrap();
    let before = rounds();
    until("rounds go on", || rounds() > before + 1);

    let daemons = daemons();
    assert_eq!(daemons.len(), 3);
    kill_process(pid, Signal::INT).unwrap();
    assert_eq!(eventually("it ends", || demo.try_wait().unwrap()).code(), Some(130));
    assert!(
        daemons.iter().all(|daemon| !std::path::Path::new(&format!("/proc/{daemon}")).exists())
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
