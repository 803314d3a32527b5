//! Runs every party in one process, from one seed, and records all messages. For tests.

mod pool;
mod scoring;
mod tampering;

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use bytes::Bytes;
use futures::future::try_join_all;
use rand::{RngExt, SeedableRng};

pub use self::pool::{ClearPool, Transplant};
pub use self::scoring::ScoredPool;
use self::tampering::Tamperer;
pub use self::tampering::{Flip, Outcomes};
use crate::{
    Checkpoint, Checkpoints, Context, Csprng, Error, Inbox, Matching, Observer, Parcel, Partners,
    Party, Protocol, Result, Step, Transport,
};

/// A message as its receiver saw it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Intercepted {
    pub from: Party,
    pub to: Party,
    pub step: Step,
    pub payload: Bytes,
}

/// What can be seen of a message without reading it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Envelope {
    pub from: Party,
    pub to: Party,
    pub step: Step,
    pub length: usize,
}

/// One party's checkpoints.
#[derive(Default, Clone)]
pub struct Memory(pub Vec<Checkpoint>);

#[async_trait(?Send)]
impl Checkpoints for Memory {
    async fn load(&self, stage: usize) -> Result<Checkpoint> {
        let missing = || Error::Checkpoint(format!("stage {stage} has not finished"));
        self.0.get(stage).cloned().ok_or_else(missing)
    }
}

struct Wire {
    me: Party,
    inboxes: Arc<Vec<Inbox>>,
    log: Arc<Mutex<Vec<Intercepted>>>,
    tamperer: Arc<Tamperer>,
}

impl Transport for Wire {
    fn send(&self, to: Party, step: Step, payload: Bytes) {
        let message = self.tamperer.pass(Intercepted { from: self.me, to, step, payload });
        let payload = message.payload.clone();
        self.log.lock().expect("no test has panicked").push(message);
        self.inboxes[to.0].put(self.me, step, payload);
    }

    fn inbox(&self) -> &Inbox {
        &self.inboxes[self.me.0]
    }
}

pub struct TestWorld {
    parties: usize,
    rng: Csprng,
    log: Arc<Mutex<Vec<Intercepted>>>,
    calls: Arc<Calls>,
    variation: (Party, u8),
    tamperer: Arc<Tamperer>,
}

