//! Turns quotes into what the protocols take: slots, tags and bit vectors.

use std::collections::{BTreeMap, HashMap};

use kepd_engine::{
    CycleCap, DonorInput, Input, Party, PatientInput, Reference, Shape, SlotInput, SlotShape,
};
use kepd_schemas::crossmatch;
use kepd_schemas::manifest::{Entry, Manifest, Slot};
use kepd_schemas::quote::{Donor, DonorId, DonorReference, Patient, Quote};
use kepd_schemas::roster::Policy;
use kepd_schemas::value::{Digest, DonorTag};

use crate::store::SecretKey;
use crate::store::seal::prf;

/// The same for as long as the center keeps its store key, so a refusal outlasts a withdrawal.
pub fn derive_reference(store_key: &SecretKey, donor: &DonorId) -> DonorReference {
    DonorReference::from_bytes(prf(
        &store_key.derive("donor references").0,
        donor.as_str().as_bytes(),
    ))
}

/// Without the reference, one donor's tags in two rounds cannot be linked.
pub fn tag(reference: &DonorReference, proposal: &Digest) -> DonorTag {
    DonorTag(prf(reference.as_bytes(), &proposal.0))
}

fn reference(donor: &Donor) -> &DonorReference {
    donor.reference.as_ref().expect("a round's quotes have their references filled in")
}

pub fn entry(quotes: &[Quote], proposal: &Digest) -> Entry {
    let slot = |quote: &Quote| Slot {
        altruist: quote.patient().is_none(),
        donors: quote.donors().iter().map(|donor| tag(reference(donor), proposal)).collect(),
    };
    Entry(quotes.iter().map(slot).collect())
}

pub fn shape(manifest: &Manifest, policy: &Policy) -> Shape {
    let slot = |(party, slot): (usize, &Slot)| SlotShape {
        owner: Party(party),
        donors: slot.donors.len(),
        altruist: slot.altruist,
    };
    Shape {
        parties: manifest.entries.len(),
        slots: manifest.slots().map(slot).collect(),
        features: crossmatch::feature_count(),
        cycle_cap: if policy.cycle_cap == 2 { CycleCap::Two } else { CycleCap::Three },
    }
}

pub fn input(quotes: &[Quote], manifest: &Manifest, policy: &Policy) -> Input {
    let proposal = manifest.proposal.digest();
    let tags: Vec<_> = manifest.slots().flat_map(|(_, slot)| &slot.donors).collect();
    let mut positions = HashMap::<_, Vec<usize>>::new();
    for (position, tag) in tags.iter().enumerate() {
        positions.entry(**tag).or_default().push(position);
    }
    let mut known_tags = BTreeMap::new();
    let mut patient = |patient: &Patient| {
        let mut refuses = vec![false; tags.len()];
        for refused in &patient.refused_donors {
            let tag = known_tags.entry(refused.clone()).or_insert_with(|| tag(refused, &proposal));
            positions.get(tag).into_iter().flatten().for_each(|donor| refuses[*donor] = true);
        }
        let priority = patient.priority.unwrap_or_default().get();
        PatientInput { rejects: crossmatch::patient_vector(patient), refuses, priority }
    };
    let donor = |donor: &Donor| DonorInput {
        features: crossmatch::donor_vector(donor, policy.untyped),
        reference: Reference(*reference(donor).as_bytes()),
    };
    let slot = |quote: &Quote| SlotInput {
        patient: quote.patient().map(&mut patient),
        donors: quote.donors().iter().map(donor).collect(),
    };
    Input(quotes.iter().map(slot).collect())
}
