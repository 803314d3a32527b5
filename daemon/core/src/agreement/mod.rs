//! How the centers agree on a round. None gives orders: each says where it stands, and all draw
//! the same conclusions. Nothing here knows what a quote means.

mod advance;
mod blame;
mod ending;
mod propose;
mod records;
mod result;
mod round;
mod timetable;
mod work;

use std::collections::BTreeSet;

use kepd_schemas::admin::{self, Report};
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::{Purpose, RoundNumber};
use kepd_schemas::outcome::Outcome;
use kepd_schemas::refusal::Cause;
use kepd_schemas::security::Security;
use kepd_schemas::value::Digest;
use kepd_schemas::wire::Position;

pub use self::blame::mark_hearsay;
pub use self::propose::Conditions;
pub use self::records::{Entrant, Ledger, Plan, Planner, StoredKey, Task};
pub use self::result::{Match, Offer, OfferedLeg, RoundYield};
use self::round::Round;
use self::timetable::Timetable;
pub use self::work::Yield;
use crate::context::Context;
use crate::peers::{Peer, Peers};
use crate::rows::{Rows, Single};
use crate::{Batch, Image, Setup, Table, UnknownRow};

pub struct Agreement {
    ledger: Single<Ledger>,
    key: Single<Option<StoredKey>>,
    history: Rows<Report>,
    /// The round or key generation that this center has joined.
    round: Option<Round>,
    planner: Box<dyn Planner>,
    timetable: Timetable,
    /// The centers with which this one has signed a manifest.
    met: BTreeSet<CenterName>,
    /// The participants of a round that has just ended here without the result that they may hold.
    lost_result: Option<Vec<CenterName>>,
    /// What an ended round leaves to be removed.
    erased: Batch,
}

/// What the history says of the round that a partner speaks of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recollection {
    /// It may have given this center a suggestion that the store lacks.
    Uncertain,
    /// This center ended it without a result, and so never held its pairs for it.
    GivenUp,
    /// This center holds all of its result, and takes no peer's word for more.
    Whole,
}

impl Agreement {
    pub fn open(
        image: &Image,
        planner: Box<dyn Planner>,
        ctx: &mut Context,
    ) -> Result<Self, UnknownRow> {
        let mut agreement = Self {
            ledger: Single::load(image, Table::Ledger)?,
            key: Single::load(image, Table::KeyShare)?,
            history: Rows::load(image, Table::History)?,
            round: Round::resume(image, ctx)?,
            planner,
            timetable: Timetable::default(),
            met: BTreeSet::new(),
            lost_result: None,
            erased: Batch::default(),
        };
        agreement.recall_meetings();
        agreement.adopt_schedule(ctx);
        Ok(agreement)
    }

