//! Proposing a round or a key generation, and joining one that a peer proposed.

use kepd_engine::Csprng;
use kepd_schemas::admin::Started;
use kepd_schemas::audit::Event;
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::{Proposal, Purpose, RoundNumber, Sequence};
use kepd_schemas::outcome::Failure;
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::time::{Period, Time};
use kepd_schemas::value::Digest;
use kepd_schemas::wire::Standing;
use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::peers::Peer;
use super::{Active, Center, Refusal};
use crate::danger::Milestone;
use crate::round::input;
use crate::state::Task;
use crate::store::seal;

/// How far a peer's clock may run ahead.
pub const CLOCK_SKEW: Period = Period::seconds(300);

impl Center {
    pub fn start_round(&mut self) -> Result<Started, Refusal> {
        let proposal = self.draft_round(None)?;
        Ok(self.propose(proposal)?)
    }

    pub fn start_keygen(&mut self) -> Result<Started, Refusal> {
        if self.settings.roster.protocol.kind() == ProtocolKind::Scalable {
            return Err(Failure::NeedsNoKey.into());
        }
        let centers = self.unreachable();
        if !centers.is_empty() {
            return Err(Failure::Unreachable { centers }.into());
        }
        let proposal = self.draft(Purpose::Keygen, self.settings.roster.names().cloned().collect());
        Ok(self.propose(proposal)?)
    }

    pub(super) fn unreachable(&self) -> Vec<CenterName> {
        let away = self.peers.iter().filter(|(_, peer)| peer.standing().is_none());
        away.map(|(name, _)| name.clone()).collect()
    }

    pub(super) fn standings(&self) -> impl Iterator<Item = &Standing> {
        self.peers.values().filter_map(Peer::standing)
    }

    /// The fingerprint of the key that a round needs, if the protocol needs one.
    fn round_key(&self) -> Result<Option<Digest>, Failure> {
        let roster = &self.settings.roster;
        match (roster.protocol.kind(), &*self.state.key) {
            (ProtocolKind::Scalable, _) => Ok(None),
            (_, Some(key)) if key.serves(roster) => Ok(Some(key.public.fingerprint)),
            _ => Err(Failure::NoKey { center: self.name() }),
        }
    }

    /// A round among all centers that can take part now, if they are enough.
    pub(super) fn draft_round(&self, scheduled: Option<Time>) -> Result<Proposal, Failure> {
        let key = self.round_key()?;
        let (mut participants, mut keyless) = (vec![self.name()], None);
        for (name, peer) in &self.peers {
            let Some(standing) = peer.standing() else { continue };
            // A peer that is still active may be about to install the same new key.
            if key.is_none() || standing.key == key || standing.active.is_some() {
                participants.push(name.clone());
            } else {
                keyless = Some(name.clone());
            }
        }
        participants.sort();
        if !self.settings.roster.is_quorum(&participants) {
            let unreachable = || Failure::Unreachable { centers: self.unreachable() };
            return Err(keyless.map_or_else(unreachable, |center| Failure::NoKey { center }));
        }
        let last =
            self.standings().map(|standing| standing.round).fold(self.state.ledger.round, Ord::max);
        let round = RoundNumber(last.0.saturating_add(1));
        Ok(self.draft(Purpose::Round { round, scheduled, key }, participants))
    }

    fn draft(&self, purpose: Purpose, participants: Vec<CenterName>) -> Proposal {
        let last = self
            .standings()
            .map(|standing| standing.sequence)
            .fold(self.state.ledger.sequence, Ord::max);
        let sequence = Sequence(last.0.saturating_add(1));
        Proposal { roster: self.settings.hello.roster, sequence, purpose, participants }
    }

    pub(super) fn propose(&mut self, proposal: Proposal) -> Result<Started, Failure> {
        if self.active.is_some() {
            return Err(Failure::Busy { center: self.name() });
        }
        // A peer that is only finishing what this center has finished will join in a moment.
        let finished = self.state.ledger.ended.as_ref().map(|ended| ended.proposal);
        for (name, peer) in &self.peers {
            let theirs = peer.standing().and_then(|standing| standing.active.as_ref());
            if theirs.is_some_and(|theirs| Some(theirs.proposal.digest()) != finished) {
                return Err(Failure::Busy { center: name.clone() });
            }
        }
        let task = self.prepare(proposal)?;
        let Proposal { sequence, purpose, participants, .. } = task.proposal.clone();
        self.join(task);
        Ok(Started { sequence, purpose, absent: self.absent_from(&participants), participants })
    }

    pub(super) fn absent_from(&self, participants: &[CenterName]) -> Vec<CenterName> {
        self.settings.roster.names().filter(|name| !participants.contains(name)).cloned().collect()
    }

