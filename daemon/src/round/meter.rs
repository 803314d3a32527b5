//! Measures what each phase costs this daemon.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use kepd_engine::Observer;
use kepd_schemas::admin::PhaseUsage;

use crate::metrics::Metrics;
use crate::{mesh, process};

/// Charges everything since the last lap to a phase, so the phases add up to the whole round.
pub struct Meter {
    at: Instant,
    cpu_seconds: f64,
    bytes: u64,
    message_rounds: u64,
}

impl Meter {
    pub fn start(metrics: &Metrics) -> Self {
        Self {
            at: Instant::now(),
            cpu_seconds: process::cpu_seconds(),
            bytes: mesh::bytes_sent(),
            message_rounds: metrics.message_rounds.get(),
        }
    }

    pub fn lap(&mut self, phase: &str, usage: &mut Vec<PhaseUsage>, metrics: &Metrics) {
        let index = usage.iter().position(|used| used.phase == phase).unwrap_or_else(|| {
            usage.push(PhaseUsage { phase: phase.to_owned(), ..PhaseUsage::default() });
            usage.len() - 1
        });
        let (used, now) = (&mut usage[index], Self::start(metrics));
        used.seconds += (now.at - self.at).as_secs_f64();
        used.cpu_seconds += now.cpu_seconds - self.cpu_seconds;
        used.bytes += now.bytes - self.bytes;
        used.message_rounds += now.message_rounds - self.message_rounds;
        used.peak_memory_bytes = process::peak_resident_bytes();
        *self = now;
    }
}

/// Hears from inside the protocol.
pub struct Probe {
    metrics: Arc<Metrics>,
    stage_done: AtomicU64,
}

impl Probe {
    pub fn new(metrics: Arc<Metrics>) -> Self {
        Self { metrics, stage_done: AtomicU64::new(0) }
    }

    /// The share of the running stage that is done.
    pub fn stage_done(&self) -> f64 {
        f64::from_bits(self.stage_done.load(Ordering::Relaxed))
    }
}

impl Observer for Probe {
    fn gate_called(&self, name: &'static str) {
        self.metrics.gate_calls.with_label_values(&[name]).inc();
    }

    fn message_round(&self) {
        self.metrics.message_rounds.inc();
    }

    fn progress(&self, fraction: f64) {
        self.stage_done.store(fraction.clamp(0.0, 1.0).to_bits(), Ordering::Relaxed);
    }
}
