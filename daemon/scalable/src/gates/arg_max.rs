//! The place of the largest key: 6 rounds for up to 65 keys, 7 for 129, and 13 for 1,161.

use kepd_engine::{Gate, Result};

use super::{Convert, Keep, Product, Winners};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Integers, Shares, Words};

/// Gives a vector with a 1 for the first of the largest keys, and 0 for the others.
pub struct ArgMax {
    /// Below 2^(bits − 1).
    pub keys: Shares<Integers>,
    pub bits: usize,
}

/// Up to here, comparing all pairs costs less than the rounds of a second level.
const ONE_LEVEL: usize = 129;
/// The most keys whose duels are joined in one round.
const HEAT: usize = 9;

impl Gate for ArgMax {
    const NAME: &'static str = "arg_max";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { keys, bits } = self;
        let len = keys.len();
        let size = if len <= ONE_LEVEL { len } else { HEAT };
        let heats: Vec<_> = (0..len).step_by(size).map(|at| at..len.min(at + size)).collect();
        let winners = Winners { keys: keys.clone(), bits, groups: heats.clone() };
        let flags = ctx.gate(winners).await?;
        if heats.len() == 1 {
            return ctx.gate(Convert { bits: flags, columns: len }).await;
        }
        let values = Shares::concat(&[&keys, &Shares::public(ctx.role(), len, |_| 1)]);
        let [best, won_heat] = ctx.gate(Keep { flags, values, columns: len }).await?.pieces();
        let best_heat = ctx.gate(Self { keys: best.sums(&heats), bits }).await?;
        let heat_of: Vec<_> = (0..len).map(|key| key / size).collect();
        let in_best_heat = best_heat.map(|flags| Words::gather(flags, flags.len(), &heat_of));
        ctx.gate(Product(won_heat, in_best_heat)).await
    }
}
