//! The Prometheus metrics. Each follows from the roster, the manifests and the clock alone, so
//! none tells of a patient or a match. That is why neither the size of the pool, which shrinks
//! while suggestions hold pairs, nor the letters that carry decisions are counted.

use kepd_schemas::admin::Status;
use kepd_schemas::center::CenterName;
use kepd_schemas::console::Channel;
use kepd_schemas::outcome::Outcome;
use kepd_schemas::time::Time;
use prometheus::core::Collector;
use prometheus::{
    Counter, Gauge, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec,
    Opts, Registry, TextEncoder,
};

use crate::process;
use crate::settings::Settings;

/// Why a connection was turned away.
#[derive(Debug, Clone, Copy)]
pub enum Guard {
    Idle,
    Handshake,
    Certificate,
    Version,
    Roster,
    Oversized,
    Replayed,
    Malformed,
}

const GUARDS: [&str; 8] =
    ["idle", "handshake", "certificate", "version", "roster", "oversized", "replayed", "malformed"];

const PHASE_BUCKETS: [f64; 11] = [0.01, 0.05, 0.25, 1., 5., 15., 60., 300., 900., 3600., 14400.];

pub struct Metrics {
    registry: Registry,
    pub rounds: IntCounterVec,
    pub key_generations: IntCounterVec,
    pub resumptions: IntCounter,
    pub stages: IntCounterVec,
    pub phase_seconds: HistogramVec,
    pub gate_calls: IntCounterVec,
    pub message_rounds: IntCounter,
    pub last_success: IntGauge,
    sent: IntCounterVec,
    received: IntCounterVec,
    turned_away: IntCounterVec,
    peer_connected: IntGaugeVec,
    ready: IntGauge,
    running: IntGauge,
    waiting: IntGauge,
    phase: IntGaugeVec,
    progress: Gauge,
    last_outcome: IntGaugeVec,
    last_round: IntGauge,
    suspected: IntGaugeVec,
    next_round: IntGauge,
    console_heard: IntGauge,
    notices_failing: IntGaugeVec,
    cpu_seconds: Counter,
    memory: IntGauge,
}

struct Builder(Registry);

impl Builder {
    fn add<M: Collector + Clone + 'static>(&self, metric: prometheus::Result<M>) -> M {
        let metric = metric.expect("the metric's name and labels are valid");
        self.0.register(Box::new(metric.clone())).expect("each metric has its own name");
        metric
    }

    fn gauge(&self, name: &str, help: &str) -> IntGauge {
        self.add(IntGauge::new(name, help))
    }

    fn gauges(&self, name: &str, label: &str, help: &str) -> IntGaugeVec {
        self.add(IntGaugeVec::new(Opts::new(name, help), &[label]))
    }

    /// The `known` series start at zero, so that their first increase shows.
    fn counters(&self, name: &str, label: &str, known: &[&str], help: &str) -> IntCounterVec {
        let counters = self.add(IntCounterVec::new(Opts::new(name, help), &[label]));
        known.iter().for_each(|value| drop(counters.with_label_values(&[value])));
        counters
    }
}

