//! Every AND of up to four bits, with no round between the evaluators.

use kepd_engine::{Gate, Result};

use super::Deal;
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Bits, Role, Split, Terms, Words};

/// The dealer deals the 15 products of the four masks. Each product of bits mᵢ ⊕ λᵢ expands into
/// a sum of those, with coefficients that both evaluators know.
pub struct Monomials {
    /// Four vectors of one length, one after the other.
    pub factors: Split<Bits>,
}

/// An evaluator's term of the AND of each subset of the factors. Empty at the dealer.
pub struct Table {
    words: Words,
    len: usize,
}

impl Monomials {
    pub const FACTORS: usize = 4;
    const SUBSETS: usize = 1 << Self::FACTORS;
    /// The subset of all factors.
    pub const ALL: usize = Self::SUBSETS - 1;
}

impl Table {
    /// Bit i of `subset` stands for factor i. The subset must not be empty.
    pub fn and(&self, subset: usize) -> Terms<Bits> {
        Terms::of_evaluators(if self.words.is_empty() {
            Words::zeros(self.len)
        } else {
            self.words[(subset - 1) * self.len..][..self.len].into()
        })
    }
}

impl Gate for Monomials {
    const NAME: &'static str = "monomials";
    type Env = Session;
    type Output = Table;

    async fn run(self, ctx: Ctx) -> Result<Table> {
        let (role, factors) = (ctx.role(), self.factors);
        let len = factors.known().len() / Self::FACTORS;
        let masks = factors.clone();
        let mut words = Deal::<Bits>::function(&ctx, Self::ALL * len, move || {
            let mut table = Words::zeros(Self::ALL * len);
            expand(&mut table, masks.known(), !0);
            table
        })
        .await?;
        if role != Role::Dealer {
            let one = if role == Role::First { !0 } else { 0 };
            let unmask = move || {
                expand(&mut words, factors.known(), one);
                words
            };
            words = work(&ctx, Self::ALL * len, unmask).await?;
        }
        Ok(Table { words, len })
    }
}

/// Turns the products of subsets of some bits yᵢ into those of the bits yᵢ ⊕ `offsets`ᵢ, one factor
/// at a time. `one` stands for the empty product, which the table leaves out.
fn expand(table: &mut [u64], offsets: &[u64], one: u64) {
    let len = offsets.len() / Monomials::FACTORS;
    for factor in 0..Monomials::FACTORS {
        let offsets = &offsets[factor * len..][..len];
        for subset in (1..Monomials::SUBSETS).filter(|subset| subset >> factor & 1 == 1) {
            let (smaller, with) = table.split_at_mut((subset - 1) * len);
            let with = with.iter_mut().zip(offsets);
            match subset ^ 1 << factor {
                0 => with.for_each(|(with, offset)| *with ^= offset & one),
                without => with
                    .zip(&smaller[(without - 1) * len..])
                    .for_each(|((with, offset), without)| *with ^= offset & without),
            }
        }
    }
}
