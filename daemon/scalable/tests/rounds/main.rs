//! Whole rounds of the scalable protocol, against a pool in the clear.

mod exchanges;
mod support;
