//! The local half of every product. Summing before resharing makes an inner product as cheap to
//! send as a single product.

use super::{At, Bilinear, Form, Line, Matrix, Ring, Shares, Terms};

impl Form {
    /// Multiplies `len` elements of x by the `period` elements of y, repeated as often as they fit.
    pub fn cyclic(len: usize, period: usize) -> Self {
        assert!(len.is_multiple_of(period));
        match period {
            0 | 1 => Self::new(Line::Scale, len),
            _ => Self::new(Line::Each, period)
                .repeated(len / period, At { x: period, y: 0, out: period }),
        }
    }

    /// A line for each block of each row of x: for the whole blocks, and for the short last ones.
    fn blocks(line: Line, rows: usize, row: At, block: At) -> [Self; 2] {
        let whole = row.x / block.x;
        let last = At { x: whole * block.x, y: whole * block.y, out: whole * block.out };
        [
            Self::new(line, block.x).repeated(whole, block),
            Self::new(line, row.x % block.x).starting(last),
        ]
        .map(|form| form.repeated(rows, row))
    }
}

impl<R: Ring> Shares<R> {
    /// The `len` terms that the forms make together, with this vector as x.
    pub fn bilinear(&self, other: &Self, len: usize, forms: &[Form]) -> Terms<R> {
        let add =
            |terms: Terms<R>, form: &Form| terms.plus_product(Bilinear::Lines(*form), self, other);
        forms.iter().fold(Terms::zeros(self.role(), len), add)
    }

    /// Multiplies element by element. `other` is repeated as often as it fits, so it may be a
    /// single number, or one row for all rows of a matrix.
    pub fn times(&self, other: &Self) -> Terms<R> {
        self.bilinear(other, self.len(), &[Form::cyclic(self.len(), other.len())])
    }

    /// Multiplies each row by its own factor.
    pub fn times_by_row(&self, factors: &Self) -> Terms<R> {
        let (rows, width) = (factors.len(), self.len() / factors.len());
        let form = Form::new(Line::Scale, width).repeated(rows, At { x: width, y: 1, out: width });
        self.bilinear(factors, self.len(), &[form])
    }

    /// The inner product of each row of `width` elements with the same row of `other`, whose rows
    /// are repeated as often as they fit.
    pub fn row_dots(&self, other: &Self, width: usize) -> Terms<R> {
        assert!(self.len().is_multiple_of(other.len()) && other.len().is_multiple_of(width));
        let rows = other.len() / width;
        let form = Form::new(Line::Dot, width)
            .repeated(rows, At { x: width, y: width, out: 1 })
            .repeated(self.len() / other.len(), At { x: other.len(), y: 0, out: rows });
        self.bilinear(other, self.len() / width, &[form])
    }

    /// This matrix times a column vector. For two vectors, their inner product.
    pub fn dot(&self, vector: &Self) -> Terms<R> {
        self.row_dots(vector, vector.len())
    }

    /// The weighted sum of this matrix's rows. One-hot weights select a row.
    pub fn mix_rows(&self, weights: &Self) -> Terms<R> {
        assert!(self.len().is_multiple_of(weights.len()));
        let (rows, width) = (weights.len(), self.len() / weights.len());
        let form = Form::new(Line::Scale, width).repeated(rows, At { x: width, y: 1, out: 0 });
        self.bilinear(weights, width, &[form])
    }

    /// [`Shares::mix_rows`] into `count` sums, of which row r goes to sum r mod `count`.
    pub fn mix_rows_in_turn(&self, weights: &Self, count: usize) -> Terms<R> {
        let (rows, width) = (weights.len(), self.len() / weights.len());
        let (line, row) = (Form::new(Line::Scale, width), At { x: width, y: 1, out: width });
        let (turn, whole) = (At { x: count * width, y: count, out: 0 }, rows / count);
        let last = At { x: whole * turn.x, y: whole * turn.y, out: 0 };
        let forms = [
            line.repeated(count, row).repeated(whole, turn),
            line.starting(last).repeated(rows % count, row),
        ];
        self.bilinear(weights, count * width, &forms)
    }

    /// The inner product of each block of `size` elements with the same block of `other`, for rows
    /// of `width` elements. A row's last block may be short.
    pub fn block_dots(&self, other: &Self, width: usize, size: usize) -> Terms<R> {
        let (rows, blocks) = (self.len() / width, width.div_ceil(size));
        let (block, row) =
            (At { x: size, y: size, out: 1 }, At { x: width, y: width, out: blocks });
        self.bilinear(other, rows * blocks, &Form::blocks(Line::Dot, rows, row, block))
    }

    /// The weighted sum of each row's blocks of `size` elements, with a row of weights for each.
    pub fn mix_blocks(&self, weights: &Self, width: usize, size: usize) -> Terms<R> {
        let (rows, blocks) = (self.len() / width, width.div_ceil(size));
        let (block, row) = (At { x: size, y: 1, out: 0 }, At { x: width, y: blocks, out: size });
        self.bilinear(weights, rows * size, &Form::blocks(Line::Scale, rows, row, block))
    }

    /// The matrix product, where this matrix has `inner` columns: at least one.
    pub fn matrix_times(&self, right: &Self, inner: usize) -> Terms<R> {
        let (rows, width) = (self.len() / R::width(inner), right.len() / inner);
        let map = Bilinear::Matrix(Matrix { rows, inner, width, at: 0 });
        Terms::zeros(self.role(), rows * width).plus_product(map, self, right)
    }
}
