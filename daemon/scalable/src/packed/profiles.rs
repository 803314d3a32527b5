//! What the policy adds to the donors and patients, as shared integers.

use std::ops::Range;

use kepd_engine::Shape;
use kepd_engine::scoring::{LOCI, Rules};

use super::Vector;
use crate::encoding::{Reader, Writer};
use crate::sharing::Words;

/// A row for each donor and one for each slot, laid out as [`Columns`] says.
pub struct Profiles {
    pub donors: Vector,
    pub patients: Vector,
}

/// A donor's row ends after the antigens, and has the number of each. In those places a patient's
/// has the weights of the traits, and marks the foreign antigens.
#[derive(Clone)]
pub struct Columns {
    pub traits: Range<usize>,
    pub antigens: [Range<usize>; LOCI],
    pub named: Range<usize>,
    /// The table of mismatches as [`differences`].
    pub mismatches: Range<usize>,
    pub weak: Range<usize>,
    pub weak_penalty: Range<usize>,
    pub least: Range<usize>,
}

impl Columns {
    pub fn new(shape: &Shape, rules: &Rules) -> Self {
        let mut end = 0;
        let mut next = |len: usize| {
            end += len;
            end - len..end
        };
        Self {
            traits: next(rules.traits),
            antigens: rules.antigens.unwrap_or_default().map(&mut next),
            named: next(shape.donor_count()),
            mismatches: next(27),
            weak: next(if rules.has_weak { shape.features } else { 0 }),
            weak_penalty: next(1),
            least: next(1),
        }
    }

    pub fn of_donor(&self) -> usize {
        self.named.start
    }

    pub fn of_patient(&self) -> usize {
        self.least.end
    }
}

/// Newton's form of a table f along each locus: f(x) = f(0) + x·Δf + x(x − 1)/2·Δ²f.
pub fn differences(mut table: Words) -> Words {
    for stride in [1, 3, 9] {
        for at in (0..27).filter(|at| at / stride % 3 == 0) {
            let [none, one, two] = [0, 1, 2].map(|count| table[at + count * stride]);
            table[at + stride] = one.wrapping_sub(none);
            table[at + 2 * stride] = two.wrapping_sub(one).wrapping_sub(table[at + stride]);
        }
    }
    table
}

impl Profiles {
    pub fn write(&self, writer: Writer) -> Writer {
        writer.with(&self.donors).with(&self.patients)
    }

    pub fn read(reader: &mut Reader, shape: &Shape, rules: &Rules) -> Option<Self> {
        let columns = Columns::new(shape, rules);
        Some(Self {
            donors: reader.take(shape.donor_count() * columns.of_donor())?,
            patients: reader.take(shape.slots.len() * columns.of_patient())?,
        })
    }
}
