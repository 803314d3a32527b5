//! The AND of many bits, in ⌈log₈⌉ rounds.

use kepd_engine::{Gate, Result};

use super::Monomials;
use crate::session::{Ctx, Reshare, Session, work};
use crate::sharing::{Bits, Shares, Words};

/// Gives one row for each group of consecutive rows: their AND, or all ones for an empty group.
pub struct All {
    pub rows: Shares<Bits>,
    /// The words in a row.
    pub width: usize,
    /// How many rows each group has.
    pub groups: Vec<usize>,
}

/// Each further factor of one AND doubles what the dealer sends.
const MOST_FACTORS: usize = 8;

/// The fewest factors per AND that join `rows` in the fewest rounds.
fn fan_in(rows: usize) -> usize {
    let rounds = rows.saturating_sub(1).checked_ilog(MOST_FACTORS).unwrap_or(0) + 1;
    (1..MOST_FACTORS).find(|factors| factors.pow(rounds) >= rows).unwrap_or(MOST_FACTORS)
}

impl Gate for All {
    const NAME: &'static str = "all";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let Self { mut rows, width, mut groups } = self;
        loop {
            let count = fan_in(groups.iter().copied().max().unwrap_or(0));
            // Each AND takes the first `count` rows of its range, and ones if those run out.
            let (mut ands, mut start) = (Vec::new(), 0);
            for size in &mut groups {
                let end = start + *size;
                *size = size.div_ceil(count).max(1);
                ands.extend((0..*size).map(|k| start + k * count..end));
                start = end;
            }
            let factors = rows.affine(|words, ones| {
                let ones = vec![ones; width];
                let row = |row: Option<usize>| row.map_or(&*ones, |r| &words[r * width..][..width]);
                let places =
                    (0..count).flat_map(|k| ands.iter().map(move |rows| rows.clone().nth(k)));
                Words::concat(places.map(row))
            });
            let (all, size) = ((1 << count) - 1, (ands.len() * width) << count);
            let table = ctx.gate(Monomials { factors, count, largest: vec![all] }).await?;
            let products =
                ctx.gate(Reshare(work(&ctx, size, move || table.sum(&[all])).await?)).await?;
            if ands.len() == groups.len() {
                return Ok(products);
            }
            rows = products;
        }
    }
}
