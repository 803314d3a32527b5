//! The state machine. Every event takes one path: it changes the state, `reconcile` draws the
//! consequences, and `announce` tells the peers.

use std::sync::Arc;

use kepd_schemas::center::CenterName;
use kepd_schemas::console::ConsoleStatus;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::time::{Period, Time};
use kepd_schemas::wire::{Control, Letter, LetterId};
use rand::SeedableRng;
use rand::rngs::ChaCha20Rng;

use crate::agreement::{Agreement, Conditions, Yield, mark_hearsay};
use crate::clock::{Clock, Origin};
use crate::context::Context;
use crate::mail::Mail;
use crate::peers::{Peer, Peers, Session};
use crate::programme::Programme;
use crate::rows::Rows;
use crate::{
    Action, Batch, Effects, Event, Image, Notice, Now, Planner, Setup, Table, UnknownRow, version_1,
};

/// A clock that has moved by this much has been set, and the peers are told.
const CLOCK_STEP: Period = Period::seconds(30);

pub struct Core {
    pub(crate) ctx: Context,
    pub(crate) programme: Programme,
    pub(crate) agreement: Agreement,
    pub(crate) mail: Mail,
    pub(crate) peers: Peers,
    pub(crate) clock: Clock,
    pub(crate) clock_ahead: Option<i64>,
    pub(crate) console: Option<ConsoleStatus>,
    /// What a migration has removed.
    migrated: Batch,
}

impl Core {
    /// Takes up what the store holds, of any version. The first event's effects save and announce
    /// that. `seed` must be fresh and secret.
    pub fn open(
        setup: Arc<Setup>,
        image: &Image,
        planner: Box<dyn Planner>,
        now: Now,
        seed: [u8; 32],
    ) -> Result<Self, UnknownRow> {
        let mut clock = Clock::open(image, &now)?;
        let reading = clock.read(&now, std::iter::empty());
        let mut ctx = Context {
            gauges: now,
            now: reading.time,
            is_sure: reading.is_sure,
            latest: reading.latest,
            user: None,
            rng: ChaCha20Rng::from_seed(seed),
            audit: Rows::load(image, Table::Audit)?,
            actions: Vec::new(),
            setup,
        };
        let is_new = ctx.audit.is_empty();
        ctx.note_configuration();
        let agreement = Agreement::open(image, planner, &mut ctx)?;
        let mut programme = Programme::open(image, is_new, &ctx)?;
        let mut migrated = Batch::default();
        let outbox =
            version_1::migrate(image, &mut programme, &agreement, &mut ctx, &mut migrated)?;
        programme.crossmatch_again(&mut ctx);
        let (mail, peers) = (Mail::new(outbox), Peers::new(&ctx.setup));
        Ok(Self {
            ctx,
            programme,
            agreement,
            mail,
            peers,
            clock,
            clock_ahead: None,
            console: None,
            migrated,
        })
    }

    pub fn handle(&mut self, now: Now, event: Event) -> Effects {
        self.ctx.gauges = now;
        self.read_clock();
        let mut reply = None;
        match event {
            Event::Tick => self.tick(),
            Event::LinkUp { peer, difference } => {
                self.relink(peer, Some(Session::default()), difference)
            }
            Event::LinkDown { peer, problem } => self.relink(peer, None, Some(problem)),
            Event::Heard { peer, control } => self.hear(peer, control),
            Event::Worked { channel, product } => {
                match self.agreement.take(channel, product, &mut self.ctx) {
                    Some(Yield::Parcels(parcels)) => {
                        parcels.into_iter().for_each(|parcel| self.mail.post(parcel))
                    }
                    Some(Yield::Result(result)) => {
                        self.programme.take_result(*result, &mut self.ctx)
                    }
                    None => {}
                }
            }
            Event::Request { user, request } => {
                self.ctx.user = user;
                reply = Some(self.answer(request));
                self.ctx.user = None;
            }
        }
        self.reconcile();
        self.announce();
        Effects { write: self.flush(), actions: std::mem::take(&mut self.ctx.actions), reply }
    }

