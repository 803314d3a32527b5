//! The element-wise product, in one round. For bits it is AND.

use kepd_engine::{Gate, Result};

use super::Reshare;
use crate::session::{Ctx, Session, work};
use crate::sharing::{Ring, Shares};

/// The second operand is repeated as often as it fits into the first.
pub struct Product<R>(pub Shares<R>, pub Shares<R>);

impl<R: Ring> Gate for Product<R> {
    const NAME: &'static str = "product";
    type Env = Session;
    type Output = Shares<R>;

    async fn run(self, ctx: Ctx) -> Result<Shares<R>> {
        let terms = work(&ctx, self.0.len(), move || self.0.times(&self.1)).await?;
        ctx.gate(Reshare(terms)).await
    }
}
