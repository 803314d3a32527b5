//! Writing and reading the notes that direct partners exchange.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use kepd_schemas::audit::Event;
use kepd_schemas::center::CenterName;
use kepd_schemas::config::MAX_CONTACT_CHARS;
use kepd_schemas::quote::Donor;
use kepd_schemas::suggestion::{Fact, Partner, ReleasedTyping, State, SuggestionId};
use kepd_schemas::value::Digest;
use kepd_schemas::wire::note::{Note, Side, TypingText};
use serde::{Deserialize, Serialize};

use super::Programme;
use super::part::{Leg, Part};
use crate::agreement::Recollection;
use crate::context::Context;
use crate::{RowId, Setup};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LegId(RowId, Side);

/// A hash of a note, to see whether it has changed. If a later compiler hashes differently, a note
/// is sent once more.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Revision(u64);

pub fn fact_of(side: Side) -> Fact {
    if side == Side::Giver { Fact::Gave } else { Fact::Received }
}

impl Programme {
    pub fn note(&self, LegId(row, side): LegId, setup: &Setup) -> Option<(Note, Revision)> {
        let part = &self.parts[&row];
        let leg = part.leg(side)?;
        let is_released = side == Side::Giver && part.typing_released && leg.is_ahead();
        let typing = is_released.then(|| self.giving_donor(row)).flatten();
        let note = Note {
            manifest: part.manifest,
            from: part.id,
            to: leg.partner.suggestion,
            side,
            transplant: leg.transplant.clone(),
            circle: part.circle.clone(),
            typing: typing
                .map(|donor| TypingText { blood: donor.blood, hla: donor.hla.to_string() }),
            contact: setup.contact.clone(),
        };
        Some((note, leg.revision))
    }

    /// Sends each leg's note if it has changed. A partner at this center reads it at once.
    pub(super) fn write_notes(&mut self, row: RowId, ctx: &mut Context) {
        for side in Side::BOTH {
            let Some((note, known)) = self.note(LegId(row, side), &ctx.setup) else { continue };
            let mut hasher = DefaultHasher::new();
            note.hash(&mut hasher);
            let revision = Revision(hasher.finish());
            let Some(leg) =
                self.parts.edit(row).leg_mut(side).as_mut().filter(|_| revision != known)
            else {
                continue;
            };
            let center = leg.partner.center.clone();
            (leg.revision, leg.is_owed) = (revision, center != ctx.setup.name);
            if leg.is_owed {
                self.news.insert((center, LegId(row, side)));
            } else {
                self.take_note(&center, note, || Recollection::Uncertain, ctx);
            }
        }
    }

    pub fn take_news(&mut self) -> BTreeSet<(CenterName, LegId)> {
        std::mem::take(&mut self.news)
    }

    /// What a peer is told on each new link, since it may have lost its store: all that is planned
    /// or ever took place, and all that it has not acknowledged.
    pub fn worth_telling(&self, peer: &CenterName) -> BTreeSet<LegId> {
        let mut legs = BTreeSet::new();
        for (row, part) in self.parts.iter() {
            let went_on = part.circle.members.values().any(|member| member.stays.was_ever_up());
            let has_records = part.legs().any(|leg| {
                Side::BOTH.iter().any(|end| leg.transplant.end(*end).done.was_ever_up())
            });
            let matters = |leg: &&Leg| {
                part.is_live() || went_on || has_records || leg.is_owed || !leg.theirs().off
            };
            legs.extend(
                part.legs()
                    .filter(|leg| leg.partner.center == *peer)
                    .filter(matters)
                    .map(|leg| LegId(*row, leg.side)),
            );
        }
        legs
    }

    /// A transplant may yet be recorded in an exchange that has ended, and the peer must hand that on.
    pub fn tell_everything(&mut self, peer: &CenterName) {
        for (row, part) in self.parts.iter() {
            let shared = part.legs().filter(|leg| leg.partner.center == *peer);
            self.news.extend(shared.map(|leg| (peer.clone(), LegId(*row, leg.side))));
        }
    }

    pub fn delivered(&mut self, LegId(row, side): LegId, revision: Revision) {
        if self.parts[&row].leg(side).is_some_and(|leg| leg.is_owed && leg.revision == revision) {
            self.parts.edit(row).leg_mut(side).iter_mut().for_each(|leg| leg.is_owed = false);
        }
    }

    /// How many notes each center has yet to acknowledge.
    pub fn undelivered(&self) -> BTreeMap<&CenterName, usize> {
        let mut counts = BTreeMap::new();
        for leg in self.parts.values().flat_map(Part::legs).filter(|leg| leg.is_owed) {
            *counts.entry(&leg.partner.center).or_default() += 1;
        }
        counts
    }

