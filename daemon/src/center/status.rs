//! What the center reports about itself.

use kepd_schemas::admin::{self, PoolCounts, Report, RoundResult, Running, Status};
use kepd_schemas::audit;
use kepd_schemas::manifest::RoundNumber;
use kepd_schemas::outcome::Failure;
use kepd_schemas::suggestion::State;
use kepd_schemas::time::Time;

use super::refusal::refuse;
use super::{Center, Refusal};

impl Center {
    pub fn status(&self) -> Status {
        let (roster, now) = (&self.settings.roster, Time::now());
        let peers = self.peers.iter().map(|(name, peer)| admin::Peer {
            name: name.clone(),
            connected: peer.standing().is_some(),
            problem: peer.problem.clone(),
            undelivered: self.state.outbox.values().filter(|outgoing| outgoing.to == *name).count(),
        });
        let pairs =
            self.state.quotes.values().filter(|stored| stored.quote.patient().is_some()).count();
        let in_state = |state| self.holding().filter(|(_, held)| held.state == state).count();
        let disk = self.check_space(0).map_err(|_| Failure::DiskFull { center: self.name() });
        let last = |keygen| {
            self.state.history.values().rfind(|report| report.is_keygen() == keygen).cloned()
        };
        let running = self.running();
        let under_way = running.as_ref().and_then(|running| running.purpose.scheduled());
        Status {
            center: self.name(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            roster: self.settings.hello.roster,
            protocol: roster.protocol.kind(),
            untyped: roster.policy.untyped,
            peers: peers.collect(),
            key: self
                .state
                .key
                .as_ref()
                .filter(|key| key.serves(roster))
                .map(|key| key.public.clone()),
            pool: PoolCounts {
                pairs,
                altruists: self.state.quotes.len() - pairs,
                open: in_state(State::Open),
                accepted: in_state(State::Accepted),
            },
            attention: self.attention(),
            not_ready: disk.and(self.draft_round(None)).err().map(|reason| reason.to_string()),
            running,
            next_round: under_way
                .zip(roster.schedule.as_ref())
                .map_or(self.next_due, |(due, schedule)| schedule.after(due)),
            earliest_round: self.earliest_round(now),
            last_round: last(false),
            last_keygen: last(true),
        }
    }

    fn running(&self) -> Option<Running> {
        let (active, progress) = (self.active.as_ref()?, &self.state.progress);
        Some(Running {
            sequence: active.proposal.sequence,
            purpose: active.proposal.purpose,
            participants: active.proposal.participants.clone(),
            started: self.task().started,
            phase: active.phase(progress).to_owned(),
            progress: active.fraction_done(progress),
            attempt: progress.attempt.0,
            waiting_for: self.waiting_for(),
            binding: active.has_voted(progress),
        })
    }

    pub fn history(&self) -> Vec<Report> {
        self.state.history.values().cloned().collect()
    }

    pub fn result(&self, round: RoundNumber) -> Result<RoundResult, Refusal> {
        if self.active.as_ref().is_some_and(|active| active.proposal.purpose.round() == Some(round))
        {
            refuse!("round {round} is still running; follow it with `kepctl status --watch`");
        }
        let report = self.state.history.values().rfind(|report| report.round == Some(round));
        let unknown = || {
            Refusal::Unknown(format!(
                "this center took no part in a round {round}; see `kepctl round list`"
            ))
        };
        let suggestions =
            self.state.suggestions.values().filter(|suggestion| suggestion.id.round == round);
        Ok(RoundResult {
            report: report.ok_or_else(unknown)?.clone(),
            suggestions: suggestions.cloned().collect(),
        })
    }

    pub fn audit_log(&self) -> Vec<audit::Entry> {
        self.state.audit.values().cloned().collect()
    }
}