    /// The newest proposal that a peer has joined, that names this center and still lacks it.
    pub(super) fn invitation(&self) -> Option<Proposal> {
        let joined = self.standings().filter_map(|standing| standing.active.as_ref());
        joined
            .filter(|theirs| theirs.signature.is_none())
            .map(|theirs| &theirs.proposal)
            .filter(|proposal| proposal.sequence > self.state.ledger.sequence)
            .filter(|proposal| self.is_well_formed(proposal))
            .max_by_key(|proposal| proposal.sequence)
            .cloned()
    }

    fn is_well_formed(&self, proposal: &Proposal) -> bool {
        let (roster, participants) = (&self.settings.roster, &proposal.participants);
        proposal.roster == self.settings.hello.roster
            && participants.contains(self.settings.name())
            && participants.is_sorted_by(|a, b| a < b)
            && participants.iter().all(|name| roster.center(name).is_some())
            && match proposal.purpose {
                Purpose::Round { .. } => roster.is_quorum(participants),
                Purpose::Keygen => participants.len() == roster.centers.len(),
            }
    }

    /// A refusal is recorded like a round that failed, which is how the peers learn its reason.
    pub(super) fn answer(&mut self, proposal: Proposal) {
        match self.prepare(proposal.clone()) {
            Ok(task) => self.join(task),
            Err(reason) => {
                self.spend(&proposal);
                let report = self.report(&proposal, Time::now(), reason.into());
                self.file(&proposal, report, None);
            }
        }
    }

    /// When `min_interval` next allows a round, if that is after `now`.
    pub(super) fn earliest_round(&self, now: Time) -> Option<Time> {
        let interval = self.settings.roster.policy.min_interval;
        let earliest = self.state.ledger.last_opened? + interval;
        (earliest > now && interval > Period::seconds(0)).then_some(earliest)
    }

    /// The interval counts from the due time, so a stale or used one must not pass.
    fn is_due(&self, due: Time, now: Time) -> bool {
        self.settings.roster.schedule.as_ref().is_some_and(|schedule| {
            schedule.is_due_at(due)
                && (due - CLOCK_SKEW..=due + schedule.grace + CLOCK_SKEW).contains(&now)
                && Some(due) > self.state.ledger.scheduled
        })
    }

    /// Checks this center's own conditions, and fixes its input.
    fn prepare(&self, proposal: Proposal) -> Result<Task, Failure> {
        let (center, roster, now) = (self.name(), &self.settings.roster, Time::now());
        self.check_space(0).map_err(|_| Failure::DiskFull { center: center.clone() })?;
        let mut quotes = Vec::new();
        if let Purpose::Round { round, scheduled, key } = proposal.purpose {
            if key != self.round_key()? {
                return Err(Failure::NoKey { center });
            }
            if round <= self.state.ledger.round {
                return Err(Failure::Superseded);
            }
            if scheduled.is_some_and(|due| !self.is_due(due, now)) {
                return Err(Failure::Fault {
                    center,
                    problem: "it is not due; compare the clocks".into(),
                });
            }
            if let Some(earliest) = self.earliest_round(scheduled.map_or(now, |due| due.max(now))) {
                return Err(Failure::TooSoon { center, earliest });
            }
            quotes = self.eligible_quotes();
            quotes.shuffle(&mut Csprng::from_seed(seal::random()));
            // The manifest gives the whole pool's size. This only keeps the entry within a frame.
            let donors = quotes.iter().map(|quote| quote.donors().len()).sum();
            if donors > ProtocolKind::Scalable.max_donors() {
                Failure::check_size(roster.protocol.kind(), quotes.len(), donors)?;
            }
        }
        let entry = input::entry(&quotes, &proposal.digest());
        let versions = self.settings.hello.clone();
        Ok(Task {
            proposal,
            roster: roster.clone(),
            versions,
            started: now,
            quotes,
            entry,
            manifest: None,
        })
    }

    fn join(&mut self, task: Task) {
        let Proposal { purpose, participants, .. } = task.proposal.clone();
        log::info!("joined {purpose} among {}", CenterName::list(&participants));
        self.spend(&task.proposal);
        self.record(Event::Joined { purpose, participants });
        self.active = Some(Active::new(&task.proposal, self.settings.name(), &self.metrics));
        *self.state.task.edit() = Some(task);
        self.milestones.push(Milestone::Join);
    }

    fn spend(&mut self, proposal: &Proposal) {
        let ledger = self.state.ledger.edit();
        ledger.sequence = proposal.sequence;
        ledger.round = ledger.round.max(proposal.purpose.round().unwrap_or_default());
    }
}
