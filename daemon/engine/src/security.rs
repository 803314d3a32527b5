//! Whom a protocol trusts, and what it reports when that trust is broken.

use std::fmt;

use crate::Party;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Security {
    /// Every computing party is trusted to follow the protocol.
    SemiHonest,
    /// The computing parties prove their messages to each other.
    Active,
}

/// What was compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Check {
    /// Two computing parties' copies of an owner's input.
    Input,
    /// One computing party's proof of its messages, as the other two verify it.
    Proof,
    /// The two holders' copies of a summand that is opened.
    Opening,
    /// The computing parties' parcels.
    Parcel,
}

/// A check that cannot fail among parties that follow the protocol.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FailedCheck {
    pub check: Check,
    /// In ascending order, and never the party that reports. At least one of them deviated.
    pub suspects: Vec<Party>,
}

impl FailedCheck {
    /// What `me` reports when the deviation is by one of `involved`.
    pub fn new(check: Check, me: Party, involved: impl IntoIterator<Item = Party>) -> Self {
        let mut suspects: Vec<_> = involved.into_iter().filter(|party| *party != me).collect();
        suspects.sort();
        suspects.dedup();
        Self { check, suspects }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Input => "the copies of an input differ",
            Self::Proof => "a proof does not hold",
            Self::Opening => "the copies of an opened value differ",
            Self::Parcel => "the shares of the result differ",
        })
    }
}
