//! Words to and from other parties. `clippy.toml` keeps the rest of the crate from sending.

#![expect(clippy::disallowed_methods)]

use std::sync::Arc;

use bytes::Bytes;
use kepd_engine::{Context, Party, Result};

use super::{Computing, Ctx};
use crate::sharing::{Role, Words};

/// The message borrows the words, so that they are not copied and are wiped once sent.
pub fn send<E>(ctx: &Context<E>, to: Party, words: impl Into<Arc<Words>>) {
    struct Owner(Arc<Words>);

    impl AsRef<[u8]> for Owner {
        fn as_ref(&self) -> &[u8] {
            self.0.as_bytes()
        }
    }

    ctx.send(to, Bytes::from_owner(Owner(words.into())));
}

pub async fn receive<E>(ctx: &Context<E>, from: Party, len: usize) -> Result<Words> {
    // A copy is too quick to be worth a hop to the worker pool.
    Ok(Words::from_bytes(&ctx.receive(from, len * 8).await?))
}

/// The same between roles, counted for pacing.
pub trait Channel {
    fn send_words(&self, to: Role, words: impl Into<Arc<Words>>);

    async fn receive_words(&self, from: Role, len: usize) -> Result<Words>;
}

impl Channel for Ctx {
    fn send_words(&self, to: Role, words: impl Into<Arc<Words>>) {
        let words = words.into();
        self.env().backlog.count(self.role(), to, words.len());
        send(self, self.env().place.trio.party(to), words);
    }

    async fn receive_words(&self, from: Role, len: usize) -> Result<Words> {
        self.env().backlog.count(from, self.role(), len);
        receive(self, self.env().place.trio.party(from), len).await
    }
}
