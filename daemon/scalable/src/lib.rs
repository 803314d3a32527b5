//! The scalable protocol: price-guided kidney exchange on three-party replicated sharing.
//!
//! `sharing` is local arithmetic, `session` adds the messages and their `proof`, `gates` builds on
//! those, and only `phases` and `packed` know about kidneys.
//! [`PricedMatching`] serves the most patients, and [`PackedMatching`] follows a
//! programme's own rules. `docs/scalable-protocol.md` and `docs/packing.md` give the methods, their
//! number ranges and what they reveal.

mod encoding;
mod gates;
mod limits;
mod matching;
mod packed;
mod phases;
mod plan;
mod proof;
mod seat;
mod session;
mod sharing;
#[cfg(test)]
mod testing;

pub use limits::{MAX_DONORS, MAX_NODES};
pub use matching::PricedMatching;
pub use packed::PackedMatching;
