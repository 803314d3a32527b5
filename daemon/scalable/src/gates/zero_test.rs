//! The test for zero, in ⌈log₈ bits⌉ rounds.

use kepd_engine::{Gate, Result};

use super::{All, Digits};
use crate::session::{Ctx, Session, work};
use crate::sharing::{Bits, Integers, Shares, Words, bits};

/// Gives a bit matrix that marks the multiples of 2^bits: those where λ and −m agree in every
/// low bit. The bits of m − 1 are the opposite of those of −m.
pub struct IsZero {
    pub values: Shares<Integers>,
    pub columns: usize,
    pub bits: usize,
}

impl Gate for IsZero {
    const NAME: &'static str = "zero_test";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let Self { values, columns, bits } = self;
        let stride = bits::words_for(columns) * 64;
        let padded_len = values.len() / columns * stride;
        let values = work(&ctx, padded_len, move || {
            values.affine(|words, ones| {
                let mut padded = Words::zeros(padded_len);
                for (padded, row) in padded.chunks_mut(stride).zip(words.chunks(columns)) {
                    padded
                        .iter_mut()
                        .zip(row)
                        .for_each(|(padded, word)| *padded = word.wrapping_sub(1 & ones));
                }
                padded
            })
        });
        let rows = ctx.gate(Digits { values: values.await?, places: 0..bits }).await?;
        ctx.gate(All { rows, width: padded_len / 64, groups: vec![bits] }).await
    }
}
