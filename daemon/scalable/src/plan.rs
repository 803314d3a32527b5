//! The public schedule of a round: its stages, picks and price steps.

use std::ops::Range;

use kepd_engine::{Phase, Shape, Stage};

use crate::phases::{Construction, InputPhase, OutputPhase, Pricing, Selection};

/// The price steps before the first pick.
pub const WARM_UP: usize = 48;

const PICKS_PER_STAGE: usize = 8;
const MOST_SELECTION_STAGES: usize = 32;

/// The price steps before pick `turn` in a pool of `n`, beside the one that each pick includes.
/// Early picks decide most, and in most pools the late ones find nothing left.
pub fn steps_before(turn: usize, n: usize) -> usize {
    match turn {
        0 => 0,
        _ if turn <= (n / 6).max(6) => 4,
        _ => 1,
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Task {
    Input,
    Construction,
    Pricing,
    Selection { picks: Range<usize> },
    Output,
}

impl Task {
    /// The stage whose checkpoint is the graph.
    pub const CONSTRUCTION_STAGE: usize = 1;

    pub fn all(shape: &Shape) -> Vec<Self> {
        // A cycle has two nodes or more, and at least one is a pair.
        let pairs = shape.slots.iter().filter(|slot| !slot.altruist).count();
        let picks = pairs.min(shape.slots.len() / 2);
        let stages = picks.div_ceil(PICKS_PER_STAGE).clamp(2, MOST_SELECTION_STAGES);
        let selection = (0..stages).map(|stage| Self::Selection {
            picks: picks * stage / stages..picks * (stage + 1) / stages,
        });
        [Self::Input, Self::Construction, Self::Pricing]
            .into_iter()
            .chain(selection)
            .chain([Self::Output])
            .collect()
    }

    pub fn stage(&self, n: usize) -> Stage {
        // A price step costs a fixed time for its rounds, n² for traffic and n³ for the product.
        let step = |n: usize| (n as f64).powi(2) * (1.0 + n as f64 / 400.0) + 10_000.0;
        let (phase, weight) = match self {
            Self::Input => (InputPhase::NAME, step(n)),
            Self::Construction => (Construction::NAME, 2.0 * step(n)),
            Self::Pricing => (Pricing::NAME, WARM_UP as f64 * step(n)),
            Self::Selection { picks } => {
                let steps: usize = picks.clone().map(|turn| steps_before(turn, n) + 3).sum();
                (Selection::NAME, (steps + 1) as f64 * step(n - 2 * picks.start))
            }
            Self::Output => (OutputPhase::NAME, step(n)),
        };
        Stage { phase, weight }
    }
}
