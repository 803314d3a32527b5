//! Scheduled rounds. Every center watches the schedule and proposes the same round, so none leads.

use std::time::Duration;

use kepd_schemas::admin::Report;
use kepd_schemas::audit::Event;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::schedule::Schedule;
use kepd_schemas::time::{Period, Time};
use kepd_schemas::value::Digest;

use super::records::Bookmark;
use super::{Agreement, Conditions};
use crate::clock::SKEW;
use crate::context::Context;
use crate::{Notice, Setup};

/// How long a due round waits for centers that it could do without.
const WAIT_FOR_ALL: Duration = Duration::from_secs(60);
/// After a long outage, only this many missed rounds are reported one by one.
const MAX_MISSED: usize = 10;
/// How far another center's time-zone data may move a due time.
const ZONE_SLACK: Period = Period::hours(2);

#[derive(Default)]
pub struct Timetable {
    next_due: Option<Time>,
    /// No scheduled round is proposed before this uptime.
    pause_until: Duration,
    /// What kept the due round from starting at the last try.
    obstacle: Option<Failure>,
}

/// This center's due time that a peer means by `theirs`.
fn own_due(schedule: &Schedule, theirs: Time) -> Option<Time> {
    let near = [schedule.latest(theirs), schedule.after(theirs)].into_iter().flatten();
    let nearest = near.min_by_key(|due| due.unix().abs_diff(theirs.unix()));
    nearest.filter(|due| (theirs - ZONE_SLACK..=theirs + ZONE_SLACK).contains(due))
}

impl Agreement {
    /// A new schedule counts from now: nothing before it was missed.
    pub(super) fn adopt_schedule(&mut self, ctx: &Context) {
        let schedule = ctx.setup.roster.schedule.as_ref();
        let digest = schedule.map(|schedule| Digest::of("kepd schedule", schedule));
        if self.ledger.bookmark.as_ref().map(|bookmark| bookmark.schedule) != digest {
            self.ledger.edit().bookmark =
                digest.map(|schedule| Bookmark { schedule, reported: ctx.now });
        }
        let known = schedule.zip(self.ledger.bookmark.as_ref());
        self.timetable.next_due =
            known.and_then(|(schedule, bookmark)| schedule.after(bookmark.reported));
    }

    /// Times in the ledger that a wrong clock wrote would hold up every round until they come.
    pub fn forget_the_future(&mut self, ctx: &Context) {
        let (ledger, limit) = (&self.ledger, ctx.now + ZONE_SLACK + SKEW);
        let reported = ledger.bookmark.as_ref().map(|bookmark| bookmark.reported);
        let joined = ledger.joined.iter().map(|joined| Some(joined.time));
        if [ledger.last_opened, ledger.scheduled, reported]
            .into_iter()
            .chain(joined)
            .all(|time| time <= Some(limit))
        {
            return;
        }
        let ledger = self.ledger.edit();
        let reported = ledger.bookmark.as_mut().map(|bookmark| &mut bookmark.reported);
        let joined = ledger.joined.iter_mut().map(|joined| &mut joined.time);
        let times = [ledger.last_opened.as_mut(), ledger.scheduled.as_mut(), reported]
            .into_iter()
            .flatten();
        times.chain(joined).filter(|time| **time > limit).for_each(|time| *time = ctx.now);
        self.adopt_schedule(ctx);
    }

    pub fn next_round(&self, setup: &Setup) -> Option<Time> {
        match self
            .purpose()
            .and_then(|purpose| purpose.scheduled())
            .zip(setup.roster.schedule.as_ref())
        {
            Some((theirs, schedule)) => schedule.after(own_due(schedule, theirs).unwrap_or(theirs)),
            None => self.timetable.next_due,
        }
    }

    /// The own due time behind a proposal's, if its round may start now. The interval counts from
    /// the due time, so a stale or used one must not pass.
    pub(super) fn due_now(&self, theirs: Time, ctx: &Context) -> Option<Time> {
        let schedule = ctx.setup.roster.schedule.as_ref()?;
        let due = own_due(schedule, theirs)?;
        let last = self.ledger.scheduled.map(|last| own_due(schedule, last).unwrap_or(last));
        ((theirs - SKEW..=theirs + schedule.grace + SKEW).contains(&ctx.now) && Some(due) > last)
            .then_some(due)
    }

