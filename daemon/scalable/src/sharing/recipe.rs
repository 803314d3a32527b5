//! How a vector is made from summands that two parties know each. A proof is about a recipe.

use std::sync::Arc;

use super::{Bilinear, Form, Line, Mask, Ring, Shares, Words};

/// A shared vector, of which either summand may be absent for all parties.
#[derive(Debug, Clone)]
pub struct Operand<R> {
    /// Empty at the dealer.
    pub common: Option<Arc<Words>>,
    pub mask: Option<Mask<R>>,
}

impl<R: Ring> Operand<R> {
    /// A vector that both evaluators know.
    pub fn common(words: impl Into<Arc<Words>>) -> Self {
        Self { common: Some(words.into()), mask: None }
    }
}

impl<R: Ring> From<&Mask<R>> for Operand<R> {
    fn from(mask: &Mask<R>) -> Self {
        Self { common: None, mask: Some(mask.clone()) }
    }
}

impl<R: Ring> From<&Shares<R>> for Operand<R> {
    fn from(shares: &Shares<R>) -> Self {
        Self { common: Some(shares.common().clone()), mask: Some(shares.mask().clone()) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Debug, Clone)]
pub enum Part<R> {
    Addend {
        at: usize,
        sign: Sign,
        value: Operand<R>,
    },
    Product {
        map: Bilinear,
        x: Operand<R>,
        y: Operand<R>,
    },
    /// The first evaluator's half of x times the second's half of y.
    Across {
        map: Bilinear,
        x: Mask<R>,
        y: Mask<R>,
    },
}

/// The sum of its parts. It holds its operands, and computes nothing.
#[derive(Debug, Clone)]
pub struct Recipe<R> {
    len: usize,
    pub(super) parts: Vec<Part<R>>,
}

impl<R: Ring> Recipe<R> {
    pub fn zeros(len: usize) -> Self {
        Self { len, parts: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn parts(&self) -> &[Part<R>] {
        &self.parts
    }

    /// Without the addends, which in a term are the evaluators' alone.
    pub fn products(&self) -> Self {
        let parts = self.parts.iter().filter(|part| !matches!(part, Part::Addend { .. }));
        Self { len: self.len, parts: parts.cloned().collect() }
    }

    pub fn plus(self, mask: &Mask<R>) -> Self {
        self.with(Part::Addend { at: 0, sign: Sign::Plus, value: mask.into() })
    }

    pub fn minus(self, mask: &Mask<R>) -> Self {
        self.with(Part::Addend { at: 0, sign: Sign::Minus, value: mask.into() })
    }

    pub fn plus_product(self, form: Form, x: &Mask<R>, y: &Mask<R>) -> Self {
        self.with(Part::Product { map: Bilinear::Lines(form), x: x.into(), y: y.into() })
    }

    /// Adds x₁·y₂, element by element.
    pub fn plus_across(self, x: Mask<R>, y: Mask<R>) -> Self {
        let map = Bilinear::Lines(Form::new(Line::Each, self.len));
        self.with(Part::Across { map, x, y })
    }

    /// This vector, and then `next`.
    pub fn followed_by(mut self, mut next: Self) -> Self {
        for part in &mut next.parts {
            match part {
                Part::Addend { at, .. } => *at += self.len,
                Part::Product { map, .. } | Part::Across { map, .. } => map.delay(self.len),
            }
        }
        self.parts.append(&mut next.parts);
        Self { len: self.len + next.len, parts: self.parts }
    }

    fn with(mut self, part: Part<R>) -> Self {
        self.parts.push(part);
        self
    }
}
