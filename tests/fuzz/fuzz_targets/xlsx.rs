//! Workbooks. A mutated archive seldom passes its checksums, so an input that is no archive is
//! taken as the workbook's XML parts, one a line, and packed here.
#![no_main]

use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

const PARTS: [&str; 7] = [
    "_rels/.rels",
    "xl/_rels/workbook.xml.rels",
    "xl/workbook.xml",
    "xl/styles.xml",
    "xl/sharedStrings.xml",
    "xl/worksheets/sheet1.xml",
    "xl/worksheets/sheet2.xml",
];

fn pack(lines: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in PARTS.into_iter().zip(lines.splitn(PARTS.len(), |&byte| byte == b'\n')) {
        archive.start_file(name, stored)?;
        archive.write_all(xml)?;
    }
    Ok(archive.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"PK\x03\x04") {
        kepd_fuzz::read_pool(bytes);
    } else {
        kepd_fuzz::read_pool(&pack(bytes).expect("writing to memory"));
    }
});
