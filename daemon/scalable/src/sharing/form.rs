//! Bilinear maps as data, so that a proof can walk the same products that a gate adds up.

use std::ops::Range;

use super::Ring;

/// A place in each of the two operands and in the result, or a step from one place to the next.
#[derive(Debug, Clone, Copy, Default)]
pub struct At {
    pub x: usize,
    pub y: usize,
    pub out: usize,
}

/// What happens along consecutive words of x.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Line {
    /// outᵢ += xᵢ·yᵢ
    Each,
    /// out += Σ xᵢ·yᵢ
    Dot,
    /// outᵢ += xᵢ·y
    Scale,
}

/// A line of products, repeated along up to two axes. y should be the smaller operand.
#[derive(Debug, Clone, Copy)]
pub struct Form {
    pub line: Line,
    pub len: usize,
    start: At,
    /// The inner one first.
    axes: [Axis; 2],
}

#[derive(Debug, Clone, Copy)]
struct Axis {
    count: usize,
    step: At,
}

impl Form {
    pub fn new(line: Line, len: usize) -> Self {
        Self { line, len, start: At::default(), axes: [Axis { count: 1, step: At::default() }; 2] }
    }

    pub fn starting(self, start: At) -> Self {
        Self { start, ..self }
    }

    /// Does all that this form does `count` times.
    pub fn repeated(self, count: usize, step: At) -> Self {
        assert_eq!(self.axes[0].count, 1, "a form has two axes");
        Self { axes: [self.axes[1], Axis { count, step }], ..self }
    }

    /// Calls `each` with the start of every line.
    #[inline]
    pub fn for_lines(&self, mut each: impl FnMut(At)) {
        let [inner, outer] = self.axes;
        let advance = |at: At, step: At, by: usize| At {
            x: at.x + by * step.x,
            y: at.y + by * step.y,
            out: at.out + by * step.out,
        };
        for row in 0..if self.len == 0 { 0 } else { outer.count } {
            let first = advance(self.start, outer.step, row);
            (0..inner.count).for_each(|k| each(advance(first, inner.step, k)));
        }
    }

    /// The number of products.
    pub fn size(&self) -> usize {
        self.len * self.axes[0].count * self.axes[1].count
    }

    /// The part of y that the form reads.
    pub fn y_span(&self) -> Range<usize> {
        self.span(|at| at.y, self.line != Line::Scale)
    }

    fn span(&self, of: fn(At) -> usize, moves: bool) -> Range<usize> {
        if self.size() == 0 {
            return 0..0;
        }
        let last: usize = self.axes.iter().map(|axis| (axis.count - 1) * of(axis.step)).sum();
        of(self.start)..of(self.start) + last + if moves { self.len } else { 1 }
    }

    fn add_to<R: Ring>(&self, x: &[u64], y: &[u64], out: &mut [u64]) {
        let len = self.len;
        match self.line {
            Line::Each => self.for_lines(|at| {
                let pairs = x[at.x..][..len].iter().zip(&y[at.y..][..len]);
                for (out, (x, y)) in out[at.out..][..len].iter_mut().zip(pairs) {
                    *out = R::add(*out, R::mul(*x, *y));
                }
            }),
            Line::Dot => self.for_lines(|at| {
                let pairs = x[at.x..][..len].iter().zip(&y[at.y..][..len]);
                out[at.out] = pairs.fold(out[at.out], |sum, (x, y)| R::add(sum, R::mul(*x, *y)));
            }),
            Line::Scale => self.for_lines(|at| {
                let y = y[at.y];
                for (out, x) in out[at.out..][..len].iter_mut().zip(&x[at.x..][..len]) {
                    *out = R::add(*out, R::mul(*x, y));
                }
            }),
        }
    }
}

/// The product of a matrix x, which has `inner` columns, and a matrix y.
#[derive(Debug, Clone, Copy)]
pub struct Matrix {
    pub rows: usize,
    pub inner: usize,
    /// The words in a row of y and of the result.
    pub width: usize,
    /// Where the result starts.
    pub at: usize,
}

#[derive(Debug, Clone, Copy)]
pub enum Bilinear {
    Lines(Form),
    Matrix(Matrix),
}

impl Bilinear {
    pub fn add_to<R: Ring>(&self, x: &[u64], y: &[u64], out: &mut [u64]) {
        match self {
            Self::Lines(form) => form.add_to::<R>(x, y, out),
            Self::Matrix(_) if self.out_span().is_empty() => {}
            Self::Matrix(matrix) => {
                R::add_matrix_product(x, y, matrix.inner, &mut out[self.out_span()]);
            }
        }
    }

    pub fn out_span(&self) -> Range<usize> {
        match self {
            Self::Lines(form) => form.span(|at| at.out, form.line != Line::Dot),
            Self::Matrix(Matrix { rows, width, at, .. }) => *at..at + rows * width,
        }
    }

    /// About how many words the two operands have.
    pub fn operand_words(&self) -> usize {
        match self {
            Self::Lines(form) => form.span(|at| at.x, true).len() + form.y_span().len(),
            Self::Matrix(Matrix { rows, inner, width, .. }) => inner * (rows + width),
        }
    }

    /// Puts the result further back.
    pub fn delay(&mut self, by: usize) {
        match self {
            Self::Lines(form) => form.start.out += by,
            Self::Matrix(matrix) => matrix.at += by,
        }
    }
}
