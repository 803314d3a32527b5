//! Takes protocol messages from the links straight to the running attempt, and drops all others.

use std::sync::{Arc, Mutex};

use kepd_engine::{Inbox, Party, Step};
use kepd_schemas::center::CenterName;
use kepd_schemas::wire::{Channel, Chunk, FrameError};

const MAX_MESSAGE_BYTES: usize = 1 << 30;
/// From one peer.
const MAX_UNREAD_BYTES: usize = 2 << 30;

#[derive(Clone)]
pub struct Route {
    pub channel: Channel,
    pub participants: Vec<CenterName>,
    pub inbox: Arc<Inbox>,
}

#[derive(Clone, Default)]
pub struct Router(Arc<Mutex<Option<Route>>>);

impl Router {
    pub fn set(&self, route: Option<Route>) {
        *self.0.lock().expect("no holder of the lock panics") = route;
    }

    fn find(&self, channel: Channel, sender: &CenterName) -> Option<(Party, Arc<Inbox>)> {
        let route = self.0.lock().expect("no holder of the lock panics");
        let route = route.as_ref().filter(|route| route.channel == channel)?;
        Some((Party(route.participants.binary_search(sender).ok()?), route.inbox.clone()))
    }
}

/// Puts the chunks of one link together again.
pub struct Assembler {
    router: Router,
    sender: CenterName,
    partial: Option<Partial>,
}

struct Partial {
    channel: Channel,
    step: u64,
    missing: usize,
    /// `None` while a message of another round or attempt is being skipped.
    recipient: Option<(Party, Arc<Inbox>)>,
    bytes: Vec<u8>,
}

impl Assembler {
    pub fn new(router: Router, sender: CenterName) -> Self {
        Self { router, sender, partial: None }
    }

    pub fn push(&mut self, chunk: Chunk) -> Result<(), FrameError> {
        let (channel, step) = (chunk.channel, chunk.step);
        let missing = chunk.payload.len() + chunk.remaining as usize;
        if missing > MAX_MESSAGE_BYTES {
            return Err(FrameError::Oversized);
        }
        let mut message = self.partial.take().unwrap_or_else(|| {
            let recipient = self.router.find(channel, &self.sender);
            let bytes = Vec::with_capacity(if recipient.is_some() { missing } else { 0 });
            Partial { channel, step, missing, recipient, bytes }
        });
        if (message.channel, message.step, message.missing) != (channel, step, missing) {
            return Err(FrameError::Malformed);
        }
        message.missing = chunk.remaining as usize;
        if message.recipient.is_some() {
            message.bytes.extend_from_slice(&chunk.payload);
        }
        if message.missing > 0 {
            self.partial = Some(message);
        } else if let Some((party, inbox)) = message.recipient
            && inbox.put(party, Step(step), message.bytes.into()) > MAX_UNREAD_BYTES
        {
            return Err(FrameError::Oversized);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;
    use kepd_schemas::manifest::Sequence;
    use kepd_schemas::wire::Attempt;

    use super::*;

    fn chunk(sequence: u32, attempt: u32, remaining: u32, payload: &'static [u8]) -> Chunk {
        let channel = Channel { sequence: Sequence(sequence), attempt: Attempt(attempt) };
        Chunk { channel, step: 5, remaining, payload: payload.into() }
    }

    fn link_from(sender: &str) -> (Assembler, Arc<Inbox>) {
        let (router, inbox) = (Router::default(), Arc::new(Inbox::default()));
        let participants = vec!["a".parse().unwrap(), "b".parse().unwrap()];
        router.set(Some(Route {
            channel: chunk(3, 2, 0, b"").channel,
            participants,
            inbox: inbox.clone(),
        }));
        (Assembler::new(router, sender.parse().unwrap()), inbox)
    }

    #[test]
    fn only_the_running_attempt_is_delivered() {
        let (mut link, inbox) = link_from("b");
        for chunk in [
            chunk(2, 2, 0, b"old round"),
            chunk(3, 1, 7, b"old"),
            chunk(3, 1, 0, b"attempt"),
            chunk(3, 2, 3, b"fr"),
            chunk(3, 2, 0, b"esh"),
        ] {
            link.push(chunk).unwrap();
        }
        assert_eq!(inbox.take(Party(1), Step(5)).now_or_never().unwrap(), &b"fresh"[..]);
        assert!(inbox.take(Party(1), Step(5)).now_or_never().is_none());
    }

    #[test]
    fn a_center_outside_the_round_is_not_heard() {
        let (mut link, inbox) = link_from("c");
        link.push(chunk(3, 2, 0, b"hello")).unwrap();
        assert!((0..3).all(|party| inbox.take(Party(party), Step(5)).now_or_never().is_none()));
    }

    #[test]
    fn a_huge_or_inconsistent_message_ends_the_link() {
        let (mut link, _) = link_from("b");
        assert_eq!(link.push(chunk(3, 2, u32::MAX, b"x")), Err(FrameError::Oversized));
        link.push(chunk(3, 2, 3, b"fr")).unwrap();
        assert_eq!(link.push(chunk(3, 2, 0, b"es")), Err(FrameError::Malformed));
    }
}
