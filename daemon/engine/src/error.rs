//! Why a computation stopped. No variant carries a value that was computed on.

use crate::{FailedCheck, Party};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The attempt was called off. A later attempt may succeed.
    #[error("the computation was interrupted")]
    Interrupted,
    #[error("{from} sent {problem}")]
    Malformed { from: Party, problem: &'static str },
    #[error("a checkpoint cannot be used: {0}")]
    Checkpoint(String),
    /// The public parameters or this center's own input are outside what the protocol takes.
    #[error("{0}")]
    Unsupported(String),
    /// A result failed a check that holds whenever all centers follow the protocol.
    #[error("the computation is inconsistent: {0}")]
    Inconsistent(&'static str),
    /// Some party deviated. The round must not be tried again.
    #[error("a check failed: {}", .0.check)]
    CheckFailed(FailedCheck),
}
