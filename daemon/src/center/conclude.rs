//! The end of a task: suggestions from its result, and its line in the history.

use kepd_engine::{Error, Gift, Partners, Receipt, Slot};
use kepd_schemas::admin::{Abandon, Report};
use kepd_schemas::audit::{Event, SignedManifest};
use kepd_schemas::crossmatch;
use kepd_schemas::manifest::{Manifest, Proposal, Purpose, RoundNumber, SlotNumber};
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::quote::{DonorReference, Quote};
use kepd_schemas::suggestion::{
    Gives, Partner, QuoteId, Receives, State, Suggestion, SuggestionId,
};
use kepd_schemas::time::Time;
use kepd_schemas::wire::{Ended, Letter};

use super::refusal::refuse;
use super::{Center, Refusal};
use crate::danger::Milestone;
use crate::round::input;
use crate::state::Task;

/// Reads a protocol's output against the manifest and this center's input.
struct Reading<'a> {
    task: &'a Task,
    manifest: &'a Manifest,
    round: RoundNumber,
    first_own_slot: usize,
}

impl Reading<'_> {
    fn own(&self, slot: Slot) -> Option<&Quote> {
        self.task.quotes.get(slot.0.checked_sub(self.first_own_slot)?)
    }

    fn id(&self, slot: Slot) -> SuggestionId {
        SuggestionId { round: self.round, slot: SlotNumber(slot.0) }
    }

    fn partner(&self, slot: Slot) -> Option<Partner> {
        Some(Partner {
            center: self.manifest.owner(SlotNumber(slot.0))?.clone(),
            suggestion: self.id(slot),
        })
    }

    fn gives(&self, quote: &Quote, gift: &Gift) -> Option<Gives> {
        let donor = quote.donors().get(gift.donor)?;
        let untyped = self.task.roster.policy.untyped;
        let fits_own = |own: &Quote| {
            own.patient().is_some_and(|patient| crossmatch::fits(donor, patient, untyped))
        };
        let (donor, to) = (donor.id.clone(), self.partner(gift.to)?);
        let gives = Gives { donor, to, typing_released: false, corrected: None };
        self.own(gift.to).is_none_or(fits_own).then_some(gives)
    }

    fn receives(&self, quote: &Quote, receipt: &Receipt) -> Option<Receives> {
        let donor_reference = DonorReference::from_bytes(receipt.reference.0);
        let (_, giver) = self.manifest.slots().nth(receipt.from.0)?;
        let is_theirs =
            giver.donors.contains(&input::tag(&donor_reference, &self.task.proposal.digest()));
        let is_refused = quote.patient()?.refused_donors.contains(&donor_reference);
        let (from, from_altruist) = (self.partner(receipt.from)?, giver.altruist);
        (is_theirs && !is_refused).then_some(Receives {
            from,
            from_altruist,
            donor_reference,
            typing: None,
            corrected: None,
            refused: false,
        })
    }

    /// `None` if the output contradicts anything that this center can check by itself.
    fn suggestion(&self, partners: &Partners) -> Option<Suggestion> {
        let (quote, now) = (self.own(partners.slot)?, Time::now());
        let gives = match &partners.gives {
            Some(gift) => Some(self.gives(quote, gift)?),
            None => None,
        };
        // A pair's donor never gives unless its patient receives.
        let receives = match (&partners.receives, quote.patient()) {
            (None, None) => None,
            (receipt, _) => Some(self.receives(quote, receipt.as_ref()?)?),
        };
        Some(Suggestion {
            id: self.id(partners.slot),
            quote: QuoteId::of(quote),
            receives,
            gives,
            state: State::Open,
            changed: now,
            expires: now + self.task.roster.policy.suggestion_lifetime,
            outdated: false,
        })
    }
}

