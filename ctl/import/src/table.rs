//! What every format is read into.

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{Notice, Place, limits};

#[derive(Default)]
pub struct Table {
    pub format: String,
    /// The rows that are not blank.
    pub rows: Vec<Row>,
    /// Whether cells are told apart by separators, so that one too few or too many shifts a row.
    pub delimited: bool,
    pub warnings: Vec<Notice>,
    cells: usize,
}

pub struct Row {
    pub place: Place,
    pub cells: Vec<Cell>,
}

#[derive(Clone, PartialEq)]
pub struct Cell {
    pub text: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    /// A JSON array, with its items joined.
    List,
    /// A key that this JSON entry does not have.
    Absent,
    /// A JSON object, with its content joined.
    Nested,
    DateOrTime,
    /// A formula that was saved without its result.
    Uncomputed,
}

pub static EMPTY: Cell = Cell { text: String::new(), kind: Kind::Text };

impl Cell {
    /// Trims what cannot be seen, and composes accents that macOS stores apart.
    pub fn new(text: &str, kind: Kind) -> Self {
        let text = text
            .trim_matches(|c: char| c.is_whitespace() || "\0\u{1a}\u{200b}\u{feff}".contains(c));
        let text =
            if text.is_ascii() || is_nfc(text) { text.to_owned() } else { text.nfc().collect() };
        Self { text, kind }
    }

    /// A number as it would be typed.
    pub fn number(value: f64) -> Self {
        // Beyond 15 digits a spreadsheet has rounded it, which the exponent gives away.
        let rounded = value.abs() >= 1e15;
        Self::new(
            &if rounded { format!("{value:E}").replace('E', "E+") } else { value.to_string() },
            Kind::Text,
        )
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty() && matches!(self.kind, Kind::Text | Kind::List | Kind::Absent)
    }
}

impl Row {
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).unwrap_or(&EMPTY)
    }
}

impl Table {
    pub fn new(format: String) -> Self {
        Self { format, ..Self::default() }
    }

    pub fn push(&mut self, row: Row) -> Result<(), Notice> {
        if row.cells.iter().all(Cell::is_blank) {
            return Ok(());
        }
        self.cells += row.cells.len();
        self.rows.push(row);
        if self.rows.len() > limits::MAX_ROWS + 1 {
            Err(Notice::over_limit(limits::MAX_ROWS, "rows"))
        } else if self.cells > limits::MAX_CELLS {
            Err(Notice::over_limit(limits::MAX_CELLS, "cells"))
        } else {
            Ok(())
        }
    }
}
