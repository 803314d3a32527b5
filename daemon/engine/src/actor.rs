//! The actors: thin shells that run a gate's or a phase's async function.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::marker::PhantomData;
use std::sync::Mutex;

use actix::{Actor, Addr, Handler, Message, ResponseFuture};

use crate::{Context, Error, Result};

/// One batch of work for a gate. The value holds the operands; `run` holds the algebra.
pub trait Gate: Send + 'static {
    /// Names the gate in step paths and metrics.
    const NAME: &'static str;
    /// What the protocol keeps beside the context, such as a key share.
    type Env: Send + Sync + 'static;
    type Output: Send + 'static;

    fn run(self, ctx: Context<Self::Env>) -> impl Future<Output = Result<Self::Output>>;
}

/// One phase of a protocol, with its inputs.
pub trait Phase: Send + 'static {
    /// Names the phase in step paths, progress and metrics.
    const NAME: &'static str;
    type Env: Send + Sync + 'static;
    type Output: Send + 'static;

    fn run(self, ctx: Context<Self::Env>) -> impl Future<Output = Result<Self::Output>>;
}

/// Serves every batch of one gate for as long as the attempt lasts.
struct GateActor<G>(PhantomData<fn(G)>);

struct Batch<G: Gate>(G, Context<G::Env>);

impl<G: Gate> Actor for GateActor<G> {
    type Context = actix::Context<Self>;
}

impl<G: Gate> Message for Batch<G> {
    type Result = Result<G::Output>;
}

impl<G: Gate> Handler<Batch<G>> for GateActor<G> {
    type Result = ResponseFuture<Result<G::Output>>;

    fn handle(&mut self, Batch(gate, ctx): Batch<G>, _: &mut Self::Context) -> Self::Result {
        Box::pin(gate.run(ctx))
    }
}

/// The gate actors of one attempt, each started on first use.
#[derive(Default)]
pub(crate) struct Gates(Mutex<HashMap<TypeId, Box<dyn Any + Send>>>);

impl Gates {
    pub(crate) async fn call<G: Gate>(&self, gate: G, ctx: Context<G::Env>) -> Result<G::Output> {
        let reply = self.address::<G>().send(Batch(gate, ctx));
        reply.await.map_err(|_| Error::Interrupted)?
    }

    fn address<G: Gate>(&self) -> Addr<GateActor<G>> {
        let mut actors = self.0.lock().expect("no holder of the lock panics");
        actors
            .entry(TypeId::of::<G>())
            .or_insert_with(|| Box::new(GateActor::<G>(PhantomData).start()))
            .downcast_ref::<Addr<GateActor<G>>>()
            .expect("actors are filed under their gate's type")
            .clone()
    }
}

/// Lives for one run of its phase.
struct PhaseActor<P>(PhantomData<fn(P)>);

struct Begin<P: Phase>(P, Context<P::Env>);

impl<P: Phase> Actor for PhaseActor<P> {
    type Context = actix::Context<Self>;
}

impl<P: Phase> Message for Begin<P> {
    type Result = Result<P::Output>;
}

impl<P: Phase> Handler<Begin<P>> for PhaseActor<P> {
    type Result = ResponseFuture<Result<P::Output>>;

    fn handle(&mut self, Begin(phase, ctx): Begin<P>, _: &mut Self::Context) -> Self::Result {
        Box::pin(phase.run(ctx))
    }
}

pub(crate) async fn run_phase<P: Phase>(phase: P, ctx: Context<P::Env>) -> Result<P::Output> {
    let actor = PhaseActor::<P>(PhantomData).start();
    actor.send(Begin(phase, ctx)).await.map_err(|_| Error::Interrupted)?
}
