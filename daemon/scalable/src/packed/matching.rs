//! The packed method as the round machinery sees it: stages between checkpoints.

use std::sync::Arc;

use async_trait::async_trait;
use futures::future::try_join_all;
use kepd_engine::scoring::{Rules, Scoring};
use kepd_engine::{
    Checkpoint, Checkpoints, Context, Error, Input, Matching, Parcel, Partners, Party, Phase,
    Protocol, Result, Security, Shape, Stage,
};

use super::generation::Generation;
use super::input::{Profiles, ScoringInput};
use super::network::{Network, NetworkConstruction};
use super::schedule::{self, Plan};
use super::state::{State, best_links};
use super::{Frame, limits};
use crate::encoding::{Stored, Writer, store};
use crate::phases::{InputPhase, OutputPhase, Quotes};
use crate::seat::{Seat, load_with};
use crate::session::{Ctx, Session, Trio};
use crate::sharing::Role;

const INPUT: usize = 0;
const CONSTRUCTION: usize = 1;
const FIRST_GENERATION: usize = 2;

/// One center's part in one round under a programme's own rules. The caps are those of the rules,
/// not the shape's, and patients' priorities play no part.
pub struct PackedMatching {
    seat: Seat,
    frame: Arc<Frame>,
    input: Arc<Input>,
    scoring: Arc<Scoring>,
    generations: Vec<Plan>,
}

impl PackedMatching {
    /// `computing` is in ascending order. Privacy holds while no two of those centers collude.
    pub fn new(
        shape: Shape,
        rules: Rules,
        me: Party,
        input: Input,
        scoring: Scoring,
        computing: [Party; 3],
    ) -> Result<Self> {
        crate::limits::check(&shape, me, &input, computing)?;
        limits::check(&shape, &rules, me, &scoring)?;
        let frame = Frame::new(&shape, rules);
        Ok(Self {
            generations: schedule::generations(&frame),
            frame: frame.into(),
            seat: Seat {
                shape: shape.into(),
                me,
                trio: Trio(computing),
                security: Security::SemiHonest,
            },
            input: input.into(),
            scoring: scoring.into(),
        })
    }

    /// Without this, the round is semi-honest. All parties must choose the same.
    pub fn with_security(mut self, security: Security) -> Self {
        self.seat.security = security;
        self
    }

    fn output_stage(&self) -> usize {
        FIRST_GENERATION + self.generations.len()
    }

    async fn share(&self, ctx: &Context) -> Result<Checkpoint> {
        let (shape, trio) = (self.seat.shape.clone(), self.seat.trio);
        let (frame, scoring) = (self.frame.clone(), self.scoring.clone());
        let quotes = InputPhase { shape: shape.clone(), trio, input: self.input.clone() };
        let quotes = ctx.phase(quotes).await?;
        let profiles = ctx.phase(ScoringInput { shape, frame, trio, scoring }).await?;
        let both = |(quotes, profiles): (Quotes, Profiles)| {
            profiles.write(quotes.write(Writer::default())).finish()
        };
        Ok(quotes.zip(profiles).map(both).unwrap_or_default())
    }

    async fn construct(&self, ctx: &Ctx, role: Role, from: &dyn Checkpoints) -> Result<Network> {
        let (shape, frame) = (self.seat.shape.clone(), self.frame.clone());
        let (quotes, profiles) = load_with(role, from, INPUT, |reader| {
            Some((Quotes::read(reader, &shape)?, Profiles::read(reader, &shape, &frame.rules)?))
        })
        .await?;
        ctx.phase(NetworkConstruction { shape, frame, quotes, profiles }).await
    }

    /// Each trial's state after `done` generations.
    async fn states(&self, role: Role, from: &dyn Checkpoints, done: usize) -> Result<Vec<State>> {
        let trials = schedule::trials(&self.frame).iter();
        let Some(last) = done.checked_sub(1) else {
            let room = self.generations.first().map_or(0, |plan| plan.room.div_ceil(2));
            return Ok(trials.map(|_| State::first(role, &self.frame, room)).collect());
        };
        let Plan { room, feeds_back, .. } = self.generations[last];
        load_with(role, from, FIRST_GENERATION + last, |reader| {
            trials.map(|_| State::read(reader, &self.frame, room, feeds_back)).collect()
        })
        .await
    }
}

#[async_trait(?Send)]
impl Protocol for PackedMatching {
    fn plan(&self) -> Vec<Stage> {
        let transplants = (self.seat.shape.donor_count() * self.frame.nodes) as f64 + 10_000.0;
        let stage = |phase, weight| Stage { phase, weight };
        let generations =
            self.generations.iter().map(|plan| stage(Generation::NAME, plan.weight(&self.frame)));
        [stage(InputPhase::NAME, transplants), stage(NetworkConstruction::NAME, 12.0 * transplants)]
            .into_iter()
            .chain(generations)
            .chain([stage(OutputPhase::NAME, 2.0 * transplants)])
            .collect()
    }

    async fn run(
        &self,
        stage: usize,
        ctx: &Context,
        earlier: &dyn Checkpoints,
    ) -> Result<Checkpoint> {
        if stage > self.output_stage() {
            return Err(Error::Unsupported(format!("this round has no stage {stage}")));
        }
        if stage == INPUT {
            return self.share(ctx).await;
        }
        let Some(role) = self.seat.role() else { return Ok(Checkpoint::default()) };
        let (shape, frame) = (self.seat.shape.clone(), self.frame.clone());
        // Each trial has keys and steps of its own, so the trials run side by side.
        let start =
            async |trial| Session::start(&ctx.narrow_index(trial), self.seat.trio, role).await;
        if stage == CONSTRUCTION {
            let ctx = start(0).await?;
            return Ok(self
                .construct(&ctx, role, earlier)
                .await?
                .write(Writer::default())
                .finish());
        }
        let network =
            load_with(role, earlier, CONSTRUCTION, |reader| Network::read(reader, &shape, &frame));
        let (network, done) = (network.await?, stage - FIRST_GENERATION);
        let states = self.states(role, earlier, done).await?;
        if let Some(plan) = self.generations.get(done) {
            let generation = async |(trial, state): (usize, State)| {
                let (lean, network) = (schedule::trials(&frame)[trial], network.clone());
                let (frame, plan) = (frame.clone(), plan.clone());
                start(trial).await?.phase(Generation { frame, plan, network, state, lean }).await
            };
            let states = try_join_all(states.into_iter().enumerate().map(generation)).await?;
            return Ok(states
                .iter()
                .fold(Writer::default(), |all, state| state.write(all))
                .finish());
        }
        let ctx = start(0).await?;
        let next = network.in_slots(&ctx, &best_links(&ctx, &states).await?).await?;
        let Network { best_donors: fits, references, .. } = network;
        Ok(store(&ctx.phase(OutputPhase { shape, fits, references, next }).await?))
    }
}

#[async_trait(?Send)]
impl Matching for PackedMatching {
    fn openers(&self) -> Vec<Party> {
        self.seat.trio.0.to_vec()
    }

    async fn parcels(&self, ctx: &Context, stages: &dyn Checkpoints) -> Result<Vec<Parcel>> {
        self.seat.parcels(ctx, stages, self.output_stage()).await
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
