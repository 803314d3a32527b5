//! Makes sure that nothing which bears on a crossmatch is left unread.

use kepd_schemas::{
    hla::Term,
    text::{means_none, quoted},
};

use super::{
    Field,
    header::Header,
    synonyms::{PATIENT_WORDS, key},
    wide,
};
use crate::{Notice, notice::Findings, table::Row};

/// Parts of headers that speak of antibodies or a typing.
const HLA_STEMS: [&str; 14] = [
    "antibod",
    "unaccept",
    "hla",
    "antigen",
    "typing",
    "allele",
    "specificit",
    "eplet",
    "avoid",
    "antikörper",
    "anticorp",
    "anticuerp",
    "mfi",
    "dsa",
];
/// Words of headers that speak of facts about those.
const ABOUT_WORDS: [&str; 10] = [
    "date",
    "lab",
    "laboratory",
    "method",
    "mismatch",
    "mismatches",
    "count",
    "cutoff",
    "pra",
    "cpra",
];

pub fn check_rows_above(rows: &[Row], findings: &mut Findings) {
    for row in rows.iter().filter(|row| !super::row::is_comment(row)) {
        if row.cells.iter().map(|cell| Names::in_text(&cell.text).hla).sum::<usize>() >= 3 {
            let message =
                "this row holds HLA names and stands above the header; move the header to the top";
            findings.faults.push(Notice::new(message).at(row.place));
        }
    }
}

pub fn check_columns(header: &Header, rows: &[&Row], delimited: bool, findings: &mut Findings) {
    // Text past the end of a delimited header is a fault of its row.
    let widest = rows.iter().map(|row| row.cells.len()).max().filter(|_| !delimited);
    let mut ignored = Vec::new();
    for column in (0..header.names.len().max(widest.unwrap_or(0))).filter(|&c| !header.is_used(c)) {
        let name = header.name(column);
        let filled = rows.iter().filter(|row| !means_none(&row.cell(column).text));
        let cells: Vec<_> =
            filled.map(|row| (row.place, Names::in_text(&row.cell(column).text))).collect();
        if !cells.is_empty() && !header.dismissed.contains(&column) {
            let lists = cells.iter().filter(|(_, names)| names.are_a_list()).count();
            if lists * 2 >= cells.len()
                || speaks_of_hla(&name)
                || continues_typing(header, column, rows)
            {
                let message = format!(
                    "this looks like antibodies or a typing, and would not be read; give it a field \
                     with --map unacceptable={0} or --map donor_hla={0}, or, if it has no bearing on \
                     the crossmatch (as the patient's own typing), leave it out with --ignore {0}",
                    quoted(&name)
                );
                findings.faults.push(Notice::new(message).under(&name));
            } else if let Some(field) = misspelt(&name, header) {
                let message = format!(
                    "this may be a misspelling of {field}; correct it, or leave it out with --ignore {}",
                    quoted(&name)
                );
                findings.faults.push(Notice::new(message).under(&name));
            } else if let Some((place, _)) = cells.iter().find(|(_, names)| names.hla > 0) {
                let message = "this cell may name an antigen, and its column is ignored";
                findings.warnings.push(Notice::new(message).at(*place).under(&name));
            }
        }
        if !cells.is_empty() || header.names.get(column).is_some_and(|name| !name.is_empty()) {
            ignored.push(quoted(&name));
        }
    }
    if !ignored.is_empty() {
        findings.warnings.push(Notice::new(format!("ignored columns: {}", ignored.join(", "))));
    }
}

fn speaks_of_hla(header: &str) -> bool {
    // Short stems hide between words, as "hla" does in "health lab", so words are taken singly.
    let words = words(header);
    let named = words.iter().any(|word| HLA_STEMS.iter().any(|stem| word.contains(stem)));
    let about = words.iter().any(|word| ABOUT_WORDS.contains(&word.as_str()));
    // Somebody's typing in the wide layout: `A`, `RA1`, `Patient DR` or `Spender B 1`.
    let is_locus = |text: &str| wide::Column::from_header(text).is_some();
    let key = key(header);
    let owned =
        PATIENT_WORDS.iter().chain(&[""]).filter_map(|owner| key.strip_prefix(owner)).any(is_locus);
    let mut endings = (1..words.len().min(8))
        .map(|from| words[from..].concat())
        .chain(key.get(1..).map(str::to_owned));
    (named && !about)
        || owned
        || (key.ends_with(['1', '2']) && endings.any(|ending| is_locus(&ending)))
}

/// Whether a column of numbers may be one more of the wide layout: it has no header and follows
/// one, as under a merged header, or its header begins with a locus, as `A3` and `DR split` do.
fn continues_typing(header: &Header, column: usize, rows: &[&Row]) -> bool {
    let mut wide = header.sources.iter().filter(|source| source.wide.is_some());
    let words = header.names.get(column).map(|name| words(name)).unwrap_or_default();
    let near = match words.iter().find(|word| *word != "donor") {
        None => wide.any(|source| source.column + 1 == column),
        Some(word) => {
            let letters = word.trim_end_matches(|c: char| c.is_ascii_digit());
            wide.next().is_some() && wide::Column::from_header(letters).is_some()
        }
    };
    near && rows.iter().any(|row| row.cell(column).text.contains(|c: char| c.is_ascii_digit()))
}

/// In lower case, from `HLA lab`, `hla_lab` or `DonorHla`.
fn words(header: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in header.chars() {
        if after_lower && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        after_lower = c.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// The optional field that a header misses by a slip. Without it refusals would be lost.
fn misspelt(name: &str, header: &Header) -> Option<Field> {
    let name = key(name);
    [Field::AcceptsBlood, Field::RefusedDonors, Field::Priority].into_iter().find(|field| {
        let wanted = key(field.name());
        header.of(*field).next().is_none()
            && strsim::osa_distance(&name, &wanted) <= wanted.len() / 6
    })
}

pub fn names_an_antigen(text: &str) -> bool {
    Names::in_text(text).hla > 0
}

/// How many words of a text are HLA names, and how many are other words than numbers.
pub struct Names {
    hla: usize,
    other: usize,
}

impl Names {
    pub fn in_text(text: &str) -> Self {
        let mut names = Self { hla: 0, other: 0 };
        for word in text.split(|c: char| !c.is_alphanumeric() && c != '*') {
            if Term::is_name(word) {
                names.hla += 1;
            } else if word.contains(char::is_alphabetic)
                && !["hla", "anti", "mfi"].iter().any(|w| word.eq_ignore_ascii_case(w))
            {
                names.other += 1;
            }
        }
        names
    }

    pub fn are_a_list(&self) -> bool {
        self.hla > self.other
    }
}
