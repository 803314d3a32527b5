//! The test for zero, in ⌈log₈ bits⌉ rounds.

use kepd_engine::{Gate, Result};

use super::All;
use crate::session::{Ctx, Session, work};
use crate::sharing::{Bits, Integers, Role, Shares, Split, Words, bits};

/// Gives a bit matrix that marks the multiples of 2^bits: those where m and −λ agree in every
/// low bit.
pub struct IsZero {
    pub values: Split<Integers>,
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
        let padded_len = values.known().len() / columns * stride;
        let dealer = values.role() == Role::Dealer;
        let agree = work(&ctx, padded_len, move || {
            values.map(|known| {
                let mut padded = Words::zeros(padded_len);
                for (padded, row) in padded.chunks_mut(stride).zip(known.chunks(columns)) {
                    for (padded, word) in padded.iter_mut().zip(row) {
                        *padded = if dealer { word.wrapping_neg() } else { !word };
                    }
                }
                bits::slice(&padded, bits)
            })
        });
        ctx.gate(All { rows: agree.await?, width: padded_len / 64, groups: vec![bits] }).await
    }
}