impl Center {
    pub(super) fn conclude(&mut self, partners: &[Partners]) -> Result<(), Failure> {
        let task = self.task();
        let manifest = task.manifest.as_ref().expect("a result follows the manifest");
        let reading = Reading {
            task,
            manifest,
            round: task.proposal.purpose.round().expect("only a round has partners"),
            first_own_slot: manifest.entries[..self.active().me.0]
                .iter()
                .map(|entry| entry.0.len())
                .sum(),
        };
        let matched = partners.iter().filter(|own| own.gives.is_some() || own.receives.is_some());
        let read = |own: &Partners| {
            let suggestion = reading.suggestion(own)?;
            let stands = self.still_stands(&suggestion, reading.own(own.slot)?);
            Some((suggestion, stands))
        };
        let suggestions = matched.map(read).collect::<Option<Vec<_>>>();
        let suggestions = suggestions
            .ok_or_else(|| self.failure(Error::Inconsistent("the result fails its checks")))?;

        let mut overtaken = Vec::new();
        for (suggestion, stands) in suggestions {
            let row = self.state.suggestions.append(suggestion);
            overtaken.extend((!stands).then_some(row));
        }
        self.end(Outcome::Completed);
        overtaken.into_iter().for_each(|row| self.close(row, State::Declined));
        Ok(())
    }

    pub fn abandon(&mut self, request: Abandon) -> Result<Report, Refusal> {
        let Some(active) = &self.active else { refuse!("no round or key generation is running") };
        if active.has_voted(&self.state.progress) && !request.danger_discard_selection {
            refuse!(
                "other centers may already hold their results, and it ends by itself once all are \
                 back; if one is lost for good, add --danger-discard-selection"
            );
        }
        self.end(Failure::Abandoned { center: self.name() }.into());
        Ok(self.state.history.values().next_back().expect("just added").clone())
    }

    pub(super) fn end(&mut self, outcome: Outcome) {
        self.lap(self.active().phase(&self.state.progress));
        let active = self.active.take().expect("called only during a task");
        let (task, progress) = self.state.erase_task().expect("called only during a task");
        let manifest = active.agreed.as_ref().map(|agreed| agreed.manifest);

        // After its vote, this center cannot rule out that others hold their results.
        if let (Some(round), Some(manifest)) = (task.proposal.purpose.round(), manifest)
            && outcome != Outcome::Completed
            && active.has_voted(&progress)
        {
            active
                .others()
                .for_each(|name| self.post(name.clone(), Letter::Void { round, manifest }));
        }

        let report = Report {
            protocol: task.roster.protocol.kind(),
            nodes: task.manifest.as_ref().map_or(0, |manifest| manifest.slots().count()),
            manifest,
            usage: progress.usage,
            ..self.report(&task.proposal, task.started, outcome)
        };
        let signed =
            manifest.map(|digest| SignedManifest { digest, signatures: progress.signatures });
        self.file(&task.proposal, report, signed);
        self.milestones.push(Milestone::End);
        self.read_waiting_letters();
    }

    pub(super) fn report(&self, proposal: &Proposal, started: Time, outcome: Outcome) -> Report {
        Report {
            sequence: Some(proposal.sequence),
            round: proposal.purpose.round(),
            scheduled: proposal.purpose.scheduled(),
            participants: proposal.participants.clone(),
            absent: self.absent_from(&proposal.participants),
            ..Report::new(self.settings.roster.protocol.kind(), started, outcome)
        }
    }

    pub(super) fn file(
        &mut self,
        proposal: &Proposal,
        report: Report,
        manifest: Option<SignedManifest>,
    ) {
        let (purpose, result) = (proposal.purpose, report.outcome.clone());
        let level = if result == Outcome::Completed { log::Level::Info } else { log::Level::Warn };
        log::log!(level, "{purpose} {result}");
        let counters = if purpose == Purpose::Keygen {
            &self.metrics.key_generations
        } else {
            &self.metrics.rounds
        };
        counters.with_label_values(&[result.label()]).inc();
        if result == Outcome::Completed && purpose != Purpose::Keygen {
            self.metrics.last_success.set(report.ended.unix());
        }
        if let Some(due) = purpose.scheduled() {
            self.cycle_ended(due, &result);
        }
        self.state.ledger.edit().ended =
            Some(Ended { proposal: proposal.digest(), result: result.clone() });
        self.state.history.append(report);
        self.record(Event::Ended { purpose, result, manifest });
    }
}
