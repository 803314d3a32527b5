//! Phase 3: prices for the whole pool.

use kepd_engine::{Phase, Result};

use super::market::{Market, ONE};
use super::{Graph, Nodes, Rules, reorder};
use crate::gates::{Convert, Order};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::Shares;

/// Works in a secret order. The computing centers know the coins with which prices are rounded,
/// and must not know whose ties those coins settle.
pub struct Pricing {
    pub graph: Graph,
    pub rules: Rules,
    pub steps: usize,
}

impl Phase for Pricing {
    const NAME: &'static str = "pricing";
    type Env = Session;
    type Output = Nodes;

    async fn run(self, ctx: Ctx) -> Result<Nodes> {
        let Self { graph, rules, steps } = self;
        let n = graph.slack.len();
        let all = |value| Shares::public(ctx.role(), n, |_| value);
        let nodes = Nodes {
            price: all(first_price(n)),
            growth: all(ONE),
            slack: graph.slack,
            free: all(1),
            next: all(0),
        };
        let order = Order::draw(&ctx, n);
        let (rows, arcs) = reorder::hide(&ctx, &order, &nodes.to_rows(), &graph.arcs).await?;
        let arcs = ctx.gate(Convert { bits: arcs, columns: n }).await?;
        let mut market = Market { arcs, rules, nodes: Nodes::from_rows(&rows) };
        for step in 0..steps {
            market.step(&ctx).await?;
            ctx.progress(step + 1, steps);
        }
        reorder::restore(&ctx, &order, &market.nodes.to_rows()).await
    }
}

/// About n^(−2/3), which gives a complete graph loads near 1. In integers, so that all agree.
pub fn first_price(n: usize) -> u64 {
    let root = (1..).find(|root| root * root * root >= n * n).expect("cubes are unbounded");
    ONE / root as u64
}
