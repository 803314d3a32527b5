//! Backups: everything but a running task, sealed under the store key.

use std::collections::BTreeMap;

use kepd_schemas::admin::Report;
use kepd_schemas::audit::{self, Event};
use kepd_schemas::center::CenterName;
use kepd_schemas::suggestion::Suggestion;
use kepd_schemas::time::Time;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::refusal::refuse;
use super::{Center, Refusal};
use crate::state::{Ledger, Outgoing, StoredKey, StoredQuote};
use crate::store::{FORMAT_VERSION, RowId, SecretKey};

const MAGIC: &[u8] = b"kepd backup\n";

#[derive(Serialize, Deserialize)]
pub struct Backup {
    center: CenterName,
    pub taken: Time,
    pub ledger: Ledger,
    pub key: Option<StoredKey>,
    pub quotes: Vec<StoredQuote>,
    pub suggestions: BTreeMap<RowId, Suggestion>,
    pub history: BTreeMap<RowId, Report>,
    pub outbox: BTreeMap<RowId, Outgoing>,
    pub audit: Vec<audit::Entry>,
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

    pub(super) fn read_backup(&self, file: &[u8]) -> Result<Backup, Refusal> {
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
}
