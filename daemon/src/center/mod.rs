//! The center actor: owns the state, and is the only one to change it.
//!
//! Every event takes the same path. It changes the state in memory; [`Center::reconcile`] draws
//! the consequences; and [`Center::settle`] saves, and only then answers, announces and starts work.

mod active;
mod advance;
mod attention;
mod backup;
mod conclude;
mod corrections;
mod cycles;
mod decisions;
mod letters;
mod peers;
mod pool;
mod propose;
mod refusal;
mod restore;
mod status;
mod typings;
mod work;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use actix::{Actor, AsyncContext, Context, Handler, Message};
use kepd_schemas::audit::{self, Event, UserId};
use kepd_schemas::center::{CenterName, PublicKey};
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::time::Time;
use tokio::sync::oneshot;

use self::active::Active;
use self::peers::Peer;
pub use self::refusal::Refusal;
use crate::danger::{self, CrashPoint, Milestone};
use crate::mesh::Router;
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::state::State;
use crate::store::{RowId, StoreError};

const TICK: Duration = Duration::from_millis(250);

pub struct Center {
    settings: Arc<Settings>,
    metrics: Arc<Metrics>,
    router: Router,
    state: State,
    peers: BTreeMap<CenterName, Peer>,
    /// Present exactly while the state holds a task.
    active: Option<Active>,
    /// Who gave the command that is being carried out.
    user: Option<UserId>,
    started: Instant,
    next_due: Option<Time>,
    /// No scheduled round is proposed before this.
    pause_until: Instant,
    /// What kept the due round from starting at the last try.
    obstacle: Option<Failure>,
    unsettled: bool,
    /// Reached in memory and not yet saved.
    milestones: Vec<Milestone>,
    crash_point: Option<CrashPoint>,
    /// Taken when the center stops for good, after which it changes and says nothing.
    alive: Option<oneshot::Sender<String>>,
}

impl Actor for Center {
    type Context = Context<Self>;
}

impl Center {
    pub fn new(
        settings: Arc<Settings>,
        state: State,
        metrics: Arc<Metrics>,
        router: Router,
        crash_point: Option<CrashPoint>,
        on_broken: oneshot::Sender<String>,
        ctx: &mut Context<Self>,
    ) -> Self {
        let mut center = Self {
            peers: settings.peers().map(|name| (name.clone(), Peer::default())).collect(),
            settings,
            metrics,
            router,
            state,
            active: None,
            user: None,
            started: Instant::now(),
            next_due: None,
            pause_until: Instant::now(),
            obstacle: None,
            unsettled: false,
            milestones: Vec::new(),
            crash_point,
            alive: Some(on_broken),
        };
        center.note_configuration();
        center.adopt_schedule();
        center.resume();
        center.changed(ctx);
        ctx.run_interval(TICK, |center, ctx| {
            center.watch_deadline();
            center.expire_suggestions();
            center.follow_schedule();
            center.changed(ctx);
        });
        center
    }

    fn name(&self) -> CenterName {
        self.settings.name().clone()
    }

    fn note_configuration(&mut self) {
        let public_key = PublicKey::of(&self.settings.identity);
        let configured = Event::Configured { roster: self.settings.hello.roster, public_key };
        let mut events = self.state.audit.values().rev().map(|entry| &entry.record.event);
        if events.find(|event| matches!(event, Event::Configured { .. })) != Some(&configured) {
            self.record(configured);
        }
        self.state.outbox.retain(|_, outgoing| self.peers.contains_key(&outgoing.to));
        let mut rounds = self.state.history.values().rev().filter(|report| !report.is_keygen());
        let success = rounds.find(|report| report.outcome == Outcome::Completed);
        self.metrics.last_success.set(success.map_or(0, |report| report.ended.unix()));
    }

    fn record(&mut self, event: Event) {
        self.record_as(Time::now(), self.user, event);
    }

    fn record_as(&mut self, time: Time, user: Option<UserId>, event: Event) {
        let last = self.state.audit.values().next_back();
        let entry = audit::Entry::after(last, &self.settings.identity, time, user, event);
        self.state.audit.put(RowId(entry.record.number), entry);
    }

