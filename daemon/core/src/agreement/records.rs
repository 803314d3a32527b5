//! The rows that the agreement stores. Their JSON is part of the store's format.

use std::collections::BTreeMap;

use kepd_schemas::admin::{Key, PhaseUsage};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::{Entry, Manifest, Proposal, RoundNumber, Sequence};
use kepd_schemas::policy::Wait;
use kepd_schemas::quote::Quote;
use kepd_schemas::roster::{Protocol, Roster};
use kepd_schemas::time::Time;
use kepd_schemas::value::{Digest, Signature};
use kepd_schemas::wire::{Attempt, Ended, Hello, SecretBytes};
use serde::{Deserialize, Serialize};

use crate::Fault;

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
    #[serde(rename = "cycles")]
    pub bookmark: Option<Bookmark>,
    /// The rounds joined within the last `min_interval`. Each showed the peers this center's slots.
    #[serde(default)]
    pub joined: Vec<Joined>,
}

/// How far a schedule has been followed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Bookmark {
    pub schedule: Digest,
    /// Every due time up to here has been reported, or lies before the schedule was set.
    #[serde(rename = "settled")]
    pub reported: Time,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Joined {
    pub time: Time,
    /// This center's own due time, for a scheduled round.
    pub due: Option<Time>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredKey {
    pub public: Key,
    pub share: SecretBytes,
}

impl StoredKey {
    /// A key serves only the centers, threshold and size that it was made for.
    pub fn serves(&self, roster: &Roster) -> bool {
        let Key { bits, threshold, holders, dealt, .. } = &self.public;
        roster.protocol == Protocol::exact(Some(*threshold), *bits)
            && roster.names().eq(holders)
            && (!dealt || roster.is_loopback())
    }
}

/// A quote that may enter a round, with references and refusals filled in.
pub struct Entrant {
    pub quote: Quote,
    pub wait: Wait,
}

/// What this center fixed when it joined a round or a key generation.
#[derive(Serialize, Deserialize)]
pub struct Task {
    pub proposal: Proposal,
    /// As they were on joining, so that a selection can be opened after either has changed.
    pub roster: Roster,
    pub versions: Hello,
    pub started: Time,
    /// The own slots in order, with every donor's reference and every refusal filled in.
    pub quotes: Vec<Quote>,
    /// One for each quote, if the roster has rules, so that a resumed round has the same input.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waits: Vec<Wait>,
    pub entry: Entry,
    pub manifest: Option<Manifest>,
}

/// The part of a round that changes as it runs.
#[derive(Default, Serialize, Deserialize)]
pub struct Progress {
    pub signatures: BTreeMap<CenterName, Signature>,
    pub attempt: Attempt,
    /// For each finished stage, the attempt that made its checkpoint.
    #[serde(rename = "held")]
    pub stages: Vec<Attempt>,
    /// This center has seen every participant finish every stage. From then on it cannot know
    /// whether the selection has been opened elsewhere, and giving up would allow a second draw.
    #[serde(default)]
    pub voted: bool,
    /// By sender. This center's own is here once it has sent the others theirs.
    pub parcels: BTreeMap<CenterName, SecretBytes>,
    pub usage: Vec<PhaseUsage>,
}

/// What the protocol does with one manifest. It is the same at every participant.
pub struct Plan {
    /// Each stage's phase, and its expected time relative to the others.
    pub stages: Vec<(&'static str, f64)>,
    /// The participants whose parcels open a result, by position.
    pub openers: Vec<usize>,
}

/// Knows the protocols. Every [`Work`](crate::Work) is for the task that was planned last.
pub trait Planner: Send {
    fn plan(
        &mut self,
        task: &Task,
        manifest: &Manifest,
        key: Option<&StoredKey>,
    ) -> Result<Plan, Fault>;
}
