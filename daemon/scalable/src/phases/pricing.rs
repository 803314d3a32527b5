//! Phase 3: prices for the whole pool.

use kepd_engine::{Phase, Result};

use super::market::{Market, ONE};
use super::{Graph, Nodes, Rules};
use crate::gates::Convert;
use crate::session::{Computing, Ctx, Session};
use crate::sharing::Shares;

/// Treats all nodes alike, so it needs no shuffle.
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
        let arcs = ctx.gate(Convert { bits: graph.arcs.split(), columns: n }).await?;
        let mut market = Market { arcs, rules, nodes };
        for step in 0..steps {
            market.step(&ctx).await?;
            ctx.progress(step + 1, steps);
        }
        ctx.settle().await?;
        Ok(market.nodes)
    }
}

/// About n^(−2/3), which gives a complete graph loads near 1. In integers, so that all agree.
pub fn first_price(n: usize) -> u64 {
    let root = (1..).find(|root| root * root * root >= n * n).expect("cubes are unbounded");
    ONE / root as u64
}
