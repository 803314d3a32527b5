//! The steps of a round that need no computing: manifest, attempts, and the vote to open.
//!
//! Any break in a link raises the attempt number, and everyone adopts the highest. Once all are in
//! the same attempt they keep the checkpoints that all have, and go on from there.

use kepd_schemas::admin::MANIFEST_PHASE;
use kepd_schemas::center::{CenterName, sign};
use kepd_schemas::manifest::{Manifest, Purpose};
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::wire::{Attempt, Participation};

use super::Agreement;
use super::round::{Agreed, Round};
use crate::context::Context;
use crate::peers::Peers;
use crate::{Milestone, Notice};

/// A peer that comes back only to fail again would otherwise never meet the deadline.
const MAX_BREAKS: u32 = 50;
/// Each attempt gives a cheater another try at the checks, so the soundness of a round counts them.
/// The attempt's number is stored and rises with each, which makes it the count.
const MAX_ACTIVE_ATTEMPTS: u32 = 1024;

impl Agreement {
    /// Runs `step` on the round, if there is one. An error is the round's end.
    pub(super) fn on_round<T>(
        &mut self,
        ctx: &mut Context,
        step: impl FnOnce(&mut Self, &mut Round, &mut Context) -> Result<T, Outcome>,
    ) -> Option<T> {
        let mut round = self.round.take()?;
        match step(self, &mut round, ctx) {
            Ok(value) => {
                self.round = Some(round);
                Some(value)
            }
            Err(outcome) => {
                self.end(round, outcome, ctx);
                None
            }
        }
    }

    pub fn link_broke(&mut self, name: &CenterName, ctx: &mut Context) {
        if let Some(round) = &mut self.round
            && round.proposal().participants.contains(name)
            && !round.parcels_show_all_votes()
        {
            *round.breaks.entry(name.clone()).or_default() += 1;
            round.begin_again(ctx);
        }
    }

    pub fn advance(&mut self, peers: &Peers, ctx: &mut Context) {
        self.on_round(ctx, |agreement, round, ctx| {
            agreement.plan(round)?;
            if round.task().versions != ctx.setup.hello && !round.has_voted() {
                return Err(Failure::Reconfigured { center: ctx.name() }.into());
            }
            check_nobody_left(round, peers)?;
            if round.parcels_show_all_votes() {
                return Ok(());
            }
            let attempts =
                round.others().filter_map(|name| Some(round.participation(name, peers)?.attempt));
            if let Some(highest) =
                attempts.max().filter(|highest| *highest > round.progress().attempt)
            {
                round.begin(highest, ctx);
            }
            if round.is_active()
                && !round.has_voted()
                && round.progress().attempt.0 >= MAX_ACTIVE_ATTEMPTS
            {
                return Err(Failure::TooManyAttempts { attempts: MAX_ACTIVE_ATTEMPTS }.into());
            }
            agreement.assemble_manifest(round, peers, ctx)?;
            collect_signatures(round, peers)?;
            align(round, peers, ctx);
            agreement.vote(round, peers, ctx);
            Ok(())
        });
    }

    fn assemble_manifest(
        &mut self,
        round: &mut Round,
        peers: &Peers,
        ctx: &mut Context,
    ) -> Result<(), Outcome> {
        let task = round.task();
        let entry = |name: &CenterName| match *name == ctx.setup.name {
            true => Some(&task.entry),
            false => round.participation(name, peers)?.entry.as_ref(),
        };
        let entries = task.proposal.participants.iter().map(entry);
        let (None, Some(entries)) = (&task.manifest, entries.collect::<Option<Vec<_>>>()) else {
            return Ok(());
        };
        if let Some(party) = entries.iter().position(|entry| !entry.is_well_formed()) {
            let center = task.proposal.participants[party].clone();
            return Err(Failure::Misbehaved { center, problem: "a malformed entry".into() }.into());
        }
        let manifest = Manifest {
            proposal: task.proposal.clone(),
            entries: entries.into_iter().cloned().collect(),
        };
        let (purpose, protocol) = (task.proposal.purpose, task.roster.protocol.kind());
        let (nodes, donors) =
            (manifest.slots().count(), manifest.slots().map(|(_, slot)| slot.donors.len()).sum());
        let has_patient = manifest.slots().any(|(_, slot)| !slot.altruist);
        let signature = sign(&ctx.setup.identity, &manifest.digest());

        round.edit_task().manifest = Some(manifest);
        let ledger = self.ledger.edit();
        ledger.scheduled = ledger.scheduled.max(purpose.scheduled());
        if purpose != Purpose::Keygen {
            Failure::check_size(protocol, nodes, donors)?;
            if nodes < 2 || !has_patient {
                return Err(Outcome::Empty);
            }
        }
        round.edit_progress().signatures.insert(ctx.name(), signature);
        ctx.tell(Notice::Reached(Milestone::Manifest));
        self.plan(round)?;
        round.lap(MANIFEST_PHASE, ctx);
        Ok(())
    }

    fn plan(&mut self, round: &mut Round) -> Result<(), Failure> {
        let (None, Some(manifest)) = (&round.agreed, &round.task().manifest) else { return Ok(()) };
        let plan = self.planner.plan(round.task(), manifest, self.key.as_ref());
        let agreed = Agreed {
            manifest: manifest.digest(),
            plan: plan.map_err(|fault| round.failure(fault))?,
        };
        // Version 1 stored its vote as one more checkpoint.
        if round.progress().stages.len() > agreed.plan.stages.len() {
            round.keep_checkpoints(agreed.plan.stages.len());
            round.edit_progress().voted = true;
        }
        round.agreed = Some(agreed);
        Ok(())
    }

