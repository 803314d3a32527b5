//! `kepctl demo --cheat`: a round in which one computing center changes one bit.

use anyhow::{bail, ensure};
use kepd_schemas::admin::{RoundResult, route};
use kepd_schemas::outcome::Outcome;

use crate::federation::Federation;
use crate::output::note;
use crate::output::progress::Progress;

/// The first centers of a demo are those that compute.
const COMPUTING: u64 = 3;

pub struct Cheater(usize);

impl Cheater {
    /// Lets it see one honest round, and returns all pairs to the pool.
    pub fn prepare(federation: &mut Federation, seed: u64) -> anyhow::Result<Self> {
        let center = (seed % COMPUTING) as usize;
        federation.danger_cheat(center, seed)?;
        note(format_args!(
            "An honest round comes first. In the next, {} changes one bit of one of its messages.",
            federation.daemons[center].name()
        ));
        let mut progress = Progress::new();
        let results = federation.round(move |running| progress.show(running))?;
        ensure!(
            results[0].report.outcome == Outcome::Completed,
            "the pool is too small for any exchange, so there is no message to change"
        );
        federation.decline_all()?;
        Ok(Self(center))
    }

    /// Runs the round with the change. If that ends it, the error has each honest center's account.
    pub fn round(&self, federation: &mut Federation) -> anyhow::Result<Vec<RoundResult>> {
        let (sequence, mut progress) = (federation.propose(route::ROUNDS)?, Progress::new());
        let mut reports = Vec::new();
        for center in 0..federation.daemons.len() {
            reports.push(federation.finish_at(center, sequence, |it| progress.show(it))?);
        }
        drop(progress);
        let cheater = federation.daemons[self.0].name().clone();
        let log = federation.daemons[self.0].log();
        let Some((_, change)) = log.lines().find_map(|line| line.split_once("cheating: ")) else {
            bail!("{cheater} was interrupted before it changed its message; try again");
        };
        note(format_args!("{cheater} {change}."));
        if reports.iter().any(|report| report.outcome != Outcome::Completed) {
            let all = federation.daemons.iter().map(|daemon| daemon.name()).zip(&reports);
            let honest = all.filter(|(name, _)| **name != cheater);
            let accounts: Vec<_> =
                honest.map(|(name, report)| format!("At {name} it {}.", report.outcome)).collect();
            bail!("the round did not survive the change.\n{}", accounts.join("\n"));
        }
        note("No center noticed the change.");
        let round = reports[0].round.unwrap_or_default();
        (0..reports.len()).map(|at| federation.ask(at, |client| client.result(round))).collect()
    }
}
