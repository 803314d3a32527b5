//! The admin API: HTTP and JSON on a Unix socket. `kepctl --json` prints these types.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::center::CenterName;
use crate::crossmatch::Untyped;
use crate::manifest::{Purpose, RoundNumber, Sequence};
use crate::outcome::Outcome;
use crate::quote::{DonorId, Quote};
use crate::roster::ProtocolKind;
use crate::suggestion::{QuoteId, Suggestion, SuggestionId};
use crate::time::Time;
use crate::value::Digest;

pub mod route {
    pub const STATUS: &str = "/v1/status";
    pub const QUOTES: &str = "/v1/quotes";
    pub const WITHDRAW: &str = "/v1/quotes/withdraw";
    pub const ROUNDS: &str = "/v1/rounds";
    pub const ABANDON: &str = "/v1/rounds/abandon";
    pub const KEYGEN: &str = "/v1/keygen";
    pub const SUGGESTIONS: &str = "/v1/suggestions";
    pub const AUDIT: &str = "/v1/audit";
    pub const BACKUP: &str = "/v1/backup";
    pub const RESTORE: &str = "/v1/restore";
}

/// The phases that every protocol has before and after its own.
pub const MANIFEST_PHASE: &str = "manifest";
pub const OPENING_PHASE: &str = "opening";

pub const MAX_BODY_BYTES: usize = 256 << 20;
/// The most quotes that one center keeps.
pub const MAX_QUOTES: usize = 10_000;

/// The body of every answer that is not a success.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Refusal {
    pub error: String,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Status {
    pub center: CenterName,
    pub version: String,
    pub roster: Digest,
    pub protocol: ProtocolKind,
    pub untyped: Untyped,
    pub peers: Vec<Peer>,
    /// This center's share of the Paillier key, for the exact protocol.
    pub key: Option<Key>,
    pub pool: PoolCounts,
    pub attention: Attention,
    /// Why no round could start now, apart from a running one and the minimum interval.
    pub not_ready: Option<String>,
    pub running: Option<Running>,
    pub next_round: Option<Time>,
    /// When `min_interval` next allows a round, if that lies ahead.
    pub earliest_round: Option<Time>,
    pub last_round: Option<Report>,
    pub last_keygen: Option<Report>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Peer {
    pub name: CenterName,
    pub connected: bool,
    /// Why the last connection failed or ended.
    pub problem: Option<String>,
    /// Results and decisions that wait for this center to acknowledge them.
    pub undelivered: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Key {
    pub fingerprint: Digest,
    pub bits: usize,
    pub threshold: usize,
    pub holders: Vec<CenterName>,
    pub created: Time,
    /// Made by one process for a demo, and not jointly.
    pub dealt: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub struct PoolCounts {
    pub pairs: usize,
    pub altruists: usize,
    /// Suggestions that wait for this center's answer.
    pub open: usize,
    pub accepted: usize,
}

/// Suggestions that a coordinator should look at.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Attention {
    /// Held, but to be checked again with the partner centers.
    pub outdated: Vec<SuggestionId>,
    /// Accepted here, and cancelled in the last 14 days.
    pub cancelled: Vec<SuggestionId>,
    /// Held, with a partner center that is no longer in the roster.
    pub partner_left: Vec<SuggestionId>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Running {
    pub sequence: Sequence,
    pub purpose: Purpose,
    pub participants: Vec<CenterName>,
    pub started: Time,
    pub phase: String,
    /// From 0 to 1, over all phases.
    pub progress: f64,
    /// Rises whenever the computation is taken up again after a break.
    pub attempt: u32,
    pub waiting_for: Vec<CenterName>,
    /// The selection may have been opened elsewhere, so no deadline ends the round any more.
    pub binding: bool,
}

/// One line of the history: a round, a missed cycle or a key generation.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Report {
    /// Absent for a missed cycle.
    pub sequence: Option<Sequence>,
    /// Absent for a missed cycle and a key generation.
    pub round: Option<RoundNumber>,
    pub scheduled: Option<Time>,
    pub started: Time,
    pub ended: Time,
    #[serde(flatten)]
    pub outcome: Outcome,
    pub protocol: ProtocolKind,
    pub participants: Vec<CenterName>,
    /// The roster's centers that took no part.
    pub absent: Vec<CenterName>,
    /// Pairs and altruists at all participants.
    pub nodes: usize,
    pub manifest: Option<Digest>,
    pub usage: Vec<PhaseUsage>,
}

impl Report {
    /// Something that has just ended without any computing.
    pub fn new(protocol: ProtocolKind, started: Time, outcome: Outcome) -> Self {
        Self {
            sequence: None,
            round: None,
            scheduled: None,
            started,
            ended: Time::now(),
            outcome,
            protocol,
            participants: Vec::new(),
            absent: Vec::new(),
            nodes: 0,
            manifest: None,
            usage: Vec::new(),
        }
    }

    pub fn is_keygen(&self) -> bool {
        self.sequence.is_some() && self.round.is_none()
    }
}

/// What one phase cost this daemon.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub struct PhaseUsage {
    pub phase: String,
    pub seconds: f64,
    pub cpu_seconds: f64,
    /// Written to sockets, TLS included.
    pub bytes: u64,
    pub message_rounds: u64,
    /// The most memory that the process had held by the end of the phase.
    pub peak_memory_bytes: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct RoundResult {
    #[serde(flatten)]
    pub report: Report,
    pub suggestions: Vec<Suggestion>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Started {
    pub sequence: Sequence,
    pub purpose: Purpose,
    pub participants: Vec<CenterName>,
    pub absent: Vec<CenterName>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Submission {
    pub quotes: Vec<Quote>,
    /// Also take patients and donors whose transplant is recorded as completed.
    #[serde(default)]
    pub readmit: bool,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub struct Submitted {
    pub added: usize,
    pub updated: usize,
    pub unchanged: usize,
    /// Left out because their transplant is recorded as completed.
    pub skipped: Vec<QuoteId>,
    pub warnings: Vec<String>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct PoolQuote {
    pub quote: Quote,
    pub submitted: Time,
    /// The suggestion that keeps it out of rounds.
    pub held_by: Option<SuggestionId>,
    /// Donors refused through `decline`, beside those in the quote.
    pub declined_donors: usize,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Withdrawal {
    pub id: String,
    /// Needed only where a patient and an unrelated donor have the same identifier.
    #[serde(default)]
    pub role: Option<Role>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Patient,
    Donor,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Withdrawn {
    pub quote: QuoteId,
    /// Set when only this donor left and the patient stays with the others.
    pub donor: Option<DonorId>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Verdict {
    /// A suggestion's name, or the identifier of its patient or donor.
    pub target: String,
    pub decision: Decision,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum Decision {
    Accept {
        /// The clinicians have crossmatched again since the pair's data changed.
        #[serde(default)]
        rechecked: bool,
    },
    Decline {
        #[serde(default)]
        refuse_donor: bool,
    },
    Complete,
    ReleaseTyping,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Abandon {
    /// Also when other centers may already hold their results, which are then cancelled.
    #[serde(default)]
    pub danger_discard_selection: bool,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct RestoreOptions {
    /// Replace a pool that differs from the backup's.
    #[serde(default)]
    pub replace: bool,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Restored {
    pub taken: Time,
    pub quotes: usize,
    pub suggestions: usize,
    pub key: Option<Digest>,
    pub warnings: Vec<String>,
}
