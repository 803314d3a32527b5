//! The seven phases of the paper's Protocol 1.

mod construction;
mod evaluation;
mod mapping;
mod output;
mod prioritization;
mod reverse_mapping;
mod selection;

use kepd_engine::{Input, Party, Shape, Slot, SlotInput};

pub use self::construction::{Construction, Graph};
pub use self::evaluation::{Evaluation, Feasible};
pub use self::mapping::{Mapping, PrimeSets};
pub use self::output::{Output, Sealed};
pub use self::prioritization::Prioritization;
pub use self::reverse_mapping::ReverseMapping;
pub use self::selection::{Selected, Selection};

/// The public shape of a round, with this center's own input.
pub struct Pool {
    pub shape: Shape,
    pub me: Party,
    pub input: Input,
}

impl Pool {
    pub fn own_slots(&self) -> impl Iterator<Item = Slot> {
        self.shape.slots_of(self.me)
    }

    /// `None` for another center's slot.
    pub fn input_of(&self, slot: Slot) -> Option<&SlotInput> {
        self.own_slots().position(|own| own == slot).map(|position| &self.input.0[position])
    }
}
