//! Puts the core's notices into the log and the metrics.

use kepd_core::Notice;
use kepd_schemas::admin::Report;
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::Purpose;
use kepd_schemas::outcome::Outcome;
use log::Level;

use crate::metrics::Metrics;

pub fn tell(notice: Notice, metrics: &Metrics) {
    match notice {
        Notice::Joined { purpose, participants } => {
            log::info!("joined {purpose} among {}", CenterName::list(&participants));
        }
        Notice::Found { purpose, stages } => log::info!("resuming {purpose} after {stages} stages"),
        Notice::Resumed { purpose, stages } => {
            log::info!("{purpose} goes on after {stages} stages");
            metrics.resumptions.inc();
        }
        Notice::StageDone { stage, phase } => {
            log::debug!("finished stage {stage}, in phase {phase}");
            metrics.stages.with_label_values(&[phase]).inc();
        }
        Notice::PhaseDone(used) => {
            metrics.phase_seconds.with_label_values(&[&used.phase]).observe(used.seconds);
        }
        Notice::Filed(report) => file(&report, metrics),
        Notice::ClockAhead(seconds) => {
            log::warn!("the clock is {seconds} s ahead of the other centers', whose time is used");
        }
        Notice::Reached(_) => {}
    }
}

fn file(report: &Report, metrics: &Metrics) {
    let outcome = &report.outcome;
    let level = match outcome {
        Outcome::Completed => Level::Info,
        _ if outcome.failed_check().is_some() => Level::Error,
        _ => Level::Warn,
    };
    if report.is_keygen() {
        log::log!(level, "{} {outcome}", Purpose::Keygen);
        return metrics.key_generations.with_label_values(&[outcome.label()]).inc();
    }
    match report.round {
        Some(round) => log::log!(level, "round {round} {outcome}"),
        None => log::log!(
            level,
            "the scheduled round of {} was {outcome}",
            report.scheduled.unwrap_or(report.started)
        ),
    }
    metrics.rounds.with_label_values(&[outcome.label()]).inc();
    if *outcome == Outcome::Completed {
        metrics.last_success.set(report.ended.unix());
    }
}
