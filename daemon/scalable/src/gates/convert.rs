//! From shared bits to shared integers, in one round.

use kepd_engine::{Gate, Result};

use crate::session::{Ctx, Deal, Reshare, Session, work};
use crate::sharing::{
    At, Bilinear, Bits, Form, Integers, Line, Mask, Operand, Recipe, Shares, Terms, Words, bits,
};

/// Gives a 0 or 1 for each place of a bit matrix. The dealer deals λ as an integer, and
/// m ⊕ λ = m + (1 − 2m)·λ is linear in it.
pub struct Convert {
    pub bits: Shares<Bits>,
    pub columns: usize,
}

/// Gives the weighted sum of the rows of a bit matrix, as integers.
pub struct Compose {
    pub bits: Shares<Bits>,
    pub columns: usize,
    /// One for each row.
    pub weights: Vec<u64>,
}

impl Gate for Convert {
    const NAME: &'static str = "convert";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        weighted_sum(&ctx, self.bits, self.columns, vec![1]).await
    }
}

impl Gate for Compose {
    const NAME: &'static str = "compose";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        weighted_sum(&ctx, self.bits, self.columns, self.weights).await
    }
}

/// Cuts the matrix into one band of rows for each weight.
async fn weighted_sum(
    ctx: &Ctx,
    matrix: Shares<Bits>,
    columns: usize,
    weights: Vec<u64>,
) -> Result<Shares<Integers>> {
    let masks = deal_as_integers(ctx, matrix.mask(), columns).await?;
    let len = masks.len() / weights.len();
    let terms = work(ctx, masks.len(), move || {
        let mut signs = matrix.of_common(|m| bits::unpack(m, columns));
        let mut sum = matrix.of_common(|_| Words::zeros(len));
        for (band, weight) in signs.chunks_mut(len.max(1)).zip(&weights) {
            for (m, sum) in band.iter_mut().zip(sum.iter_mut()) {
                *sum = sum.wrapping_add(m.wrapping_mul(*weight));
                *m = sign(*m).wrapping_mul(*weight);
            }
        }
        let form =
            Form::new(Line::Each, len).repeated(weights.len(), At { x: len, y: len, out: 0 });
        Terms::zeros(matrix.role(), len).plus(Operand::common(sum)).plus_product(
            Bilinear::Lines(form),
            Operand::common(signs),
            &masks,
        )
    });
    ctx.gate(Reshare(terms.await?)).await
}

/// 1 − 2m.
pub fn sign(m: u64) -> u64 {
    1u64.wrapping_sub(2 * m)
}

/// A 0 or 1 for each place of a bit matrix's mask.
pub async fn deal_as_integers(
    ctx: &Ctx,
    mask: &Mask<Bits>,
    columns: usize,
) -> Result<Mask<Integers>> {
    let len = mask.len() / bits::words_for(columns).max(1) * columns;
    let (own, mask) = (mask.own().clone(), mask.clone());
    let relation =
        move |dealt: &Mask<Integers>| plus_bits(Recipe::zeros(len).minus(dealt), &mask, columns, 1);
    ctx.gate(Deal::new(len, move || bits::unpack(&own, columns), relation)).await
}

/// Adds `factor` times each bit p₁ ⊕ p₂, which as an integer is p₁ + p₂ − 2p₁p₂.
pub fn plus_bits(
    recipe: Recipe<Integers>,
    mask: &Mask<Bits>,
    columns: usize,
    factor: u64,
) -> Recipe<Integers> {
    let times = |factor: u64| {
        mask.each_half(|_, half| {
            let mut all = bits::unpack(half, columns);
            all.iter_mut().for_each(|bit| *bit *= factor);
            all
        })
    };
    let weighted = times(factor);
    recipe.plus(&weighted).plus_across(weighted, times(2u64.wrapping_neg()))
}
