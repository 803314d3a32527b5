//! Random oblivious transfer between every two parties, secure against semi-honest ones.
//!
//! In one transfer the sender gets two random pads, and the receiver gets the one that its bit
//! chooses. The sender does not learn the bit, nor the receiver the other pad.

mod base;
mod extension;

use futures::future::try_join_all;
use kepd_engine::{Context, Party, Result};

pub use self::extension::{Receiver, Sender};

/// Both directions of the transfers with one peer.
pub struct Link {
    pub sender: Sender,
    pub receiver: Receiver,
}

/// A link for each party but this one.
pub struct Links(Vec<Option<Link>>);

impl Links {
    pub async fn establish(ctx: &Context) -> Result<Self> {
        let ctx = &ctx.narrow("links");
        let link = async |peer: Party| {
            if peer == ctx.me() { Ok(None) } else { base::link(ctx, peer).await.map(Some) }
        };
        Ok(Self(try_join_all(ctx.parties().map(link)).await?))
    }

    pub fn with(&self, peer: Party) -> &Link {
        self.0[peer.0].as_ref().expect("a party has no link with itself")
    }
}
