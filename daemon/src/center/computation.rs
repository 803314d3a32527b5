//! Gives the round actor the work that the core asks for, and reports what comes back.

use std::collections::BTreeMap;
use std::sync::Arc;

use actix::{ActorFutureExt, AsyncContext, Context, Handler, WrapFuture};
use kepd_core::{Event, RowId, Table, Work};
use kepd_engine::{Checkpoint, Error, Inbox, Observer, Party, Transport};
use kepd_schemas::center::CenterName;
use kepd_schemas::wire::Channel;

use super::Center;
use crate::mesh::{Link, Route};
use crate::round::{self, Job, Links, LoadCheckpoint, Probe, Round, Runner};
use crate::store::StoreError;

/// One attempt. Dropping it ends whatever it was doing.
pub struct Computation {
    /// Set before the attempt is announced, so that no peer's message comes too early.
    route: Route,
    probe: Arc<Probe>,
    runner: Option<Runner>,
    /// The work has gone beyond the vote.
    is_opening: bool,
}

impl Computation {
    pub fn stage_done(&self) -> f64 {
        self.probe.stage_done()
    }
}

impl Center {
    pub(super) fn begin(&mut self, channel: Channel, participants: Vec<CenterName>) {
        let route = Route { channel, participants, inbox: Arc::new(Inbox::default()) };
        self.router.set(Some(route.clone()));
        let probe = Arc::new(Probe::new(self.metrics.clone()));
        self.computation = Some(Computation { route, probe, runner: None, is_opening: false });
    }

    pub(super) fn rest(&mut self) {
        self.router.set(None);
        self.computation = None;
    }

    pub(super) fn work(
        &mut self,
        work: Work,
        job: Job,
        links: BTreeMap<CenterName, Link>,
        ctx: &mut Context<Self>,
    ) {
        let computation = self.computation.as_mut().expect("work follows the start of an attempt");
        let Computation {
            route: Route { channel, participants, inbox },
            probe,
            runner,
            is_opening,
        } = computation;
        let channel = *channel;
        let runner = runner.get_or_insert_with(|| {
            let me = participants.binary_search(&self.name).expect("it joins only its own rounds");
            let link = |name| Some((links.get(name)?.clone(), self.metrics.sent_to(name)));
            let peers = participants.iter().map(link).collect();
            let mut links: Arc<dyn Transport> =
                Arc::new(Links { channel, peers, inbox: inbox.clone() });
            if let Some(cheat) = &self.cheat {
                links = cheat.wrap(links);
            }
            let engine =
                kepd_engine::Context::new(Party(me), participants.len(), links, probe.clone());
            let (holders, store) = (participants.clone(), ctx.address().recipient());
            Round { job, ctx: engine, channel, participants: holders, store }.launch()
        });
        *is_opening = !matches!(work, Work::Stage(_));
        let probe = probe.clone();
        ctx.spawn(runner.run(work).into_actor(self).map(move |product, center, ctx| {
            probe.progress(0.0);
            center.feed(Event::Worked { channel, product: product.map_err(round::fault) }, ctx);
        }));
    }
}

impl Handler<LoadCheckpoint> for Center {
    type Result = kepd_engine::Result<Checkpoint>;

    fn handle(&mut self, request: LoadCheckpoint, _: &mut Context<Self>) -> Self::Result {
        let current = self.computation.as_ref().filter(|it| it.route.channel == request.channel);
        let is_opening = current.ok_or(Error::Interrupted)?.is_opening;
        let row = self.store.get(Table::Checkpoints, RowId(request.stage as u64));
        row.and_then(|row| row.ok_or(StoreError::Damaged("a checkpoint is missing"))).map_err(
            |error| {
                // A read may work again after a restart, and giving up would discard the selection.
                if is_opening && matches!(error, StoreError::Io(_)) {
                    self.break_down(&error);
                }
                Error::Checkpoint(error.to_string())
            },
        )
    }
}
