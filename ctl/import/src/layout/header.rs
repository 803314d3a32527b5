//! Finds the header, and what each of its columns holds.

use std::collections::BTreeSet;

use kepd_schemas::text::quoted;

use super::{
    Field,
    synonyms::{self, PATIENT_WORDS, key},
    wide,
};
use crate::{
    Notice, Options,
    limits::{HEADER_WITHIN_ROWS, MAX_COLUMNS},
    notice::Findings,
    table::Row,
};

/// A row that names fewer fields is no header.
pub const MIN_HEADER_SCORE: usize = 2;

pub struct Header {
    /// Its position among the table's rows.
    pub index: usize,
    pub names: Vec<String>,
    pub sources: Vec<Source>,
    /// The columns that `--ignore` names.
    pub dismissed: BTreeSet<usize>,
    pub naming: Naming,
}

/// A column that holds a field, or a part of one.
#[derive(Clone, Copy)]
pub struct Source {
    pub column: usize,
    pub field: Field,
    pub wide: Option<wide::Column>,
}

/// What the patient's column identifies.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    Patient,
    /// A pair, or an altruist.
    Pair,
    /// A node of KPDGUI's template, whose number makes the patient's and the donors' identifiers.
    Node,
}

/// How many fields the likeliest header among the first rows names.
pub fn header_score(rows: &[Row], options: &Options) -> usize {
    Header::likeliest(rows, options).map_or(0, |header| header.score())
}

impl Header {
    pub fn find(rows: &[Row], options: &Options, findings: &mut Findings) -> Result<Self, Notice> {
        let header = Self::likeliest(rows, options).filter(|h| h.score() >= MIN_HEADER_SCORE);
        let header = header.ok_or_else(|| no_header(rows))?;
        header.check(options, &mut findings.faults);
        Ok(header)
    }

    pub fn of(&self, field: Field) -> impl Iterator<Item = &Source> {
        self.sources.iter().filter(move |source| source.field == field)
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.sources.iter().any(|source| source.column == column)
    }

    pub fn used(&self) -> Vec<(String, Field)> {
        self.sources.iter().map(|source| (self.name(source.column), source.field)).collect()
    }

    /// The column's header, or else its number.
    pub fn name(&self, column: usize) -> String {
        let name = self.names.get(column).filter(|name| !name.is_empty());
        name.cloned().unwrap_or_else(|| format!("#{}", column + 1))
    }

    fn likeliest(rows: &[Row], options: &Options) -> Option<Self> {
        let candidates =
            (0..rows.len().min(HEADER_WITHIN_ROWS)).map(|at| Self::at(rows, at, options));
        // Of equals the first is the header, and the others repeat it.
        candidates.rev().max_by_key(Self::score)
    }

    fn score(&self) -> usize {
        self.sources.iter().map(|source| source.field).collect::<BTreeSet<_>>().len()
    }

    fn at(rows: &[Row], index: usize, options: &Options) -> Self {
        let names = names(&rows[index], index.checked_sub(1).map(|above| &rows[above]));
        let mut header = Self {
            index,
            names,
            sources: Vec::new(),
            dismissed: BTreeSet::new(),
            naming: Naming::Patient,
        };
        header.dismissed =
            options.ignore.iter().flat_map(|name| header.columns_named(name)).collect();
        for mapping in &options.map {
            for column in header.columns_named(&mapping.header) {
                let wide =
                    mapping.locus.or_else(|| wide::Column::from_header(&header.name(column)));
                let wide = wide.filter(|_| mapping.field == Field::DonorHla);
                header.sources.push(Source { column, field: mapping.field, wide });
            }
        }
        header.recognise();
        header.sources.sort_by_key(|source| source.column);
        header
    }

    /// By header, or by number as in `#7`.
    fn columns_named(&self, wanted: &str) -> Vec<usize> {
        let number = wanted.strip_prefix('#').and_then(|digits| digits.parse::<usize>().ok());
        if let Some(number) = number.filter(|number| (1..=MAX_COLUMNS).contains(number)) {
            return vec![number - 1];
        }
        let matching = |same: &dyn Fn(&str) -> bool| {
            (0..self.names.len()).filter(|&column| same(&self.name(column))).collect::<Vec<_>>()
        };
        let (exact, wanted_key) = (matching(&|name| name == wanted), key(wanted));
        if exact.is_empty() && !wanted_key.is_empty() {
            matching(&|name| key(name) == wanted_key)
        } else {
            exact
        }
    }

