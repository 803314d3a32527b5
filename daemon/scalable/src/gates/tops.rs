//! The largest key of each group, in heats and a final.

use std::ops::Range;

use kepd_engine::{Gate, Result};

use super::{Keep, Winners};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Integers, Shares};

/// Finds the first of the largest keys in each group. Even keys that are out of range cannot make
/// two of a group win.
pub struct Tops {
    /// Below 2^(bits − 1).
    pub keys: Shares<Integers>,
    pub bits: usize,
    /// Each key has a prize, which it keeps if it wins.
    pub prizes: Shares<Integers>,
    /// Consecutive ranges that cover the keys. None is empty.
    pub groups: Vec<Range<usize>>,
}

pub struct Top {
    /// One for each group.
    pub keys: Shares<Integers>,
    /// One for each key: zero for the losers.
    pub prizes: Shares<Integers>,
}

impl Gate for Tops {
    const NAME: &'static str = "tops";
    type Env = Session;
    type Output = Top;

    async fn run(self, ctx: Ctx) -> Result<Top> {
        let Self { keys, bits, prizes, groups } = self;
        let (len, size) = (keys.len(), groups.iter().map(Range::len).max().unwrap_or(1).isqrt());
        let (mut heats, mut finals) = (Vec::new(), Vec::new());
        for group in &groups {
            let first = heats.len();
            heats.extend(group.clone().step_by(size).map(|at| at..group.end.min(at + size)));
            finals.push(first..heats.len());
        }
        let flags = ctx.gate(Winners { keys: keys.clone(), bits, groups: heats.clone() }).await?;
        let values = Shares::concat(&[&keys, &prizes]);
        let values = ctx.gate(Keep { flags, values, columns: len }).await?;
        let finalists = values.slice(0..len).sums(&heats);
        let won = ctx.gate(Winners { keys: finalists, bits, groups: finals }).await?;
        let heat_of: Vec<_> = heats
            .iter()
            .enumerate()
            .flat_map(|(heat, keys)| keys.clone().map(move |_| heat))
            .collect();
        let flags = won.pick(1, len, |_, key| heat_of[key]);
        let [keys, prizes] = ctx.gate(Keep { flags, values, columns: len }).await?.pieces();
        ctx.pace().await?;
        Ok(Top { keys: keys.sums(&groups), prizes })
    }
}
