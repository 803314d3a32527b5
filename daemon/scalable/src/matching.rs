//! The protocol as the round machinery sees it: stages between checkpoints.

use std::sync::Arc;

use async_trait::async_trait;
use futures::future::try_join_all;
use kepd_engine::{
    Checkpoint, Checkpoints, Context, Error, Input, Matching, Parcel, Partners, Party, Protocol,
    Result, Shape, Stage,
};

use crate::encoding::{Reader, Stored, Writer};
use crate::gates::{Output, open_parcels};
use crate::limits;
use crate::phases::{
    Construction, Graph, InputPhase, Nodes, OutputPhase, Pricing, Results, Rules, Selection,
};
use crate::plan::{Task, WARM_UP};
use crate::session::{Session, Trio};
use crate::sharing::Role;

/// One center's part in one round. It keeps nothing from one stage to the next.
pub struct PricedMatching {
    shape: Arc<Shape>,
    me: Party,
    input: Arc<Input>,
    trio: Trio,
    tasks: Vec<Task>,
}

impl PricedMatching {
    /// `computing` is in ascending order. Privacy holds while no two of those centers collude.
    pub fn new(shape: Shape, me: Party, input: Input, computing: [Party; 3]) -> Result<Self> {
        limits::check(&shape, me, &input, computing)?;
        let tasks = Task::all(&shape);
        Ok(Self { shape: shape.into(), me, input: input.into(), trio: Trio(computing), tasks })
    }

    async fn load<T: Stored>(&self, role: Role, from: &dyn Checkpoints, stage: usize) -> Result<T> {
        let bytes = from.load(stage).await?;
        let mut reader = Reader::new(role, &bytes);
        T::read(&mut reader, &self.shape)
            .filter(|_| reader.is_at_end())
            .ok_or_else(|| Error::Checkpoint(format!("that of stage {stage} has the wrong length")))
    }
}

fn store(output: &impl Stored) -> Checkpoint {
    output.write(Writer::default()).finish()
}

#[async_trait(?Send)]
impl Protocol for PricedMatching {
    fn plan(&self) -> Vec<Stage> {
        self.tasks.iter().map(|task| task.stage(self.shape.slots.len())).collect()
    }

    async fn run(
        &self,
        stage: usize,
        ctx: &Context,
        earlier: &dyn Checkpoints,
    ) -> Result<Checkpoint> {
        let (shape, trio) = (self.shape.clone(), self.trio);
        let missing = || Error::Unsupported(format!("this round has no stage {stage}"));
        let task = self.tasks.get(stage).ok_or_else(missing)?;
        let role = trio.role_of(self.me);
        // Each trial has keys and steps of its own, so the trials run side by side.
        let start = async |trial, role| Session::start(&ctx.narrow_index(trial), trio, role).await;
        let graph = async |role| self.load::<Graph>(role, earlier, Task::CONSTRUCTION_STAGE).await;
        let trials = async |role| self.load::<Vec<Nodes>>(role, earlier, stage - 1).await;
        let rules = Rules::of_trials(&shape).into_iter().enumerate();
        Ok(match (task, role) {
            (Task::Input, _) => {
                let input = InputPhase { shape, trio, input: self.input.clone() };
                ctx.phase(input).await?.as_ref().map(store).unwrap_or_default()
            }
            (_, None) => Checkpoint::default(),
            (Task::Construction, Some(role)) => {
                let quotes = self.load(role, earlier, stage - 1).await?;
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
                let (graph, trials) = (graph(role).await?, trials(role).await?);
                store(&start(0, role).await?.phase(OutputPhase { shape, graph, trials }).await?)
            }
        })
    }
}

#[async_trait(?Send)]
impl Matching for PricedMatching {
    fn openers(&self) -> Vec<Party> {
        self.trio.0.to_vec()
    }

    async fn parcels(&self, ctx: &Context, stages: &dyn Checkpoints) -> Result<Vec<Parcel>> {
        let bystander = || Error::Unsupported("only a computing center has parcels".into());
        let role = self.trio.role_of(self.me).ok_or_else(bystander)?;
        let Results(values) = self.load(role, stages, self.tasks.len() - 1).await?;
        let own_fields = |party| {
            let slots = self.shape.slots_of(Party(party));
            slots
                .flat_map(|slot| slot.0 * Results::FIELDS..(slot.0 + 1) * Results::FIELDS)
                .collect()
        };
        ctx.gate(Output { values, entitled: (0..self.shape.parties).map(own_fields).collect() })
            .await
    }

    async fn open(
        &self,
        _: &Context,
        _: &dyn Checkpoints,
        parcels: Vec<Parcel>,
    ) -> Result<Vec<Partners>> {
        let own = || self.shape.slots_of(self.me);
        let fields = open_parcels(self.trio, &parcels, own().count() * Results::FIELDS)?;
        let slots = own().zip(fields.chunks(Results::FIELDS));
        slots.map(|(slot, fields)| Results::partners(&self.shape, slot, fields)).collect()
    }
}
