//! The AND of many bits, in ⌈log₄⌉ rounds.

use kepd_engine::{Gate, Result};

use super::{Monomials, Reshare};
use crate::session::{Ctx, Session};
use crate::sharing::{Bits, Shares, Split, Words};

/// Gives one row for each group of consecutive rows: their AND, or all ones for an empty group.
pub struct All {
    pub rows: Split<Bits>,
    /// The words in a row.
    pub width: usize,
    /// How many rows each group has.
    pub groups: Vec<usize>,
}

impl Gate for All {
    const NAME: &'static str = "all";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let Self { mut rows, width, mut groups } = self;
        let ones = vec![rows.summand_of(!0); width];
        loop {
            let (mut quartets, mut start) = (Vec::new(), 0);
            for size in &mut groups {
                let end = start + *size;
                *size = size.div_ceil(Monomials::FACTORS).max(1);
                quartets.extend((0..*size).map(|k| start + k * Monomials::FACTORS..end));
                start = end;
            }
            let factors = rows.map(|words| {
                let row = |row: Option<usize>| row.map_or(&*ones, |r| &words[r * width..][..width]);
                let places = (0..Monomials::FACTORS)
                    .flat_map(|k| quartets.iter().map(move |rows| rows.clone().nth(k)));
                Words::concat(places.map(row))
            });
            let table = ctx.gate(Monomials { factors }).await?;
            let products = ctx.gate(Reshare(table.and(Monomials::ALL))).await?;
            if quartets.len() == groups.len() {
                return Ok(products);
            }
            rows = products.split();
        }
    }
}
