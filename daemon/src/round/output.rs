//! Turns what the protocols give into what the core takes.

use kepd_core::{Fault, Match, StoredKey};
use kepd_engine::{Error, Partners};
use kepd_exact::KeyShare;
use kepd_schemas::admin::Key;
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::SlotNumber;
use kepd_schemas::quote::DonorReference;
use kepd_schemas::security::Check;
use kepd_schemas::time::Time;
use kepd_schemas::value::Digest;
use kepd_schemas::wire::SecretBytes;

pub fn matches(partners: &[Partners]) -> Vec<Match> {
    let read = |own: &Partners| Match {
        slot: SlotNumber(own.slot.0),
        gives: own.gives.as_ref().map(|gift| (gift.donor, SlotNumber(gift.to.0))),
        receives: own
            .receives
            .as_ref()
            .map(|gift| (SlotNumber(gift.from.0), DonorReference::from_bytes(gift.reference.0))),
    };
    partners.iter().filter(|own| own.gives.is_some() || own.receives.is_some()).map(read).collect()
}

pub fn stored_key(share: &KeyShare, holders: Vec<CenterName>, dealt: bool) -> StoredKey {
    let public = Key {
        fingerprint: Digest(share.fingerprint()),
        bits: share.bits(),
        threshold: share.threshold(),
        holders,
        created: Time::now(),
        dealt,
    };
    StoredKey { public, share: SecretBytes(share.to_bytes()) }
}

pub fn fault(error: Error) -> Fault {
    match error {
        Error::Malformed { from, problem } => {
            Fault::Malformed { by: from.0, problem: problem.to_owned() }
        }
        Error::CheckFailed(failed) => Fault::CheckFailed {
            check: match failed.check {
                kepd_engine::Check::Input => Check::Input,
                kepd_engine::Check::Proof => Check::Proof,
                kepd_engine::Check::Opening => Check::Opening,
                kepd_engine::Check::Parcel => Check::Parcel,
            },
            suspects: failed.suspects.iter().map(|party| party.0).collect(),
        },
        Error::Inconsistent(_) => Fault::Inconsistent(error.to_string()),
        other => Fault::Local(other.to_string()),
    }
}
