//! From shared bits to shared integers, in one round.

use kepd_engine::{Gate, Result};

use super::{Deal, Reshare};
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Bits, Integers, Role, Shares, Split, Terms, Words, bits};

/// Gives a 0 or 1 for each place of a bit matrix. The dealer deals λ as an integer, and
/// m ⊕ λ = m + (1 − 2m)·λ is linear in it.
pub struct Convert {
    pub bits: Split<Bits>,
    pub columns: usize,
}

impl Gate for Convert {
    const NAME: &'static str = "convert";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { bits, columns } = self;
        let (role, width) = (ctx.role(), bits::words_for(columns));
        let len = bits.known().len() / width * columns;
        let unpack = move || -> Words {
            let rows = bits.known().chunks(width);
            rows.flat_map(|row| (0..columns).map(|column| bits::get(row, column))).collect()
        };
        let mut terms = Deal::<Integers>::function(&ctx, len, unpack.clone()).await?;
        let terms = work(&ctx, len, move || {
            if role == Role::Dealer {
                return Words::zeros(len);
            }
            let first = u64::from(role == Role::First);
            terms.update(&unpack(), |mask, m| {
                mask.wrapping_mul(1u64.wrapping_sub(2 * m)).wrapping_add(m * first)
            });
            terms
        });
        ctx.gate(Reshare(Terms::of_evaluators(terms.await?))).await
    }
}
