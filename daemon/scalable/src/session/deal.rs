//! The dealer shares a vector between the evaluators.

use kepd_engine::{Gate, Result, Security};

use super::channel::Channel;
use super::{Computing, Ctx, Session, work};
use crate::proof::Claim;
use crate::sharing::{Mask, Recipe, Ring, Role, Words};

type Relation<R> = Box<dyn FnOnce(&Mask<R>) -> Recipe<R> + Send>;

/// The second evaluator draws its half r with the dealer, and the first receives x − r.
pub struct Deal<R> {
    len: usize,
    values: Box<dyn FnOnce() -> Words + Send>,
    relation: Relation<R>,
}

impl<R: Ring> Deal<R> {
    /// Only the dealer calls `values`. In an active round, all three call `relation` with what was
    /// dealt. Its recipe must be zero for the right values, and for no others.
    pub fn new(
        len: usize,
        values: impl FnOnce() -> Words + Send + 'static,
        relation: impl FnOnce(&Mask<R>) -> Recipe<R> + Send + 'static,
    ) -> Self {
        Self { len, values: Box::new(values), relation: Box::new(relation) }
    }
}

impl<R: Ring> Gate for Deal<R> {
    const NAME: &'static str = "deal";
    type Env = Session;
    type Output = Mask<R>;

    async fn run(self, ctx: Ctx) -> Result<Mask<R>> {
        let (Self { len, values, relation }, role, security) = (self, ctx.role(), ctx.security());
        let dealt = match role {
            _ if len == 0 => return Ok(Mask::new(role, Words::default())),
            Role::Dealer => {
                let (values, draw) = (work(&ctx, len, values).await?, ctx.draw_with(Role::Second));
                assert_eq!(values.len(), len);
                #[cfg(test)]
                let values = super::Twist::apply::<R>(&ctx, values);
                let (first, dealt) =
                    work(&ctx, len, move || Mask::split(values, draw, security)).await?;
                ctx.send_words(Role::First, first);
                dealt
            }
            Role::First => Mask::new(role, ctx.receive_words(Role::Dealer, len).await?),
            Role::Second => {
                let draw = ctx.draw_with(Role::Dealer);
                Mask::new(role, work(&ctx, len, move || draw.words(len)).await?)
            }
        };
        if security == Security::Active {
            let dealt = dealt.clone();
            let claim = work(&ctx, len, move || Claim::new(&relation(&dealt), Role::Dealer, role));
            ctx.env().ledger.enter(Role::Dealer, claim.await?);
        }
        Ok(dealt)
    }
}
