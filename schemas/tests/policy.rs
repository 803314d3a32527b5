//! The policy as a part of the roster.

use kepd_schemas::policy::{PRESETS, Policy, PolicyFile, preset};
use kepd_schemas::roster::Roster;
use kepd_schemas::toml_file;

/// The example as the first release had it, which knew no `security`.
fn sample() -> String {
    include_str!("../../ops/examples/roster.toml").replace("security = \"active\"\n", "")
}

fn roster(text: &str) -> Result<Roster, String> {
    toml_file::parse(text)
}

fn with_caps(caps: &str) -> String {
    sample().replace("cycle_cap = 3\n", "").replace("chains = true", caps)
}

fn with_rules(rules: &str) -> String {
    format!("{}\n[policy.rules]\n{rules}", sample())
}

#[test]
fn a_roster_of_the_first_release_keeps_its_hash() {
    let released = "22f455e62e0af98aaf84bd3081c12c6a1e53b8eaa091e0fca5bcde72698f481a";
    for text in [sample(), with_caps(""), with_caps("chain_cap = 2")] {
        assert_eq!(roster(&text).unwrap().digest().to_string(), released);
    }
}

#[test]
fn the_hash_follows_the_meaning() {
    let hash = |text: String| roster(&text).unwrap().digest();
    assert_eq!(hash(with_caps("chain_cap = 0")), hash(with_caps("chains = false")));
    assert_eq!(hash(with_rules("")), hash(with_rules("aim = 'patients'\nblood = []")));
    assert_ne!(hash(with_caps("chain_cap = 3")), hash(with_caps("")));
    assert_ne!(hash(with_rules("")), hash(with_caps("")));
    assert_ne!(
        hash(sample().replace("\ncomputing", "\nsecurity = 'active'\ncomputing")),
        hash(sample())
    );
    assert_ne!(hash(with_rules("transplant = 1")), hash(with_rules("transplant = 2")));
}

#[test]
fn every_preset_disclaims_being_official_and_survives_being_stored() {
    for name in PRESETS {
        let policy: Policy = toml_file::parse::<PolicyFile>(preset(name).unwrap()).unwrap().into();
        let words = policy.rules.as_ref().unwrap().in_words();
        assert!(words.iter().any(|it| it.text.contains("not") && it.text.contains("official")));
        let stored: Policy = serde_json::from_value(serde_json::json!(policy)).unwrap();
        let written: Policy = toml_file::parse(&toml::to_string(&policy).unwrap()).unwrap();
        assert!(stored.rules == policy.rules && written.rules == policy.rules, "{name}");
    }
}

#[test]
fn a_faulty_rule_is_refused_with_its_line_and_cause() {
    let line = sample().lines().count() + 4;
    for (table, row, cause) in [
        ("blood", "{ donor = 'C', points = 1 }", "blood group"),
        ("blood", "{ points = 1 }", "no condition"),
        ("blood", "{ donor = 'A', points = 'no' }", "or \"never\""),
        ("blood", "{ donor = 'A', points = 1000001 }", "to 1000000"),
        ("blood", "{ donors = 'A', points = 1 }", "unknown field `donors`"),
        ("age", "{ gap = [30, 0], points = 1 }", "lower end first"),
        ("age", "{ donor = [60, 200], points = 1 }", "0 to 120"),
        ("mismatches", "{ dr = 3, points = 1 }", "0 to 2"),
        ("patient", "{ fact = 'height', points = 1, per = 1 }", "`height`"),
        ("patient", "{ fact = 'cpra', points = 1 }", "say with `is`"),
        ("patient", "{ fact = 'cpra', points = 1, per = 0 }", "nonzero"),
        ("exchange.length", "{ cycle = 5, points = 1 }", "2 to 4 pairs"),
    ] {
        let problem = roster(&with_rules(&format!("{table} = [\n{row},\n]"))).unwrap_err();
        assert!(problem.starts_with(&format!("line {line}: ")), "{row}: {problem}");
        assert!(problem.contains(cause), "{row}: {problem}");
    }
}

#[test]
fn a_figure_out_of_range_is_refused_with_its_line() {
    for (key, least) in [("weak_penalty", 0), ("most_named", 0), ("most_points", 1)] {
        let problem = roster(&with_rules(&format!("{key} = {}", least - 1))).unwrap_err();
        let line = sample().lines().count() + 3;
        assert_eq!(problem, format!("line {line}: these points must be at least {least}"));
        roster(&with_rules(&format!("{key} = {least}"))).unwrap();
    }
}

#[test]
fn parts_that_do_not_agree_are_refused() {
    for (text, cause) in [
        (with_caps("cycle_cap = 5"), "must be 2, 3 or 4"),
        (with_caps("chain_cap = -1"), "from 0 to 6"),
        (with_caps("chains = false\nchain_cap = 2"), "remove one of them"),
        (with_rules("aim = 'points'"), "nothing gives any"),
        (with_rules("region = [{ donor = 'x', points = 1 }]"), "not in `regions`"),
        (with_rules("center = [{ donor = 'west', points = 1 }]"), "not among the centers"),
    ] {
        let problem = roster(&text).unwrap_err();
        assert!(problem.contains(cause), "{problem}");
    }
}

#[test]
fn the_exact_protocol_takes_only_what_it_can_follow() {
    let exact = |text: String| {
        roster(&text.replace("\"scalable\"", "\"exact\"").replace("\ncomputing", "\n# computing"))
    };
    for caps in ["", "chain_cap = 0", "cycle_cap = 2\nchain_cap = 1"] {
        exact(with_caps(caps)).unwrap();
    }
    for text in [with_rules(""), with_caps("cycle_cap = 4"), with_caps("chain_cap = 1")] {
        assert!(exact(text).unwrap_err().contains("choose the scalable protocol"));
    }
}