    fn check_space(&self, bytes: usize) -> Result<(), StoreError> {
        self.state.check_space(bytes, self.settings.config.min_free_mb)
    }

    /// Events that arrive together share one write to the disk.
    fn changed(&mut self, ctx: &mut Context<Self>) {
        self.reconcile();
        if !std::mem::replace(&mut self.unsettled, true) {
            ctx.notify(Settle);
        }
    }

    fn reconcile(&mut self) {
        loop {
            if self.active.is_some() {
                let Err(outcome) = self.advance() else { return };
                self.end(outcome);
            } else if let Some(proposal) = self.invitation() {
                self.answer(proposal);
            } else {
                return;
            }
        }
    }

    fn settle(&mut self, ctx: &mut Context<Self>) -> Result<(), Refusal> {
        if self.alive.is_none() {
            return Err(Refusal::Stopping);
        }
        if !std::mem::take(&mut self.unsettled) {
            return Ok(());
        }
        self.crash_if(CrashPoint::Before);
        if let Err(error) = self.state.save() {
            // Memory is now ahead of the disk, and only a restart makes them agree again.
            self.break_down(&error);
            return Err(error.into());
        }
        self.crash_if(CrashPoint::After);
        self.milestones.clear();
        self.open_channel();
        self.announce();
        self.dispatch(ctx);
        Ok(())
    }

    fn break_down(&mut self, error: &StoreError) {
        self.alive.take().map(|on_broken| on_broken.send(error.to_string()));
    }

    fn crash_if(&self, side: fn(Milestone) -> CrashPoint) {
        if self.milestones.iter().any(|reached| Some(side(*reached)) == self.crash_point) {
            danger::crash();
        }
    }
}

struct Settle;

impl Message for Settle {
    type Result = ();
}

impl Handler<Settle> for Center {
    type Result = ();

    fn handle(&mut self, _: Settle, ctx: &mut Context<Self>) {
        // A failure has been passed on to the service, which stops the daemon.
        let _ = self.settle(ctx);
    }
}

/// Answered once no write is under way and none will follow.
pub struct Stop;

impl Message for Stop {
    type Result = ();
}

impl Handler<Stop> for Center {
    type Result = ();

    fn handle(&mut self, _: Stop, ctx: &mut Context<Self>) {
        let _ = self.settle(ctx);
        self.alive = None;
    }
}

/// Reads state that is on disk.
pub struct Query<T>(Box<dyn FnOnce(&Center) -> T + Send>);

impl<T> Query<T> {
    pub fn new(read: impl FnOnce(&Center) -> T + Send + 'static) -> Self {
        Self(Box::new(read))
    }
}

impl<T: 'static> Message for Query<T> {
    type Result = Result<T, Refusal>;
}

impl<T: 'static> Handler<Query<T>> for Center {
    type Result = Result<T, Refusal>;

    fn handle(&mut self, Query(read): Query<T>, ctx: &mut Context<Self>) -> Self::Result {
        self.settle(ctx)?;
        Ok(read(self))
    }
}

type Action<T> = Box<dyn FnOnce(&mut Center) -> Result<T, Refusal> + Send>;

/// Changes state, and is answered once the change is on disk. The action checks everything before
/// it changes anything, so a refusal leaves no trace.
pub struct Command<T> {
    user: Option<UserId>,
    action: Action<T>,
}

impl<T> Command<T> {
    pub fn new(
        user: Option<UserId>,
        action: impl FnOnce(&mut Center) -> Result<T, Refusal> + Send + 'static,
    ) -> Self {
        Self { user, action: Box::new(action) }
    }
}

impl<T: 'static> Message for Command<T> {
    type Result = Result<T, Refusal>;
}

impl<T: 'static> Handler<Command<T>> for Center {
    type Result = Result<T, Refusal>;

    fn handle(&mut self, command: Command<T>, ctx: &mut Context<Self>) -> Self::Result {
        self.settle(ctx)?;
        self.user = command.user;
        let answer = (command.action)(self);
        self.user = None;
        self.changed(ctx);
        self.settle(ctx)?;
        answer
    }
}
