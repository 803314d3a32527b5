//! Finding the values that occur earlier in a list, at about four bytes for each two.

use kepd_engine::{Gate, Result};

use super::{All, Decode, IsNegative, Reshare};
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Bits, Integers, Shares, Terms, Words, bits, scramble};

/// Gives one bit for each hash from `first` on: whether an earlier one has the same top 24 bits.
/// It misses one in 2^15 of those that have several.
///
/// Each six bits of a hash become a one-hot word. Two digits are equal if the inner product of
/// their words is 1, so one product of bit matrices compares a digit of all with all.
pub struct Repeats {
    pub hashes: Shares<Integers>,
    pub first: usize,
}

const DIGITS: usize = 4;
const DIGIT_BITS: usize = 6;
const VALUES: usize = 1 << DIGIT_BITS;

/// In place of the OR of a long row, that of so many parities of arbitrary parts of it.
const PARITIES: usize = 16;

impl Gate for Repeats {
    const NAME: &'static str = "repeats";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let Self { hashes, first } = self;
        let (len, width) = (hashes.len(), bits::words_for(hashes.len()));
        let (count, planes) = (len - first, digits(&ctx, &hashes).await?);
        let size = DIGITS * count * width;
        let equal_digits = work(&ctx, size * VALUES, move || {
            let of_digit = |all: &Shares<Bits>| {
                all.transposed(len).slice(first..len).matrix_times(all, VALUES)
            };
            Terms::concat(&planes.iter().map(of_digit).collect::<Vec<_>>())
        });
        let rows = ctx.gate(Reshare(equal_digits.await?)).await?;
        let equal = ctx.gate(All { rows, width: count * width, groups: vec![DIGITS] }).await?;
        ctx.pace().await?;

        let parities = work(&ctx, size, move || {
            // The first parity takes the whole row, so a single match is never missed.
            let part = |at: usize| if at < width { !0 } else { scramble(at as u64) };
            let parts: Vec<u64> = (0..PARITIES * width).map(part).collect();
            equal.map(|equal| {
                bits::matrix(PARITIES, count, |parity, row| {
                    let (whole, rest) = ((first + row) / 64, (first + row) % 64);
                    let (row, part) = (&equal[row * width..], &parts[parity * width..]);
                    let last = row[whole] & part[whole] & ((1 << rest) - 1);
                    let sum = row[..whole].iter().zip(part).fold(last, |sum, (a, b)| sum ^ a & b);
                    sum.count_ones().into()
                })
            })
        });
        let (rows, width) = (parities.await?.not(), bits::words_for(count));
        Ok(ctx.gate(All { rows, width, groups: vec![PARITIES] }).await?.not())
    }
}

/// For each digit and each value of it, a row that marks the hashes that have that value there.
async fn digits(ctx: &Ctx, hashes: &Shares<Integers>) -> Result<Vec<Shares<Bits>>> {
    let width = bits::words_for(hashes.len());
    let at_top = hashes.map(|hashes| {
        let mut rows = Words::zeros(DIGITS * DIGIT_BITS * width * 64);
        for (row, shifted) in rows.chunks_mut(width * 64).enumerate() {
            let bit = row % DIGITS * DIGIT_BITS + row / DIGITS;
            shifted.iter_mut().zip(hashes).for_each(|(shifted, hash)| *shifted = hash << bit);
        }
        rows
    });
    let planes = ctx.gate(IsNegative { values: at_top, bits: 0..64 }).await?;
    let marks = Decode { planes, width: DIGITS * width, values: (0..VALUES).collect() };
    let marks = ctx.gate(marks).await?;
    Ok((0..DIGITS)
        .map(|digit| marks.columns(DIGITS * width, digit * width..(digit + 1) * width))
        .collect())
}
