//! Whole rounds of the scalable protocol, against a pool in the clear.

mod exchanges;
mod fairness;
mod limits;
mod privacy;
mod quality;
mod resuming;
mod support;
