//! What each released format stored still opens whole.
//!
//! An archive in `tests/stores` holds two centers' store keys, data folders and backups, made from
//! invented pairs, and what `kepctl` showed of them. Add one for each new version, and change none.

use std::fs;
use std::path::Path;
use std::process::Command;

use kepd_schemas::roster::ProtocolKind::Exact;
use kepd_tests::cli::Kepctl;
use kepd_tests::federation;
use serde_json::Value;

use crate::desks;

/// Later releases may add fields and entries, but not drop or change any.
fn keeps(now: &Value, then: &Value) -> bool {
    match then {
        Value::Object(fields) => fields.iter().all(|(name, then)| keeps(&now[name], then)),
        Value::Array(items) => items.iter().enumerate().all(|(at, then)| keeps(&now[at], then)),
        _ => now == then,
    }
}

fn assert_shows_the_same(desk: &Kepctl) {
    for command in [&["quotes"][..], &["suggestions", "--all"], &["round", "list"], &["audit"]] {
        let then = fs::read(desk.0.join(command[0]).with_extension("json")).unwrap();
        assert!(keeps(&desk.json(command), &serde_json::from_slice(&then).unwrap()), "{command:?}");
    }
}

#[test]
fn a_store_and_a_backup_of_version_1_open_whole() {
    let mut federation = federation(2, Exact);
    let archive = Path::new(env!("CARGO_MANIFEST_DIR")).join("stores/version-1.tar.gz");
    let mut unpack = Command::new("tar");
    assert!(
        unpack
            .arg("-xzf")
            .arg(archive)
            .current_dir(federation.folder())
            .status()
            .unwrap()
            .success()
    );
    let [kept, restored] = desks(&federation);
    fs::remove_dir_all(restored.0.join("data")).unwrap();
    federation.start().unwrap();
    restored.run(&["restore", "backup"]);
    [kept, restored].iter().for_each(assert_shows_the_same);

    // The key shares still work, and the refusal still holds.
    federation.decline_all().unwrap();
    let results = federation.round(|_| {}).unwrap();
    let served: Vec<_> = results
        .iter()
        .flat_map(|result| &result.suggestions)
        .map(|own| own.quote.as_str())
        .collect();
    assert_eq!(served, ["P2", "P3"]);
}
