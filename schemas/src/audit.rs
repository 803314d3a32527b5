//! The audit log: a signed hash chain of what happened at one center, without medical data or
//! patients' identifiers.

use std::collections::BTreeMap;
use std::fmt;

use ed25519_dalek::SigningKey;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::center::{CenterName, PublicKey, sign};
use crate::console::{AccountEvent, AccountName};
use crate::manifest::{Purpose, RoundNumber};
use crate::outcome::Outcome;
use crate::suggestion::{Concern, Fact, State, SuggestionId};
use crate::time::Time;
use crate::value::{Digest, Signature};

/// The Unix user who gave a command.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct UserId(pub u32);

/// Who gave a command.
#[derive(Debug, Clone)]
pub struct User {
    pub id: UserId,
    pub name: Option<String>,
    /// The person for whom that Unix user says that it acts, as the console does.
    pub account: Option<AccountName>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum Event {
    /// The daemon runs under this roster and signs with this key from here on.
    Configured {
        roster: Digest,
        public_key: PublicKey,
    },
    Submitted {
        added: usize,
        updated: usize,
    },
    Withdrawn,
    Joined {
        purpose: Purpose,
        participants: Vec<CenterName>,
    },
    Ended {
        purpose: Purpose,
        result: Outcome,
        manifest: Option<SignedManifest>,
    },
    Missed {
        scheduled: Time,
        result: Outcome,
    },
    Decided {
        suggestion: SuggestionId,
        state: State,
    },
    /// Data behind the suggestion has changed since the round.
    Outdated {
        suggestion: SuggestionId,
    },
    /// The clinicians have checked again what had come up.
    Rechecked {
        suggestion: SuggestionId,
        confirmed: Vec<Concern>,
    },
    /// A transplant was recorded, or its record corrected: here, or else `by` the partner.
    Recorded {
        suggestion: SuggestionId,
        fact: Fact,
        took_place: bool,
        by: Option<CenterName>,
    },
    /// The pair was freed without waiting for the partners' answers. Without a suggestion, the pool was.
    Freed {
        suggestion: Option<SuggestionId>,
    },
    /// A suggestion that the store lacked came back from a partner.
    Recovered {
        suggestion: SuggestionId,
    },
    DaySet {
        suggestion: SuggestionId,
    },
    KeepsBeginning {
        suggestion: SuggestionId,
    },
    Bridged {
        suggestion: SuggestionId,
    },
    RefusalLifted {
        suggestion: SuggestionId,
    },
    Paused,
    Resumed,
    Readmitted {
        suggestion: SuggestionId,
    },
    DonorRefused {
        suggestion: SuggestionId,
    },
    TypingReleased {
        suggestion: SuggestionId,
        to: CenterName,
    },
    TypingReceived {
        suggestion: SuggestionId,
        from: CenterName,
    },
    /// That center entered another reference for its donor than the manifest announced, or one that
    /// the patient refuses. The suggestion is cancelled.
    FalseReference {
        suggestion: SuggestionId,
        by: CenterName,
    },
    Voided {
        round: RoundNumber,
        by: CenterName,
    },
    /// As the console reports it.
    Account {
        report: AccountEvent,
    },
    BackedUp,
    Restored {
        taken: Time,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SignedManifest {
    pub digest: Digest,
    pub signatures: BTreeMap<CenterName, Signature>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Record {
    /// Counts from 1.
    pub number: u64,
    pub time: Time,
    /// Absent when the daemon acted by itself or for another center.
    pub user: Option<UserId>,
    /// That user's name at the time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user_name: Option<String>,
    /// The console's account for which that user acted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub account: Option<AccountName>,
    pub event: Event,
    /// The hash of the entry before.
    pub previous: Option<Digest>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub record: Record,
    pub hash: Digest,
    pub signature: Signature,
}

impl Record {
    fn hash(&self) -> Digest {
        Digest::of("kepd audit", self)
    }
}

impl Entry {
    pub fn after(
        last: Option<&Self>,
        identity: &SigningKey,
        time: Time,
        user: Option<UserId>,
        event: Event,
    ) -> Self {
        Self::by(last, identity, time, user.map(|id| User { id, name: None, account: None }), event)
    }

    /// The same, with the user's name.
    pub fn by(
        last: Option<&Self>,
        identity: &SigningKey,
        time: Time,
        user: Option<User>,
        event: Event,
    ) -> Self {
        let number = last.map_or(1, |last| last.record.number + 1);
        let (user, user_name, account) =
            user.map_or((None, None, None), |user| (Some(user.id), user.name, user.account));
        let previous = last.map(|last| last.hash);
        let record = Record { number, time, user, user_name, account, event, previous };
        let hash = record.hash();
        Self { record, hash, signature: sign(identity, &hash) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum AuditError {
    #[error("the log is empty")]
    Empty,
    #[error("entry {0} is missing, or does not follow the one before it")]
    Gap(u64),
    #[error("entry {0} was altered")]
    Altered(u64),
    #[error("entry {0} was not signed by this center")]
    Signature(u64),
}

/// Checks a whole log against the center's present key, and returns the hash of its last entry.
///
/// Entries from before a change of key are checked against the key that the log names for them.
/// The present key vouches for those through the chain.
pub fn verify(entries: &[Entry], key: &PublicKey) -> Result<Digest, AuditError> {
    let (mut signer, mut previous) = (*key, None);
    for (entry, number) in entries.iter().zip(1..) {
        if entry.record.hash() != entry.hash {
            return Err(AuditError::Altered(number));
        }
        if entry.record.number != number || entry.record.previous != previous {
            return Err(AuditError::Gap(number));
        }
        if let Event::Configured { public_key, .. } = entry.record.event {
            signer = public_key;
        }
        let is_last = number == entries.len() as u64;
        if !signer.signed(&entry.hash, &entry.signature) || (is_last && signer != *key) {
            return Err(AuditError::Signature(number));
        }
        previous = Some(entry.hash);
    }
    previous.ok_or(AuditError::Empty)
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Configured { roster, .. } => write!(f, "running under roster {}", roster.short()),
            Self::Submitted { added, updated } => {
                write!(f, "quotes submitted: {added} added, {updated} updated")
            }
            Self::Withdrawn => f.write_str("a quote or donor was withdrawn"),
            Self::Joined { purpose, participants } => {
                write!(f, "{purpose} joined, among {}", CenterName::list(participants))
            }
            Self::Ended { purpose, result, .. } => write!(f, "{purpose} {result}"),
            Self::Missed { scheduled, result } => {
                write!(f, "the scheduled round of {scheduled} was {result}")
            }
            Self::Decided { suggestion, state } => write!(f, "{suggestion} {state}"),
            Self::Outdated { suggestion } => write!(f, "{suggestion}: its data has changed"),
            Self::Rechecked { suggestion, confirmed } => {
                let all: Vec<_> = confirmed
                    .iter()
                    .map(|one| format!("{} at {}", one.subject, one.since))
                    .collect();
                write!(f, "{suggestion} checked again after: {}", all.join("; "))
            }
            Self::Recorded { suggestion, fact, took_place, by } => {
                let verb = if *took_place { "recorded" } else { "withdrew the record" };
                let who = by.as_ref().map_or("this center", CenterName::as_str);
                write!(f, "{suggestion}: {who} {verb} that {fact}")
            }
            Self::Freed { suggestion: Some(suggestion) } => {
                write!(f, "{suggestion}: the pair was freed without the partners' answers")
            }
            Self::Freed { suggestion: None } => {
                f.write_str("the pool was freed without the peers' answers")
            }
            Self::Recovered { suggestion } => write!(f, "{suggestion} recovered from a partner"),
            Self::DaySet { suggestion } => write!(f, "{suggestion}: the day of surgery was set"),
            Self::KeepsBeginning { suggestion } => {
                write!(f, "{suggestion} goes on if its chain breaks later")
            }
            Self::Bridged { suggestion } => {
                write!(f, "{suggestion}: its donor became a bridge donor")
            }
            Self::RefusalLifted { suggestion } => {
                write!(f, "{suggestion}: the donor is no longer refused")
            }
            Self::Paused => f.write_str("quotes or a donor were paused"),
            Self::Resumed => f.write_str("quotes or a donor were resumed"),
            Self::Readmitted { suggestion } => {
                write!(f, "{suggestion}: its patient was readmitted")
            }
            Self::DonorRefused { suggestion } => write!(f, "{suggestion}: the donor is refused"),
            Self::TypingReleased { suggestion, to } => {
                write!(f, "{suggestion}: donor's typing released to {to}")
            }
            Self::TypingReceived { suggestion, from } => {
                write!(f, "{suggestion}: donor's typing received from {from}")
            }
            Self::FalseReference { suggestion, by } => {
                write!(f, "{suggestion}: {by} gave a false reference for its donor")
            }
            Self::Voided { round, by } => write!(f, "round {round} voided by {by}"),
            Self::Account { report } => report.fmt(f),
            Self::BackedUp => f.write_str("backup taken"),
            Self::Restored { taken } => write!(f, "backup of {taken} restored"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn extend(log: &mut Vec<Entry>, identity: &SigningKey) {
        let configured =
            Event::Configured { roster: Digest([0; 32]), public_key: PublicKey::of(identity) };
        for event in [configured, Event::Submitted { added: 2, updated: 0 }, Event::Withdrawn] {
            log.push(Entry::after(log.last(), identity, Time::now(), None, event));
        }
    }

    #[test]
    fn every_kind_of_tampering_is_named() {
        let (identity, other) =
            (SigningKey::from_bytes(&[1; 32]), SigningKey::from_bytes(&[2; 32]));
        let (key, mut log) = (PublicKey::of(&identity), Vec::new());
        extend(&mut log, &identity);
        assert_eq!(verify(&log, &key), Ok(log[2].hash));

        let mut edited = log.clone();
        edited[1].record.event = Event::Submitted { added: 3, updated: 0 };
        assert_eq!(verify(&edited, &key), Err(AuditError::Altered(2)));
        edited[1].hash = edited[1].record.hash();
        assert_eq!(verify(&edited, &key), Err(AuditError::Signature(2)));
        assert_eq!(verify(&[log[0].clone(), log[2].clone()], &key), Err(AuditError::Gap(2)));
        assert_eq!(verify(&[], &key), Err(AuditError::Empty));

        extend(&mut log, &other);
        assert_eq!(verify(&log, &key), Err(AuditError::Signature(6)));
        assert_eq!(verify(&log, &PublicKey::of(&other)), Ok(log[5].hash));
    }
}
