//! One entry of a typing or of an antibody list.

use std::{borrow::Cow, fmt};

use super::{AntigenSet, name::Name};
use crate::text::redacted_debug;

/// A name, or several that the laboratory could not tell apart, in the standard spelling.
#[derive(Clone, PartialEq, Eq)]
pub struct Term {
    text: Cow<'static, str>,
    antigens: AntigenSet,
    /// What would be expressed, if every alternative is a null allele.
    silenced: AntigenSet,
}

impl Term {
    pub(super) fn new(names: &[Name], meaning: impl Fn(&Name) -> AntigenSet) -> Self {
        let union = |of: &dyn Fn(&Name) -> AntigenSet| {
            names.iter().fold(AntigenSet::default(), |all, name| all | of(name))
        };
        let antigens = union(&meaning);
        Self {
            text: match names {
                [name] => name.text.clone(),
                _ => names.iter().map(|name| &*name.text).collect::<Vec<_>>().join("/").into(),
            },
            antigens,
            silenced: if antigens.is_empty() {
                union(&|name| name.silenced)
            } else {
                AntigenSet::default()
            },
        }
    }

    /// Whether `word` is one antigen, allele or group.
    pub fn is_name(word: &str) -> bool {
        Name::is_known(word)
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// In a typing, what the term may express. In an antibody list, what it blocks.
    pub fn antigens(&self) -> AntigenSet {
        self.antigens
    }

    pub(super) fn silenced(&self) -> AntigenSet {
        self.silenced
    }
}

/// Puts terms in an order that does not depend on how they were written. A null allele that is
/// stated twice stays twice, since each cancels one carrier.
pub(super) fn normalise(terms: &mut Vec<Term>) {
    terms.sort_by_cached_key(|term| {
        let locus = (term.antigens | term.silenced).iter().next().map(|antigen| antigen.locus());
        let digits = term.text.bytes().skip_while(|b| !b.is_ascii_digit());
        (locus, digits.take_while(u8::is_ascii_digit).count(), term.text.clone())
    });
    terms.dedup_by(|a, b| a == b && a.silenced.is_empty());
    terms.shrink_to_fit();
}

/// The length of [`joined`]. Within the limit on lists, what is stored can be read again.
pub(super) fn written_len(terms: &[Term]) -> usize {
    terms.iter().map(|term| term.text.len() + 1).sum()
}

pub(super) fn joined(terms: &[Term]) -> String {
    terms.iter().map(Term::as_str).collect::<Vec<_>>().join(" ")
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

redacted_debug!(Term);
