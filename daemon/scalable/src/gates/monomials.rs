//! Every AND of a few bits, with no round between the evaluators.

use kepd_engine::{Gate, Result};

use super::Deal;
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Bits, Role, Split, Terms, Words};

/// For k factors, the dealer deals the 2^k − 1 products of their masks. Each product of bits
/// mᵢ ⊕ λᵢ expands into a sum of those, with coefficients that both evaluators know.
pub struct Monomials {
    /// `count` vectors of one length, one after the other.
    pub factors: Split<Bits>,
    pub count: usize,
}

/// An evaluator's term of the AND of each subset of the factors. Empty at the dealer.
pub struct Table {
    words: Words,
    count: usize,
    len: usize,
}

impl Table {
    /// The AND of the factors from `first` on.
    pub fn and_from(&self, first: usize) -> Terms<Bits> {
        let subset = (1 << self.count) - (1 << first);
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
        let (role, Self { factors, count }) = (ctx.role(), self);
        let len = factors.known().len() / count;
        let (size, masks) = (((1 << count) - 1) * len, factors.clone());
        let mut words = Deal::<Bits>::function(&ctx, size, move || {
            let mut table = Words::zeros(size);
            expand(&mut table, masks.known(), count, !0);
            table
        })
        .await?;
        if role != Role::Dealer {
            let one = if role == Role::First { !0 } else { 0 };
            let unmask = move || {
                expand(&mut words, factors.known(), count, one);
                words
            };
            words = work(&ctx, size, unmask).await?;
        }
        Ok(Table { words, count, len })
    }
}

/// Turns the products of subsets of some bits yᵢ into those of the bits yᵢ ⊕ `offsets`ᵢ, one factor
/// at a time. Bit i of a subset's number stands for factor i, and `one` for the empty product,
/// which the table leaves out.
fn expand(table: &mut [u64], offsets: &[u64], count: usize, one: u64) {
    let len = offsets.len() / count;
    for factor in 0..count {
        let offsets = &offsets[factor * len..][..len];
        for subset in (1..1 << count).filter(|subset| subset >> factor & 1 == 1) {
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
