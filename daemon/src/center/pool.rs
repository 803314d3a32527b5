//! The center's own pool: submitting, withdrawing, and choosing what enters a round.

use std::collections::{BTreeMap, BTreeSet};

use kepd_schemas::admin::{
    MAX_QUOTES, PoolQuote, Role, Submission, Submitted, Withdrawal, Withdrawn,
};
use kepd_schemas::audit::Event;
use kepd_schemas::outcome::Failure;
use kepd_schemas::quote::{DonorReference, Quote};
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::suggestion::{QuoteId, State};
use kepd_schemas::text::printable;
use kepd_schemas::time::Time;

use super::corrections::donor_of;
use super::refusal::refuse;
use super::{Center, Refusal};
use crate::round::input::derive_reference;
use crate::state::StoredQuote;
use crate::store::RowId;

/// A generous guess at one quote's size on disk.
const QUOTE_BYTES: usize = 8192;

impl Center {
    pub fn pool(&self) -> Vec<PoolQuote> {
        let held: BTreeMap<_, _> = self.holding().map(|(_, held)| (&held.quote, held.id)).collect();
        let declined = self.declined_donors();
        let view = |stored: &StoredQuote| {
            let id = QuoteId::of(&stored.quote);
            PoolQuote {
                quote: stored.quote.clone(),
                submitted: stored.submitted,
                held_by: held.get(&id).copied(),
                declined_donors: declined.get(&id).map_or(0, BTreeSet::len),
            }
        };
        self.state.quotes.values().map(view).collect()
    }

    fn rows(&self) -> impl Iterator<Item = (RowId, &Quote)> + Clone {
        self.state.quotes.iter().map(|(row, stored)| (*row, &stored.quote))
    }

    pub(super) fn quote(&self, id: &QuoteId) -> Option<(RowId, &Quote)> {
        self.rows().find(|(_, quote)| QuoteId::of(quote) == *id)
    }

    /// Refusals made through `decline` live in their suggestions, so a new file cannot drop them.
    pub(super) fn declined_donors(&self) -> BTreeMap<&QuoteId, BTreeSet<&DonorReference>> {
        let mut declined = BTreeMap::<_, BTreeSet<_>>::new();
        for suggestion in self.state.suggestions.values() {
            if let Some(receives) = suggestion.receives.as_ref().filter(|receives| receives.refused)
            {
                declined.entry(&suggestion.quote).or_default().insert(&receives.donor_reference);
            }
        }
        declined
    }

    /// The quotes that no suggestion holds, with references and refusals filled in.
    pub(super) fn eligible_quotes(&self) -> Vec<Quote> {
        let held: BTreeSet<_> = self.holding().map(|(_, held)| &held.quote).collect();
        let (declined, chains) = (self.declined_donors(), self.settings.roster.policy.chains);
        let prepare = |(_, quote): (RowId, &Quote)| {
            let id = QuoteId::of(quote);
            if held.contains(&id) || (quote.patient().is_none() && !chains) {
                return None;
            }
            let (mut patient, mut donors) = (quote.patient().cloned(), quote.donors().to_vec());
            if let (Some(patient), Some(declined)) = (&mut patient, declined.get(&id)) {
                patient.refused_donors.extend(declined.iter().copied().cloned());
            }
            for donor in &mut donors {
                donor
                    .reference
                    .get_or_insert_with(|| derive_reference(&self.settings.store_key, &donor.id));
            }
            Some(Quote::new(patient, donors).expect("the same people as before"))
        };
        self.rows().filter_map(prepare).collect()
    }

    /// Adds new quotes and replaces those with a known identifier. The others stay as they are.
    pub fn submit(&mut self, submission: Submission) -> Result<Submitted, Refusal> {
        let mut receipt = Submitted::default();
        let quotes = self.admit(submission, &mut receipt)?;
        self.check_space((quotes.len() + self.state.quotes.len()) * QUOTE_BYTES)?;
        let rows: BTreeMap<_, _> =
            self.rows().map(|(row, quote)| (QuoteId::of(quote), row)).collect();
        let ranks = quotes
            .iter()
            .any(|quote| quote.patient().is_some_and(|patient| patient.priority.is_some()));
        for quote in quotes {
            let stored = StoredQuote { quote, submitted: Time::now() };
            match rows.get(&QuoteId::of(&stored.quote)) {
                Some(row) if self.state.quotes[row].quote == stored.quote => receipt.unchanged += 1,
                Some(row) => {
                    receipt.warnings.extend(self.update(*row, stored));
                    receipt.updated += 1;
                }
                None => {
                    self.state.quotes.append(stored);
                    receipt.added += 1;
                }
            }
        }
        if receipt.added + receipt.updated > 0 {
            self.record(Event::Submitted { added: receipt.added, updated: receipt.updated });
        }
        receipt.warnings.extend(self.pool_warnings(ranks));
        Ok(receipt)
    }

