//! Workbooks.

mod common;

use std::io::{Cursor, Write};

use common::{assert_clean, assert_refused, clean, entries};
use kepd_import::Options;
use zip::{ZipWriter, write::SimpleFileOptions};

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// A sheet of comma-separated cells. One that begins with `<` is its own XML.
fn sheet(rows: &str, after: &str) -> String {
    let cell = |text: &str| match text {
        _ if text.starts_with('<') => text.to_owned(),
        _ => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
    format!(
        "<worksheet><sheetData>{}</sheetData>{after}</worksheet>",
        rows.lines().map(row).collect::<String>()
    )
}

/// The sheets are named S0, S1 and so on. Style 1 is a date.
fn workbook(sheets: &[String]) -> Vec<u8> {
    let each = |xml: &dyn Fn(usize) -> String| (0..sheets.len()).map(xml).collect::<String>();
    let relation = |id, kind, to: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATIONS}/{kind}" Target="{to}"/>"#)
    };
    let names = each(&|n| format!(r#"<sheet name="S{n}" r:id="r{n}"/>"#));
    let paths = each(&|n| relation(n, "worksheet", &format!("worksheets/{n}.xml")));
    let parts = [
        (
            "_rels/.rels",
            format!(
                "<Relationships>{}</Relationships>",
                relation(0, "officeDocument", "xl/workbook.xml")
            ),
        ),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{paths}</Relationships>")),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{names}</sheets></workbook>"#),
        ),
        (
            "xl/styles.xml",
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#
                .to_owned(),
        ),
    ];
    let sheets =
        sheets.iter().enumerate().map(|(n, xml)| (format!("xl/worksheets/{n}.xml"), xml.clone()));
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts.into_iter().map(|(name, xml)| (name.to_owned(), xml)).chain(sheets) {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn with_antibodies(cell: &str) -> Vec<u8> {
    workbook(&[sheet(&clean().replace("A2 B7", cell), "")])
}

#[test]
fn the_sheet_with_the_pool_is_found_or_named() {
    let (pool, notes) = (sheet(&clean(), ""), sheet("Read me first", ""));
    assert_clean(workbook(&[notes, pool.clone()]), &Options::default());
    let two = workbook(&[sheet(&clean().replace("P1", "P9"), ""), pool]);
    assert_refused(&two, "choose one with --sheet");
    assert_clean(two, &Options { sheet: Some("s1".to_owned()), ..Options::default() });
}

#[test]
fn numbers_and_formulas_read_as_they_are_shown() {
    assert_clean(with_antibodies(r#"<c t="str"><f>X1</f><v>A2 B7</v></c>"#), &Options::default());
    let numbered = workbook(&[sheet(&clean().replace("P1", "<c><v>1234567890123</v></c>"), "")]);
    assert_eq!(
        entries(numbered, &Options::default())[0].quote.patient().unwrap().id.as_str(),
        "1234567890123"
    );
}

#[test]
fn a_merged_cell_holds_for_each_of_its_rows() {
    let merged = sheet(&clean(), r#"<mergeCells><mergeCell ref="C2:C3"/></mergeCells>"#);
    let pool = entries(workbook(&[merged]), &Options::default());
    assert_eq!(pool[1].quote.patient().unwrap().unacceptable.to_string(), "A2 B7");
}

#[test]
fn cells_without_their_value_are_refused() {
    assert_refused(
        with_antibodies(r#"<c s="1"><v>45000</v></c>"#),
        "row 2, column \"unacceptable\": the spreadsheet has turned",
    );
    assert_refused(with_antibodies("<c><f>X1</f></c>"), "without its result");
    assert_refused(with_antibodies(r#"<c t="e"><v>#N/A</v></c>"#), "spreadsheet's error");
    assert_refused(with_antibodies(r#"<c t="e"><v>#BUSY!</v></c>"#), "#BUSY!");
}

#[test]
fn damaged_and_outsized_workbooks_are_refused() {
    assert_refused(&with_antibodies("A2")[..300], "damaged");
    assert_refused(with_antibodies(r#"<c r="XFD1048576"><v>1</v></c>"#), "1000 columns");
    let long = format!("{}\n{}", "x".repeat(30_000), ",x\n".repeat(10_000));
    let repeated = sheet(&long, r#"<mergeCells><mergeCell ref="A1:A20000"/></mergeCells>"#);
    assert_refused(workbook(&[repeated]), "256 MiB of text");
}
