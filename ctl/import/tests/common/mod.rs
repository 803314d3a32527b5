use kepd_import::{Entry, Options, read};

pub const HEADER: &str = "patient,patient_blood,unacceptable,donor,donor_blood,donor_hla";

/// Two pairs, in the plainest form.
pub fn clean() -> String {
    format!("{HEADER}\nP1,A,A2 B7,D1,B,A1 B8 DR17\nP2,B,,D2,A,A2 A24 B62 DR4\n")
}

#[track_caller]
pub fn entries(file: impl AsRef<[u8]>, options: &Options) -> Vec<Entry> {
    read(file.as_ref(), options).map_err(|faults| faults.to_string()).unwrap().entries
}

#[track_caller]
pub fn assert_clean(file: impl AsRef<[u8]>, options: &Options) {
    let shown = String::from_utf8_lossy(file.as_ref());
    assert!(entries(&file, options) == entries(clean(), &Options::default()), "{shown}");
}

#[track_caller]
pub fn assert_refused(file: impl AsRef<[u8]>, cause: &str) {
    let faults = read(file.as_ref(), &Options::default()).expect_err(cause).to_string();
    assert!(faults.contains(cause), "expected {cause:?} in: {faults}");
}
