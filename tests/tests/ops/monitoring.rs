//! The dashboard, the rules and the manual against what a daemon really exports.

use std::collections::BTreeSet;

use kepctl::federation::Federation;
use kepd_schemas::roster::ProtocolKind;
use kepd_tests::observe::{metric, metrics, until};
use kepd_tests::pool::Graph;

use crate::support::{alerts, dashboard_queries, read};

fn after_a_round(graph: &Graph) -> Federation {
    let mut federation = kepd_tests::running(3, ProtocolKind::Scalable);
    graph.submit(&mut federation);
    federation.round(|_| {}).unwrap();
    federation
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with(char::is_alphabetic))
}

/// The metrics and labels that a query names: its words, less functions, keywords and values.
fn names(query: &str) -> Vec<String> {
    let unquoted: String = query.split('"').step_by(2).collect();
    let is_name = |word: &&str| {
        !unquoted.contains(&format!("{word}("))
            && !["and", "or", "unless", "by", "on", "ignoring", "sum", "max"].contains(word)
    };
    words(&unquoted).filter(is_name).map(str::to_owned).collect()
}

#[test]
fn the_dashboard_the_rules_and_the_manual_match_the_metrics() {
    let federation = after_a_round(&Graph::triangle());
    let text = metrics(&federation.daemons[0]);
    let samples = text.split_once("# HELP").unwrap().1.lines().skip(1);
    let mut exported: BTreeSet<_> =
        samples.filter(|line| !line.starts_with('#')).flat_map(names).collect();
    // Prometheus adds these itself.
    exported.extend(["up", "job", "instance"].map(str::to_owned));

    let (queries, alerts) = (dashboard_queries(), alerts());
    assert!(queries.len() > 10 && alerts.len() > 10);
    for query in queries.iter().chain(alerts.iter().map(|alert| &alert.query)) {
        let names = names(query);
        assert!(!names.is_empty(), "{query}");
        for name in names {
            assert!(exported.contains(&name), "no daemon exports {name}, in {query}");
        }
    }

    let manual = read("docs/monitoring.md");
    let listed = |starts: &[&str]| -> BTreeSet<_> {
        let cells = manual.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
        cells.flat_map(words).filter(|word| starts.iter().any(|s| word.starts_with(s))).collect()
    };
    let families = text.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    assert_eq!(listed(&["kepd_", "process_"]), families.collect());
    assert_eq!(listed(&["Kepd"]), alerts.iter().map(|alert| alert.name.as_str()).collect());

    let cases = read("ops/prometheus/kepd.rules.test.yml");
    for alert in &alerts {
        assert!(words(&cases).any(|word| word == alert.name), "{} has no test", alert.name);
    }
}

#[test]
fn metrics_are_the_same_with_and_without_a_match() {
    let observe = |graph: Graph| {
        let mut federation = after_a_round(&graph);
        let suggested = federation.daemons[0].client.status().unwrap().pool.open;
        federation.decline_all().unwrap();
        until("every letter is delivered", || {
            let mut statuses = federation.daemons.iter().map(|d| d.client.status().unwrap());
            statuses.all(|status| status.peers.iter().all(|peer| peer.undelivered == 0))
        });
        // How often a center waits depends on how the trials that run side by side interleave.
        let measured =
            ["seconds", "process_", "kepd_info", "kepd_connections_refused", "message_rounds"];
        let text = metrics(&federation.daemons[0]);
        let counted = text.lines().filter(|line| {
            line.starts_with("kepd_") && !measured.iter().any(|part| line.contains(part))
        });
        (suggested, counted.map(str::to_owned).collect::<Vec<_>>())
    };
    let (matched, unmatched) = (observe(Graph::triangle()), observe(Graph::new(3, 0, &[])));
    assert_eq!((matched.0, unmatched.0), (1, 0));
    assert!(matched.1.iter().any(|line| line.starts_with("kepd_gate_calls_total")));
    assert_eq!(matched.1, unmatched.1);
}

#[test]
fn what_the_alerts_read_of_the_last_round_survives_a_restart() {
    let mut federation = after_a_round(&Graph::triangle());
    federation.daemons[0].start().unwrap();
    let last = federation.ask(0, |client| client.status()).unwrap().last_round.unwrap();
    let daemon = &federation.daemons[0];
    assert_eq!(metric(daemon, "kepd_last_round_outcome{outcome=\"completed\"}"), 1.0);
    for series in ["kepd_last_round_timestamp_seconds", "kepd_last_success_timestamp_seconds"] {
        assert_eq!(metric(daemon, series), last.ended.unix() as f64);
    }
}