    /// A note that its sender had no standing to send has no effect. One about a part that the store
    /// lacks brings that part back, as far as what this center can `recall` of its round allows.
    pub fn take_note(
        &mut self,
        sender: &CenterName,
        note: Note,
        recall: impl FnOnce() -> Recollection,
        ctx: &mut Context,
    ) {
        let (side, partner) =
            (note.side.other(), Partner { center: sender.clone(), suggestion: note.from });
        let row = match self.by_slot.get(&(note.manifest, note.to.slot)) {
            Some(row) => *row,
            None => match recall() {
                Recollection::Whole => return,
                past => self.recover(note.to, note.manifest, past == Recollection::GivenUp, ctx),
            },
        };
        let part = &self.parts[&row];
        let (mut leg, is_new) = match part.leg(side) {
            Some(leg) if leg.partner == partner => (leg.clone(), false),
            None if !part.has_all_legs() => (
                Leg { is_vetted: false, ..Leg::new(side, partner, note.transplant.donor.clone()) },
                true,
            ),
            _ => return,
        };
        let (before, mut circle) = (leg.clone(), part.circle.clone());
        leg.transplant.merge(&note.transplant);
        circle.merge(&note.circle);
        leg.is_heard = true;
        // This center has checked something that it no longer knows of, so its data may be older.
        let mut forgotten = leg.own().doubts.difference(&before.own().doubts);
        leg.is_vetted &= !forgotten.any(|mark| circle.doubts.has_lowered(*mark));
        leg.contact = note.contact.map(|contact| contact.chars().take(MAX_CONTACT_CHARS).collect());
        if is_new {
            let mark = ctx.mark();
            leg.own_mut().lost.raise(mark);
            circle.doubts.raise(mark);
        }
        // The partner lacks something, as after a restore.
        if (leg.transplant != note.transplant || circle != note.circle) && *sender != ctx.setup.name
        {
            self.news.insert((sender.clone(), LegId(row, side)));
        }
        let took_place = leg.theirs().done.is_up();
        if took_place != before.theirs().done.is_up() && *sender != ctx.setup.name {
            let by = Some(sender.clone());
            ctx.record(Event::Recorded {
                suggestion: part.id,
                fact: fact_of(side),
                took_place,
                by,
            });
        }
        let is_news = is_new || leg.took_place() != before.took_place();
        self.claims_changed |= is_news;
        let is_retyped = leg.transplant.retyped != before.transplant.retyped;
        let is_latest = leg.transplant.retyped == note.transplant.retyped && leg.is_ahead();
        let is_superseded = leg.transplant.retyped.last() != before.transplant.retyped.last();
        if leg != before || circle != part.circle {
            let part = self.edit_part(row);
            (*part.leg_mut(side), part.circle) = (Some(leg), circle);
            part.typing_released &= !(side == Side::Giver && is_superseded);
        }
        if is_news && !self.parts[&row].is_recognised() {
            self.recognise_in_pool(&[row], ctx);
        }
        if side == Side::Receiver {
            self.edit_typings(row, |typings| drop(typings.incoming.take_if(|_| is_retyped)));
            note.typing
                .filter(|_| is_latest)
                .into_iter()
                .for_each(|typing| self.take_typing(row, note.from, typing, ctx));
        }
    }

    fn recover(
        &mut self,
        id: SuggestionId,
        manifest: Digest,
        gave_up: bool,
        ctx: &mut Context,
    ) -> RowId {
        let mut part =
            Part::new(id, manifest, ctx.latest + ctx.setup.roster.policy.suggestion_lifetime, ctx);
        part.closed = gave_up.then_some(State::Cancelled);
        ctx.record(if gave_up {
            Event::Voided { round: id.round, by: ctx.name() }
        } else {
            Event::Recovered { suggestion: id }
        });
        self.add_part(part)
    }

    /// A typing in a vocabulary that this center lacks is left unread, and is sent again later.
    fn take_typing(
        &mut self,
        row: RowId,
        from: SuggestionId,
        typing: TypingText,
        ctx: &mut Context,
    ) {
        let (Ok(hla), Ok(id)) = (typing.hla.parse(), format!("donor of {from}").parse()) else {
            return;
        };
        let donor =
            Donor { id, blood: typing.blood, hla, reference: None, profile: Default::default() };
        let (part, known) =
            (&self.parts[&row], self.typings.get(&row).and_then(|it| it.incoming.as_ref()));
        if let Some(leg) = part
            .incoming
            .as_ref()
            .filter(|_| part.is_live() && known.is_none_or(|known| known.donor != donor))
        {
            ctx.record(Event::TypingReceived {
                suggestion: part.id,
                from: leg.partner.center.clone(),
            });
            self.edit_typings(row, |typings| {
                typings.incoming = Some(ReleasedTyping { donor, compatible: true })
            });
            self.crossmatch_typing(row, kepd_schemas::suggestion::Subject::Giver, ctx);
        }
    }
}
