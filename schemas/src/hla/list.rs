//! The syntax that typings and antibody lists share: separators, brackets and GL strings.

use std::fmt;

use super::{
    Antigen, AntigenSet, HlaError,
    name::{Name, number, split_letters, without_hla},
};
use crate::text::means_none;

/// The longest list. A spreadsheet's cell holds no more.
pub const MAX_LIST_BYTES: usize = 32 * 1024;

/// A word of a list, with what follows it in brackets.
pub(super) struct Item<'a> {
    pub word: &'a str,
    pub brackets: Vec<Bracket<'a>>,
}

pub(super) struct Bracket<'a> {
    pub text: &'a str,
    /// Whether it follows without a space, as in `B62(15)`.
    pub attached: bool,
}

/// Hands each item of the list to `read`, and returns every fault.
pub(super) fn for_each_item(
    text: &str,
    mut read: impl FnMut(&Item) -> Result<(), HlaError>,
) -> Vec<HlaError> {
    /// With more faults than this the text is no list, and finding each nearest name takes time.
    const MAX_FAULTS: usize = 20;
    tidy(text)
        .and_then(|text| {
            Ok(items(&text)?.iter().filter_map(|item| read(item).err()).take(MAX_FAULTS).collect())
        })
        .unwrap_or_else(|fault| vec![fault])
}

/// Irons out what word processors and pasting do to a list, and closes up `A2 : 4500`.
fn tidy(text: &str) -> Result<String, HlaError> {
    const JOINTS: [char; 4] = [':', '=', '/', '*'];
    if text.len() > MAX_LIST_BYTES {
        return Err(HlaError::TooLong);
    }
    let mut tidy = String::with_capacity(text.len());
    for c in if means_none(text) { "" } else { text }.chars() {
        let c = match c {
            '\u{200b}' | '\u{feff}' | '\u{ad}' => continue,
            '\u{2010}'..='\u{2014}' | '\u{2212}' => '-',
            '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
            '\n' | '\r' | '、' => ';',
            '∗' => '*',
            _ if c.is_whitespace() => ' ',
            _ => c,
        };
        if JOINTS.contains(&c) {
            tidy.truncate(tidy.trim_end().len());
        }
        if c != ' ' || !tidy.ends_with(JOINTS) {
            tidy.push(c);
        }
    }
    Ok(tidy)
}

fn items(mut text: &str) -> Result<Vec<Item<'_>>, HlaError> {
    const SEPARATORS: [char; 3] = [' ', ',', ';'];
    let mut items: Vec<Item> = Vec::new();
    loop {
        let rest = text.trim_start_matches(SEPARATORS);
        let gap = &text[..text.len() - rest.len()];
        let unmatched = || HlaError::Brackets(rest.to_owned());
        if rest.is_empty() {
            return Ok(items);
        }
        if let Some(inside) = rest.strip_prefix(['(', '[']) {
            let (inner, after) = inside.split_once([')', ']']).ok_or_else(unmatched)?;
            let item = items.last_mut().filter(|_| gap.trim().is_empty()).ok_or_else(unmatched)?;
            item.brackets.push(Bracket { text: inner.trim(), attached: gap.is_empty() });
            text = after;
            continue;
        }
        let end = rest.find([' ', ',', ';', '(', '[']).unwrap_or(rest.len());
        let word;
        (word, text) = rest.split_at(end);
        match (word.strip_prefix([':', '=']), items.last_mut()) {
            // The value in `A24(9):4500`.
            (Some(value), Some(item)) if gap.is_empty() => {
                item.brackets.push(Bracket { text: value, attached: false });
            }
            // The first word of `HLA A2`.
            _ if without_hla(word).is_empty() && text.starts_with(' ') => {}
            _ => items.push(Item { word, brackets: Vec::new() }),
        }
    }
}

