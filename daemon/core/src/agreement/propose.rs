//! Proposing a round or a key generation, and joining one that a peer proposed.

use kepd_schemas::admin::Started;
use kepd_schemas::audit::Event;
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::{Entry, Proposal, Purpose, RoundNumber, Sequence, Slot};
use kepd_schemas::outcome::Failure;
use kepd_schemas::quote::Quote;
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::time::{Period, Time};
use kepd_schemas::value::Digest;
use rand::seq::SliceRandom;

use super::ending::{absent_from, report};
use super::records::{Entrant, Joined};
use super::round::Round;
use super::{Agreement, Task};
use crate::context::Context;
use crate::peers::Peers;
use crate::{Milestone, Notice, Setup, donor_tag};

/// The most rounds that a center joins within one `min_interval` by command, and for one due time.
/// Each shows the peers its slots, whether or not it ends with a result.
const MAX_PROPOSALS: usize = 5;

/// The highest round or sequence number that a center takes from a peer. No honest federation comes
/// near it, and since it rises every minute, a cheater cannot use the numbers up.
fn highest_number(now: Time) -> u32 {
    u32::try_from(1_000_000 + now.unix().max(0) / 60).unwrap_or(u32::MAX)
}

/// What the agreement must know of the rest of the center to propose or join.
pub struct Conditions<'a> {
    pub peers: &'a Peers,
    /// Why this center can join nothing.
    pub unable: Option<Failure>,
    /// Who may enter a round at that time.
    pub eligible: &'a dyn Fn(Time) -> Vec<Entrant>,
}

impl Agreement {
    pub fn start_round(
        &mut self,
        given: &Conditions,
        ctx: &mut Context,
    ) -> Result<Started, Failure> {
        let proposal = self.draft_round(None, given.peers, ctx)?;
        self.propose(proposal, given, ctx)
    }

    pub fn start_keygen(
        &mut self,
        given: &Conditions,
        ctx: &mut Context,
    ) -> Result<Started, Failure> {
        if ctx.setup.roster.protocol.kind() == ProtocolKind::Scalable {
            return Err(Failure::NeedsNoKey);
        }
        let centers = given.peers.unreachable();
        if !centers.is_empty() {
            return Err(Failure::Unreachable { centers });
        }
        let everyone = ctx.setup.roster.names().cloned().collect();
        self.propose(self.draft(Purpose::Keygen, everyone, given.peers, ctx), given, ctx)
    }

    /// The fingerprint of the key that a round needs, if the protocol needs one.
    fn round_key(&self, setup: &Setup) -> Result<Option<Digest>, Failure> {
        match (setup.roster.protocol.kind(), self.key()) {
            (ProtocolKind::Scalable, _) => Ok(None),
            (_, Some(key)) if key.serves(&setup.roster) => Ok(Some(key.public.fingerprint)),
            _ => Err(Failure::NoKey { center: setup.name.clone() }),
        }
    }

    /// A round among all centers that can take part now, if they are enough.
    pub fn draft_round(
        &self,
        scheduled: Option<Time>,
        peers: &Peers,
        ctx: &Context,
    ) -> Result<Proposal, Failure> {
        let setup = &*ctx.setup;
        let key = self.round_key(setup)?;
        let (mut participants, mut hindrance) = (vec![setup.name.clone()], None);
        for (name, theirs) in
            peers.0.iter().filter_map(|(name, peer)| Some((name, peer.position()?)))
        {
            // A peer that is still active may be about to install the same new key.
            let lacks_key = key.is_some() && theirs.key != key && theirs.active.is_none();
            match theirs
                .unable
                .clone()
                .or(lacks_key.then(|| Failure::NoKey { center: name.clone() }))
            {
                None => participants.push(name.clone()),
                reason => hindrance = reason,
            }
        }
        participants.sort();
        if !setup.roster.is_quorum(&participants) {
            let centers = peers.unreachable();
            let linked: Vec<_> =
                setup.roster.names().filter(|name| !centers.contains(name)).cloned().collect();
            return Err(hindrance
                .filter(|_| setup.roster.is_quorum(&linked))
                .unwrap_or(Failure::Unreachable { centers }));
        }
        let last = peers
            .heard()
            .map(|(_, theirs)| theirs.round)
            .filter(|round| round.0 <= highest_number(ctx.now))
            .fold(self.ledger.round, Ord::max);
        let round = RoundNumber(last.0.saturating_add(1));
        Ok(self.draft(Purpose::Round { round, scheduled, key }, participants, peers, ctx))
    }

