//! Input from any party, in one round.

use std::marker::PhantomData;
use std::sync::Arc;

use kepd_engine::{Context, Gate, Result};

use crate::session::{Trio, payload, work};
use crate::sharing::{Ring, Role, Seed, Shares, Stream, Words};

/// Each owner draws λ₁ and λ₂ from two seeds. The dealer gets both seeds, and each evaluator gets
/// its own seed and m. A computing party's output is the sharing of all inputs, party by party.
pub struct ShareInput<R> {
    trio: Trio,
    own: Words,
    lengths: Vec<usize>,
    ring: PhantomData<R>,
}

impl<R> ShareInput<R> {
    /// `lengths` says how many words each party puts in.
    pub fn new(trio: Trio, own: Words, lengths: Vec<usize>) -> Self {
        Self { trio, own, lengths, ring: PhantomData }
    }
}

impl<R: Ring> Gate for ShareInput<R> {
    const NAME: &'static str = "input";
    type Env = ();
    type Output = Option<Shares<R>>;

    async fn run(self, ctx: Context) -> Result<Option<Shares<R>>> {
        let Self { trio, own, lengths, .. } = self;
        assert_eq!(own.len(), lengths[ctx.me().0]);
        let mut kept = Words::default();
        if !own.is_empty() {
            let seeds = [(); 2].map(|()| Seed::random(&mut ctx.rng()));
            let messages = work(&ctx, own.len(), move || messages::<R>(own, &seeds)).await?;
            for (to, message) in trio.0.into_iter().zip(messages) {
                if to == ctx.me() {
                    kept = message;
                } else {
                    ctx.send(to, payload(Arc::new(message)));
                }
            }
        }
        let Some(role) = trio.role_of(ctx.me()) else { return Ok(None) };
        let mut all = vec![Shares::public(role, 0, |_| 0)];
        for (owner, len) in ctx.parties().zip(lengths).filter(|(_, len)| *len > 0) {
            let rest = if role == Role::Dealer { Seed::WORDS } else { len };
            let message = if owner == ctx.me() {
                std::mem::take(&mut kept)
            } else {
                Words::from_bytes(&ctx.receive(owner, (Seed::WORDS + rest) * 8).await?)
            };
            all.push(work(&ctx, len, move || read(role, &message, len)).await?);
        }
        Ok(Some(Shares::concat(&all.iter().collect::<Vec<_>>())))
    }
}

fn messages<R: Ring>(mut values: Words, seeds: &[Seed; 2]) -> [Words; 3] {
    seeds.iter().for_each(|seed| Stream::new(seed).draw().mix(&mut values, R::sub));
    let [first, second] = seeds.each_ref().map(Seed::words);
    [[first, second], [first, &values], [second, &values]].map(Words::concat)
}

fn read<R: Ring>(role: Role, message: &[u64], len: usize) -> Shares<R> {
    let draw = |seed| Stream::new(&Seed::from_words(seed)).draw();
    let (seed, rest) = message.split_at(Seed::WORDS);
    let mut mask = draw(seed).words(len);
    if role == Role::Dealer {
        draw(rest).mix(&mut mask, R::add);
        return Shares::new(role, Words::default(), mask);
    }
    Shares::new(role, Words::from(rest), mask)
}
