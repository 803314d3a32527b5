//! The roster: one file, the same at every center, that says who computes what under which policy.

use std::fmt;
use std::ops::Deref;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::center::{Card, CenterName};
pub use crate::policy::Policy;
use crate::policy::{PolicyError, Row};
use crate::schedule::Schedule;
use crate::security::Security;
use crate::time::{Period, Time};
use crate::value::{Digest, ParseError};

pub const ROSTER_VERSION: u32 = 1;
pub const MAX_CENTERS: usize = 64;
pub const KEY_BITS: [usize; 3] = [2048, 3072, 4096];

/// A roster as it is written, which may still lack centers.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Draft {
    pub version: Version,
    pub protocol: Protocol,
    #[serde(default)]
    pub policy: Policy,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schedule: Option<Schedule>,
    #[serde(default, rename = "center")]
    pub centers: Vec<Card>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "u32", into = "u32")]
pub struct Version;

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        if version == ROSTER_VERSION {
            return Ok(Self);
        }
        Err(format!("the roster has version {version}, and this kepd reads only {ROSTER_VERSION}"))
    }
}

impl From<Version> for u32 {
    fn from(_: Version) -> Self {
        ROSTER_VERSION
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub enum Protocol {
    /// KEP-Rnd: an optimum, for about ten pairs.
    Exact {
        /// How many centers it takes to decrypt. All of them unless stated.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        threshold: Option<usize>,
        #[serde(default = "default_key_bits")]
        key_bits: usize,
        /// Only `semi-honest`.
        #[serde(default, skip_serializing_if = "Security::is_semi_honest")]
        security: Security,
    },
    /// Priced matching: near the optimum, for national pools.
    Scalable {
        /// The three centers that compute. No two of them may collude.
        computing: Vec<CenterName>,
        /// `semi-honest` unless stated.
        // Not written then, so that a roster from before this key keeps its digest.
        #[serde(default, skip_serializing_if = "Security::is_semi_honest")]
        security: Security,
    },
}

fn default_key_bits() -> usize {
    KEY_BITS[0]
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ProtocolKind {
    Exact,
    Scalable,
}

impl Protocol {
    pub fn exact(threshold: Option<usize>, key_bits: usize) -> Self {
        Self::Exact { threshold, key_bits, security: Security::SemiHonest }
    }

    pub fn security(&self) -> Security {
        let (Self::Exact { security, .. } | Self::Scalable { security, .. }) = self;
        *security
    }

    pub fn set_security(&mut self, chosen: Security) {
        let (Self::Exact { security, .. } | Self::Scalable { security, .. }) = self;
        *security = chosen;
    }

    pub fn kind(&self) -> ProtocolKind {
        match self {
            Self::Exact { .. } => ProtocolKind::Exact,
            Self::Scalable { .. } => ProtocolKind::Scalable,
        }
    }
}

impl ProtocolKind {
    /// What a new roster gets: the security that was chosen, or else the strongest there is.
    pub fn security(self, chosen: Option<Security>) -> Result<Security, RosterError> {
        match (self, chosen) {
            (Self::Exact, Some(Security::Active)) => Err(RosterError::ActiveExact),
            (Self::Exact, _) => Ok(Security::SemiHonest),
            (Self::Scalable, _) => Ok(chosen.unwrap_or(Security::Active)),
        }
    }

    /// The most pairs and altruists in one round, over all centers.
    pub const fn max_nodes(self) -> usize {
        match self {
            Self::Exact => 10,
            Self::Scalable => 1024,
        }
    }

    pub const fn max_donors(self) -> usize {
        match self {
            Self::Exact => 64,
            Self::Scalable => 4096,
        }
    }
}

impl std::str::FromStr for ProtocolKind {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "exact" => Ok(Self::Exact),
            "scalable" => Ok(Self::Scalable),
            _ => Err(ParseError::new(text, "`exact` or `scalable`")),
        }
    }
}

impl fmt::Display for ProtocolKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Scalable => "scalable",
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum RosterError {
    #[error("a roster needs 2 to {MAX_CENTERS} centers, and this one has {0}")]
    CenterCount(usize),
    #[error("centers {0} and {1} have the same {2}")]
    Duplicate(CenterName, CenterName, &'static str),
    #[error("`threshold` must be between 2 and the number of centers, {0}")]
    Threshold(usize),
    #[error("`key_bits` must be 2048, 3072 or 4096")]
    KeyBits,
    #[error(
        "`computing` must name three different centers; \
         a federation of two adds a third node that holds no pairs"
    )]
    Computing,
    #[error("`computing` names {0}, which is not among the centers")]
    UnknownComputing(CenterName),
    #[error(
        "the exact protocol is semi-honest only; for active security, choose the scalable protocol"
    )]
    ActiveExact,
    #[error(transparent)]
    Policy(#[from] PolicyError),
    #[error("a row of the rules' `center` table names {0}, which is not among the centers")]
    UnknownInRules(CenterName),
    #[error("`{0}` must be longer than zero")]
    Zero(&'static str),
    #[error("the schedule's `cron` pattern matches no future date")]
    NeverDue,
}

/// A complete and consistent roster, with its centers sorted by name.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Draft")]
pub struct Roster(Draft);

impl TryFrom<Draft> for Roster {
    type Error = RosterError;

    fn try_from(mut draft: Draft) -> Result<Self, RosterError> {
        let count = draft.centers.len();
        if !(2..=MAX_CENTERS).contains(&count) {
            return Err(RosterError::CenterCount(count));
        }
        draft.centers.sort_by(|a, b| a.name.cmp(&b.name));
        draft.check_centers_differ()?;
        draft.check_policy()?;
        draft.policy.normalise();
        let rows = draft.policy.rules.iter().flat_map(|rules| &rules.center);
        let is_known = |name: &CenterName| draft.centers.iter().any(|center| center.name == *name);
        if let Some(name) = rows.flat_map(Row::classes).find(|name| !is_known(name)) {
            return Err(RosterError::UnknownInRules(name.clone()));
        }
        match &mut draft.protocol {
            Protocol::Exact { threshold, key_bits, .. } => {
                if !(2..=count).contains(threshold.get_or_insert(count)) {
                    return Err(RosterError::Threshold(count));
                }
                if !KEY_BITS.contains(key_bits) {
                    return Err(RosterError::KeyBits);
                }
            }
            Protocol::Scalable { computing, .. } => {
                computing.sort();
                if computing.len() != 3 || computing.windows(2).any(|two| two[0] == two[1]) {
                    return Err(RosterError::Computing);
                }
                if let Some(name) = computing.iter().find(|name| !is_known(name)) {
                    return Err(RosterError::UnknownComputing(name.clone()));
                }
            }
        }
        Ok(Self(draft))
    }
}

impl Draft {
    pub fn check_centers_differ(&self) -> Result<(), RosterError> {
        for (index, a) in self.centers.iter().enumerate() {
            for b in &self.centers[index + 1..] {
                let same = [
                    (a.name.as_str().eq_ignore_ascii_case(b.name.as_str()), "name"),
                    (a.public_key == b.public_key, "public key"),
                    (a.address == b.address, "address"),
                ];
                if let Some((_, what)) = same.into_iter().find(|(same, _)| *same) {
                    return Err(RosterError::Duplicate(a.name.clone(), b.name.clone(), what));
                }
            }
        }
        Ok(())
    }

    pub fn check_policy(&self) -> Result<(), RosterError> {
        self.policy.check()?;
        self.protocol.kind().security(Some(self.protocol.security()))?;
        if self.protocol.kind() == ProtocolKind::Exact {
            self.policy.check_for_exact()?;
        }
        let periods = [
            ("peer_deadline", Some(self.policy.peer_deadline)),
            ("suggestion_lifetime", Some(self.policy.suggestion_lifetime)),
            ("grace", self.schedule.as_ref().map(|schedule| schedule.grace)),
        ];
        if let Some((name, _)) =
            periods.iter().find(|(_, period)| *period == Some(Period::seconds(0)))
        {
            return Err(RosterError::Zero(name));
        }
        // Measured from a fixed date, so that a roster does not turn invalid as time passes.
        let start = Time::from(jiff::Timestamp::UNIX_EPOCH);
        if self.schedule.as_ref().is_some_and(|schedule| schedule.after(start).is_none()) {
            return Err(RosterError::NeverDue);
        }
        Ok(())
    }
}

impl Roster {
    /// Depends on the meaning alone, not on comments, order or defaults that are spelled out.
    pub fn digest(&self) -> Digest {
        Digest::of("kepd roster", &self.0)
    }

    pub fn center(&self, name: &CenterName) -> Option<&Card> {
        self.centers.iter().find(|center| &center.name == name)
    }

    pub fn names(&self) -> impl Iterator<Item = &CenterName> {
        self.centers.iter().map(|center| &center.name)
    }

    /// Whether the whole federation runs on this machine, as in a demo or a test.
    pub fn is_loopback(&self) -> bool {
        self.centers.iter().all(|center| center.address.is_loopback())
    }

    /// Whether these centers can run a round by themselves.
    pub fn is_quorum(&self, present: &[CenterName]) -> bool {
        match &self.protocol {
            Protocol::Exact { threshold, .. } => {
                present.len() >= threshold.unwrap_or(self.centers.len())
            }
            Protocol::Scalable { computing, .. } => {
                computing.iter().all(|name| present.contains(name))
            }
        }
    }
}

impl Deref for Roster {
    type Target = Draft;

    fn deref(&self) -> &Draft {
        &self.0
    }
}
