//! The scalable protocol: price-guided kidney exchange on three-party replicated sharing.
//!
//! `sharing` is local arithmetic, `gates` adds the messages, and only `phases` knows about
//! kidneys. `docs/scalable-protocol.md` gives the method, its number ranges and what it reveals.

mod encoding;
mod gates;
mod limits;
mod matching;
mod phases;
mod plan;
mod session;
mod sharing;
#[cfg(test)]
mod testing;

pub use limits::{MAX_DONORS, MAX_NODES};
pub use matching::PricedMatching;
