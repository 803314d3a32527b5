//! Why a command was refused. A refusal may name a local identifier, so it goes to the caller on
//! the admin socket and nowhere else.

use kepd_schemas::outcome::Failure;

use crate::store::StoreError;

#[derive(thiserror::Error)]
pub enum Refusal {
    #[error("the request cannot be read: {0}")]
    Malformed(String),
    #[error("{0}")]
    Unknown(String),
    #[error("{0}")]
    Conflict(String),
    #[error(transparent)]
    Round(#[from] Failure),
    #[error("{0}")]
    Store(String),
    #[error("the daemon is stopping; its log says why")]
    Stopping,
}

impl std::fmt::Debug for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Refusal(..)")
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        Self::Store(error.to_string())
    }
}

/// Returns a conflict with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::center::Refusal::Conflict(format!($($message)*)))
    };
}

pub(super) use refuse;
