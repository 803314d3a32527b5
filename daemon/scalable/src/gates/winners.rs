//! The largest key in each group, by comparing all pairs at once.

use std::ops::Range;

use kepd_engine::{Gate, Result};

use super::{All, IsNegative};
use crate::session::{Ctx, Session};
use crate::sharing::{Bits, Integers, Shares, bits};

/// Gives one bit for each key, set for the first of the largest keys of its group.
/// Even keys that are out of range cannot make two of a group win.
pub struct Winners {
    /// Below 2^(bits − 1).
    pub keys: Shares<Integers>,
    pub bits: usize,
    /// Consecutive ranges that cover the keys.
    pub groups: Vec<Range<usize>>,
}

impl Gate for Winners {
    const NAME: &'static str = "winners";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let Self { keys, bits, groups } = self;
        // For each key: its group, and where its duels with the earlier keys of the group start.
        let (mut places, mut duels) = (Vec::new(), 0);
        for group in &groups {
            for key in group.clone() {
                places.push((group, duels));
                duels += key - group.start;
            }
        }
        let differences = keys.map(|keys| {
            let against_earlier = |(later, (group, _)): (usize, &(&Range<usize>, usize))| {
                keys[group.start..later].iter().map(move |key| key.wrapping_sub(keys[later]))
            };
            places.iter().enumerate().flat_map(against_earlier).collect()
        });
        let later_wins = ctx.gate(IsNegative { values: differences, bits: 0..bits }).await?;

        let rivals = groups.iter().map(|group| group.len() - 1).max().unwrap_or(0);
        let beats = later_wins.affine(|later_wins, one| {
            bits::matrix(rivals, places.len(), |nth, key| {
                let (group, own_duels) = places[key];
                let rival = group.start + nth;
                if rival < key {
                    bits::get(later_wins, own_duels + nth)
                } else if rival + 1 < group.end {
                    one ^ bits::get(later_wins, places[rival + 1].1 + key - group.start)
                } else {
                    one
                }
            })
        });
        let width = bits::words_for(places.len());
        ctx.gate(All { rows: beats, width, groups: vec![rivals] }).await
    }
}
