//! Whole rounds of the scalable protocol, against a pool in the clear.

mod cheating;
mod exchanges;
mod fairness;
mod graphs;
mod limits;
mod packed;
mod privacy;
mod quality;
mod resuming;
mod support;
