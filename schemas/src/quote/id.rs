//! The names by which a center knows its patients and donors.

use std::{fmt, str::FromStr};

use zeroize::{Zeroize, ZeroizeOnDrop};

use super::QuoteError;
use crate::text::{printable, redacted_debug, serde_as_text};

/// The longest identifier, in characters.
pub const MAX_ID_CHARS: usize = 128;

macro_rules! identifier {
    ($type:ident, $what:literal) => {
        #[doc = concat!("Holds ", $what, ". It never leaves the center.")]
        #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $type(String);

        impl $type {
            /// The text as it was given. `Display` is the form for a terminal.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $type {
            type Err = QuoteError;

            fn from_str(text: &str) -> Result<Self, QuoteError> {
                if text.trim().is_empty() {
                    Err(QuoteError::EmptyId)
                } else if text.chars().count() > MAX_ID_CHARS {
                    Err(QuoteError::LongId)
                } else {
                    Ok(Self(text.to_owned()))
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&printable(&self.0))
            }
        }

        serde_as_text!($type, $what, |id| id.0.clone(), {
            "minLength": 1,
            "maxLength": MAX_ID_CHARS
        });
    };
}

identifier!(PatientId, "the center's own identifier of a patient");
identifier!(DonorId, "the center's own identifier of a donor");

/// A secret that stands for a donor. A center that was offered the donor can refuse them by it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroize, ZeroizeOnDrop)]
pub struct DonorReference([u8; 16]);

impl DonorReference {
    pub fn from_bytes(bytes: [u8; 16]) -> Self {
        Self(bytes)
    }

    pub fn as_bytes(&self) -> &[u8; 16] {
        &self.0
    }
}

impl FromStr for DonorReference {
    type Err = QuoteError;

    fn from_str(text: &str) -> Result<Self, QuoteError> {
        let mut bytes = [0; 16];
        text.split_at_checked(4)
            .filter(|(prefix, _)| prefix.eq_ignore_ascii_case("ref-"))
            .and_then(|(_, digits)| hex::decode_to_slice(digits, &mut bytes).ok())
            .map(|()| Self(bytes))
            .ok_or(QuoteError::Reference)
    }
}

impl fmt::Display for DonorReference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ref-{}", hex::encode(self.0))
    }
}

serde_as_text!(DonorReference, "a donor's reference from a suggestion", ToString::to_string, {
    "pattern": "^ref-[0-9a-fA-F]{32}$"
});
redacted_debug!(PatientId, DonorId, DonorReference);
