//! Takes the nodes from the manifest's order to a secret one, and back.

use futures::future::try_join;
use kepd_engine::Result;

use super::Nodes;
use crate::gates::{Direction, Order, Shuffle};
use crate::session::{Computing, Ctx};
use crate::sharing::{Bits, Integers, Shares};

/// Each row has one value for each node.
pub async fn hide(
    ctx: &Ctx,
    order: &Order,
    rows: &Shares<Integers>,
    arcs: &Shares<Bits>,
) -> Result<(Shares<Integers>, Shares<Bits>)> {
    let lane = ctx.lane("arcs");
    try_join(
        ctx.gate(shuffle_columns(rows, order, Direction::Forward)),
        Shuffle::square(&lane, arcs.clone(), order),
    )
    .await
}

pub async fn restore(ctx: &Ctx, order: &Order, rows: &Shares<Integers>) -> Result<Nodes> {
    Ok(Nodes::from_rows(&ctx.gate(shuffle_columns(rows, order, Direction::Back)).await?))
}

fn shuffle_columns(
    rows: &Shares<Integers>,
    order: &Order,
    direction: Direction,
) -> Shuffle<Integers> {
    Shuffle { rows: rows.clone(), order: order.clone(), direction }
}
