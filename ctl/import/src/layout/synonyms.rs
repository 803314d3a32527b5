//! The headers that people give each field.

use unicode_normalization::UnicodeNormalization;

use super::Field;

pub const PATIENT_WORDS: [&str; 6] = ["patient", "recipient", "candidate", "recip", "pat", "pt"];
const IDENTIFIER: &[&str] = &["", "id", "identifier", "number", "no", "nr", "code"];
const BLOOD: &[&str] = &[
    "blood",
    "bloodgroup",
    "bloodtype",
    "abo",
    "ab0",
    "abogroup",
    "abotype",
    "abobloodgroup",
    "aborh",
    "bg",
    "bt",
];
const ANTIBODIES: &[&str] = &[
    "unacceptable",
    "unacceptables",
    "unacceptableantigens",
    "unacceptableantigen",
    "unacceptablehla",
    "unacceptablehlaantigens",
    "antibodies",
    "antibody",
    "hlaantibodies",
    "antihla",
    "antihlaantibodies",
    "antibodyspecificities",
    "avoids",
    "ua",
    "uas",
];
const TYPING: &[&str] =
    &["hla", "hlatyping", "hlatype", "hlaantigens", "typing", "antigens", "tissuetype", "glstring"];
/// What follows the name of a list that has a column for each class, unless a number does.
const PARTS: &[&str] = &["", "classi", "classii", "class1", "class2", "mfi"];
const OTHERS: [(Field, &[&str]); 6] = [
    (
        Field::Altruist,
        &[
            "altruist",
            "altruistic",
            "isaltruist",
            "altruisticdonor",
            "ndd",
            "nondirected",
            "nondirecteddonor",
        ],
    ),
    (Field::Priority, &["priority", "patientpriority"]),
    (
        Field::AcceptsBlood,
        &["acceptsblood", "acceptedbloodgroups", "acceptablebloodgroups", "acceptsabo"],
    ),
    (Field::RefusedDonors, &["refuseddonors", "refuseddonor", "refused"]),
    (Field::Include, &["include", "included", "includeinmatchrun", "includeinmatchhrun"]),
    (Field::Center, &["center", "centre"]),
];

/// A header without its case, spaces and punctuation.
pub fn key(header: &str) -> String {
    const LONGEST: usize = 200;
    if header.is_ascii() {
        let letters = header.chars().take(LONGEST).filter(char::is_ascii_alphanumeric);
        return letters.map(|c| c.to_ascii_lowercase()).collect();
    }
    header
        .chars()
        .take(LONGEST)
        .nfkc()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The field that a key names beyond doubt.
pub fn field(key: &str) -> Option<Field> {
    if let Some(rest) = PATIENT_WORDS.iter().find_map(|word| owned_by(key, word)) {
        if IDENTIFIER.contains(&rest) {
            return Some(Field::Patient);
        } else if BLOOD.contains(&rest) {
            return Some(Field::PatientBlood);
        } else if is_list(rest, ANTIBODIES) {
            return Some(Field::Unacceptable);
        }
    }
    match owned_by(key, "donor") {
        Some(rest) if IDENTIFIER.contains(&rest) => Some(Field::Donor),
        Some(rest) if BLOOD.contains(&rest) => Some(Field::DonorBlood),
        Some(rest) if is_list(rest, TYPING) => Some(Field::DonorHla),
        _ if is_list(key, ANTIBODIES) => Some(Field::Unacceptable),
        _ => OTHERS.iter().find(|(_, keys)| keys.contains(&key)).map(|&(field, _)| field),
    }
}

/// Whether a key names a typing and not whose it is.
pub fn is_typing(key: &str) -> bool {
    TYPING.contains(&key)
}

/// Whether a key names the identifier that a patient and their donors share.
pub fn is_pair(key: &str) -> bool {
    key.strip_prefix("pair").is_some_and(|rest| IDENTIFIER.contains(&rest))
}

/// What is left of `donorblood`, `donorsblood` or `blooddonor` without its owner.
fn owned_by<'a>(key: &'a str, owner: &str) -> Option<&'a str> {
    let rest = key.strip_prefix(owner).or_else(|| key.strip_suffix(owner))?;
    Some(rest.strip_prefix('s').unwrap_or(rest))
}

fn is_list(key: &str, names: &[&str]) -> bool {
    names
        .iter()
        .filter_map(|name| key.strip_prefix(name))
        .any(|rest| PARTS.contains(&rest) || rest.parse::<u8>().is_ok())
}
