//! A center that cheats, for the demo and the tests. Its first attempt at a round is honest, and
//! shows which messages a round has. In the second it changes one bit of one of them.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use kepd_engine::{Csprng, Inbox, Party, Step, Transport};
use rand::{RngExt, SeedableRng};

/// Names a message alike in all rounds of one shape, in whatever order the messages go out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    to: Party,
    step: u64,
    /// How many went to that party in that step before.
    turn: usize,
}

/// The lengths of one attempt's messages, by receiver and step.
type Sent = BTreeMap<(Party, u64), Vec<usize>>;

#[derive(Clone)]
pub struct Cheat(Arc<Mutex<Plot>>);

struct Plot {
    seed: u64,
    sent: Sent,
    /// The message and the bit in it, from the second attempt on.
    target: Option<(Place, usize)>,
    is_done: bool,
}

impl Cheat {
    pub fn new(seed: u64) -> Self {
        Self(Arc::new(Mutex::new(Plot { seed, sent: Sent::new(), target: None, is_done: false })))
    }

    /// The transport for a new attempt.
    pub fn wrap(&self, honest: Arc<dyn Transport>) -> Arc<dyn Transport> {
        let mut plot = self.0.lock().expect("a panic aborts");
        let sent = std::mem::take(&mut plot.sent);
        plot.target = plot.target.or_else(|| draw(&sent, plot.seed));
        Arc::new(Cheating { honest, cheat: self.clone() })
    }
}

/// Each message that has any bit is as likely as any other, and so is each of its bits.
fn draw(sent: &Sent, seed: u64) -> Option<(Place, usize)> {
    let messages = sent.iter().flat_map(|(&(to, step), lengths)| {
        lengths.iter().enumerate().map(move |(turn, length)| (Place { to, step, turn }, *length))
    });
    let messages: Vec<_> = messages.filter(|(_, length)| *length > 0).collect();
    let (last, mut rng) = (messages.len().checked_sub(1)?, Csprng::seed_from_u64(seed));
    let (place, length) = messages[rng.random_range(0..=last)];
    Some((place, rng.random_range(0..length * 8)))
}

impl Plot {
    fn pass(&mut self, to: Party, Step(step): Step, payload: Bytes) -> Bytes {
        if self.is_done {
            return payload;
        }
        let earlier = self.sent.entry((to, step)).or_default();
        let place = Place { to, step, turn: earlier.len() };
        earlier.push(payload.len());
        let is_due = |(target, bit): &(Place, usize)| *target == place && bit / 8 < payload.len();
        let Some((_, bit)) = self.target.filter(is_due) else { return payload };
        self.is_done = true;
        log::warn!("cheating: changed bit {bit} of a message of {} bytes", payload.len());
        let mut changed = Vec::from(payload);
        changed[bit / 8] ^= 1 << (bit % 8);
        changed.into()
    }
}

struct Cheating {
    honest: Arc<dyn Transport>,
    cheat: Cheat,
}

impl Transport for Cheating {
    fn send(&self, to: Party, step: Step, payload: Bytes) {
        let payload = self.cheat.0.lock().expect("a panic aborts").pass(to, step, payload);
        self.honest.send(to, step, payload);
    }

    fn inbox(&self) -> &Inbox {
        self.honest.inbox()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Keeps what is sent.
    #[derive(Default)]
    struct Tap(Mutex<Vec<Bytes>>, Inbox);

    impl Transport for Tap {
        fn send(&self, _: Party, _: Step, payload: Bytes) {
            self.0.lock().unwrap().push(payload);
        }

        fn inbox(&self) -> &Inbox {
            &self.1
        }
    }

    /// The bits that are set in one attempt's messages, which are all zeros.
    fn changes(cheat: &Cheat) -> Vec<usize> {
        let tap = Arc::new(Tap::default());
        let transport = cheat.wrap(tap.clone());
        for (to, step, length) in [(1, 7, 1), (2, 7, 0), (2, 7, 2), (1, 7, 1), (1, 3, 1)] {
            transport.send(Party(to), Step(step), vec![0; length].into());
        }
        let bytes = tap.0.lock().unwrap().concat();
        (0..40).filter(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 1).collect()
    }

    #[test]
    fn the_seed_picks_any_one_bit_of_the_second_attempt() {
        let changed = |seed| {
            let cheat = Cheat::new(seed);
            let [first, second, third] = [(); 3].map(|()| changes(&cheat));
            assert_eq!((first.len(), second.len(), third.len()), (0, 1, 0));
            second[0]
        };
        assert_eq!(changed(5), changed(5));
        assert_eq!((0..1000).map(changed).collect::<BTreeSet<_>>().len(), 40);
    }
}
