//! Running a protocol: from quotes to input, and from stages to checkpoints and a result.

mod actor;
pub mod input;
mod job;
mod meter;

pub use self::actor::{Links, LoadCheckpoint, Product, Round, Runner, Work};
pub use self::job::Job;
pub use self::meter::{Meter, Probe};
