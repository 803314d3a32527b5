//! What a column can mean.

use std::{fmt, str::FromStr};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Patient,
    PatientBlood,
    Unacceptable,
    Donor,
    DonorBlood,
    DonorHla,
    Altruist,
    Priority,
    AcceptsBlood,
    RefusedDonors,
    Include,
    Center,
}

impl Field {
    const NAMES: [(Self, &str); 12] = [
        (Self::Patient, "patient"),
        (Self::PatientBlood, "patient_blood"),
        (Self::Unacceptable, "unacceptable"),
        (Self::Donor, "donor"),
        (Self::DonorBlood, "donor_blood"),
        (Self::DonorHla, "donor_hla"),
        (Self::Altruist, "altruist"),
        (Self::Priority, "priority"),
        (Self::AcceptsBlood, "accepts_blood"),
        (Self::RefusedDonors, "refused_donors"),
        (Self::Include, "include"),
        (Self::Center, "center"),
    ];

    pub(super) fn all() -> impl Iterator<Item = Self> {
        Self::NAMES.into_iter().map(|(field, _)| field)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    pub(super) fn is_required(self) -> bool {
        self <= Self::DonorHla
    }

    /// Whether the field is any text, which is kept as it is written.
    pub(super) fn is_name(self) -> bool {
        matches!(self, Self::Patient | Self::Donor | Self::Center)
    }

    /// Whether the field holds HLA names, and so can be spread over several columns.
    pub(super) fn is_hla(self) -> bool {
        matches!(self, Self::Unacceptable | Self::DonorHla)
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// `FIELD=HEADER`: the column with this header holds that field.
#[derive(Clone, Debug)]
pub struct Mapping {
    pub(super) field: Field,
    /// For `donor_a` and its like: the locus of the column's bare numbers.
    pub(super) locus: Option<super::wide::Column>,
    pub(super) header: String,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "write FIELD=HEADER, where FIELD is one of {}, or a locus as in donor_a, donor_b, donor_dr",
    Field::all().map(Field::name).collect::<Vec<_>>().join(", ")
)]
pub struct BadMapping;

impl FromStr for Mapping {
    type Err = BadMapping;

    fn from_str(text: &str) -> Result<Self, BadMapping> {
        let (name, header) = text.split_once('=').ok_or(BadMapping)?;
        let (name, header) = (name.trim().to_ascii_lowercase(), header.trim().to_owned());
        if let Some(field) = Field::all().find(|field| field.name() == name) {
            return Ok(Self { field, locus: None, header });
        }
        let locus = super::wide::Column::from_header(&name).ok_or(BadMapping)?;
        Ok(Self { field: Field::DonorHla, locus: Some(locus), header })
    }
}