impl Metrics {
    pub fn new(settings: &Settings) -> Self {
        let new = Builder(Registry::new());
        let peers: Vec<_> = settings.peers().map(CenterName::as_str).collect();
        let info = Opts::new("kepd_info", "Always 1. The labels describe the daemon.")
            .const_label("version", env!("CARGO_PKG_VERSION"))
            .const_label("center", settings.name().as_str())
            .const_label("protocol", settings.roster.protocol.kind().to_string())
            .const_label("security", settings.roster.protocol.security().to_string())
            .const_label("roster", settings.hello.roster.short());
        new.add(IntGauge::with_opts(info)).set(1);
        new.gauge("process_start_time_seconds", "When the daemon started.").set(Time::now().unix());
        let phase_seconds =
            HistogramOpts::new("kepd_phase_duration_seconds", "Wall time of finished phases.")
                .buckets(PHASE_BUCKETS.to_vec());
        Self {
            rounds: new.counters(
                "kepd_rounds_total",
                "outcome",
                &Outcome::LABELS,
                "Rounds, also missed ones, by how they ended.",
            ),
            key_generations: new.counters(
                "kepd_key_generations_total",
                "outcome",
                &["completed", "failed"],
                "Key generations, by how they ended.",
            ),
            resumptions: new.add(IntCounter::new(
                "kepd_resumptions_total",
                "Times that a computation was taken up again after a break.",
            )),
            stages: new.counters("kepd_stages_total", "phase", &[], "Checkpoints written."),
            phase_seconds: new.add(HistogramVec::new(phase_seconds, &["phase"])),
            gate_calls: new.counters(
                "kepd_gate_calls_total",
                "gate",
                &[],
                "Batches given to a gate.",
            ),
            message_rounds: new.add(IntCounter::new(
                "kepd_message_rounds_total",
                "Times that a protocol waited for an answer.",
            )),
            last_success: new.gauge(
                "kepd_last_success_timestamp_seconds",
                "When the last completed round ended, or 0.",
            ),
            sent: new.counters("kepd_sent_bytes_total", "peer", &peers, "Protocol messages sent."),
            received: new.counters(
                "kepd_received_bytes_total",
                "peer",
                &peers,
                "Protocol messages received.",
            ),
            turned_away: new.counters(
                "kepd_connections_refused_total",
                "reason",
                &GUARDS,
                "Connections that a guard turned away.",
            ),
            peer_connected: new.gauges("kepd_peer_connected", "peer", "1 while the link is up."),
            ready: new.gauge("kepd_ready", "1 while peers, key and disk allow a round."),
            running: new.gauge("kepd_round_running", "1 during a round or a key generation."),
            waiting: new.gauge(
                "kepd_round_waiting_peers",
                "Centers that the running round is waiting for.",
            ),
            phase: new.gauges("kepd_round_phase", "phase", "1 for the phase that is running."),
            progress: new.add(Gauge::new(
                "kepd_round_progress_ratio",
                "How much of the running round is done.",
            )),
            last_outcome: new.gauges(
                "kepd_last_round_outcome",
                "outcome",
                "1 for the way that the last round ended, or that it was missed.",
            ),
            last_round: new.gauge(
                "kepd_last_round_timestamp_seconds",
                "When the last round ended or was missed, or 0.",
            ),
            suspected: new.add(IntGaugeVec::new(
                Opts::new(
                    "kepd_failed_check_timestamp_seconds",
                    "When a check last failed in the past 14 days, or 0.",
                ),
                &["suspects", "reported_by"],
            )),
            next_round: new.gauge(
                "kepd_next_round_timestamp_seconds",
                "When the next scheduled round is due, or 0.",
            ),
            console_heard: new.gauge(
                "kepd_console_last_report_timestamp_seconds",
                "When the console last reported, or 0.",
            ),
            notices_failing: new.gauges(
                "kepd_notices_failing",
                "channel",
                "1 while the console's mail server or webhook fails.",
            ),
            cpu_seconds: new.add(Counter::new("process_cpu_seconds_total", "CPU time used.")),
            memory: new.gauge("process_resident_memory_bytes", "Memory in use."),
            registry: new.0,
        }
    }

    pub fn sent_to(&self, peer: &CenterName) -> IntCounter {
        self.sent.with_label_values(&[peer.as_str()])
    }

    pub fn received_from(&self, peer: &CenterName) -> IntCounter {
        self.received.with_label_values(&[peer.as_str()])
    }

    pub fn turned_away(&self, guard: Guard) {
        self.turned_away.with_label_values(&[GUARDS[guard as usize]]).inc();
    }

    /// One series for each accusation, so that a false report cannot cover up a true finding.
    fn show_failed_checks(&self, status: &Status) {
        self.suspected.reset();
        if status.failed_checks.is_empty() {
            self.suspected.with_label_values(&["", ""]).set(0);
        }
        for report in &status.failed_checks {
            let Some(failed) = report.outcome.failed_check() else { continue };
            let suspects = CenterName::list(&failed.suspects);
            let reported_by = failed.reported_by.as_ref().map_or("", CenterName::as_str);
            self.suspected.with_label_values(&[&suspects, reported_by]).set(report.ended.unix());
        }
    }

    /// The text format, with the gauges taken from `status`.
    pub fn render(&self, status: &Status) -> String {
        for peer in &status.peers {
            self.peer_connected.with_label_values(&[peer.name.as_str()]).set(peer.connected.into());
        }
        let running = status.running.as_ref();
        self.ready.set(status.not_ready.is_none().into());
        self.running.set(running.is_some().into());
        self.waiting.set(running.map_or(0, |running| running.waiting_for.len() as i64));
        self.progress.set(running.map_or(0.0, |running| running.progress));
        self.phase.reset();
        self.phase.with_label_values(&[running.map_or("idle", |running| &running.phase)]).set(1);
        let last = status.last_round.as_ref().map(|report| report.outcome.label());
        for outcome in Outcome::LABELS {
            self.last_outcome.with_label_values(&[outcome]).set((last == Some(outcome)).into());
        }
        self.last_round.set(status.last_round.as_ref().map_or(0, |report| report.ended.unix()));
        self.show_failed_checks(status);
        self.next_round.set(status.next_round.map_or(0, Time::unix));
        self.console_heard.set(status.console.as_ref().map_or(0, |it| it.heard.unix()));
        for channel in Channel::ALL {
            let mut all = status.console.iter().flat_map(|console| &console.channels);
            let fails = all.any(|it| it.channel == channel && it.problem.is_some());
            self.notices_failing.with_label_values(&[channel.as_str()]).set(fails.into());
        }
        self.cpu_seconds.inc_by((process::cpu_seconds() - self.cpu_seconds.get()).max(0.0));
        self.memory.set(process::resident_bytes() as i64);
        TextEncoder::new().encode_to_string(&self.registry.gather()).expect("the metrics are valid")
    }
}
