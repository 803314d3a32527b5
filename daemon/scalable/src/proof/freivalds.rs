//! Step 1: matrix products become a few inner products.

use std::sync::{Arc, OnceLock};

use super::claim::{Claim, Crossing, Held, Product, Reduced, Side};
use super::subset_sums::subset_sums;
use super::{Challenge, Purpose};
use crate::sharing::{At, Bilinear, Domain, Form, Line, Matrix, Ring, Sign, Stream, Words, bits};

/// Each misses a wrong product at most three times in four, over bits and mod 2^64 alike.
pub const REPETITIONS: usize = 128;

/// The test saves time from about this many multiplications for each word of the three matrices.
const WORTHWHILE: usize = 6;

pub fn reduce<R: Ring>(claims: Vec<Claim>, challenge: &Challenge) -> Vec<Reduced> {
    let (coins, mut reduced) = (challenge.coins::<R>(Purpose::Freivalds), Vec::new());
    for Claim { len, mut products, addends, side, .. } in claims {
        let mut addend = Words::zeros(if side.is_some() { len } else { 0 });
        for other in addends {
            let sums = addend[other.at..][..other.words.len()].iter_mut().zip(other.words.iter());
            match other.sign {
                Sign::Plus => sums.for_each(|(sum, word)| *sum = R::add(*sum, *word)),
                Sign::Minus => sums.for_each(|(sum, word)| *sum = R::sub(*sum, *word)),
            }
        }
        let mut tested = 0;
        while let Some(matrix) = next_to_test::<R>(&products) {
            let (span, test) =
                (Bilinear::Matrix(matrix).out_span(), Test::new::<R>(matrix, &coins));
            let group = products.extract_if(.., |product| product.map.out_span() == span);
            let group = group.map(|product| test.of_product::<R>(product)).collect();
            let mut result = Words::default();
            if side.is_some() {
                result = test.of_result::<R>(&addend[span.clone()]);
                addend[span.clone()].fill(0);
            }
            reduced.push(cross::<R>(R::width(REPETITIONS), group, result, side));
            tested += span.len();
        }
        if tested < len {
            reduced.push(cross::<R>(len, products, addend, side));
        }
    }
    reduced
}

/// A large matrix product whose result has nothing added to it but addends and others of its size.
fn next_to_test<R: Ring>(products: &[Product]) -> Option<Matrix> {
    let matrices = products.iter().filter_map(|product| match product.map {
        Bilinear::Matrix(matrix) if !product.map.out_span().is_empty() => Some(matrix),
        _ => None,
    });
    let is_large = |&Matrix { rows, inner, width, .. }: &Matrix| {
        R::DOMAIN == Domain::Bits
            || rows * inner * width >= WORTHWHILE * (inner * (rows + width) + rows * width)
    };
    matrices.filter(is_large).find(|matrix| {
        let span = Bilinear::Matrix(*matrix).out_span();
        products.iter().all(|other| {
            let theirs = other.map.out_span();
            matches!(other.map, Bilinear::Matrix(it) if theirs == span && it.rows == matrix.rows)
                || theirs.end <= span.start
                || span.end <= theirs.start
        })
    })
}

/// Two random matrices of bits with a column for each repetition: ℓ for the rows, and r for the
/// columns. Larger coefficients would miss an error of 2^63 just as often.
struct Test {
    left: Words,
    right: Words,
    rows: usize,
    columns: usize,
}

impl Test {
    fn new<R: Ring>(Matrix { rows, width, .. }: Matrix, coins: &Stream) -> Self {
        let columns = width * R::LANES;
        let [left, right] =
            [rows, columns].map(|len| coins.draw().words(len * bits::words_for(REPETITIONS)));
        Self { left, right, rows, columns }
    }

    /// matrixᵀ·random, for a matrix with `rows` rows.
    fn mix_rows<R: Ring>(matrix: &[u64], rows: usize, columns: usize, random: &[u64]) -> Words {
        if R::DOMAIN == Domain::Integers {
            return R::transposed(&subset_sums(matrix, columns, random, REPETITIONS), columns);
        }
        let mut out = Words::zeros(columns * R::width(REPETITIONS));
        R::add_matrix_product(&R::transposed(matrix, columns), random, rows, &mut out);
        out
    }

    /// The sum over `count` rows of each repetition's products.
    fn by_repetition<R: Ring>(count: usize) -> Bilinear {
        let width = R::width(REPETITIONS);
        Bilinear::Lines(
            Form::new(Line::Each, width).repeated(count, At { x: width, y: width, out: 0 }),
        )
    }

    /// (ℓᵀx)·(y·r)
    fn of_product<R: Ring>(&self, Product { map, x, y, within }: Product) -> Product {
        let Bilinear::Matrix(Matrix { inner, .. }) = map else {
            unreachable!("only matrices are tested")
        };
        let shrink = |held: Held, f: &dyn Fn(&[u64]) -> Words| {
            held.map(|words| {
                words.map(|words| if words.is_empty() { words } else { Arc::new(f(&words)) })
            })
        };
        let x = shrink(x, &|x| Self::mix_rows::<R>(x, self.rows, inner, &self.left));
        let y = shrink(y, &|y| {
            Self::mix_rows::<R>(&R::transposed(y, self.columns), self.columns, inner, &self.right)
        });
        Product { map: Self::by_repetition::<R>(inner), x, y, within }
    }

    /// ℓᵀ·result·r
    fn of_result<R: Ring>(&self, result: &[u64]) -> Words {
        let right = match R::DOMAIN {
            Domain::Integers => bits::unpack(&self.right, REPETITIONS),
            Domain::Bits => self.right.clone(),
        };
        let columns = Self::mix_rows::<R>(result, self.rows, self.columns, &self.left);
        let mut out = Words::zeros(R::width(REPETITIONS));
        Self::by_repetition::<R>(self.columns).add_to::<R>(&columns, &right, &mut out);
        out
    }
}

/// Sorts the products of summands into those that one verifier knows and those that need a proof.
fn cross<R: Ring>(
    len: usize,
    products: Vec<Product>,
    mut addend: Words,
    me: Option<Side>,
) -> Reduced {
    let mut crossings = Vec::new();
    for Product { map, x, y, within } in products {
        if let Some(own) = me.map(|side| side as usize).filter(|own| within[*own])
            && let (Some(x), Some(y)) = (&x[own], &y[own])
        {
            map.add_to::<R>(x, y, &mut addend);
        }
        let (form, x, y) = match map {
            Bilinear::Lines(form) => (form, x, y),
            Bilinear::Matrix(_) if map.out_span().is_empty() => continue,
            Bilinear::Matrix(Matrix { rows, inner, width, at }) => {
                assert_eq!(R::DOMAIN, Domain::Integers, "a product of bit matrices stands alone");
                let form = Form::new(Line::Scale, width)
                    .starting(At { x: 0, y: 0, out: at })
                    .repeated(inner, At { x: width, y: 1, out: 0 })
                    .repeated(rows, At { x: 0, y: inner, out: width });
                (form, y, x)
            }
        };
        for holder_of_x in Side::BOTH {
            if let (Some(x), Some(y)) = (&x[holder_of_x as usize], &y[holder_of_x.other() as usize])
            {
                crossings.push(Crossing {
                    form,
                    x: x.clone(),
                    y: y.clone(),
                    holder_of_x,
                    weighted_x: OnceLock::new(),
                });
            }
        }
    }
    Reduced { len, crossings, addend }
}
