//! Control messages. Centers do not command each other: each says where it stands, and each draws
//! the same conclusions from that.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use zeroize::Zeroizing;

use crate::manifest::{Entry, Proposal, RoundNumber, Sequence};
use crate::outcome::Outcome;
use crate::quote::Donor;
use crate::suggestion::SuggestionId;
use crate::time::Time;
use crate::value::{Digest, Signature};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    /// The first frame in each direction.
    Hello(Hello),
    /// Shows that a quiet link is alive.
    Ping,
    Standing(Box<Standing>),
    Letter {
        id: LetterId,
        letter: Box<Letter>,
    },
    /// The letter's effect is durable, so its sender may forget it.
    Receipt(LetterId),
}

/// Keeps these fields in every version, so that any two versions can say how they differ.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hello {
    pub wire: u32,
    pub vocabulary: u32,
    pub roster: Digest,
}

/// Sent on connecting and on every change, always after the letters that wait for that peer.
/// Everything in it is durable at the sender.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Standing {
    /// The latest that this center has joined or refused.
    pub sequence: Sequence,
    pub round: RoundNumber,
    /// The latest due time for which this center has run a round.
    pub scheduled: Option<Time>,
    /// The fingerprint of the Paillier key.
    pub key: Option<Digest>,
    pub active: Option<Participation>,
    pub ended: Option<Ended>,
}

/// One try at the unfinished stages, with its own masks and its own messages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Attempt(pub u32);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Participation {
    pub proposal: Proposal,
    /// Left out once the receiver has signed the manifest.
    pub entry: Option<Entry>,
    /// On the manifest's digest, once this center has every entry.
    pub signature: Option<Signature>,
    pub attempt: Attempt,
    /// For each finished stage, the attempt that made its checkpoint.
    pub held: Vec<Attempt>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ended {
    pub proposal: Digest,
    pub result: Outcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LetterId(pub u64);

/// A message that is stored and sent again until its receipt arrives. Reading it twice is harmless.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Letter {
    /// The sender saw every participant hold the selection. An opener's parcel is its part of the
    /// receiver's result; the others' are empty.
    Parcel {
        manifest: Digest,
        parcel: SecretBytes,
    },
    /// The sender's suggestion has fallen through, so its partner's does too.
    Cancel {
        from: SuggestionId,
        to: SuggestionId,
    },
    Typing {
        from: SuggestionId,
        to: SuggestionId,
        donor: Donor,
    },
    /// The typing of the sender's donor has changed since the round.
    Outdated {
        from: SuggestionId,
        to: SuggestionId,
        corrected: Time,
    },
    /// The sender's suggestion came from a backup, so it asks for the letters that it may have lost.
    Inquiry {
        from: SuggestionId,
        to: SuggestionId,
    },
    /// The sender has restored a backup, and holds its pairs for no completed round but these.
    Restored {
        known: Vec<RoundNumber>,
    },
    /// The sender will never know its result, so no suggestion of this round can be relied on.
    Void {
        round: RoundNumber,
        manifest: Digest,
    },
}

impl Letter {
    /// The receiver's suggestion that it is about.
    pub fn suggestion(&self) -> Option<SuggestionId> {
        match self {
            Self::Cancel { to, .. }
            | Self::Typing { to, .. }
            | Self::Outdated { to, .. }
            | Self::Inquiry { to, .. } => Some(*to),
            Self::Parcel { .. } | Self::Restored { .. } | Self::Void { .. } => None,
        }
    }
}

impl fmt::Debug for Letter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Letter(..)")
    }
}

/// Hexadecimal in JSON.
#[derive(Clone, Default)]
pub struct SecretBytes(pub Zeroizing<Vec<u8>>);

impl Serialize for SecretBytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&Zeroizing::new(hex::encode(&self.0)))
    }
}

impl<'de> Deserialize<'de> for SecretBytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        hex::serde::deserialize::<_, Vec<u8>>(deserializer).map(|bytes| Self(bytes.into()))
    }
}
