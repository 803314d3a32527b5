//! Reads the TOML files that administrators edit.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use crate::text::printable;

const MAX_BYTES: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub problem: String,
}

pub fn load<T: DeserializeOwned>(path: &Path) -> Result<T, FileError> {
    parse(&read(path)?).map_err(|problem| FileError { path: path.to_owned(), problem })
}

pub fn read(path: &Path) -> Result<String, FileError> {
    let fail = |problem: String| FileError { path: path.to_owned(), problem };
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(|error| fail(error.to_string()))?;
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| fail(error.to_string()))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(fail("the file is larger than the limit of 1 MiB".into()));
    }
    Ok(decode(&bytes))
}

/// Reads UTF-8, or the UTF-16 that Windows tools write. Names and keys are ASCII, so a legacy
/// encoding can garble only comments and paths.
pub fn decode(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    toml::from_str(text).map_err(|error| {
        let message = printable(error.message().trim());
        match error.span().filter(|span| span.end > 0 && span.len() < text.trim().len()) {
            Some(span) => {
                let breaks = text.bytes().take(span.start).filter(|byte| *byte == b'\n').count();
                format!("line {}: {message}", breaks + 1)
            }
            None => message.into_owned(),
        }
    })
}
