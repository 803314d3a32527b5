//! Excel workbooks.

use std::{
    collections::BTreeMap,
    io::{self, Cursor, Read},
};

use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx};
use kepd_schemas::text::{printable, quoted};

use super::unsupported;
use crate::{
    Notice, Options, Place, layout,
    limits::{MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_SHEETS, MAX_UNPACKED_BYTES},
    table::{Cell, EMPTY, Kind, Row, Table},
};

pub fn read(bytes: &[u8], options: &Options) -> Result<Table, Notice> {
    check_archive(bytes)?;
    let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut book = Book { xlsx, used: Used::default() };
    let sheets = book.xlsx.sheets_metadata().to_vec();
    if sheets.len() > MAX_SHEETS {
        return Err(Notice::over_limit(MAX_SHEETS, "sheets"));
    }
    if let Some(wanted) = &options.sheet {
        let names = || listed(sheets.iter().map(|sheet| &sheet.name));
        let sheet = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let missing =
            || format!("there is no sheet {}; the workbook has {}", quoted(wanted), names());
        return book.table(&sheet.ok_or_else(|| Notice::new(missing()))?.name);
    }

    let mut tables = Vec::new();
    for sheet in &sheets {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            let table = book.table(&sheet.name)?;
            if !table.rows.is_empty() {
                tables.push((layout::header_score(&table.rows, options), &sheet.name, table));
            }
        }
    }
    // A second sheet with a header may hold more patients, or their antibodies.
    let pools: Vec<_> =
        tables.iter().filter(|t| t.0 >= layout::MIN_HEADER_SCORE).map(|t| t.1).collect();
    if pools.len() > 1 {
        let names = listed(pools.into_iter());
        return Err(Notice::new(format!(
            "the sheets {names} all look like pools; choose one with --sheet"
        )));
    }
    tables.sort_by_key(|(score, ..)| std::cmp::Reverse(*score));
    let mut tables = tables.into_iter();
    let (.., mut table) =
        tables.next().ok_or_else(|| Notice::new("the workbook's visible sheets are empty"))?;
    if tables.len() > 0 {
        let others = listed(tables.map(|(_, name, _)| name));
        table.warnings.push(Notice::new(format!("ignored sheets: {others}")));
    }
    Ok(table)
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names.map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}

fn damaged(error: impl ToString) -> Notice {
    Notice::new(format!("the workbook is damaged: {}", printable(&error.to_string())))
}

/// Unpacks every part into nothing first: the sizes that an archive declares may be false.
fn check_archive(bytes: &[u8]) -> Result<(), Notice> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("content.xml").is_some() {
        return Err(unsupported("an OpenDocument file"));
    }
    let mut room = MAX_UNPACKED_BYTES as u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        let too_large = || Notice::over_limit(MAX_UNPACKED_BYTES >> 20, "MiB once unpacked");
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

struct Book<'a> {
    xlsx: Xlsx<Cursor<&'a [u8]>>,
    used: Used,
}

/// How much has been read from all sheets. Shared strings and merged cells let a small file
/// repeat a long text many times.
#[derive(Default)]
struct Used {
    cells: usize,
    text_bytes: usize,
}

impl Used {
    fn put(&mut self, row: &mut Vec<Cell>, column: u32, cell: Cell) -> Result<(), Notice> {
        let column = column as usize;
        self.cells += (column + 1).saturating_sub(row.len()).max(1);
        self.text_bytes += cell.text.len();
        if column >= MAX_COLUMNS {
            return Err(Notice::over_limit(MAX_COLUMNS, "columns"));
        } else if self.cells > MAX_CELLS {
            return Err(Notice::over_limit(MAX_CELLS, "cells"));
        } else if self.text_bytes > MAX_UNPACKED_BYTES {
            return Err(Notice::over_limit(MAX_UNPACKED_BYTES >> 20, "MiB of text"));
        }
        row.resize(row.len().max(column + 1), EMPTY.clone());
        row[column] = cell;
        Ok(())
    }
}

/// The rows that hold something, by index.
type Grid = BTreeMap<u32, Vec<Cell>>;

impl Book<'_> {
    fn table(&mut self, name: &str) -> Result<Table, Notice> {
        let mut grid = self.grid(name)?;
        for region in self.xlsx.merge_cells_by_sheet_name(name).map_err(damaged)? {
            self.fill_down(&mut grid, region)?;
        }
        let mut table = Table::new(format!("xlsx, sheet {}", quoted(name)));
        for (index, cells) in grid {
            table.push(Row { place: Place::Row(index as usize + 1), cells })?;
        }
        Ok(table)
    }

    /// Reads cell by cell, since a sheet's declared range can be vast and empty.
    fn grid(&mut self, name: &str) -> Result<Grid, Notice> {
        let mut grid = Grid::new();
        let mut reader = self.xlsx.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(found) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let cell = cell(&found.value, found.formula.is_some());
            if !cell.is_blank() {
                let row = grid.entry(found.pos.0).or_default();
                self.used.put(row, found.pos.1, cell)?;
            }
            if grid.len() > MAX_ROWS + 1 {
                return Err(Notice::over_limit(MAX_ROWS, "rows"));
            }
        }
        Ok(grid)
    }

    /// A merged cell shows its value beside every row that it spans, and stores it in the first.
    fn fill_down(
        &mut self,
        grid: &mut Grid,
        Dimensions { start, end }: Dimensions,
    ) -> Result<(), Notice> {
        let top = grid.get(&start.0).and_then(|row| row.get(start.1 as usize));
        let Some(top) = top.filter(|top| start.0 < end.0 && !top.is_blank()).cloned() else {
            return Ok(());
        };
        grid.range_mut(start.0 + 1..=end.0)
            .try_for_each(|(_, row)| self.used.put(row, start.1, top.clone()))
    }
}

fn cell(value: &DataRef, has_formula: bool) -> Cell {
    match value {
        DataRef::Int(number) => Cell::new(&number.to_string(), Kind::Text),
        DataRef::Float(number) => Cell::number(*number),
        DataRef::String(text) => Cell::new(text, Kind::Text),
        DataRef::SharedString(text) => Cell::new(text, Kind::Text),
        DataRef::Bool(truth) => Cell::new(&truth.to_string(), Kind::Text),
        DataRef::Error(error) => Cell::new(&error.to_string(), Kind::Text),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            Cell::new("", Kind::DateOrTime)
        }
        DataRef::Empty => Cell::new("", if has_formula { Kind::Uncomputed } else { Kind::Text }),
    }
}
