//! Reads a protocol's output against the manifest and this center's input.

use kepd_schemas::crossmatch;
use kepd_schemas::manifest::{Manifest, RoundNumber, SlotNumber};
use kepd_schemas::quote::{DonorId, DonorReference, Quote};
use kepd_schemas::suggestion::{Partner, QuoteId, SuggestionId};
use kepd_schemas::time::Period;
use kepd_schemas::value::{Digest, PatientTag};

use super::round::Round;
use crate::{Setup, donor_tag};

/// What a protocol tells a center about one of its slots.
pub struct Match {
    pub slot: SlotNumber,
    /// Which of the slot's donors gives, and to whom.
    pub gives: Option<(usize, SlotNumber)>,
    pub receives: Option<(SlotNumber, DonorReference)>,
}

/// A round's result, in the programme's terms.
pub struct RoundYield {
    pub manifest: Digest,
    pub lifetime: Period,
    /// Whether the crossmatch behind it followed an earlier vocabulary.
    pub is_outdated: bool,
    pub entered: Vec<QuoteId>,
    pub offers: Vec<Offer>,
}

pub struct Offer {
    pub id: SuggestionId,
    /// As it entered the round.
    pub quote: Quote,
    pub incoming: Option<OfferedLeg>,
    pub outgoing: Option<(DonorId, OfferedLeg)>,
    /// The incoming donor's reference is not the one that its center announced, or is refused.
    pub has_false_reference: bool,
}

/// A transplant, with what the manifest says of its other end.
pub struct OfferedLeg {
    pub partner: Partner,
    pub donor: DonorReference,
    pub patient: Option<PatientTag>,
    pub altruist: bool,
}

/// `None` if the output contradicts this center's own input or the shape of the manifest. A false
/// reference is another center's input, and spoils only the offer that it comes with.
pub fn read(round: &Round, matches: &[Match], setup: &Setup) -> Option<RoundYield> {
    let task = round.task();
    let manifest = task.manifest.as_ref()?;
    let reading = Reading {
        round,
        manifest,
        number: task.proposal.purpose.round()?,
        proposal: task.proposal.digest(),
        first_own_slot: manifest.entries[..round.me].iter().map(|entry| entry.0.len()).sum(),
        is_outdated: task.versions.vocabulary != setup.hello.vocabulary,
    };
    Some(RoundYield {
        manifest: round.manifest()?,
        lifetime: task.roster.policy.suggestion_lifetime,
        is_outdated: reading.is_outdated,
        entered: task.quotes.iter().map(QuoteId::of).collect(),
        offers: matches.iter().map(|own| reading.offer(own)).collect::<Option<_>>()?,
    })
}

struct Reading<'a> {
    round: &'a Round,
    manifest: &'a Manifest,
    number: RoundNumber,
    proposal: Digest,
    first_own_slot: usize,
    is_outdated: bool,
}

impl Reading<'_> {
    fn own(&self, slot: SlotNumber) -> Option<&Quote> {
        self.round.task().quotes.get(slot.0.checked_sub(self.first_own_slot)?)
    }

    fn leg(&self, slot: SlotNumber, donor: &DonorReference) -> Option<OfferedLeg> {
        let (party, theirs) = self.manifest.slots().nth(slot.0)?;
        let center = self.manifest.proposal.participants[party].clone();
        Some(OfferedLeg {
            partner: Partner { center, suggestion: SuggestionId { round: self.number, slot } },
            donor: donor.clone(),
            patient: theirs.patient,
            altruist: theirs.altruist,
        })
    }

    fn outgoing(
        &self,
        quote: &Quote,
        (donor, to): (usize, SlotNumber),
    ) -> Option<(DonorId, OfferedLeg)> {
        let (donor, untyped) =
            (quote.donors().get(donor)?, self.round.task().roster.policy.untyped);
        let fits = |own: &Quote| {
            own.patient().is_some_and(|patient| crossmatch::fits(donor, patient, untyped))
        };
        let leg = self.leg(to, donor.reference.as_ref()?)?;
        (self.is_outdated || self.own(to).is_none_or(fits)).then(|| (donor.id.clone(), leg))
    }

    /// The leg, and whether its donor's reference is true.
    fn incoming(
        &self,
        quote: &Quote,
        (from, donor): &(SlotNumber, DonorReference),
    ) -> Option<(OfferedLeg, bool)> {
        let (party, giver) = self.manifest.slots().nth(from.0)?;
        let is_theirs = giver.donors.contains(&donor_tag(donor, &self.proposal));
        let is_refused = quote.patient()?.refused_donors.contains(donor);
        let is_true = is_theirs && !is_refused;
        (is_true || party != self.round.me).then_some((self.leg(*from, donor)?, is_true))
    }

    fn offer(&self, own: &Match) -> Option<Offer> {
        let quote = self.own(own.slot)?;
        let outgoing = match own.gives {
            Some(gift) => Some(self.outgoing(quote, gift)?),
            None => None,
        };
        // A pair's donor never gives unless its patient receives.
        let incoming = match (&own.receives, quote.patient()) {
            (None, None) if outgoing.is_some() => None,
            (receives, _) => Some(self.incoming(quote, receives.as_ref()?)?),
        };
        Some(Offer {
            id: SuggestionId { round: self.number, slot: own.slot },
            quote: quote.clone(),
            has_false_reference: incoming.as_ref().is_some_and(|(_, is_true)| !is_true),
            incoming: incoming.map(|(leg, _)| leg),
            outgoing,
        })
    }
}
