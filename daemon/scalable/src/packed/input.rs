//! Every center shares what the policy adds to its slots. Any bits at all are a possible input.

use std::ops::Range;
use std::sync::Arc;

use futures::future::try_join3;
use kepd_engine::scoring::{DonorScoring, NEVER, PatientScoring, Scoring};
use kepd_engine::{Context, Phase, Result, Shape};

use super::limits::TERM_BITS;
use super::profiles::{Columns, Profiles, differences};
use super::{Frame, Vector};
use crate::gates::{Compose, Convert, Decode};
use crate::phases::{InputPhase, share_slots};
use crate::seat::Seat;
use crate::session::{Computing, Ctx, Session};
use crate::sharing::{Bits, Shares, Words, bits};

pub struct ScoringInput {
    pub seat: Seat,
    pub frame: Arc<Frame>,
    pub scoring: Arc<Scoring>,
}

/// The [`Profiles`] as their owners share them.
pub struct Unpacking {
    shape: Arc<Shape>,
    frame: Arc<Frame>,
    /// A row for each donor, with a word for each of its [`Choice`]s.
    choices: Shares<Bits>,
    /// For each slot, a row for each bit of its [`numbers`].
    numbers: Shares<Bits>,
    /// For each slot, a row with its [`flags`].
    flags: Shares<Bits>,
}

/// A number that marks one of some columns of a donor's row. One that is too high marks none, or
/// the last if there must be one.
struct Choice {
    columns: Range<usize>,
    is_required: bool,
}

/// Patients are unpacked in bands of about this many numbers, to bound the memory.
const BAND: usize = 1 << 15;

impl Choice {
    /// The classes, the other traits one by one, and two antigens at each locus.
    fn all(frame: &Frame, columns: &Columns) -> Vec<Self> {
        let (mut all, mut end) = (Vec::new(), 0);
        for len in &frame.classes {
            all.push(Self { columns: end..end + len, is_required: true });
            end += len;
        }
        let optional = (end..columns.traits.end).map(|at| at..at + 1);
        let antigens = columns
            .antigens
            .iter()
            .filter(|at| !at.is_empty())
            .flat_map(|at| [at.clone(), at.clone()]);
        all.extend(optional.chain(antigens).map(|columns| Self { columns, is_required: false }));
        all
    }

    /// The values that mark a column each.
    fn values(&self) -> usize {
        self.columns.len() - usize::from(self.is_required)
    }

    fn of_donor(all: &[Self], columns: &Columns, donor: &DonorScoring) -> Words {
        let counted = donor.antigens.iter().zip(&columns.antigens).filter(|(_, at)| !at.is_empty());
        let mut antigens = counted.flat_map(|(two, _)| two);
        let value = |choice: &Self| {
            let marked = match donor.traits.get(choice.columns.clone()) {
                Some(traits) => traits.iter().position(|has| *has),
                None => *antigens.next().expect("there are two choices for each locus"),
            };
            marked.unwrap_or(choice.values()) as u64
        };
        all.iter().map(value).collect()
    }

    /// A row for each of the columns, from a word for each donor.
    async fn marks(&self, ctx: &Ctx, words: &Shares<Bits>) -> Result<Shares<Bits>> {
        let (width, values) = (bits::words_for(words.len()), self.values());
        let mut marks = words.slice(0..0);
        if values > 0 {
            let planes = words.transposed(values.ilog2() as usize + 1);
            marks = ctx.gate(Decode { planes, width, values: (0..values).collect() }).await?;
        }
        if !self.is_required {
            return Ok(marks);
        }
        let any = marks.map(|rows| {
            (0..width).map(|at| rows.iter().skip(at).step_by(width).fold(0, |a, b| a ^ b)).collect()
        });
        Ok(Shares::concat(&[&marks, &any.not()]))
    }
}

/// The weights, the named donors, the table of mismatches, the weak penalty and the least sum.
fn numbers(patient: &PatientScoring) -> Words {
    let table = patient.by_mismatches.as_flattened().as_flattened();
    let limits = [patient.weak_penalty, patient.least.unwrap_or(NEVER / 2)];
    patient
        .weights
        .iter()
        .chain(&patient.named)
        .chain(table)
        .chain(&limits)
        .map(|x| *x as u64)
        .collect()
}

