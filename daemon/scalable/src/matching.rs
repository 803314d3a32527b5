//! The protocol as the round machinery sees it: stages between checkpoints.

use std::sync::Arc;

use async_trait::async_trait;
use kepd_engine::{
    Checkpoint, Checkpoints, Context, Error, Input, Matching, Parcel, Partners, Party, Protocol,
    Result, Shape, Stage,
};

use crate::encoding::{Reader, Stored, Writer};
use crate::gates::{Output, open_parcels};
use crate::limits;
use crate::phases::{
    Construction, Graph, InputPhase, Nodes, OutputPhase, Pricing, Results, Selection,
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
        let (shape, cap, trio) = (self.shape.clone(), self.shape.cycle_cap, self.trio);
        let missing = || Error::Unsupported(format!("this round has no stage {stage}"));
        let task = self.tasks.get(stage).ok_or_else(missing)?;
        let role = match (task, trio.role_of(self.me)) {
            (Task::Input, _) => {
                let quotes =
                    ctx.phase(InputPhase { shape, trio, input: self.input.clone() }).await?;
                return Ok(quotes.as_ref().map(store).unwrap_or_default());
            }
            (_, None) => return Ok(Checkpoint::default()),
            (_, Some(role)) => role,
        };
        let ctx = Session::start(ctx, trio, role).await?;
        if *task == Task::Construction {
            let quotes = self.load(role, earlier, stage - 1).await?;
            return Ok(store(&ctx.phase(Construction { shape, quotes }).await?));
        }
        let graph: Graph = self.load(role, earlier, Task::CONSTRUCTION_STAGE).await?;
        if *task == Task::Pricing {
            return Ok(store(&ctx.phase(Pricing { graph, cap, steps: WARM_UP }).await?));
        }
        let nodes: Nodes = self.load(role, earlier, stage - 1).await?;
        Ok(match task {
            Task::Selection { picks } => {
                let selection = Selection { arcs: graph.arcs, cap, nodes, picks: picks.clone() };
                store(&ctx.phase(selection).await?)
            }
            _ => store(&ctx.phase(OutputPhase { shape, graph, next: nodes.next }).await?),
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
