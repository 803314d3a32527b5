//! The sample configuration, the unit and the man page against the programs.

use std::process::Command;

use kepctl::federation::find_program;
use kepd_schemas::config::{Config, FILE_NAME};
use kepd_schemas::roster::{Protocol, Roster};
use kepd_schemas::toml_file;
use kepd_tests::cli::Kepctl;

use crate::support::{path, read, run};

#[test]
fn the_samples_parse_and_show_every_key() {
    let config = Config::load(&path("ops/examples/kepd.toml")).unwrap();
    let roster: Roster = toml_file::load(&config.roster).unwrap();
    assert!(config.dial.keys().chain([&config.name]).all(|name| roster.center(name).is_some()));

    // A key that a sample leaves to its default would appear on the way back.
    let (config_text, roster_text) =
        (read("ops/examples/kepd.toml"), read("ops/examples/roster.toml"));
    let as_written: Config = toml_file::parse(&config_text).unwrap();
    assert_eq!(toml::Table::try_from(as_written).unwrap(), config_text.parse().unwrap());
    assert_eq!(toml::Table::try_from(&*roster).unwrap(), roster_text.parse().unwrap());

    let scalable =
        |line: &&str| ["kind", "computing", "security"].iter().any(|key| line.starts_with(key));
    let kept: Vec<_> = roster_text.lines().filter(|line| !scalable(line)).collect();
    let exact: Roster = toml_file::parse(&kept.join("\n").replace("\n#   ", "\n")).unwrap();
    assert_eq!(exact.protocol, Protocol::exact(Some(3), 2048));
}

#[test]
fn init_and_the_sample_use_the_folders_that_the_unit_provides() {
    let unit = read("ops/systemd/kepd.service");
    let setting = |key: &str| unit.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let init = "init --system --dir . --name north --address kepd.example.org:7450";
    Kepctl::at(folder.path()).run(&init.split(' ').collect::<Vec<_>>());
    for file in [folder.path().join(FILE_NAME), path("ops/examples/kepd.toml")] {
        let config = Config::load(&file).unwrap();
        assert_eq!(config.data_dir, format!("/var/lib/{}", setting("StateDirectory=")));
        let runtime = format!("/run/{}", setting("RuntimeDirectory="));
        assert_eq!(config.admin_socket.parent().unwrap(), runtime.as_str());
    }
}

#[test]
fn the_man_page_has_every_option() {
    let (help, _) = run(Command::new(find_program().unwrap()).arg("--help"));
    let page = read("ops/man/kepd.8").replace("\\-", "-");
    let words = help.split(|c: char| c.is_whitespace() || ",=".contains(c));
    let options: Vec<_> = words.filter(|w| w.starts_with("--") || w.starts_with("KEPD_")).collect();
    assert!(options.contains(&"--config") && options.contains(&"KEPD_LOG"));
    for option in options {
        assert!(page.contains(option), "kepd(8) lacks {option}");
    }
}