/// The foreign antigens and the weak antibodies.
fn flags(patient: &PatientScoring) -> Words {
    patient.foreign.iter().flatten().chain(&patient.weak).map(|flag| u64::from(*flag)).collect()
}

impl Columns {
    fn flag_count(&self) -> usize {
        self.antigens.iter().map(Range::len).sum::<usize>() + self.weak.len()
    }

    fn number_count(&self) -> usize {
        self.of_patient() - self.flag_count()
    }

    /// A patient's row. It is linear in the [`numbers`] and [`flags`].
    fn patient(&self, numbers: &[u64], flags: &[u64]) -> Words {
        let (weights, rest) = numbers.split_at(self.traits.len());
        let (named, rest) = rest.split_at(self.named.len());
        let (table, limits) = rest.split_at(self.mismatches.len());
        let (foreign, weak) = flags.split_at(flags.len() - self.weak.len());
        Words::concat([weights, foreign, named, &differences(table.into()), weak, limits])
    }
}

impl Phase for ScoringInput {
    const NAME: &'static str = InputPhase::NAME;
    type Env = ();
    type Output = Option<Unpacking>;

    async fn run(self, ctx: Context) -> Result<Option<Unpacking>> {
        let Self { seat, frame, scoring } = self;
        let columns = Columns::new(&seat.shape, &frame.rules);
        let all = Choice::all(&frame, &columns);
        let donors = scoring.0.iter().flat_map(|slot| &slot.donors);
        let choices: Vec<_> = donors.map(|donor| Choice::of_donor(&all, &columns, donor)).collect();
        let of_patients =
            async |label, field: fn(&PatientScoring) -> Words, len: usize, planes: usize| {
                let fields = scoring
                    .0
                    .iter()
                    .map(|slot| slot.patient.as_ref().map_or_else(|| Words::zeros(len), field));
                let own: Vec<_> = fields.map(|field| bits::slice(&field, planes)).collect();
                share_slots(ctx.narrow(label), &seat, |_| planes * bits::words_for(len), &own).await
            };
        let (choices, numbers, flags) = try_join3(
            share_slots(ctx.narrow("choices"), &seat, |donors| donors * all.len(), &choices),
            of_patients("numbers", numbers, columns.number_count(), TERM_BITS),
            of_patients("flags", flags, columns.flag_count(), 1),
        )
        .await?;
        let all = || {
            Some(Unpacking {
                shape: seat.shape,
                frame,
                choices: choices?,
                numbers: numbers?,
                flags: flags?,
            })
        };
        Ok(all())
    }
}

impl Phase for Unpacking {
    const NAME: &'static str = InputPhase::NAME;
    type Env = Session;
    type Output = Profiles;

    async fn run(self, ctx: Ctx) -> Result<Profiles> {
        let columns = Columns::new(&self.shape, &self.frame.rules);
        Ok(Profiles {
            donors: self.donors(&ctx, &columns).await?,
            patients: self.patients(&ctx, &columns).await?,
        })
    }
}

impl Unpacking {
    async fn donors(&self, ctx: &Ctx, columns: &Columns) -> Result<Vector> {
        let (all, donors, width) =
            (Choice::all(&self.frame, columns), self.shape.donor_count(), columns.of_donor());
        let mut marks = vec![self.choices.slice(0..0)];
        for (index, choice) in all.iter().enumerate() {
            marks
                .push(choice.marks(ctx, &self.choices.columns(all.len(), index..index + 1)).await?);
            ctx.pace().await?;
        }
        let marks = ctx.gate(Convert { bits: Shares::joined(&marks), columns: donors }).await?;
        Ok(marks.map(|marks| {
            let mut rows = Words::zeros(donors * width);
            for (column, marks) in
                all.iter().flat_map(|choice| choice.columns.clone()).zip(marks.chunks(donors))
            {
                for (count, mark) in rows[column..].iter_mut().step_by(width).zip(marks) {
                    *count = count.wrapping_add(*mark);
                }
            }
            rows
        }))
    }

