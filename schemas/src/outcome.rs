//! How a round or a key generation ended. An outcome is public: it says nothing about any match.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::center::CenterName;
use crate::roster::ProtocolKind;
use crate::security::FailedCheck;
use crate::text::printable;
use crate::time::{Period, Time};

pub const SEE_STATUS: &str = "; `kepctl status` shows why";

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "outcome", rename_all = "snake_case")]
pub enum Outcome {
    Completed,
    /// The pool was too small for any exchange, so nothing was computed.
    Empty,
    Failed {
        reason: Failure,
    },
    /// A scheduled round did not start in time.
    Missed {
        reason: Failure,
    },
}

impl Outcome {
    pub const LABELS: [&str; 4] = ["completed", "empty", "failed", "missed"];

    /// The check whose failure ended the round.
    pub fn failed_check(&self) -> Option<&FailedCheck> {
        match self {
            Self::Failed { reason: Failure::CheckFailed(failed) } => Some(failed),
            _ => None,
        }
    }

    pub fn label(&self) -> &'static str {
        match self {
            Self::Completed => "completed",
            Self::Empty => "empty",
            Self::Failed { .. } => "failed",
            Self::Missed { .. } => "missed",
        }
    }
}

impl From<Failure> for Outcome {
    fn from(reason: Failure) -> Self {
        Self::Failed { reason }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Completed => f.write_str("completed"),
            Self::Empty => f.write_str("empty: the federation had too few pairs for any exchange"),
            Self::Failed { reason } => write!(f, "failed: {reason}"),
            Self::Missed { reason } => write!(f, "missed: {reason}"),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema, thiserror::Error)]
#[serde(tag = "cause", rename_all = "snake_case")]
pub enum Failure {
    #[error("no connection to {}{SEE_STATUS}", CenterName::list(centers))]
    Unreachable { centers: Vec<CenterName> },
    #[error("{} stayed away for longer than the deadline of {deadline}", CenterName::list(centers))]
    Away { centers: Vec<CenterName>, deadline: Period },
    #[error("the link to {center} broke {attempts} times without any progress in between")]
    Unsteady { center: CenterName, attempts: u32 },
    #[error(
        "it was begun {attempts} times, which is the most that active security allows; \
         see in the log which links broke"
    )]
    TooManyAttempts { attempts: u32 },
    #[error("{0}")]
    CheckFailed(FailedCheck),
    #[error("{center} is busy with another round or key generation; wait for it to end")]
    Busy { center: CenterName },
    #[error("the roster's `min_interval` lets {center} join no new round before {earliest}")]
    TooSoon { center: CenterName, earliest: Time },
    #[error(
        "the pool has {nodes} pairs and altruists, and the {protocol} protocol takes at most {}; {}",
        protocol.max_nodes(),
        remedy(*protocol)
    )]
    TooManyNodes { nodes: usize, protocol: ProtocolKind },
    #[error(
        "the pool has {donors} donors, and the {protocol} protocol takes at most {}; {}",
        protocol.max_donors(),
        remedy(*protocol)
    )]
    TooManyDonors { donors: usize, protocol: ProtocolKind },
    #[error(
        "{center} has joined {proposals} rounds within `min_interval`, and joins no more before {earliest}"
    )]
    TooOften { center: CenterName, proposals: usize, earliest: Time },
    #[error("the clock at {center} differs from its peers'; set it")]
    Clock { center: CenterName },
    #[error("{center} holds no share of a key for this roster; run `kepctl keygen`")]
    NoKey { center: CenterName },
    #[error("the scalable protocol needs no key")]
    NeedsNoKey,
    #[error("another proposal was made at the same moment; try again")]
    Superseded,
    #[error("{center} is no longer taking part")]
    Left { center: CenterName },
    #[error("an administrator at {center} abandoned it")]
    Abandoned { center: CenterName },
    #[error("the roster or the version of kepd changed at {center} in the middle of it")]
    Reconfigured { center: CenterName },
    #[error("the disk at {center} is full")]
    DiskFull { center: CenterName },
    #[error("{center} was not running or not connected when it was due")]
    Absent { center: CenterName },
    #[error("{center} sent {}", printable(problem))]
    Misbehaved { center: CenterName, problem: String },
    #[error("at {center}, {}", printable(problem))]
    Fault { center: CenterName, problem: String },
}

fn remedy(protocol: ProtocolKind) -> &'static str {
    match protocol {
        ProtocolKind::Exact => "choose the scalable protocol",
        ProtocolKind::Scalable => "withdraw some, or split the programme",
    }
}

impl Failure {
    /// Refuses a pool that is past the protocol's limits.
    pub fn check_size(protocol: ProtocolKind, nodes: usize, donors: usize) -> Result<(), Self> {
        if nodes > protocol.max_nodes() {
            Err(Self::TooManyNodes { nodes, protocol })
        } else if donors > protocol.max_donors() {
            Err(Self::TooManyDonors { donors, protocol })
        } else {
            Ok(())
        }
    }
}
