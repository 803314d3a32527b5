//! What goes into the core, and what comes out.

use std::time::Duration;

use kepd_schemas::admin::{PhaseUsage, Report};
use kepd_schemas::audit::User;
use kepd_schemas::center::CenterName;
use kepd_schemas::manifest::Purpose;
use kepd_schemas::refusal::Cause;
use kepd_schemas::security::Check;
use kepd_schemas::time::Time;
use kepd_schemas::wire::{Channel, Control};

use crate::{Batch, Match, Reply, Request, StoredKey, Value};

/// What the machine's gauges show as an event is handled.
#[derive(Clone, Copy)]
pub struct Now {
    /// By this machine's clock, which may be wrong.
    pub time: Time,
    /// Since the core was opened. It never jumps.
    pub uptime: Duration,
    pub free_bytes: u64,
    pub spent: Spent,
}

/// What the process has used so far, and how far the running stage is.
#[derive(Clone, Copy, Default)]
pub struct Spent {
    pub cpu_seconds: f64,
    pub bytes: u64,
    pub message_rounds: u64,
    pub peak_memory_bytes: u64,
    /// From 0 to 1.
    pub stage_done: f64,
}

pub enum Event {
    /// Time has passed.
    Tick,
    /// A new link, which replaces any older one. `difference` keeps the peer out of rounds.
    LinkUp {
        peer: CenterName,
        difference: Option<String>,
    },
    /// The link has ended, or none could be made.
    LinkDown {
        peer: CenterName,
        problem: String,
    },
    Heard {
        peer: CenterName,
        control: Control,
    },
    /// The answer to [`Action::Work`].
    Worked {
        channel: Channel,
        product: Result<Product, Fault>,
    },
    Request {
        user: Option<User>,
        request: Request,
    },
}

/// A piece of a protocol, for the driver to compute.
pub enum Work {
    Stage(usize),
    /// Make every participant's parcel.
    Seal,
    /// Open this center's result from the openers' parcels.
    Open(Vec<Value>),
}

pub enum Product {
    Checkpoint(Value),
    /// One for each participant.
    Parcels(Vec<Value>),
    /// Those of the own slots that are in an exchange.
    Matches(Vec<Match>),
    Key(StoredKey),
}

/// Why a computation stopped.
pub enum Fault {
    /// Something is wrong at this center.
    Local(String),
    /// An outcome that is impossible among centers that follow the protocol.
    Inconsistent(String),
    /// The participant at that position sent something of the wrong form.
    Malformed { by: usize, problem: String },
    /// At least one of the participants at these positions deviated.
    CheckFailed { check: Check, suspects: Vec<usize> },
}

/// The write comes first. Nothing else may be done until it is on disk.
#[derive(Default)]
pub struct Effects {
    pub write: Batch,
    pub actions: Vec<Action>,
    /// The answer to an [`Event::Request`].
    pub reply: Option<Result<Reply, Cause>>,
}

pub enum Action {
    /// Over the link that was up when the event was handled, or not at all.
    Send {
        peer: CenterName,
        control: Control,
    },
    /// Ends that link.
    HangUp(CenterName),
    /// Ends whatever is being computed, and takes messages for this attempt from now on.
    Begin {
        channel: Channel,
        participants: Vec<CenterName>,
    },
    /// Ends whatever is being computed.
    Rest,
    Work {
        channel: Channel,
        work: Work,
    },
    Tell(Notice),
}

/// For the log and the metrics. None tells of a patient or a match.
pub enum Notice {
    Joined {
        purpose: Purpose,
        participants: Vec<CenterName>,
    },
    /// The store held a round when the core was opened.
    Found {
        purpose: Purpose,
        stages: usize,
    },
    /// All participants are back after a break.
    Resumed {
        purpose: Purpose,
        stages: usize,
    },
    StageDone {
        stage: usize,
        phase: &'static str,
    },
    PhaseDone(PhaseUsage),
    /// A round, a key generation or a missed due time has entered the history.
    Filed(Box<Report>),
    Reached(Milestone),
    /// The clock is this many seconds ahead of the peers', whose time is used in its place.
    ClockAhead(i64),
}

/// The durable steps of a round, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Milestone {
    Join,
    Manifest,
    Stage(usize),
    Vote,
    Parcels,
    End,
}
