//! The packed method as the round machinery sees it: stages between checkpoints.

use std::sync::Arc;

use async_trait::async_trait;
use kepd_engine::scoring::{Rules, Scoring};
use kepd_engine::{
    Checkpoint, Checkpoints, Context, Error, Input, Matching, Parcel, Partners, Party, Phase,
    Protocol, Result, Security, Shape, Stage,
};

use super::generation::Generation;
use super::input::ScoringInput;
use super::network::{Network, NetworkConstruction};
use super::profiles::Profiles;
use super::schedule::{self, Plan};
use super::state::{State, best_links};
use super::{Frame, limits};
use crate::encoding::{Stored, store};
use crate::phases::{InputPhase, OutputPhase, Quotes, Results};
use crate::seat::{Seat, Shelf};
use crate::session::{Session, Trio};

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

    /// Says that the traits begin with runs of these lengths, and that every donor has exactly one
    /// trait of each run. Then not even a cheater's donor has none or several, by which it could
    /// get around a patient's weights. All parties must say the same.
    pub fn with_trait_classes(mut self, classes: Vec<usize>) -> Result<Self> {
        limits::check_classes(&self.frame.rules, &classes, &self.scoring)?;
        Arc::make_mut(&mut self.frame).classes = classes;
        Ok(self)
    }

    fn output_stage(&self) -> usize {
        FIRST_GENERATION + self.generations.len()
    }

    async fn share(&self, ctx: &Context) -> Result<Checkpoint> {
        let (seat, frame, scoring) = (self.seat.clone(), self.frame.clone(), self.scoring.clone());
        let quotes =
            ctx.phase(InputPhase { seat: seat.clone(), input: self.input.clone() }).await?;
        let profiles = ctx.phase(ScoringInput { seat, frame, scoring }).await?;
        let (Some(place), Some(quotes), Some(profiles)) = (self.seat.place(), quotes, profiles)
        else {
            return Ok(Checkpoint::default());
        };
        let both = Session::run(ctx, place, async |ctx| {
            Ok((ctx.phase(quotes).await?, ctx.phase(profiles).await?))
        });
        Ok(store(place.security, &[both.await?], |(quotes, profiles), writer| {
            profiles.write(quotes.write(writer))
        }))
    }

    async fn construct(&self, shelf: &Shelf<'_>) -> Result<Checkpoint> {
        let (shape, frame) = (self.seat.shape.clone(), self.frame.clone());
        let inputs = shelf.load(INPUT, |reader| {
            Some((Quotes::read(reader, &shape)?, Profiles::read(reader, &shape, &frame.rules)?))
        });
        let (quotes, profiles) = inputs.await?;
        let construction = NetworkConstruction { shape, frame, quotes, profiles };
        let network = Session::run_each(shelf.ctx, shelf.place, [construction]).await?;
        Ok(store(self.seat.security, &network, Network::write))
    }

    /// Each trial's state after `done` generations.
    async fn states(&self, shelf: &Shelf<'_>, done: usize) -> Result<Vec<State>> {
        let trials = schedule::trials(&self.frame).iter();
        let Some(last) = done.checked_sub(1) else {
            let room = self.generations.first().map_or(0, |plan| plan.room.div_ceil(2));
            return Ok(trials.map(|_| State::first(shelf.place.role, &self.frame, room)).collect());
        };
        let Plan { room, feeds_back, .. } = self.generations[last];
        let states = shelf.load(FIRST_GENERATION + last, |reader| {
            trials.map(|_| State::read(reader, &self.frame, room, feeds_back)).collect()
        });
        states.await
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
        let Some(place) = self.seat.place() else { return Ok(Checkpoint::default()) };
        let (shape, frame) = (self.seat.shape.clone(), self.frame.clone());
        let shelf = Shelf { ctx, place, stages: earlier };
        if stage == CONSTRUCTION {
            return self.construct(&shelf).await;
        }
        let network = shelf.load(CONSTRUCTION, |reader| Network::read(reader, &shape, &frame));
        let (network, done) = (network.await?, stage - FIRST_GENERATION);
        let states = self.states(&shelf, done).await?;
        if let Some(plan) = self.generations.get(done) {
            let generation = |(state, &lean)| Generation {
                frame: frame.clone(),
                plan: plan.clone(),
                network: network.clone(),
                state,
                lean,
            };
            let each = states.into_iter().zip(schedule::trials(&frame)).map(generation);
            return Ok(store(
                place.security,
                &Session::run_each(ctx, place, each).await?,
                State::write,
            ));
        }
        let results = Session::run(ctx, place, async |ctx| {
            let next = network.in_slots(ctx, &best_links(ctx, &states).await?).await?;
            let Network { best_donors: fits, references, .. } = network;
            ctx.phase(OutputPhase { shape, fits, references, next }).await
        });
        Ok(store(place.security, &[results.await?], Results::write))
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
