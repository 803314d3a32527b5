//! The two lighter forms that a secret takes between gates.

use std::marker::PhantomData;
use std::ops::Add;
use std::sync::Arc;

use super::{Bits, Ring, Role, Words};

/// A secret as the sum of one term per party: what a local product leaves.
///
/// Terms are not uniformly random. They may be added up freely, and must be masked to be sent.
#[derive(Debug, Clone)]
pub struct Terms<R> {
    pub words: Words,
    /// If not, the dealer's term is zero, which saves a message.
    pub dealer_has_term: bool,
    ring: PhantomData<R>,
}

impl<R: Ring> Terms<R> {
    pub fn of_all(words: Words) -> Self {
        Self { words, dealer_has_term: true, ring: PhantomData }
    }

    /// The dealer passes zeros.
    pub fn of_evaluators(words: Words) -> Self {
        Self { words, dealer_has_term: false, ring: PhantomData }
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Applies a linear function.
    pub fn map(&self, linear: impl FnOnce(&[u64]) -> Words) -> Self {
        Self { words: linear(&self.words), ..*self }
    }

    pub fn concat(all: &[Self]) -> Self {
        Self {
            words: Words::concat(all.iter().map(|terms| &*terms.words)),
            dealer_has_term: all.iter().any(|terms| terms.dealer_has_term),
            ring: PhantomData,
        }
    }
}

impl<R: Ring> Add for Terms<R> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.words.update(&other.words, R::add);
        self.dealer_has_term = self.dealer_has_term || other.dealer_has_term;
        self
    }
}

/// A secret as m + λ, where the dealer holds λ and both evaluators hold m.
///
/// Each side knows its summand in the clear, and so can take its bits apart.
#[derive(Debug, Clone)]
pub struct Split<R> {
    role: Role,
    known: Arc<Words>,
    ring: PhantomData<R>,
}

impl<R: Ring> Split<R> {
    pub fn new(role: Role, known: impl Into<Arc<Words>>) -> Self {
        Self { role, known: known.into(), ring: PhantomData }
    }

    pub fn role(&self) -> Role {
        self.role
    }

    pub fn known(&self) -> &[u64] {
        &self.known
    }

    /// Applies a function to each side's summand. If it is linear, it applies to the secret.
    pub fn map<S: Ring>(&self, f: impl FnOnce(&[u64]) -> Words) -> Split<S> {
        Split::new(self.role, f(&self.known))
    }

    /// This party's summand of a public word.
    pub fn summand_of(&self, public: u64) -> u64 {
        if self.role == Role::Dealer { 0 } else { public }
    }

    pub fn terms(&self) -> Terms<R> {
        Terms::of_all(match self.role {
            Role::Dealer | Role::First => self.known().into(),
            Role::Second => Words::zeros(self.known.len()),
        })
    }
}

impl Split<Bits> {
    pub fn not(&self) -> Self {
        let ones = self.summand_of(!0);
        self.map(|words| words.iter().map(|word| word ^ ones).collect())
    }
}
