//! The contract between a protocol and the round machinery that stores, resumes and opens it.

use async_trait::async_trait;
use zeroize::Zeroizing;

use crate::{Context, Partners, Party, Result};

/// The work between two checkpoints. Several stages in a row may belong to one phase.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stage {
    pub phase: &'static str,
    /// Expected time relative to the other stages, for the progress display.
    pub weight: f64,
}

/// One party's output of one stage. It holds no mask that a later stage uses.
pub type Checkpoint = Zeroizing<Vec<u8>>;

/// What one party hands another so that it can open its result.
pub type Parcel = Zeroizing<Vec<u8>>;

/// The outputs of this party's finished stages.
#[async_trait(?Send)]
pub trait Checkpoints {
    async fn load(&self, stage: usize) -> Result<Checkpoint>;
}

/// A computation in stages. A stage may run in a new process, and may be run again after a break,
/// so it takes its state from checkpoints alone and draws all its masks afresh.
#[async_trait(?Send)]
pub trait Protocol: Send + Sync {
    /// The same at every party.
    fn plan(&self) -> Vec<Stage>;

    async fn run(
        &self,
        stage: usize,
        ctx: &Context,
        earlier: &dyn Checkpoints,
    ) -> Result<Checkpoint>;
}

/// A protocol that selects an exchange.
///
/// No stage opens any part of the selection, not even whether it is empty. Once every party holds
/// the last checkpoint, the openers hand out parcels. Parcels are stored and forwarded, so both
/// methods below are local: they send and receive nothing.
#[async_trait(?Send)]
pub trait Matching: Protocol {
    /// The parties whose parcels are needed to open a result, in ascending order.
    fn openers(&self) -> Vec<Party>;

    /// An opener's parcel for each party, itself included.
    async fn parcels(&self, ctx: &Context, stages: &dyn Checkpoints) -> Result<Vec<Parcel>>;

    /// The partners of each own slot, from the parcels of all openers in order.
    async fn open(
        &self,
        ctx: &Context,
        stages: &dyn Checkpoints,
        parcels: Vec<Parcel>,
    ) -> Result<Vec<Partners>>;
}