    /// The vote is a step of its own so that a center lost in the last stage, which may be long,
    /// still leaves the others free to give up.
    fn vote(&mut self, round: &mut Round, peers: &Peers, ctx: &mut Context) {
        let is_finished =
            |agreed: &Agreed| agreed.plan.stages.len() == round.progress().stages.len();
        if !round.has_voted()
            && round.is_aligned
            && round.agreed.as_ref().is_some_and(is_finished)
            && round.all_caught_up(peers)
        {
            if let Purpose::Round { scheduled, .. } = round.proposal().purpose {
                let ledger = self.ledger.edit();
                ledger.last_opened =
                    ledger.last_opened.max(Some(scheduled.unwrap_or(round.task().started)));
            }
            round.edit_progress().voted = true;
            ctx.tell(Notice::Reached(Milestone::Vote));
        }
    }

    pub fn watch_deadline(&mut self, peers: &Peers, ctx: &mut Context) {
        self.on_round(ctx, |_, round, ctx| {
            if round.has_voted() {
                return Ok(());
            }
            let (mut centers, deadline) =
                (round.waiting_for(peers), round.task().roster.policy.peer_deadline);
            round.away_since.retain(|name, _| centers.contains(name));
            centers.retain(|name| {
                ctx.uptime() - *round.away_since.entry(name.clone()).or_insert(ctx.uptime())
                    >= deadline.duration()
            });
            if !centers.is_empty() {
                return Err(Failure::Away { centers, deadline }.into());
            }
            match round.breaks.iter().find(|(_, breaks)| **breaks >= MAX_BREAKS) {
                Some((center, _)) => {
                    Err(Failure::Unsteady { center: center.clone(), attempts: MAX_BREAKS }.into())
                }
                None => Ok(()),
            }
        });
    }
}

/// A peer has left if it has moved on, or has lost its store since it gave its entry. Its roster
/// may have changed with that, so any peer that is heard counts.
fn check_nobody_left(round: &Round, peers: &Peers) -> Result<(), Outcome> {
    let needed =
        |name: &CenterName| round.others().any(|other| other == name) && round.depends_on(name);
    let mut outcomes = Vec::new();
    for (name, theirs) in peers.heard().filter(|(name, _)| needed(name)) {
        let is_in = theirs.active.as_ref().filter(|active| active.proposal == *round.proposal());
        let has_forgotten = |active: &Participation| {
            active.signature.is_none() && round.progress().signatures.contains_key(name)
        };
        let is_yet_to_join = theirs.sequence < round.proposal().sequence && round.agreed.is_none();
        if is_in.map_or(is_yet_to_join, |active| !has_forgotten(active)) {
            continue;
        }
        let ended =
            theirs.ended.as_ref().filter(|ended| ended.proposal == round.proposal().digest());
        outcomes.push(match ended.map(|ended| &ended.result) {
            Some(result @ Outcome::Failed { .. }) => result.clone(),
            // Whoever has signed the manifest knows that it is not empty.
            Some(Outcome::Empty) if round.agreed.is_none() => Outcome::Empty,
            _ if round.agreed.is_none() => Failure::Superseded.into(),
            _ => Failure::Left { center: name.clone() }.into(),
        });
    }
    // No other reason hides a failed check, and a first-hand report goes before a passed-on one.
    let rank = |outcome: &Outcome| match outcome.failed_check() {
        Some(failed) if failed.reported_by.as_ref() == Some(&failed.center) => 0,
        Some(_) => 1,
        None => 2,
    };
    outcomes.into_iter().min_by_key(rank).map_or(Ok(()), Err)
}

fn collect_signatures(round: &mut Round, peers: &Peers) -> Result<(), Failure> {
    let is_open = round.progress().signatures.len() < round.proposal().participants.len();
    let Some(manifest) = round.manifest().filter(|_| is_open) else { return Ok(()) };
    let signature =
        |name: &CenterName| Some((name.clone(), round.participation(name, peers)?.signature?));
    let Some(signatures) = round.others().map(signature).collect::<Option<Vec<_>>>() else {
        return Ok(());
    };
    for (name, signature) in &signatures {
        if !round
            .task()
            .roster
            .center(name)
            .is_some_and(|card| card.public_key.signed(&manifest, signature))
        {
            let problem = "a signature on another manifest".into();
            return Err(Failure::Misbehaved { center: name.clone(), problem });
        }
    }
    round.edit_progress().signatures.extend(signatures);
    Ok(())
}

/// No center writes a checkpoint for an attempt that it has left, and none gets far without the
/// others, so every center finds the same common checkpoints. After a vote all have them all.
fn align(round: &mut Round, peers: &Peers, ctx: &mut Context) {
    let progress = round.progress();
    let all_signed = progress.signatures.len() == round.proposal().participants.len();
    let Some(theirs) = round.participations(peers).filter(|_| all_signed && !round.is_aligned)
    else {
        return;
    };
    if theirs.iter().any(|theirs| theirs.attempt != progress.attempt) {
        return;
    }
    let common = |theirs: &&Participation| {
        theirs.held.iter().zip(&progress.stages).take_while(|(a, b)| a == b).count()
    };
    let stages = theirs
        .iter()
        .map(common)
        .min()
        .filter(|_| !progress.voted)
        .unwrap_or(progress.stages.len());
    if progress.attempt > Attempt::default() {
        ctx.tell(Notice::Resumed { purpose: round.proposal().purpose, stages });
    }
    round.keep_checkpoints(stages);
    round.is_aligned = true;
}
