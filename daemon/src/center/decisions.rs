//! The life of a suggestion. None of it is logged, since a decision shows that there was a match.

use kepd_schemas::admin::{Decision, Verdict};
use kepd_schemas::audit::Event;
use kepd_schemas::suggestion::{QuoteId, State, Suggestion, SuggestionId};
use kepd_schemas::text::printable;
use kepd_schemas::time::Time;
use kepd_schemas::wire::Letter;

use super::refusal::refuse;
use super::{Center, Refusal};
use crate::store::RowId;

impl Center {
    pub fn suggestions(&self) -> Vec<Suggestion> {
        self.state.suggestions.values().cloned().collect()
    }

    /// The suggestions that keep their pairs out of rounds.
    pub(super) fn holding(&self) -> impl Iterator<Item = (RowId, &Suggestion)> {
        let rows = self.state.suggestions.iter().map(|(row, suggestion)| (*row, suggestion));
        rows.filter(|(_, suggestion)| suggestion.state.holds())
    }

    /// Repeating a decision is harmless.
    pub fn decide(&mut self, verdict: Verdict) -> Result<Suggestion, Refusal> {
        self.check_space(0)?;
        let row = self.find_suggestion(&verdict.target)?;
        let suggestion = &self.state.suggestions[&row];
        let (id, state) = (suggestion.id, suggestion.state);
        match (verdict.decision, state) {
            (Decision::Accept { .. }, State::Accepted) | (Decision::Complete, State::Completed) => {
            }
            (Decision::Accept { rechecked: false }, State::Open) if suggestion.outdated => refuse!(
                "the data behind {id} has changed since the round; decline it, or crossmatch again \
                 and add --rechecked"
            ),
            (Decision::Accept { .. }, State::Open) => {
                self.state.suggestions.edit(row).outdated = false;
                self.set_state(row, State::Accepted);
            }
            (Decision::Complete, State::Open) => refuse!("{id} is still open; accept it first"),
            (Decision::Complete, State::Accepted) => {
                let quote = suggestion.quote.clone();
                self.state.quotes.retain(|_, stored| QuoteId::of(&stored.quote) != quote);
                self.set_state(row, State::Completed);
            }
            (Decision::Decline { refuse_donor }, _) if state != State::Completed => {
                if refuse_donor {
                    self.refuse_donor(row)?;
                }
                self.close(row, State::Declined);
            }
            (Decision::ReleaseTyping, State::Open | State::Accepted) => self.release_typing(row)?,
            (Decision::Complete, _) => refuse!(
                "{id} is {state}; if the transplant took place all the same, withdraw the pair"
            ),
            _ => refuse!("{id} is {state}, and can no longer be changed"),
        }
        Ok(self.state.suggestions[&row].clone())
    }

    /// By its name, or as the latest suggestion of a patient or donor.
    fn find_suggestion(&self, target: &str) -> Result<RowId, Refusal> {
        let (name, rows) = (target.parse::<SuggestionId>().ok(), &self.state.suggestions);
        let mut found = rows.iter().rev().filter(|(_, suggestion)| {
            Some(suggestion.id) == name
                || suggestion.quote.as_str() == target
                || suggestion.gives.as_ref().is_some_and(|gives| gives.donor.as_str() == target)
        });
        let target = printable(target);
        if let Some((row, _)) = found.clone().find(|(_, suggestion)| Some(suggestion.id) == name) {
            return Ok(*row);
        }
        let unknown = || {
            Refusal::Unknown(format!(
                "no suggestion is known for {target}; see `kepctl suggestions`"
            ))
        };
        let (row, latest) = found.next().ok_or_else(unknown)?;
        if let Some((_, other)) = found.find(|(_, other)| other.quote != latest.quote) {
            refuse!("{target} could mean {} or {}; name the suggestion", latest.id, other.id);
        }
        Ok(*row)
    }

    pub(super) fn set_state(&mut self, row: RowId, state: State) {
        let suggestion = self.state.suggestions.edit(row);
        (suggestion.state, suggestion.changed) = (state, Time::now());
        let id = suggestion.id;
        if !state.holds() {
            self.erase_typing(row);
            self.recall_typing(id);
        }
        self.record(Event::Decided { suggestion: id, state });
    }

    /// Frees the pair and tells its partners, who tell theirs. No center needs to know the whole
    /// cycle or chain for that.
    pub(super) fn close(&mut self, row: RowId, state: State) {
        let suggestion = &self.state.suggestions[&row];
        if !suggestion.state.holds() {
            return;
        }
        let (from, mut partners) =
            (suggestion.id, suggestion.partners().cloned().collect::<Vec<_>>());
        partners.dedup();
        self.set_state(row, state);
        for partner in partners {
            self.post(partner.center, Letter::Cancel { from, to: partner.suggestion });
        }
    }

    pub(super) fn expire_suggestions(&mut self) {
        let now = Time::now();
        let lapsed =
            self.holding().filter(|(_, held)| held.state == State::Open && held.expires <= now);
        for row in lapsed.map(|(row, _)| row).collect::<Vec<_>>() {
            self.close(row, State::Expired);
        }
    }

    fn refuse_donor(&mut self, row: RowId) -> Result<(), Refusal> {
        let suggestion = &self.state.suggestions[&row];
        let id = suggestion.id;
        let Some(receives) = &suggestion.receives else {
            refuse!("{id} is an altruist's, so it has no donor to refuse");
        };
        if receives.refused {
            return Ok(());
        }
        self.state.suggestions.edit(row).receives.as_mut().expect("read above").refused = true;
        self.record(Event::DonorRefused { suggestion: id });
        self.decline_refused();
        Ok(())
    }

    /// A refusal may become known after a later round has suggested the same donor again.
    pub(super) fn decline_refused(&mut self) {
        let declined = self.declined_donors();
        let is_refused = |held: &Suggestion| {
            let both = declined.get(&held.quote).zip(held.receives.as_ref());
            both.is_some_and(|(donors, receives)| donors.contains(&receives.donor_reference))
        };
        let rows: Vec<_> =
            self.holding().filter(|(_, held)| is_refused(held)).map(|(row, _)| row).collect();
        rows.into_iter().for_each(|row| self.close(row, State::Declined));
    }
}
