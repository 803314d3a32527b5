//! Turns a policy and this center's quotes into what the scalable protocol adds up.
//!
//! A donor has one *trait* in each table: their class there. The patient's *weight* for a trait is
//! what the table gives a donor of that class. Whose donor is whose is public, so the table of
//! centers needs no trait, and goes into the points for named donors.

#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::mem::discriminant;

use kepd_engine::scoring::{
    self, Caps, DonorScoring, ExchangePoints, MAX_POINTS, NEVER, PatientScoring, Scoring,
    SlotScoring,
};
use kepd_schemas::blood::BloodGroup;
use kepd_schemas::center::CenterName;
use kepd_schemas::crossmatch;
use kepd_schemas::manifest::Manifest;
use kepd_schemas::mismatch::{Carried, LOCI, Mismatches, Tissue};
use kepd_schemas::policy::{Aim, Award, CHAIN_CAPS, CYCLE_CAPS, Policy, Recipient, Rules, Wait};
use kepd_schemas::quote::{Age, Donor, Ebv, Patient, Points, Quote, Region};

use super::input::Donors;

const _: () = {
    assert!(Points::MOST == MAX_POINTS);
    assert!(*CYCLE_CAPS.end() as usize == *Caps::CYCLE.end());
    assert!(*CHAIN_CAPS.end() as usize == *Caps::CHAIN.end());
};

/// A class of donors. `None` is the class of those of whom it is not known.
enum Trait {
    /// Every donor has it, so its weight is the patient's own points.
    Anyone,
    Blood(BloodGroup),
    Age(Option<Age>),
    Ebv(Option<Ebv>),
    Region(Option<Region>),
}

pub struct Encoder<'a> {
    policy: &'a Policy,
    rules: Cow<'a, Rules>,
    traits: Vec<Trait>,
    /// At each locus, all that a donor can carry. Empty if mismatches play no part.
    antigens: [Vec<Carried>; 3],
}

/// One "never" stands for any number, which keeps a sum within the protocol's range.
fn weight(awards: impl Iterator<Item = Option<Award>>) -> i64 {
    let points = |award| if let Award::Points(points) = award { Some(points.get()) } else { None };
    awards.flatten().map(points).sum::<Option<i64>>().unwrap_or(NEVER)
}

fn or_unknown<T>(known: impl IntoIterator<Item = T>) -> impl Iterator<Item = Option<T>> {
    known.into_iter().map(Some).chain([None])
}

impl<'a> Encoder<'a> {
    pub fn new(policy: &'a Policy) -> Self {
        let rules =
            policy.rules.as_ref().map_or_else(|| Cow::Owned(Rules::by_priority()), Cow::Borrowed);
        let mut traits = vec![Trait::Anyone];
        if !rules.blood.is_empty() {
            traits.extend(BloodGroup::ALL.map(Trait::Blood));
        }
        if !rules.age.is_empty() {
            traits.extend(or_unknown(Age::RANGE.flat_map(Age::try_from)).map(Trait::Age));
        }
        if !rules.ebv.is_empty() {
            traits.extend(or_unknown([Ebv::Negative, Ebv::Positive]).map(Trait::Ebv));
        }
        if !rules.region.is_empty() {
            traits.extend(or_unknown(rules.regions.iter().cloned()).map(Trait::Region));
        }
        let antigens = LOCI
            .map(|locus| Carried::all_at(locus).filter(|_| rules.counts_mismatches()).collect());
        Self { policy, rules, traits, antigens }
    }

    pub fn rules(&self) -> scoring::Rules {
        let (rules, exchange) = (&self.rules, &self.rules.exchange);
        scoring::Rules {
            caps: Caps {
                cycle: self.policy.cycle_cap.into(),
                chain: self.policy.longest_chain().into(),
            },
            aim: match rules.aim {
                Aim::Patients => scoring::Aim::Patients,
                Aim::Points => scoring::Aim::Points,
            },
            most_points: rules.ceiling(),
            exchange: ExchangePoints {
                cycle: std::array::from_fn(|pairs| exchange.for_cycle(pairs)),
                chain: std::array::from_fn(|patients| exchange.for_chain(patients)),
                fallback: exchange.fallback.get(),
                back_arc: exchange.back_arc.get(),
            },
            traits: self.traits.len(),
            antigens: rules.counts_mismatches().then(|| self.antigens.each_ref().map(Vec::len)),
            has_weak: rules.weak_penalty.is_some(),
        }
    }

    /// The lengths of the runs of traits of one kind. A donor has one of each kind.
    pub fn trait_classes(&self) -> Vec<usize> {
        self.traits.chunk_by(|a, b| discriminant(a) == discriminant(b)).map(<[_]>::len).collect()
    }

