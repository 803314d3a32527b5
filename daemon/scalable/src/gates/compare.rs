//! Comparison with zero: two rounds for up to 17 bits, and three for up to 64.

use std::ops::Range;

use kepd_engine::{Gate, Result};

use super::{Monomials, Reshare};
use crate::session::{Ctx, Session, work};
use crate::sharing::{Bits, Integers, Role, Shares, Split, Terms, Words, bits};

/// Gives bit `bits.end − 1` of each value, which is its sign if it fits.
///
/// That is the top bit of m, plus that of λ, plus the carry from adding their lower bits. The
/// carry comes from a tree with four branches: a span of bits *generates* a carry, *propagates*
/// one, or neither.
pub struct IsNegative {
    pub values: Split<Integers>,
    /// Lower bits are ignored, so a value from 0 to below 2^start may count as negative.
    pub bits: Range<usize>,
}

const RADIX: usize = 4;

/// One row for each span of bits, lowest first.
struct Spans {
    generate: Terms<Bits>,
    propagate: Terms<Bits>,
}

impl Gate for IsNegative {
    const NAME: &'static str = "compare";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let Self { values, bits } = self;
        let (len, top) = (values.known().len(), bits.end - 1);
        let width = bits::words_for(len);
        let planes: Split<Bits> =
            work(&ctx, len, move || values.map(|known| bits::slice(known, top + 1))).await?;
        let lower = planes.map(|planes| planes[bits.start * width..top * width].into());
        let mut spans = digits(&ctx, &lower, width).await?;
        while spans.generate.len() > width {
            spans = join(&ctx, spans, width).await?;
        }
        let top_bits: Split<Bits> = planes.map(|planes| planes[top * width..].into());
        ctx.gate(Reshare(spans.generate + top_bits.terms())).await
    }
}

/// Every fourth row, from each of the first four. Rows of `filler` go on top to make up the number.
fn quarters(rows: &[u64], width: usize, filler: u64) -> [Words; RADIX] {
    let count = rows.len().div_ceil(RADIX * width.max(1));
    let filler = vec![filler; width];
    let row = |index: usize| rows.get(index * width..(index + 1) * width).unwrap_or(&filler);
    std::array::from_fn(|place| Words::concat((0..count).map(|k| row(k * RADIX + place))))
}

/// Spans of four bits. Bit i propagates if pᵢ = mᵢ ⊕ λᵢ is set. The highest bit that does not
/// decides the carry, which is then mᵢ.
async fn digits(ctx: &Ctx, propagates: &Split<Bits>, width: usize) -> Result<Spans> {
    let places = quarters(propagates.known(), width, propagates.summand_of(!0));
    let factors = propagates.map(|_| Words::concat(places.iter().map(|place| &**place)));
    let table = ctx.gate(Monomials { factors, count: RADIX }).await?;
    // Terms of whether all higher bits propagate, which starts as true.
    let mut above = Terms::of_evaluators(Words::zeros(places[0].len()));
    above.words.fill(if propagates.role() == Role::First { !0 } else { 0 });
    let mut generate = Terms::of_evaluators(Words::zeros(above.len()));
    for (place, m) in places.iter().enumerate().rev() {
        let from_here = table.and_from(place);
        let decides = above + from_here.clone();
        generate = generate + decides.map(|decides| Words::zip(decides, m, |a, b| a & b));
        above = from_here;
    }
    Ok(Spans { generate, propagate: above })
}

/// Joins four spans: g = g₃ ⊕ p₃g₂ ⊕ p₃p₂g₁ ⊕ p₃p₂p₁g₀ and p = p₃p₂p₁p₀.
async fn join(ctx: &Ctx, spans: Spans, width: usize) -> Result<Spans> {
    let highest = spans.generate.map(|rows| quarters(rows, width, 0)[RADIX - 1].clone());
    let both = ctx.gate(Reshare(Terms::concat(&[spans.generate, spans.propagate]))).await?.split();
    let (generate, propagate) = both.known().split_at(both.known().len() / 2);
    let (len, ones) = (highest.len(), both.summand_of(!0));
    let [g0, g1, g2, _] = quarters(generate, width, 0);
    let [p0, p1, p2, p3] = quarters(propagate, width, ones);
    let one: Words = std::iter::repeat_n(ones, len).collect();
    let products =
        [[&p3, &g2, &one, &one], [&p3, &p2, &g1, &one], [&p3, &p2, &p1, &g0], [&p3, &p2, &p1, &p0]];
    let factors = both.map(|_| {
        Words::concat((0..RADIX).flat_map(|k| products.iter().map(move |product| &**product[k])))
    });
    let products = ctx.gate(Monomials { factors, count: RADIX }).await?.and_from(0);
    let product = |index: usize| products.map(|words| words[index * len..][..len].into());
    Ok(Spans { generate: highest + product(0) + product(1) + product(2), propagate: product(3) })
}
