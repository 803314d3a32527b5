//! The matrix product, in one round whose size is that of the result.

use kepd_engine::{Gate, Result};

use super::Reshare;
use crate::session::{Ctx, Session, work};
use crate::sharing::{Integers, Shares, matrix};

pub struct MatrixProduct {
    pub left: Shares<Integers>,
    pub right: Shares<Integers>,
    /// Of the product.
    pub rows: usize,
    pub columns: usize,
    /// Gives the product's transpose, which is cheaper to take before resharing.
    pub transposed: bool,
}

/// About how many vectorised multiplications take as long as other work takes per word.
const MULTIPLICATIONS_PER_WORD: usize = 16;

impl Gate for MatrixProduct {
    const NAME: &'static str = "matrix_product";
    type Env = Session;
    type Output = Shares<Integers>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Integers>> {
        let Self { left, right, rows, columns, transposed } = self;
        let inner = left.len() / rows;
        let terms = work(&ctx, rows * inner * columns / MULTIPLICATIONS_PER_WORD, move || {
            let add = |a: &[u64], b: &[u64], out: &mut [u64]| matrix::add_product(a, b, inner, out);
            let terms = left.bilinear(&right, rows * columns, add);
            if transposed { terms.map(|words| matrix::transposed(words, columns)) } else { terms }
        });
        ctx.gate(Reshare(terms.await?)).await
    }
}
