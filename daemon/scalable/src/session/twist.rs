//! A cheater for tests that changes a vector before it is sent, and goes on as if it were right.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Ctx;
use crate::sharing::{Ring, Words};

#[derive(Clone)]
pub struct Twist {
    /// Counts the party's dealt and reshared vectors, from 0.
    pub vector: usize,
    /// Where the errors start. They wrap around.
    pub word: usize,
    pub errors: Vec<u64>,
    pub seen: Arc<AtomicUsize>,
}

impl Twist {
    pub fn install(self, ctx: &Ctx) {
        assert!(ctx.env().twist.set(self).is_ok(), "a session has one twist");
    }

    pub(super) fn apply<R: Ring>(ctx: &Ctx, mut words: Words) -> Words {
        if let Some(twist) = ctx.env().twist.get().filter(|_| !words.is_empty())
            && twist.seen.fetch_add(1, Relaxed) == twist.vector
        {
            let len = words.len();
            for (at, error) in (twist.word..).zip(&twist.errors) {
                words[at % len] = R::add(words[at % len], *error);
            }
        }
        words
    }
}
