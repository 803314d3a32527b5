//! The messages of a check. Each party proves its own statement and verifies the other two.

use std::sync::Arc;

use futures::future::{try_join, try_join_all};
use kepd_engine::{Check, Gate, Result};

use super::channel::Channel;
use super::verdict::{self, Complaint};
use super::{Computing, Ctx, Session};
use crate::proof::{Challenge, Prover, Schedule, Side, Statement, Verifier};
use crate::sharing::{Role, Stream, Words};

/// One statement for each of [`Role::ALL`].
pub struct CheckProofs(pub [Statement; 3]);

/// A verifier's channel to a prover.
struct Watch {
    prover: Role,
    side: Side,
    stream: Stream,
    /// Shared with the other verifier.
    coins: Arc<Stream>,
    answers: Vec<Words>,
}

/// The answers whose size does not depend on the statement.
const EARLY_ANSWERS: usize = 2;

impl Gate for CheckProofs {
    const NAME: &'static str = "check";
    type Env = Session;
    type Output = ();

    async fn run(self, ctx: Ctx) -> Result<()> {
        let (me, fork) = (ctx.role(), |peer| ctx.env().stream_with(peer).fork());
        let (mut own, mut watches, mut verifiers) = (None, Vec::new(), Vec::new());
        for (prover, statement) in Role::ALL.into_iter().zip(self.0) {
            let Some(side) = Side::BOTH.into_iter().find(|side| side.of(prover) == me) else {
                own = Some(Prover::new(statement, Side::BOTH.map(|side| fork(side.of(me)))));
                continue;
            };
            let (stream, coins) = (fork(prover), Arc::new(fork(me.third(prover))));
            watches.push(Watch { prover, side, stream, coins: coins.clone(), answers: Vec::new() });
            verifiers.push(ctx.compute(move || Verifier::new(statement, side, &coins)));
        }

        let early = async {
            let mut prover = own.expect("one of the three is this party");
            for step in 0..EARLY_ANSWERS {
                prover = challenge(&ctx, prover, &watches, step, None).await?;
                prover = answer(&ctx, prover, &mut watches, step, None).await?;
            }
            challenge(&ctx, prover, &watches, EARLY_ANSWERS, None).await
        };
        let (mut prover, verifiers) = try_join(early, try_join_all(verifiers)).await?;
        let longest = verifiers.iter().map(Verifier::len).fold(prover.len(), usize::max);
        let schedule = Arc::new(Schedule::new(longest));
        for step in EARLY_ANSWERS..schedule.answers() {
            if step > EARLY_ANSWERS {
                prover = challenge(&ctx, prover, &watches, step, Some(schedule.clone())).await?;
            }
            prover = answer(&ctx, prover, &mut watches, step, Some(schedule.clone())).await?;
        }

        ctx.send_words(me.witness(), prover.echo());
        let holds = conclude(&ctx, watches, verifiers, schedule).await?;
        let complaint = (!holds).then(|| Complaint { against: me.others().into(), owner: None });
        verdict::agree(&ctx, ctx.env().place, Check::Proof, complaint).await
    }
}

/// A receiver gets here only when it has all that the challenge is about.
async fn challenge(
    ctx: &Ctx,
    mut prover: Prover,
    watches: &[Watch],
    step: usize,
    schedule: Option<Arc<Schedule>>,
) -> Result<Prover> {
    for watch in watches.iter().filter(|watch| watch.side == Side::Receiver) {
        ctx.send_words(watch.prover, Challenge::at(&watch.coins, step).0);
    }
    let challenge = Challenge(ctx.receive_words(ctx.role().receiver(), Challenge::WORDS).await?);
    ctx.compute(move || {
        prover.hear(challenge, schedule.as_deref());
        prover
    })
    .await
}

async fn answer(
    ctx: &Ctx,
    prover: Prover,
    watches: &mut [Watch],
    step: usize,
    schedule: Option<Arc<Schedule>>,
) -> Result<Prover> {
    let len = Verifier::answer_words(step, schedule.as_deref());
    let (answer, prover) =
        ctx.compute(move || (prover.answer(schedule.as_deref()), prover)).await?;
    ctx.send_words(ctx.role().receiver(), answer);
    for watch in watches.iter_mut().filter(|watch| watch.side == Side::Receiver) {
        watch.answers.push(ctx.receive_words(watch.prover, len).await?);
    }
    Ok(prover)
}

/// Whether both proofs that this party verifies hold.
async fn conclude(
    ctx: &Ctx,
    watches: Vec<Watch>,
    verifiers: Vec<Verifier>,
    schedule: Arc<Schedule>,
) -> Result<bool> {
    let (mut holds, mut disclosures) = (true, Vec::new());
    for (Watch { prover, side, stream, coins, answers }, verifier) in
        watches.into_iter().zip(verifiers)
    {
        let drawn = (0..schedule.answers()).flat_map(|step| Challenge::at(&coins, step).0.to_vec());
        let drawn: Words = drawn.collect();
        let heard_right =
            side == Side::Receiver || *ctx.receive_words(prover, drawn.len()).await? == *drawn;
        let schedule = schedule.clone();
        let disclosure =
            ctx.compute(move || verifier.disclose(&answers, &schedule, &stream, &coins)).await?;
        // After other challenges than the drawn ones, these words would depend on secrets.
        let (words, peer) = (disclosure.words(), ctx.role().third(prover));
        let len = words.len();
        ctx.send_words(peer, if heard_right { words } else { Words::zeros(len) });
        holds &= heard_right;
        disclosures.push((peer, len, disclosure));
    }
    for (peer, len, disclosure) in disclosures {
        holds &= disclosure.agrees_with(&ctx.receive_words(peer, len).await?);
    }
    Ok(holds)
}