    async fn patients(&self, ctx: &Ctx, columns: &Columns) -> Result<Vector> {
        let (n, count, flag_count) =
            (self.shape.slots.len(), columns.number_count(), columns.flag_count());
        let (mut bands, height) = (Vec::new(), BAND.div_ceil(count));
        let sign = 1u64 << (TERM_BITS - 1);
        let weights: Vec<_> =
            (0..TERM_BITS - 1).map(|place| 1 << place).chain([sign.wrapping_neg()]).collect();
        for first in (0..n).step_by(height) {
            ctx.pace().await?;
            let slots = || first..n.min(first + height);
            let rows: Vec<_> = (0..TERM_BITS)
                .flat_map(|bit| slots().map(move |slot| slot * TERM_BITS + bit))
                .collect();
            let bits = self.numbers.rows(bits::words_for(count), &rows);
            bands.push(ctx.gate(Compose { bits, columns: count, weights: weights.clone() }).await?);
        }
        let flags = ctx.gate(Convert { bits: self.flags.clone(), columns: flag_count }).await?;
        Ok(Shares::combine(&[&Shares::joined(&bands), &flags], |parts| {
            let row = |slot: usize| {
                columns.patient(
                    &parts[0][slot * count..][..count],
                    &parts[1][slot * flag_count..][..flag_count],
                )
            };
            Words::concat((0..n).map(row).collect::<Vec<_>>().iter().map(|row| &**row))
        }))
    }
}

#[cfg(test)]
mod tests {
    use kepd_engine::CycleCap;
    use kepd_engine::scoring::{Aim, Caps, Rules};
    use kepd_engine::world::ClearPool;

    use super::*;
    use crate::packed::limits::sum_bits;
    use crate::testing::{compute, random_words, share};

    #[test]
    fn whatever_bits_are_shared_the_profiles_are_possible() {
        let (n, shape) = (70, ClearPool::plain_shape(3, 70, 0, CycleCap::Three));
        let (caps, exchange) = (Caps { cycle: 3, chain: 0 }, Default::default());
        let rules = Rules {
            caps,
            aim: Aim::Points,
            most_points: 9,
            exchange,
            traits: 11,
            antigens: Some([5, 8, 1]),
            has_weak: true,
        };
        let frame = Arc::new(Frame { classes: vec![1, 4, 5], ..Frame::new(&shape, rules) });
        let (shape, columns) = (Arc::new(shape.clone()), Columns::new(&shape, &frame.rules));
        let both = compute(1, async |ctx| {
            let any = |words: usize| share(&ctx, &random_words(n * words, 1));
            let numbers = any(TERM_BITS * bits::words_for(columns.number_count()));
            let flags = any(bits::words_for(columns.flag_count()));
            let shared = Unpacking {
                shape: shape.clone(),
                frame: frame.clone(),
                choices: any(10),
                numbers,
                flags,
            };
            let Profiles { donors, patients } = ctx.phase(shared).await?;
            Ok(Shares::concat(&[&donors, &patients]))
        });
        let (donors, patients) = both.split_at(n * columns.of_donor());
        for row in donors.chunks(columns.of_donor()) {
            assert!(
                row[columns.traits.clone()].iter().all(|has| *has <= 1)
                    && row.iter().all(|count| *count <= 2)
            );
            assert_eq!([0..1, 1..5, 5..10].map(|class| row[class].iter().sum::<u64>()), [1; 3]);
            assert!(
                columns.antigens.iter().all(|locus| row[locus.clone()].iter().sum::<u64>() <= 2)
            );
        }
        let largest_sum = (frame.rules.traits as i64 + 4) << (TERM_BITS - 1);
        assert!(largest_sum <= 1 << (sum_bits(&frame.rules) - 1));
        for row in patients.chunks(columns.of_patient()) {
            let flags = columns.antigens.iter().chain([&columns.weak]);
            assert!(flags.flat_map(|at| &row[at.clone()]).all(|flag| *flag <= 1));
            let numbers = [&columns.traits, &columns.named, &columns.weak_penalty, &columns.least];
            assert!(
                numbers
                    .iter()
                    .flat_map(|at| &row[(*at).clone()])
                    .all(|x| (*x as i64).abs() <= 1 << (TERM_BITS - 1))
            );
        }
    }
}