    /// Assigns the columns that the options left open.
    fn recognise(&mut self) {
        let mapped: Vec<Field> = self.sources.iter().map(|source| source.field).collect();
        let open =
            (0..self.names.len()).filter(|c| !self.is_used(*c) && !self.dismissed.contains(c));
        let open: Vec<(usize, String)> =
            open.map(|column| (column, key(&self.names[column]))).collect();
        let kpdgui =
            ["node", "candidatebt"].iter().all(|k| self.names.iter().any(|name| key(name) == *k));
        let mut doubtful = Vec::new();
        for (column, key) in &open {
            let field = match key.as_str() {
                "hla1" | "hla2" if kpdgui => Some(Field::Unacceptable),
                key => synonyms::field(key),
            };
            let wide = wide::Column::from_header(&self.names[*column]);
            let typing = Source { column: *column, field: Field::DonorHla, wide };
            match field {
                Some(field) if field.is_hla() || !mapped.contains(&field) => {
                    self.sources.push(Source { column: *column, field, wide: None });
                }
                None if wide.is_some_and(|wide| wide.owned) => self.sources.push(typing),
                None if wide.is_some() || synonyms::is_typing(key) => doubtful.push(typing),
                _ => {}
            }
        }
        // A typing that names no owner is the donor's, unless the donor's is there beside it.
        doubtful.retain(|new| {
            !self.of(Field::DonorHla).any(|old| match (old.wide, new.wide) {
                (Some(old), Some(new)) => old.same_locus(&new),
                _ => true,
            })
        });
        self.sources.extend(doubtful);

        let shared =
            open.iter().find(|(_, key)| synonyms::is_pair(key) || (kpdgui && key == "node"));
        if let Some(&(column, _)) = shared.filter(|_| self.of(Field::Patient).next().is_none()) {
            self.sources.push(Source { column, field: Field::Patient, wide: None });
            self.naming = if kpdgui { Naming::Node } else { Naming::Pair };
        }
    }

    fn check(&self, options: &Options, faults: &mut Vec<Notice>) {
        let named = options.map.iter().map(|mapping| &mapping.header).chain(&options.ignore);
        for wanted in named.filter(|wanted| self.columns_named(wanted).is_empty()) {
            let hint = self.nearest(&key(wanted));
            faults.push(Notice::new(format!(
                "an option names the column {}, and there is none{hint}",
                quoted(wanted)
            )));
        }
        // A field that is mapped past the header would read as empty in every row.
        for source in self.sources.iter().filter(|source| source.column >= self.names.len()) {
            faults.push(
                Notice::new("the header has no such column").under(&self.name(source.column)),
            );
        }
        for field in Field::all() {
            let columns: Vec<_> =
                self.of(field).map(|source| quoted(&self.name(source.column))).collect();
            let derived = field == Field::Donor && self.naming == Naming::Node;
            if columns.is_empty() && field.is_required() && !derived {
                let hint = self.nearest(&key(field.name()));
                faults.push(Notice::new(format!(
                    "there is no column {field}{hint}; add it, or name its header with --map {field}=HEADER"
                )));
            } else if columns.len() > 1 && !field.is_hla() {
                faults.push(Notice::new(format!(
                    "the columns {} all mean {field}; remove the others, or choose with --map {field}=HEADER",
                    columns.join(" and ")
                )));
            }
        }
        let wide = || self.sources.iter().filter_map(|source| Some((source.column, source.wide?)));
        let third = wide()
            .find(|(at, this)| wide().filter(|(c, w)| c < at && w.same_locus(this)).count() == 2);
        if let Some((column, _)) = third {
            let message = "this is the third column of its locus, so one may be the patient's typing; \
                           remove the patient's, or begin the donor's headers with \"donor\"";
            faults.push(Notice::new(message).under(&self.name(column)));
        }
    }

    /// A hint at the unused header that is closest to a key.
    fn nearest(&self, wanted: &str) -> String {
        let unused = (0..self.names.len()).filter(|&column| !self.is_used(column));
        let nearest = unused.map(|c| (strsim::osa_distance(&key(&self.names[c]), wanted), c)).min();
        nearest
            .filter(|(distance, _)| *distance <= wanted.len() / 3)
            .map(|(_, column)| format!(" (the nearest is {})", quoted(&self.name(column))))
            .unwrap_or_default()
    }
}

/// A row's cells as headers. Under a row that says "Patient" and "Donor", a header that does not
/// tell its owner takes the nearest one to its left.
fn names(row: &Row, above: Option<&Row>) -> Vec<String> {
    let is_owner = |text: &str| {
        text.len() < 12 && (key(text) == "donor" || PATIENT_WORDS.contains(&key(text).as_str()))
    };
    let above = above.filter(|above| {
        above.cells.iter().filter(|cell| is_owner(&cell.text)).take(2).count() == 2
    });
    let mut owner = "";
    let named = row.cells.iter().enumerate().map(|(column, cell)| {
        if let Some(group) =
            above.map(|above| &above.cell(column).text).filter(|text| !text.is_empty())
        {
            owner = if is_owner(group) { group } else { "" };
        }
        if owner.is_empty() || cell.text.is_empty() || synonyms::field(&key(&cell.text)).is_some() {
            cell.text.clone()
        } else {
            format!("{owner} {}", cell.text)
        }
    });
    named.collect()
}

fn no_header(rows: &[Row]) -> Notice {
    let first = rows.first().map(|row| row.cells.iter().take(12).map(|cell| quoted(&cell.text)));
    let first = first.into_iter().flatten().collect::<Vec<_>>().join(", ");
    let cause = if first.starts_with("\"<") {
        "for HTML or XML, save it as xlsx or CSV"
    } else if first.contains('\u{fffd}') {
        "it is not UTF-8 text: name its code page with --encoding"
    } else {
        "name other headers with --map FIELD=HEADER"
    };
    Notice::new(format!(
        "no header with the columns patient, patient_blood, unacceptable, donor, donor_blood and \
         donor_hla is among the first {HEADER_WITHIN_ROWS} rows. The file begins with {first}; {cause}"
    ))
}
