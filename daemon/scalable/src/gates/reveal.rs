//! Opening a vector to the three computing parties, in one round.

use kepd_engine::{Gate, Result};

use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Ring, Role, Shares, Words};

/// Each party receives the one summand that it lacks.
pub struct Reveal<R>(pub Shares<R>);

impl<R: Ring> Gate for Reveal<R> {
    const NAME: &'static str = "reveal";
    type Env = Session;
    type Output = Words;

    async fn run(self, ctx: Ctx) -> Result<Words> {
        let (shares, [_, peer]) = (self.0, ctx.role().others());
        if ctx.role() == Role::Second {
            ctx.send_words(Role::Dealer, shares.common().clone());
        }
        if ctx.role() != Role::Dealer {
            ctx.send_words(peer, shares.mask().clone());
        }
        let mut values = ctx.receive_words(peer, shares.len()).await?;
        values.update(shares.mask(), R::add);
        if ctx.role() != Role::Dealer {
            values.update(shares.common(), R::add);
        }
        Ok(values)
    }
}
