//! A whole federation of real daemons on this machine, in a temporary folder.

mod daemon;
mod ports;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use kepd_schemas::admin::{
    Decision, Peer, Report, RoundResult, Running, Started, Status, Submission, Submitted, Verdict,
    route,
};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::Sequence;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::quote::Quote;
use kepd_schemas::roster::{Draft, KEY_BITS, Policy, Protocol, ProtocolKind, Roster, Version};
use kepd_schemas::security::Security;
use kepd_schemas::suggestion::{Suggestion, SuggestionId};
use kepd_schemas::time::Period;
use tempfile::TempDir;

pub use self::daemon::{Daemon, find_program};
pub use self::ports::free_addresses;
use crate::client::{self, Client};
use crate::setup::NewCenter;

/// How long daemons may take to start and connect.
const PATIENCE: Duration = Duration::from_secs(120);
const MAX_FAILURES: usize = 5;

#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Interrupted;

pub struct Federation {
    /// In the order of the names that it was made with.
    pub daemons: Vec<Daemon>,
    pub roster: Draft,
    /// Ends any waiting with [`Interrupted`].
    pub interrupt: Arc<AtomicBool>,
    program: PathBuf,
    failures: usize,
    /// Last, so that it is removed after the daemons have ended.
    folder: TempDir,
}

/// `center-1`, `center-2` and so on, padded so that they sort in that order.
pub fn numbered(count: usize) -> Vec<CenterName> {
    let width = count.to_string().len();
    (1..=count)
        .map(|number| format!("center-{number:0width$}").parse().expect("a valid name"))
        .collect()
}

