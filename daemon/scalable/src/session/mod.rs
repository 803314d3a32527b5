//! What the three computing parties share during one stage, and every gate that sends a message.
//!
//! `channel` is private to this module. So all other gates are made of [`Deal`] and [`Reshare`],
//! which enter each message in the ledger of claims, and of [`Reveal`], which first checks them.

mod channel;
mod check;
mod copies;
mod deal;
mod input;
mod keys;
mod ledger;
mod pacing;
mod reshare;
mod reveal;
#[cfg(test)]
mod twist;
mod verdict;

use std::sync::Arc;

use futures::future::try_join_all;
use kepd_engine::{Context, Party, Phase, Result, Security};

use self::check::CheckProofs;
pub use self::copies::{Compare, Copies};
pub use self::deal::Deal;
pub use self::input::ShareInput;
use self::ledger::Ledger;
use self::pacing::Backlog;
pub use self::reshare::{Reshare, reshare_each};
pub use self::reveal::Reveal;
#[cfg(test)]
pub use self::twist::Twist;
use crate::sharing::{Bits, Draw, Role, Seed, Shares, Stream};

/// The computing parties, in the order of [`Role::ALL`].
#[derive(Debug, Clone, Copy)]
pub struct Trio(pub [Party; 3]);

impl Trio {
    pub fn party(self, role: Role) -> Party {
        self.0[role as usize]
    }

    pub fn role_of(self, party: Party) -> Option<Role> {
        Role::ALL.into_iter().find(|role| self.party(*role) == party)
    }
}

/// One computing party's place among the three.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    pub trio: Trio,
    pub role: Role,
    pub security: Security,
}

pub type Ctx = Context<Session>;

pub struct Session {
    place: Place,
    /// Shared with each of `role.others()`.
    streams: [Stream; 2],
    backlog: Arc<Backlog>,
    ledger: Ledger,
    #[cfg(test)]
    twist: Arc<std::sync::OnceLock<Twist>>,
}

/// The output of a whole session, in which no message is left unproved.
pub struct Verified<T>(T);

impl<T> Verified<T> {
    pub fn get(&self) -> &T {
        &self.0
    }

    #[cfg(test)]
    pub fn into_inner(self) -> T {
        self.0
    }
}

/// Work on fewer words than this is quicker than a hop to the worker pool.
const LIGHT_WORK: usize = 1 << 15;

impl Session {
    /// Agrees fresh keys, runs `body`, and checks what is left to check.
    pub async fn run<T>(
        ctx: &Context,
        place: Place,
        body: impl AsyncFnOnce(&Ctx) -> Result<T>,
    ) -> Result<Verified<T>> {
        let keys = keys::agree(&ctx.narrow("keys"), place).await?;
        Self::run_with_keys(ctx, place, keys, body).await
    }

    /// Runs a phase for each trial. Each has keys and steps of its own, so they run side by side.
    pub async fn run_each<P: Phase<Env = Self>>(
        ctx: &Context,
        place: Place,
        trials: impl IntoIterator<Item = P>,
    ) -> Result<Vec<Verified<P::Output>>> {
        let run = async |(trial, phase)| {
            Self::run(&ctx.narrow_index(trial), place, async |ctx| ctx.phase(phase).await).await
        };
        try_join_all(trials.into_iter().enumerate().map(run)).await
    }

    /// `keys` are shared with each of `role.others()`.
    pub async fn run_with_keys<T>(
        ctx: &Context,
        place: Place,
        keys: [Seed; 2],
        body: impl AsyncFnOnce(&Ctx) -> Result<T>,
    ) -> Result<Verified<T>> {
        let session = Self {
            place,
            streams: keys.each_ref().map(Stream::new),
            backlog: Arc::new(Backlog::new(ctx.narrow("receipt"), place)),
            ledger: Ledger::default(),
            #[cfg(test)]
            twist: Arc::default(),
        };
        let ctx = ctx.with_env(Arc::new(session));
        let output = body(&ctx).await?;
        ctx.env().backlog.settle().await?;
        check(&ctx).await?;
        Ok(Verified(output))
    }

    fn stream_with(&self, peer: Role) -> &Stream {
        let index = self.place.role.others().iter().position(|other| *other == peer);
        &self.streams[index.expect("a party shares no stream with itself")]
    }
}

/// Verifies all claims so far. No lane may be running.
async fn check(ctx: &Ctx) -> Result<()> {
    match ctx.env().ledger.take() {
        Some(statements) => ctx.gate(CheckProofs(statements)).await,
        None => Ok(()),
    }
}

/// A context in which one of the three computes.
pub trait Computing: Sized {
    fn role(&self) -> Role;

    fn security(&self) -> Security;

    /// Randomness that `peer` draws too, and that the third party cannot know.
    fn draw_with(&self, peer: Role) -> Draw;

    /// Random bits that no party knows or chooses.
    fn secret_bits(&self, words: usize) -> Shares<Bits>;

    /// A context for gates that run at the same time as this one's.
    fn lane(&self, label: &'static str) -> Self;

    /// Bounds the memory of a long computation: that of the dealer's unread messages, and that of
    /// unproved claims. Loops call this while no lane is running.
    async fn pace(&self) -> Result<()>;
}

impl Computing for Ctx {
    fn role(&self) -> Role {
        self.env().place.role
    }

    fn security(&self) -> Security {
        self.env().place.security
    }

    fn draw_with(&self, peer: Role) -> Draw {
        self.env().stream_with(peer).draw()
    }

    fn secret_bits(&self, words: usize) -> Shares<Bits> {
        let summands = self.role().others().map(|peer| self.draw_with(peer).words(words));
        Shares::of_summands(self.role(), self.security(), summands)
    }

    fn lane(&self, label: &'static str) -> Self {
        let parent = self.env();
        let session = Session {
            place: parent.place,
            streams: parent.streams.each_ref().map(Stream::fork),
            backlog: parent.backlog.clone(),
            ledger: parent.ledger.lane(),
            #[cfg(test)]
            twist: parent.twist.clone(),
        };
        self.narrow(label).with_env(Arc::new(session))
    }

    async fn pace(&self) -> Result<()> {
        if self.env().ledger.is_full() {
            check(self).await?;
        }
        self.env().backlog.pace().await
    }
}

/// Runs local arithmetic on about `words` words: on the worker pool, unless it is light.
pub async fn work<E, T: Send + 'static>(
    ctx: &Context<E>,
    words: usize,
    arithmetic: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    if words < LIGHT_WORK { Ok(arithmetic()) } else { ctx.compute(arithmetic).await }
}
