//! What the demo says of a round.

use std::collections::BTreeMap;

use kepd_schemas::admin::RoundResult;
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::security::Security;
use kepd_schemas::suggestion::Suggestion;
use serde::Serialize;

use super::deal::Hand;
use super::verify::Matching;
use crate::output::{count, hanging, paragraph};

#[derive(Serialize)]
pub struct Tally {
    pub protocol: ProtocolKind,
    pub security: Security,
    pub centers: usize,
    #[serde(flatten)]
    pub matching: Matching,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub bytes: u64,
    pub message_rounds: u64,
}

/// The longest chain of messages that wait for each other. All centers finish a phase before any
/// begins the next, so each phase adds the waits of the center that has the most. Where gates run side
/// by side, that count varies a little with the timing.
pub fn message_rounds(results: &[RoundResult]) -> u64 {
    let mut longest = BTreeMap::<&str, u64>::new();
    for used in results.iter().flat_map(|result| &result.report.usage) {
        let known = longest.entry(&used.phase).or_default();
        *known = used.message_rounds.max(*known);
    }
    longest.values().sum()
}

/// As in `2 cycles of 3 pairs`, for each size.
fn by_size(sizes: &[usize], kind: &str, member: &str) -> Vec<String> {
    let of = |same: &[usize]| format!("{} of {}", count(same.len(), kind), count(same[0], member));
    sizes.chunk_by(|a, b| a == b).map(of).collect()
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
    let Matching { transplants, cycles, chains, points } = &tally.matching;
    let arcs: Vec<_> =
        transplants.iter().map(|arc| format!("{}->{}", arc.donor, arc.patient)).collect();
    let seen = if arcs.is_empty() {
        String::new()
    } else {
        format!(", which only the demo sees together: {}", arcs.join(", "))
    };
    lines.extend(paragraph(format_args!("{}{seen}", count(arcs.len(), "transplant"))));
    let kinds = [by_size(cycles, "cycle", "pair"), by_size(chains, "chain", "patient")].concat();
    if !kinds.is_empty() {
        let points =
            points.map(|sum| format!(" Their points add up to {sum}.")).unwrap_or_default();
        lines.extend(paragraph(format_args!("They form {}.{points}", kinds.join(", "))));
    }
    let Tally { seconds, cpu_seconds, bytes, .. } = tally;
    lines.push(format!(
        "The round took {seconds:.1} s, {cpu_seconds:.1} s of CPU and {:.1} MB of traffic.",
        *bytes as f64 / 1e6
    ));
    lines
}
