//! The shipped monitoring files in a real Prometheus.

use std::fs::{self, File};
use std::net::SocketAddr;
use std::process::{Child, Command};

use kepctl::federation::{Federation, free_addresses};
use kepd_schemas::config::DEFAULT_METRICS;
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::schedule::Schedule;
use kepd_tests::cli::Kepctl;
use kepd_tests::observe::until;
use kepd_tests::pool::quotes;
use serde_json::Value;

use crate::support::{alerts, dashboard_queries, get, path, read, run};

struct Prometheus {
    process: Child,
    address: SocketAddr,
}

impl Prometheus {
    /// With the shipped configuration, changed only in its targets and its pace.
    fn start(federation: &Federation) -> Self {
        let folder = federation.folder();
        let targets: Vec<_> =
            federation.daemons.iter().map(|d| d.client.config.metrics.to_string()).collect();
        let shipped = read("ops/prometheus/prometheus.yml");
        let default = format!("[\"{DEFAULT_METRICS}\"]");
        assert!(shipped.contains(&default));
        let adapted = shipped.replace(&default, &format!("{targets:?}")).replace("15s", "250ms");
        fs::write(folder.join("prometheus.yml"), adapted).unwrap();
        fs::copy(path("ops/prometheus/kepd.rules.yml"), folder.join("kepd.rules.yml")).unwrap();

        let address = free_addresses().next().unwrap();
        let process = Command::new("prometheus")
            .args(["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", "--log.level=error"])
            .arg(format!("--web.listen-address={address}"))
            .current_dir(folder)
            .spawn()
            .expect("install prometheus");
        let mut prometheus = Self { process, address };
        until("Prometheus is ready", || {
            assert!(prometheus.process.try_wait().unwrap().is_none(), "Prometheus has ended");
            get(address, "/-/ready").is_ok_and(|(code, _)| code == 200)
        });
        prometheus
    }

    fn api(&self, target: &str) -> Value {
        let (code, body) = get(self.address, &format!("/api/v1/{target}")).unwrap();
        assert_eq!(code, 200, "{body}");
        serde_json::from_str::<Value>(&body).unwrap()["data"].take()
    }

    /// How many series the query gives.
    fn count(&self, query: &str) -> usize {
        let encoded: String = query.bytes().map(|byte| format!("%{byte:02x}")).collect();
        self.api(&format!("query?query={encoded}"))["result"].as_array().unwrap().len()
    }
}

impl Drop for Prometheus {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
#[ignore = "needs prometheus"]
fn system_tools_prometheus_scrapes_three_daemons_during_a_round() {
    let mut federation = kepd_tests::federation(3, ProtocolKind::Scalable);
    federation.roster.schedule = Some(Schedule {
        cron: "0 9 29 2 *".parse().unwrap(),
        time_zone: "Europe/Berlin".parse().unwrap(),
        grace: Schedule::default_grace(),
    });
    federation.start().unwrap();
    let prometheus = Prometheus::start(&federation);
    for center in 0..3 {
        let generate = ["generate", "--patients", "20", "--seed", &center.to_string()];
        let pool = Kepctl::at(federation.folder()).run(&generate);
        federation.submit(center, quotes(&pool)).unwrap();
    }
    until("all three are scraped", || prometheus.count("up{job=\"kepd\"} == 1") == 3);

    until("all three are scraped during a round", || {
        federation.round(|_| {}).unwrap();
        federation.decline_all().unwrap();
        prometheus.count("max_over_time(kepd_round_running[1h]) == 1") == 3
    });
    until("all three show the round's end", || {
        prometheus.count("kepd_last_round_outcome{outcome=\"completed\"} == 1") == 3
    });
    for query in dashboard_queries() {
        until(&format!("{query} has data"), || prometheus.count(&query) > 0);
    }

    let groups = prometheus.api("rules")["groups"].take();
    let rules = groups.as_array().unwrap().iter().flat_map(|g| g["rules"].as_array().unwrap());
    assert_eq!(rules.filter(|rule| rule["health"] == "ok").count(), alerts().len(), "{groups}");
    assert_eq!(prometheus.count("ALERTS{alertstate=\"firing\"}"), 0);

    let scrape = federation.folder().join("scrape");
    for daemon in &federation.daemons {
        fs::write(&scrape, get(daemon.client.config.metrics, "/metrics").unwrap().1).unwrap();
        run(Command::new("promtool")
            .args(["check", "metrics"])
            .stdin(File::open(&scrape).unwrap()));
    }

    federation.daemons[2].kill();
    until("alerts about the lost center are pending", || {
        prometheus.count("ALERTS{alertname=\"KepdDown\"}") == 1
            && prometheus.count("ALERTS{alertname=\"KepdPeerDown\", peer=\"center-3\"}") == 2
    });
}

#[test]
#[ignore = "needs prometheus"]
fn system_tools_promtool_passes_the_configuration_the_rules_and_their_tests() {
    let promtool = |args: &[&str]| {
        run(Command::new("promtool").args(args).current_dir(path("ops/prometheus"))).0
    };
    let checked = promtool(&["check", "config", "--lint-fatal", "prometheus.yml"]);
    assert!(checked.contains(&format!("{} rules found", alerts().len())), "{checked}");
    assert!(promtool(&["test", "rules", "kepd.rules.test.yml"]).contains("SUCCESS"));
}
