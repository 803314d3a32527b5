//! The product of a shared bit and a shared integer, in one round.

use kepd_engine::{Gate, Result};

use super::{Deal, Reshare};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Bits, Integers, Role, Shares, Split, Terms, Words, bits};

/// Keeps each value whose flag is set, and zeroes the others. `values` holds rows of `columns`
/// elements, and the same flags apply to each row.
///
/// For a flag m ⊕ λ and a value x = M + Λ, the dealer deals λ and λΛ as integers, and the product
/// m·x + (1 − 2m)(λ·M + λΛ) is linear in those.
pub struct Keep {
    pub flags: Split<Bits>,
    pub values: Shares<Integers>,
    pub columns: usize,
}

impl Gate for Keep {
    const NAME: &'static str = "keep";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { flags, values, columns } = self;
        let (len, mask) = (values.len(), values.mask().clone());
        let flag = move |index: usize| bits::get(flags.known(), index % columns);
        let dealers_flag = flag.clone();
        let dealt = Deal::<Integers>::function(&ctx, columns + len, move || {
            let products = mask.iter().enumerate().map(|(i, mask)| dealers_flag(i) * mask);
            (0..columns).map(&dealers_flag).chain(products).collect()
        });
        let dealt = dealt.await?;
        let own = values.terms().words;
        let term = |i: usize| {
            let masked = dealt[i % columns].wrapping_mul(values.common()[i]);
            let masked = masked.wrapping_add(dealt[columns + i]);
            masked.wrapping_mul(1u64.wrapping_sub(2 * flag(i))).wrapping_add(flag(i) * own[i])
        };
        let terms = if ctx.role() == Role::Dealer {
            Words::zeros(len)
        } else {
            (0..len).map(term).collect()
        };
        ctx.gate(Reshare(Terms::of_evaluators(terms))).await
    }
}
