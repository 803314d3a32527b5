//! Puts together what the centers learned, which only a demo can do, and checks it in the clear.

use std::collections::BTreeSet;

use anyhow::{Context, ensure};
use kepd_schemas::admin::RoundResult;
use kepd_schemas::crossmatch::{Untyped, fits};
use kepd_schemas::quote::{DonorId, PatientId};
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::suggestion::{QuoteId, Suggestion};
use serde::Serialize;

use super::deal::Hand;
use crate::output::{count, hanging, paragraph};

#[derive(Serialize)]
pub struct Tally {
    pub protocol: ProtocolKind,
    pub centers: usize,
    pub transplants: Vec<Transplant>,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub bytes: u64,
}

#[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transplant {
    donor: DonorId,
    patient: PatientId,
}

pub fn transplants(
    hands: &[Hand],
    results: &[RoundResult],
    untyped: Untyped,
) -> anyhow::Result<Vec<Transplant>> {
    let all = || results.iter().flat_map(|result| &result.suggestions);
    let quote = |id: &QuoteId| {
        hands.iter().flat_map(|hand| &hand.quotes).find(|quote| QuoteId::of(quote) == *id)
    };
    let transplant = |giver: &Suggestion| {
        let gives = giver.gives.as_ref()?;
        let taker = all().find(|taker| taker.id == gives.to.suggestion)?;
        let donor = quote(&giver.quote)?.donors().iter().find(|donor| donor.id == gives.donor)?;
        let patient = quote(&taker.quote)?.patient()?;
        let agreed = taker.receives.as_ref()?.from.suggestion == giver.id;
        (agreed && fits(donor, patient, untyped))
            .then(|| Transplant { donor: donor.id.clone(), patient: patient.id.clone() })
    };
    let problem = "the centers' results do not form a valid exchange; please report this as a flaw";
    let transplants: Option<BTreeSet<_>> =
        all().filter(|giver| giver.gives.is_some()).map(transplant).collect();
    let transplants = transplants.context(problem)?;
    ensure!(transplants.len() == all().filter(|taker| taker.receives.is_some()).count(), problem);
    Ok(transplants.into_iter().collect())
}

pub fn describe(tally: &Tally, hands: &[Hand], results: &[RoundResult]) -> Vec<String> {
    let mut lines = Vec::new();
    for (hand, result) in hands.iter().zip(results) {
        let learned = if result.suggestions.is_empty() {
            ", and learned of no exchange"
        } else {
            ", and learned:"
        };
        lines.push(format!("{} holds {}{learned}", hand.center, count(hand.quotes.len(), "quote")));
        for Suggestion { quote, receives, gives, .. } in &result.suggestions {
            let receives =
                receives.as_ref().map(|receives| format!("receives from {}", receives.from.center));
            let gives = gives.as_ref().map_or("ends a chain".to_owned(), |gives| {
                format!("donor {} gives to {}", gives.donor, gives.to.center)
            });
            let parts: Vec<_> = receives.into_iter().chain([gives]).collect();
            lines.extend(hanging("  ", format_args!("{quote}: {}", parts.join("; "))));
        }
    }
    lines.push(String::new());
    let arcs: Vec<_> =
        tally.transplants.iter().map(|arc| format!("{}->{}", arc.donor, arc.patient)).collect();
    let seen = if arcs.is_empty() {
        String::new()
    } else {
        format!(", which only the demo sees together: {}", arcs.join(", "))
    };
    lines.extend(paragraph(format_args!("{}{seen}", count(arcs.len(), "transplant"))));
    let Tally { seconds, cpu_seconds, bytes, .. } = tally;
    lines.push(format!(
        "The round took {seconds:.1} s, {cpu_seconds:.1} s of CPU and {:.1} MB of traffic.",
        *bytes as f64 / 1e6
    ));
    lines
}