    /// Whether a round or a key generation is running.
    pub fn is_in_round(&self) -> bool {
        self.agreement.is_busy()
    }

    /// When the last completed round ended.
    pub fn last_success(&self) -> Option<Time> {
        let mut rounds = self.agreement.history().filter(|report| !report.is_keygen());
        rounds.rfind(|report| report.outcome == Outcome::Completed).map(|report| report.ended)
    }

    pub(crate) fn read_clock(&mut self) {
        let reading = self.clock.read(&self.ctx.gauges, self.peers.clocks());
        (self.ctx.now, self.ctx.is_sure, self.ctx.latest) =
            (reading.time, reading.is_sure, reading.latest);
        if let (None, Some(ahead)) =
            (std::mem::replace(&mut self.clock_ahead, reading.ahead), reading.ahead)
        {
            self.ctx.tell(Notice::ClockAhead(ahead));
        }
        if reading.is_sure {
            self.agreement.forget_the_future(&self.ctx);
        }
    }

    fn tick(&mut self) {
        self.agreement.watch_deadline(&self.peers, &mut self.ctx);
        if self.ctx.is_sure {
            self.programme.expire(&self.ctx);
            self.reconcile();
            self.with_conditions(|agreement, conditions, ctx| {
                agreement.follow_schedule(conditions, ctx)
            });
        }
    }

    fn relink(&mut self, name: CenterName, session: Option<Session>, problem: Option<String>) {
        let Some(peer) = self.peers.0.get_mut(&name) else { return };
        match session {
            Some(_) => self.mail.open_line(&name, &self.programme),
            None => self.mail.close_line(&name),
        }
        if std::mem::replace(peer, Peer { session, problem }).session.is_some() {
            self.agreement.link_broke(&name, &mut self.ctx);
        }
    }

    fn hear(&mut self, name: CenterName, control: Control) {
        let Some(session) = self.peers.0.get_mut(&name).and_then(|peer| peer.session.as_mut())
        else {
            return;
        };
        match control {
            Control::Standing(mut position) => {
                mark_hearsay(&mut position, &name, &self.ctx.setup);
                let was_known = session.heard.as_ref().is_some_and(|it| it.lacks_records);
                if position.lacks_records && !was_known {
                    self.programme.tell_everything(&name);
                }
                session.heard = Some(*position);
            }
            Control::Clock(time) => {
                let (uptime, asked) = (self.ctx.uptime(), session.asked_clock.take());
                let [theirs, own] = [time, self.ctx.gauges.time].map(|it| Origin::of(it, uptime));
                // A reading that was held up on its way looks like a slow clock.
                let is_prompt = asked.is_some_and(|asked| uptime < asked + CLOCK_STEP.duration());
                if !is_prompt && !theirs.is_within(CLOCK_STEP, own) {
                    session.asked_clock = Some(uptime);
                    self.ctx.actions.push(Action::Send { peer: name, control: Control::AskClock });
                }
                session.their_clock = Some(theirs);
                self.read_clock();
            }
            Control::AskClock => session.told_clock = None,
            Control::Letter { id, letter } => self.receive(&name, id, *letter),
            Control::Receipt(id) => self.mail.take_receipt(&name, id, &mut self.programme),
            Control::Hello(_) | Control::Ping => {}
        }
    }

    fn receive(&mut self, sender: &CenterName, id: LetterId, letter: Letter) {
        match letter {
            Letter::Parcel { manifest, parcel } => {
                self.agreement.take_parcel(sender, manifest, parcel)
            }
            Letter::Note(note) if self.agreement.is_running(note.to.round, note.manifest) => {
                if !self.mail.keep_unread(sender, id, note) {
                    self.ctx.actions.push(Action::HangUp(sender.clone()));
                }
                return;
            }
            Letter::Note(note) => {
                let (agreement, round, manifest) = (&self.agreement, note.to.round, note.manifest);
                self.programme.take_note(
                    sender,
                    *note,
                    || agreement.recall(round, manifest),
                    &mut self.ctx,
                );
            }
        }
        self.mail.acknowledge(sender, id);
    }

