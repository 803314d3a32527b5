//! The protocol that a task runs, set up from the manifest and this center's input.

use std::sync::Arc;

use kepd_core::{StoredKey, Task};
use kepd_engine::{Error, Matching, Party, Protocol, Result};
use kepd_exact::{KepRnd, KeyGeneration, KeyShare};
use kepd_scalable::{PackedMatching, PricedMatching};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::{Manifest, Purpose};
use kepd_schemas::roster::{self, ProtocolKind};
use kepd_schemas::security::Security;

use super::input;
use super::scoring::Encoder;

// `kepctl` and the manifest check go by the limits that the schemas state.
const _: () = {
    assert!(ProtocolKind::Exact.max_nodes() <= kepd_exact::MAX_NODES);
    assert!(ProtocolKind::Exact.max_donors() <= kepd_exact::MAX_DONORS);
    assert!(ProtocolKind::Scalable.max_nodes() <= kepd_scalable::MAX_NODES);
    assert!(ProtocolKind::Scalable.max_donors() <= kepd_scalable::MAX_DONORS);
};

#[derive(Clone)]
pub enum Job {
    Matching(Arc<dyn Matching>),
    Keygen(Arc<KeyGeneration>),
}

impl Job {
    pub fn new(
        task: &Task,
        manifest: &Manifest,
        me: &CenterName,
        key: Option<&StoredKey>,
    ) -> Result<Self> {
        let (participants, policy) = (&task.proposal.participants, &task.roster.policy);
        let unsupported = |problem: &str| Error::Unsupported(problem.to_owned());
        let party = |name| {
            participants
                .binary_search(name)
                .map(Party)
                .map_err(|_| unsupported("a center that the protocol needs takes no part"))
        };
        let (center, me) = (me, party(me)?);
        let pool =
            || (input::shape(manifest, policy), input::input(&task.quotes, manifest, policy));
        match (&task.roster.protocol, task.proposal.purpose) {
            (roster::Protocol::Exact { threshold, key_bits, .. }, Purpose::Keygen) => {
                let threshold = threshold.unwrap_or(participants.len());
                Ok(Self::Keygen(Arc::new(KeyGeneration::new(
                    *key_bits,
                    threshold,
                    participants.len(),
                    me,
                )?)))
            }
            (roster::Protocol::Exact { .. }, Purpose::Round { .. }) => {
                let key = key.ok_or_else(|| unsupported("the key share is gone"))?;
                let holder = |name| key.public.holders.binary_search(name).ok();
                let holders = participants.iter().map(holder).collect::<Option<_>>();
                let holders = holders.ok_or_else(|| unsupported("a participant holds no share"))?;
                let ((shape, input), share) = (pool(), KeyShare::from_bytes(&key.share.0)?);
                Ok(Self::Matching(Arc::new(KepRnd::new(
                    shape,
                    me,
                    input,
                    Arc::new(share),
                    holders,
                )?)))
            }
            (roster::Protocol::Scalable { computing, security }, Purpose::Round { .. }) => {
                let computing =
                    [party(&computing[0])?, party(&computing[1])?, party(&computing[2])?];
                let (shape, input) = pool();
                let security = match security {
                    Security::SemiHonest => kepd_engine::Security::SemiHonest,
                    Security::Active => kepd_engine::Security::Active,
                };
                // The priced method solves the same problem as the exact protocol, and no other.
                if policy.check_for_exact().is_ok() {
                    let priced = PricedMatching::new(shape, me, input, computing)?;
                    return Ok(Self::Matching(Arc::new(priced.with_security(security))));
                }
                let encoder = Encoder::new(policy);
                let scoring = encoder.scoring(&task.quotes, &task.waits, manifest, center);
                let packed =
                    PackedMatching::new(shape, encoder.rules(), me, input, scoring, computing)?
                        .with_trait_classes(encoder.trait_classes())?;
                Ok(Self::Matching(Arc::new(packed.with_security(security))))
            }
            (roster::Protocol::Scalable { .. }, Purpose::Keygen) => {
                Err(unsupported("the scalable protocol needs no key"))
            }
        }
    }

    pub fn protocol(&self) -> &dyn Protocol {
        match self {
            Self::Matching(matching) => matching.as_ref(),
            Self::Keygen(keygen) => keygen.as_ref(),
        }
    }

    pub fn openers(&self) -> Vec<Party> {
        match self {
            Self::Matching(matching) => matching.openers(),
            Self::Keygen(_) => Vec::new(),
        }
    }
}
