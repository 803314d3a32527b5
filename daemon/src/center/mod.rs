//! The center actor, which drives the core: it feeds it events, saves what changed, and only then
//! answers, sends and starts work. It decides nothing by itself.

mod backup;
mod computation;
mod journal;
mod links;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use actix::{Actor, AsyncContext, Context, Handler, Message};
use kepd_core::{Action, Batch, Core, Event, Notice, Now, Reply, Request, Spent, Work};
use kepd_schemas::audit::User;
use kepd_schemas::center::CenterName;
use kepd_schemas::refusal::Cause;
use kepd_schemas::time::Time;
use kepd_schemas::wire::{Channel, Control};
use tokio::sync::oneshot;

pub use self::backup::BackupKey;
use self::computation::Computation;
use self::links::Peer;
use crate::danger::{self, CrashPoint, Misbehaviour};
use crate::mesh::{self, Link, Router};
use crate::metrics::Metrics;
use crate::process;
use crate::round::{Cheat, Job, Planner};
use crate::settings::Settings;
use crate::store::{Store, StoreError, seal};

const TICK: Duration = Duration::from_millis(250);

pub struct Center {
    core: Core,
    store: Store,
    planner: Planner,
    metrics: Arc<Metrics>,
    router: Router,
    name: CenterName,
    peers: BTreeMap<CenterName, Peer>,
    computation: Option<Computation>,
    started: Instant,
    /// What the events since the last write have left to do.
    pending: Option<Pending>,
    crash_point: Option<CrashPoint>,
    cheat: Option<Cheat>,
    /// Taken when the center stops for good, after which it changes and says nothing.
    alive: Option<oneshot::Sender<String>>,
}

#[derive(Default)]
struct Pending {
    write: Batch,
    steps: Vec<Step>,
}

/// An action, bound to the links and the job that it was meant for.
enum Step {
    Send(Link, Control),
    HangUp(Link),
    Begin(Channel, Vec<CenterName>),
    Rest,
    Work(Work, Job, BTreeMap<CenterName, Link>),
    Tell(Notice),
}

impl Actor for Center {
    type Context = Context<Self>;

    fn started(&mut self, ctx: &mut Context<Self>) {
        self.feed(Event::Tick, ctx);
        ctx.run_interval(TICK, |center, ctx| drop(center.feed(Event::Tick, ctx)));
    }
}

impl Center {
    pub fn open(
        settings: &Settings,
        metrics: Arc<Metrics>,
        router: Router,
        misbehaviour: Misbehaviour,
        on_broken: oneshot::Sender<String>,
    ) -> Result<Self, StoreError> {
        let store = Store::open(&settings.config.data_dir, &settings.store_key)?;
        let (name, started) = (settings.name().clone(), Instant::now());
        let planner = Planner::new(name.clone());
        let (setup, now) = (Arc::new(settings.setup()), gauges(started, &store, &metrics, 0.0));
        let core =
            Core::open(setup, &store.image()?, Box::new(planner.clone()), now, seal::random())
                .map_err(|_| StoreError::Damaged("a row has an unknown form"))?;
        metrics.last_success.set(core.last_success().map_or(0, Time::unix));
        Ok(Self {
            core,
            store,
            planner,
            metrics,
            router,
            name,
            peers: settings.peers().map(|name| (name.clone(), Peer::default())).collect(),
            computation: None,
            started,
            pending: None,
            crash_point: misbehaviour.crash_point,
            cheat: misbehaviour.cheat.map(Cheat::new),
            alive: Some(on_broken),
        })
    }

    /// Events that arrive together share one write to the disk.
    fn feed(&mut self, event: Event, ctx: &mut Context<Self>) -> Option<Result<Reply, Cause>> {
        self.alive.as_ref()?;
        let stage_done = self.computation.as_ref().map_or(0.0, Computation::stage_done);
        let now = gauges(self.started, &self.store, &self.metrics, stage_done);
        let effects = self.core.handle(now, event);
        let steps: Vec<_> = effects.actions.into_iter().filter_map(|it| self.bind(it)).collect();
        if !self.core.is_in_round() {
            self.planner.forget();
        }
        let pending = self.pending.get_or_insert_with(|| {
            ctx.notify(Save);
            Pending::default()
        });
        pending.write.extend(effects.write);
        pending.steps.extend(steps);
        effects.reply
    }

