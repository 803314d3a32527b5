//! Reads one row, and notes every fault in it.

use std::{borrow::Cow, collections::HashMap, fmt::Display, str::FromStr};

use kepd_schemas::{
    blood::BloodGroup,
    hla::{Antibodies, HlaError, Typing},
    quote::{Donor, DonorId, Patient, PatientId},
    text::quoted,
};

use unicode_normalization::UnicodeNormalization;

use super::{
    Field, damage,
    header::{Header, Naming, Source},
    unused::Names,
    values::{blood_groups, priority, references, says_none, yes_or_no},
};
use crate::{
    Notice, Options, Place,
    notice::Findings,
    table::{Cell, Kind, Row},
};

/// What could be read of a row. A part is `None` where a fault was noted.
pub struct ReadRow {
    pub place: Place,
    pub owner: Option<Owner>,
    pub donor_id: Option<DonorId>,
    pub donor: Option<Donor>,
    pub center: Option<String>,
}

/// For whom a row's donor gives.
pub enum Owner {
    Altruist,
    Patient(PatientId, Option<Patient>),
    /// A patient whose other cells are empty, because an earlier row has them.
    Again(PatientId),
}

const PATIENT_FIELDS: [Field; 5] = [
    Field::PatientBlood,
    Field::Unacceptable,
    Field::Priority,
    Field::AcceptsBlood,
    Field::RefusedDonors,
];

pub struct RowReader<'a> {
    header: &'a Header,
    cutoff: Option<u32>,
    delimited: bool,
    pub findings: Findings,
    /// How many donors each KPDGUI node has had.
    donors_of_node: HashMap<String, usize>,
    excluded: Vec<Place>,
    told_of_cutoff: bool,
}

/// A row with one cell, which begins with `#`.
pub fn is_comment(row: &Row) -> bool {
    row.cell(0).text.starts_with('#') && row.cells.iter().skip(1).all(Cell::is_blank)
}

impl<'a> RowReader<'a> {
    pub fn new(header: &'a Header, options: &Options, delimited: bool, findings: Findings) -> Self {
        Self {
            header,
            cutoff: options.mfi_cutoff,
            delimited,
            findings,
            donors_of_node: HashMap::new(),
            excluded: Vec::new(),
            told_of_cutoff: false,
        }
    }

    pub fn finish(mut self) -> Findings {
        if let Some(first) = self.excluded.first() {
            let count = self.excluded.len();
            let message =
                format!("rows marked as not included are left out: {count}, from {first} on");
            self.findings.warnings.push(Notice::new(message));
        }
        self.findings
    }

    pub fn read(&mut self, row: &Row) -> Option<ReadRow> {
        if let Some(fault) = self.shape_fault(row) {
            self.findings.faults.push(Notice::new(fault).at(row.place));
            return None;
        }
        if self.header.of(Field::Include).next().is_some()
            && !self.value(row, Field::Include, yes_or_no)?
        {
            self.excluded.push(row.place);
            return None;
        }
        let owner = match self.optional(row, Field::Altruist, yes_or_no) {
            Some(Some(true)) => self.altruist(row),
            Some(_) => self.patient(row),
            None => None,
        };
        let donor_id = self.donor_id(row);
        let blood = self.value(row, Field::DonorBlood, BloodGroup::from_str);
        let hla = self.typing(row);
        let donor =
            (|| Some(Donor { id: donor_id.clone()?, blood: blood?, hla: hla?, reference: None }))();
        let center = self.optional(row, Field::Center, String::from_str).flatten();
        Some(ReadRow { place: row.place, owner, donor_id, donor, center })
    }

