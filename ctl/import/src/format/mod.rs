//! From bytes to a table.

mod decode;
mod delimited;
pub mod json;
mod json_rows;
mod xlsx;

pub use decode::Encoding;

use crate::{Notice, Options, limits::MAX_FILE_BYTES, table::Table};

pub enum Content {
    Table(Table),
    /// The donors of a graph, by identifier.
    Graph(Vec<(String, json::Value)>),
}

/// How files begin that are often brought by mistake.
const OTHER_FORMATS: [(&[u8], &str); 3] = [
    (b"\xd0\xcf\x11\xe0", "an old .xls workbook, or one with a password"),
    (b"%PDF-", "a PDF"),
    (b"\x1f\x8b", "compressed with gzip"),
];

pub fn read(bytes: &[u8], options: &Options) -> Result<Content, Notice> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Notice::over_limit(MAX_FILE_BYTES >> 20, "MiB"));
    }
    if bytes.starts_with(b"PK\x03\x04") {
        return xlsx::read(bytes, options).map(Content::Table);
    }
    if let Some((_, what)) = OTHER_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(unsupported(what));
    }
    if options.sheet.is_some() {
        return Err(Notice::new("--sheet is given, and the file is not an xlsx workbook"));
    }
    let text = decode::decode(bytes, options.encoding);
    let text = without_fence(&text);
    let start = text.trim_start();
    let after_bracket = start.strip_prefix('[').map(str::trim_start);
    if start.is_empty() {
        Err(Notice::new("the file is empty"))
    } else if start.starts_with("//") || start.starts_with("/*") {
        Err(Notice::new("the file begins with a comment, which neither JSON nor CSV allows"))
    } else if start.starts_with('{')
        || after_bracket.is_some_and(|s| s.starts_with(['{', '[', ']']))
    {
        json_rows::read(json::parse(text)?)
    } else {
        delimited::read(text, options).map(Content::Table)
    }
}

fn unsupported(what: &str) -> Notice {
    Notice::new(format!("the file is {what}; save it as xlsx or as CSV UTF-8"))
}

/// Drops the Markdown fence around pasted text, and keeps its line so that rows keep their numbers.
fn without_fence(text: &str) -> &str {
    let inside = text.strip_prefix("```").and_then(|rest| rest.trim_end().strip_suffix("```"));
    inside.map_or(text, |inside| inside.trim_start_matches(char::is_alphanumeric))
}