/// The name of the gate behind each batch, at any party.
#[derive(Default)]
struct Calls(Mutex<Vec<&'static str>>);

impl Observer for Calls {
    fn gate_called(&self, name: &'static str) {
        self.0.lock().expect("no test has panicked").push(name);
    }
}

/// The step under which parcels appear among the intercepted messages.
pub const PARCEL_STEP: Step = Step(0);

/// The step of a context that was narrowed by these labels. An index stands as 8 bytes, lowest first.
pub fn step(path: &[&[u8]]) -> Step {
    path.iter().fold(Step::ROOT, |step, label| step.child(label))
}

impl TestWorld {
    pub fn new(parties: usize, seed: u64) -> Self {
        println!("test world of {parties} parties, seed {seed}");
        let (log, calls, tamperer) = Default::default();
        Self {
            parties,
            rng: Csprng::seed_from_u64(seed),
            log,
            calls,
            variation: (Party(0), 0),
            tamperer,
        }
    }

    /// Gives one party other coins for each `variant`, and leaves everyone else's as they are.
    pub fn varying(self, party: Party, variant: u8) -> Self {
        Self { variation: (party, variant), ..self }
    }

    /// How many batches all parties together have given to this gate.
    pub fn calls_of(&self, gate: &str) -> usize {
        self.calls.0.lock().expect("no test has panicked").iter().filter(|it| **it == gate).count()
    }

    /// Runs `party` once for each party, all at the same time, and returns their outputs.
    pub fn run<T>(&mut self, party: impl AsyncFn(Context) -> Result<T>) -> Result<Vec<T>> {
        let parties: Vec<_> = self.connect().0.into_iter().map(|ctx| party(ctx)).collect();
        actix::System::new().block_on(try_join_all(parties))
    }

    fn connect(&mut self) -> (Vec<Context>, Arc<Vec<Inbox>>) {
        let inboxes = Arc::new((0..self.parties).map(|_| Inbox::default()).collect::<Vec<_>>());
        let contexts = (0..self.parties).map(Party).map(|me| {
            let (log, tamperer) = (self.log.clone(), self.tamperer.clone());
            let wire = Arc::new(Wire { me, inboxes: inboxes.clone(), log, tamperer });
            let mut seed = [0; 32];
            self.rng.fill(&mut seed);
            seed[0] ^= if me == self.variation.0 { self.variation.1 } else { 0 };
            let rng = Csprng::from_seed(seed);
            Context::with_randomness(me, self.parties, wire, self.calls.clone(), rng)
        });
        (contexts.collect(), inboxes)
    }

    /// Runs all stages of one protocol instance per party, and returns their checkpoints.
    pub fn run_stages<P: Protocol>(&mut self, instances: &[P]) -> Result<Vec<Memory>> {
        self.run(async |ctx| all_stages(&instances[ctx.me().0], &ctx).await)
    }

    /// Runs a whole round and returns what each party learned.
    pub fn run_round<P: Matching>(&mut self, instances: &[P]) -> Result<Vec<Vec<Partners>>> {
        let memories = self.run_stages(instances)?;
        let parcels = self.deliver_parcels(instances, &memories)?;
        self.run(async |ctx| {
            let me = ctx.me().0;
            instances[me].open(&ctx, &memories[me], parcels[me].clone()).await
        })
    }

    /// Each party's parcels, one from each opener.
    fn deliver_parcels<P: Matching>(
        &mut self,
        instances: &[P],
        memories: &[Memory],
    ) -> Result<Vec<Vec<Parcel>>> {
        let openers = instances[0].openers();
        let sent: Vec<Vec<Parcel>> = self.run(async |ctx| {
            let me = ctx.me();
            if !openers.contains(&me) {
                return Ok(Vec::new());
            }
            instances[me.0].parcels(&ctx, &memories[me.0]).await
        })?;
        let mut received = vec![Vec::new(); self.parties];
        for &from in &openers {
            for to in (0..self.parties).map(Party) {
                let mut parcel = sent[from.0][to.0].clone();
                if to != from {
                    let payload = Bytes::copy_from_slice(&parcel);
                    let message =
                        self.tamperer.pass(Intercepted { from, to, step: PARCEL_STEP, payload });
                    parcel.copy_from_slice(&message.payload);
                    self.log.lock().expect("no test has panicked").push(message);
                }
                received[to.0].push(parcel);
            }
        }
        Ok(received)
    }

    /// Every message so far, in the order of sending.
    pub fn messages(&self) -> Vec<Intercepted> {
        self.log.lock().expect("no test has panicked").clone()
    }

    /// The number, order and size of the messages on each channel. The scheduler alone decides
    /// how different channels and steps interleave, so that is left out.
    pub fn traffic_pattern(&self) -> Vec<Envelope> {
        let envelope = |message: Intercepted| Envelope {
            from: message.from,
            to: message.to,
            step: message.step,
            length: message.payload.len(),
        };
        let mut pattern: Vec<_> = self.messages().into_iter().map(envelope).collect();
        pattern.sort_by_key(|envelope| (envelope.from, envelope.to, envelope.step));
        pattern
    }
}

async fn all_stages(protocol: &impl Protocol, ctx: &Context) -> Result<Memory> {
    let mut memory = Memory::default();
    for stage in 0..protocol.plan().len() {
        let checkpoint = protocol.run(stage, &ctx.narrow_index(stage), &memory).await?;
        memory.0.push(checkpoint);
    }
    Ok(memory)
}
