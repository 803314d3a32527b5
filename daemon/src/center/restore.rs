//! A restore brings back the pool and fills in what the store lacks. It never turns back what
//! other centers rely on: counters, decisions, a newer key or the audit log.

use std::collections::{BTreeMap, BTreeSet};

use kepd_schemas::admin::{RestoreOptions, Restored};
use kepd_schemas::audit::{self, Event};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::RoundNumber;
use kepd_schemas::outcome::Outcome;
use kepd_schemas::quote::Quote;
use kepd_schemas::suggestion::{QuoteId, State, Suggestion};
use kepd_schemas::time::{Period, Time};
use kepd_schemas::wire::Letter;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::backup::Backup;
use super::refusal::refuse;
use super::{Center, Refusal};
use crate::state::{Ledger, Rows, StoredKey, StoredQuote};
use crate::store::RowId;

/// The least time that a restored suggestion stays open, for its decisions to be repeated.
const RESPITE: Period = Period::hours(72);

fn fill_in<T: Serialize + DeserializeOwned>(rows: &mut Rows<T>, backup: BTreeMap<RowId, T>) {
    for (id, row) in backup {
        if !rows.contains_key(&id) {
            rows.put(id, row);
        }
    }
}

/// Orders the versions of one suggestion from earlier to later.
fn age(suggestion: &Suggestion) -> impl Ord {
    let Suggestion { state, changed, outdated, .. } = *suggestion;
    (state == State::Completed, !state.holds(), changed, outdated, state == State::Accepted)
}

fn is_refused(suggestion: &Suggestion) -> bool {
    suggestion.receives.as_ref().is_some_and(|receives| receives.refused)
}

impl Center {
    pub fn restore(&mut self, file: &[u8], options: &RestoreOptions) -> Result<Restored, Refusal> {
        let backup = self.read_backup(file)?;
        self.check_space(4 * file.len())?;
        if let Some(active) = &self.active {
            refuse!("{} is running; restore once it has ended", active.proposal.purpose);
        }
        let then: BTreeMap<_, _> =
            backup.quotes.iter().map(|old| (QuoteId::of(&old.quote), old.quote.clone())).collect();
        let differs =
            |stored: &&StoredQuote| then.get(&QuoteId::of(&stored.quote)) != Some(&stored.quote);
        let lost = self.state.quotes.values().filter(differs).count();
        if lost > 0 && !options.replace {
            refuse!(
                "{lost} of the pool's quotes are not as in the backup, and would be lost; add --replace to restore all the same"
            );
        }

        let Backup { taken, ledger, key, quotes, suggestions, history, mut outbox, audit, .. } =
            backup;
        let known_completed: Vec<_> = suggestions
            .iter()
            .filter(|(_, old)| old.state == State::Completed)
            .map(|(row, _)| *row)
            .collect();
        self.restore_ledger(&ledger);
        self.restore_audit(audit);
        let created = |key: &Option<StoredKey>| key.as_ref().map(|key| key.public.created);
        if created(&key) > created(&self.state.key) {
            self.state.key.replace(key);
        }
        let revived = self.restore_suggestions(suggestions);
        fill_in(&mut self.state.history, history);
        // The other letters may be stale, and are written anew from how things stand.
        outbox.retain(|_, old| matches!(old.letter, Letter::Parcel { .. } | Letter::Void { .. }));
        fill_in(&mut self.state.outbox, outbox);
        let mut warnings = self.restore_pool(quotes, &known_completed);
        warnings.extend(revived.into_iter().filter_map(|row| self.catch_up(row, &then)));
        self.decline_refused();
        self.tell_known_rounds();
        warnings.extend(self.lost_rounds(ledger.round));
        self.note_configuration();
        self.record(Event::Restored { taken });
        Ok(Restored {
            taken,
            quotes: self.state.quotes.len(),
            suggestions: self.state.suggestions.len(),
            key: self.state.key.as_ref().map(|key| key.public.fingerprint),
            warnings,
        })
    }

    /// Keeps the later version of each, and returns the rows that were taken from the backup.
    fn restore_suggestions(&mut self, backup: BTreeMap<RowId, Suggestion>) -> Vec<RowId> {
        let mut taken = Vec::new();
        for (row, old) in backup {
            let current = self.state.suggestions.get(&row);
            let refused = is_refused(&old) || current.is_some_and(is_refused);
            if current.is_none_or(|current| age(&old) > age(current)) {
                self.state.suggestions.put(row, old);
                self.state.suggestions.erase_old_versions();
                taken.push(row);
            }
            if refused && let Some(receives) = &mut self.state.suggestions.edit(row).receives {
                receives.refused = true;
            }
        }
        taken
    }

