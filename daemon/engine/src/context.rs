//! A party's view of a running computation: its role, channels, randomness and step path.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use rand::SeedableRng;

use crate::actor::{self, Gates};
use crate::{Csprng, Error, Gate, Inbox, Party, Phase, Result, Step, random};

/// Private, authenticated, ordered channels to the other parties.
pub trait Transport: Send + Sync {
    /// Queues a message of any length. A broken link ends the whole attempt, not this call.
    fn send(&self, to: Party, step: Step, payload: Bytes);
    fn inbox(&self) -> &Inbox;
}

/// Hears what a computation does. Every argument is public.
pub trait Observer: Send + Sync {
    fn gate_called(&self, _name: &'static str) {}
    /// The party waits for a message after it has sent one.
    fn message_round(&self) {}
    /// The share of the running stage that is done, from 0 to 1.
    fn progress(&self, _fraction: f64) {}
}

impl Observer for () {}

struct Shared {
    me: Party,
    parties: usize,
    transport: Arc<dyn Transport>,
    observer: Arc<dyn Observer>,
    randomness: Mutex<Csprng>,
    gates: Gates,
    has_sent: AtomicBool,
}

/// Cheap to clone. Work that runs concurrently needs contexts that were narrowed differently.
pub struct Context<E = ()> {
    shared: Arc<Shared>,
    step: Step,
    env: Arc<E>,
}

impl<E> Clone for Context<E> {
    fn clone(&self) -> Self {
        self.at(self.step)
    }
}

impl Context {
    /// A context for one attempt, with fresh randomness from the operating system.
    pub fn new(
        me: Party,
        parties: usize,
        transport: Arc<dyn Transport>,
        observer: Arc<dyn Observer>,
    ) -> Self {
        Self::with_randomness(me, parties, transport, observer, random::from_system())
    }

    pub(crate) fn with_randomness(
        me: Party,
        parties: usize,
        transport: Arc<dyn Transport>,
        observer: Arc<dyn Observer>,
        randomness: Csprng,
    ) -> Self {
        let shared = Shared {
            me,
            parties,
            transport,
            observer,
            randomness: Mutex::new(randomness),
            gates: Gates::default(),
            has_sent: AtomicBool::new(false),
        };
        Self { shared: Arc::new(shared), step: Step::ROOT, env: Arc::new(()) }
    }
}

impl<E> Context<E> {
    pub fn me(&self) -> Party {
        self.shared.me
    }

    pub fn party_count(&self) -> usize {
        self.shared.parties
    }

    pub fn parties(&self) -> impl Iterator<Item = Party> + Clone + use<E> {
        (0..self.shared.parties).map(Party)
    }

    pub fn peers(&self) -> impl Iterator<Item = Party> + Clone + use<E> {
        let me = self.me();
        self.parties().filter(move |party| *party != me)
    }

    pub fn env(&self) -> &Arc<E> {
        &self.env
    }

    /// The same place in the computation, with a protocol's own state attached.
    pub fn with_env<F>(&self, env: Arc<F>) -> Context<F> {
        Context { shared: self.shared.clone(), step: self.step, env }
    }

    pub fn narrow(&self, label: &'static str) -> Self {
        self.at(self.step.child(label.as_bytes()))
    }

    pub fn narrow_index(&self, index: usize) -> Self {
        self.at(self.step.child(&(index as u64).to_le_bytes()))
    }

    fn at(&self, step: Step) -> Self {
        Self { shared: self.shared.clone(), step, env: self.env.clone() }
    }

    /// A private generator that shares no output with any other.
    pub fn rng(&self) -> Csprng {
        let mut parent = self.shared.randomness.lock().expect("no holder of the lock panics");
        Csprng::from_rng(&mut *parent)
    }

    pub fn send(&self, to: Party, payload: impl Into<Bytes>) {
        assert_ne!(to, self.me(), "a party sends nothing to itself");
        self.shared.has_sent.store(true, Ordering::Relaxed);
        self.shared.transport.send(to, self.step, payload.into());
    }

    pub fn broadcast(&self, payload: impl Into<Bytes>) {
        let payload = payload.into();
        self.peers().for_each(|peer| self.send(peer, payload.clone()));
    }

    /// The next message of this step. Its length follows from public values, so it is checked.
    pub async fn receive(&self, from: Party, length: usize) -> Result<Bytes> {
        if self.shared.has_sent.swap(false, Ordering::Relaxed) {
            self.shared.observer.message_round();
        }
        let payload = self.shared.transport.inbox().take(from, self.step).await;
        if payload.len() != length {
            return Err(Error::Malformed { from, problem: "a message of the wrong length" });
        }
        Ok(payload)
    }

    /// Runs heavy arithmetic on the worker pool, where it may use `rayon` to spread out.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let (done, result) = tokio::sync::oneshot::channel();
        rayon::spawn(move || {
            // An interrupted attempt no longer listens.
            if !done.is_closed() {
                let _ = done.send(work());
            }
        });
        result.await.map_err(|_| Error::Interrupted)
    }

    pub fn progress(&self, done: usize, total: usize) {
        self.shared.observer.progress(done as f64 / total.max(1) as f64);
    }

    /// Hands a batch to the gate's actor.
    pub async fn gate<G: Gate<Env = E>>(&self, gate: G) -> Result<G::Output> {
        self.shared.observer.gate_called(G::NAME);
        self.shared.gates.call(gate, self.narrow(G::NAME)).await
    }

    /// Starts the phase's actor and waits for its output.
    pub async fn phase<P: Phase<Env = E>>(&self, phase: P) -> Result<P::Output> {
        actor::run_phase(phase, self.narrow(P::NAME)).await
    }
}
