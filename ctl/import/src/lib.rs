//! Reads the files that transplant centers bring.
//!
//! A [`format`] turns bytes into a table of text, and [`layout`] turns any table into quotes, so
//! every format follows the same rules. Whatever could be read in two ways is a fault.

mod format;
mod graph;
mod layout;
pub mod limits;
mod notice;
mod table;

use std::collections::BTreeMap;

use kepd_schemas::quote::{DonorId, Quote};

pub use format::Encoding;
pub use layout::{Field, Mapping};
pub use notice::{Faults, Notice, Place};

use format::Content;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Columns whose headers are not among the usual ones.
    pub map: Vec<Mapping>,
    /// Headers of columns to leave out, whatever they look like.
    pub ignore: Vec<String>,
    /// The sheet of a workbook. Needed if several hold a pool.
    pub sheet: Option<String>,
    /// The code page of text that is not Unicode.
    pub encoding: Option<Encoding>,
    /// An antibody counts from this MFI value on. Without it, MFI values are refused.
    pub mfi_cutoff: Option<u32>,
}

#[derive(Debug, Default)]
pub struct Pool {
    /// In the file's order. No patient and no donor appears twice.
    pub entries: Vec<Entry>,
    pub warnings: Vec<Notice>,
    /// Whether the file was a compatibility graph, so that its quotes hold no clinical data.
    pub is_graph: bool,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub quote: Quote,
    /// The `center` column, which says who holds the quote in a demo.
    pub center: Option<String>,
}

/// How the file was understood.
#[derive(Debug, Default)]
pub struct Source {
    /// Such as "text separated by commas".
    pub format: String,
    /// The headers that were read, with what each was read as.
    pub columns: Vec<(String, Field)>,
    /// Where each donor stands.
    pub places: BTreeMap<DonorId, Place>,
}

/// Reads a pool file, whose format is told from its content.
pub fn read(bytes: &[u8], options: &Options) -> Result<Pool, Faults> {
    match format::read(bytes, options)? {
        Content::Table(table) => layout::read(table, options),
        Content::Graph(donors) => graph::read(&donors),
    }
}
