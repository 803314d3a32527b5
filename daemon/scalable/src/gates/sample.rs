//! A weighted random choice in each row, in 14 rounds, with coins that no party knows.

use kepd_engine::{Gate, Result};

use super::{Compose, Convert, IsNegative, Product, Reshare, reshare_each};
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Integers, Shares, Words, bits};

type Vector = Shares<Integers>;

/// Gives a column for each row, with odds in proportion to `left · right` in that place, or column
/// 0 if all odds are zero. A row's odds add up to less than 2^52.
///
/// It chooses one of about √width blocks, and then a column in it. So the traffic does not grow
/// with the size of the matrices, but with the rows times that root.
pub struct Sample {
    pub left: Vector,
    pub right: Vector,
    /// At least two.
    pub width: usize,
}

/// Odds below 2^−COIN_BITS of the total are rounded.
const COIN_BITS: usize = 9;

impl Gate for Sample {
    const NAME: &'static str = "sample";
    type Env = Session;
    type Output = Vector;

    async fn run(self, ctx: Ctx) -> Result<Vector> {
        let Self { left, right, width } = self;
        let (len, rows, size) = (left.len(), left.len() / width, width.isqrt());
        let blocks = width.div_ceil(size);
        let [first_coins, second_coins] = coins(&ctx, 2 * rows).await?.pieces();

        let (x, y) = (left.clone(), right.clone());
        let odds = work(&ctx, len, move || x.block_dots(&y, width, size));
        let odds = ctx.gate(Reshare(odds.await?)).await?;
        let passed = passed_by(&ctx, odds, blocks, first_coins).await?;
        // The chosen block is the first that was not passed.
        let chosen = passed.map(|passed| {
            let step = |at: usize| match at % blocks {
                0 => passed[at].wrapping_neg(),
                _ => passed[at - 1].wrapping_sub(passed[at]),
            };
            (0..passed.len()).map(step).collect()
        });
        let chosen = chosen.shifted(|at| u64::from(at % blocks == 0));

        let parts = move || [left, right].map(|all| all.mix_blocks(&chosen, width, size));
        let [left, right] = reshare_each(&ctx, work(&ctx, len, parts).await?).await?;
        let odds = ctx.gate(Product(left, right)).await?;
        let within = passed_by(&ctx, odds, size, second_coins).await?;
        Ok(&passed.row_sums(blocks, |_| size as u64) + &within.row_sums(size, |_| 1))
    }
}

/// Uniform odd numbers below 2^(COIN_BITS + 1).
async fn coins(ctx: &Ctx, count: usize) -> Result<Vector> {
    let random = ctx.secret_bits(COIN_BITS * bits::words_for(count));
    let weights = (0..COIN_BITS).map(|digit| 2 << digit).collect();
    Ok(ctx.gate(Compose { bits: random, columns: count, weights }).await?.plus(1))
}

/// Marks the places where the running sum of a row is still below the coin's share of its total.
async fn passed_by(ctx: &Ctx, odds: Vector, width: usize, coins: Vector) -> Result<Vector> {
    let marks = ctx.gate(Product(odds.row_sums(width, |_| 1), coins)).await?;
    let ahead = Shares::combine(&[&odds, &marks], |parts| {
        let mut ahead = Words::from(parts[0]);
        for (row, mark) in ahead.chunks_mut(width).zip(parts[1]) {
            let mut sum = mark.wrapping_neg();
            for odds in row {
                sum = sum.wrapping_add(*odds << (COIN_BITS + 1));
                *odds = sum;
            }
        }
        ahead
    });
    let passed = ctx.gate(IsNegative { values: ahead, bits: 0..64 }).await?;
    ctx.gate(Convert { bits: passed, columns: odds.len() }).await
}
