//! The packed method, "propose, then pack", for a programme's own rules.
//!
//! `input`, `points` and `network` make the graph with its points. In each `generation`, the
//! `proposer` sets prices, `walks` draw exchanges from them, `twins` are struck out, the
//! `candidates` are checked exactly, and the `packing` weighs them, after which `decision`s take
//! some. Only `candidates` and `decision` bear on whether the result is valid.

mod candidates;
mod decision;
mod generation;
mod input;
mod limits;
mod matching;
mod network;
mod packing;
mod points;
mod profiles;
mod proposer;
mod schedule;
mod state;
#[cfg(test)]
mod tests;
mod twins;
mod walks;

pub use matching::PackedMatching;

use kepd_engine::Shape;
use kepd_engine::scoring::Rules;

use crate::sharing::{Integers, Shares};

type Vector = Shares<Integers>;

/// All that is public about a round. Its *nodes* are the pairs and then the altruists, and a
/// node's *label* is its place plus one. Label 0 stands for no node.
#[derive(Clone)]
pub struct Frame {
    pub rules: Rules,
    /// The lengths of the first runs of traits, in each of which a donor has exactly one.
    pub classes: Vec<usize>,
    pub pairs: usize,
    pub nodes: usize,
}

impl Frame {
    pub fn new(shape: &Shape, mut rules: Rules) -> Self {
        let (nodes, pairs) =
            (shape.slots.len(), shape.slots.iter().filter(|slot| !slot.altruist).count());
        rules.caps.chain = if pairs == nodes { 0 } else { rules.caps.chain.min(pairs) };
        rules.caps.cycle = rules.caps.cycle.min(pairs.max(2));
        Self { rules, classes: Vec::new(), pairs, nodes }
    }

    /// The most nodes in an exchange.
    pub fn size(&self) -> usize {
        self.rules.caps.cycle.max(self.rules.caps.chain + 1)
    }

    pub fn has_long_exchanges(&self) -> bool {
        self.size() > 3
    }
}
