//! A donor's HLA typing.

use std::{fmt, str::FromStr};

use super::{
    Antigen, AntigenSet, Caution, HlaError, HlaErrors, Locus, MAX_LIST_BYTES, Reading, Term,
    implied::implied_by,
    list::{self, Item, Kin},
    mfi,
    name::Name,
    term,
};
use crate::text::{means_none, redacted_debug, serde_as_text};

/// The names that the laboratory reported. A, B and DR are among them.
#[derive(Clone, PartialEq, Eq)]
pub struct Typing {
    terms: Vec<Term>,
    antigens: AntigenSet,
}

impl Typing {
    pub fn read(text: &str) -> Result<Reading<Self>, HlaErrors> {
        Self::read_cells([text])
            .map_err(|faults| HlaErrors(faults.into_iter().map(|f| f.1).collect()))
    }

    /// Reads a typing that is spread over several cells. Each fault comes with its cell's index,
    /// unless it is a fault of the whole.
    pub fn read_cells<'a>(
        cells: impl IntoIterator<Item = &'a str>,
    ) -> Result<Reading<Self>, Vec<(Option<usize>, HlaError)>> {
        let (mut terms, mut cautions, mut faults) = (Vec::new(), Vec::new(), Vec::new());
        for (cell, text) in cells.into_iter().enumerate() {
            let found = list::for_each_item(text, |item| {
                for names in names_of(item)? {
                    cautions.extend(names.iter().filter_map(|name| name.caution.clone()));
                    terms.push(Term::new(&names, |name| name.antigens));
                }
                Ok(())
            });
            faults.extend(found.into_iter().map(|fault| (Some(cell), fault)));
        }
        term::normalise(&mut terms);
        let typing = Self { antigens: held(&terms), terms };
        // A misspelt name may be the missing one, and one fault should not be told as two.
        if faults.is_empty() {
            let missing = Locus::REQUIRED.into_iter().filter(|&locus| !typing.is_typed(locus));
            faults.extend(missing.map(|locus| (None, HlaError::MissingLocus(locus))));
        }
        if term::written_len(&typing.terms) > MAX_LIST_BYTES {
            faults.push((None, HlaError::TooLong));
        }
        cautions.extend(typing.crowded_loci().map(Caution::Crowded));
        if faults.is_empty() { Ok(Reading { value: typing, cautions }) } else { Err(faults) }
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The antigens typed, and those that they imply.
    pub fn antigens(&self) -> AntigenSet {
        self.antigens
    }

    pub fn untyped_loci(&self) -> impl Iterator<Item = Locus> {
        Locus::OPTIONAL.into_iter().filter(|&locus| !self.is_typed(locus))
    }

    /// The terms that state `antigen`, or else those that imply it.
    pub fn sources(&self, antigen: Antigen) -> impl Iterator<Item = &Term> {
        let stated = self.terms.iter().any(|term| term.antigens().contains(antigen));
        self.terms.iter().filter(move |term| {
            if stated { term.antigens() } else { implied_by(term.antigens()) }.contains(antigen)
        })
    }

    fn is_typed(&self, locus: Locus) -> bool {
        self.terms.iter().any(|term| (term.antigens() | term.silenced()).meets(locus.antigens()))
    }

    /// The loci with more unrelated antigens than a person has.
    fn crowded_loci(&self) -> impl Iterator<Item = Locus> {
        Locus::ALL.into_iter().filter(|&locus| {
            let mut seen = AntigenSet::default();
            let here = self.terms.iter().filter(|term| term.antigens().meets(locus.antigens()));
            let distinct = here.map(|term| term.antigens().leaves()).filter(|&leaves| {
                let new = !seen.meets(leaves);
                seen |= leaves;
                new
            });
            distinct.count() > 2
        })
    }
}

fn names_of(item: &Item) -> Result<Vec<Vec<Name>>, HlaError> {
    // The blank in `A2, -` stands for a second copy.
    if means_none(item.word) && item.brackets.is_empty() {
        return Ok(Vec::new());
    }
    if mfi::is_within(item.word, false) {
        return Err(HlaError::MfiInTyping(item.word.to_owned()));
    }
    let terms = list::terms(item.word)?;
    for bracket in &item.brackets {
        if !matches!(bracket.kin(&terms), Kin::Relative(_)) {
            return Err(bracket.unrelated(item));
        }
    }
    Ok(terms)
}

fn held(terms: &[Term]) -> AntigenSet {
    let typed = terms.iter().fold(AntigenSet::default(), |all, term| all | term.antigens());
    let count = |test: &dyn Fn(&Term) -> bool| terms.iter().filter(|term| test(term)).count();
    // A single DR name stands for both haplotypes.
    let copies =
        if count(&|term| term.antigens().meets(Locus::Dr.antigens())) == 1 { 2 } else { 1 };
    let expressed = implied_by(typed).iter().filter(|&implied| {
        let nulls = count(&|term| term.silenced() == implied.into());
        nulls == 0 || copies * count(&|term| implied_by(term.antigens()).contains(implied)) > nulls
    });
    typed | expressed.collect()
}

impl FromStr for Typing {
    type Err = HlaErrors;

    fn from_str(text: &str) -> Result<Self, HlaErrors> {
        Self::read(text).map(|reading| reading.value)
    }
}

impl fmt::Display for Typing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&term::joined(&self.terms))
    }
}

redacted_debug!(Typing);
serde_as_text!(Typing, "a donor's HLA names, among them A, B and DR", ToString::to_string, {
    "maxLength": MAX_LIST_BYTES,
    "examples": ["A1 A2 B8 B*15:01 Cw7 DR4 DR17 DQ2 DQ8"]
});
