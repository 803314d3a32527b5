//! The five phases, in order: input, construction, pricing, selection and output.

mod construction;
mod input;
mod market;
mod output;
mod pick;
mod pricing;
mod reorder;
mod selection;
#[cfg(test)]
mod tests;

use std::ops::Range;

use kepd_engine::{Shape, SlotShape};

pub use construction::{Construction, Graph};
pub use input::{InputPhase, Quotes};
pub use market::{Nodes, Rules};
pub use output::{OutputPhase, Results};
pub use pricing::Pricing;
pub use selection::Selection;

/// The donors of each slot, numbered through all slots.
fn donor_ranges(shape: &Shape) -> Vec<Range<usize>> {
    let mut end = 0;
    let range = |slot: &SlotShape| {
        end += slot.donors;
        end - slot.donors..end
    };
    shape.slots.iter().map(range).collect()
}

/// The slot of each donor.
fn donor_slots(shape: &Shape) -> Vec<usize> {
    let slots = shape.slots.iter().enumerate();
    slots.flat_map(|(index, slot)| std::iter::repeat_n(index, slot.donors)).collect()
}
