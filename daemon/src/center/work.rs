//! Gives the round actor its next piece of work, and stores what comes back.

use std::sync::Arc;

use actix::{ActorFutureExt, AsyncContext, Context, Handler, WrapFuture};
use kepd_engine::{Checkpoint, Error, Inbox, Observer, Parcel};
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::wire::{Channel, Letter, SecretBytes};

use super::Center;
use crate::danger::Milestone;
use crate::mesh::Route;
use crate::round::{Links, LoadCheckpoint, Product, Round, Work};
use crate::state::StoredKey;
use crate::store::StoreError;

impl Center {
    pub(super) fn open_channel(&mut self) {
        let Some(active) = &mut self.active else { return self.router.set(None) };
        if active.run.inbox.is_none() {
            let inbox = active.run.inbox.insert(Arc::new(Inbox::default())).clone();
            let (channel, participants) =
                (active.channel(&self.state.progress), active.proposal.participants.clone());
            self.router.set(Some(Route { channel, participants, inbox }));
        }
    }

    fn next_work(&self) -> Option<Work> {
        let (active, progress) =
            (self.active.as_ref().filter(|active| !active.run.busy)?, &self.state.progress);
        if active.has_sent_parcels(progress) {
            let parcel = |opener| Some(progress.parcels.get(opener)?.0.clone());
            active
                .agreed
                .as_ref()?
                .openers
                .iter()
                .map(parcel)
                .collect::<Option<_>>()
                .map(Work::Open)
        } else if active.has_voted(progress) {
            // A parcel shows that its sender has seen every vote.
            (!progress.parcels.is_empty() || self.all_caught_up()).then_some(Work::Seal)
        } else {
            (active.run.aligned && self.all_caught_up()).then_some(Work::Stage(progress.held.len()))
        }
    }

    pub(super) fn dispatch(&mut self, ctx: &mut Context<Self>) {
        let Some(work) = self.next_work() else { return };
        if self.active().run.runner.is_none() {
            self.active_mut().run.runner = Some(self.round_actor(ctx).launch());
        }
        let channel = self.active().channel(&self.state.progress);
        let active = self.active_mut();
        active.run.busy = true;
        active.probe.progress(0.0);
        let product = active.run.runner.as_ref().expect("launched above").run(work);
        ctx.spawn(product.into_actor(self).map(move |product, center, ctx| {
            if center.is_current(channel) {
                center.active_mut().run.busy = false;
                let taken = product
                    .map_err(|error| center.failure(error))
                    .and_then(|product| center.take(product));
                taken.unwrap_or_else(|failure| center.end(failure.into()));
                center.changed(ctx);
            }
        }));
    }

    fn is_current(&self, channel: Channel) -> bool {
        self.active.as_ref().is_some_and(|active| active.channel(&self.state.progress) == channel)
    }

    fn round_actor(&self, ctx: &Context<Self>) -> Round {
        let active = self.active();
        let (channel, participants) =
            (active.channel(&self.state.progress), &active.proposal.participants);
        let link = |name| {
            Some((self.peers.get(name)?.session.as_ref()?.link.clone(), self.metrics.sent_to(name)))
        };
        let inbox = active.run.inbox.clone().expect("the channel is open");
        let links =
            Arc::new(Links { channel, peers: participants.iter().map(link).collect(), inbox });
        Round {
            job: active.agreed.as_ref().expect("work follows the manifest").job.clone(),
            ctx: kepd_engine::Context::new(
                active.me,
                participants.len(),
                links,
                active.probe.clone(),
            ),
            channel,
            store: ctx.address().recipient(),
        }
    }

    pub(super) fn failure(&self, error: Error) -> Failure {
        match error {
            Error::Malformed { from, problem } => {
                let center = self.active().proposal.participants[from.0].clone();
                Failure::Misbehaved { center, problem: problem.to_owned() }
            }
            other => Failure::Fault { center: self.name(), problem: other.to_string() },
        }
    }

    fn take(&mut self, product: Product) -> Result<(), Failure> {
        match product {
            Product::Checkpoint(checkpoint) => self.take_checkpoint(checkpoint)?,
            Product::Parcels(parcels) => self.send_parcels(parcels),
            Product::Partners(partners) => self.conclude(&partners)?,
            Product::Key(share) => {
                let key = StoredKey::new(&share, &self.task().roster, false);
                self.state.key.replace(Some(key));
                self.end(Outcome::Completed);
            }
        }
        Ok(())
    }

    fn take_checkpoint(&mut self, checkpoint: Checkpoint) -> Result<(), Failure> {
        self.check_space(checkpoint.len())
            .map_err(|_| Failure::DiskFull { center: self.name() })?;
        let (stage, phase) =
            (self.state.progress.held.len(), self.active().phase(&self.state.progress));
        log::debug!("finished stage {stage}, in phase {phase}");
        self.state.add_checkpoint(checkpoint);
        self.milestones.push(Milestone::Stage(stage));
        self.metrics.stages.with_label_values(&[phase]).inc();
        self.lap(phase);
        if self.active().phase(&self.state.progress) != phase
            && let Some(used) = self.state.progress.usage.iter().find(|used| used.phase == phase)
        {
            self.metrics.phase_seconds.with_label_values(&[phase]).observe(used.seconds);
        }
        let active = self.active_mut();
        if stage >= active.furthest {
            active.furthest = stage + 1;
            active.breaks.clear();
        }
        Ok(())
    }

    fn send_parcels(&mut self, parcels: Vec<Parcel>) {
        let active = self.active();
        let manifest = active.agreed.as_ref().expect("work follows the manifest").manifest;
        for (name, parcel) in active.proposal.participants.clone().into_iter().zip(parcels) {
            self.post(name, Letter::Parcel { manifest, parcel: SecretBytes(parcel) });
        }
        self.milestones.push(Milestone::Parcels);
    }

    pub(super) fn lap(&mut self, phase: &str) {
        if let Some(active) = &mut self.active {
            active.meter.lap(phase, &mut self.state.progress.edit().usage, &self.metrics);
        }
    }
}

impl Handler<LoadCheckpoint> for Center {
    type Result = kepd_engine::Result<Checkpoint>;

    fn handle(&mut self, request: LoadCheckpoint, _: &mut Context<Self>) -> Self::Result {
        if !self.is_current(request.channel) {
            return Err(Error::Interrupted);
        }
        self.state.checkpoint(request.stage).map_err(|error| {
            // A read may work again after a restart, and giving up would discard the selection.
            if matches!(error, StoreError::Io(_)) && self.active().has_voted(&self.state.progress) {
                self.break_down(&error);
            }
            Error::Checkpoint(error.to_string())
        })
    }
}
