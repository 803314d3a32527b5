//! Shows a running round: a bar in a terminal, and otherwise a line for each slow phase.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use kepd_schemas::admin::{Report, Running};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::Sequence;

use super::note;
use crate::client::{self, Client};

const STEPS: u64 = 1000;
/// How long a wait outlasts a daemon that is being restarted.
const RESTART_PATIENCE: Duration = Duration::from_secs(60);

pub struct Progress {
    bar: ProgressBar,
    noted: String,
    last_note: Instant,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template(
            "{prefix} [{bar:24}] {percent:>3}% {elapsed:>3} {wide_msg}",
        );
        let bar = ProgressBar::new(STEPS)
            .with_style(style.expect("a valid template").progress_chars("=> "));
        Self { bar, noted: String::new(), last_note: Instant::now() }
    }

    pub fn show(&mut self, running: &Running) {
        let activity = activity(running);
        if !self.bar.is_hidden() {
            self.bar.set_prefix(running.purpose.to_string());
            self.bar.set_position((running.progress * STEPS as f64) as u64);
            self.bar.set_message(activity);
        } else if activity != self.noted && self.last_note.elapsed() > Duration::from_secs(5) {
            note(format_args!(
                "{}: {activity}, {:.0}% done",
                running.purpose,
                running.progress * 100.0
            ));
            (self.noted, self.last_note) = (activity, Instant::now());
        }
    }

    /// Follows a round or key generation until it ends, or until `enough` says so.
    pub fn follow(
        client: &Client,
        sequence: Sequence,
        enough: impl Fn(&Running) -> bool,
    ) -> anyhow::Result<Option<Report>> {
        let (mut progress, since, mut answered) = (Self::new(), Instant::now(), Instant::now());
        loop {
            let look = client
                .status()
                .and_then(|status| Ok((client.report(sequence, &status)?, status.running)));
            match look {
                Ok((Some(report), _)) => return Ok(Some(report)),
                Ok((None, Some(running))) if enough(&running) => return Ok(None),
                Ok((None, Some(running))) => {
                    progress.show(&running);
                    answered = Instant::now();
                }
                Ok((None, None)) => {
                    anyhow::bail!("kepd no longer knows of it; see `kepctl status`")
                }
                Err(client::Error::Unreachable(_)) if answered.elapsed() < RESTART_PATIENCE => {
                    progress.bar.set_message("waiting for kepd to restart");
                }
                Err(error) => return Err(error.into()),
            }
            std::thread::sleep(
                (since.elapsed() / 10).clamp(Duration::from_millis(20), Duration::from_millis(200)),
            );
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

pub fn activity(running: &Running) -> String {
    if running.waiting_for.is_empty() {
        running.phase.clone()
    } else {
        format!("waiting for {}", CenterName::list(&running.waiting_for))
    }
}
