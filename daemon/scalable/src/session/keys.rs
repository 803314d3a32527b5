//! A fresh key for each two computing parties, which neither of them chooses.

use aws_lc_rs::digest::{SHA256, digest};
use kepd_engine::{Context, Result};

use super::{Place, channel};
use crate::sharing::{Seed, Words};

/// The keys with each of `role.others()`: the hash of a random part from both holders.
pub async fn agree(ctx: &Context, Place { trio, role, .. }: Place) -> Result<[Seed; 2]> {
    let parts = role.others().map(|peer| {
        let part = Seed::random(&mut ctx.rng());
        channel::send(ctx, trio.party(peer), Words::from(part.words()));
        part
    });
    let key = async |index: usize| -> Result<Seed> {
        let peer = role.others()[index];
        let theirs = channel::receive(ctx, trio.party(peer), Seed::WORDS).await?;
        let mut both = [parts[index].words(), &theirs];
        if (peer as usize) < role as usize {
            both.reverse();
        }
        let hash = Words::from_bytes(digest(&SHA256, Words::concat(both).as_bytes()).as_ref());
        Ok(Seed::from_words(&hash[..Seed::WORDS]))
    };
    Ok([key(0).await?, key(1).await?])
}
