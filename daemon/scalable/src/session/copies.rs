//! Whether the two holders of each summand hold the same, for shares that no session has made.

use aws_lc_rs::digest::{self, SHA256};
use kepd_engine::{Check, Context, Gate, Party, Result};

use super::verdict::{self, Complaint};
use super::{Place, channel};
use crate::sharing::{Ring, Shares, Words};

/// A hash of all that a party holds with each of the other two.
pub struct Copies {
    /// Who sent the shares. `None` for a checkpoint.
    owner: Option<Party>,
    hashes: [digest::Context; 2],
}

const HASH_WORDS: usize = digest::SHA256_OUTPUT_LEN / 8;

impl Copies {
    pub fn new(owner: Option<Party>) -> Self {
        Self { owner, hashes: [(); 2].map(|()| digest::Context::new(&SHA256)) }
    }

    pub fn add<R: Ring>(&mut self, shares: &Shares<R>) {
        for (hash, peer) in self.hashes.iter_mut().zip(shares.role().others()) {
            hash.update(shares.summand(peer).as_bytes());
        }
    }
}

/// Each hash goes only to the party that should know what was hashed.
pub struct Compare {
    pub place: Place,
    pub copies: Vec<Copies>,
}

impl Gate for Compare {
    const NAME: &'static str = "copies";
    type Env = ();
    type Output = ();

    async fn run(self, ctx: Context) -> Result<()> {
        let Self { place, copies } = self;
        let hashes = [0, 1].map(|index| {
            let each = copies.iter().map(|copies| copies.hashes[index].clone().finish());
            Words::from_bytes(&each.flat_map(|hash| hash.as_ref().to_vec()).collect::<Vec<_>>())
        });
        let peers = || place.role.others().into_iter().zip(&hashes);
        peers().for_each(|(peer, own)| channel::send(&ctx, place.trio.party(peer), own.clone()));
        let mut complaint = None;
        for (peer, own) in peers() {
            let theirs = channel::receive(&ctx, place.trio.party(peer), own.len()).await?;
            if let Some(at) = own.iter().zip(&*theirs).position(|(own, theirs)| own != theirs) {
                let owner = copies[at / HASH_WORDS].owner;
                complaint.get_or_insert(Complaint { against: vec![peer], owner });
            }
        }
        verdict::agree(&ctx, place, Check::Input, complaint).await
    }
}
