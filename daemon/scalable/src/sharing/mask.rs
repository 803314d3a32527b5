//! A vector that the dealer knows, and of which each evaluator holds a half.

use std::marker::PhantomData;
use std::ops::{Add, Range};
use std::sync::Arc;

use kepd_engine::Security;

use super::{Draw, Ring, Role, Words};

/// The λ of a sharing, or something that was dealt. Cheap to clone.
#[derive(Debug, Clone)]
pub struct Mask<R> {
    role: Role,
    /// The whole at the dealer, and its own half at an evaluator.
    own: Arc<Words>,
    /// The dealer's, in an active round. It has none for the zero mask of a public value.
    halves: Option<[Arc<Words>; 2]>,
    ring: PhantomData<R>,
}

impl<R: Ring> Mask<R> {
    pub fn new(role: Role, own: impl Into<Arc<Words>>) -> Self {
        Self { role, own: own.into(), halves: None, ring: PhantomData }
    }

    /// The dealer's mask, from the first evaluator's half and the second's.
    pub fn of_halves(halves: [impl Into<Arc<Words>>; 2]) -> Self {
        let halves = halves.map(Into::into);
        let own = Words::zip(&halves[0], &halves[1], R::add);
        Self { halves: Some(halves), ..Self::new(Role::Dealer, own) }
    }

    /// The dealer's mask, from the first evaluator's half and the draw of the second's.
    pub fn drawn(mut first: Words, second: Draw, security: Security) -> Self {
        if security == Security::Active {
            let second = second.words(first.len());
            return Self::of_halves([first, second]);
        }
        second.mix(&mut first, R::add);
        Self::new(Role::Dealer, first)
    }

    /// The first evaluator's half of `whole`, given the draw of the second's, and the dealer's mask.
    pub fn split(whole: Words, second: Draw, security: Security) -> (Arc<Words>, Self) {
        let mut drawn = second.words(whole.len());
        if security == Security::Active {
            let first = Arc::new(Words::zip(&whole, &drawn, R::sub));
            let halves = Some([first.clone(), Arc::new(drawn)]);
            return (first, Self { halves, ..Self::new(Role::Dealer, whole) });
        }
        drawn.update(&whole, |drawn, whole| R::sub(whole, drawn));
        (Arc::new(drawn), Self::new(Role::Dealer, whole))
    }

    pub fn role(&self) -> Role {
        self.role
    }

    pub fn len(&self) -> usize {
        self.own.len()
    }

    pub fn own(&self) -> &Arc<Words> {
        &self.own
    }

    /// An evaluator's half, at that evaluator or at the dealer of an active round.
    pub fn half(&self, of: Role) -> &Arc<Words> {
        assert!(of != Role::Dealer && [of, Role::Dealer].contains(&self.role));
        self.halves.as_ref().map_or(&self.own, |halves| &halves[of as usize - 1])
    }

    /// Applies a linear function of several vectors.
    pub fn combine(all: &[&Self], linear: impl Fn(&[&[u64]]) -> Words) -> Self {
        let apply = |part: &dyn Fn(&Self) -> &[u64]| {
            linear(&all.iter().map(|mask| part(mask)).collect::<Vec<_>>())
        };
        if all.iter().all(|mask| mask.halves.is_none()) {
            return Self::new(all[0].role, apply(&|mask| &mask.own));
        }
        Self::of_halves(Role::Dealer.others().map(|of| apply(&|mask| mask.half(of))))
    }

    /// Applies a linear function.
    pub fn map(&self, linear: impl Fn(&[u64]) -> Words) -> Self {
        Self::combine(&[self], |parts| linear(parts[0]))
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        self.map(|words| words[range.clone()].into())
    }

    /// In an active round, the mask whose halves are any function of these.
    pub fn each_half<S: Ring>(&self, f: impl Fn(Role, &[u64]) -> Words) -> Mask<S> {
        match self.role {
            Role::Dealer => Mask::of_halves(Role::Dealer.others().map(|of| f(of, self.half(of)))),
            evaluator => Mask::new(evaluator, f(evaluator, &self.own)),
        }
    }
}

impl<R: Ring> Add for &Mask<R> {
    type Output = Mask<R>;

    fn add(self, other: Self) -> Mask<R> {
        Mask::combine(&[self, other], |parts| Words::zip(parts[0], parts[1], R::add))
    }
}
