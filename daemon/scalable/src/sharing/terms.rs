//! The lighter form that a secret takes after a local product.

use std::ops::Add;

use super::{Bilinear, Operand, Part, Recipe, Ring, Role, Sign, Words};

/// A secret as the sum of one term per party, with the recipe from which each is proved.
///
/// Terms are not uniformly random. They may be added up freely, and must be masked to be sent.
/// Each way to change the words also changes the recipe, so no term can go unproved.
#[derive(Debug, Clone)]
pub struct Terms<R> {
    role: Role,
    words: Words,
    /// If not, the dealer's term is zero, which saves a message.
    dealer_has_term: bool,
    recipe: Recipe<R>,
}

impl<R: Ring> Terms<R> {
    pub fn zeros(role: Role, len: usize) -> Self {
        Self { role, words: Words::zeros(len), dealer_has_term: false, recipe: Recipe::zeros(len) }
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    pub fn dealer_has_term(&self) -> bool {
        self.dealer_has_term
    }

    pub fn into_parts(self) -> (Words, Recipe<R>) {
        (self.words, self.recipe)
    }

    /// The first evaluator adds m + λ₁, and the second λ₂.
    pub fn plus(mut self, value: impl Into<Operand<R>>) -> Self {
        let value = value.into();
        if let (Role::First, Some(common)) = (self.role, &value.common) {
            self.words.update(common, R::add);
        }
        if let (Role::First | Role::Second, Some(mask)) = (self.role, &value.mask) {
            self.words.update(mask.own(), R::add);
        }
        self.recipe.parts.push(Part::Addend { at: 0, sign: Sign::Plus, value });
        self
    }

    /// xy = [λλ′] + [m(m′ + λ₁′) + λ₁m′] + [mλ₂′ + λ₂m′], one bracket for each role.
    pub fn plus_product(
        mut self,
        map: Bilinear,
        x: impl Into<Operand<R>>,
        y: impl Into<Operand<R>>,
    ) -> Self {
        let (x, y): (Operand<R>, Operand<R>) = (x.into(), y.into());
        let [m, other_m] = [&x, &y].map(|it| it.common.as_ref().map(|common| &common[..]));
        let [mask, other_mask] = [&x, &y].map(|it| it.mask.as_ref().map(|mask| &mask.own()[..]));
        let mut add = |a: Option<&[u64]>, b: Option<&[u64]>| {
            if let (Some(a), Some(b)) = (a, b) {
                map.add_to::<R>(a, b, &mut self.words);
            }
        };
        match (self.role, other_m, other_mask) {
            (Role::Dealer, ..) => add(mask, other_mask),
            (Role::First, Some(a), Some(b)) => add(m, Some(&Words::zip(a, b, R::add))),
            (Role::First, ..) => add(m, other_m.or(other_mask)),
            (Role::Second, ..) => add(m, other_mask),
        }
        if self.role != Role::Dealer {
            add(mask, other_m);
        }
        self.dealer_has_term |= mask.is_some() && other_mask.is_some();
        self.recipe.parts.push(Part::Product { map, x, y });
        self
    }

    pub fn concat(all: &[Self]) -> Self {
        let recipes = all.iter().map(|terms| terms.recipe.clone());
        Self {
            role: all[0].role,
            words: Words::concat(all.iter().map(|terms| &*terms.words)),
            dealer_has_term: all.iter().any(|terms| terms.dealer_has_term),
            recipe: recipes.fold(Recipe::zeros(0), Recipe::followed_by),
        }
    }
}

impl<R: Ring> Add for Terms<R> {
    type Output = Self;

    fn add(mut self, mut other: Self) -> Self {
        self.words.update(&other.words, R::add);
        self.dealer_has_term = self.dealer_has_term || other.dealer_has_term;
        self.recipe.parts.append(&mut other.recipe.parts);
        self
    }
}