    /// Why this center can join no round, whatever is proposed.
    pub(crate) fn unable(&self) -> Option<Failure> {
        if self.ctx.check_space(0).is_err() {
            return Some(Failure::DiskFull { center: self.ctx.name() });
        }
        (!self.ctx.is_sure && self.clock_ahead.is_some())
            .then(|| Failure::Clock { center: self.ctx.name() })
    }

    /// Lends the agreement what it must know to propose or join a round.
    pub(crate) fn with_conditions<T>(
        &mut self,
        act: impl FnOnce(&mut Agreement, &Conditions, &mut Context) -> T,
    ) -> T {
        let (setup, programme) = (self.ctx.setup.clone(), &self.programme);
        let conditions = Conditions {
            peers: &self.peers,
            unable: self.unable(),
            eligible: &|now| programme.eligible(now, &setup),
        };
        act(&mut self.agreement, &conditions, &mut self.ctx)
    }

    fn reconcile(&mut self) {
        loop {
            self.agreement.advance(&self.peers, &mut self.ctx);
            if let Some(participants) = self.agreement.take_lost_result() {
                self.programme.ask_again(participants, &self.ctx.setup);
            }
            if !self.agreement.is_busy() {
                for (sender, id, note) in self.mail.take_unread() {
                    self.receive(&sender, id, Letter::Note(note));
                }
            }
            self.programme.settle(&mut self.ctx);
            let agreement = &self.agreement;
            let heard = self
                .peers
                .heard()
                .filter(|(_, theirs)| !agreement.may_still_open(theirs, &self.ctx.setup));
            self.programme.hear_peers(heard, &self.ctx.setup);

            // Answers that are on their way may free pairs, and the round cannot start before that peer is here.
            let invitation = self.agreement.invitation(&self.peers, &self.ctx);
            let Some(proposal) =
                invitation.filter(|it| !self.programme.expects_word_from(&it.participants))
            else {
                return self.agreement.dispatch(&self.peers, &mut self.ctx);
            };
            self.with_conditions(|agreement, conditions, ctx| {
                agreement.answer(proposal, conditions, ctx)
            });
        }
    }

    /// Letters go first: whoever hears where this center stands knows all that it has to tell.
    fn announce(&mut self) {
        let (time, unable) = (self.ctx.gauges.time, self.unable());
        let own_clock = Origin::of(time, self.ctx.uptime());
        for (name, session) in
            self.peers.0.iter_mut().filter_map(|(name, peer)| Some((name, peer.session.as_mut()?)))
        {
            if session.told_clock.is_none_or(|told| !told.is_within(CLOCK_STEP, own_clock)) {
                session.told_clock = Some(own_clock);
                self.ctx
                    .actions
                    .push(Action::Send { peer: name.clone(), control: Control::Clock(time) });
            }
        }
        self.mail.send(&mut self.programme, &self.ctx.setup, &mut self.ctx.actions);
        for (name, peer) in self.peers.0.iter_mut().filter(|(_, peer)| peer.session.is_some()) {
            let mut position = self.agreement.position(name, peer, &self.ctx.setup);
            position.unable.clone_from(&unable);
            position.lacks_records = self.programme.has_lost_records();
            position.has_met |= position.lacks_records;
            if let Some(session) =
                peer.session.as_mut().filter(|it| it.told.as_ref() != Some(&position))
            {
                let control = Control::Standing(Box::new(position.clone()));
                self.ctx.actions.push(Action::Send { peer: name.clone(), control });
                session.told = Some(position);
            }
        }
    }

    fn flush(&mut self) -> Batch {
        let mut batch = std::mem::take(&mut self.migrated);
        self.agreement.flush(&mut batch);
        self.programme.flush(&mut batch);
        self.mail.flush(&mut batch);
        self.clock.flush(&mut batch);
        self.ctx.audit.flush(&mut batch);
        batch
    }
}
