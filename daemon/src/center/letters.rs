//! Letters: what must reach a peer even if it is down at the time.

use kepd_schemas::audit::Event;
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::RoundNumber;
use kepd_schemas::outcome::Failure;
use kepd_schemas::suggestion::{Partner, State, SuggestionId};
use kepd_schemas::value::Digest;
use kepd_schemas::wire::{Letter, LetterId};

use super::Center;
use crate::state::Outgoing;
use crate::store::RowId;

/// Several for each slot of the largest round.
const MAX_UNREAD: usize = 16_384;

impl Center {
    /// A letter to this center itself takes effect at once.
    pub(super) fn post(&mut self, to: CenterName, letter: Letter) {
        if to == *self.settings.name() {
            self.read(&to, letter);
        } else if self.peers.contains_key(&to) {
            self.state.outbox.append(Outgoing { to, letter });
        }
    }

    pub(super) fn receive(&mut self, sender: &CenterName, id: LetterId, letter: Letter) {
        let running = self.active.as_ref().and_then(|active| active.proposal.purpose.round());
        let too_early = letter.suggestion().is_some_and(|to| Some(to.round) == running);
        let Some(session) = self.session(sender) else { return };
        if too_early && session.unread.len() >= MAX_UNREAD {
            session.link.close();
        } else if too_early {
            session.unread.push((id, letter));
        } else {
            session.receipts.push(id);
            self.read(sender, letter);
        }
    }

    pub(super) fn read_waiting_letters(&mut self) {
        for name in self.peers.keys().cloned().collect::<Vec<_>>() {
            let unread = self.session(&name).map(|session| std::mem::take(&mut session.unread));
            unread.into_iter().flatten().for_each(|(id, letter)| self.receive(&name, id, letter));
        }
    }

    /// A letter that no longer applies, or that its sender had no standing to send, has no effect.
    fn read(&mut self, sender: &CenterName, letter: Letter) {
        match letter {
            Letter::Parcel { manifest, parcel } => {
                if self.is_running(manifest, sender)
                    && self.active().has_voted(&self.state.progress)
                    && !self.state.progress.parcels.contains_key(sender)
                {
                    self.state.progress.edit().parcels.insert(sender.clone(), parcel);
                }
            }
            Letter::Cancel { from, to } => {
                if let Some(row) =
                    self.partnered_with(to, &Partner { center: sender.clone(), suggestion: from })
                {
                    self.close(row, State::Cancelled);
                }
            }
            Letter::Typing { from, to, donor } => {
                let giver = Partner { center: sender.clone(), suggestion: from };
                if let Some(row) = self.partnered_with(to, &giver) {
                    self.take_typing(row, &giver, donor);
                }
            }
            Letter::Outdated { from, to, corrected } => {
                let giver = Partner { center: sender.clone(), suggestion: from };
                if let Some(row) = self.partnered_with(to, &giver) {
                    self.doubt_donor(row, &giver, corrected);
                }
            }
            Letter::Inquiry { from, to } => {
                self.answer_inquiry(to, Partner { center: sender.clone(), suggestion: from });
            }
            Letter::Restored { known } => self.doubt_forgotten(sender, &known),
            Letter::Void { manifest, .. } if self.is_running(manifest, sender) => {
                self.end(Failure::Left { center: sender.clone() }.into());
            }
            Letter::Void { round, manifest } => self.void(round, manifest, sender),
        }
    }

    /// Repeats what the partner must know of this center's suggestion `from`.
    pub(super) fn answer_inquiry(&mut self, from: SuggestionId, partner: Partner) {
        // This center may have lost its store too, and be about to restore it.
        if !self.state.history.values().any(|report| report.round == Some(from.round)) {
            return;
        }
        let own = self.partnered_with(from, &partner).map(|row| &self.state.suggestions[&row]);
        let to = partner.suggestion;
        let letter = match own.filter(|own| own.state.holds() || own.state == State::Completed) {
            None => Letter::Cancel { from, to },
            Some(own) => {
                let gift = own.gives.as_ref().filter(|gives| gives.to == partner);
                let Some(corrected) = gift.and_then(|gives| gives.corrected) else { return };
                Letter::Outdated { from, to, corrected }
            }
        };
        self.post(partner.center, letter);
    }

    fn is_running(&self, manifest: Digest, participant: &CenterName) -> bool {
        self.active.as_ref().is_some_and(|active| {
            active.proposal.participants.contains(participant)
                && active.agreed.as_ref().is_some_and(|agreed| agreed.manifest == manifest)
        })
    }

    fn partnered_with(&self, id: SuggestionId, partner: &Partner) -> Option<RowId> {
        let mut rows = self.state.suggestions.iter().rev();
        let (row, suggestion) = rows.find(|(_, suggestion)| suggestion.id == id)?;
        suggestion.partners().any(|known| known == partner).then_some(*row)
    }

    fn void(&mut self, round: RoundNumber, manifest: Digest, by: &CenterName) {
        let mut reports = self.state.history.values().filter(|report| report.round == Some(round));
        if !reports
            .any(|report| report.manifest == Some(manifest) && report.participants.contains(by))
        {
            return;
        }
        let rows: Vec<_> =
            self.holding().filter(|(_, held)| held.id.round == round).map(|(row, _)| row).collect();
        if !rows.is_empty() {
            self.record(Event::Voided { round, by: by.clone() });
        }
        rows.into_iter().for_each(|row| self.close(row, State::Cancelled));
    }
}
