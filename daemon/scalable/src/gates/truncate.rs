//! Division by a power of two that cannot fail, in one round.

use std::sync::Arc;

use kepd_engine::{Gate, Result, Security};

use super::convert::plus_bits;
use super::digits::Addition;
use crate::session::{Computing, Ctx, Deal, Reshare, Session, work};
use crate::sharing::{
    Bilinear, Form, Integers, Line, Mask, Operand, Recipe, Shares, Terms, Words, bits,
};

/// Gives x / 2^shift for |x| < 2^62, rounded up or down at random so that the mean is exact.
/// A multiple of 2^shift, such as zero, is divided exactly.
///
/// y = x + 2^62 − 1 has no top bit, so m + λ wraps around exactly if m or λ has one. Then
/// (m ≫ shift) + (λ ≫ shift) − wrap·2^(64 − shift) lacks only the carry of the low bits, and
/// that carry is the coin that rounds.
pub struct Truncate {
    pub values: Shares<Integers>,
    /// From 1 to 62.
    pub shift: u32,
}

const OFFSET: u64 = 1 << 62;

impl Gate for Truncate {
    const NAME: &'static str = "truncate";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        ctx.gate(Reshare(quotient(&ctx, self.values, self.shift).await?)).await
    }
}

/// [`Truncate`] without its round, for a caller that has more to reshare.
pub async fn quotient(ctx: &Ctx, values: Shares<Integers>, shift: u32) -> Result<Terms<Integers>> {
    let len = values.len();
    let [high, wrap] = deal_parts(ctx, values.mask(), shift).await?;
    work(ctx, len, move || {
        let each = |f: fn(i64, u32) -> u64| {
            let offset = |m: &u64| f(m.wrapping_add(OFFSET - 1) as i64, shift);
            Operand::common(values.of_common(|all| all.iter().map(offset).collect::<Words>()))
        };
        // If m has a top bit, the signed shift takes off the wrap. If not, that of λ decides.
        let own = each(|m, shift| (((m >> shift) + 1) as u64).wrapping_sub(OFFSET >> shift));
        let minus_no_top = each(|m, _| !(m >> 63) as u64);
        let form = Bilinear::Lines(Form::new(Line::Each, len));
        Terms::zeros(values.role(), len).plus(own).plus(&high).plus_product(
            form,
            minus_no_top,
            &wrap,
        )
    })
    .await
}

/// λ ≫ shift, and the top bit of λ times 2^(64 − shift).
async fn deal_parts(ctx: &Ctx, mask: &Mask<Integers>, shift: u32) -> Result<[Mask<Integers>; 2]> {
    let (len, width, top) = (mask.len(), bits::words_for(mask.len()), 1u64 << (64 - shift));
    let row = move |place: usize| place * width..(place + 1) * width;
    let addition = match ctx.security() {
        Security::Active => Some(Arc::new(Addition::of(ctx, mask.clone(), 64, 64).await?)),
        Security::SemiHonest => None,
    };
    let proved = || {
        let addition = addition.clone();
        move || addition.expect("only an active round proves")
    };
    let shifted = move |words: &[u64]| words.iter().map(|word| word >> shift).collect();

    let (own, all, addition) = (mask.own().clone(), mask.clone(), proved());
    let relation = move |high: &Mask<Integers>| {
        let (carries, halves) = (&addition().carries, all.each_half(|_, half| shifted(half)));
        let recipe = Recipe::zeros(len).minus(high).plus(&halves);
        let recipe = plus_bits(recipe, &carries.slice(row(shift as usize)), len, 1);
        plus_bits(recipe, &carries.slice(row(64)), len, top.wrapping_neg())
    };
    let high = ctx.gate(Deal::new(len, move || shifted(&own), relation)).await?;

    let (own, addition) = (mask.own().clone(), proved());
    let values = move || own.iter().map(|word| (word >> 63) * top).collect();
    let relation = move |wrap: &Mask<Integers>| {
        plus_bits(Recipe::zeros(len).minus(wrap), &addition().sum(row(63)), len, top)
    };
    Ok([high, ctx.gate(Deal::new(len, values, relation)).await?])
}
