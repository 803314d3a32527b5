//! Whole rounds under a programme's own rules.

mod cheating;
mod exchanges;
mod fairness;
mod privacy;
mod quality;
mod support;
