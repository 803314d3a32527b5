//! Reordering by a permutation that no party knows, in three rounds.

use std::sync::Arc;

use kepd_engine::{Gate, Result};
use zeroize::Zeroizing;

use crate::session::{Computing, Ctx, Reshare, Session, work};
use crate::sharing::{Bilinear, Matrix, Operand, Ring, Role, Shares, Terms, Words};

/// Three permutations in a row. Each is unknown to one party, so their product is unknown to all.
#[derive(Clone)]
pub struct Order {
    len: usize,
    /// For each role, the permutation that the other two know.
    permutations: Arc<[Option<Zeroizing<Vec<usize>>>; 3]>,
}

impl Order {
    pub fn draw(ctx: &Ctx, len: usize) -> Self {
        Self::draw_within(ctx, &[len])
    }

    /// Leaves each element in its part. `parts` has the lengths of consecutive parts.
    pub fn draw_within(ctx: &Ctx, parts: &[usize]) -> Self {
        let permutation = |peer| {
            let mut all = Zeroizing::new(Vec::with_capacity(parts.iter().sum()));
            for len in parts {
                let start = all.len();
                all.extend(ctx.draw_with(peer).permutation(*len).iter().map(|at| start + at));
            }
            all
        };
        let known =
            |outsider| (outsider != ctx.role()).then(|| permutation(ctx.role().third(outsider)));
        Self { len: parts.iter().sum(), permutations: Arc::new(Role::ALL.map(known)) }
    }

    /// The permutation that `outsider` does not know as a matrix, or zeros at `outsider`.
    /// Forward, it moves what is in column `indices[i]` to column `i`.
    fn matrix<R: Ring>(&self, outsider: Role, direction: Direction) -> Words {
        let width = R::width(self.len);
        let mut matrix = Words::zeros(self.len * width);
        for (to, from) in
            self.permutations[outsider as usize].iter().flat_map(|all| all.iter().enumerate())
        {
            let (row, column) =
                if direction == Direction::Forward { (*from, to) } else { (to, *from) };
            matrix[row * width + column / R::LANES] = 1 << (column % R::LANES);
        }
        matrix
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Back,
}

/// Reorders the columns of a matrix. Each permutation is a shared matrix with one summand that is
/// not zero, so this is three products, and is proved as those are.
pub struct Shuffle<R> {
    pub rows: Shares<R>,
    pub order: Order,
    pub direction: Direction,
}

impl<R: Ring> Shuffle<R> {
    /// Reorders both the rows and the columns of a square matrix.
    pub async fn square(ctx: &Ctx, mut rows: Shares<R>, order: &Order) -> Result<Shares<R>> {
        for _ in 0..2 {
            let shuffle = Self { rows, order: order.clone(), direction: Direction::Forward };
            rows = ctx.gate(shuffle).await?.transposed(order.len);
        }
        Ok(rows)
    }
}

impl<R: Ring> Gate for Shuffle<R> {
    const NAME: &'static str = "shuffle";
    type Env = Session;
    type Output = Shares<R>;

    async fn run(self, ctx: Ctx) -> Result<Shares<R>> {
        let Self { mut rows, order, direction } = self;
        let (role, security, mut outsiders) = (ctx.role(), ctx.security(), Role::ALL);
        if direction == Direction::Back {
            outsiders.reverse();
        }
        for outsider in outsiders {
            let order = order.clone();
            let terms = work(&ctx, rows.len() * order.len, move || {
                let (inner, width) = (order.len, R::width(order.len));
                let map =
                    Bilinear::Matrix(Matrix { rows: rows.len() / width, inner, width, at: 0 });
                let summand = |peer| {
                    order.matrix::<R>(if peer == outsider { role } else { outsider }, direction)
                };
                let matrix = Shares::of_summands(role, security, role.others().map(summand));
                let matrix = match outsider {
                    Role::Dealer => Operand::common(matrix.common().clone()),
                    _ => matrix.mask().into(),
                };
                Terms::zeros(role, rows.len()).plus_product(map, &rows, matrix)
            });
            rows = ctx.gate(Reshare(terms.await?)).await?;
        }
        Ok(rows)
    }
}
