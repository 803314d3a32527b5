//! Periodic rounds. Every center watches the schedule and proposes the same round, so none leads.

use std::time::{Duration, Instant};

use kepd_schemas::admin::Report;
use kepd_schemas::audit::Event;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::schedule::Schedule;
use kepd_schemas::time::{Period, Time};
use kepd_schemas::value::Digest;

use super::Center;
use super::propose::CLOCK_SKEW;
use crate::state::Cycles;

/// How long a due round waits for centers that it could do without.
const WAIT_FOR_ALL: Duration = Duration::from_secs(60);
/// After a long outage, only this many missed cycles are reported one by one.
const MAX_MISSED: usize = 10;

impl Center {
    /// A new schedule counts from now: nothing before it was missed.
    pub(super) fn adopt_schedule(&mut self) {
        let schedule = self
            .settings
            .roster
            .schedule
            .as_ref()
            .map(|schedule| Digest::of("kepd schedule", schedule));
        if self.state.ledger.cycles.as_ref().map(|cycles| cycles.schedule) != schedule {
            self.state.ledger.edit().cycles =
                schedule.map(|schedule| Cycles { schedule, settled: Time::now() });
        }
        let known = self.settings.roster.schedule.as_ref().zip(self.state.ledger.cycles.as_ref());
        self.next_due = known.and_then(|(schedule, cycles)| schedule.after(cycles.settled));
    }

    fn settle_cycles(&mut self, until: Time) {
        if let Some(cycles) = &mut self.state.ledger.edit().cycles {
            cycles.settled = cycles.settled.max(until);
        }
        self.adopt_schedule();
    }

    pub(super) fn cycle_ended(&mut self, due: Time, outcome: &Outcome) {
        if *outcome == Failure::Superseded.into() {
            // Centers saw different peers. Each now pauses for another length, so one goes first.
            let rank = self
                .settings
                .roster
                .names()
                .take_while(|name| *name != self.settings.name())
                .count();
            self.pause_until = Instant::now() + Duration::from_secs(1 + rank as u64);
        } else if due <= Time::now() + CLOCK_SKEW {
            // A center that comes back may be drawn into this round before it has looked back.
            for _ in 0..MAX_MISSED {
                let Some(earlier) = self.next_due.filter(|earlier| *earlier < due) else { break };
                self.report_missed(earlier, Failure::Absent { center: self.name() });
            }
            self.settle_cycles(due);
        }
    }

    pub(super) fn follow_schedule(&mut self) {
        let (settings, now) = (self.settings.clone(), Time::now());
        let Some(schedule) = &settings.roster.schedule else { return };
        for _ in 0..MAX_MISSED {
            let Some(due) = self.next_due.filter(|due| *due <= now) else { return };
            let Some(reason) = self.try_cycle(schedule, due, now) else { return };
            self.report_missed(due, reason);
        }
        self.settle_cycles(schedule.latest(now).unwrap_or(now) - Period::seconds(1));
    }

    /// Starts the round if it can, and returns a reason once the cycle is lost.
    fn try_cycle(&mut self, schedule: &Schedule, due: Time, now: Time) -> Option<Failure> {
        let running = self.active.as_ref().and_then(|active| active.proposal.purpose.scheduled());
        if running.is_some_and(|running| running <= due) {
            return None;
        }
        let closes =
            schedule.after(due).map_or(due + schedule.grace, |next| next.min(due + schedule.grace));
        let window = Duration::from_secs((closes.unix() - due.unix()).unsigned_abs());
        let late = Duration::from_secs((now.unix() - due.unix()).unsigned_abs());
        let absent = Failure::Absent { center: self.name() };
        if self.standings().any(|standing| standing.scheduled >= Some(due)) {
            return Some(absent);
        }
        let proposal = self.draft_round(Some(due));
        if now >= closes {
            let was_down = self.started.elapsed() < late.saturating_sub(window);
            return Some(
                self.obstacle.take().or(proposal.err()).filter(|_| !was_down).unwrap_or(absent),
            );
        }
        let waited = late.min(self.started.elapsed()) >= WAIT_FOR_ALL.min(window / 2);
        if Instant::now() >= self.pause_until && (waited || self.unreachable().is_empty()) {
            self.obstacle = proposal.and_then(|proposal| self.propose(proposal)).err();
        }
        None
    }

    fn report_missed(&mut self, due: Time, reason: Failure) {
        let result = Outcome::Missed { reason };
        log::warn!("the cycle of {due} was {result}");
        self.metrics.rounds.with_label_values(&[result.label()]).inc();
        let report = Report::new(self.settings.roster.protocol.kind(), due, result.clone());
        self.state.history.append(Report { scheduled: Some(due), ..report });
        self.record(Event::Missed { scheduled: due, result });
        self.settle_cycles(due);
    }
}
