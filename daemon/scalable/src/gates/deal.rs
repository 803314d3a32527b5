//! The dealer shares a vector between the evaluators.

use std::marker::PhantomData;
use std::sync::Arc;

use kepd_engine::{Gate, Result};

use crate::session::{Computing, Ctx, Session, work};
use crate::sharing::{Ring, Role, Words};

/// The second evaluator draws its half r with the dealer, and the first receives x − r.
/// The output is an evaluator's half, and empty at the dealer.
pub struct Deal<R> {
    values: Arc<Words>,
    len: usize,
    ring: PhantomData<R>,
}

impl<R: Ring> Deal<R> {
    /// Only the dealer's `values` are read.
    pub fn new(values: impl Into<Arc<Words>>, len: usize) -> Self {
        Self { values: values.into(), len, ring: PhantomData }
    }

    /// Deals `len` words that only the dealer computes, as `f(λ)`.
    pub async fn function(
        ctx: &Ctx,
        len: usize,
        f: impl FnOnce() -> Words + Send + 'static,
    ) -> Result<Words> {
        let values =
            if ctx.role() == Role::Dealer { work(ctx, len, f).await? } else { Words::default() };
        ctx.gate(Self::new(values, len)).await
    }
}

impl<R: Ring> Gate for Deal<R> {
    const NAME: &'static str = "deal";
    type Env = Session;
    type Output = Words;

    async fn run(self, ctx: Ctx) -> Result<Words> {
        let Self { values, len, .. } = self;
        match ctx.role() {
            Role::Dealer => {
                assert_eq!(values.len(), len);
                let draw = ctx.draw_with(Role::Second);
                let rest = move || {
                    let mut rest = Arc::unwrap_or_clone(values);
                    draw.mix(&mut rest, R::sub);
                    rest
                };
                ctx.send_words(Role::First, work(&ctx, len, rest).await?);
                Ok(Words::default())
            }
            Role::First => ctx.receive_words(Role::Dealer, len).await,
            Role::Second => {
                let draw = ctx.draw_with(Role::Dealer);
                work(&ctx, len, move || draw.words(len)).await
            }
        }
    }
}
