//! Messages that have arrived before the protocol asks for them.

use std::collections::{HashMap, VecDeque};
use std::future::poll_fn;
use std::sync::{Mutex, MutexGuard};
use std::task::{Poll, Waker};

use bytes::Bytes;

use crate::{Party, Step};

/// One queue per sender and step. Each queue has one reader at a time.
#[derive(Default)]
pub struct Inbox(Mutex<State>);

#[derive(Default)]
struct State {
    queues: HashMap<(Party, Step), VecDeque<Bytes>>,
    readers: HashMap<(Party, Step), Waker>,
    /// For each sender, so that none is held to account for another's messages.
    waiting_bytes: HashMap<Party, usize>,
}

/// What a queued message costs beside its payload, so that empty ones count too.
const OVERHEAD: usize = 256;

impl Inbox {
    /// Queues a message and returns the memory that this sender's unread messages now hold.
    pub fn put(&self, from: Party, step: Step, payload: Bytes) -> usize {
        let mut state = self.state();
        *state.waiting_bytes.entry(from).or_default() += payload.len() + OVERHEAD;
        state.queues.entry((from, step)).or_default().push_back(payload);
        let (reader, waiting) = (state.readers.remove(&(from, step)), state.waiting_bytes[&from]);
        drop(state);
        if let Some(reader) = reader {
            reader.wake();
        }
        waiting
    }

    pub async fn take(&self, from: Party, step: Step) -> Bytes {
        let key = (from, step);
        poll_fn(|task| {
            let mut state = self.state();
            let Some(payload) = state.queues.get_mut(&key).and_then(VecDeque::pop_front) else {
                state.readers.insert(key, task.waker().clone());
                return Poll::Pending;
            };
            if state.queues[&key].is_empty() {
                state.queues.remove(&key);
            }
            *state.waiting_bytes.entry(from).or_default() -= payload.len() + OVERHEAD;
            Poll::Ready(payload)
        })
        .await
    }

    /// Whether a reader waits for a message from `peer` that has not come.
    #[cfg(any(test, feature = "test-world"))]
    pub(crate) fn awaits(&self, peer: Party) -> bool {
        self.state().readers.keys().any(|(from, _)| *from == peer)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("no holder of the lock panics")
    }
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;

    #[test]
    fn a_sender_answers_for_its_own_unread_messages_alone() {
        let inbox = Inbox::default();
        let put = |from, bytes| inbox.put(Party(from), Step(1), vec![0; bytes].into());
        assert_eq!(
            [put(0, 9000), put(1, 10), put(1, 20)],
            [9000 + OVERHEAD, 10 + OVERHEAD, 30 + 2 * OVERHEAD]
        );
        inbox.take(Party(1), Step(1)).now_or_never().unwrap();
        assert_eq!(put(1, 0), 20 + 2 * OVERHEAD);
    }
}
