//! A patient's antibodies, with or without MFI values.

use std::{fmt, str::FromStr};

use super::{
    Antigen, AntigenSet, Caution, HlaError, HlaErrors, MAX_LIST_BYTES, Reading, Term,
    list::{self, Item, Kin},
    mfi,
    name::Name,
    term,
};
use crate::text::{redacted_debug, serde_as_text};

/// The names that a patient cannot take. MFI values are applied on reading, and not kept.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Antibodies {
    terms: Vec<Term>,
    antigens: AntigenSet,
}

impl Antibodies {
    /// A name counts if it has no MFI value, or one at or above `cutoff`. Any allele that counts
    /// blocks its antigen, so the strongest decides.
    pub fn read(text: &str, cutoff: Option<u32>) -> Result<Reading<Self>, HlaErrors> {
        let (mut terms, mut cautions) = (Vec::new(), Vec::new());
        let mut faults = list::for_each_item(text, |item| {
            terms.extend(positive_terms(item, cutoff, &mut cautions)?);
            Ok(())
        });
        // One missing cut-off is one fault.
        let mut told = false;
        faults
            .retain(|f| !matches!(f, HlaError::NoCutoff(_)) || !std::mem::replace(&mut told, true));
        if !faults.is_empty() {
            return Err(HlaErrors(faults));
        }
        let value = Self::of(terms).map_err(|fault| HlaErrors(vec![fault]))?;
        Ok(Reading { value, cautions })
    }

    /// The antibodies that are on any of the lists.
    pub fn union(lists: impl IntoIterator<Item = Self>) -> Result<Self, HlaError> {
        Self::of(lists.into_iter().flat_map(|list| list.terms).collect())
    }

    fn of(mut terms: Vec<Term>) -> Result<Self, HlaError> {
        term::normalise(&mut terms);
        if term::written_len(&terms) > MAX_LIST_BYTES {
            return Err(HlaError::TooLong);
        }
        let antigens = terms.iter().fold(AntigenSet::default(), |all, term| all | term.antigens());
        Ok(Self { terms, antigens })
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn antigens(&self) -> AntigenSet {
        self.antigens
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }
}

fn positive_terms(
    item: &Item,
    cutoff: Option<u32>,
    cautions: &mut Vec<Caution>,
) -> Result<Vec<Term>, HlaError> {
    let anti = item
        .word
        .split_at_checked(5)
        .filter(|(start, rest)| start.eq_ignore_ascii_case("anti-") && !rest.is_empty());
    let (word, value) = mfi::split(anti.map_or(item.word, |(_, rest)| rest), cutoff.is_some());
    // In `A*02:01:4500|A*03:01:500` the last value must not decide for both.
    if mfi::is_within(word, cutoff.is_some()) || (value.is_some() && word.contains('|')) {
        return Err(HlaError::Mfi(item.word.to_owned()));
    }
    let terms = list::terms(word)?;
    if terms.iter().any(|names| names.iter().all(|name| name.antigens.is_empty())) {
        return Err(HlaError::NullAntibody(word.to_owned()));
    }
    let mut strength = value.map(mfi::parse).transpose()?;
    let mut doubtful = mfi::may_end_in_value(word);
    for bracket in &item.brackets {
        let numeric = !bracket.text.contains(char::is_alphabetic);
        let associated = |inner: AntigenSet| inner.iter().any(Antigen::is_associated);
        match bracket.kin(&terms) {
            Kin::Relative(inner) => doubtful |= numeric && (!bracket.attached || associated(inner)),
            // B62(14) is likelier a slip than a value, and as a value it would drop the antibody.
            Kin::Stranger(inner) if !numeric || (bracket.attached && !associated(inner)) => {
                return Err(bracket.unrelated(item));
            }
            _ => strength = strength.max(Some(mfi::parse(bracket.text)?)),
        }
    }
    match (strength, cutoff) {
        (Some(_), None) => return Err(HlaError::NoCutoff(word.to_owned())),
        (Some(strength), Some(cutoff)) if strength < cutoff => return Ok(Vec::new()),
        (None, Some(_)) if doubtful => cautions.push(Caution::NotAnMfi(item.to_string())),
        _ => {}
    }
    cautions.extend(terms.iter().flatten().filter_map(|name| name.caution.clone()));
    Ok(terms.iter().map(|names| Term::new(names, Name::blocked)).collect())
}

impl FromStr for Antibodies {
    type Err = HlaErrors;

    fn from_str(text: &str) -> Result<Self, HlaErrors> {
        Self::read(text, None).map(|reading| reading.value)
    }
}

impl fmt::Display for Antibodies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&term::joined(&self.terms))
    }
}

redacted_debug!(Antibodies);
serde_as_text!(Antibodies, "a patient's antibodies as HLA names", ToString::to_string, {
    "maxLength": MAX_LIST_BYTES,
    "examples": ["A2 B*15:01 DR52 DQ7", ""]
});
