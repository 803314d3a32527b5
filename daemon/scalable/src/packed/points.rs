//! The points of every transplant, exactly, and the best donors of every arc.

use std::ops::Range;

use kepd_engine::scoring::{MAX_POINTS, Rules};
use kepd_engine::{Result, Shape};

use super::Vector;
use super::limits::sum_bits;
use super::profiles::{Columns, Profiles};
use crate::gates::{
    Clamp, IsNegative, IsZero, Keep, Maxima, Product, Reshare, Shorten, reshare_each,
};
use crate::phases::donor_slots;
use crate::session::{Computing, Ctx, work};
use crate::sharing::{Bits, Integers, Shares, Terms, bits};

/// A *grade* is 0 for an impossible transplant, and else its points plus one. This many bits hold
/// the difference of two.
pub const GRADE_BITS: usize = MAX_POINTS.ilog2() as usize + 2;

/// Donors are graded in bands of about this many transplants, to bound the memory.
const BAND: usize = 1 << 16;

/// Donors × slots: the grades. `fits` is the crossmatch, and `features` are the donors'.
pub async fn grades(
    ctx: &Ctx,
    shape: &Shape,
    rules: &Rules,
    profiles: Profiles,
    features: &Vector,
    fits: &Shares<Bits>,
) -> Result<Vector> {
    let (n, donors, columns) = (shape.slots.len(), shape.donor_count(), Columns::new(shape, rules));
    let (Profiles { donors: givers, patients }, width) = (profiles, columns.of_patient());
    let patients = work(ctx, patients.len(), move || patients.transposed(width)).await?;
    let grader = Grader { rules, columns, patients, n };
    let (mut bands, height) = (Vec::new(), BAND.div_ceil(n));
    for first in (0..donors).step_by(height) {
        ctx.pace().await?;
        let rows = first..donors.min(first + height);
        let part = |all: &Vector| {
            let width = all.len() / donors;
            all.slice(rows.start * width..rows.end * width)
        };
        let sums = grader.sums(ctx, &rows, &part(&givers), &part(features)).await?;
        let stride = bits::words_for(n) * 64;
        let fits = fits.pick(1, sums.len(), |_, at| (first + at / n) * stride + at % n);
        bands.push(grader.grade(ctx, sums, fits).await?);
    }
    Ok(Shares::joined(&bands))
}

struct Grader<'a> {
    rules: &'a Rules,
    columns: Columns,
    /// A row for each of the columns, and a column for each slot.
    patients: Vector,
    n: usize,
}

