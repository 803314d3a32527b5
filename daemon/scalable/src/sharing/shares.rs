//! A replicated sharing of a vector, and its linear operations.

use std::marker::PhantomData;
use std::ops::{Add, Range, Sub};
use std::sync::Arc;

use super::{Ring, Split, Terms, Words};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Dealer,
    First,
    Second,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Dealer, Self::First, Self::Second];

    /// The other two roles. For an evaluator, the dealer comes first.
    pub fn others(self) -> [Self; 2] {
        match self {
            Self::Dealer => [Self::First, Self::Second],
            Self::First => [Self::Dealer, Self::Second],
            Self::Second => [Self::Dealer, Self::First],
        }
    }
}

/// One party's part of a secret vector. Cheap to clone.
#[derive(Debug, Clone)]
pub struct Shares<R> {
    role: Role,
    common: Arc<Words>,
    mask: Arc<Words>,
    ring: PhantomData<R>,
}

impl<R: Ring> Shares<R> {
    /// The dealer's `common` is empty.
    pub fn new(role: Role, common: impl Into<Arc<Words>>, mask: impl Into<Arc<Words>>) -> Self {
        let (common, mask) = (common.into(), mask.into());
        assert_eq!(common.len(), if role == Role::Dealer { 0 } else { mask.len() });
        Self { role, common, mask, ring: PhantomData }
    }

    /// A sharing of `value(0)`, `value(1)` and so on, which every party knows.
    pub fn public(role: Role, len: usize, value: impl Fn(usize) -> u64) -> Self {
        let known = if role == Role::Dealer { 0 } else { len };
        Self::new(role, (0..known).map(value).collect::<Words>(), Words::zeros(len))
    }

    pub fn role(&self) -> Role {
        self.role
    }

    pub fn len(&self) -> usize {
        self.mask.len()
    }

    pub fn common(&self) -> &Arc<Words> {
        &self.common
    }

    pub fn mask(&self) -> &Arc<Words> {
        &self.mask
    }

    /// Applies a linear function of several vectors.
    pub fn combine(all: &[&Self], linear: impl Fn(&[&[u64]]) -> Words) -> Self {
        let apply = |part: fn(&Self) -> &[u64]| {
            linear(&all.iter().map(|shares| part(shares)).collect::<Vec<_>>())
        };
        let role = all[0].role;
        let common = if role == Role::Dealer { Words::default() } else { apply(|x| &x.common) };
        Self::new(role, common, apply(|x| &x.mask))
    }

    /// Applies a linear function.
    pub fn map(&self, linear: impl Fn(&[u64]) -> Words) -> Self {
        Self::combine(&[self], |parts| linear(parts[0]))
    }

    pub fn concat(all: &[&Self]) -> Self {
        Self::combine(all, |parts| Words::concat(parts.iter().copied()))
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        self.map(|words| words[range.clone()].into())
    }

    /// Cuts the vector into `N` pieces of one length.
    pub fn pieces<const N: usize>(&self) -> [Self; N] {
        let len = self.len() / N;
        std::array::from_fn(|piece| self.slice(piece * len..(piece + 1) * len))
    }

    /// Repeats the vector `times` times.
    pub fn repeat(&self, times: usize) -> Self {
        self.map(|words| Words::concat(std::iter::repeat_n(words, times)))
    }

    /// The sum over each range.
    pub fn sums(&self, ranges: &[Range<usize>]) -> Self {
        let sum = |words: &[u64]| words.iter().copied().fold(0, R::add);
        self.map(|words| ranges.iter().map(|range| sum(&words[range.clone()])).collect())
    }

    /// Multiplies element `i` by the public `factor(i)`.
    pub fn weighted(&self, factor: impl Fn(usize) -> u64) -> Self {
        self.map(|words| words.iter().enumerate().map(|(i, x)| R::mul(*x, factor(i))).collect())
    }

    pub fn scaled(&self, factor: u64) -> Self {
        self.weighted(|_| factor)
    }

    /// Adds the public `offset(i)` to element `i`.
    pub fn shifted(&self, offset: impl Fn(usize) -> u64) -> Self {
        let common = self.common.iter().enumerate().map(|(i, m)| R::add(*m, offset(i)));
        Self::new(self.role, common.collect::<Words>(), self.mask.clone())
    }

    /// Adds the public `value` along the diagonal of a square matrix with `size` rows.
    pub fn plus_identity(&self, size: usize, value: u64) -> Self {
        let mut common = Words::clone(&self.common);
        common.iter_mut().step_by(size + 1).for_each(|m| *m = R::add(*m, value));
        Self::new(self.role, common, self.mask.clone())
    }

    /// The same secret as a sum of the two evaluators' terms.
    pub fn terms(&self) -> Terms<R> {
        Terms::of_evaluators(match self.role {
            Role::Dealer => Words::zeros(self.len()),
            Role::First => Words::zip(&self.common, &self.mask, R::add),
            Role::Second => Words::clone(&self.mask),
        })
    }

    /// The same secret as m + λ.
    pub fn split(&self) -> Split<R> {
        let known = if self.role == Role::Dealer { &self.mask } else { &self.common };
        Split::new(self.role, known.clone())
    }
}

impl<R: Ring> Add for &Shares<R> {
    type Output = Shares<R>;

    fn add(self, other: Self) -> Shares<R> {
        Shares::combine(&[self, other], |parts| Words::zip(parts[0], parts[1], R::add))
    }
}

impl<R: Ring> Sub for &Shares<R> {
    type Output = Shares<R>;

    fn sub(self, other: Self) -> Shares<R> {
        Shares::combine(&[self, other], |parts| Words::zip(parts[0], parts[1], R::sub))
    }
}
