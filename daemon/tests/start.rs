//! What the daemon says when it cannot start. Running federations are tested in `tests/`.

use std::process::Command;

fn complaint(config: Option<&str>) -> String {
    let folder = tempfile::tempdir().unwrap();
    config.iter().for_each(|text| std::fs::write(folder.path().join("kepd.toml"), text).unwrap());
    let output = Command::new(env!("CARGO_BIN_EXE_kepd"))
        .arg("--config")
        .arg(folder.path())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_missing_or_wrong_configuration_is_named() {
    let start = "name = \"north\"\nlisten = \"127.0.0.1:7450\"\n";
    for (config, cause) in [
        (None, "run `kepctl init`"),
        (Some(&format!("{start}metric = \"127.0.0.1:1\"")[..]), "line 3: unknown field `metric`"),
        (Some("name = \"north\""), "missing field `listen`"),
        (Some(start), "roster.toml: No such file"),
    ] {
        let complaint = complaint(config);
        assert!(complaint.contains(cause), "{complaint}");
    }
}
