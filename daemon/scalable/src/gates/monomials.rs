//! Polynomials in a few bits, with no round between the evaluators.

use std::sync::Arc;

use kepd_engine::{Gate, Result};

use crate::session::{Ctx, Deal, Session};
use crate::sharing::{At, Bilinear, Bits, Form, Line, Mask, Operand, Recipe, Shares, Terms, Words};

/// Some of the factors: bit i stands for factor i.
pub type Subset = usize;

/// The dealer deals the products of two or more of the factors' masks. Each product of bits
/// mᵢ ⊕ λᵢ expands into a sum of those, with coefficients that both evaluators know.
pub struct Monomials {
    /// `count` vectors of one length, one after the other.
    pub factors: Shares<Bits>,
    pub count: usize,
    /// The table serves these products, and those of fewer factors.
    pub largest: Vec<Subset>,
}

pub struct Table {
    factors: Shares<Bits>,
    dealt: Mask<Bits>,
    layout: Arc<Layout>,
}

/// A row for each factor, and then one for each product of several.
struct Layout {
    count: usize,
    /// The words in a row.
    len: usize,
    subsets: Vec<Subset>,
    /// For each row after the factors', what it is the product of.
    products: Vec<Extension>,
}

#[derive(Clone, Copy)]
struct Extension {
    row: usize,
    factor: usize,
}

impl Gate for Monomials {
    const NAME: &'static str = "monomials";
    type Env = Session;
    type Output = Table;

    async fn run(self, ctx: Ctx) -> Result<Table> {
        let Self { factors, count, largest } = self;
        let layout = Arc::new(Layout::new(count, factors.len() / count, &largest));
        let [own, all] = [(); 2].map(|()| (layout.clone(), factors.mask().clone()));
        let values = move || own.0.multiply(own.1.own());
        let relation = move |dealt: &Mask<Bits>| all.0.relation(&all.1, dealt);
        let dealt =
            ctx.gate(Deal::new(layout.products.len() * layout.len, values, relation)).await?;
        Ok(Table { factors, dealt, layout })
    }
}

impl Layout {
    fn new(count: usize, len: usize, largest: &[Subset]) -> Self {
        let (mut subsets, mut products): (Vec<_>, _) =
            ((0..count).map(|i| 1 << i).collect(), Vec::new());
        for factor in 1..count {
            for row in (0..factor).chain(count..subsets.len()) {
                let subset: Subset = subsets[row] | 1 << factor;
                if largest.iter().any(|largest| subset & !largest == 0) {
                    subsets.push(subset);
                    products.push(Extension { row, factor });
                }
            }
        }
        Self { count, len, subsets, products }
    }

    fn multiply(&self, masks: &[u64]) -> Words {
        let (len, mut all) = (self.len, Words::zeros(self.products.len() * self.len));
        for (at, Extension { row, factor }) in self.products.iter().enumerate() {
            let (done, product) = all.split_at_mut(at * len);
            let smaller = row
                .checked_sub(self.count)
                .map_or_else(|| &masks[row * len..], |row| &done[row * len..]);
            let pairs = smaller.iter().zip(&masks[factor * len..]);
            product[..len].iter_mut().zip(pairs).for_each(|(product, (a, b))| *product = a & b);
        }
        all
    }

    fn relation(&self, masks: &Mask<Bits>, dealt: &Mask<Bits>) -> Recipe<Bits> {
        let (len, mut recipe, mut out) = (self.len, Recipe::zeros(dealt.len()).minus(dealt), 0);
        let continues = |a: &Extension, b: &Extension| {
            a.factor == b.factor && a.row + 1 == b.row && b.row != self.count
        };
        for run in self.products.chunk_by(continues) {
            let Extension { row, factor } = run[0];
            let (source, row) =
                row.checked_sub(self.count).map_or((masks, row), |row| (dealt, row));
            let form = Form::new(Line::Each, len)
                .starting(At { x: row * len, y: factor * len, out })
                .repeated(run.len(), At { x: len, y: 0, out: len });
            recipe = recipe.plus_product(form, source, masks);
            out += run.len() * len;
        }
        recipe
    }

    /// Turns a polynomial in the bits into one in their masks, a factor at a time. After the
    /// layout's rows comes one for the constant.
    fn expand(&self, common: &[u64], monomials: &[(Subset, Words)]) -> Words {
        let (len, constant) = (self.len, self.subsets.len());
        let mut row_of = vec![constant; 1 << self.count];
        self.subsets.iter().enumerate().for_each(|(row, subset)| row_of[*subset] = row);
        let (mut table, mut is_used) =
            (Words::zeros((constant + 1) * len), vec![false; constant + 1]);
        for (subset, coefficient) in monomials {
            assert!(*subset == 0 || row_of[*subset] != constant, "the product was dealt");
            table[row_of[*subset] * len..][..len].copy_from_slice(coefficient);
            is_used[row_of[*subset]] = true;
        }
        for factor in 0..self.count {
            for (row, subset) in self.subsets.iter().enumerate() {
                if subset >> factor & 1 == 1 && is_used[row] {
                    let smaller = row_of[subset ^ 1 << factor];
                    is_used[smaller] = true;
                    let rows = [row, smaller].map(|row| row * len..(row + 1) * len);
                    let [with, without] = table.get_disjoint_mut(rows).expect("the rows differ");
                    let pairs = with.iter().zip(&common[factor * len..]);
                    without
                        .iter_mut()
                        .zip(pairs)
                        .for_each(|(without, (with, m))| *without ^= with & m);
                }
            }
        }
        table
    }
}

impl Table {
    /// The sum of these products.
    pub fn sum(&self, products: &[Subset]) -> Terms<Bits> {
        let ones = || std::iter::repeat_n(!0, self.layout.len).collect();
        self.polynomial(|_| products.iter().map(|subset| (*subset, ones())).collect())
    }

    /// The sum of different products, each times a coefficient that depends on the factors' m.
    pub fn polynomial(
        &self,
        monomials: impl FnOnce(&[u64]) -> Vec<(Subset, Words)>,
    ) -> Terms<Bits> {
        let (Layout { count, len, subsets, .. }, factors) = (&*self.layout, &self.factors);
        let table = Arc::new(factors.of_common(|m| self.layout.expand(m, &monomials(m))));
        let constant = factors.of_common(|_| table[subsets.len() * len..].into());
        let rows = |first: usize, rows: usize| {
            let form = Form::new(Line::Each, *len).starting(At { x: first * len, y: 0, out: 0 });
            Bilinear::Lines(form.repeated(rows, At { x: *len, y: *len, out: 0 }))
        };
        Terms::zeros(factors.role(), *len)
            .plus(Operand::common(constant))
            .plus_product(rows(0, *count), Operand::common(table.clone()), factors.mask())
            .plus_product(rows(*count, subsets.len() - count), Operand::common(table), &self.dealt)
    }
}
