//! When a check runs, and the order of its messages.

use std::sync::Arc;

use kepd_engine::world::{Intercepted, TestWorld, step};
use kepd_engine::{Check, Error, FailedCheck, Party, Result, Security};

use crate::gates::Product;
use crate::proof::Challenge;
use crate::session::{Computing, Ctx, Twist};
use crate::sharing::{Integers, Role, Shares};
use crate::testing::{TRIO, run_in, session, share};

async fn square(ctx: &Ctx, len: usize) -> Result<Shares<Integers>> {
    let values = share(ctx, &vec![3; len]);
    ctx.gate(Product(values.clone(), values)).await
}

fn is_challenge(message: &Intercepted) -> bool {
    message.step == step(&[b"check"]) && message.payload.len() == 8 * Challenge::WORDS
}

#[test]
fn each_challenge_is_sent_after_what_it_is_about() {
    let mut world = TestWorld::new(3, 1);
    run_in(&mut world, Security::Active, async |ctx| square(&ctx, 1 << 16).await);
    for role in Role::ALL {
        let [prover, receiver] = [role, role.receiver()].map(|role| TRIO.party(role));
        let kind = |message: &Intercepted| match (message.from, message.to) {
            _ if message.step == step(&[b"keys"]) => None,
            pair if pair == (receiver, prover) && is_challenge(message) => Some('?'),
            pair if pair == (prover, receiver) && !is_challenge(message) => Some('!'),
            _ => None,
        };
        // The product, seven answers, and then the prover's disclosure and verdict as a verifier.
        let order: String = world.messages().iter().filter_map(kind).collect();
        assert_eq!(order, format!("!{}!!", "?!".repeat(7)), "{role:?}");
    }
}

/// Its shares would tell the receiver something of the witness's summands.
#[test]
fn a_witness_discloses_nothing_after_a_false_challenge() {
    let mut honest = TestWorld::new(3, 1);
    run_in(&mut honest, Security::Active, async |ctx| square(&ctx, 50).await);
    let mut flips = honest.flips();
    flips.retain(|it| {
        it.envelope.step == step(&[b"check"]) && it.envelope.length == 8 * Challenge::WORDS
    });
    assert_eq!(flips.len(), 3 * 4);
    for flip in flips {
        let mut world = TestWorld::new(3, 2).flipping(flip);
        let outcomes = world.run_each(async |ctx| {
            session(ctx, Security::Active, async |ctx| square(&ctx, 50).await).await
        });
        assert!(outcomes.iter().all(Result::is_err));
        let (receiver, witness) =
            (flip.envelope.from, TRIO.party(Role::ALL[flip.envelope.to.0].witness()));
        let sent: Vec<_> = world
            .messages()
            .into_iter()
            .filter(|it| (it.from, it.to) == (witness, receiver))
            .collect();
        let disclosure = &sent[sent.len() - 2].payload;
        assert!(disclosure.len() > 1000 && disclosure.iter().all(|byte| *byte == 0), "{flip:?}");
    }
}

#[test]
fn a_long_loop_is_checked_on_the_way() {
    let outcomes = TestWorld::new(3, 1).run_each::<()>(async |ctx| {
        session(ctx, Security::Active, async |ctx| {
            if ctx.me() == Party(1) {
                Twist { vector: 0, word: 7, errors: vec![1], seen: Arc::default() }.install(&ctx);
            }
            for _ in 0..20 {
                square(&ctx, 1 << 18).await?;
                ctx.pace().await?;
            }
            Err(Error::Inconsistent("the loop came to its end"))
        })
        .await
    });
    assert!(
        outcomes.iter().all(|it| matches!(
            it,
            Err(Error::CheckFailed(FailedCheck { check: Check::Proof, .. }))
        ))
    );
}
