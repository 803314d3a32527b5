//! MFI values, and how they are told from the fields of an allele.

use super::{
    HlaError,
    name::{Name, number},
};

/// No allele's second field reaches this.
const SECOND_FIELD_LIMIT: u32 = 2000;
/// Nor any later field this.
const LATER_FIELD_LIMIT: u32 = 300;
/// What joins the names of one word, as in a GL string or between the chains of a bead.
const JOINERS: [char; 6] = ['/', '+', '~', '^', '|', '-'];

/// Parts `A2:4500` and `A*02:01:4500` into name and value. A number that could be a field of the
/// allele is taken as one, which keeps the antibody. Where no values are `expected`, that goes for
/// `A*02:4500` too, as an allele that is not known.
pub(super) fn split(word: &str, expected: bool) -> (&str, Option<&str>) {
    if let Some((name, value)) = word.split_once('=') {
        return (name, Some(value));
    }
    let numeric =
        |text: &str| !text.is_empty() && text.bytes().all(|b| b"0123456789.-".contains(&b));
    let Some((head, last)) = word.rsplit_once(':').filter(|(_, last)| numeric(last)) else {
        return (word, None);
    };
    let name = head.rsplit(JOINERS).next().unwrap_or(head);
    let fields = name.rsplit('*').next().unwrap_or(name);
    let below = |limit| number(last).is_some_and(|field| (1..limit).contains(&field));
    let is_field = match fields.matches(':').count() {
        0 if head.contains('*') => below(if expected { SECOND_FIELD_LIMIT } else { u32::MAX }),
        // Without a star only the shape of A02:01 is an allele.
        0 => last.len() == 2 && below(100) && Name::is_known(&format!("{name}:{last}")),
        1 | 2 => {
            last.len() > 1
                && fields.ends_with(|c: char| c.is_ascii_digit())
                && below(LATER_FIELD_LIMIT)
        }
        _ => false,
    };
    if is_field { (word, None) } else { (head, Some(last)) }
}

/// Whether any of the names that a word joins has a value.
pub(super) fn is_within(word: &str, expected: bool) -> bool {
    let ends = word.match_indices(JOINERS).map(|(at, _)| at).chain([word.len()]);
    ends.map(|end| &word[..end]).any(|names| split(names, expected).1.is_some())
}

/// Whether the last field of an allele could as well be a value.
pub(super) fn may_end_in_value(word: &str) -> bool {
    let Some((head, last)) = word.rsplit_once(':') else { return false };
    let least = if head.contains('*') && !head.contains(':') { 100 } else { 10 };
    number(last).is_some_and(|field| field >= least)
}

/// The whole part of a value, which compares with a whole cut-off as the value does.
pub(super) fn parse(written: &str) -> Result<u32, HlaError> {
    let lower = written.to_ascii_lowercase();
    let text =
        lower.trim_start_matches("mfi").trim_end_matches("mfi").trim_matches([' ', ':', '=']);
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    // 4.500 is a decimal in half the world, and 500,3200 may be two values. Both are refused.
    let whole = match (text.rsplit_once('.'), text.rsplit_once(',')) {
        (Some((whole, fraction)), _)
            if digits(fraction) && (fraction.len() != 3 || whole.len() > 3) =>
        {
            whole
        }
        (_, Some((whole, fraction))) if digits(fraction) && fraction.len() < 3 => whole,
        _ => text,
    };
    // Reading 4,500 as thousands gives the higher value, which keeps the antibody.
    let plain = match whole.split_once([',', ' ', '\'']) {
        Some((high, low)) if (1..=2).contains(&high.len()) && low.len() == 3 => {
            [high, low].concat()
        }
        _ => whole.to_owned(),
    };
    plain.parse().ok().filter(|_| digits(&plain)).ok_or_else(|| HlaError::Mfi(written.to_owned()))
}
