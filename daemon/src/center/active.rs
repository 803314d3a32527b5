//! What a center keeps in memory about its task, and the facts that follow from it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use kepd_engine::{Inbox, Party, Stage};
use kepd_schemas::admin::{MANIFEST_PHASE, OPENING_PHASE};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::Proposal;
use kepd_schemas::value::Digest;
use kepd_schemas::wire::Channel;

use crate::metrics::Metrics;
use crate::round::{Job, Meter, Probe, Runner};
use crate::state::Progress;

pub struct Active {
    pub proposal: Proposal,
    pub me: Party,
    pub agreed: Option<Agreed>,
    pub run: Run,
    pub meter: Meter,
    pub probe: Arc<Probe>,
    pub away_since: BTreeMap<CenterName, Instant>,
    /// Broken links since the round last got further than ever before.
    pub breaks: BTreeMap<CenterName, u32>,
    pub furthest: usize,
}

/// What follows from the manifest.
pub struct Agreed {
    pub manifest: Digest,
    pub job: Job,
    pub plan: Vec<Stage>,
    pub openers: Vec<CenterName>,
}

/// One attempt. Replacing it ends whatever the last one was doing.
#[derive(Default)]
pub struct Run {
    /// Made before the attempt is announced, so that no peer's message comes too early.
    pub inbox: Option<Arc<Inbox>>,
    /// All participants are in this attempt, and checkpoints that not all hold are dropped.
    pub aligned: bool,
    pub runner: Option<Runner>,
    pub busy: bool,
}

impl Active {
    pub fn new(proposal: &Proposal, me: &CenterName, metrics: &Arc<Metrics>) -> Self {
        let me =
            proposal.participants.binary_search(me).expect("a center joins only its own rounds");
        Self {
            proposal: proposal.clone(),
            me: Party(me),
            agreed: None,
            run: Run::default(),
            meter: Meter::start(metrics),
            probe: Arc::new(Probe::new(metrics.clone())),
            away_since: BTreeMap::new(),
            breaks: BTreeMap::new(),
            furthest: 0,
        }
    }

    pub fn others(&self) -> impl Iterator<Item = &CenterName> {
        let all = self.proposal.participants.iter().enumerate();
        all.filter(|(party, _)| *party != self.me.0).map(|(_, name)| name)
    }

    pub fn channel(&self, progress: &Progress) -> Channel {
        Channel { sequence: self.proposal.sequence, attempt: progress.attempt }
    }

    /// After its vote a center cannot know whether the selection has been opened elsewhere, so it
    /// may no longer give up by itself: that would allow a second draw.
    pub fn has_voted(&self, progress: &Progress) -> bool {
        self.agreed.as_ref().is_some_and(|agreed| progress.held.len() > agreed.plan.len())
    }

    pub fn has_sent_parcels(&self, progress: &Progress) -> bool {
        progress.parcels.contains_key(&self.proposal.participants[self.me.0])
    }

    /// Whether the task still needs something from this center.
    pub fn depends_on(&self, name: &CenterName, progress: &Progress) -> bool {
        let is_opener = self.agreed.as_ref().is_some_and(|agreed| agreed.openers.contains(name));
        !progress.parcels.contains_key(name) && (progress.parcels.is_empty() || is_opener)
    }

    pub fn phase(&self, progress: &Progress) -> &'static str {
        let Some(agreed) = &self.agreed else { return MANIFEST_PHASE };
        agreed.plan.get(progress.held.len()).map_or(OPENING_PHASE, |stage| stage.phase)
    }

    pub fn fraction_done(&self, progress: &Progress) -> f64 {
        let Some(agreed) = &self.agreed else { return 0.0 };
        let running = if self.run.busy { self.probe.stage_done() } else { 0.0 };
        let position = progress.held.len() as f64 + running;
        let weights = agreed.plan.iter().map(|stage| stage.weight);
        let done = weights
            .clone()
            .enumerate()
            .map(|(stage, weight)| weight * (position - stage as f64).clamp(0.0, 1.0));
        done.sum::<f64>() / weights.sum::<f64>().max(f64::MIN_POSITIVE)
    }
}
