//! CSV and TSV, in any encoding.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kepd_fuzz::read_pool(bytes));
