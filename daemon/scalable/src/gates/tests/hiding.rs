//! Keys and masks, whose loss would change no result.

use kepd_engine::world::{Intercepted, TestWorld, step};
use kepd_engine::{Context, Result, Security};

use super::edges_and_random;
use super::movement::shuffle;
use crate::gates::{Convert, Direction, IsNegative, Keep, Order, Product, Truncate};
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Bits, Integers, Ring, Role, Seed, Shares};
use crate::testing::{BOTH, TRIO, open, place, run_in, share};

/// Runs with fixed keys, but for the one that `outsider` lacks.
fn with_other_key<R: Ring>(
    security: Security,
    outsider: Role,
    variant: u64,
    party: impl AsyncFn(Ctx) -> Result<Shares<R>>,
) -> (Vec<u64>, Vec<Intercepted>) {
    let mut world = TestWorld::new(3, 1);
    let shares = world.run(async |ctx: Context| {
        let role = Role::ALL[ctx.me().0];
        let key = |peer: Role| {
            let number = (role as u64 + 1) * (peer as u64 + 1);
            Seed::from_words(&[number, if [role, peer].contains(&outsider) { 0 } else { variant }])
        };
        let (place, keys) = (place(ctx.me(), security), role.others().map(key));
        let output =
            Session::run_with_keys(&ctx, place, keys, async |ctx| party(ctx.clone()).await);
        Ok(output.await?.into_inner())
    });
    let mut received = world.messages();
    received.retain(|message| message.to == TRIO.party(outsider));
    received.sort_by_key(|message| (message.from, message.step));
    (open(&shares.unwrap()), received)
}

#[test]
fn each_two_parties_agree_on_a_key_of_their_own() {
    let draws = run_in(&mut TestWorld::new(3, 1), Security::Active, async |ctx| {
        Ok(ctx.role().others().map(|peer| ctx.draw_with(peer).words(2).to_vec()))
    });
    let mut all = draws.concat();
    all.sort();
    assert_eq!(all.chunk_by(|a, b| a == b).map(<[_]>::len).collect::<Vec<_>>(), [2; 3]);
}

/// These gates send in every way that a stage does, apart from an input and an opening.
#[test]
fn every_word_that_a_party_receives_changes_with_the_key_that_it_lacks() {
    let values = edges_and_random();
    let columns = values.len();
    let gates = async |ctx: Ctx| {
        let x = share::<Integers>(&ctx, &values);
        let square = ctx.gate(Product(x.clone(), x.clone())).await?;
        let short = ctx.gate(Truncate { values: square, shift: 16 }).await?;
        let signs = ctx.gate(IsNegative { values: short, bits: 0..64 }).await?;
        let ones = ctx.gate(Convert { bits: signs.clone(), columns }).await?;
        let kept = ctx.gate(Keep { flags: signs, values: &x + &ones, columns }).await?;
        let order = Order::draw(&ctx, columns);
        let there = ctx.gate(shuffle(&kept, &order, Direction::Forward)).await?;
        ctx.gate(shuffle(&there, &order, Direction::Back)).await
    };
    for (security, role) in BOTH.into_iter().flat_map(|it| Role::ALL.map(|role| (it, role))) {
        let [one, other] = [1, 2].map(|variant| {
            let mut received = with_other_key(security, role, variant, gates).1;
            received.retain(|message| message.step != step(&[b"check"]));
            received.iter().flat_map(|message| message.payload.to_vec()).collect::<Vec<_>>()
        });
        assert_eq!((one.len(), one.is_empty()), (other.len(), role == Role::Dealer));
        assert!(one.chunks(8).zip(other.chunks(8)).all(|(one, other)| one != other));
    }
}

#[test]
fn the_shuffled_order_changes_with_the_key_that_any_one_party_lacks() {
    let values: Vec<u64> = (0..20).collect();
    let shuffled = async |ctx: Ctx| {
        let order = Order::draw(&ctx, values.len());
        ctx.gate(shuffle(&share(&ctx, &values), &order, Direction::Forward)).await
    };
    for (security, role) in BOTH.into_iter().flat_map(|it| Role::ALL.map(|role| (it, role))) {
        let [first, again, other] =
            [1, 1, 2].map(|it| with_other_key(security, role, it, shuffled).0);
        assert!(first == again && first != other);
    }
}

/// Nothing is claimed mod 2^64, so those parts of the answers and disclosures are bare masks.
#[test]
fn so_does_every_challenge_answer_and_disclosed_element_of_a_check() {
    let and =
        async |ctx: Ctx| ctx.gate(Product::<Bits>(share(&ctx, &[1; 300]), share(&ctx, &[2]))).await;
    for (role, peer) in
        Role::ALL.into_iter().flat_map(|role| role.others().map(|peer| (role, peer)))
    {
        let [one, other] = [1, 2].map(|variant| {
            let mut received = with_other_key(Security::Active, role, variant, and).1;
            received.retain(|it| it.step == step(&[b"check"]) && it.from == TRIO.party(peer));
            let (_verdict, disclosure) = (received.pop(), received.pop().unwrap());
            if peer.witness() == role {
                received.pop().expect("the echo is of this party's own coins");
            }
            let masked = received.iter().flat_map(|message| message.payload.to_vec());
            masked.chain(disclosure.payload.slice(..24)).collect::<Vec<_>>()
        });
        assert_eq!(one.len() > 24, peer.receiver() == role || role.receiver() == peer);
        assert!(one.chunks(8).zip(other.chunks(8)).all(|(one, other)| one != other));
    }
}
