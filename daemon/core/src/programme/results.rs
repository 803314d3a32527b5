//! New parts: from a round's result, and from the suggestions of version 1.

use kepd_schemas::audit::Event;
use kepd_schemas::quote::DonorReference;
use kepd_schemas::suggestion::{Concern, QuoteId, State, Subject, Suggestion};
use kepd_schemas::time::Time;
use kepd_schemas::value::Digest;
use kepd_schemas::wire::note::{Mark, Side};

use super::Programme;
use super::part::{Leg, Part, Typings};
use super::restore::Saved;
use crate::agreement::{Offer, OfferedLeg, RoundYield};
use crate::context::Context;

impl Part {
    /// Says on each leg who this end is.
    fn name_ends(&mut self, quote: QuoteId, ctx: &Context) {
        let patient = match &quote {
            QuoteId::Patient(id) => Some(ctx.setup.patient_tag(id, self.id.round)),
            QuoteId::Altruist(_) => None,
        };
        let has_other = Some(self.legs().count() == 2);
        for end in self.legs_mut().map(Leg::own_mut) {
            (end.patient, end.altruist, end.has_other) = (patient, patient.is_none(), has_other);
        }
        self.quote = Some(quote);
    }

    /// `reference` is that of the giving donor. Every copy of an old suggestion, as in several
    /// backups, gives the same marks, so restoring one repeats nothing that has been settled since.
    pub fn of_version_1(
        old: Suggestion,
        manifest: Digest,
        reference: Option<DonorReference>,
        was_accepted: bool,
        ctx: &Context,
    ) -> Saved {
        let (mut part, mut typings) =
            (Self::new(old.id, manifest, old.expires, ctx), Typings::default());
        (part.state, part.changed) = (old.state, old.changed);
        part.offered = old.changed.min(old.expires - ctx.setup.roster.policy.suggestion_lifetime);
        let mark = |time: Time, kind: u64| {
            Mark((time.unix().unsigned_abs() << 16) + ((old.id.slot.0 as u64 % 4096) << 4) + kind)
        };
        let mut corrections = Vec::new();
        if let Some(receives) = old.receives {
            let mut leg = Leg::new(Side::Receiver, receives.from, receives.donor_reference);
            leg.transplant.giver.altruist = receives.from_altruist;
            corrections.extend(receives.corrected.map(|time| (Side::Receiver, time)));
            (part.incoming, typings.incoming) = (Some(leg), receives.typing);
            if receives.refused {
                part.refused.raise(Mark(0));
            }
        }
        if let Some((gives, reference)) = old.gives.zip(reference) {
            corrections.extend(gives.corrected.map(|time| (Side::Giver, time)));
            (part.donor, part.typing_released) = (Some(gives.donor), gives.typing_released);
            part.outgoing = Some(Leg::new(Side::Giver, gives.to, reference));
        }
        part.name_ends(old.quote, ctx);
        for (side, time) in corrections {
            let Some(leg) = part.leg_mut(side) else { continue };
            // Both ends name the correction alike, so a receiver that has it does not get it twice.
            let receiver = if side == Side::Giver { leg.partner.suggestion } else { old.id };
            let doubt =
                Mark((time.unix().unsigned_abs() << 16) + ((receiver.slot.0 as u64 % 4096) << 4));
            leg.transplant.corrected = Some(time);
            leg.transplant.retyped.insert(doubt);
            leg.transplant.receiver.doubts.insert(doubt);
            part.circle.doubts.raise(doubt);
            if side == Side::Receiver && !old.outdated {
                part.circle.doubts.lower_only([doubt]);
            }
        }
        if was_accepted {
            part.member().accepted.raise(Mark(0));
            part.member().accepted.lower();
        }
        match old.state {
            // Its partners were never told, and are now.
            State::Open if old.outdated => {
                for (side, kind) in [(Side::Receiver, 3), (Side::Giver, 5)] {
                    let Some(leg) = part.leg_mut(side) else { continue };
                    let (own, theirs) = (mark(old.changed, kind), mark(old.changed, kind + 1));
                    leg.own_mut().doubts.insert(own);
                    leg.transplant.end_mut(side.other()).doubts.insert(theirs);
                    part.circle.doubts.raise(own);
                    part.circle.doubts.raise(theirs);
                }
                let concern = Concern { subject: Subject::Earlier, since: old.changed };
                part.concerns =
                    part.open_doubts().map(|(_, mark)| (mark, concern.clone())).collect();
            }
            State::Open => {}
            State::Accepted => part.member().accepted.raise(mark(old.changed, 1)),
            State::Completed => {
                part.legs_mut().for_each(|leg| leg.own_mut().done.raise(mark(old.changed, 2)));
                part.received = part.incoming.as_ref().map(|_| old.changed);
            }
            closed => (part.closed, part.freed) = (Some(closed), true),
        }
        Saved { part, typings }
    }
}

impl Programme {
    pub fn take_result(&mut self, result: RoundYield, ctx: &mut Context) {
        for row in result.entered.iter().filter_map(|id| self.by_id.get(id)) {
            self.quotes.edit(*row).rounds += 1;
        }
        for Offer { id, quote, incoming, outgoing, has_false_reference } in result.offers {
            let leg = |side: Side, OfferedLeg { partner, donor, patient, altruist }| {
                let mut leg = Leg::new(side, partner, donor);
                let theirs = leg.transplant.end_mut(side.other());
                (theirs.patient, theirs.altruist) = (patient, altruist);
                leg
            };
            let mut part = Part::new(id, result.manifest, ctx.latest + result.lifetime, ctx);
            part.incoming = incoming.map(|offered| leg(Side::Receiver, offered));
            (part.donor, part.outgoing) =
                outgoing.map(|(donor, offered)| (donor, leg(Side::Giver, offered))).unzip();
            part.name_ends(QuoteId::of(&quote), ctx);
            if let Some(leg) = part.incoming.as_ref().filter(|_| has_false_reference) {
                let by = leg.partner.center.clone();
                ctx.record(Event::FalseReference { suggestion: id, by });
                part.close(State::Cancelled);
            } else if !self.still_stands(&part, &quote, ctx) {
                part.close(State::Declined);
            } else if result.is_outdated {
                part.doubt(Side::Receiver, Subject::Vocabulary, ctx);
            }
            self.add_part(part);
        }
    }
}
