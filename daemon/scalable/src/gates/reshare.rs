//! From one term per party back to a replicated sharing, in one round.

use std::sync::Arc;

use kepd_engine::{Gate, Result};

use super::Deal;
use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Ring, Role, Shares, Terms, Words};

/// Evaluator i draws ρᵢ with the dealer and sends zᵢ − ρᵢ to the other. The sum of the two messages
/// is the new m, and λ = z₀ + ρ₁ + ρ₂. The dealer deals λ, unless z₀ = 0 and so λᵢ = ρᵢ will do.
pub struct Reshare<R>(pub Terms<R>);

impl<R: Ring> Gate for Reshare<R> {
    const NAME: &'static str = "reshare";
    type Env = Session;
    type Output = Shares<R>;

    async fn run(self, ctx: Ctx) -> Result<Shares<R>> {
        let Terms { words: mut term, dealer_has_term, .. } = self.0;
        let (role, len) = (ctx.role(), term.len());
        if role == Role::Dealer {
            let draws = role.others().map(|evaluator| ctx.draw_with(evaluator));
            let mask = work(&ctx, len, move || {
                draws.into_iter().for_each(|draw| draw.mix(&mut term, R::add));
                Arc::new(term)
            });
            let mask = mask.await?;
            if dealer_has_term {
                ctx.gate(Deal::<R>::new(mask.clone(), len)).await?;
            }
            return Ok(Shares::new(role, Words::default(), mask));
        }

        let (draw, peer) = (ctx.draw_with(Role::Dealer), role.others()[1]);
        let masked = work(&ctx, len, move || {
            if dealer_has_term {
                draw.mix(&mut term, R::sub);
                return (Arc::new(term), None);
            }
            let mask = draw.words(len);
            term.update(&mask, R::sub);
            (Arc::new(term), Some(mask))
        });
        let (sent, mask) = masked.await?;
        ctx.send_words(peer, sent.clone());
        let mask = match mask {
            Some(mask) => mask,
            None => ctx.gate(Deal::<R>::new(Words::default(), len)).await?,
        };
        let mut common = ctx.receive_words(peer, len).await?;
        common.update(&sent, R::add);
        Ok(Shares::new(role, common, mask))
    }
}

/// Reshares several vectors in the same round.
pub async fn reshare_each<R: Ring, const N: usize>(
    ctx: &Ctx,
    each: [Terms<R>; N],
) -> Result<[Shares<R>; N]> {
    let all = ctx.gate(Reshare(Terms::concat(&each))).await?;
    let mut end = 0;
    Ok(each.map(|terms| {
        end += terms.len();
        all.slice(end - terms.len()..end)
    }))
}
