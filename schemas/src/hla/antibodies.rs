//! A patient's antibodies, with or without MFI values.

use std::{fmt, str::FromStr};

use super::{
    AntigenSet, Caution, HlaError, HlaErrors, MAX_LIST_BYTES, Reading, Term,
    list::{self, Item, Kin},
    name::{Name, number, split_letters, without_hla},
    term,
};
use crate::text::{redacted_debug, serde_as_text};

/// No allele's second field reaches the first of these, and no later field the second.
const FIELD_LIMITS: (u32, u32) = (2000, 300);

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
    let (word, value) = split_mfi(item.word);
    let terms = list::terms(word)?;
    if terms.iter().any(|names| names.iter().all(|name| name.antigens.is_empty())) {
        return Err(HlaError::NullAntibody(word.to_owned()));
    }
    let mut mfi = value.map(parse_mfi).transpose()?;
    let mut doubtful = word.matches(':').count() > 1
        && word.rsplit(':').next().and_then(number).is_some_and(|field| field >= 10);
    for bracket in &item.brackets {
        let numeric = number(bracket.text).is_some();
        match bracket.kin(&terms) {
            Kin::Relative(inner) => {
                doubtful |=
                    numeric && (!bracket.attached || inner.iter().any(|a| a.is_associated()));
            }
            // B62(14) is likelier a slip than a value, and as a value it would drop the antibody.
            Kin::Stranger if bracket.attached || !numeric => return Err(bracket.unrelated(item)),
            _ => mfi = mfi.max(Some(parse_mfi(bracket.text)?)),
        }
    }
    match (mfi, cutoff) {
        (Some(_), None) => return Err(HlaError::NoCutoff(word.to_owned())),
        (Some(mfi), Some(cutoff)) if mfi < cutoff => return Ok(Vec::new()),
        (None, Some(_)) if doubtful => cautions.push(Caution::NotAnMfi(item.to_string())),
        _ => {}
    }
    cautions.extend(terms.iter().flatten().filter_map(|name| name.caution.clone()));
    Ok(terms.iter().map(|names| Term::new(names, Name::blocked)).collect())
}

/// Parts `A2:4500` and `A*02:01:4500` into name and value. A number that could be a field of the
/// allele is taken as one, which keeps the antibody.
pub(super) fn split_mfi(word: &str) -> (&str, Option<&str>) {
    if let Some((name, value)) = word.split_once('=') {
        return (name, Some(value));
    }
    let Some((head, last)) = word.rsplit_once(':') else { return (word, None) };
    if !last.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        || !last.bytes().all(|b| b.is_ascii_digit() || b".-".contains(&b))
    {
        return (word, None);
    }
    let name = head.rsplit(['/', '+', '~', '^', '|']).next().unwrap_or(head);
    let name = name.rsplit_once('*').map_or(name, |(_, fields)| fields);
    let fits = |limit| last.len() >= 2 && number(last).is_some_and(|field| field < limit);
    let is_field = match name.matches(':').count() {
        0 if head.contains('*') => last.len() == 1 || fits(FIELD_LIMITS.0),
        // Without a star only the shape of A02:01 is an allele.
        0 => last.len() == 2 && split_letters(without_hla(name)).1.len() == 2,
        1 | 2 => name.ends_with(|c: char| c.is_ascii_digit()) && fits(FIELD_LIMITS.1),
        _ => false,
    };
    if is_field { (word, None) } else { (head, Some(last)) }
}

/// The whole part of a value, which compares with a whole cut-off as the value does.
fn parse_mfi(written: &str) -> Result<u32, HlaError> {
    let lower = written.to_ascii_lowercase();
    let text =
        lower.trim_start_matches("mfi").trim_end_matches("mfi").trim_matches([' ', ':', '=']);
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    // A point before three digits is a thousands mark in half the world, so it is refused. So is
    // a comma, unless it follows one or two digits: no MFI is reported as 4,500 meaning 4.5.
    let whole = match text.rsplit_once(['.', ',']) {
        Some((whole, fraction)) if digits(fraction) && fraction.len() != 3 => whole,
        Some((whole, fraction)) if digits(fraction) && digits(whole) && whole.len() > 3 => whole,
        _ => text,
    };
    let plain = match whole.split_once([',', ' ', '\'']) {
        Some((high, low)) if (1..=2).contains(&high.len()) && low.len() == 3 => {
            [high, low].concat()
        }
        _ => whole.to_owned(),
    };
    plain.parse().ok().filter(|_| digits(&plain)).ok_or_else(|| HlaError::Mfi(written.to_owned()))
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
