//! What must hold for any file at all.

use kepd_import::{Notice, Options};
use kepd_schemas::{quote::Quote, text::printable};

/// Reads `bytes`, with and without an MFI cut-off. Every message must be safe to print, and every
/// accepted quote must come back unchanged from the JSON in which it is stored.
pub fn read_pool(bytes: &[u8]) {
    let with_cutoff = Options { mfi_cutoff: Some(1000), ..Options::default() };
    for options in [Options::default(), with_cutoff] {
        match kepd_import::read(bytes, &options) {
            Ok(pool) => {
                assert!(!pool.entries.is_empty());
                pool.warnings.iter().for_each(assert_printable);
                for entry in pool.entries {
                    let json = serde_json::to_string(&entry.quote).expect("a quote is JSON");
                    let again = serde_json::from_str::<Quote>(&json).ok();
                    assert!(again == Some(entry.quote), "changed by storing: {json}");
                }
            }
            Err(faults) => {
                assert!(!faults.0.is_empty());
                faults.0.iter().for_each(assert_printable);
            }
        }
    }
}

fn assert_printable(notice: &Notice) {
    let text = notice.to_string();
    assert_eq!(printable(&text), text);
}
