//! Opening a vector to the three computing parties.

use kepd_engine::{Check, Gate, Result, Security};

use super::channel::Channel;
use super::verdict::{self, Complaint};
use super::{Computing, Ctx, Session, check};
use crate::sharing::{Ring, Role, Shares, Words};

/// Each party receives the one summand that it lacks. In an active round, all messages so far are
/// proved first, and both holders send it. No lane may be running.
pub struct Reveal<R>(pub Shares<R>);

impl<R: Ring> Gate for Reveal<R> {
    const NAME: &'static str = "reveal";
    type Env = Session;
    type Output = Words;

    async fn run(self, ctx: Ctx) -> Result<Words> {
        check(&ctx).await?;
        let (shares, role, is_active) = (self.0, ctx.role(), ctx.security() == Security::Active);
        let sends = |from: Role, to: Role| is_active || from == to.others()[1];
        for peer in role.others().into_iter().filter(|peer| sends(role, *peer)) {
            ctx.narrow("opening").send_words(peer, shares.summand(role.third(peer)).clone());
        }
        let mut copies = Vec::new();
        for peer in role.others().into_iter().filter(|peer| sends(*peer, role)) {
            copies.push(ctx.narrow("opening").receive_words(peer, shares.len()).await?);
        }
        if let [one, another] = &copies[..] {
            let differ = one[..] != another[..];
            let complaint =
                differ.then(|| Complaint { against: role.others().into(), owner: None });
            verdict::agree(&ctx, ctx.env().place, Check::Opening, complaint).await?;
        }
        let mut values = copies.swap_remove(0);
        values.update(shares.mask().own(), R::add);
        if role != Role::Dealer {
            values.update(shares.common(), R::add);
        }
        Ok(values)
    }
}