    /// A suggestion from a backup has missed what happened since, here and at its partners.
    fn catch_up(&mut self, row: RowId, then: &BTreeMap<QuoteId, Quote>) -> Option<String> {
        let respite = RESPITE.min(self.settings.roster.policy.suggestion_lifetime);
        let suggestion = self.state.suggestions.edit(row);
        if suggestion.state == State::Open {
            suggestion.expires = suggestion.expires.max(Time::now() + respite);
        }
        let suggestion = suggestion.clone();
        for partner in suggestion.partners() {
            // The partner may have restored first, and asked while this store was empty.
            self.answer_inquiry(suggestion.id, partner.clone());
            if suggestion.state.holds() {
                let inquiry = Letter::Inquiry { from: suggestion.id, to: partner.suggestion };
                self.post(partner.center.clone(), inquiry);
            }
        }
        let holds = self.state.suggestions[&row].state.holds();
        self.reassess(row, then.get(&suggestion.quote).filter(|_| holds)?)
    }

    fn tell_known_rounds(&mut self) {
        let completed = self.state.history.values().filter(|old| old.outcome == Outcome::Completed);
        let known: Vec<_> = completed.filter_map(|report| report.round).collect();
        for peer in self.peers.keys().cloned().collect::<Vec<_>>() {
            self.post(peer, Letter::Restored { known: known.clone() });
        }
    }

    /// Warns of rounds that ended after the backup, and that only the other centers remember.
    fn lost_rounds(&self, last_joined: RoundNumber) -> Option<String> {
        let known: BTreeSet<_> = self.state.history.values().filter_map(|old| old.round).collect();
        let theirs = self.standings().map(|standing| standing.round);
        let latest = theirs.fold(self.state.ledger.round, Ord::max);
        let mut since = (last_joined.0.max(1)..=latest.0).map(RoundNumber);
        let away = self.unreachable();
        let doubt = match since.find(|round| !known.contains(round)) {
            Some(round) => format!("round {round} ended after the backup"),
            None if away.is_empty() => return None,
            None => format!(
                "without {}, kepd cannot tell what followed the backup",
                CenterName::list(&away)
            ),
        };
        Some(format!(
            "{doubt}; ask the other centers whether a round since then matched pairs of yours, and \
             withdraw those"
        ))
    }

    fn restore_ledger(&mut self, old: &Ledger) {
        let ledger = self.state.ledger.edit();
        ledger.sequence = ledger.sequence.max(old.sequence);
        ledger.round = ledger.round.max(old.round);
        ledger.last_opened = ledger.last_opened.max(old.last_opened);
        ledger.scheduled = ledger.scheduled.max(old.scheduled);
    }

    /// A new store has begun a chain of its own, whose entries move behind the backup's.
    fn restore_audit(&mut self, old: Vec<audit::Entry>) {
        let current = self.audit_log();
        let shared = current.iter().zip(&old).take_while(|(a, b)| a == b).count();
        if shared == old.len() {
            return;
        }
        self.state.audit.retain(|_, _| false);
        old.into_iter().for_each(|entry| self.state.audit.put(RowId(entry.record.number), entry));
        self.note_configuration();
        for audit::Entry { record, .. } in current.into_iter().skip(shared) {
            if !matches!(record.event, Event::Configured { .. }) {
                self.record_as(record.time, record.user, record.event);
            }
        }
    }

    /// Pairs that were transplanted since the backup stay out, and those in a suggestion keep the
    /// later of their two quotes.
    fn restore_pool(&mut self, quotes: Vec<StoredQuote>, known_completed: &[RowId]) -> Vec<String> {
        let held: BTreeSet<_> = self.holding().map(|(_, held)| held.quote.clone()).collect();
        self.state.quotes.retain(|_, stored| held.contains(&QuoteId::of(&stored.quote)));
        let served: BTreeSet<_> = (self.state.suggestions.iter())
            .filter(|(row, done)| done.state == State::Completed && !known_completed.contains(row))
            .map(|(_, done)| done.quote.clone())
            .collect();
        let (mut kept, mut owners) = (BTreeMap::new(), BTreeMap::new());
        for (row, StoredQuote { quote, .. }) in self.state.quotes.iter() {
            kept.insert(QuoteId::of(quote), *row);
            owners.extend(quote.donors().iter().map(|donor| (donor.id.clone(), *row)));
        }
        let mut warnings = Vec::new();
        for old in quotes {
            let id = QuoteId::of(&old.quote);
            let mut owners = old.quote.donors().iter().filter_map(|donor| owners.get(&donor.id));
            let has_moved = owners.any(|owner| Some(owner) != kept.get(&id));
            match kept.get(&id) {
                _ if has_moved || served.contains(&id) => {}
                None => _ = self.state.quotes.append(old),
                Some(row) if old.submitted > self.state.quotes[row].submitted => {
                    warnings.extend(self.update(*row, old));
                }
                Some(_) => {}
            }
        }
        warnings
    }
}
