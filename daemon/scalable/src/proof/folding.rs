//! Steps 3 and 4: an inner product becomes ever shorter, and at last one blinded product.

use super::algebra::Algebra;
use super::{Challenge, FIRST_ARITY, Provable, Purpose};
use crate::sharing::Words;

/// Into how many parts each answer from the third on cuts the vectors. The last answer, which
/// blinds them, is not listed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Schedule(pub(super) Vec<usize>);

impl Schedule {
    /// The soundness is worked out for vectors up to this long, after the first fold.
    pub(super) const LONGEST: usize = 1 << 32;

    /// For vectors of up to `len` elements. More parts save rounds, and cost work in proportion.
    pub fn new(mut len: usize) -> Self {
        assert!(len <= Self::LONGEST);
        let mut arities = Vec::new();
        while len > 1 {
            let arity = if len > 1 << 16 { FIRST_ARITY } else { len.min(16) };
            arities.push(arity);
            len = len.div_ceil(arity);
        }
        Self(arities)
    }

    /// The number of the prover's answers, and of the challenges that it gets.
    pub fn answers(&self) -> usize {
        self.0.len() + 3
    }

    /// The parts of each vector in answer `step`, from the second on.
    pub(super) fn arity(&self, step: usize) -> usize {
        if step == 1 { FIRST_ARITY } else { self.0.get(step - 2).copied().unwrap_or(2) }
    }
}

/// α for the receiver's vector, and β for the witness's.
pub fn coefficients<R: Provable>(challenge: &Challenge, arity: usize) -> [Words; 2] {
    let coins = challenge.coins::<R>(Purpose::Folding);
    [(); 2].map(|()| R::Algebra::random(coins.draw(), arity))
}

/// Cuts a vector into at most `arity` parts. What they lack counts as zeros.
pub fn parts<T>(vector: &[T], arity: usize) -> std::slice::Chunks<'_, T> {
    vector.chunks(vector.len().div_ceil(arity).max(1))
}

/// Calls `add(i, j, piece of part i of u, the same piece of part j of v)` for all pieces, in an
/// order in which they stay in the cache.
pub fn for_crossed_parts<U, V>(
    u: &[U],
    v: &[V],
    arity: usize,
    mut add: impl FnMut(usize, usize, &[U], &[V]),
) {
    const PIECE: usize = 96;
    assert_eq!(u.len(), v.len());
    for start in (0..u.len().div_ceil(arity)).step_by(PIECE) {
        for (i, u) in parts(u, arity).enumerate().filter(|(_, part)| part.len() > start) {
            let u = &u[start..u.len().min(start + PIECE)];
            for (j, v) in parts(v, arity).enumerate().filter(|(_, part)| part.len() > start) {
                add(i, j, u, &v[start..]);
            }
        }
    }
}

/// The inner product of each part of u with each part of v, row by row.
pub fn cross_products<A: Algebra>(u: &[u64], v: &[u64], arity: usize) -> Words {
    let mut products = A::zeros(arity * arity);
    let sums = A::write(&mut products);
    for_crossed_parts(A::read(u), A::read(v), arity, |i, j, u, v| {
        sums[i * arity + j] = A::add(sums[i * arity + j], A::dot(u, v));
    });
    products
}

/// The sum of the vector's parts, each times its coefficient. It has at least one element.
pub fn fold<A: Algebra>(vector: &[u64], coefficients: &[u64]) -> Words {
    let (vector, coefficients) = (A::read(vector), A::read(coefficients));
    let mut folded = A::zeros(vector.len().div_ceil(coefficients.len()).max(1));
    for (part, coefficient) in parts(vector, coefficients.len()).zip(coefficients) {
        A::add_scaled(A::write(&mut folded), part, *coefficient);
    }
    folded
}

/// Σ αᵢβⱼ·productsᵢⱼ: the inner product of the folded vectors.
pub fn fold_products<A: Algebra>(products: &[u64], [alpha, beta]: &[Words; 2]) -> Words {
    A::words(&[A::dot(A::read(&fold::<A>(products, alpha)), A::read(beta))])
}
