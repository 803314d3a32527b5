//! Whom a federation trusts to follow the protocol, and what a center records when one does not.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::center::CenterName;
use crate::value::ParseError;

/// The default is what a roster or a record means that does not say.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Security {
    /// Every center is trusted to run the published program.
    #[default]
    SemiHonest,
    /// The computing centers prove their messages to each other. Only for the scalable protocol.
    Active,
}

impl Security {
    pub fn is_semi_honest(&self) -> bool {
        *self == Self::SemiHonest
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::SemiHonest => "every center is trusted to run the published program",
            Self::Active => "the computing centers check each other's messages",
        }
    }
}

impl FromStr for Security {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "semi-honest" => Ok(Self::SemiHonest),
            "active" => Ok(Self::Active),
            _ => Err(ParseError::new(text, "`active` or `semi-honest`")),
        }
    }
}

impl fmt::Display for Security {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::SemiHonest => "semi-honest",
            Self::Active => "active",
        })
    }
}

/// What was found wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    /// Two computing centers got different copies of a center's input.
    Input,
    /// A computing center's proof of its messages does not hold.
    Proof,
    /// The two holders of an opened value sent different copies.
    Opening,
    /// The computing centers' parts of this center's result do not fit together.
    Parcel,
    /// A message does not have the form that the protocol prescribes.
    Message,
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Input => "the copies of an input differ",
            Self::Proof => "a proof does not hold",
            Self::Opening => "the copies of an opened value differ",
            Self::Parcel => "the shares of the result do not fit",
            Self::Message => "a message is malformed",
        })
    }
}

/// A check that cannot fail among centers that follow the protocol.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct FailedCheck {
    /// Where it failed.
    pub center: CenterName,
    pub check: Check,
    /// The centers of which, as seen from `center`, at least one deviated.
    pub suspects: Vec<CenterName>,
    /// The peer that told of it, unless it failed here. A report cannot be verified.
    pub reported_by: Option<CenterName>,
}

impl fmt::Display for FailedCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { center, check, suspects, reported_by } = self;
        let suspects: Vec<_> = suspects.iter().map(CenterName::as_str).collect();
        let suspects = if suspects.is_empty() { "a center".into() } else { suspects.join(" or ") };
        match reported_by {
            None => write!(
                f,
                "a check failed at {center} ({check}), so {suspects} deviated from the protocol"
            ),
            Some(peer) => write!(
                f,
                "{peer} reports that a check failed at {center} ({check}), and that {suspects} \
                 deviated from the protocol; such a report cannot be verified"
            ),
        }
    }
}
