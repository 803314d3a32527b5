//! Closing the gaps in a list, in ⌈log₂⌉ + 1 rounds, without a sign of where they were.

use kepd_engine::{Gate, Result};

use super::{Digits, Keep, Product};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Integers, Shares, Words};

/// Gives the first `room` wanted columns of a matrix, in order, and then columns of zeros.
///
/// Each wanted column moves left by the number of gaps before it, one binary digit at a time and
/// the lowest first. In that order no two of them ever meet.
pub struct Compact {
    pub rows: Shares<Integers>,
    /// A 0 or 1 for each column.
    pub wanted: Shares<Integers>,
    /// At most the number of columns.
    pub room: usize,
}

impl Gate for Compact {
    const NAME: &'static str = "compact";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { rows, wanted, room } = self;
        let (len, size, role) = (wanted.len(), rows.len(), ctx.role());
        let distance = wanted.taken_from(1).map(|gaps| {
            let running = |sum: &mut u64, gap: &u64| {
                *sum = sum.wrapping_add(*gap);
                Some(*sum)
            };
            gaps.iter().scan(0, running).collect()
        });
        let mut all = ctx.gate(Product(Shares::concat(&[&rows, &distance]), wanted)).await?;
        let ones = Shares::public(role, len, |_| 1);
        for digit in (0..).take_while(|digit| 1 << digit < len) {
            // The lower digits of what is left are zero, so λ = distance − m has no carry here.
            // The bits of m − 1 are the opposite of those of −m.
            let values = all.slice(size..size + len).plus(-1);
            let flags = ctx.gate(Digits { values, places: digit..digit + 1 }).await?.not();
            let values = Shares::concat(&[&all, &ones]);
            let (leaving, moves) =
                ctx.gate(Keep { flags, values, columns: len }).await?.split_at(size + len);
            let (fields, distance) = leaving.split_at(size);
            let arriving = Shares::concat(&[&fields, &(&distance - &moves.scaled(1 << digit))]);
            let gap = vec![0; 1 << digit];
            let arriving = arriving.map(|rows| {
                Words::concat(rows.chunks(len).flat_map(|row| [&row[gap.len()..], &gap]))
            });
            all = &(&all - &leaving) + &arriving;
        }
        Ok(all.slice(0..size).columns(len, 0..room))
    }
}
