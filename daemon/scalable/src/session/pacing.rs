//! Keeps the dealer, which between checks never waits, from flooding the first evaluator.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use kepd_engine::{Context, Result};

use super::{Place, channel};
use crate::sharing::{Role, Words};

/// The dealer's messages to the first evaluator since the last receipt.
pub struct Backlog {
    place: Place,
    /// One channel for the whole stage, since a receipt may be read in a later gate.
    receipts: Context,
    bytes: AtomicUsize,
    receipt_due: AtomicBool,
}

/// The dealer runs ahead by at most twice this many bytes, plus the work between two `pace` calls.
const WINDOW: usize = 8 << 20;

impl Backlog {
    pub fn new(receipts: Context, place: Place) -> Self {
        Self { place, receipts, bytes: 0.into(), receipt_due: false.into() }
    }

    pub fn count(&self, from: Role, to: Role, words: usize) {
        if (from, to) == (Role::Dealer, Role::First) {
            self.bytes.fetch_add(words * 8, Relaxed);
        }
    }

    pub async fn pace(&self) -> Result<()> {
        if self.bytes.load(Relaxed) < WINDOW {
            return Ok(());
        }
        self.bytes.store(0, Relaxed);
        if self.place.role == Role::Dealer {
            self.settle().await?;
            self.receipt_due.store(true, Relaxed);
        } else {
            channel::send(&self.receipts, self.place.trio.party(Role::Dealer), Words::default());
        }
        Ok(())
    }

    /// Reads the last receipt, so that no message is left over when the stage ends.
    pub async fn settle(&self) -> Result<()> {
        if self.receipt_due.swap(false, Relaxed) {
            channel::receive(&self.receipts, self.place.trio.party(Role::First), 0).await?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use kepd_engine::Security;
    use kepd_engine::world::TestWorld;

    use super::*;
    use crate::session::Computing;
    use crate::session::channel::Channel;
    use crate::testing::run_in;

    #[test]
    fn the_dealer_runs_ahead_by_at_most_two_windows() {
        let (words, unread, most_unread) = (WINDOW / 8 / 4, Cell::new(0), Cell::new(0));
        run_in(&mut TestWorld::new(3, 1), Security::SemiHonest, async |ctx| {
            for _ in 0..20 {
                ctx.pace().await?;
                if ctx.role() == Role::Dealer {
                    ctx.send_words(Role::First, Words::zeros(words));
                    most_unread.set(most_unread.get().max(unread.get() + 1));
                    unread.set(unread.get() + 1);
                } else if ctx.role() == Role::First {
                    ctx.receive_words(Role::Dealer, words).await?;
                    unread.set(unread.get() - 1);
                }
            }
            Ok(())
        });
        assert_eq!(most_unread.get(), 8);
    }
}