    fn draft(
        &self,
        purpose: Purpose,
        participants: Vec<CenterName>,
        peers: &Peers,
        ctx: &Context,
    ) -> Proposal {
        let last = peers
            .heard()
            .map(|(_, theirs)| theirs.sequence)
            .filter(|sequence| sequence.0 <= highest_number(ctx.now))
            .fold(self.ledger.sequence, Ord::max);
        Proposal {
            roster: ctx.setup.hello.roster,
            sequence: Sequence(last.0.saturating_add(1)),
            purpose,
            participants,
        }
    }

    pub(super) fn propose(
        &mut self,
        proposal: Proposal,
        given: &Conditions,
        ctx: &mut Context,
    ) -> Result<Started, Failure> {
        if self.is_busy() {
            return Err(Failure::Busy { center: ctx.name() });
        }
        // A peer that is only finishing what this center has finished will join in a moment.
        let finished = self.ledger.ended.as_ref().map(|ended| ended.proposal);
        for (name, peer) in &given.peers.0 {
            let theirs = peer.position().and_then(|position| position.active.as_ref());
            if theirs.is_some_and(|theirs| Some(theirs.proposal.digest()) != finished) {
                return Err(Failure::Busy { center: name.clone() });
            }
        }
        let Proposal { sequence, purpose, participants, .. } = proposal.clone();
        self.join(proposal, given, ctx)?;
        Ok(Started {
            sequence,
            purpose,
            absent: absent_from(&participants, &ctx.setup),
            participants,
        })
    }

    /// The newest proposal that a peer has joined, that names this center and still lacks it.
    pub fn invitation(&self, peers: &Peers, ctx: &Context) -> Option<Proposal> {
        let joined = peers
            .positions()
            .filter(|_| !self.is_busy())
            .filter_map(|theirs| theirs.active.as_ref());
        joined
            .filter(|theirs| theirs.signature.is_none())
            .map(|theirs| &theirs.proposal)
            .filter(|proposal| {
                proposal.sequence > self.ledger.sequence && is_well_formed(proposal, ctx)
            })
            .max_by_key(|proposal| proposal.sequence)
            .cloned()
    }

    /// A refusal is recorded like a round that failed, which is how the peers learn its reason.
    pub fn answer(&mut self, proposal: Proposal, given: &Conditions, ctx: &mut Context) {
        if let Err(reason) = self.join(proposal.clone(), given, ctx) {
            self.spend(&proposal);
            self.file(&proposal, report(&proposal, ctx.now, reason.into(), ctx), None, ctx);
        }
    }

    /// When `min_interval` next allows a round, if that is after `now`.
    pub fn earliest_round(&self, now: Time, setup: &Setup) -> Option<Time> {
        let interval = setup.roster.policy.min_interval;
        let earliest = self.ledger.last_opened? + interval;
        (earliest > now && interval > Period::seconds(0)).then_some(earliest)
    }

    /// Checks this center's own conditions, and returns the entry that joining adds to the ledger.
    fn admit(&self, proposal: &Proposal, ctx: &Context) -> Result<Option<Joined>, Failure> {
        let Purpose::Round { round, scheduled, key } = proposal.purpose else { return Ok(None) };
        let (center, now) = (ctx.name(), ctx.now);
        if key != self.round_key(&ctx.setup)? {
            return Err(Failure::NoKey { center });
        }
        if round <= self.ledger.round {
            return Err(Failure::Superseded);
        }
        let not_due = || Failure::Fault {
            center: ctx.name(),
            problem: "it is not due; compare the clocks".into(),
        };
        let due =
            scheduled.map(|theirs| self.due_now(theirs, ctx).ok_or_else(not_due)).transpose()?;
        // Where two centers' time-zone data differ, the later of their due times counts.
        let start = [scheduled, due].into_iter().flatten().fold(now, Ord::max);
        if let Some(earliest) = self.earliest_round(start, &ctx.setup) {
            return Err(Failure::TooSoon { center, earliest });
        }
        let interval = ctx.setup.roster.policy.min_interval;
        let ends = self
            .ledger
            .joined
            .iter()
            .filter(|joined| joined.due == due)
            .map(|joined| joined.time + interval);
        let ends: Vec<_> = ends.filter(|end| *end > now && interval > Period::seconds(0)).collect();
        match ends.iter().min().filter(|_| ends.len() >= MAX_PROPOSALS) {
            Some(&earliest) => Err(Failure::TooOften { center, proposals: ends.len(), earliest }),
            None => Ok(Some(Joined { time: now, due })),
        }
    }

