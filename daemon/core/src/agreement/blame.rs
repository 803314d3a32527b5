//! Whom the end of a round is put down to: by this center's own finding, or on a peer's word.

use kepd_schemas::center::CenterName;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::security::{Check, FailedCheck};
use kepd_schemas::wire::{Ended, Position};

use super::round::Round;
use crate::{Fault, Setup};

impl Round {
    /// In an active round, whatever only a deviation explains counts as a failed check.
    pub fn failure(&self, fault: Fault) -> Failure {
        let participants = &self.proposal().participants;
        let center = participants[self.me].clone();
        let failed = |check, involved: &[usize]| {
            let others = involved.iter().filter(|party| **party != self.me);
            let suspects = others.filter_map(|party| participants.get(*party)).cloned().collect();
            let center = center.clone();
            Failure::CheckFailed(FailedCheck { center, check, suspects, reported_by: None })
        };
        match (fault, &self.agreed) {
            (Fault::CheckFailed { check, suspects }, _) => failed(check, &suspects),
            (Fault::Malformed { by, .. }, _) if self.is_active() => failed(Check::Message, &[by]),
            (Fault::Inconsistent(_), Some(agreed)) if self.is_active() && self.has_sealed() => {
                failed(Check::Parcel, &agreed.plan.openers)
            }
            (Fault::Malformed { by, problem }, _) => match participants.get(by) {
                Some(sender) => Failure::Misbehaved { center: sender.clone(), problem },
                None => Failure::Fault { center, problem },
            },
            (Fault::Local(problem) | Fault::Inconsistent(problem), _) => {
                Failure::Fault { center, problem }
            }
        }
    }
}

/// Marks each failed check in a peer's position as that peer's word, whatever it claims to be.
pub fn mark_hearsay(theirs: &mut Position, peer: &CenterName, setup: &Setup) {
    let ended = theirs.ended.as_mut().and_then(|ended| match &mut ended.result {
        Outcome::Failed { reason } | Outcome::Missed { reason } => Some(reason),
        Outcome::Completed | Outcome::Empty => None,
    });
    for reason in ended.into_iter().chain(&mut theirs.unable) {
        let Failure::CheckFailed(failed) = reason else { continue };
        let is_passed_on = failed.reported_by.replace(peer.clone()).is_some();
        // The names end up in the log and the metrics, so a peer must not invent any.
        let named = setup.roster.names().filter(|name| failed.suspects.contains(name));
        failed.suspects = named.cloned().collect();
        // Passed on from here, a finding in this center's name would look like its own.
        if !is_passed_on || !setup.peers().any(|name| *name == failed.center) {
            failed.center = peer.clone();
        }
    }
}

/// Whether a peer with wire version 3 can read it. One that cannot would drop the link.
pub fn is_readable_by_all(ended: &Ended) -> bool {
    !matches!(
        ended.result,
        Outcome::Failed { reason: Failure::CheckFailed(_) | Failure::TooManyAttempts { .. } }
    )
}
