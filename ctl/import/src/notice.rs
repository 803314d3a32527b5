//! Faults and warnings, each with its place in the file.

use std::fmt;

use kepd_schemas::text::quoted;

use crate::limits::MAX_FAULTS;

/// A row as a spreadsheet numbers it, or an entry of a JSON list, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Row(usize),
    Entry(usize),
}

/// Text from the file is escaped in `message`, and in `column` when it is displayed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    pub place: Option<Place>,
    /// The column's header.
    pub column: Option<String>,
    pub message: String,
}

impl Notice {
    pub(crate) fn new(message: impl ToString) -> Self {
        Self { place: None, column: None, message: message.to_string() }
    }

    pub(crate) fn at(self, place: Place) -> Self {
        Self { place: Some(place), ..self }
    }

    pub(crate) fn under(self, header: &str) -> Self {
        Self { column: Some(header.to_owned()), ..self }
    }

    pub(crate) fn over_limit(limit: usize, of: &str) -> Self {
        Self::new(format!("the file has more than {limit} {of}, which is the limit"))
    }
}

/// Every fault of a file. Never empty.
#[derive(Debug, thiserror::Error)]
pub struct Faults(pub Vec<Notice>);

impl From<Notice> for Faults {
    fn from(fault: Notice) -> Self {
        Self(vec![fault])
    }
}

/// What has been found so far.
#[derive(Default)]
pub(crate) struct Findings {
    pub faults: Vec<Notice>,
    pub warnings: Vec<Notice>,
}

impl Findings {
    pub fn is_full(&self) -> bool {
        self.faults.len() >= MAX_FAULTS
    }

    /// The warnings, if there was no fault.
    pub fn close(mut self) -> Result<Vec<Notice>, Faults> {
        if self.faults.is_empty() {
            return Ok(self.warnings);
        }
        self.faults.sort_by_key(|fault| fault.place);
        if self.is_full() {
            self.faults.push(Notice::new(format!("reading stopped after {MAX_FAULTS} faults")));
        }
        Err(Faults(self.faults))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Row(number) => write!(f, "row {number}"),
            Self::Entry(number) => write!(f, "entry {number}"),
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.place, self.column.as_deref().map(quoted)) {
            (Some(place @ Place::Entry(_)), Some(key)) => write!(f, "{place}, key {key}: ")?,
            (Some(place), Some(column)) => write!(f, "{place}, column {column}: ")?,
            (Some(place), None) => write!(f, "{place}: ")?,
            (None, Some(column)) => write!(f, "column {column}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.message)
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.as_slice() {
            [fault] => fault.fmt(f),
            faults => {
                write!(f, "{} faults", faults.len())?;
                faults.iter().try_for_each(|fault| write!(f, "\n  {fault}"))
            }
        }
    }
}
