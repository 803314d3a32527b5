//! The admin API: HTTP and JSON on a Unix socket. `kepctl --json` prints these types.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::center::CenterName;
use crate::change::Change;
use crate::console::ConsoleStatus;
use crate::crossmatch::Untyped;
use crate::manifest::{Purpose, RoundNumber, Sequence};
use crate::outcome::Outcome;
use crate::quote::{Detail, DonorId, PatientId, Quote};
use crate::refusal::Cause;
use crate::roster::ProtocolKind;
use crate::security::Security;
use crate::suggestion::{Fact, QuoteId, Reason, Suggestion, SuggestionId};
use crate::time::{Day, Time};
use crate::value::Digest;

pub mod route {
    pub const STATUS: &str = "/v1/status";
    pub const QUOTES: &str = "/v1/quotes";
    pub const WITHDRAW: &str = "/v1/quotes/withdraw";
    pub const PAUSE: &str = "/v1/quotes/pause";
    pub const RESUME: &str = "/v1/quotes/resume";
    /// Lets the pool into rounds without waiting for `Status::unheard`.
    pub const FREE: &str = "/v1/quotes/free";
    /// Takes a `stats::Span`.
    pub const STATS: &str = "/v1/stats";
    pub const ROUNDS: &str = "/v1/rounds";
    pub const ABANDON: &str = "/v1/rounds/abandon";
    pub const KEYGEN: &str = "/v1/keygen";
    pub const SUGGESTIONS: &str = "/v1/suggestions";
    pub const AUDIT: &str = "/v1/audit";
    /// Takes a `console::ConsoleReport`.
    pub const CONSOLE: &str = "/v1/console";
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
    /// Absent where the request did not reach the center, as for an unknown route.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Status {
    pub center: CenterName,
    pub version: String,
    pub roster: Digest,
    pub protocol: ProtocolKind,
    /// The roster's, which holds for every new round.
    #[serde(default)]
    pub security: Security,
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
    /// The rounds of the last 14 days that a failed check ended, the oldest first.
    #[serde(default)]
    pub failed_checks: Vec<Report>,
    /// The schedule's time zone, in which people are shown times.
    #[serde(default)]
    pub time_zone: Option<String>,
    /// Peers that may know of exchanges which this store lacks. The pool waits until they are heard.
    #[serde(default)]
    pub unheard: Vec<CenterName>,
    /// How many seconds this machine's clock is ahead of its peers', if that is over five minutes.
    #[serde(default)]
    pub clock_ahead: Option<i64>,
    /// Absent if no console has reported since the daemon started.
    #[serde(default)]
    pub console: Option<ConsoleStatus>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Peer {
    pub name: CenterName,
    /// Linked, with the same roster and versions.
    pub connected: bool,
    /// Letters pass, also where `problem` keeps the two centers from a round.
    #[serde(default)]
    pub linked: bool,
    /// Why the last connection failed or ended, or what differs.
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
    #[serde(default)]
    pub paused: usize,
    /// Quotes that were read by HLA vocabulary 1, which could lose an antibody. Submit them again.
    #[serde(default)]
    pub to_resubmit: usize,
    /// Patients who stay out of rounds, since the roster's policy cannot honour a limit of theirs.
    #[serde(default)]
    pub unhonoured: usize,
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
    /// Every suggestion that needs attention, with its cautions.
    #[serde(default)]
    pub cautions: Vec<Cautioned>,
    /// Exchanges that partners hold or have transplanted, with pairs that are not in this pool.
    #[serde(default)]
    pub unidentified: Vec<SuggestionId>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Cautioned {
    pub suggestion: SuggestionId,
    pub cautions: Vec<crate::suggestion::Caution>,
    pub waiting_for: Vec<CenterName>,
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

/// One line of the history: a round, a missed round or a key generation.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Report {
    /// Absent for a missed round.
    pub sequence: Option<Sequence>,
    /// Absent for a missed round and a key generation.
    pub round: Option<RoundNumber>,
    pub scheduled: Option<Time>,
    pub started: Time,
    pub ended: Time,
    #[serde(flatten)]
    pub outcome: Outcome,
    pub protocol: ProtocolKind,
    #[serde(default)]
    pub security: Security,
    pub participants: Vec<CenterName>,
    /// The roster's centers that took no part.
    pub absent: Vec<CenterName>,
    /// Pairs and altruists at all participants.
    pub nodes: usize,
    /// Those of them at this center, where that was recorded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own_nodes: Option<usize>,
    pub manifest: Option<Digest>,
    pub usage: Vec<PhaseUsage>,
}

impl Report {
    /// Something that has just ended without any computing.
    pub fn new(protocol: ProtocolKind, started: Time, outcome: Outcome) -> Self {
        Self::between(protocol, started, Time::now(), outcome)
    }

    pub fn between(protocol: ProtocolKind, started: Time, ended: Time, outcome: Outcome) -> Self {
        Self {
            sequence: None,
            round: None,
            scheduled: None,
            started,
            ended,
            outcome,
            protocol,
            security: Security::default(),
            participants: Vec::new(),
            absent: Vec::new(),
            nodes: 0,
            own_nodes: None,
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

#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Submission {
    pub quotes: Vec<Quote>,
    /// Take back the one transplanted patient among the quotes. A donor who gave never returns.
    #[serde(default)]
    pub readmit: bool,
    /// Take back these transplanted patients.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub readmit_patients: Vec<PatientId>,
    /// Those whom the file says not to include. Any that are in the pool are paused.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub excluded: Vec<QuoteId>,
    /// Also pause those whom the submission lacks.
    #[serde(default)]
    pub sync: bool,
    /// Resume no one whom a file has paused, as for a correction by hand.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub keep_pauses: bool,
    /// Answer as if it were stored, and store nothing.
    #[serde(default)]
    pub dry_run: bool,
    /// The `basis` of a dry run. It is refused if it would no longer do the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seen: Option<Digest>,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub struct Submitted {
    pub added: usize,
    pub updated: usize,
    pub unchanged: usize,
    /// Left out because their transplant is recorded as completed.
    pub skipped: Vec<QuoteId>,
    /// The changes that may be slips, and what else the coordinator should know.
    pub warnings: Vec<String>,
    #[serde(default)]
    pub paused: usize,
    #[serde(default)]
    pub changes: Vec<Change>,
    #[serde(default)]
    pub dry_run: bool,
    /// Of a dry run: a hash of the changes, and of the stored quotes that they replace.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<Digest>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct PoolQuote {
    pub quote: Quote,
    pub submitted: Time,
    /// The suggestion that keeps it out of rounds.
    pub held_by: Option<SuggestionId>,
    /// Donors refused through `decline`, beside those in the quote.
    pub declined_donors: usize,
    /// When it first entered the pool.
    pub waiting_since: Time,
    /// The completed rounds that it was in.
    pub rounds_entered: u32,
    pub paused: Option<Pause>,
    pub paused_donors: Vec<DonorId>,
    /// Its donors who have given, or who are promised in another suggestion.
    pub unavailable_donors: Vec<DonorId>,
    /// It was read by HLA vocabulary 1, and has not been submitted since.
    pub to_resubmit: bool,
    /// A limit that the roster's policy cannot honour. It keeps the patient out of rounds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unhonoured: Option<Detail>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Pause {
    /// Until it is resumed, whatever is submitted.
    ByCommand,
    /// Until a file includes it again.
    ByFile,
}

/// Names a patient, an altruist or one donor: to withdraw, pause or resume.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Person {
    pub id: String,
    /// Needed only where a patient and an unrelated donor have the same identifier.
    #[serde(default)]
    pub role: Option<Role>,
}

/// The released name of [`Person`].
pub type Withdrawal = Person;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Patient,
    Donor,
}

/// Who was withdrawn, paused or resumed.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Affected {
    pub quote: QuoteId,
    /// Set when only this donor is meant, and the patient stays as they were.
    pub donor: Option<DonorId>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// The released name of [`Affected`].
pub type Withdrawn = Affected;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Verdict {
    /// A suggestion's or an exchange's name, or the identifier of a patient or donor. An exchange's
    /// name means all of this center's suggestions in it, and the answer is the first of them.
    pub target: String,
    pub decision: Decision,
    /// Answer with the suggestion as it is now, if the decision would be taken, and store nothing.
    #[serde(default)]
    pub dry_run: bool,
    /// The [`Suggestion::version`] that the person saw. It is refused if that has changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seen: Option<Digest>,
}

impl Verdict {
    pub fn new(target: impl ToString, decision: Decision) -> Self {
        Self { target: target.to_string(), decision, dry_run: false, seen: None }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum Decision {
    Accept {
        /// The clinicians have checked again what has come up since the round.
        #[serde(default)]
        rechecked: bool,
        /// Go on if the chain breaks after this pair.
        #[serde(default)]
        keep_beginning: bool,
    },
    Decline {
        #[serde(default)]
        refuse_donor: bool,
        #[serde(default)]
        reason: Option<Reason>,
    },
    /// Records both facts, in any state. In a chain it leaves out a gift that was called off.
    Complete,
    /// Records one fact, in any state.
    Record {
        fact: Fact,
    },
    /// Withdraws a mistaken record: this center's, or that of a partner who has left the roster.
    Correct {
        fact: Fact,
    },
    ReleaseTyping,
    /// Sets the day of surgery for the whole exchange, or clears it.
    SetDay {
        day: Option<Day>,
    },
    /// Frees the pair of a closed suggestion without waiting for the partners' answers.
    Free,
    /// Keeps the incoming donor from the patient in later rounds, and changes nothing else.
    RefuseDonor,
    LiftRefusal,
    /// Makes a donor of a chain's last pair an altruist. Needs a name if there are several.
    Bridge {
        donor: Option<DonorId>,
    },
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
    #[serde(default)]
    pub changes: Vec<Change>,
}