    fn recall_meetings(&mut self) {
        let signed =
            self.history.values().filter(|report| report.manifest.is_some() && !report.is_keygen());
        self.met = signed.flat_map(|report| &report.participants).cloned().collect();
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn key(&self) -> Option<&StoredKey> {
        self.key.as_ref()
    }

    pub fn history(&self) -> impl DoubleEndedIterator<Item = &Report> {
        self.history.values()
    }

    pub fn is_busy(&self) -> bool {
        self.round.is_some()
    }

    pub fn purpose(&self) -> Option<Purpose> {
        self.round.as_ref().map(|round| round.proposal().purpose)
    }

    /// An active round is also known by its number, since a cheater may name any manifest.
    pub fn is_running(&self, number: RoundNumber, manifest: Digest) -> bool {
        self.round.as_ref().is_some_and(|round| {
            round.manifest() == Some(manifest)
                || (round.is_active() && round.proposal().purpose.round() == Some(number))
        })
    }

    pub fn recall(&self, number: RoundNumber, manifest: Digest) -> Recollection {
        let is_active =
            |report: &Report| report.security == Security::Active && report.round == Some(number);
        let is_completed = |report: &Report| report.outcome == Outcome::Completed;
        let mut meant = self.history().filter(|it| it.manifest == Some(manifest) || is_active(it));
        if self.history().any(|report| is_active(report) && is_completed(report)) {
            Recollection::Whole
        } else if meant.any(|report| !is_completed(report)) {
            Recollection::GivenUp
        } else {
            Recollection::Uncertain
        }
    }

    pub fn take_lost_result(&mut self) -> Option<Vec<CenterName>> {
        self.lost_result.take()
    }

    /// Whether a peer is in a round that this center has left or forgotten, and may yet learn of an
    /// exchange with it.
    pub fn may_still_open(&self, theirs: &Position, setup: &Setup) -> bool {
        theirs.active.as_ref().is_some_and(|active| {
            active.signature.is_some()
                && active.proposal.participants.contains(&setup.name)
                && self.round.as_ref().is_none_or(|round| *round.proposal() != active.proposal)
        })
    }

    pub fn report_of(&self, round: RoundNumber) -> Result<&Report, Cause> {
        if let Some(purpose) = self.purpose().filter(|purpose| purpose.round() == Some(round)) {
            return Err(Cause::StillRunning { purpose });
        }
        self.history()
            .rfind(|report| report.round == Some(round))
            .ok_or(Cause::UnknownRound { round })
    }

    pub fn running(&self, peers: &Peers, ctx: &Context) -> Option<admin::Running> {
        self.round.as_ref().map(|round| round.describe(peers, ctx))
    }

    /// Where this center stands, as this peer is told.
    pub fn position(&self, name: &CenterName, peer: &Peer, setup: &Setup) -> Position {
        let is_in_round = self.round.as_ref().is_some_and(|round| round.has_voted_with(name));
        let ended = self.ledger.ended.clone();
        Position {
            sequence: self.ledger.sequence,
            round: self.ledger.round,
            scheduled: self.ledger.scheduled,
            key: self.key().map(|key| key.public.fingerprint),
            active: self.round.as_ref().map(|round| round.participation_for(name, peer, setup)),
            voted: self.round.as_ref().is_some_and(Round::has_voted),
            ended: ended.filter(|it| peer.problem.is_none() || blame::is_readable_by_all(it)),
            unable: None,
            lacks_records: false,
            has_met: is_in_round || self.met.contains(name),
        }
    }

    pub fn restore(
        &mut self,
        old: &Ledger,
        key: Option<StoredKey>,
        reports: impl Iterator<Item = Report>,
    ) {
        let ledger = self.ledger.edit();
        ledger.sequence = ledger.sequence.max(old.sequence);
        ledger.round = ledger.round.max(old.round);
        ledger.last_opened = ledger.last_opened.max(old.last_opened);
        ledger.scheduled = ledger.scheduled.max(old.scheduled);
        let created = |key: &Option<StoredKey>| key.as_ref().map(|key| key.public.created);
        if created(&key) > created(&self.key) {
            self.key.replace(key);
        }
        let identity =
            |report: &Report| (report.sequence, report.scheduled, report.manifest, report.ended);
        let known: BTreeSet<_> = self.history().map(identity).collect();
        let mut all: Vec<_> = reports.filter(|report| !known.contains(&identity(report))).collect();
        if !all.is_empty() {
            all.extend(self.history().cloned());
            all.sort_by_key(|report| (report.ended, report.sequence));
            self.history.rewrite(all);
            self.recall_meetings();
        }
    }

    /// The first round from `since` on that only the other centers remember.
    pub fn first_unknown_round(&self, since: RoundNumber, peers: &Peers) -> Option<RoundNumber> {
        let known: BTreeSet<_> = self.history().filter_map(|report| report.round).collect();
        let latest = peers.positions().map(|theirs| theirs.round).fold(self.ledger.round, Ord::max);
        (since.0.max(1)..=latest.0).map(RoundNumber).find(|round| !known.contains(round))
    }

    pub fn flush(&mut self, batch: &mut Batch) {
        batch.extend(std::mem::take(&mut self.erased));
        self.round.iter_mut().for_each(|round| round.flush(batch));
        self.ledger.flush(batch);
        self.key.flush(batch);
        self.history.flush(batch);
    }
}