/// The terms of a word, each as its alternatives. In a GL string `^`, `+` and `~` join things
/// that are all there, while `/` and `|` join things of which any may be.
pub(super) fn terms(word: &str) -> Result<Vec<Vec<Name>>, HlaError> {
    let mut terms = Vec::new();
    for block in word.split('^') {
        let copies = block.split(['+', '~', '|']).map(|copy| {
            if copy.is_empty() {
                Name::parse(word).map(|name| vec![name])
            } else {
                alternatives(copy)
            }
        });
        let copies = copies.collect::<Result<Vec<_>, _>>()?;
        if block.contains('|') {
            terms.push(copies.into_iter().flatten().collect());
        } else {
            terms.extend(copies);
        }
    }
    Ok(terms)
}

fn alternatives(text: &str) -> Result<Vec<Name>, HlaError> {
    if text.starts_with('/') || text.ends_with('/') {
        return Name::parse(text).map(|name| vec![name]);
    }
    let mut names: Vec<Name> = Vec::new();
    for part in text.split('/').flat_map(chains) {
        let name = match names.last() {
            Some(last) if part.starts_with(|c: char| c.is_ascii_digit()) => {
                let stem = stem(last, part).ok_or(HlaError::AmbiguousAllele(text.to_owned()))?;
                Name::parse(&format!("{stem}{part}"))
            }
            _ => Name::parse(part),
        };
        names.push(name?);
    }
    Ok(names)
}

/// The two chains of a bead's name such as `DQA1*05:01-DQB1*02:01`, or else the name alone.
fn chains(text: &str) -> impl Iterator<Item = &str> {
    let pair = text.rsplit_once('-').filter(|(a, b)| a.contains('*') && b.contains('*'));
    let (first, second) = pair.map_or((text, None), |(a, b)| (a, Some(b)));
    std::iter::once(first).chain(second)
}

/// What `short` leaves out after `last`, as in `B51/52`, `A*02:01/03:01` and `A*02:01/05`.
fn stem<'a>(last: &'a Name, short: &str) -> Option<&'a str> {
    let Some(star) = last.text.find('*') else { return Some(split_letters(&last.text).0) };
    let old_style = short.len() >= 4 && short.starts_with('0');
    match last.text.matches(':').count() {
        colons if colons == 0 || short.contains(':') || old_style => Some(&last.text[..=star]),
        1 if short.bytes().take_while(u8::is_ascii_digit).count() < 4 => {
            last.text.find(':').map(|colon| &last.text[..=colon])
        }
        _ => None,
    }
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word)?;
        self.brackets.iter().try_for_each(|bracket| write!(f, " ({})", bracket.text))
    }
}

/// How a bracket relates to the name before it.
pub(super) enum Kin {
    /// It names a broad, a split or an allele of it: `B62(15)`, `B5(51,52)`, `A2(A*02:01)`.
    Relative(AntigenSet),
    /// It names another antigen.
    Stranger(AntigenSet),
    NoName,
}

impl Bracket<'_> {
    pub fn kin(&self, terms: &[Vec<Name>]) -> Kin {
        let Some(name) = terms.iter().flatten().last() else { return Kin::NoName };
        let antigens = |text: &str| match number(text) {
            Some(number) => Antigen::numbered(name.locus, number).map(AntigenSet::from),
            None => Name::parse(text).ok().map(|inner| inner.antigens),
        };
        let parts = self.text.split([',', '/']).map(|part| antigens(part.trim()));
        let Some(parts) = parts.collect::<Option<Vec<_>>>() else { return Kin::NoName };
        let inner = parts.iter().fold(AntigenSet::default(), |all, &part| all | part);
        let named = |text| Antigen::named(text).map(AntigenSet::from).unwrap_or_default();
        // B70 and its splits are B*15 alleles, and many write B71(15).
        let b70_in_b15 =
            inner == named("B15") && name.antigens.leaves().meets(named("B70").leaves());
        if b70_in_b15 || parts.iter().all(|part| part.leaves().meets(name.antigens.leaves())) {
            Kin::Relative(inner)
        } else {
            Kin::Stranger(inner)
        }
    }

    pub fn unrelated(&self, item: &Item) -> HlaError {
        HlaError::Unrelated { name: item.word.to_owned(), inner: self.text.to_owned() }
    }
}