    /// Checks a submission against the pool, and leaves out those who have had their transplant.
    fn admit(
        &self,
        submission: Submission,
        receipt: &mut Submitted,
    ) -> Result<Vec<Quote>, Refusal> {
        let mut pool: BTreeMap<_, _> =
            self.rows().map(|(_, quote)| (QuoteId::of(quote), quote)).collect();
        let present: BTreeSet<_> =
            pool.values().flat_map(|quote| quote.donors()).map(|donor| &donor.id).collect();
        let completed = self
            .state
            .suggestions
            .values()
            .filter(|done| done.state == State::Completed && !submission.readmit);
        let served: BTreeSet<_> =
            completed.clone().map(|done| &done.quote).filter(|id| !pool.contains_key(id)).collect();
        let spent: BTreeSet<_> = completed
            .filter_map(|done| Some(&done.gives.as_ref()?.donor))
            .filter(|id| !present.contains(id))
            .collect();
        let (skipped, quotes): (Vec<_>, Vec<_>) =
            submission.quotes.into_iter().partition(|quote| served.contains(&QuoteId::of(quote)));
        receipt.skipped = skipped.iter().map(QuoteId::of).collect();

        let mut seen = BTreeSet::new();
        for quote in &quotes {
            let id = QuoteId::of(quote);
            if !seen.insert(id.clone()) {
                refuse!("{id} appears twice in the submission");
            }
            if let Some(donor) = quote.donors().iter().find(|donor| spent.contains(&donor.id)) {
                refuse!(
                    "donor {} has already given a kidney; if this is another person, add --readmit",
                    donor.id
                );
            }
            if quote.donors().iter().any(|donor| donor.reference.is_some())
                && !self.settings.roster.is_loopback()
            {
                refuse!("{id} brings its own donor reference, which only a demo may do");
            }
            pool.insert(id, quote);
        }
        if pool.len() > MAX_QUOTES {
            refuse!(
                "the pool would have {} quotes, and a center keeps at most {MAX_QUOTES}",
                pool.len()
            );
        }
        let mut owners = BTreeMap::new();
        for (id, quote) in &pool {
            for donor in quote.donors() {
                if let Some(other) = owners.insert(&donor.id, id) {
                    refuse!(
                        "donor {} would belong to both {other} and {id}; withdraw one first",
                        donor.id
                    );
                }
            }
        }
        for (_, held) in self.holding() {
            if let (Some(gives), Some(quote)) = (&held.gives, pool.get(&held.quote))
                && donor_of(quote, &gives.donor).is_none()
            {
                refuse!(
                    "{} would lose donor {}, who gives in {2}; first run `kepctl decline {2}`",
                    held.quote,
                    gives.donor,
                    held.id
                );
            }
        }
        Ok(quotes)
    }

    fn pool_warnings(&self, has_priorities: bool) -> Vec<String> {
        let (roster, mut warnings) = (&self.settings.roster, Vec::new());
        let protocol = roster.protocol.kind();
        if has_priorities && protocol == ProtocolKind::Exact {
            warnings.push("the exact protocol ignores priorities".to_owned());
        }
        if !roster.policy.chains && self.rows().any(|(_, quote)| quote.patient().is_none()) {
            warnings
                .push("the roster allows no chains, so altruists stay out of rounds".to_owned());
        }
        let eligible = self.eligible_quotes();
        let donors = eligible.iter().map(|quote| quote.donors().len()).sum();
        if let Err(too_large) = Failure::check_size(protocol, eligible.len(), donors) {
            warnings.push(format!("a round will be refused: {too_large}"));
        }
        if let Some(round) = self.active.as_ref().and_then(|active| active.proposal.purpose.round())
        {
            warnings
                .push(format!("round {round} is running, so new quotes wait for the next round"));
        }
        warnings
    }

    pub fn withdraw(&mut self, Withdrawal { id, role }: Withdrawal) -> Result<Withdrawn, Refusal> {
        self.check_space(self.state.quotes.len() * QUOTE_BYTES)?;
        let as_patient = self
            .rows()
            .find(|(_, quote)| quote.patient().is_some_and(|patient| patient.id.as_str() == id));
        let as_donor = self
            .rows()
            .find(|(_, quote)| quote.donors().iter().any(|donor| donor.id.as_str() == id));
        let shown = printable(&id);
        let candidates = (
            as_patient.filter(|_| role != Some(Role::Donor)),
            as_donor.filter(|_| role != Some(Role::Patient)),
        );
        let (row, quote, leaving) = match candidates {
            (Some(patient), Some(donor)) if patient.0 != donor.0 => {
                refuse!(
                    "{shown} names both a patient and another's donor; add --patient or --donor"
                )
            }
            (Some((row, quote)), _) => (row, quote, None),
            (_, Some((row, quote))) if quote.patient().is_none() => (row, quote, None),
            (_, Some((row, quote))) => {
                (row, quote, quote.donors().iter().find(|donor| donor.id.as_str() == id))
            }
            (None, None) => {
                return Err(Refusal::Unknown(format!(
                    "{shown} is not in the pool; see `kepctl quotes`"
                )));
            }
        };
        let withdrawn =
            Withdrawn { quote: QuoteId::of(quote), donor: leaving.map(|donor| donor.id.clone()) };
        if let Some((_, held)) = self.holding().find(|(_, held)| held.quote == withdrawn.quote)
            && leaving.is_none_or(|donor| {
                held.gives.as_ref().is_some_and(|gives| gives.donor == donor.id)
            })
        {
            refuse!("{shown} is part of suggestion {0}; first run `kepctl decline {0}`", held.id);
        }
        if let Some(leaving) = leaving {
            let staying =
                quote.donors().iter().filter(|donor| donor.id != leaving.id).cloned().collect();
            let Ok(quote) = Quote::new(quote.patient().cloned(), staying) else {
                refuse!("{shown} is the only donor of {}; withdraw the patient", withdrawn.quote);
            };
            self.update(row, StoredQuote { quote, submitted: Time::now() });
        } else {
            self.state.quotes.retain(|other, _| other != row);
        }
        self.record(Event::Withdrawn);
        Ok(withdrawn)
    }
}