    /// Why the row's cells cannot be trusted to stand under their headers.
    fn shape_fault(&self, row: &Row) -> Option<String> {
        let mut filled = row.cells.iter().filter(|cell| !cell.is_blank());
        if let (Some(only), None) = (filled.next(), filled.next()) {
            return Some(format!(
                "the row holds only {}; complete it or remove it, or begin it with # if it is a remark",
                quoted(&only.text)
            ));
        }
        let (cells, width) = (row.cells.len(), self.header.names.len());
        let sources = || self.header.sources.iter().filter(|source| source.field.is_hla());
        if !self.delimited {
            None
        } else if cells > width {
            // An unquoted list has spilt if its names went past the end or into later columns.
            let first_list = sources().next().map_or(width, |source| source.column);
            let spilt = row.cells[width..].iter().any(|cell| !cell.is_blank())
                || (first_list..width).any(|column| {
                    self.header
                        .sources
                        .iter()
                        .all(|s| s.column != column || s.field == Field::Center)
                        && Names::in_text(&row.cell(column).text).are_a_list()
                });
            spilt.then(|| format!(
                "the row has {cells} cells and the header {width}; a list that holds the separator needs quotation marks around it"
            ))
        } else {
            sources().any(|source| source.column >= cells).then(|| {
                format!(
                    "the row has {cells} cells and the header {width}; it may have been cut off"
                )
            })
        }
    }

    fn notice(&self, row: &Row, source: &Source, message: impl Display) -> Notice {
        Notice::new(message).at(row.place).under(&self.header.name(source.column))
    }

    fn fault(&mut self, row: &Row, source: &Source, message: impl Display) {
        self.findings.faults.push(self.notice(row, source, message));
    }

