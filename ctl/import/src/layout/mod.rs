//! From a table to quotes, in the plain or the wide layout.

mod assemble;
mod damage;
mod field;
mod header;
mod row;
mod synonyms;
mod unused;
mod values;
mod wide;

pub use field::{Field, Mapping};
pub use header::{MIN_HEADER_SCORE, header_score};

pub use unused::names_an_antigen;

use crate::{Faults, Notice, Options, Pool, Source, notice::Findings, table::Table};
use assemble::Assembly;
use header::Header;
use row::RowReader;

pub fn read(table: Table, options: &Options) -> Result<Pool, Faults> {
    let mut findings = Findings { faults: Vec::new(), warnings: table.warnings };
    let header = Header::find(&table.rows, options, &mut findings)?;
    // Files that were joined end to end repeat their header.
    let body = table.rows[header.index + 1..]
        .iter()
        .filter(|row| row.cells != table.rows[header.index].cells);
    let rows: Vec<_> = body.filter(|row| !row::is_comment(row)).collect();
    unused::check_rows_above(&table.rows[..header.index], &mut findings);
    unused::check_columns(&header, &rows, table.delimited, &mut findings);

    let mut reader = RowReader::new(&header, options, table.delimited, findings);
    let mut assembly = Assembly::default();
    for row in rows {
        if reader.findings.is_full() {
            break;
        }
        if let Some(read) = reader.read(row) {
            assembly.add(read, &mut reader.findings);
        }
    }
    let mut findings = reader.finish();
    let (entries, places) = assembly.finish(&mut findings);
    if entries.is_empty() && findings.faults.is_empty() {
        findings.faults.push(Notice::new("the file has a header and no rows to read"));
    }
    let patients = || entries.iter().filter_map(|entry| entry.quote.patient());
    if patients().count() > 2 && patients().all(|patient| patient.unacceptable.is_empty()) {
        findings
            .warnings
            .push(Notice::new("no patient has an antibody; were they left out of the file?"));
    }
    let source = Source { format: table.format, columns: header.used(), places };
    Ok(Pool { entries, warnings: findings.close()?, is_graph: false, source })
}
