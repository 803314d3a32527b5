//! The end of a round, and its line in the history.

use kepd_schemas::admin::{Abandon, Report};
use kepd_schemas::audit::{Event, SignedManifest};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::Proposal;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::refusal::Cause;
use kepd_schemas::time::Time;
use kepd_schemas::wire::Ended;

use super::Agreement;
use super::round::Round;
use crate::context::Context;
use crate::{Action, Milestone, Notice, Setup};

pub fn absent_from(participants: &[CenterName], setup: &Setup) -> Vec<CenterName> {
    setup.roster.names().filter(|name| !participants.contains(name)).cloned().collect()
}

pub fn report(proposal: &Proposal, started: Time, outcome: Outcome, ctx: &Context) -> Report {
    Report {
        sequence: Some(proposal.sequence),
        round: proposal.purpose.round(),
        scheduled: proposal.purpose.scheduled(),
        security: ctx.setup.roster.protocol.security(),
        participants: proposal.participants.clone(),
        absent: absent_from(&proposal.participants, &ctx.setup),
        ..Report::between(ctx.setup.roster.protocol.kind(), started, ctx.now, outcome)
    }
}

impl Agreement {
    pub fn abandon(&mut self, request: &Abandon, ctx: &mut Context) -> Result<Report, Cause> {
        let is_binding = self.round.as_ref().is_some_and(Round::has_voted);
        if is_binding && !request.danger_discard_selection {
            return Err(Cause::Binding);
        }
        let round = self.round.take().ok_or(Cause::NothingRunning)?;
        let report = self.end(round, Failure::Abandoned { center: ctx.name() }.into(), ctx);
        // A person has decided, so the pool waits for no one's answer.
        self.lost_result = None;
        Ok(report)
    }

    pub(super) fn end(&mut self, mut round: Round, outcome: Outcome, ctx: &mut Context) -> Report {
        round.lap(round.phase(), ctx);
        let manifest = round.manifest();
        let is_round = round.proposal().purpose.round().is_some();
        if is_round && outcome != Outcome::Completed && round.has_voted() {
            self.lost_result = Some(round.others().cloned().collect());
        }
        if is_round && manifest.is_some() {
            self.met.extend(round.others().cloned());
        }
        let (task, progress) = round.erase(&mut self.erased);
        let own_place = task.proposal.participants.iter().position(|it| *it == ctx.setup.name);
        let own_entry =
            task.manifest.as_ref().zip(own_place).and_then(|(it, at)| it.entries.get(at));
        let report = Report {
            own_nodes: own_entry.filter(|_| is_round).map(|entry| entry.0.len()),
            protocol: task.roster.protocol.kind(),
            security: task.roster.protocol.security(),
            nodes: task.manifest.as_ref().map_or(0, |manifest| manifest.slots().count()),
            manifest,
            usage: progress.usage,
            ..report(&task.proposal, task.started, outcome, ctx)
        };
        let signed =
            manifest.map(|digest| SignedManifest { digest, signatures: progress.signatures });
        self.file(&task.proposal, report.clone(), signed, ctx);
        ctx.actions.push(Action::Rest);
        ctx.tell(Notice::Reached(Milestone::End));
        report
    }

    pub(super) fn file(
        &mut self,
        proposal: &Proposal,
        report: Report,
        manifest: Option<SignedManifest>,
        ctx: &mut Context,
    ) {
        let (purpose, result) = (proposal.purpose, report.outcome.clone());
        if let Some(due) = purpose.scheduled() {
            self.due_round_ended(due, &result, ctx);
        }
        self.ledger.edit().ended =
            Some(Ended { proposal: proposal.digest(), result: result.clone() });
        ctx.tell(Notice::Filed(report.clone().into()));
        self.history.append(report);
        ctx.record(Event::Ended { purpose, result, manifest });
    }
}
