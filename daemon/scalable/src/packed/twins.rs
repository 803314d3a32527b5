//! Strikes out walks that found nothing new. Twins would share one mass, and never look sure.

use kepd_engine::Result;

use super::{Frame, Vector};
use crate::gates::{Convert, IsZero, Keep, Product, Repeats, Reshare, reshare_each};
use crate::session::{Computing, Ctx};
use crate::sharing::{Shares, scramble};

/// Gives 1 for each walk that found an exchange which neither a known candidate nor an earlier walk
/// has. Both have a row of labels for each place in an exchange.
pub async fn novel(ctx: &Ctx, frame: &Frame, known: &Vector, walks: &Vector) -> Result<Vector> {
    let size = frame.size();
    let (first, count) = (known.len() / size, walks.len() / size);
    let len = first + count;
    let rows = known.chunks(first).into_iter().zip(walks.chunks(count));
    let from = Shares::joined(&rows.flat_map(|(known, new)| [known, new]).collect::<Vec<_>>());

    // The last node gives to the first, so that a cycle has the same arcs from any start.
    let onward = from.slice(len..size * len);
    let onward = Shares::concat(&[&onward, &Shares::public(ctx.role(), len, |_| 0)]);
    let bits = frame.nodes.ilog2() as usize + 1;
    let ends = ctx.gate(IsZero { values: onward.clone(), columns: size * len, bits }).await?;
    let starts = from.slice(0..len).repeat(size);
    let closing = Keep { flags: ends.clone(), values: starts, columns: size * len };
    let to = &onward + &ctx.gate(closing).await?;

    // A polynomial of each arc's ends, which is zero for no arc, added up over the exchange.
    let line = |k: u64| {
        let [a, b, c] = [0, 1, 2].map(|term| scramble(3 * k + term));
        (&from.scaled(a) + &to.scaled(b)).plus(c as i64)
    };
    let [one, another] = reshare_each(ctx, [from.times(&line(0)), line(1).times(&line(2))]).await?;
    let [one, another] = [one, another].map(|factors| factors.transposed(len));
    let hashes = ctx.gate(Reshare(one.row_dots(&another, size))).await?;

    let repeated = ctx.gate(Repeats { hashes, first }).await?;
    let found = ends.pick(1, count, |_, walk| first + walk).not();
    let novel = ctx.gate(Product(found, repeated.not())).await?;
    ctx.gate(Convert { bits: novel, columns: count }).await
}
