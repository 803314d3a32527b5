//! From one term per party back to a replicated sharing, in one round.

use std::sync::Arc;

use kepd_engine::{Gate, Result, Security};

use super::channel::Channel;
use super::{Computing, Ctx, Deal, Session, work};
use crate::proof::{Claim, Side};
use crate::sharing::{Mask, Recipe, Ring, Role, Shares, Terms, Words};

/// Evaluator i draws ρᵢ with the dealer and sends zᵢ − ρᵢ to the other. The sum of the two messages
/// is the new m, and λ = z₀ + ρ₁ + ρ₂. The dealer deals λ, unless z₀ = 0 and so λᵢ = ρᵢ will do.
pub struct Reshare<R>(pub Terms<R>);

impl<R: Ring> Gate for Reshare<R> {
    const NAME: &'static str = "reshare";
    type Env = Session;
    type Output = Shares<R>;

    async fn run(self, ctx: Ctx) -> Result<Shares<R>> {
        let (role, len, dealer_has_term) = (ctx.role(), self.0.len(), self.0.dealer_has_term());
        let (mut term, recipe) = self.0.into_parts();
        let rho = random_mask::<R>(&ctx, len).await?;
        let mut sent = Arc::default();
        if role != Role::Dealer {
            let mut message = std::mem::take(&mut term);
            #[cfg(test)]
            {
                message = super::Twist::apply::<R>(&ctx, message);
            }
            message.update(rho.own(), R::sub);
            sent = Arc::new(message);
            ctx.send_words(role.receiver(), Arc::clone(&sent));
        }

        let mut mask = rho.clone();
        if dealer_has_term {
            let (own, products) = (rho.own().clone(), recipe.products().plus(&rho));
            let values = move || {
                term.update(&own, R::add);
                term
            };
            mask = ctx.gate(Deal::new(len, values, |dealt| products.minus(dealt))).await?;
        }

        let mut received = Arc::default();
        if role != Role::Dealer {
            received = Arc::new(ctx.receive_words(role.receiver(), len).await?);
        }
        if ctx.security() == Security::Active {
            enter_claims(&ctx, &recipe, &rho, &received);
        }
        let mut common = Arc::unwrap_or_clone(received);
        common.update(&sent, R::add);
        Ok(Shares::new(common, mask))
    }
}

/// The mask whose halves the evaluators draw with the dealer.
async fn random_mask<R: Ring>(ctx: &Ctx, len: usize) -> Result<Mask<R>> {
    let (role, security) = (ctx.role(), ctx.security());
    if role != Role::Dealer {
        let draw = ctx.draw_with(Role::Dealer);
        return work(ctx, len, move || Mask::new(role, draw.words(len))).await;
    }
    let [first, second] = role.others().map(|evaluator| ctx.draw_with(evaluator));
    work(ctx, len, move || Mask::drawn(first.words(len), second, security)).await
}

/// Each evaluator's term is its message plus its half of ρ.
fn enter_claims<R: Ring>(ctx: &Ctx, recipe: &Recipe<R>, rho: &Mask<R>, received: &Arc<Words>) {
    for prover in Role::Dealer.others() {
        let mut claim = Claim::new(recipe, prover, ctx.role()).minus(Side::Receiver, received);
        if ctx.role() == Role::Dealer {
            claim = claim.minus(Side::Witness, rho.half(prover));
        }
        ctx.env().ledger.enter(prover, claim);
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
