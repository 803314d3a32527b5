//! The crossmatch of every donor with every other patient. Arcs are computed as they are written,
//! since a large pool has tens of millions.

use std::io::{self, Write};

use kepd_import::Pool;
use kepd_schemas::{
    crossmatch::{Features, Untyped, is_refused},
    quote::{Donor, DonorId, Patient},
};

use super::json;

pub struct Graph<'a> {
    /// Both sorted by identifier.
    donors: Vec<Side<'a, Donor>>,
    patients: Vec<Side<'a, Patient>>,
}

struct Side<'a, T> {
    person: &'a T,
    features: Features,
    /// The position of their quote in the pool.
    entry: usize,
}

fn is_arc(donor: &Side<Donor>, patient: &Side<Patient>) -> bool {
    !donor.features.conflict(&patient.features)
        && donor.entry != patient.entry
        && !is_refused(donor.person, patient.person)
}

impl<'a> Graph<'a> {
    pub fn new(pool: &'a Pool, untyped: Untyped) -> Self {
        let (mut donors, mut patients) = (Vec::new(), Vec::new());
        for (entry, quote) in pool.entries.iter().map(|entry| &entry.quote).enumerate() {
            donors.extend(quote.donors().iter().map(|person| Side {
                person,
                features: Features::of_donor(person, untyped),
                entry,
            }));
            patients.extend(quote.patient().map(|person| Side {
                person,
                features: Features::of_patient(person),
                entry,
            }));
        }
        donors.sort_by_key(|side| &side.person.id);
        patients.sort_by_key(|side| &side.person.id);
        Self { donors, patients }
    }

    /// The donors who can give to the patient of the pool's `entry`th quote.
    pub fn donors_for(&self, person: &Patient, entry: usize) -> Vec<&'a DonorId> {
        let patient = Side { person, features: Features::of_patient(person), entry };
        self.donors
            .iter()
            .filter(|donor| is_arc(donor, &patient))
            .map(|donor| &donor.person.id)
            .collect()
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let patients: Vec<String> =
            self.patients.iter().map(|side| json(side.person.id.as_str())).collect();
        let donors: Vec<String> =
            self.donors.iter().map(|side| json(side.person.id.as_str())).collect();
        write!(
            out,
            r#"{{"patients":[{}],"donors":[{}],"arcs":["#,
            patients.join(","),
            donors.join(",")
        )?;
        let (mut arcs, mut comma) = (String::new(), "");
        for (donor, from) in self.donors.iter().zip(&donors) {
            arcs.clear();
            for (_, to) in
                self.patients.iter().zip(&patients).filter(|(patient, _)| is_arc(donor, patient))
            {
                arcs.extend([comma, r#"{"donor":"#, from, r#","patient":"#, to, "}"]);
                comma = ",";
            }
            out.write_all(arcs.as_bytes())?;
        }
        writeln!(out, "]}}")
    }
}
