//! The shipped files, outside programs, and plain HTTP.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub fn path(in_repository: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(in_repository)
}

pub fn read(in_repository: &str) -> String {
    std::fs::read_to_string(path(in_repository)).unwrap()
}

/// Standard output and standard error of a program that must succeed.
#[track_caller]
pub fn run(command: &mut Command) -> (String, String) {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{command:?} failed:\n{stdout}{stderr}");
    (stdout, stderr)
}

/// The status code and the body.
pub fn get(address: SocketAddr, target: &str) -> io::Result<(u16, String)> {
    let (mut stream, mut response) = (TcpStream::connect(address)?, String::new());
    stream.write_all(format!("GET {target} HTTP/1.0\r\n\r\n").as_bytes())?;
    stream.read_to_string(&mut response)?;
    let (head, body) = response.split_once("\r\n\r\n").ok_or(io::ErrorKind::UnexpectedEof)?;
    Ok((head.split(' ').nth(1).unwrap().parse().unwrap(), body.to_owned()))
}

/// The query of every panel, with Grafana's variables filled in.
pub fn dashboard_queries() -> Vec<String> {
    let dashboard: Value = serde_json::from_str(&read("ops/grafana/kepd.json")).unwrap();
    let panels = dashboard["panels"].as_array().unwrap().iter();
    let targets = panels.filter(|panel| panel["type"] != "row").flat_map(|panel| {
        panel["targets"].as_array().unwrap_or_else(|| panic!("{} has no query", panel["title"]))
    });
    let fill = |query: &str| query.replace("$instance", ".+").replace("$__rate_interval", "5m");
    targets.map(|target| fill(target["expr"].as_str().unwrap())).collect()
}

pub struct Alert {
    pub name: String,
    pub query: String,
}

pub fn alerts() -> Vec<Alert> {
    let alert = |rule: &str| {
        let (name, rest) = rule.split_once("expr:").unwrap();
        let end = ["for:", "labels:"].iter().filter_map(|key| rest.find(key)).min().unwrap();
        Alert { name: name.trim().to_owned(), query: rest[..end].to_owned() }
    };
    read("ops/prometheus/kepd.rules.yml").split("- alert:").skip(1).map(alert).collect()
}
