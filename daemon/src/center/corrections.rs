//! What a change of a quote means for the suggestions that were computed from it.

use kepd_schemas::audit::Event;
use kepd_schemas::center::CenterName;
use kepd_schemas::crossmatch::{donor_vector, patient_vector};
use kepd_schemas::manifest::RoundNumber;
use kepd_schemas::quote::{Donor, DonorId, Quote};
use kepd_schemas::suggestion::{Partner, QuoteId, State, Suggestion};
use kepd_schemas::time::{Period, Time};
use kepd_schemas::wire::Letter;

use super::Center;
use crate::state::StoredQuote;
use crate::store::RowId;

pub fn donor_of<'a>(quote: &'a Quote, id: &DonorId) -> Option<&'a Donor> {
    quote.donors().iter().find(|donor| donor.id == *id)
}

fn grew(then: Vec<bool>, now: Vec<bool>) -> bool {
    then.iter().zip(now).any(|(then, now)| now && !then)
}

/// Whether the patient might no longer take the incoming donor.
fn endangers_receipt(suggestion: &Suggestion, then: &Quote, now: &Quote) -> bool {
    match (then.patient(), now.patient(), &suggestion.receives) {
        (Some(then), Some(now), Some(receives)) => {
            grew(patient_vector(then), patient_vector(now))
                || now.refused_donors.contains(&receives.donor_reference)
        }
        _ => false,
    }
}

impl Center {
    /// Whether the giving donor might no longer fit, or differs from the typing that was released.
    fn endangers_gift(&self, suggestion: &Suggestion, then: &Quote, now: &Quote) -> bool {
        let untyped = self.settings.roster.policy.untyped;
        suggestion.gives.as_ref().is_some_and(|gives| {
            let both = donor_of(then, &gives.donor).zip(donor_of(now, &gives.donor));
            both.is_none_or(|(then, now)| {
                grew(donor_vector(then, untyped), donor_vector(now, untyped))
                    || (gives.typing_released && then != now)
            })
        })
    }

    /// Whether the pool still supports a suggestion that was computed from the quote `then`.
    pub(super) fn still_stands(&self, suggestion: &Suggestion, then: &Quote) -> bool {
        let Some((_, now)) = self.quote(&suggestion.quote) else { return false };
        let declined = self.declined_donors().remove(&suggestion.quote).unwrap_or_default();
        let incoming = suggestion.receives.as_ref().map(|receives| &receives.donor_reference);
        !(endangers_receipt(suggestion, then, now)
            || self.endangers_gift(suggestion, then, now)
            || incoming.is_some_and(|donor| declined.contains(donor)))
    }

    /// Replaces a quote, and returns a warning for each suggestion that this puts in doubt.
    pub(super) fn update(&mut self, row: RowId, stored: StoredQuote) -> Vec<String> {
        let then = std::mem::replace(self.state.quotes.edit(row), stored).quote;
        self.state.quotes.erase_old_versions();
        let id = QuoteId::of(&then);
        let held = self.holding().filter(|(_, held)| held.quote == id).map(|(row, _)| row);
        let held: Vec<_> = held.collect();
        held.into_iter().filter_map(|row| self.reassess(row, &then)).collect()
    }

    /// Compares the pair of a suggestion with how it was `then`, and returns a warning if need be.
    pub(super) fn reassess(&mut self, row: RowId, then: &Quote) -> Option<String> {
        self.crossmatch_typing(row);
        let suggestion = &self.state.suggestions[&row];
        let ((_, now), id) = (self.quote(&suggestion.quote)?, suggestion.id);
        let gift = self.endangers_gift(suggestion, then, now);
        if !gift && !endangers_receipt(suggestion, then, now) {
            return None;
        }
        let released = gift && suggestion.gives.as_ref().is_some_and(|gives| gives.typing_released);
        let again =
            if released { "; the typing is withdrawn until you release it again" } else { "" };
        self.mark_outdated(row);
        // Only the receiving center knows the antibodies that the new typing may meet.
        if let Some(gives) = self.state.suggestions.edit(row).gives.as_mut().filter(|_| gift) {
            // The time names the correction, so two must never share one.
            let next = gives.corrected.map(|last| last + Period::seconds(1));
            let corrected = next.map_or(Time::now(), |next| next.max(Time::now()));
            (gives.corrected, gives.typing_released) = (Some(corrected), false);
            let Partner { center, suggestion: to } = gives.to.clone();
            self.recall_typing(id);
            self.post(center, Letter::Outdated { from: id, to, corrected });
        }
        Some(format!(
            "the change to {} could make {id} incompatible: decline it, or crossmatch again with \
             the partner centers and accept it with --rechecked{again}",
            QuoteId::of(then)
        ))
    }

    /// The incoming donor's typing has changed at its center.
    pub(super) fn doubt_donor(&mut self, row: RowId, giver: &Partner, corrected: Time) {
        let suggestion = self.state.suggestions.edit(row);
        if let Some(receives) = &mut suggestion.receives
            && suggestion.state.holds()
            && receives.from == *giver
            && receives.corrected.replace(corrected) != Some(corrected)
        {
            self.erase_typing(row);
            self.mark_outdated(row);
        }
    }

    /// A center that has lost a round may promise that round's donors again. The exchanges are not
    /// cancelled, since a newer backup or the clinicians' papers may still save them.
    pub(super) fn doubt_forgotten(&mut self, center: &CenterName, known: &[RoundNumber]) {
        let forgotten = self.holding().filter(|(_, held)| {
            !known.contains(&held.id.round)
                && held.partners().any(|partner| partner.center == *center)
        });
        let rows: Vec<_> = forgotten.map(|(row, _)| row).collect();
        rows.into_iter().for_each(|row| self.mark_outdated(row));
    }

    /// An acceptance was given on other data, so it no longer counts.
    pub(super) fn mark_outdated(&mut self, row: RowId) {
        let suggestion = self.state.suggestions.edit(row);
        (suggestion.outdated, suggestion.changed) = (true, Time::now());
        let (id, state) = (suggestion.id, suggestion.state);
        self.record(Event::Outdated { suggestion: id });
        if state == State::Accepted {
            let lifetime = self.settings.roster.policy.suggestion_lifetime;
            self.state.suggestions.edit(row).expires = Time::now() + lifetime;
            self.set_state(row, State::Open);
        }
    }
}
