//! Backups: everything but a running task, sealed under the store key.
//!
//! A restore brings back the pool and fills in what the store lacks. It never turns back what
//! other centers rely on: counters, decisions, a newer key or the audit log.

use std::collections::BTreeMap;

use kepd_schemas::admin::{Report, RestoreOptions, Restored};
use kepd_schemas::audit::{self, Event};
use kepd_schemas::center::CenterName;
use kepd_schemas::suggestion::{QuoteId, State, Suggestion};
use kepd_schemas::time::Time;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::refusal::refuse;
use super::{Center, Refusal};
use crate::state::{Ledger, Outgoing, Rows, StoredKey, StoredQuote};
use crate::store::{FORMAT_VERSION, RowId, SecretKey};

const MAGIC: &[u8] = b"kepd backup\n";

#[derive(Serialize, Deserialize)]
struct Backup {
    center: CenterName,
    taken: Time,
    ledger: Ledger,
    key: Option<StoredKey>,
    quotes: Vec<StoredQuote>,
    suggestions: BTreeMap<RowId, Suggestion>,
    history: BTreeMap<RowId, Report>,
    outbox: BTreeMap<RowId, Outgoing>,
    audit: Vec<audit::Entry>,
}

fn fill_in<T: Serialize + DeserializeOwned>(rows: &mut Rows<T>, backup: BTreeMap<RowId, T>) {
    for (id, row) in backup {
        if !rows.contains_key(&id) {
            rows.put(id, row);
        }
    }
}

impl Center {
    fn backup_key(&self) -> SecretKey {
        self.settings.store_key.derive("backups")
    }

    /// Works on a full disk too, where it matters most; it is then left out of the audit log.
    pub fn backup(&mut self) -> Result<Vec<u8>, Refusal> {
        if self.check_space(0).is_ok() {
            self.record(Event::BackedUp);
        }
        let backup = Backup {
            center: self.name(),
            taken: Time::now(),
            ledger: self.state.ledger.clone(),
            key: self.state.key.clone(),
            quotes: self.state.quotes.values().cloned().collect(),
            suggestions: self.state.suggestions.clone(),
            history: self.state.history.clone(),
            outbox: self.state.outbox.clone(),
            audit: self.audit_log(),
        };
        let json = Zeroizing::new(serde_json::to_vec(&backup).expect("plain data"));
        let header = [MAGIC, &FORMAT_VERSION.to_be_bytes()].concat();
        Ok([&header[..], &self.backup_key().seal(&header, &json)].concat())
    }

    fn read_backup(&self, file: &[u8]) -> Result<Backup, Refusal> {
        let Some((version, sealed)) = file.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk)
        else {
            refuse!("this file is not a kepd backup");
        };
        let version = u32::from_be_bytes(*version);
        if version > FORMAT_VERSION {
            refuse!(
                "the backup has format version {version}, and this kepd reads up to {FORMAT_VERSION}"
            );
        }
        let json = self.backup_key().open(&file[..file.len() - sealed.len()], sealed);
        let Some(backup) = json.and_then(|json| serde_json::from_slice::<Backup>(&json).ok())
        else {
            refuse!("the backup is damaged, or was made under another store key");
        };
        if backup.center != self.name() {
            refuse!("this is a backup of {}, and this center is {}", backup.center, self.name());
        }
        Ok(backup)
    }

    pub fn restore(&mut self, file: &[u8], options: &RestoreOptions) -> Result<Restored, Refusal> {
        let backup = self.read_backup(file)?;
        self.check_space(4 * file.len())?;
        if let Some(active) = &self.active {
            refuse!("{} is running; restore once it has ended", active.proposal.purpose);
        }
        let by_id: BTreeMap<_, _> = backup
            .quotes
            .iter()
            .map(|stored| (QuoteId::of(&stored.quote), &stored.quote))
            .collect();
        let differs =
            |stored: &&StoredQuote| by_id.get(&QuoteId::of(&stored.quote)) != Some(&&stored.quote);
        let lost = self.state.quotes.values().filter(differs).count();
        if lost > 0 && !options.replace {
            refuse!(
                "{lost} of the pool's quotes are not as in the backup, and would be lost; add --replace to restore all the same"
            );
        }

        let Backup { taken, ledger, key, quotes, suggestions, history, outbox, audit, .. } = backup;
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
        fill_in(&mut self.state.suggestions, suggestions);
        fill_in(&mut self.state.history, history);
        fill_in(&mut self.state.outbox, outbox);
        self.restore_pool(quotes, &known_completed);
        self.note_configuration();
        self.record(Event::Restored { taken });
        Ok(Restored {
            taken,
            quotes: self.state.quotes.len(),
            suggestions: self.state.suggestions.len(),
            key: self.state.key.as_ref().map(|key| key.public.fingerprint),
        })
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

    /// Pairs that were transplanted since the backup stay out, and those in a suggestion stay as
    /// they are.
    fn restore_pool(&mut self, quotes: Vec<StoredQuote>, known_completed: &[RowId]) {
        let held: Vec<_> = self.holding().map(|(_, held)| held.quote.clone()).collect();
        self.state.quotes.retain(|_, stored| held.contains(&QuoteId::of(&stored.quote)));
        let completed =
            self.state.suggestions.iter().filter(|(row, done)| {
                done.state == State::Completed && !known_completed.contains(row)
            });
        let mut settled: Vec<_> = completed.map(|(_, done)| done.quote.clone()).collect();
        settled.extend(self.state.quotes.values().map(|stored| QuoteId::of(&stored.quote)));
        let kept: Vec<_> = self
            .state
            .quotes
            .values()
            .flat_map(|stored| stored.quote.donors())
            .map(|donor| donor.id.clone())
            .collect();
        for stored in quotes {
            let has_moved = stored.quote.donors().iter().any(|donor| kept.contains(&donor.id));
            if !settled.contains(&QuoteId::of(&stored.quote)) && !has_moved {
                self.state.quotes.append(stored);
            }
        }
    }
}
