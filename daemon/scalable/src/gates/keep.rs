//! The product of a shared bit and a shared integer, in one round.

use kepd_engine::{Gate, Result};

use super::convert::{deal_as_integers, sign};
use crate::session::{Ctx, Deal, Reshare, Session, work};
use crate::sharing::{
    Bilinear, Bits, Form, Integers, Mask, Operand, Recipe, Shares, Terms, Words, bits,
};

/// Keeps each value whose flag is set, and zeroes the others. `values` holds rows of `columns`
/// elements, and the same flags apply to each row.
///
/// For a flag m ⊕ λ and a value x = M + Λ, the dealer deals λ and λΛ as integers, and the product
/// m·x + (1 − 2m)(λ·M + λΛ) is linear in those.
pub struct Keep {
    pub flags: Shares<Bits>,
    pub values: Shares<Integers>,
    pub columns: usize,
}

impl Gate for Keep {
    const NAME: &'static str = "keep";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { flags, values, columns } = self;
        let (len, form) = (values.len(), Form::cyclic(values.len(), columns));
        let flag_masks = deal_as_integers(&ctx, flags.mask(), columns).await?;
        let [own, all] = [(); 2].map(|()| (values.mask().clone(), flag_masks.clone()));
        let products = move || by_column(own.0.own(), own.1.own(), u64::wrapping_mul);
        let relation = move |dealt: &Mask<Integers>| {
            Recipe::zeros(len).plus_product(form, &all.0, &all.1).minus(dealt)
        };
        let products = ctx.gate(Deal::new(len, products, relation)).await?;
        let terms = work(&ctx, len, move || {
            let m = flags.of_common(|m| bits::unpack(m, columns));
            let signed = values.of_common(|all| by_column(all, &m, |x, m| x.wrapping_mul(sign(m))));
            // m·x + (1 − 2m)·λΛ = m·(x − 2λΛ) + λΛ
            let rest = Mask::combine(&[values.mask(), &products], |parts| {
                Words::zip(parts[0], parts[1], |mask, product| mask.wrapping_sub(product << 1))
            });
            Terms::zeros(values.role(), len)
                .plus(&products)
                .plus_product(
                    Bilinear::Lines(form),
                    &Shares::new(values.common().clone(), rest),
                    Operand::common(m),
                )
                .plus_product(Bilinear::Lines(form), Operand::common(signed), &flag_masks)
        });
        ctx.gate(Reshare(terms.await?)).await
    }
}

/// Combines each element of a matrix with the one for its column.
fn by_column(matrix: &[u64], columns: &[u64], f: impl Fn(u64, u64) -> u64) -> Words {
    let mut all = Words::from(matrix);
    for row in all.chunks_mut(columns.len().max(1)) {
        row.iter_mut().zip(columns).for_each(|(x, y)| *x = f(*x, *y));
    }
    all
}
