//! From a number to a row with a single 1, in up to three rounds.

use kepd_engine::{Gate, Result};

use super::{Convert, IsZero};
use crate::session::{Ctx, Session, work};
use crate::sharing::{Integers, Shares, Words};

/// Gives a row of `count` places for each label. Label k marks place k − 1, and label 0 none.
/// Whatever a label holds, its row has zeros and at most one 1.
pub struct OneHot {
    pub labels: Shares<Integers>,
    pub count: usize,
}

impl Gate for OneHot {
    const NAME: &'static str = "one_hot";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { labels, count } = self;
        let len = labels.len() * count;
        let offsets = work(&ctx, len, move || {
            labels.affine(|labels, ones| {
                let mut offsets = Words::zeros(len);
                for (row, label) in offsets.chunks_mut(count).zip(labels) {
                    (1..).zip(row).for_each(|(k, offset)| *offset = label.wrapping_sub(k & ones));
                }
                offsets
            })
        });
        let bits = count.ilog2() as usize + 1;
        let marks = ctx.gate(IsZero { values: offsets.await?, columns: count, bits }).await?;
        ctx.gate(Convert { bits: marks, columns: count }).await
    }
}
