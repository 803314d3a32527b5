//! Choosing active security, and what people see when a center cheats.

use std::process::Command;

use kepctl::federation::{Federation, find_program};
use kepd_schemas::admin::{Report, route};
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::security::Security;
use kepd_tests::cli::{Kepctl, unwrapped};
use kepd_tests::console::Console;
use kepd_tests::observe::metric;
use kepd_tests::pool::Graph;
use serde_json::Value;

use crate::desks;

fn active(centers: usize) -> Federation {
    let mut federation = kepd_tests::federation(centers, ProtocolKind::Scalable);
    federation.roster.protocol.set_security(Security::Active);
    federation.start().unwrap();
    federation
}

#[test]
fn a_new_scalable_roster_is_active_and_an_old_one_stays_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let desk = Kepctl::at(folder.path());
    for name in ["a", "b", "c"] {
        desk.run(&["init", "--dir", name, "--name", name, "--address", &format!("{name}.test:1")]);
    }
    let new = |file, flags: &[&'static str]| {
        [&["roster", "new", "a", "b", "c", "--file", file, "--protocol"], flags].concat()
    };
    let check = |file| desk.json(&["roster", "check", "--file", file]);
    let read = |file| std::fs::read_to_string(folder.path().join(file)).unwrap();

    assert!(desk.run(&new("new.toml", &["scalable"])).contains("Security  active"));
    let plain = desk.json(&new("plain.toml", &["scalable", "--security", "semi-honest"]));
    desk.write("old.toml", &read("new.toml").replace("security = \"active\"", ""));
    assert_eq!(check("new.toml")["security"], "active");
    assert_eq!(check("old.toml")["security"], "semi-honest");
    assert_eq!(check("old.toml")["hash"], plain["hash"]);
    assert_ne!(check("new.toml")["hash"], plain["hash"]);

    let refusal = "the exact protocol is semi-honest only";
    desk.refuses(&new("exact.toml", &["exact", "--security", "active"]), refusal);
    desk.refuses(&["demo", "--protocol", "exact", "--security", "active"], refusal);
    assert_eq!(desk.json(&new("exact.toml", &["exact"]))["security"], "semi-honest");
    let edited = read("exact.toml").replace("[protocol]", "[protocol]\nsecurity = 'active'");
    desk.write("exact.toml", &edited);
    desk.refuses(&["roster", "check", "--file", "exact.toml"], refusal);
}

#[test]
fn an_honest_active_round_fails_no_check_and_says_that_it_was_active() {
    let (graph, mut federation) = (Graph::triangle(), active(4));
    graph.submit(&mut federation);
    assert_eq!(graph.check(&federation.round(|_| {}).unwrap()).len(), 3);
    let [desk] = desks(&federation);
    let status = desk.json(&["status"]);
    assert_eq!([&status["security"], &status["last_round"]["security"]], ["active"; 2]);
    assert_eq!(status["failed_checks"], Value::Array(Vec::new()));
    assert!(unwrapped(&desk.run(&["status"])).contains("Security active"));
}

#[test]
fn the_demo_reports_its_security_and_message_rounds() {
    let desk = Kepctl::at(&std::env::temp_dir());
    for (flags, security) in [
        (&["--security", "active"][..], "active"),
        (&["--protocol", "scalable"], "active"),
        (&["--protocol", "scalable", "--security", "semi-honest"], "semi-honest"),
    ] {
        let round = desk.json(&[&["demo"], flags].concat());
        assert_eq!([&round["protocol"], &round["security"]], ["scalable", security]);
        assert_eq!(round["transplants"].as_array().unwrap().len(), 6);
        assert!(round["message_rounds"].as_u64().unwrap() > 10);
    }
    desk.refuses(&["demo", "--protocol", "exact", "--cheat", "1"], "for the scalable protocol");
}

