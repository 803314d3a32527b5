//! Comparison with zero: two rounds for up to 17 bits, and three for up to 64.

use std::ops::Range;

use kepd_engine::{Gate, Result};

use super::{Digits, Monomials};
use crate::session::{Ctx, Reshare, Session, work};
use crate::sharing::{Bits, Integers, Shares, Terms, Words, bits};

/// Gives bit `bits.end − 1` of each value, which is its sign if it fits.
///
/// That is the top bit of m, plus that of λ, plus the carry from adding their lower bits. The
/// carry comes from a tree with four branches: a span of bits *generates* a carry, *propagates*
/// one, or neither.
pub struct IsNegative {
    pub values: Shares<Integers>,
    /// Lower bits are ignored, so a value from 0 to below 2^start may count as negative.
    pub bits: Range<usize>,
}

const RADIX: usize = 4;

/// One row for each span of bits, lowest first.
struct Spans {
    generate: Terms<Bits>,
    /// `None` for a single span, into which no carry comes.
    propagate: Option<Terms<Bits>>,
}

impl Gate for IsNegative {
    const NAME: &'static str = "compare";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let width = bits::words_for(self.values.len());
        let planes = ctx.gate(Digits { values: self.values, places: self.bits }).await?;
        let (lower, top) = planes.split_at(planes.len() - width);
        let mut spans = first_spans(&ctx, &lower, width).await?;
        while let Some(propagate) = spans.propagate {
            let both = ctx.gate(Reshare(Terms::concat(&[spans.generate, propagate]))).await?;
            spans = join(&ctx, both.pieces(), width).await?;
        }
        ctx.gate(Reshare(spans.generate.plus(&top))).await
    }
}

/// Every fourth row, from each of the first four. Rows of `filler` go on top to make up the number.
fn quarters(rows: &Shares<Bits>, width: usize, filler: u64) -> Shares<Bits> {
    let count = rows.len().div_ceil(RADIX * width.max(1));
    rows.affine(|rows, ones| {
        let filler = vec![filler & ones; width];
        let row = |index: usize| rows.get(index * width..(index + 1) * width).unwrap_or(&filler);
        Words::concat(
            (0..RADIX).flat_map(|place| (0..count).map(move |k| k * RADIX + place)).map(row),
        )
    })
}

/// The factors from `place` on, of the first four.
const fn from(place: usize) -> usize {
    (1 << RADIX) - (1 << place)
}

/// Spans of four bits. Bit i propagates if pᵢ = mᵢ ⊕ λᵢ is set. The highest bit that does not
/// decides the carry, which is then mᵢ.
async fn first_spans(ctx: &Ctx, propagates: &Shares<Bits>, width: usize) -> Result<Spans> {
    let factors = quarters(propagates, width, !0);
    let (size, len) = (factors.len(), factors.len() / RADIX);
    let table = ctx.gate(Monomials { factors, count: RADIX, largest: vec![from(0)] }).await?;
    work(ctx, size * RADIX, move || {
        // Σ mᵢ·(all above i propagate ⊕ all from i on propagate), sorted by product.
        let generate = table.polynomial(|m| {
            let zeros = Words::zeros(len);
            let m = |place: Option<usize>| {
                place.filter(|at| *at < RADIX).map_or(&*zeros, |at| &m[at * len..][..len])
            };
            let coefficient =
                |place: usize| Words::zip(m(Some(place)), m(place.checked_sub(1)), |a, b| a ^ b);
            (0..=RADIX).map(|place| (from(place), coefficient(place))).collect()
        });
        Spans { generate, propagate: (len > width).then(|| table.sum(&[from(0)])) }
    })
    .await
}

/// Joins four spans: g = g₃ ⊕ p₃g₂ ⊕ p₃p₂g₁ ⊕ p₃p₂p₁g₀ and p = p₃p₂p₁p₀.
async fn join(ctx: &Ctx, [generate, propagate]: [Shares<Bits>; 2], width: usize) -> Result<Spans> {
    let factors =
        Shares::concat(&[&quarters(&propagate, width, !0), &quarters(&generate, width, 0)]);
    let (size, is_last) = (factors.len(), factors.len() == 2 * RADIX * width);
    let carries: Vec<_> = (0..RADIX).map(|place| 1 << (RADIX + place) | from(place + 1)).collect();
    let largest = carries.iter().copied().chain((!is_last).then_some(from(0))).collect();
    let table = ctx.gate(Monomials { factors, count: 2 * RADIX, largest }).await?;
    let spans = move || Spans {
        generate: table.sum(&carries),
        propagate: (!is_last).then(|| table.sum(&[from(0)])),
    };
    work(ctx, size * RADIX, spans).await
}
