//! A replicated sharing of a vector, and its linear operations.

use std::ops::{Add, Range, Sub};
use std::sync::Arc;

use kepd_engine::Security;

use super::{Mask, Ring, Role, Terms, Words};

/// One party's part of a secret vector. Cheap to clone.
#[derive(Debug, Clone)]
pub struct Shares<R> {
    common: Arc<Words>,
    mask: Mask<R>,
}

impl<R: Ring> Shares<R> {
    /// The dealer's `common` is empty.
    pub fn new(common: impl Into<Arc<Words>>, mask: Mask<R>) -> Self {
        let common = common.into();
        assert_eq!(common.len(), if mask.role() == Role::Dealer { 0 } else { mask.len() });
        Self { common, mask }
    }

    /// From the summands that `role` holds with each of `role.others()`.
    pub fn of_summands(role: Role, security: Security, [mask, other]: [Words; 2]) -> Self {
        let mask = match (role, security) {
            (Role::Dealer, Security::Active) => Mask::of_halves([mask, other]),
            (Role::Dealer, Security::SemiHonest) => {
                Mask::new(role, Words::zip(&mask, &other, R::add))
            }
            _ => return Self::new(other, Mask::new(role, mask)),
        };
        Self::new(Words::default(), mask)
    }

    /// A sharing of `value(0)`, `value(1)` and so on, which every party knows.
    pub fn public(role: Role, len: usize, value: impl Fn(usize) -> u64) -> Self {
        let known = if role == Role::Dealer { 0 } else { len };
        Self::new((0..known).map(value).collect::<Words>(), Mask::new(role, Words::zeros(len)))
    }

    pub fn role(&self) -> Role {
        self.mask.role()
    }

    pub fn len(&self) -> usize {
        self.mask.len()
    }

    pub fn common(&self) -> &Arc<Words> {
        &self.common
    }

    pub fn mask(&self) -> &Mask<R> {
        &self.mask
    }

    /// The summand that `peer` holds too. The dealer has it in an active round only.
    pub fn summand(&self, peer: Role) -> &Arc<Words> {
        match (self.role(), peer) {
            (Role::Dealer, evaluator) | (evaluator, Role::Dealer) => self.mask.half(evaluator),
            _ => &self.common,
        }
    }

    /// Any function of m at an evaluator, and nothing at the dealer.
    pub fn of_common(&self, f: impl FnOnce(&[u64]) -> Words) -> Words {
        if self.role() == Role::Dealer { Words::default() } else { f(&self.common) }
    }

    /// Applies a linear function of several vectors.
    pub fn combine(all: &[&Self], linear: impl Fn(&[&[u64]]) -> Words) -> Self {
        let commons: Vec<_> = all.iter().map(|shares| &shares.common[..]).collect();
        let masks: Vec<_> = all.iter().map(|shares| &shares.mask).collect();
        Self::new(all[0].of_common(|_| linear(&commons)), Mask::combine(&masks, &linear))
    }

    /// Applies a linear function plus a public vector. `affine` must AND that vector's words with
    /// its second argument, which is all ones for m and zero for a mask.
    pub fn affine(&self, affine: impl Fn(&[u64], u64) -> Words) -> Self {
        Self::new(self.of_common(|m| affine(m, !0)), self.mask.map(|mask| affine(mask, 0)))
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
        Self::new(common.collect::<Words>(), self.mask.clone())
    }

    /// Adds the public `value` along the diagonal of a square matrix with `size` rows.
    pub fn plus_identity(&self, size: usize, value: u64) -> Self {
        let mut common = Words::clone(&self.common);
        common.iter_mut().step_by(size + 1).for_each(|m| *m = R::add(*m, value));
        Self::new(common, self.mask.clone())
    }

    /// The same secret as a sum of the two evaluators' terms.
    pub fn terms(&self) -> Terms<R> {
        Terms::zeros(self.role(), self.len()).plus(self)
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
