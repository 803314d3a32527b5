//! Running a protocol: from quotes to input, and from stages to checkpoints and a result.

mod actor;
mod cheat;
mod input;
mod job;
mod output;
mod planner;
mod probe;
mod scoring;

pub use self::actor::{Links, LoadCheckpoint, Round, Runner};
pub use self::cheat::Cheat;
pub use self::job::Job;
pub use self::output::{fault, stored_key};
pub use self::planner::Planner;
pub use self::probe::Probe;
