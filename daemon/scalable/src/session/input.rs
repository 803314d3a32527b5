//! Input from any party, as bits: whatever an owner sends, no field is out of range.

use kepd_engine::{Context, Gate, Result, Security};

use super::{Compare, Copies, Place, Trio, channel, work};
use crate::sharing::{Bits, Ring, Role, Seed, Shares, Stream, Words};

/// Each owner draws λ₁ and λ₂ from two seeds. The dealer gets both seeds, and each evaluator gets
/// its own seed and m. A computing party's output is the sharing of all inputs, party by party.
pub struct ShareInput {
    pub trio: Trio,
    pub security: Security,
    pub own: Words,
    /// How many words each party puts in.
    pub lengths: Vec<usize>,
}

impl Gate for ShareInput {
    const NAME: &'static str = "input";
    type Env = ();
    type Output = Option<Shares<Bits>>;

    async fn run(self, ctx: Context) -> Result<Option<Shares<Bits>>> {
        let Self { trio, security, own, lengths } = self;
        assert_eq!(own.len(), lengths[ctx.me().0]);
        let mut kept = Words::default();
        if !own.is_empty() {
            let seeds = [(); 2].map(|()| Seed::random(&mut ctx.rng()));
            let messages = work(&ctx, own.len(), move || messages(own, &seeds)).await?;
            for (to, message) in trio.0.into_iter().zip(messages) {
                if to == ctx.me() {
                    kept = message;
                } else {
                    channel::send(&ctx, to, message);
                }
            }
        }
        let Some(role) = trio.role_of(ctx.me()) else { return Ok(None) };
        let (place, mut copies) = (Place { trio, role, security }, Vec::new());
        let mut all = vec![Shares::public(role, 0, |_| 0)];
        for (owner, len) in ctx.parties().zip(lengths).filter(|(_, len)| *len > 0) {
            let rest = if role == Role::Dealer { Seed::WORDS } else { len };
            let message = if owner == ctx.me() {
                std::mem::take(&mut kept)
            } else {
                channel::receive(&ctx, owner, Seed::WORDS + rest).await?
            };
            let shares = work(&ctx, len, move || read(place, &message, len)).await?;
            if security == Security::Active {
                let mut of_owner = Copies::new(Some(owner));
                of_owner.add(&shares);
                copies.push(of_owner);
            }
            all.push(shares);
        }
        if security == Security::Active {
            ctx.gate(Compare { place, copies }).await?;
        }
        Ok(Some(Shares::joined(&all)))
    }
}

fn messages(mut values: Words, seeds: &[Seed; 2]) -> [Words; 3] {
    seeds.iter().for_each(|seed| Stream::new(seed).draw().mix(&mut values, Bits::sub));
    let [first, second] = seeds.each_ref().map(Seed::words);
    [[first, second], [first, &values], [second, &values]].map(Words::concat)
}

fn read(Place { role, security, .. }: Place, message: &[u64], len: usize) -> Shares<Bits> {
    let expand = |seed| Stream::new(&Seed::from_words(seed)).draw().words(len);
    let (seed, rest) = message.split_at(Seed::WORDS);
    let other = if role == Role::Dealer { expand(rest) } else { rest.into() };
    Shares::of_summands(role, security, [expand(seed), other])
}
