//! The state machine of a task: manifest, attempts, and the vote to open.
//!
//! Any break in a link raises the attempt number, and everyone adopts the highest. Once all are in
//! the same attempt they keep the checkpoints that all hold, and go on from there.

use std::time::Instant;

use kepd_engine::Checkpoint;
use kepd_schemas::admin::MANIFEST_PHASE;
use kepd_schemas::center::{CenterName, sign};
use kepd_schemas::manifest::{Manifest, Purpose};
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::wire::{Attempt, Participation};

use super::active::{Agreed, Run};
use super::{Active, Center};
use crate::danger::Milestone;
use crate::round::Job;
use crate::state::Task;

/// A peer that comes back only to fail again would otherwise never meet the deadline.
const MAX_BREAKS: u32 = 50;

impl Center {
    pub(super) fn active(&self) -> &Active {
        self.active.as_ref().expect("called only during a task")
    }

    pub(super) fn active_mut(&mut self) -> &mut Active {
        self.active.as_mut().expect("called only during a task")
    }

    pub(super) fn task(&self) -> &Task {
        self.state.task.as_ref().expect("called only during a task")
    }

    fn participation(&self, name: &CenterName) -> Option<&Participation> {
        self.peers.get(name)?.participation(&self.active().proposal)
    }

    /// Where every other participant stands, if all are connected and have joined.
    pub(super) fn participations(&self) -> Option<Vec<&Participation>> {
        self.active().others().map(|name| self.participation(name)).collect()
    }

    /// Takes up the task that the store holds after a restart.
    pub(super) fn resume(&mut self) {
        let Some(task) = self.state.task.as_ref() else { return };
        log::info!(
            "resuming {} after {} stages",
            task.proposal.purpose,
            self.state.progress.held.len()
        );
        self.active = Some(Active::new(&task.proposal, self.settings.name(), &self.metrics));
        self.begin_attempt(Attempt(self.state.progress.attempt.0.saturating_add(1)));
    }

    pub(super) fn link_broke(&mut self, name: &CenterName) {
        let Some(active) = &mut self.active else { return };
        if active.proposal.participants.contains(name) && self.state.progress.parcels.is_empty() {
            *active.breaks.entry(name.clone()).or_default() += 1;
            self.begin_attempt(Attempt(self.state.progress.attempt.0.saturating_add(1)));
        }
    }

    fn begin_attempt(&mut self, attempt: Attempt) {
        self.active_mut().run = Run::default();
        self.state.progress.edit().attempt = attempt;
    }

    /// Takes every step that needs no computing. An error is the task's end.
    pub(super) fn advance(&mut self) -> Result<(), Outcome> {
        self.load_job()?;
        if self.task().versions != self.settings.hello
            && !self.active().has_voted(&self.state.progress)
        {
            return Err(Failure::Reconfigured { center: self.name() }.into());
        }
        self.check_nobody_left()?;
        if !self.state.progress.parcels.is_empty() {
            return Ok(());
        }
        let theirs = self.active().others().filter_map(|name| self.participation(name));
        if let Some(highest) = theirs.map(|theirs| theirs.attempt).max()
            && highest > self.state.progress.attempt
        {
            self.begin_attempt(highest);
        }
        self.assemble_manifest()?;
        self.collect_signatures()?;
        self.align();
        self.vote();
        Ok(())
    }

    fn check_nobody_left(&self) -> Result<(), Outcome> {
        let active = self.active();
        for name in active.others().filter(|name| active.depends_on(name, &self.state.progress)) {
            let Some(standing) = self.peers.get(name).and_then(|peer| peer.standing()) else {
                continue;
            };
            if standing.sequence < active.proposal.sequence || self.participation(name).is_some() {
                continue;
            }
            let ended =
                standing.ended.as_ref().filter(|ended| ended.proposal == active.proposal.digest());
            return Err(match ended.map(|ended| &ended.result) {
                Some(result @ (Outcome::Failed { .. } | Outcome::Empty)) => result.clone(),
                _ if active.agreed.is_none() => Failure::Superseded.into(),
                _ => Failure::Left { center: name.clone() }.into(),
            });
        }
        Ok(())
    }

    fn assemble_manifest(&mut self) -> Result<(), Outcome> {
        let task = self.task();
        let entry = |name| match name == self.settings.name() {
            true => Some(&task.entry),
            false => self.participation(name)?.entry.as_ref(),
        };
        let entries = task.proposal.participants.iter().map(entry).collect::<Option<Vec<_>>>();
        let (None, Some(entries)) = (&task.manifest, entries) else { return Ok(()) };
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
        let signature = sign(&self.settings.identity, &manifest.digest());

        self.state.task.edit().as_mut().expect("read above").manifest = Some(manifest);
        let ledger = self.state.ledger.edit();
        ledger.scheduled = ledger.scheduled.max(purpose.scheduled());
        if purpose != Purpose::Keygen {
            Failure::check_size(protocol, nodes, donors)?;
            if nodes < 2 || !has_patient {
                return Err(Outcome::Empty);
            }
        }
        self.state.progress.edit().signatures.insert(self.settings.name().clone(), signature);
        self.milestones.push(Milestone::Manifest);
        self.load_job()?;
        self.lap(MANIFEST_PHASE);
        Ok(())
    }

