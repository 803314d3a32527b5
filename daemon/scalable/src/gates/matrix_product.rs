//! The matrix product, in one round whose size is that of the result.

use kepd_engine::{Gate, Result};

use super::Reshare;
use crate::session::{Ctx, Session, work};
use crate::sharing::{Integers, Shares};

pub struct MatrixProduct {
    pub left: Shares<Integers>,
    pub right: Shares<Integers>,
    /// Of the product.
    pub rows: usize,
    pub columns: usize,
}

/// About how many vectorised multiplications take as long as other work takes per word.
const MULTIPLICATIONS_PER_WORD: usize = 16;

impl Gate for MatrixProduct {
    const NAME: &'static str = "matrix_product";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { left, right, rows, columns } = self;
        let inner = left.len() / rows;
        let size = rows * inner * columns / MULTIPLICATIONS_PER_WORD;
        let terms = work(&ctx, size, move || left.matrix_times(&right, inner));
        ctx.gate(Reshare(terms.await?)).await
    }
}
