//! Sharing, opening and clear-text arithmetic for tests, written apart from the gates.

use kepd_engine::world::TestWorld;
use kepd_engine::{Csprng, Party, Result};
use rand::{Rng, SeedableRng};

use crate::session::{Ctx, Session, Trio};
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

/// A role's shares of `values` under the masks λ.
pub fn share_under<R: Ring>(role: Role, values: &[u64], masks: &[u64]) -> Shares<R> {
    let first = Words::from(&*random_words(values.len(), 77));
    let common = Words::zip(values, masks, R::sub);
    match role {
        Role::Dealer => Shares::new(role, Words::default(), Words::from(masks)),
        Role::First => Shares::new(role, common, first),
        Role::Second => Shares::new(role, common, Words::zip(masks, &first, R::sub)),
    }
}

pub fn share<R: Ring>(role: Role, values: &[u64]) -> Shares<R> {
    let seed = values.iter().fold(0, |seed: u64, value| seed.rotate_left(7) ^ value);
    share_under(role, values, &random_words(values.len(), seed ^ 0xfeed))
}

/// Opens a sharing, and panics unless the three parts are consistent.
pub fn open<R: Ring>(parts: &[Shares<R>]) -> Vec<u64> {
    let [dealer, first, second] = parts else { panic!("three parties compute") };
    assert_eq!(first.common()[..], second.common()[..]);
    assert_eq!(Words::zip(first.mask(), second.mask(), R::add)[..], dealer.mask()[..]);
    Words::zip(first.common(), dealer.mask(), R::add).to_vec()
}

pub fn run_in<T>(world: &mut TestWorld, party: impl AsyncFn(Ctx) -> Result<T>) -> Vec<T> {
    let started = async |ctx: kepd_engine::Context| {
        let role = Role::ALL[ctx.me().0];
        party(Session::start(&ctx, TRIO, role).await?).await
    };
    world.run(started).unwrap()
}

/// Runs the three parties and opens what they computed.
pub fn compute<R: Ring>(seed: u64, party: impl AsyncFn(Ctx) -> Result<Shares<R>>) -> Vec<u64> {
    open(&run_in(&mut TestWorld::new(3, seed), party))
}
