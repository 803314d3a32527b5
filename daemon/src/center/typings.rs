//! A donor's typing, released to the receiving center for its clinicians' review.

use kepd_schemas::audit::Event;
use kepd_schemas::crossmatch;
use kepd_schemas::quote::Donor;
use kepd_schemas::suggestion::{Partner, ReleasedTyping, SuggestionId};
use kepd_schemas::wire::Letter;

use super::refusal::refuse;
use super::{Center, Refusal};
use crate::store::RowId;

impl Center {
    pub(super) fn release_typing(&mut self, row: RowId) -> Result<(), Refusal> {
        let suggestion = &self.state.suggestions[&row];
        let from = suggestion.id;
        let Some(gives) = &suggestion.gives else {
            refuse!("{from} ends a chain, so no donor of it gives");
        };
        if self.settings.roster.center(&gives.to.center).is_none() {
            refuse!("{} is no longer in the roster, so nothing can reach it", gives.to.center);
        }
        let donors =
            self.quote(&suggestion.quote).into_iter().flat_map(|(_, quote)| quote.donors());
        let Some(donor) = donors.into_iter().find(|donor| donor.id == gives.donor) else {
            refuse!("the donor of {from} is no longer in the pool");
        };
        let id = format!("donor of {from}").parse().expect("short and not empty");
        let (donor, partner) = (Donor { id, reference: None, ..donor.clone() }, gives.to.clone());
        self.state.suggestions.edit(row).gives.as_mut().expect("read above").typing_released = true;
        self.record(Event::TypingReleased { suggestion: from, to: partner.center.clone() });
        self.post(partner.center, Letter::Typing { from, to: partner.suggestion, donor });
        Ok(())
    }

    pub(super) fn take_typing(&mut self, row: RowId, giver: &Partner, donor: Donor) {
        let suggestion = &self.state.suggestions[&row];
        let Some(receives) =
            suggestion.receives.as_ref().filter(|receives| receives.from == *giver)
        else {
            return;
        };
        if !suggestion.state.holds()
            || receives.typing.as_ref().is_some_and(|known| known.donor == donor)
        {
            return;
        }
        self.record(Event::TypingReceived {
            suggestion: suggestion.id,
            from: giver.center.clone(),
        });
        let receives = self.state.suggestions.edit(row).receives.as_mut().expect("read above");
        receives.typing = Some(ReleasedTyping { donor, compatible: true });
        self.crossmatch_typing(row);
    }

    /// Compares a released typing with the patient's quote as it is now.
    pub(super) fn crossmatch_typing(&mut self, row: RowId) {
        let suggestion = &self.state.suggestions[&row];
        let Some(typing) =
            suggestion.receives.as_ref().and_then(|receives| receives.typing.as_ref())
        else {
            return;
        };
        let patient = self.quote(&suggestion.quote).and_then(|(_, quote)| quote.patient());
        let untyped = self.settings.roster.policy.untyped;
        let compatible =
            patient.is_some_and(|patient| crossmatch::fits(&typing.donor, patient, untyped));
        if compatible != typing.compatible {
            let receives = self.state.suggestions.edit(row).receives.as_mut();
            receives
                .and_then(|receives| receives.typing.as_mut())
                .expect("read above")
                .compatible = compatible;
            if !compatible {
                self.mark_outdated(row);
            }
        }
    }

    /// Erases the typing that this suggestion received.
    pub(super) fn erase_typing(&mut self, row: RowId) {
        let receives = self.state.suggestions.edit(row).receives.as_mut();
        if receives.and_then(|receives| receives.typing.take()).is_some() {
            self.state.suggestions.erase_old_versions();
        }
    }

    /// Erases this suggestion's released typing, if it has yet to be delivered.
    pub(super) fn recall_typing(&mut self, id: SuggestionId) {
        let is_it = |letter: &Letter| matches!(letter, Letter::Typing { from, .. } if *from == id);
        self.state.outbox.retain(|_, outgoing| !is_it(&outgoing.letter));
    }
}
