//! Makes sure that nothing which bears on a crossmatch is left unread.

use kepd_schemas::{
    hla::Term,
    text::{means_none, quoted},
};

use super::{Field, header::Header, synonyms::key, wide};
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
/// Parts of headers that speak of facts about those.
const ABOUT_STEMS: [&str; 7] = ["date", "lab", "method", "mismatch", "count", "cutoff", "pra"];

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
            if lists * 2 >= cells.len() || speaks_of_hla(&name) {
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
    let lower = header.to_lowercase();
    let words = || lower.split(|c: char| !c.is_alphanumeric());
    // Short stems hide in other words, as "hla" does in "health lab", so they count within words only.
    let has = |stems: &[&str]| words().any(|word| stems.iter().any(|stem| word.contains(stem)));
    let about = words().any(|word| ABOUT_STEMS.iter().any(|stem| word.ends_with(stem)));
    let key = key(header);
    let owners = ["", "patient", "recipient", "candidate", "r", "p"];
    let locus = owners.iter().filter_map(|owner| key.strip_prefix(owner));
    (has(&HLA_STEMS) && !about)
        || locus
            .filter(|rest| rest.len() > 1 || key.len() != 2)
            .any(|rest| wide::Column::from_header(rest).is_some())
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

/// How many words of a text are HLA names, and how many are other words than numbers.
pub struct Names {
    pub hla: usize,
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