    fn bind(&self, action: Action) -> Option<Step> {
        let link = |name: &CenterName| self.peers.get(name)?.link.clone();
        Some(match action {
            Action::Send { peer, control } => Step::Send(link(&peer)?, control),
            Action::HangUp(peer) => Step::HangUp(link(&peer)?),
            Action::Begin { channel, participants } => Step::Begin(channel, participants),
            Action::Rest => Step::Rest,
            Action::Work { work, .. } => {
                let links = self.peers.keys().filter_map(|name| Some((name.clone(), link(name)?)));
                Step::Work(work, self.planner.job(), links.collect())
            }
            Action::Tell(notice) => Step::Tell(notice),
        })
    }

    fn save(&mut self, ctx: &mut Context<Self>) -> Result<(), Cause> {
        self.alive.as_ref().ok_or(Cause::Stopping)?;
        let Some(Pending { write, steps }) = self.pending.take() else { return Ok(()) };
        self.crash_if(&steps, CrashPoint::Before);
        if let Err(error) = self.store.commit(write) {
            // Memory is now ahead of the disk, and only a restart makes them agree again.
            self.break_down(&error);
            return Err(Cause::Store { problem: error.to_string() });
        }
        self.crash_if(&steps, CrashPoint::After);
        for step in steps {
            match step {
                Step::Send(link, control) => link.control(control),
                Step::HangUp(link) => link.close(),
                Step::Begin(channel, participants) => self.begin(channel, participants),
                Step::Rest => self.rest(),
                Step::Work(work, job, links) => self.work(work, job, links, ctx),
                Step::Tell(notice) => journal::tell(notice, &self.metrics),
            }
        }
        Ok(())
    }

    fn break_down(&mut self, error: &StoreError) {
        self.alive.take().map(|on_broken| on_broken.send(error.to_string()));
    }

    fn crash_if(&self, steps: &[Step], side: fn(kepd_core::Milestone) -> CrashPoint) {
        let is_due = |step: &Step| matches!(step, Step::Tell(Notice::Reached(milestone)) if Some(side(*milestone)) == self.crash_point);
        if steps.iter().any(is_due) {
            danger::crash();
        }
    }
}

fn gauges(started: Instant, store: &Store, metrics: &Metrics, stage_done: f64) -> Now {
    let spent = Spent {
        cpu_seconds: process::cpu_seconds(),
        bytes: mesh::bytes_sent(),
        message_rounds: metrics.message_rounds.get(),
        peak_memory_bytes: process::peak_resident_bytes(),
        stage_done,
    };
    // A disk that cannot be asked takes no new data.
    let free_bytes = store.free_bytes().unwrap_or(0);
    Now { time: Time::now(), uptime: started.elapsed(), free_bytes, spent }
}

/// Answered once everything so far is on disk.
pub struct Save;

impl Message for Save {
    type Result = Result<(), Cause>;
}

impl Handler<Save> for Center {
    type Result = Result<(), Cause>;

    fn handle(&mut self, _: Save, ctx: &mut Context<Self>) -> Self::Result {
        self.save(ctx)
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
        // A failure has been passed on to the service.
        let _ = self.save(ctx);
        self.alive = None;
    }
}

/// Answered once what the answer tells of is on disk.
pub struct Ask {
    pub user: Option<User>,
    pub request: Request,
}

impl Message for Ask {
    type Result = Result<Reply, Cause>;
}

impl Handler<Ask> for Center {
    type Result = Result<Reply, Cause>;

    fn handle(&mut self, Ask { user, request }: Ask, ctx: &mut Context<Self>) -> Self::Result {
        let reply = self.feed(Event::Request { user, request }, ctx);
        self.save(ctx)?;
        reply.unwrap_or(Err(Cause::Stopping))
    }
}
