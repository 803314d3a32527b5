//! Hands out a round's next piece of work, and stores what comes back.

use kepd_schemas::center::CenterName;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::value::Digest;
use kepd_schemas::wire::{Channel, Letter, SecretBytes};

use super::round::Round;
use super::{Agreement, RoundYield, result};
use crate::context::Context;
use crate::mail::Outgoing;
use crate::peers::Peers;
use crate::{Action, Fault, Milestone, Notice, Product, Value, Work};

/// What a piece of work leaves for the rest of the center.
pub enum Yield {
    Parcels(Vec<Outgoing>),
    Result(Box<RoundYield>),
}

impl Agreement {
    pub fn dispatch(&mut self, peers: &Peers, ctx: &mut Context) {
        let Some(round) = self.round.as_mut().filter(|round| !round.is_working) else { return };
        if let Some(work) = next_work(round, peers) {
            round.is_working = true;
            ctx.actions.push(Action::Work { channel: round.channel(), work });
        }
    }

    /// A product of an attempt that has ended is dropped, but a failed check counts however late.
    pub fn take(
        &mut self,
        channel: Channel,
        product: Result<Product, Fault>,
        ctx: &mut Context,
    ) -> Option<Yield> {
        let round = self.round.as_ref().filter(|it| it.channel().sequence == channel.sequence)?;
        let product = product.map_err(|fault| round.failure(fault));
        if round.channel() != channel && !matches!(product, Err(Failure::CheckFailed(_))) {
            return None;
        }
        let mut yielded = None;
        self.on_round(ctx, |agreement, round, ctx| {
            round.is_working = false;
            match product? {
                Product::Checkpoint(checkpoint) => take_checkpoint(round, checkpoint, ctx)?,
                Product::Parcels(parcels) => {
                    yielded = Some(Yield::Parcels(address(round, parcels, ctx)))
                }
                Product::Matches(matches) => {
                    let problem =
                        "the computation is inconsistent: the result fails its checks".to_owned();
                    let result = result::read(round, &matches, &ctx.setup);
                    yielded = Some(Yield::Result(
                        result.ok_or_else(|| round.failure(Fault::Local(problem)))?.into(),
                    ));
                    return Err(Outcome::Completed);
                }
                Product::Key(mut key) => {
                    key.public.created = ctx.now;
                    agreement.key.replace(Some(key));
                    return Err(Outcome::Completed);
                }
            }
            Ok(())
        });
        yielded
    }

    /// A parcel that no longer applies, or that its sender had no standing to send, has no effect.
    pub fn take_parcel(&mut self, sender: &CenterName, manifest: Digest, parcel: SecretBytes) {
        if let Some(round) = &mut self.round
            && round.manifest() == Some(manifest)
            && round.has_voted()
            && round.proposal().participants.contains(sender)
            && !round.progress().parcels.contains_key(sender)
        {
            round.edit_progress().parcels.insert(sender.clone(), parcel);
        }
    }
}

fn next_work(round: &Round, peers: &Peers) -> Option<Work> {
    let progress = round.progress();
    if round.has_sealed() {
        let parcel = |opener| Some(progress.parcels.get(opener)?.0.clone());
        round.openers().map(parcel).collect::<Option<_>>().map(Work::Open)
    } else if progress.voted {
        // Once a vote is cast it is heard from any peer, even one whose roster has changed since.
        let has_voted = |name: &CenterName| {
            progress.parcels.contains_key(name)
                || peers.heard().any(|(peer, theirs)| {
                    peer == name
                        && theirs.voted
                        && theirs.active.as_ref().is_some_and(|it| it.proposal == *round.proposal())
                })
        };
        (round.parcels_show_all_votes() || round.others().all(has_voted)).then_some(Work::Seal)
    } else {
        let is_left = round
            .agreed
            .as_ref()
            .is_some_and(|agreed| progress.stages.len() < agreed.plan.stages.len());
        (is_left && round.is_aligned && round.all_caught_up(peers))
            .then_some(Work::Stage(progress.stages.len()))
    }
}

fn take_checkpoint(round: &mut Round, checkpoint: Value, ctx: &mut Context) -> Result<(), Failure> {
    ctx.check_space(checkpoint.len()).map_err(|_| Failure::DiskFull { center: ctx.name() })?;
    let (stage, phase) = (round.progress().stages.len(), round.phase());
    round.add_checkpoint(checkpoint);
    ctx.tell(Notice::StageDone { stage, phase });
    ctx.tell(Notice::Reached(Milestone::Stage(stage)));
    let used = round.lap(phase, ctx);
    if round.phase() != phase {
        ctx.tell(Notice::PhaseDone(used));
    }
    if stage >= round.furthest {
        round.furthest = stage + 1;
        round.breaks.clear();
    }
    Ok(())
}

/// Keeps this center's own parcel, and returns the others as letters.
fn address(round: &mut Round, parcels: Vec<Value>, ctx: &mut Context) -> Vec<Outgoing> {
    let mut letters = Vec::new();
    for (to, parcel) in
        round.proposal().participants.clone().into_iter().zip(parcels.into_iter().map(SecretBytes))
    {
        match round.manifest() {
            Some(manifest) if to != ctx.setup.name => {
                letters.push(Outgoing { to, letter: Letter::Parcel { manifest, parcel } })
            }
            _ => drop(round.edit_progress().parcels.insert(to, parcel)),
        }
    }
    ctx.tell(Notice::Reached(Milestone::Parcels));
    letters
}