    fn load_job(&mut self) -> Result<(), Failure> {
        let task = self.task();
        let (None, Some(manifest)) = (&self.active().agreed, &task.manifest) else { return Ok(()) };
        let job = Job::new(task, manifest, self.settings.name(), self.state.key.as_ref());
        let job = job.map_err(|error| self.failure(error))?;
        let openers =
            job.openers().into_iter().map(|party| task.proposal.participants[party.0].clone());
        let agreed = Agreed {
            manifest: manifest.digest(),
            plan: job.protocol().plan(),
            openers: openers.collect(),
            job,
        };
        self.active_mut().agreed = Some(agreed);
        Ok(())
    }

    fn collect_signatures(&mut self) -> Result<(), Failure> {
        let active = self.active();
        let Some(agreed) = &active.agreed else { return Ok(()) };
        if self.state.progress.signatures.len() == active.proposal.participants.len() {
            return Ok(());
        }
        let signature =
            |name: &CenterName| Some((name.clone(), self.participation(name)?.signature?));
        let Some(signatures) = active.others().map(signature).collect::<Option<Vec<_>>>() else {
            return Ok(());
        };
        for (name, signature) in &signatures {
            let center = self.task().roster.center(name).expect("participants are in the roster");
            if !center.public_key.signed(&agreed.manifest, signature) {
                let problem = "a signature on another manifest".into();
                return Err(Failure::Misbehaved { center: name.clone(), problem });
            }
        }
        self.state.progress.edit().signatures.extend(signatures);
        Ok(())
    }

    /// No center writes a checkpoint for an attempt that it has left, and none gets far without
    /// the others, so every center finds the same common checkpoints.
    fn align(&mut self) {
        let (active, progress) = (self.active(), &self.state.progress);
        let all_signed = progress.signatures.len() == active.proposal.participants.len();
        let Some(theirs) = self.participations().filter(|_| all_signed && !active.run.aligned)
        else {
            return;
        };
        if theirs.iter().any(|theirs| theirs.attempt != progress.attempt) {
            return;
        }
        let common = |theirs: &&Participation| {
            theirs.held.iter().zip(&progress.held).take_while(|(a, b)| a == b).count()
        };
        let common = theirs.iter().map(common).min().unwrap_or(0);
        if progress.attempt > Attempt::default() {
            log::info!("{} goes on after {common} stages", active.proposal.purpose);
            self.metrics.resumptions.inc();
        }
        self.state.keep_checkpoints(common);
        self.active_mut().run.aligned = true;
    }

    /// Whether all participants hold every checkpoint that this center holds.
    pub(super) fn all_caught_up(&self) -> bool {
        let holds_all =
            |theirs: &&Participation| theirs.held.starts_with(&self.state.progress.held);
        self.participations().is_some_and(|theirs| theirs.iter().all(holds_all))
    }

    /// The vote is a step of its own so that a center lost in the last stage, which may be long,
    /// still leaves the others free to give up.
    fn vote(&mut self) {
        let (active, task) = (self.active(), self.task());
        let finished = |agreed: &Agreed| agreed.plan.len() == self.state.progress.held.len();
        if active.run.aligned
            && active.agreed.as_ref().is_some_and(finished)
            && self.all_caught_up()
        {
            if let Purpose::Round { scheduled, .. } = task.proposal.purpose {
                let started = scheduled.unwrap_or(task.started);
                let ledger = self.state.ledger.edit();
                ledger.last_opened = ledger.last_opened.max(Some(started));
            }
            self.state.add_checkpoint(Checkpoint::default());
            self.milestones.push(Milestone::Vote);
        }
    }

    /// The participants that the task needs, and that are away or have not joined.
    pub(super) fn waiting_for(&self) -> Vec<CenterName> {
        let active = self.active();
        let needed = active.others().filter(|name| active.depends_on(name, &self.state.progress));
        needed.filter(|name| self.participation(name).is_none()).cloned().collect()
    }

    pub(super) fn watch_deadline(&mut self) {
        if self.active.as_ref().is_none_or(|active| active.has_voted(&self.state.progress)) {
            return;
        }
        let (away, deadline) = (self.waiting_for(), self.task().roster.policy.peer_deadline);
        let active = self.active_mut();
        active.away_since.retain(|name, _| away.contains(name));
        let mut is_overdue = |name: &CenterName| {
            active.away_since.entry(name.clone()).or_insert_with(Instant::now).elapsed()
                >= deadline.duration()
        };
        let centers: Vec<_> = away.into_iter().filter(&mut is_overdue).collect();
        if !centers.is_empty() {
            self.end(Failure::Away { centers, deadline }.into());
        } else if let Some((center, _)) =
            active.breaks.iter().find(|(_, breaks)| **breaks >= MAX_BREAKS)
        {
            let failure = Failure::Unsteady { center: center.clone(), attempts: MAX_BREAKS };
            self.end(failure.into());
        }
    }
}