impl Federation {
    /// Sets the centers up, without starting them. Rounds may follow each other at once, and are
    /// semi-honest unless `roster` is changed.
    pub fn new(names: &[CenterName], protocol: ProtocolKind) -> anyhow::Result<Self> {
        let (program, folder) = (find_program()?, TempDir::with_prefix("kepd-")?);
        let mut addresses = free_addresses();
        let (mut daemons, mut centers) = (Vec::new(), Vec::new());
        for name in names {
            let mut next = || addresses.next().context("no loopback port is free");
            let (listen, metrics) = (next()?, next()?);
            let address = listen.to_string().parse()?;
            let home = folder.path().join(name.as_str());
            centers.push(
                NewCenter { name: name.clone(), address, listen, metrics, system: false }
                    .create(&home)?,
            );
            daemons.push(Daemon::new(&program, home)?);
        }
        let protocol = match protocol {
            ProtocolKind::Exact => Protocol::exact(None, KEY_BITS[0]),
            ProtocolKind::Scalable => Protocol::Scalable {
                computing: names.iter().take(3).cloned().collect(),
                security: Security::SemiHonest,
            },
        };
        let policy = Policy { min_interval: Period::seconds(0), ..Policy::default() };
        let roster = Draft { version: Version, protocol, policy, schedule: None, centers };
        Ok(Self { daemons, roster, interrupt: Arc::default(), program, failures: 0, folder })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn write_roster(&self) -> anyhow::Result<()> {
        Roster::try_from(self.roster.clone())?;
        let text = toml::to_string(&self.roster)?;
        Ok(self
            .daemons
            .iter()
            .try_for_each(|daemon| std::fs::write(&daemon.client.config.roster, &text))?)
    }

    /// Has one process make the Paillier key, which could then decrypt everything.
    pub fn danger_deal_key(&self) -> anyhow::Result<()> {
        self.write_roster()?;
        let configs =
            self.daemons.iter().map(|daemon| daemon.folder.join(kepd_schemas::config::FILE_NAME));
        let dealer =
            daemon::command(&self.program).arg("--danger-deal-key").args(configs).output()?;
        ensure!(
            dealer.status.success(),
            "cannot deal a key: {}",
            String::from_utf8_lossy(&dealer.stderr).trim()
        );
        Ok(())
    }

    /// Restarts a center as one that cheats. Its next round is honest, and in the one after that it
    /// changes one bit of one message, both drawn from the seed.
    pub fn danger_cheat(&mut self, center: usize, seed: u64) -> anyhow::Result<()> {
        let arguments = ["--danger-cheat", &seed.to_string()];
        self.daemons[center].start_with(|command| _ = command.args(arguments))?;
        self.await_links()
    }

    pub fn start(&mut self) -> anyhow::Result<()> {
        self.write_roster()?;
        self.daemons.iter_mut().try_for_each(Daemon::start)?;
        self.await_links()
    }

    /// Waits until the running daemons are all linked, and have heard each other.
    pub fn await_links(&mut self) -> anyhow::Result<()> {
        let since = Instant::now();
        let running: Vec<_> =
            self.running().map(|center| self.daemons[center].name().clone()).collect();
        for center in self.running() {
            loop {
                let Status { peers, unheard, .. } = self.ask(center, Client::status)?;
                let is_missing = |peer: &&Peer| !peer.connected || unheard.contains(&peer.name);
                let Some(missing) =
                    peers.iter().filter(is_missing).find(|peer| running.contains(&peer.name))
                else {
                    break;
                };
                let problem = missing.problem.as_deref().unwrap_or("no connection");
                ensure!(
                    since.elapsed() < PATIENCE,
                    "{} cannot be reached: {problem}",
                    missing.name
                );
                self.pause(since)?;
            }
        }
        Ok(())
    }

    fn running(&self) -> impl Iterator<Item = usize> + use<> {
        let running =
            (0..self.daemons.len()).filter(|center| self.daemons[*center].pid().is_some());
        running.collect::<Vec<_>>().into_iter()
    }

    /// Sleeps a little, longer the longer the wait has been, and restarts daemons that have died.
    pub fn pause(&mut self, since: Instant) -> anyhow::Result<()> {
        std::thread::sleep(
            (since.elapsed() / 50).clamp(Duration::from_millis(10), Duration::from_millis(200)),
        );
        ensure!(!self.interrupt.load(Ordering::Relaxed), Interrupted);
        for daemon in &mut self.daemons {
            let Some(exit) = daemon.exit() else { continue };
            self.failures += usize::from(exit.code().is_some_and(|code| code != 0));
            if self.failures > MAX_FAILURES {
                let log = daemon.log();
                let cause = log.lines().rfind(|line| line.contains("ERROR")).unwrap_or_default();
                bail!("{} keeps failing: {cause}", daemon.name());
            }
            daemon.start()?;
        }
        Ok(())
    }

    /// Repeats a request until the daemon answers, so it must be safe to repeat.
    pub fn ask<T>(
        &mut self,
        center: usize,
        request: impl Fn(&Client) -> Result<T, client::Error>,
    ) -> anyhow::Result<T> {
        let since = Instant::now();
        loop {
            match request(&self.daemons[center].client) {
                Err(client::Error::Unreachable(_)) if since.elapsed() < PATIENCE => {
                    self.pause(since)?
                }
                answer => return Ok(answer?),
            }
        }
    }

    pub fn submit(&mut self, center: usize, quotes: Vec<Quote>) -> anyhow::Result<Submitted> {
        let submission = Submission { quotes, ..Submission::default() };
        self.ask(center, |client| client.post(route::QUOTES, &submission))
    }

    /// Proposes at the first running center, and again if a daemon died at that moment.
    pub fn propose(&mut self, route: &str) -> anyhow::Result<Sequence> {
        let center = self.running().next().context("no daemon is running")?;
        let latest = |client: &Client| {
            let status = client.status()?;
            let ended = status
                .last_round
                .iter()
                .chain(&status.last_keygen)
                .filter_map(|report| report.sequence);
            Ok(ended.chain(status.running.as_ref().map(|running| running.sequence)).max())
        };
        let before = self.ask(center, latest)?;
        for tries_left in (0..MAX_FAILURES).rev() {
            self.await_links()?;
            match self.daemons[center].client.post::<Started>(route, &()) {
                Ok(started) => return Ok(started.sequence),
                Err(error) if tries_left == 0 => return Err(error.into()),
                Err(_) => self.pause(Instant::now())?,
            }
            if let Some(sequence) = self.ask(center, latest)?.filter(|now| Some(*now) > before) {
                return Ok(sequence);
            }
        }
        unreachable!("the last try returns")
    }

    /// Waits until it has ended at every running center, and returns their reports. A failure
    /// returns at once, since some centers may never have heard of it.
    pub fn finish(
        &mut self,
        sequence: Sequence,
        mut watch: impl FnMut(&Running),
    ) -> anyhow::Result<Vec<Report>> {
        let mut reports = Vec::new();
        for center in self.running() {
            let report = self.finish_at(center, sequence, &mut watch)?;
            if let Outcome::Failed { reason } = report.outcome {
                return Err(Failure::into(reason));
            }
            reports.push(report);
        }
        Ok(reports)
    }

    /// Waits until it has ended at one center, in whatever way.
    pub fn finish_at(
        &mut self,
        center: usize,
        sequence: Sequence,
        mut watch: impl FnMut(&Running),
    ) -> anyhow::Result<Report> {
        let since = Instant::now();
        loop {
            let status = self.ask(center, Client::status)?;
            status.running.iter().for_each(&mut watch);
            match self.ask(center, |client| client.report(sequence, &status))? {
                Some(report) => return Ok(report),
                None => self.pause(since)?,
            }
        }
    }

    pub fn keygen(&mut self, watch: impl FnMut(&Running)) -> anyhow::Result<Vec<Report>> {
        let sequence = self.propose(route::KEYGEN)?;
        self.finish(sequence, watch)
    }

    /// Runs a round, and returns what each running center learned.
    pub fn round(&mut self, watch: impl FnMut(&Running)) -> anyhow::Result<Vec<RoundResult>> {
        let sequence = self.propose(route::ROUNDS)?;
        let round = self.finish(sequence, watch)?[0].round.context("a round has a number")?;
        self.running().map(|center| self.ask(center, |client| client.result(round))).collect()
    }

    pub fn decide(
        &mut self,
        center: usize,
        id: SuggestionId,
        decision: Decision,
    ) -> anyhow::Result<Suggestion> {
        let verdict = Verdict::new(id, decision);
        self.ask(center, |client| client.post(route::SUGGESTIONS, &verdict))
    }

    /// Returns every suggested pair to the pool, without waiting for any partner's answer.
    pub fn decline_all(&mut self) -> anyhow::Result<()> {
        for center in self.running() {
            let all: Vec<Suggestion> = self.ask(center, |client| client.get(route::SUGGESTIONS))?;
            for mut suggestion in all {
                if suggestion.state.holds() {
                    let decline = Decision::Decline { refuse_donor: false, reason: None };
                    suggestion = self.decide(center, suggestion.id, decline)?;
                }
                if !suggestion.waiting_for.is_empty() {
                    self.decide(center, suggestion.id, Decision::Free)?;
                }
            }
        }
        Ok(())
    }
}
