//! The rows that are the daemon's own. Their JSON is part of the store's format.

use std::collections::BTreeMap;

use kepd_exact::KeyShare;
use kepd_schemas::admin::{Key, PhaseUsage};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::{Entry, Manifest, Proposal, RoundNumber, Sequence};
use kepd_schemas::quote::Quote;
use kepd_schemas::roster::{Protocol, Roster};
use kepd_schemas::time::Time;
use kepd_schemas::value::{Digest, Signature};
use kepd_schemas::wire::{Attempt, Ended, Hello, Letter, SecretBytes};
use serde::{Deserialize, Serialize};

/// The counters that must never run backwards.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Ledger {
    pub sequence: Sequence,
    pub round: RoundNumber,
    pub ended: Option<Ended>,
    /// The start of the last round that may have given anyone a result.
    pub last_opened: Option<Time>,
    /// The latest due time whose round reached a manifest.
    pub scheduled: Option<Time>,
    pub cycles: Option<Cycles>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Cycles {
    pub schedule: Digest,
    /// Every due time up to here has been reported, or lies before the schedule was set.
    pub settled: Time,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredKey {
    pub public: Key,
    pub share: SecretBytes,
}

impl StoredKey {
    pub fn new(share: &KeyShare, roster: &Roster, dealt: bool) -> Self {
        let public = Key {
            fingerprint: Digest(share.fingerprint()),
            bits: share.bits(),
            threshold: share.threshold(),
            holders: roster.names().cloned().collect(),
            created: Time::now(),
            dealt,
        };
        Self { public, share: SecretBytes(share.to_bytes()) }
    }

    /// A key serves only the centers, threshold and size that it was made for.
    pub fn serves(&self, roster: &Roster) -> bool {
        let Key { bits, threshold, holders, dealt, .. } = &self.public;
        roster.protocol == Protocol::Exact { threshold: Some(*threshold), key_bits: *bits }
            && roster.names().eq(holders)
            && (!dealt || roster.is_loopback())
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredQuote {
    pub quote: Quote,
    pub submitted: Time,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Outgoing {
    pub to: CenterName,
    pub letter: Letter,
}

/// The round or key generation that this center has joined.
#[derive(Serialize, Deserialize)]
pub struct Task {
    pub proposal: Proposal,
    /// As they were on joining, so that a selection can be opened after either has changed.
    pub roster: Roster,
    pub versions: Hello,
    pub started: Time,
    /// The own slots in order, with every donor's reference and every refusal filled in.
    pub quotes: Vec<Quote>,
    pub entry: Entry,
    pub manifest: Option<Manifest>,
}

/// The part of a task that changes as it runs.
#[derive(Default, Serialize, Deserialize)]
pub struct Progress {
    pub signatures: BTreeMap<CenterName, Signature>,
    pub attempt: Attempt,
    /// For each finished stage the attempt that made it, and then the same for the vote to open.
    pub held: Vec<Attempt>,
    /// By sender. This center's own is here once it has sent the others theirs.
    pub parcels: BTreeMap<CenterName, SecretBytes>,
    pub usage: Vec<PhaseUsage>,
}
