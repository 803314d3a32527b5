//! The largest values in groups of rows, by a tournament: four rounds for each halving.

use kepd_engine::{Gate, Result};

use super::{IsNegative, Keep};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Integers, Shares};

/// Gives one row for each group of consecutive rows, with the largest value of each column.
pub struct Maxima {
    /// From 0 to below 2^(bits − 1).
    pub rows: Shares<Integers>,
    pub width: usize,
    /// How many rows each group has: at least one.
    pub groups: Vec<usize>,
    pub bits: usize,
}

impl Gate for Maxima {
    const NAME: &'static str = "maxima";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { mut rows, width, mut groups, bits } = self;
        while groups.iter().any(|size| *size > 1) {
            ctx.pace().await?;
            // The winners of the duels are put after the old rows, of which the odd ones stay.
            let (count, mut start) = (rows.len() / width, 0);
            let (mut left, mut right, mut next) = (Vec::new(), Vec::new(), Vec::new());
            for size in &mut groups {
                for row in (start..start + *size).step_by(2) {
                    if row + 1 == start + *size {
                        next.push(row);
                    } else {
                        next.push(count + left.len());
                        left.push(row);
                        right.push(row + 1);
                    }
                }
                (start, *size) = (start + *size, size.div_ceil(2));
            }
            let left = rows.rows(width, &left);
            let lead = &left - &rows.rows(width, &right);
            let flags = ctx.gate(IsNegative { values: lead.clone(), bits: 0..bits }).await?;
            let lag = ctx.gate(Keep { flags, values: lead, columns: left.len() }).await?;
            rows = Shares::concat(&[&rows, &(&left - &lag)]).rows(width, &next);
        }
        Ok(rows)
    }
}