    fn text<'r>(&mut self, row: &'r Row, source: &Source) -> Option<&'r str> {
        let cell = row.cell(source.column);
        let Some(damage) = damage::of(cell, source.field) else { return Some(&cell.text) };
        self.fault(row, source, damage);
        None
    }

    /// A field that must be filled in. That its column is missing is the header's fault.
    fn value<T, E: Display>(
        &mut self,
        row: &Row,
        field: Field,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Option<T> {
        let source = self.header.of(field).next()?;
        let parsed = match self.text(row, source)? {
            "" if field == Field::Patient => {
                Err("the patient is missing; name them in each of their \
                 donors' rows, or mark a donor without a patient with yes in a column altruist"
                    .to_owned())
            }
            "" => Err(format!("the cell is empty, and {field} is required")),
            text if field.is_name() || text.is_ascii() => {
                parse(text).map_err(|error| error.to_string())
            }
            text => parse(&text.nfkc().collect::<String>()).map_err(|error| error.to_string()),
        };
        parsed.map_err(|message| self.fault(row, source, message)).ok()
    }

    /// The outer `None` is a fault, the inner an empty cell.
    fn optional<T, E: Display>(
        &mut self,
        row: &Row,
        field: Field,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Option<Option<T>> {
        if self.header.of(field).all(|source| says_none(row.cell(source.column))) {
            return Some(None);
        }
        self.value(row, field, parse).map(Some)
    }

    fn identifier<T: FromStr<Err: Display>>(&mut self, row: &Row, field: Field) -> Option<T> {
        let source = self.header.of(field).next()?;
        if let Some(look) = damage::doubt(&row.cell(source.column).text) {
            let message = format!("the identifier looks like {look}; it is kept as it is written");
            self.findings.warnings.push(self.notice(row, source, message));
        }
        self.value(row, field, T::from_str)
    }

    fn altruist(&mut self, row: &Row) -> Option<Owner> {
        let naming = self.header.naming;
        // KPDGUI gives an altruist a stand-in patient of group AB.
        let must_be_empty = |field| match field {
            Field::Patient => naming == Naming::Patient,
            Field::PatientBlood => naming != Naming::Node,
            other => PATIENT_FIELDS.contains(&other),
        };
        let mut sources = self.header.sources.iter();
        let Some(filled) =
            sources.find(|s| must_be_empty(s.field) && !says_none(row.cell(s.column)))
        else {
            return Some(Owner::Altruist);
        };
        self.fault(row, filled, "an altruist has no patient, so this cell must be empty");
        None
    }

    fn patient(&mut self, row: &Row) -> Option<Owner> {
        let id = match self.header.naming {
            Naming::Node => self.value(row, Field::Patient, |node| format!("P{node}").parse()),
            _ => self.identifier(row, Field::Patient),
        };
        let mut details = self.header.sources.iter().filter(|s| PATIENT_FIELDS.contains(&s.field));
        if details.all(|source| row.cell(source.column).is_blank()) {
            return id.map(Owner::Again);
        }
        let blood = self.value(row, Field::PatientBlood, BloodGroup::from_str);
        let unacceptable = self.antibodies(row);
        let priority = self.optional(row, Field::Priority, priority);
        let accepts_blood = self.optional(row, Field::AcceptsBlood, blood_groups);
        let refused_donors = self.optional(row, Field::RefusedDonors, references);
        let id: PatientId = id?;
        let patient = || {
            Some(Patient {
                id: id.clone(),
                blood: blood?,
                accepts_blood: accepts_blood?.unwrap_or_default(),
                unacceptable: unacceptable?,
                priority: priority?,
                refused_donors: refused_donors?.unwrap_or_default(),
            })
        };
        let patient = patient();
        Some(Owner::Patient(id, patient))
    }

    fn donor_id(&mut self, row: &Row) -> Option<DonorId> {
        if self.header.naming != Naming::Node || self.header.of(Field::Donor).next().is_some() {
            return self.identifier(row, Field::Donor);
        }
        let node = &row.cell(self.header.of(Field::Patient).next()?.column).text;
        let count = self.donors_of_node.entry(node.clone()).or_default();
        *count += 1;
        let count = *count;
        self.value(row, Field::Patient, |node| format!("D{node}-{count}").parse())
    }

    fn antibodies(&mut self, row: &Row) -> Option<Antibodies> {
        let header = self.header;
        let first = header.of(Field::Unacceptable).next()?;
        let absent = |source: &Source| match row.cells.get(source.column) {
            Some(cell) => cell.kind == Kind::Absent,
            None => matches!(row.place, Place::Entry(_)),
        };
        if header.of(Field::Unacceptable).all(absent) {
            self.fault(row, first, "the key is missing; for a patient without antibodies write []");
            return None;
        }
        let lists: Vec<_> =
            header.of(Field::Unacceptable).map(|s| self.antibody_list(row, s)).collect();
        let lists: Vec<_> = lists.into_iter().collect::<Option<_>>()?;
        Antibodies::union(lists).map_err(|error| self.fault(row, first, error)).ok()
    }

    fn antibody_list(&mut self, row: &Row, source: &Source) -> Option<Antibodies> {
        match Antibodies::read(self.text(row, source)?, self.cutoff) {
            Ok(reading) => {
                for caution in reading.cautions {
                    self.findings.warnings.push(self.notice(row, source, caution));
                }
                Some(reading.value)
            }
            Err(errors) => {
                for error in errors.0 {
                    let of_cutoff = matches!(error, HlaError::NoCutoff(_));
                    if !(of_cutoff && std::mem::replace(&mut self.told_of_cutoff, true)) {
                        self.fault(row, source, error);
                    }
                }
                None
            }
        }
    }

    fn typing(&mut self, row: &Row) -> Option<Typing> {
        let sources: Vec<&Source> = self.header.of(Field::DonorHla).collect();
        let only = (sources.len() == 1).then_some(*sources.first()?);
        let mut intact = true;
        let mut texts: Vec<Cow<str>> = Vec::new();
        for source in &sources {
            let text = self.text(row, source);
            intact &= text.is_some();
            let text = text.unwrap_or_default();
            texts.push(source.wide.map_or(text.into(), |wide| wide.spell_out(text)));
        }
        let header = self.header;
        let notice = |source: Option<&Source>, message: &dyn Display| Notice {
            column: source.map(|source| header.name(source.column)),
            ..Notice::new(message).at(row.place)
        };
        match Typing::read_cells(texts.iter().map(AsRef::as_ref)) {
            Ok(reading) => {
                self.findings
                    .warnings
                    .extend(reading.cautions.iter().map(|caution| notice(only, caution)));
                intact.then_some(reading.value)
            }
            Err(errors) => {
                for (cell, error) in errors.iter().filter(|(cell, _)| intact || cell.is_some()) {
                    self.findings.faults.push(notice(cell.map(|at| sources[at]).or(only), error));
                }
                None
            }
        }
    }
}
