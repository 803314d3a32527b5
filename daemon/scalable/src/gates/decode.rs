//! From numbers in bits to a row for each value.

use kepd_engine::{Gate, Result};

use super::All;
use crate::session::{Ctx, Session};
use crate::sharing::{Bits, Shares};

/// Gives a row for each of `values`, which marks the numbers that have it.
pub struct Decode {
    /// A row for each bit of the numbers, lowest first.
    pub planes: Shares<Bits>,
    /// The words in a row.
    pub width: usize,
    pub values: Vec<usize>,
}

impl Gate for Decode {
    const NAME: &'static str = "decode";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let Self { planes, width, values } = self;
        let count = planes.len() / width.max(1);
        let rows = planes.affine(|planes, ones| {
            let agrees = |value: usize, bit: usize| {
                let flip = if value >> bit & 1 == 0 { ones } else { 0 };
                planes[bit * width..][..width].iter().map(move |word| word ^ flip)
            };
            values
                .iter()
                .flat_map(|value| (0..count).flat_map(move |bit| agrees(*value, bit)))
                .collect()
        });
        ctx.gate(All { rows, width, groups: vec![count; values.len()] }).await
    }
}