#[test]
fn a_daemon_refuses_to_cheat_unless_all_its_peers_are_on_loopback() {
    let mut federation = kepd_tests::federation(3, ProtocolKind::Scalable);
    federation.roster.centers[2].address = "elsewhere.invalid:7450".parse().unwrap();
    federation.write_roster().unwrap();
    let mut daemon = Command::new(find_program().unwrap());
    daemon.args(["--danger-cheat", "1", "--config"]).arg(&federation.daemons[0].folder);
    let output = daemon.output().unwrap();
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("only for a roster of loopback"));
}

/// A changed bit may be one that nothing reads, as in the padding of a word, so not all are caught.
#[test]
fn the_demo_catches_a_cheater_or_gives_the_right_result() {
    let (desk, mut caught) = (Kepctl::at(&std::env::temp_dir()), [false; 3]);
    for seed in 0..30 {
        if caught[seed % 3] {
            continue;
        }
        let output = desk.command(&["demo", "--json", "--cheat", &seed.to_string()]).output();
        let output = output.unwrap();
        let said = unwrapped(&String::from_utf8_lossy(&output.stderr));
        assert!(said.contains(&format!("center-{} changed bit", seed % 3 + 1)), "{said}");
        if output.status.success() {
            let round: Value = serde_json::from_slice(&output.stdout).unwrap();
            assert_eq!(round["transplants"].as_array().unwrap().len(), 6, "seed {seed}");
        } else {
            assert!(said.contains("check failed") && output.stdout.is_empty(), "{said}");
            caught[seed % 3] = true;
        }
    }
    assert_eq!(caught, [true; 3]);
}

/// Lets the third of four centers cheat until a round fails, and returns each center's report.
fn catch_a_cheater(federation: &mut Federation) -> Vec<Report> {
    let caught = (0..10).find_map(|seed| {
        federation.danger_cheat(2, seed).unwrap();
        federation.round(|_| {}).unwrap();
        federation.decline_all().unwrap();
        let sequence = federation.propose(route::ROUNDS).unwrap();
        let reports = (0..4).map(|center| federation.finish_at(center, sequence, |_| {}).unwrap());
        let reports: Vec<_> = reports.collect();
        federation.decline_all().unwrap();
        reports[0].outcome.failed_check().is_some().then_some(reports)
    });
    caught.expect("no change was caught")
}

#[test]
fn a_failed_check_shows_everywhere_outlasts_a_restart_and_frees_the_pairs() {
    let (graph, mut federation) = (Graph::triangle(), active(4));
    graph.submit(&mut federation);
    let reports = catch_a_cheater(&mut federation);
    federation.start().unwrap();
    assert_eq!(graph.check(&federation.round(|_| {}).unwrap()).len(), 3);

    let cheater = federation.daemons[2].name();
    for center in [0, 1, 3] {
        let (daemon, report) = (&federation.daemons[center], &reports[center]);
        let failed = report.outcome.failed_check().unwrap();
        assert!(failed.center == *cheater || failed.suspects.contains(cheater), "{failed}");
        assert_eq!(failed.reported_by.is_none(), failed.center == *daemon.name());
        assert!(daemon.client.result(report.round.unwrap()).unwrap().suggestions.is_empty());

        let (desk, words) = (Kepctl::at(&daemon.folder), failed.to_string());
        for command in ["status", "audit"] {
            assert!(unwrapped(&desk.run(&[command])).contains(&words), "{command}");
        }
        let series = format!(
            "kepd_failed_check_timestamp_seconds{{reported_by=\"{}\",suspects=\"{}\"}}",
            failed.reported_by.as_ref().map_or("", |peer| peer.as_str()),
            kepd_schemas::center::CenterName::list(&failed.suspects)
        );
        assert_eq!(metric(daemon, &series), report.ended.unix() as f64);
    }
    let console = Console::running(&federation.daemons[0], "");
    let home = console.person("ada", "coordinator").open("/").says("A center may have cheated");
    home.says(&reports[0].outcome.failed_check().unwrap().to_string()).says("Security is active");
}