    fn mark_reported(&mut self, until: Time, ctx: &Context) {
        if let Some(bookmark) = &mut self.ledger.edit().bookmark {
            bookmark.reported = bookmark.reported.max(until);
        }
        self.adopt_schedule(ctx);
    }

    pub(super) fn due_round_ended(&mut self, theirs: Time, outcome: &Outcome, ctx: &mut Context) {
        let setup = ctx.setup.clone();
        if *outcome == Failure::Superseded.into() {
            // Centers saw different peers. Each now pauses for another length, so one goes first.
            let rank = setup.roster.names().take_while(|name| **name != setup.name).count();
            self.timetable.pause_until = ctx.uptime() + Duration::from_secs(1 + rank as u64);
        } else if theirs <= ctx.now + SKEW {
            let due = setup
                .roster
                .schedule
                .as_ref()
                .and_then(|schedule| own_due(schedule, theirs))
                .unwrap_or(theirs);
            // A center that comes back may be drawn into this round before it has looked back.
            for _ in 0..MAX_MISSED {
                let Some(earlier) = self.timetable.next_due.filter(|earlier| *earlier < due) else {
                    break;
                };
                self.report_missed(earlier, Failure::Absent { center: ctx.name() }, ctx);
            }
            self.mark_reported(due, ctx);
        }
    }

    pub fn follow_schedule(&mut self, given: &Conditions, ctx: &mut Context) {
        let (setup, now) = (ctx.setup.clone(), ctx.now);
        let Some(schedule) = &setup.roster.schedule else { return };
        for _ in 0..MAX_MISSED {
            let Some(due) = self.timetable.next_due.filter(|due| *due <= now) else { return };
            let Some(reason) = self.try_due(schedule, due, given, ctx) else { return };
            self.report_missed(due, reason, ctx);
        }
        self.mark_reported(schedule.latest(now).unwrap_or(now) - Period::seconds(1), ctx);
    }

    /// Starts the round if it can, and returns a reason once it is missed.
    fn try_due(
        &mut self,
        schedule: &Schedule,
        due: Time,
        given: &Conditions,
        ctx: &mut Context,
    ) -> Option<Failure> {
        let own =
            |theirs: Option<Time>| theirs.map(|theirs| own_due(schedule, theirs).unwrap_or(theirs));
        if own(self.purpose().and_then(|purpose| purpose.scheduled()))
            .is_some_and(|running| running <= due)
        {
            return None;
        }
        let closes =
            schedule.after(due).map_or(due + schedule.grace, |next| next.min(due + schedule.grace));
        let since_due = |time: Time| Duration::from_secs(time.unix().abs_diff(due.unix()));
        let (window, late) = (since_due(closes), since_due(ctx.now));
        let absent = given.unable.clone().unwrap_or(Failure::Absent { center: ctx.name() });
        // A peer whose ledger a wrong clock wrote has run no round in the future.
        let mut theirs = given.peers.positions().map(|theirs| theirs.scheduled);
        if theirs.any(|last| last <= Some(ctx.now + SKEW) && own(last) >= Some(due)) {
            return Some(absent);
        }
        let proposal = self.draft_round(Some(due), given.peers, ctx);
        if ctx.now >= closes {
            let was_down = ctx.uptime() < late.saturating_sub(window);
            return Some(
                self.timetable
                    .obstacle
                    .take()
                    .or(proposal.err())
                    .filter(|_| !was_down)
                    .unwrap_or(absent),
            );
        }
        let has_waited = late.min(ctx.uptime()) >= WAIT_FOR_ALL.min(window / 2);
        if ctx.uptime() >= self.timetable.pause_until
            && (has_waited || given.peers.unreachable().is_empty())
        {
            self.timetable.obstacle =
                proposal.and_then(|proposal| self.propose(proposal, given, ctx)).err();
        }
        None
    }

    fn report_missed(&mut self, due: Time, reason: Failure, ctx: &mut Context) {
        let result = Outcome::Missed { reason };
        let report =
            Report::between(ctx.setup.roster.protocol.kind(), due, ctx.now, result.clone());
        let security = ctx.setup.roster.protocol.security();
        let report = Report { scheduled: Some(due), security, ..report };
        ctx.tell(Notice::Filed(report.clone().into()));
        self.history.append(report);
        ctx.record(Event::Missed { scheduled: due, result });
        self.mark_reported(due, ctx);
    }
}
