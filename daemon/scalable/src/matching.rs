//! The priced method as the round machinery sees it: stages between checkpoints.

use std::sync::Arc;

use async_trait::async_trait;
use futures::future::try_join_all;
use kepd_engine::{
    Checkpoint, Checkpoints, Context, Error, Input, Matching, Parcel, Partners, Party, Protocol,
    Result, Security, Shape, Stage,
};

use crate::encoding::store;
use crate::limits;
use crate::phases::{
    Construction, Graph, InputPhase, Nodes, OutputPhase, Pricing, Rules, Selection, best_trial,
};
use crate::plan::{Task, WARM_UP};
use crate::seat::Seat;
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
        let (shape, trio) = (self.seat.shape.clone(), self.seat.trio);
        let missing = || Error::Unsupported(format!("this round has no stage {stage}"));
        let task = self.tasks.get(stage).ok_or_else(missing)?;
        let role = self.seat.role();
        // Each trial has keys and steps of its own, so the trials run side by side.
        let start = async |trial, role| Session::start(&ctx.narrow_index(trial), trio, role).await;
        let graph =
            async |role| self.seat.load::<Graph>(role, earlier, Task::CONSTRUCTION_STAGE).await;
        let trials = async |role| self.seat.load::<Vec<Nodes>>(role, earlier, stage - 1).await;
        let rules = Rules::of_trials(&shape).into_iter().enumerate();
        Ok(match (task, role) {
            (Task::Input, _) => {
                let input = InputPhase { shape, trio, input: self.input.clone() };
                ctx.phase(input).await?.as_ref().map(store).unwrap_or_default()
            }
            (_, None) => Checkpoint::default(),
            (Task::Construction, Some(role)) => {
                let quotes = self.seat.load(role, earlier, stage - 1).await?;
                store(&start(0, role).await?.phase(Construction { shape, quotes }).await?)
            }
            (Task::Pricing, Some(role)) => {
                let graph = graph(role).await?;
                let price = async |(trial, rules)| {
                    let pricing = Pricing { graph: graph.clone(), rules, steps: WARM_UP };
                    start(trial, role).await?.phase(pricing).await
                };
                store(&try_join_all(rules.map(price)).await?)
            }
            (Task::Selection { picks }, Some(role)) => {
                let Graph { arcs, .. } = graph(role).await?;
                let select = async |((trial, rules), nodes)| {
                    let (arcs, picks) = (arcs.clone(), picks.clone());
                    start(trial, role).await?.phase(Selection { arcs, rules, nodes, picks }).await
                };
                store(&try_join_all(rules.zip(trials(role).await?).map(select)).await?)
            }
            (Task::Output, Some(role)) => {
                let Graph { fits, references, .. } = graph(role).await?;
                let ctx = start(0, role).await?;
                let next = best_trial(&ctx, &shape, &trials(role).await?).await?;
                store(&ctx.phase(OutputPhase { shape, fits, references, next }).await?)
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