    /// `waits` has one for each quote, unless the roster has no rules.
    pub fn scoring(
        &self,
        quotes: &[Quote],
        waits: &[Wait],
        manifest: &Manifest,
        center: &CenterName,
    ) -> Scoring {
        let (mut donors, by_center) = (Donors::of(manifest), self.by_center(manifest, center));
        let slot = |(at, quote): (usize, &Quote)| {
            let wait = waits.get(at).copied().unwrap_or_default();
            let recipient = Recipient::new(&self.rules, self.policy.untyped, quote, center, wait);
            SlotScoring {
                patient: quote.patient().zip(recipient).map(|(patient, recipient)| {
                    let named = self.named(patient, by_center.clone(), &mut donors);
                    self.patient(patient, &recipient, named)
                }),
                donors: quote.donors().iter().map(|donor| self.donor(donor)).collect(),
            }
        };
        Scoring(quotes.iter().enumerate().map(slot).collect())
    }

    fn donor(&self, donor: &Donor) -> DonorScoring {
        let profile = &donor.profile;
        let has = |class: &Trait| match class {
            Trait::Anyone => true,
            Trait::Blood(group) => donor.blood == *group,
            Trait::Age(age) => profile.donor_age == *age,
            Trait::Ebv(ebv) => profile.donor_ebv == *ebv,
            Trait::Region(region) => self.rules.listed(&profile.donor_region) == region.as_ref(),
        };
        let Tissue(carried) = Tissue::of(&donor.hla);
        let place = |locus: usize, own| self.antigens[locus].iter().position(|it| Some(*it) == own);
        DonorScoring {
            traits: self.traits.iter().map(has).collect(),
            antigens: std::array::from_fn(|locus| carried[locus].map(|own| place(locus, own))),
        }
    }

    fn patient(&self, patient: &Patient, recipient: &Recipient, named: Vec<i64>) -> PatientScoring {
        let (rules, profile) = (&*self.rules, &patient.profile);
        let is_unbeatable = recipient.to_beat == Some(rules.ceiling());
        let region = rules.listed(&profile.patient_region);
        let weight_of = |class: &Trait| match class {
            Trait::Anyone if is_unbeatable => NEVER,
            Trait::Anyone => recipient.own_terms.iter().map(|term| term.points).sum(),
            Trait::Blood(group) => {
                weight(rules.blood.iter().map(|row| row.award(Some(group), Some(&patient.blood))))
            }
            Trait::Age(age) => weight(rules.age.iter().map(|row| row.award(*age, &recipient.ages))),
            Trait::Ebv(ebv) => {
                let own = profile.patient_ebv.as_ref();
                weight(rules.ebv.iter().map(|row| row.award(ebv.as_ref(), own)))
            }
            Trait::Region(theirs) => {
                weight(rules.region.iter().map(|row| row.award(theirs.as_ref(), region)))
            }
        };
        let foreign = |locus: usize| {
            let is_foreign =
                |it: &Carried| recipient.tissue.is_none_or(|own| own.is_foreign(locus, *it));
            self.antigens[locus].iter().map(is_foreign).collect()
        };
        let by_mismatches = |a, b, dr| {
            let found = recipient.tissue.map(|_| Mismatches { a, b, dr });
            let is_barred = found.is_some_and(|found| !found.are_within_limits_of(profile));
            let awards = rules.mismatches.iter().map(|row| row.award(found));
            weight(awards.chain([is_barred.then_some(Award::Never)]))
        };
        const COUNTS: [i64; 3] = [0, 1, 2];
        PatientScoring {
            weights: self.traits.iter().map(weight_of).collect(),
            named,
            foreign: std::array::from_fn(foreign),
            by_mismatches: COUNTS.map(|a| COUNTS.map(|b| COUNTS.map(|dr| by_mismatches(a, b, dr)))),
            weak: rules.weak_penalty.map(|_| crossmatch::weak_vector(patient)).unwrap_or_default(),
            weak_penalty: rules.weak_penalty.unwrap_or_default().get(),
            least: recipient.to_beat.filter(|_| !is_unbeatable).map(|own| own + 1),
        }
    }

    /// What the table of centers gives each donor of the round, for a patient at `center`.
    fn by_center(&self, manifest: &Manifest, center: &CenterName) -> Vec<i64> {
        let mut weights = Vec::new();
        for (party, slot) in manifest.slots() {
            let theirs = &manifest.proposal.participants[party];
            let awards = self.rules.center.iter().map(|row| row.award(Some(theirs), Some(center)));
            weights.extend(std::iter::repeat_n(weight(awards), slot.donors.len()));
        }
        weights
    }

    fn named(&self, patient: &Patient, mut named: Vec<i64>, donors: &mut Donors) -> Vec<i64> {
        let most = self.rules.most_named.get();
        for (reference, points) in patient.profile.named_donors.iter().flat_map(|named| &named.0) {
            for at in donors.positions(reference) {
                named[*at] += points.get().clamp(-most, most);
            }
        }
        named
    }
}
