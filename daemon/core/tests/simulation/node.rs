//! One center: its machine, its disk, its laboratory's file, and what its coordinators see.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use ed25519_dalek::SigningKey;
use kepd_core::{Batch, Core, Image, Now, SecretKey, Setup, Spent, Work};
use kepd_schemas::admin::PoolQuote;
use kepd_schemas::center::{Card, CenterName, PublicKey};
use kepd_schemas::quote::Quote;
use kepd_schemas::roster::{Draft, Policy, Protocol, Roster, Version};
use kepd_schemas::schedule::Schedule;
use kepd_schemas::security::Security;
use kepd_schemas::suggestion::{QuoteId, Suggestion, SuggestionId};
use kepd_schemas::time::Time;
use kepd_schemas::wire::Channel;

use crate::protocol::{Job, Planned};

pub const ROOMY: u64 = 1 << 40;
pub const MIN_FREE_MB: u64 = 100;

/// The first three compute.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site(pub u8);

pub const SITES: [Site; 4] = [A, B, C, D];
pub const A: Site = Site(0);
pub const B: Site = Site(1);
pub const C: Site = Site(2);
pub const D: Site = Site(3);

impl Site {
    pub fn name(self) -> CenterName {
        self.to_string().parse().unwrap()
    }

    pub fn of(name: &CenterName) -> Self {
        Self(name.as_str().as_bytes()[0] - b'a')
    }

    pub fn others(self) -> impl Iterator<Item = Self> {
        SITES.into_iter().filter(move |other| *other != self)
    }

    fn identity(self) -> SigningKey {
        SigningKey::from_bytes(&[self.0; 32])
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", char::from(b'a' + self.0))
    }
}

pub fn roster(sites: &[Site], policy: Policy, schedule: Option<Schedule>) -> Roster {
    let card = |site: &Site| Card {
        name: site.name(),
        address: format!("{site}.example:7000").parse().unwrap(),
        public_key: PublicKey::of(&site.identity()),
    };
    let computing = [A, B, C].map(Site::name).into();
    let protocol = Protocol::Scalable { computing, security: Security::Active };
    let centers = sites.iter().map(card).collect();
    Draft { version: Version, protocol, policy, schedule, centers }.try_into().unwrap()
}

pub fn semi_honest(roster: &Roster) -> Roster {
    let mut draft = Draft::clone(roster);
    draft.protocol.set_security(Security::SemiHonest);
    draft.try_into().unwrap()
}

pub struct Node {
    pub setup: Arc<Setup>,
    pub disk: Image,
    pub free_bytes: u64,
    /// Seconds by which its clock is ahead.
    pub skew: i64,
    pub process: Option<Process>,
    pub backups: Vec<Vec<u8>>,
    /// Everyone who was ever registered here and not withdrawn, as the laboratory knows them.
    pub file: BTreeMap<QuoteId, Quote>,
    pub suggestions: BTreeMap<SuggestionId, Suggestion>,
    pub pool: BTreeMap<QuoteId, PoolQuote>,
}

pub struct Process {
    pub core: Core,
    pub started: Time,
    pub planned: Planned,
    pub work: Option<(Channel, Work, Arc<Job>)>,
}

pub fn setup(site: Site, roster: Roster) -> Arc<Setup> {
    let mut setup = Setup::new(site.name(), roster, site.identity(), &SecretKey([site.0; 32]));
    (setup.min_free_mb, setup.contact) = (MIN_FREE_MB, Some(format!("desk at {site}")));
    Arc::new(setup)
}

impl Node {
    pub fn new(setup: Arc<Setup>) -> Self {
        let (disk, backups, file, suggestions, pool) = Default::default();
        Self {
            setup,
            disk,
            free_bytes: ROOMY,
            skew: 0,
            process: None,
            backups,
            file,
            suggestions,
            pool,
        }
    }

    pub fn gauges(&self, time: Time) -> Now {
        let started = self.process.as_ref().map_or(time, |process| process.started);
        Now {
            time: time.shifted(self.skew),
            uptime: Duration::from_secs(time.unix().abs_diff(started.unix())),
            free_bytes: self.free_bytes,
            spent: Spent::default(),
        }
    }

    pub fn write(&mut self, batch: Batch) {
        for (key, value) in batch.writes {
            match value {
                Some(value) => self.disk.insert(key, value),
                None => self.disk.remove(&key),
            };
        }
    }

    pub fn lists(&self, site: Site) -> bool {
        self.setup.roster.center(&site.name()).is_some()
    }
}
