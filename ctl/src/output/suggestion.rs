//! Suggestions and rounds in words.

use kepd_schemas::admin::{Report, RoundResult};
use kepd_schemas::center::CenterName;
use kepd_schemas::outcome::Outcome;
use kepd_schemas::suggestion::{State, Suggestion};

use super::{count, hanging, local, paragraph};

pub fn describe(suggestion: &Suggestion) -> Vec<String> {
    let Suggestion { id, quote, state, .. } = suggestion;
    let when = match state {
        State::Open => format!("until {}", local(suggestion.expires)),
        _ => format!("on {}", local(suggestion.changed)),
    };
    let mut lines = hanging(&format!("{id:<9} "), format_args!("{quote}: {state} {when}"));
    let mut detail = |text: String| lines.extend(hanging("          ", text));
    if suggestion.outdated && state.holds() {
        let changed = local(suggestion.changed);
        detail(format!(
            "CAUTION: data changed on {changed}; call the partners and crossmatch again"
        ));
    }
    if let Some(receives) = &suggestion.receives {
        let donor = if receives.from_altruist { "an altruist" } else { "a donor" };
        detail(format!(
            "receives from {donor} at {} ({})",
            receives.from.center, receives.from.suggestion
        ));
        let refused = if receives.refused { ", refused from now on" } else { "" };
        detail(format!("  reference {}{refused}", receives.donor_reference));
        if let Some(corrected) = receives.corrected {
            detail(format!("  its center corrected the typing on {}", local(corrected)));
        }
        if let Some(typing) = &receives.typing {
            let verdict = if typing.compatible { "compatible" } else { "NOT COMPATIBLE" };
            detail(format!("  typing: blood group {}, {}", typing.donor.blood, typing.donor.hla));
            detail(format!("  {verdict} with the patient's current quote"));
        }
    }
    detail(match &suggestion.gives {
        Some(gives) => {
            let released = if gives.typing_released { "; typing released" } else { "" };
            format!(
                "donor {} gives to a patient at {} ({}){released}",
                gives.donor, gives.to.center, gives.to.suggestion
            )
        }
        None => "ends a chain: its donor gives to no one in the pool".to_owned(),
    });
    lines
}

pub fn describe_all(suggestions: &[Suggestion]) -> Vec<String> {
    suggestions.iter().map(describe).collect::<Vec<_>>().join(&String::new())
}

/// How it ended, and who took part.
pub fn summary(report: &Report) -> String {
    let mut text = report.outcome.to_string();
    if report.outcome == Outcome::Completed && report.round.is_some() {
        text += &format!(
            ", with a pool of {} at {}",
            report.nodes,
            count(report.participants.len(), "center")
        );
    }
    if !report.absent.is_empty() {
        text += &format!(" (without {})", CenterName::list(&report.absent));
    }
    text
}

pub fn describe_result(RoundResult { report, suggestions }: &RoundResult) -> Vec<String> {
    let round = report.round.unwrap_or_default();
    let mut lines =
        paragraph(format_args!("Round {round}, {}: {}.", local(report.ended), summary(report)));
    if !suggestions.is_empty() {
        lines.push(String::new());
        lines.extend(describe_all(suggestions));
        lines.extend([
            String::new(),
            "These are suggestions: clinicians must review and crossmatch each one.".to_owned(),
        ]);
    } else if report.outcome == Outcome::Completed {
        lines.push("No exchange was found for this center's pairs.".to_owned());
    }
    lines
}
