//! What a message claims, as far as one party sees it.

use std::sync::{Arc, OnceLock};

use crate::sharing::{
    Bilinear, Domain, Form, Mask, Operand, Part, Recipe, Ring, Role, Sign, Words,
};

/// One of a proof's two verifiers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Receiver,
    Witness,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Receiver, Self::Witness];

    pub fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    /// Who verifies `prover` on this side.
    pub fn of(self, prover: Role) -> Role {
        match self {
            Self::Receiver => prover.receiver(),
            Self::Witness => prover.witness(),
        }
    }
}

/// The summand of an operand that each verifier holds with the prover. `None` if there is no
/// such summand, and empty at the other verifier.
pub type Held = [Option<Arc<Words>>; 2];

pub struct Product {
    pub map: Bilinear,
    pub x: Held,
    pub y: Held,
    /// For each side, whether the product of its own two summands counts too.
    pub within: [bool; 2],
}

pub struct Addend {
    pub at: usize,
    pub sign: Sign,
    pub words: Arc<Words>,
}

/// `len` words that are all zero: the products, plus both verifiers' addends.
pub struct Claim {
    pub(super) domain: Domain,
    pub(super) len: usize,
    pub(super) products: Vec<Product>,
    /// A verifier's own. The prover needs none.
    pub(super) addends: Vec<Addend>,
    /// `None` at the prover.
    pub(super) side: Option<Side>,
}

impl Claim {
    /// Says that `prover`'s part of the recipe is zero: for an evaluator its term, and for the
    /// dealer all that is made of masks alone.
    pub fn new<R: Ring>(recipe: &Recipe<R>, prover: Role, me: Role) -> Self {
        let side = Side::BOTH.into_iter().find(|side| side.of(prover) == me);
        let sees = |holder: Side| side.is_none_or(|side| side == holder);
        let half = |mask: &Mask<R>, holder: Side, of: Role| match sees(holder) {
            true => mask.half(of).clone(),
            false => Arc::default(),
        };
        let held = |operand: &Operand<R>| -> Held {
            let mask = operand.mask.as_ref();
            match prover {
                Role::Dealer => Side::BOTH.map(|at| mask.map(|mask| half(mask, at, at.of(prover)))),
                _ => [operand.common.clone(), mask.map(|mask| half(mask, Side::Witness, prover))],
            }
        };
        let within = [prover != Role::Second, prover == Role::Dealer];
        let (products, addends) = Default::default();
        let mut claim = Self { domain: R::DOMAIN, len: recipe.len(), products, addends, side };
        for part in recipe.parts() {
            match part {
                Part::Addend { at, sign, value } => {
                    // Only the first evaluator adds m.
                    let counts = |side: &Side| *side == Side::Witness || prover != Role::Second;
                    let own =
                        side.filter(counts).and_then(|side| held(value)[side as usize].take());
                    claim.addends.extend(own.map(|words| Addend { at: *at, sign: *sign, words }));
                }
                Part::Product { map, x, y } => {
                    claim.products.push(Product { map: *map, x: held(x), y: held(y), within });
                }
                Part::Across { map, x, y } => {
                    assert_eq!(prover, Role::Dealer);
                    let ([x, _], [_, y]) = (held(&x.into()), held(&y.into()));
                    claim.products.push(Product { map: *map, x: [x, None], y: [None, y], within });
                }
            }
        }
        claim
    }

    /// Takes off a vector that the verifier on `side` knows. Nobody else's `words` are read.
    pub fn minus(mut self, side: Side, words: &Arc<Words>) -> Self {
        if self.side == Some(side) {
            assert_eq!(words.len(), self.len);
            self.addends.push(Addend { at: 0, sign: Sign::Minus, words: words.clone() });
        }
        self
    }

    /// About how many words the claim keeps from being freed. The same at all three parties.
    pub fn weight(&self) -> usize {
        self.len + self.products.iter().map(|it| it.map.operand_words()).sum::<usize>()
    }
}

/// All claims of one prover since the last check, in the order on which all three agree.
#[derive(Default)]
pub struct Statement {
    pub(super) integers: Vec<Claim>,
    pub(super) bits: Vec<Claim>,
}

impl Statement {
    pub fn push(&mut self, claim: Claim) {
        match claim.domain {
            Domain::Integers => self.integers.push(claim),
            Domain::Bits => self.bits.push(claim),
        }
    }

    pub fn append(&mut self, mut other: Self) {
        self.integers.append(&mut other.integers);
        self.bits.append(&mut other.bits);
    }
}

/// Products of which each verifier knows one factor. The other's is empty.
pub struct Crossing {
    pub form: Form,
    pub x: Arc<Words>,
    pub y: Arc<Words>,
    pub holder_of_x: Side,
    /// Where the prover keeps it from the second answer for the first fold, if it is short.
    pub weighted_x: OnceLock<Words>,
}

/// A claim without matrix products, and with all that one verifier can work out alone added up.
pub struct Reduced {
    pub len: usize,
    pub crossings: Vec<Crossing>,
    /// Empty at the prover.
    pub addend: Words,
}