    /// Fixes this center's input.
    fn join(
        &mut self,
        proposal: Proposal,
        given: &Conditions,
        ctx: &mut Context,
    ) -> Result<(), Failure> {
        given.unable.clone().map_or(Ok(()), Err)?;
        let (joined, setup) = (self.admit(&proposal, ctx)?, ctx.setup.clone());
        let mut entrants = if joined.is_some() { (given.eligible)(ctx.now) } else { Vec::new() };
        entrants.shuffle(&mut ctx.rng);
        let has_rules = setup.roster.policy.rules.is_some();
        let waits = entrants.iter().filter(|_| has_rules).map(|entrant| entrant.wait).collect();
        let quotes: Vec<_> = entrants.into_iter().map(|entrant| entrant.quote).collect();
        // The manifest gives the whole pool's size. This only keeps the entry within a frame.
        let donors = quotes.iter().map(|quote| quote.donors().len()).sum();
        if donors > ProtocolKind::Scalable.max_donors() {
            Failure::check_size(setup.roster.protocol.kind(), quotes.len(), donors)?;
        }

        self.spend(&proposal);
        let recent = &mut self.ledger.edit().joined;
        recent.retain(|earlier| earlier.time + setup.roster.policy.min_interval > ctx.now);
        recent.extend(joined);
        let Proposal { purpose, participants, .. } = proposal.clone();
        ctx.tell(Notice::Joined { purpose, participants: participants.clone() });
        ctx.tell(Notice::Reached(Milestone::Join));
        ctx.record(Event::Joined { purpose, participants });
        let entry = entry(&quotes, &proposal, &setup);
        let (roster, versions) = (setup.roster.clone(), setup.hello.clone());
        let task = Task {
            proposal,
            roster,
            versions,
            started: ctx.now,
            quotes,
            waits,
            entry,
            manifest: None,
        };
        self.round = Some(Round::join(task, ctx));
        Ok(())
    }

    fn spend(&mut self, proposal: &Proposal) {
        let ledger = self.ledger.edit();
        ledger.sequence = proposal.sequence;
        ledger.round = ledger.round.max(proposal.purpose.round().unwrap_or_default());
    }
}

fn is_well_formed(proposal: &Proposal, Context { setup, now, .. }: &Context) -> bool {
    let round = proposal.purpose.round().unwrap_or_default();
    let (roster, participants) = (&setup.roster, &proposal.participants);
    proposal.roster == setup.hello.roster
        && proposal.sequence.0.max(round.0) <= highest_number(*now)
        && participants.contains(&setup.name)
        && participants.is_sorted_by(|a, b| a < b)
        && participants.iter().all(|name| roster.center(name).is_some())
        && match proposal.purpose {
            Purpose::Round { .. } => roster.is_quorum(participants),
            Purpose::Keygen => participants.len() == roster.centers.len(),
        }
}

fn entry(quotes: &[Quote], proposal: &Proposal, setup: &Setup) -> Entry {
    let (digest, round) = (proposal.digest(), proposal.purpose.round().unwrap_or_default());
    let slot = |quote: &Quote| Slot {
        altruist: quote.patient().is_none(),
        donors: quote
            .donors()
            .iter()
            .map(|donor| donor_tag(&setup.reference(donor), &digest))
            .collect(),
        patient: quote.patient().map(|patient| setup.patient_tag(&patient.id, round)),
    };
    Entry(quotes.iter().map(slot).collect())
}
