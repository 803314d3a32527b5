//! Cutting values to a public range, in four rounds.

use kepd_engine::{Gate, Result};

use super::{IsNegative, Keep};
use crate::session::{Ctx, Session};
use crate::sharing::{Integers, Shares};

pub struct Clamp {
    pub values: Shares<Integers>,
    pub low: i64,
    pub high: i64,
    /// A value's distance from either bound is below 2^(bits − 1).
    pub bits: usize,
}

impl Gate for Clamp {
    const NAME: &'static str = "clamp";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { values, low, high, bits } = self;
        let margins = Shares::concat(&[&values.plus(-low), &values.taken_from(high)]);
        let flags = ctx.gate(IsNegative { values: margins.clone(), bits: 0..bits }).await?;
        let columns = margins.len();
        let [under, over] = ctx.gate(Keep { flags, values: margins, columns }).await?.pieces();
        Ok(&(&values - &under) + &over)
    }
}
