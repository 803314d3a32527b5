//! Sets of antigens.

use std::ops::{BitOr, BitOrAssign};

use super::Antigen;
use crate::text::redacted_debug;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct AntigenSet([u64; 4]);

impl AntigenSet {
    pub fn insert(&mut self, antigen: Antigen) {
        self.0[antigen.index() / 64] |= 1 << (antigen.index() % 64);
    }

    pub fn contains(self, antigen: Antigen) -> bool {
        self.0[antigen.index() / 64] >> (antigen.index() % 64) & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// Whether the two sets share a member.
    pub fn meets(self, other: Self) -> bool {
        self.0.iter().zip(other.0).any(|(a, b)| a & b != 0)
    }

    /// The members in the vocabulary's order.
    pub fn iter(mut self) -> impl Iterator<Item = Antigen> {
        std::iter::from_fn(move || {
            let (at, word) = self.0.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
            let bit = word.trailing_zeros() as usize;
            *word &= *word - 1;
            Some(Antigen::at(at * 64 + bit))
        })
    }

    /// The leaves of the tree at or below any member.
    pub fn leaves(self) -> Self {
        self.iter().fold(Self::default(), |all, antigen| all | antigen.leaves())
    }
}

impl BitOr for AntigenSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }
}

impl BitOrAssign for AntigenSet {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl From<Antigen> for AntigenSet {
    fn from(antigen: Antigen) -> Self {
        Self::from_iter([antigen])
    }
}

impl FromIterator<Antigen> for AntigenSet {
    fn from_iter<I: IntoIterator<Item = Antigen>>(antigens: I) -> Self {
        let mut set = Self::default();
        antigens.into_iter().for_each(|antigen| set.insert(antigen));
        set
    }
}

redacted_debug!(AntigenSet);
