//! A party that changes one of its messages, and runs in which some parties stop.

use std::cell::RefCell;
use std::collections::HashMap;
use std::pin::pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::Poll;

use futures::future::{Either, join_all, poll_fn, select};

use super::{Envelope, Intercepted, TestWorld, all_stages};
use crate::{Context, Error, Matching, Partners, Party, Result};

/// One bit of one message.
#[derive(Debug, Clone, Copy)]
pub struct Flip {
    pub envelope: Envelope,
    /// How many messages with the same sender, receiver and step come before it.
    pub nth: usize,
    pub bit: usize,
}

/// How it ended for each party.
pub type Outcomes<T> = Vec<Result<T>>;

#[derive(Default)]
pub(super) struct Tamperer {
    flip: Option<Flip>,
    seen: AtomicUsize,
}

impl Tamperer {
    pub fn pass(&self, mut message: Intercepted) -> Intercepted {
        if let Some(Flip { envelope, nth, bit }) = self.flip
            && (message.from, message.to, message.step)
                == (envelope.from, envelope.to, envelope.step)
            && self.seen.fetch_add(1, Relaxed) == nth
        {
            let mut payload = message.payload.to_vec();
            payload[bit / 8] ^= 1 << (bit % 8);
            message.payload = payload.into();
        }
        message
    }
}

impl TestWorld {
    pub fn flipping(self, flip: Flip) -> Self {
        Self { tamperer: Tamperer { flip: Some(flip), seen: 0.into() }.into(), ..self }
    }

    /// A flip of the lowest bit of each message so far that has one.
    pub fn flips(&self) -> Vec<Flip> {
        let mut counts = HashMap::new();
        let flip = |envelope: Envelope| {
            let count = counts.entry((envelope.from, envelope.to, envelope.step)).or_insert(0);
            *count += 1;
            Flip { envelope, nth: *count - 1, bit: 0 }
        };
        self.traffic_pattern()
            .into_iter()
            .map(flip)
            .filter(|flip| flip.envelope.length > 0)
            .collect()
    }

    /// Like [`TestWorld::run`], but the others go on when one party fails, until they wait for it.
    pub fn run_each<T>(&mut self, party: impl AsyncFn(Context) -> Result<T>) -> Outcomes<T> {
        let ((contexts, inboxes), failed) = (self.connect(), RefCell::new(Vec::<Party>::new()));
        let run = async |ctx: Context| {
            let me = ctx.me();
            let is_stuck = poll_fn(|task| {
                if failed.borrow().iter().any(|peer| inboxes[me.0].awaits(*peer)) {
                    return Poll::Ready(());
                }
                // Gates wait in their actors, which would not wake this task.
                if !failed.borrow().is_empty() {
                    task.waker().wake_by_ref();
                }
                Poll::Pending
            });
            let outcome = match select(pin!(party(ctx)), is_stuck).await {
                Either::Left((outcome, _)) => outcome,
                Either::Right(_) => Err(Error::Interrupted),
            };
            failed.borrow_mut().extend(outcome.is_err().then_some(me));
            outcome
        };
        let mut all = Box::pin(join_all(contexts.into_iter().map(run)));
        actix::System::new().block_on(poll_fn(|task| {
            let before = failed.borrow().len();
            let outcomes = all.as_mut().poll(task);
            if failed.borrow().len() > before {
                task.waker().wake_by_ref();
            }
            outcomes
        }))
    }

    /// Like [`TestWorld::run_round`]. Parcels are sent only if every party has finished.
    pub fn run_round_each<P: Matching>(&mut self, instances: &[P]) -> Outcomes<Vec<Partners>> {
        let memories = self.run_each(async |ctx| all_stages(&instances[ctx.me().0], &ctx).await);
        if memories.iter().any(Result::is_err) {
            return memories
                .into_iter()
                .map(|memory| memory.and(Err(Error::Interrupted)))
                .collect();
        }
        let memories: Vec<_> = memories.into_iter().flatten().collect();
        let parcels = self.deliver_parcels(instances, &memories).expect("parcels take no message");
        self.run_each(async |ctx| {
            let me = ctx.me().0;
            instances[me].open(&ctx, &memories[me], parcels[me].clone()).await
        })
    }
}