impl Grader<'_> {
    fn of_patients(&self, fields: &Range<usize>) -> Vector {
        self.patients.slice(fields.start * self.n..fields.end * self.n)
    }

    /// The inner product of each of `count` rows with each patient's `fields`.
    async fn meet(
        &self,
        ctx: &Ctx,
        rows: Vector,
        count: usize,
        fields: &Range<usize>,
    ) -> Result<Terms<Integers>> {
        if fields.is_empty() {
            return Ok(Shares::public(ctx.role(), count * self.n, |_| 0).terms());
        }
        let (right, inner) = (self.of_patients(fields), fields.len());
        work(ctx, count * right.len(), move || rows.matrix_times(&right, inner)).await
    }

    async fn sums(
        &self,
        ctx: &Ctx,
        rows: &Range<usize>,
        donors: &Vector,
        features: &Vector,
    ) -> Result<Vector> {
        let Columns { traits, antigens, named, weak, weak_penalty, .. } = &self.columns;
        let shared = async |fields: &Range<usize>| {
            let own = if fields.is_empty() {
                donors.slice(0..0)
            } else {
                donors.columns(self.columns.of_donor(), fields.clone())
            };
            self.meet(ctx, own, rows.len(), fields).await
        };
        let named = self.of_patients(&(named.start + rows.start..named.start + rows.end));
        let mut sums = &ctx.gate(Reshare(shared(traits).await?)).await? + &named;
        if self.rules.antigens.is_some() {
            let [a, b, dr] = antigens;
            let counts = [shared(a).await?, shared(b).await?, shared(dr).await?];
            sums = &sums + &self.for_mismatches(ctx, reshare_each(ctx, counts).await?).await?;
        }
        if self.rules.has_weak {
            let hits = self.meet(ctx, features.clone(), rows.len(), weak).await?;
            let (values, columns) = (ctx.gate(Reshare(hits)).await?, sums.len());
            let bits = weak.len().max(1).ilog2() as usize + 1;
            let flags = ctx.gate(IsZero { values, columns, bits }).await?.not();
            let values = self.of_patients(weak_penalty).repeat(rows.len());
            sums = &sums - &ctx.gate(Keep { flags, values, columns }).await?;
        }
        Ok(sums)
    }

    /// Evaluates each patient's table in Newton's form. With 2, 2x and x(x − 1) for its basis at
    /// each locus, no halves arise, and the result is eight times the entry.
    async fn for_mismatches(&self, ctx: &Ctx, counts: [Vector; 3]) -> Result<Vector> {
        let len = counts[0].len();
        let falling = reshare_each(ctx, counts.each_ref().map(|x| x.times(&x.plus(-1)))).await?;
        let two = Shares::public(ctx.role(), len, |_| 2);
        let [a, b, dr] = [0, 1, 2].map(|k| [two.clone(), counts[k].scaled(2), falling[k].clone()]);
        let crossed = [(1, 1), (1, 2), (2, 1), (2, 2)].map(|(i, j)| a[i].times(&b[j]));
        let crossed = reshare_each(ctx, crossed).await?;
        let table = self.of_patients(&self.columns.mismatches).chunks(self.n);
        let by_dr = work(ctx, 27 * len, move || {
            let both = |i: usize, j: usize| match (i, j) {
                (0, _) => b[j].scaled(2),
                (_, 0) => a[i].scaled(2),
                _ => crossed[2 * (i - 1) + j - 1].clone(),
            };
            let both: Vec<_> = (0..9).map(|at| both(at / 3, at % 3)).collect();
            let term = |at: usize, k: usize| both[at].times(&table[3 * at + k]);
            [0, 1, 2].map(|k| (1..9).fold(term(0, k), |sum, at| sum + term(at, k)))
        });
        let [none, one, both] = reshare_each(ctx, by_dr.await?).await?;
        let terms = none.times(&dr[0]) + one.times(&dr[1]) + both.times(&dr[2]);
        ctx.gate(Shorten { terms, shift: 3 }).await
    }

    async fn grade(&self, ctx: &Ctx, sums: Vector, fits: Shares<Bits>) -> Result<Vector> {
        let (columns, bits) = (sums.len(), sum_bits(self.rules));
        let margin = &sums - &self.of_patients(&self.columns.least).repeat(columns / self.n);
        let too_few = ctx.gate(IsNegative { values: margin, bits: 0..bits }).await?;
        let flags = ctx.gate(Product(fits, too_few.not())).await?;
        let clamp = Clamp { values: sums, low: 0, high: self.rules.most_points, bits };
        ctx.gate(Keep { flags, values: ctx.gate(clamp).await?.plus(1), columns }).await
    }
}

/// The grades of a slot's best donors, and who those are.
pub struct Best {
    /// Slots × slots.
    pub grades: Vector,
    /// Donors × slots. Where no donor fits, none is marked.
    pub donors: Shares<Bits>,
    /// Slots × slots: whether any donor fits.
    pub arcs: Shares<Bits>,
}

pub async fn best(ctx: &Ctx, shape: &Shape, all: Vector) -> Result<Best> {
    let (n, slot_of, bits) = (shape.slots.len(), donor_slots(shape), GRADE_BITS);
    let groups = shape.slots.iter().map(|slot| slot.donors).collect();
    let grades = ctx.gate(Maxima { rows: all.clone(), width: n, groups, bits }).await?;
    let arcs = ctx.gate(IsZero { values: grades.clone(), columns: n, bits }).await?.not();
    let lag = &grades.rows(n, &slot_of) - &all;
    let leads = ctx.gate(IsZero { values: lag, columns: n, bits }).await?;
    let donors = ctx.gate(Product(leads, arcs.rows(bits::words_for(n), &slot_of))).await?;
    Ok(Best { grades, donors, arcs })
}
