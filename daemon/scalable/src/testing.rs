//! Sharing, opening and clear-text arithmetic for tests, written apart from the gates.

use kepd_engine::world::TestWorld;
use kepd_engine::{Context, Csprng, Party, Result, Security, Shape};
use rand::{Rng, SeedableRng};

use crate::seat::Seat;
use crate::session::{Computing, Ctx, Place, Session, Trio};
use crate::sharing::{Ring, Role, Shares, Words};

pub const TRIO: Trio = Trio([Party(0), Party(1), Party(2)]);

pub fn random_words(len: usize, seed: u64) -> Vec<u64> {
    let mut rng = Csprng::seed_from_u64(seed);
    (0..len).map(|_| rng.next_u64()).collect()
}

pub fn clear_product(left: &[u64], right: &[u64], inner: usize) -> Vec<u64> {
    let columns = right.len() / inner;
    let element = |row: &[u64], column: usize| {
        let products = (0..inner).map(|k| row[k].wrapping_mul(right[k * columns + column]));
        products.fold(0, u64::wrapping_add)
    };
    left.chunks(inner)
        .flat_map(|row| (0..columns).map(move |column| element(row, column)))
        .collect()
}

pub const BOTH: [Security; 2] = [Security::SemiHonest, Security::Active];

pub fn place(me: Party, security: Security) -> Place {
    Place { trio: TRIO, role: Role::ALL[me.0], security }
}

pub fn seat(shape: &Shape, me: Party, security: Security) -> Seat {
    Seat { shape: shape.clone().into(), me, trio: TRIO, security }
}

/// A role's shares of `values` under the masks λ.
pub fn shares_of<R: Ring>(
    role: Role,
    security: Security,
    values: &[u64],
    masks: &[u64],
) -> Shares<R> {
    let first = Words::from(&*random_words(values.len(), 77));
    let (second, common) = (Words::zip(masks, &first, R::sub), Words::zip(values, masks, R::sub));
    let summands = match role {
        Role::Dealer => [first, second],
        Role::First => [first, common],
        Role::Second => [second, common],
    };
    Shares::of_summands(role, security, summands)
}

pub fn share_under<R: Ring>(ctx: &Ctx, values: &[u64], masks: &[u64]) -> Shares<R> {
    shares_of(ctx.role(), ctx.security(), values, masks)
}

pub fn share<R: Ring>(ctx: &Ctx, values: &[u64]) -> Shares<R> {
    let seed = values.iter().fold(0, |seed: u64, value| seed.rotate_left(7) ^ value);
    share_under(ctx, values, &random_words(values.len(), seed ^ 0xfeed))
}

/// Opens a sharing, and panics unless the three parts are consistent.
pub fn open<R: Ring>(parts: &[Shares<R>]) -> Vec<u64> {
    let [dealer, first, second] = parts else { panic!("three parties compute") };
    let [whole, one, other] = [dealer, first, second].map(|shares| shares.mask().own());
    assert_eq!(first.common()[..], second.common()[..]);
    assert_eq!(Words::zip(one, other, R::add)[..], whole[..]);
    Words::zip(first.common(), whole, R::add).to_vec()
}

/// One party's whole session.
pub async fn session<T>(
    ctx: Context,
    security: Security,
    party: impl AsyncFn(Ctx) -> Result<T>,
) -> Result<T> {
    let output =
        Session::run(&ctx, place(ctx.me(), security), async |ctx| party(ctx.clone()).await);
    Ok(output.await?.into_inner())
}

pub fn run_in<T>(
    world: &mut TestWorld,
    security: Security,
    party: impl AsyncFn(Ctx) -> Result<T>,
) -> Vec<T> {
    world.run(async |ctx| session(ctx, security, &party).await).unwrap()
}

/// Runs the three parties and opens what they computed.
pub fn compute_in<R: Ring>(
    security: Security,
    seed: u64,
    party: impl AsyncFn(Ctx) -> Result<Shares<R>>,
) -> Vec<u64> {
    open(&run_in(&mut TestWorld::new(3, seed), security, party))
}

/// For a result that depends on no coin, and so is the same with either security.
pub fn compute<R: Ring>(seed: u64, party: impl AsyncFn(Ctx) -> Result<Shares<R>>) -> Vec<u64> {
    let [semi_honest, active] = BOTH.map(|security| compute_in(security, seed, &party));
    assert_eq!(semi_honest, active);
    active
}

/// The results with either security, one after the other.
pub fn compute_twice<R: Ring>(
    seed: u64,
    party: impl AsyncFn(Ctx) -> Result<Shares<R>>,
) -> Vec<u64> {
    BOTH.map(|security| compute_in(security, seed, &party)).concat()
}
