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

/// The file's text, from UTF-8 or from the UTF-16 that Windows editors write.
pub fn read(path: &Path) -> Result<String, FileError> {
    let fail = |problem: String| FileError { path: path.to_owned(), problem };
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(|error| fail(error.to_string()))?;
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| fail(error.to_string()))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(fail("the file is larger than the limit of 1 MiB".into()));
    }
    // Only comments may hold other characters than ASCII, so a legacy encoding does no harm.
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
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
