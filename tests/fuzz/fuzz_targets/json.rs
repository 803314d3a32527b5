//! JSON rows and graphs.
#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    if !matches!(bytes.first(), Some(b'[' | b'{')) {
        return Corpus::Reject;
    }
    kepd_fuzz::read_pool(bytes);
    Corpus::Keep
});
