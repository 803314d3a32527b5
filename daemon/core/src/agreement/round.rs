//! The round or key generation that this center is in, and the facts that follow from it.

use std::collections::BTreeMap;
use std::time::Duration;

use kepd_schemas::admin::{MANIFEST_PHASE, OPENING_PHASE, PhaseUsage, Running};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::Proposal;
use kepd_schemas::security::Security;
use kepd_schemas::value::Digest;
use kepd_schemas::wire::{Attempt, Channel, Participation};

use super::records::{Plan, Progress, Task};
use crate::context::Context;
use crate::peers::{Peer, Peers};
use crate::{Action, Batch, Image, Notice, Now, RowId, Setup, Table, UnknownRow, Value, rows};

pub struct Round {
    task: Task,
    progress: Progress,
    /// This center's position among the participants.
    pub me: usize,
    pub agreed: Option<Agreed>,
    /// All participants are in this attempt, and checkpoints that not all have are dropped.
    pub is_aligned: bool,
    pub is_working: bool,
    /// By uptime.
    pub away_since: BTreeMap<CenterName, Duration>,
    /// Broken links since the round last got further than ever before.
    pub breaks: BTreeMap<CenterName, u32>,
    pub furthest: usize,
    last_lap: Now,
    checkpoints: Batch,
    task_changed: bool,
    progress_changed: bool,
}

/// What follows from the manifest.
pub struct Agreed {
    pub manifest: Digest,
    pub plan: Plan,
}

impl Round {
    pub fn join(task: Task, ctx: &mut Context) -> Self {
        let mut round = Self { task_changed: true, ..Self::new(task, Progress::default(), ctx) };
        round.begin(Attempt::default(), ctx);
        round
    }

    /// Takes up the round that the store holds after a restart, in a new attempt.
    pub fn resume(image: &Image, ctx: &mut Context) -> Result<Option<Self>, UnknownRow> {
        let Some(task) =
            rows::read::<Option<Task>>(image, Table::Task)?.into_values().flatten().next()
        else {
            return Ok(None);
        };
        let progress: Progress =
            rows::read(image, Table::Progress)?.into_values().next().unwrap_or_default();
        ctx.tell(Notice::Found { purpose: task.proposal.purpose, stages: progress.stages.len() });
        let mut round = Self::new(task, progress, ctx);
        round.begin_again(ctx);
        Ok(Some(round))
    }

    fn new(task: Task, progress: Progress, ctx: &Context) -> Self {
        Self {
            me: task.proposal.participants.partition_point(|name| *name < ctx.setup.name),
            task,
            progress,
            agreed: None,
            is_aligned: false,
            is_working: false,
            away_since: BTreeMap::new(),
            breaks: BTreeMap::new(),
            furthest: 0,
            last_lap: ctx.gauges,
            checkpoints: Batch::default(),
            task_changed: false,
            progress_changed: false,
        }
    }

    pub fn task(&self) -> &Task {
        &self.task
    }

    pub fn edit_task(&mut self) -> &mut Task {
        self.task_changed = true;
        &mut self.task
    }

    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    pub fn edit_progress(&mut self) -> &mut Progress {
        self.progress_changed = true;
        &mut self.progress
    }

    pub fn proposal(&self) -> &Proposal {
        &self.task.proposal
    }

    pub fn manifest(&self) -> Option<Digest> {
        self.agreed.as_ref().map(|agreed| agreed.manifest)
    }

    /// By the roster under which it began.
    pub fn is_active(&self) -> bool {
        self.task.roster.protocol.security() == Security::Active
    }

    pub fn channel(&self) -> Channel {
        Channel { sequence: self.proposal().sequence, attempt: self.progress.attempt }
    }

    /// Ends whatever the last attempt was doing.
    pub fn begin(&mut self, attempt: Attempt, ctx: &mut Context) {
        (self.is_aligned, self.is_working) = (false, false);
        self.edit_progress().attempt = attempt;
        let participants = self.proposal().participants.clone();
        ctx.actions.push(Action::Begin { channel: self.channel(), participants });
    }

    pub fn begin_again(&mut self, ctx: &mut Context) {
        self.begin(Attempt(self.progress.attempt.0.saturating_add(1)), ctx);
    }

    pub fn others(&self) -> impl Iterator<Item = &CenterName> {
        let all = self.proposal().participants.iter().enumerate();
        all.filter(|(party, _)| *party != self.me).map(|(_, name)| name)
    }

    pub fn openers(&self) -> impl Iterator<Item = &CenterName> {
        let openers = self.agreed.iter().flat_map(|agreed| &agreed.plan.openers);
        openers.map(|party| &self.proposal().participants[*party])
    }

    pub fn has_voted(&self) -> bool {
        self.progress.voted
    }

    pub fn has_voted_with(&self, name: &CenterName) -> bool {
        self.has_voted()
            && self.proposal().purpose.round().is_some()
            && self.others().any(|other| other == name)
    }

    /// Whether this center has sent its parcels.
    pub fn has_sealed(&self) -> bool {
        self.progress.parcels.contains_key(&self.proposal().participants[self.me])
    }

    /// Whether the parcels show that every participant has voted. Each says so of all, but in an
    /// active round one computing center may lie, and so may all that do not compute.
    pub fn parcels_show_all_votes(&self) -> bool {
        let parcels = &self.progress.parcels;
        if !self.is_active() {
            return !parcels.is_empty();
        }
        self.has_sealed() || self.openers().filter(|name| parcels.contains_key(name)).count() > 1
    }

