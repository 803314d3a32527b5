//! The priced method as the round machinery sees it: stages between checkpoints.

use std::sync::Arc;

use async_trait::async_trait;
use kepd_engine::{
    Checkpoint, Checkpoints, Context, Error, Input, Matching, Parcel, Partners, Party, Protocol,
    Result, Security, Shape, Stage,
};

use crate::encoding::{Reader, Stored, store};
use crate::limits;
use crate::phases::{
    Construction, Graph, InputPhase, Nodes, OutputPhase, Pricing, Quotes, Results, Rules,
    Selection, best_trial,
};
use crate::plan::{Task, WARM_UP};
use crate::seat::{Seat, Shelf};
use crate::session::{Session, Trio};

/// One center's part in one round. It keeps nothing from one stage to the next.
pub struct PricedMatching {
    seat: Seat,
    input: Arc<Input>,
    tasks: Vec<Task>,
}

impl PricedMatching {
    /// `computing` is in ascending order. Privacy holds while no two of those centers collude.
    pub fn new(shape: Shape, me: Party, input: Input, computing: [Party; 3]) -> Result<Self> {
        limits::check(&shape, me, &input, computing)?;
        let tasks = Task::all(&shape);
        let seat =
            Seat { shape: shape.into(), me, trio: Trio(computing), security: Security::SemiHonest };
        Ok(Self { seat, input: input.into(), tasks })
    }

    /// Without this, the round is semi-honest. All parties must choose the same.
    pub fn with_security(mut self, security: Security) -> Self {
        self.seat.security = security;
        self
    }
}

#[async_trait(?Send)]
impl Protocol for PricedMatching {
    fn plan(&self) -> Vec<Stage> {
        self.tasks.iter().map(|task| task.stage(self.seat.shape.slots.len())).collect()
    }

    async fn run(
        &self,
        stage: usize,
        ctx: &Context,
        earlier: &dyn Checkpoints,
    ) -> Result<Checkpoint> {
        let (shape, security) = (self.seat.shape.clone(), self.seat.security);
        let missing = || Error::Unsupported(format!("this round has no stage {stage}"));
        let task = self.tasks.get(stage).ok_or_else(missing)?;
        let mut shared = None;
        if let Task::Input = task {
            shared = ctx
                .phase(InputPhase { seat: self.seat.clone(), input: self.input.clone() })
                .await?;
        }
        let Some(place) = self.seat.place() else { return Ok(Checkpoint::default()) };
        let (shelf, rules) = (Shelf { ctx, place, stages: earlier }, Rules::of_trials(&shape));
        let graph = async || {
            shelf.load(Task::CONSTRUCTION_STAGE, |reader| Graph::read(reader, &shape)).await
        };
        let trials = async || {
            let read =
                |reader: &mut Reader| rules.iter().map(|_| Nodes::read(reader, &shape)).collect();
            shelf.load::<Vec<_>>(stage - 1, read).await
        };
        Ok(match task {
            Task::Input => {
                store(security, &Session::run_each(ctx, place, shared).await?, Quotes::write)
            }
            Task::Construction => {
                let quotes = shelf.load(stage - 1, |reader| Quotes::read(reader, &shape)).await?;
                let graph = Session::run_each(ctx, place, [Construction { shape, quotes }]).await?;
                store(security, &graph, Graph::write)
            }
            Task::Pricing => {
                let graph = graph().await?;
                let each = rules.iter().map(|&rules| Pricing {
                    graph: graph.clone(),
                    rules,
                    steps: WARM_UP,
                });
                store(security, &Session::run_each(ctx, place, each).await?, Nodes::write)
            }
            Task::Selection { picks } => {
                let Graph { arcs, .. } = graph().await?;
                let select = |(&rules, nodes)| Selection {
                    arcs: arcs.clone(),
                    rules,
                    nodes,
                    picks: picks.clone(),
                };
                let each = rules.iter().zip(trials().await?).map(select);
                store(security, &Session::run_each(ctx, place, each).await?, Nodes::write)
            }
            Task::Output => {
                let (Graph { fits, references, .. }, trials) = (graph().await?, trials().await?);
                let results = Session::run(ctx, place, async |ctx| {
                    let next = best_trial(ctx, &shape, &trials).await?;
                    ctx.phase(OutputPhase { shape, fits, references, next }).await
                });
                store(security, &[results.await?], Results::write)
            }
        })
    }
}

#[async_trait(?Send)]
impl Matching for PricedMatching {
    fn openers(&self) -> Vec<Party> {
        self.seat.trio.0.to_vec()
    }

    async fn parcels(&self, ctx: &Context, stages: &dyn Checkpoints) -> Result<Vec<Parcel>> {
        self.seat.parcels(ctx, stages, self.tasks.len() - 1).await
    }

    async fn open(
        &self,
        _: &Context,
        _: &dyn Checkpoints,
        parcels: Vec<Parcel>,
    ) -> Result<Vec<Partners>> {
        self.seat.open(&parcels)
    }
}
