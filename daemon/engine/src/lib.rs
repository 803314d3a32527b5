//! What both protocols run on. Nothing here opens a socket or a file.
//!
//! A [`Protocol`] is a public list of stages. A stage starts a [`Phase`] actor, which asks
//! [`Gate`] actors for work in batches. Both are plain async functions over a [`Context`].

#[macro_use]
mod redact;

mod actor;
mod context;
mod error;
mod inbox;
mod pool;
mod protocol;
mod random;
pub mod scoring;
mod security;
mod step;
#[cfg(any(test, feature = "test-world"))]
pub mod world;

pub use actor::{Gate, Phase};
pub use context::{Context, Observer, Transport};
pub use error::{Error, Result};
pub use inbox::Inbox;
pub use pool::{
    CycleCap, DonorInput, Gift, IncomingGift, Input, Partners, Party, PatientInput, Receipt,
    Reference, Shape, Slot, SlotInput, SlotShape,
};
pub use protocol::{Checkpoint, Checkpoints, Matching, Parcel, Protocol, Stage};
pub use random::Csprng;
pub use security::{Check, FailedCheck, Security};
pub use step::Step;