    /// Whether the round still needs something from that center.
    pub fn depends_on(&self, name: &CenterName) -> bool {
        !self.progress.parcels.contains_key(name)
            && (!self.parcels_show_all_votes() || self.openers().any(|opener| opener == name))
    }

    pub fn participation<'a>(
        &self,
        name: &CenterName,
        peers: &'a Peers,
    ) -> Option<&'a Participation> {
        peers.0.get(name)?.participation(self.proposal())
    }

    /// Where every other participant stands, if all are connected and have joined.
    pub fn participations<'a>(&self, peers: &'a Peers) -> Option<Vec<&'a Participation>> {
        self.others().map(|name| self.participation(name, peers)).collect()
    }

    /// Whether all participants have every checkpoint that this center has.
    pub fn all_caught_up(&self, peers: &Peers) -> bool {
        let has_all = |theirs: &&Participation| theirs.held.starts_with(&self.progress.stages);
        self.participations(peers).is_some_and(|theirs| theirs.iter().all(has_all))
    }

    /// The participants that the round needs, and that are away or have not joined.
    pub fn waiting_for(&self, peers: &Peers) -> Vec<CenterName> {
        let needed = self.others().filter(|name| self.depends_on(name));
        needed.filter(|name| self.participation(name, peers).is_none()).cloned().collect()
    }

    pub fn participation_for(
        &self,
        name: &CenterName,
        peer: &Peer,
        setup: &Setup,
    ) -> Participation {
        let has_signed =
            peer.participation(self.proposal()).is_some_and(|theirs| theirs.signature.is_some());
        let needs_entry =
            !has_signed && peer.problem.is_none() && self.proposal().participants.contains(name);
        Participation {
            proposal: self.proposal().clone(),
            entry: (needs_entry && self.progress.stages.is_empty())
                .then(|| self.task.entry.clone()),
            signature: self.progress.signatures.get(&setup.name).copied(),
            attempt: self.progress.attempt,
            held: self.progress.stages.clone(),
        }
    }

    pub fn phase(&self) -> &'static str {
        let Some(agreed) = &self.agreed else { return MANIFEST_PHASE };
        agreed.plan.stages.get(self.progress.stages.len()).map_or(OPENING_PHASE, |(phase, _)| phase)
    }

    pub fn describe(&self, peers: &Peers, ctx: &Context) -> Running {
        let running = if self.is_working { ctx.gauges.spent.stage_done } else { 0.0 };
        let position = self.progress.stages.len() as f64 + running;
        let weights =
            self.agreed.iter().flat_map(|agreed| &agreed.plan.stages).map(|(_, weight)| *weight);
        let done = weights
            .clone()
            .enumerate()
            .map(|(stage, weight)| weight * (position - stage as f64).clamp(0.0, 1.0));
        Running {
            sequence: self.proposal().sequence,
            purpose: self.proposal().purpose,
            participants: self.proposal().participants.clone(),
            started: self.task.started,
            phase: self.phase().to_owned(),
            progress: done.fold(0.0, |sum, part| sum + part)
                / weights.sum::<f64>().max(f64::MIN_POSITIVE),
            attempt: self.progress.attempt.0,
            waiting_for: self.waiting_for(peers),
            binding: self.has_voted(),
        }
    }

    /// Charges everything since the last lap to a phase, so the phases add up to the whole round.
    pub fn lap(&mut self, phase: &str, ctx: &Context) -> PhaseUsage {
        let (then, now) = (std::mem::replace(&mut self.last_lap, ctx.gauges), ctx.gauges);
        let usage = &mut self.edit_progress().usage;
        let index = usage.iter().position(|used| used.phase == phase).unwrap_or_else(|| {
            usage.push(PhaseUsage { phase: phase.to_owned(), ..PhaseUsage::default() });
            usage.len() - 1
        });
        let used = &mut usage[index];
        used.seconds += (now.uptime - then.uptime).as_secs_f64();
        used.cpu_seconds += now.spent.cpu_seconds - then.spent.cpu_seconds;
        used.bytes += now.spent.bytes - then.spent.bytes;
        used.message_rounds += now.spent.message_rounds - then.spent.message_rounds;
        used.peak_memory_bytes = now.spent.peak_memory_bytes;
        used.clone()
    }

    /// Stores the output of the next stage, as the work of the current attempt.
    pub fn add_checkpoint(&mut self, checkpoint: Value) {
        self.checkpoints.put(
            Table::Checkpoints,
            RowId(self.progress.stages.len() as u64),
            checkpoint,
        );
        let progress = self.edit_progress();
        progress.stages.push(progress.attempt);
    }

    pub fn keep_checkpoints(&mut self, stages: usize) {
        for stage in stages..self.progress.stages.len() {
            self.checkpoints.remove(Table::Checkpoints, RowId(stage as u64));
            self.edit_progress().stages.pop();
        }
    }

    pub fn flush(&mut self, batch: &mut Batch) {
        batch.extend(std::mem::take(&mut self.checkpoints));
        if std::mem::take(&mut self.task_changed) {
            batch.put_row(Table::Task, RowId::ONLY, &self.task);
        }
        if std::mem::take(&mut self.progress_changed) {
            batch.put_row(Table::Progress, RowId::ONLY, &self.progress);
        }
    }

    /// Makes the input, the checkpoints and the parcels unreadable.
    pub fn erase(mut self, batch: &mut Batch) -> (Task, Progress) {
        self.keep_checkpoints(0);
        batch.extend(self.checkpoints);
        batch.remove(Table::Task, RowId::ONLY);
        batch.remove(Table::Progress, RowId::ONLY);
        batch.erased.extend([Table::Task, Table::Progress, Table::Checkpoints]);
        (self.task, self.progress)
    }
}
