//! What needs a coordinator now.

use kepd_schemas::admin::Status;
use kepd_schemas::center::CenterName;
use kepd_schemas::console::ChannelHealth;
use kepd_schemas::outcome::Outcome;
use kepd_schemas::suggestion::{Caution, State, Suggestion};
use kepd_schemas::time::{Day, Time};
use maud::{Markup, html};

use super::widgets::{Tone, from_now, offer};
use crate::console::web::Visit;
use crate::console::words;
use crate::output::zone::Zone;
use crate::output::{FrontEnd, caution, count};

/// The most urgent first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Caution(Caution),
    Center,
    Record(Day),
    Answer(Time),
    Release,
    SetDay,
}

impl Urgency {
    pub fn label(self) -> (Tone, &'static str) {
        match self {
            Self::Caution(_) => (Tone::Urgent, "Caution"),
            Self::Center => (Tone::Urgent, "Problem"),
            Self::Record(_) => (Tone::Due, "To record"),
            Self::Answer(_) => (Tone::Due, "To answer"),
            Self::Release => (Tone::Plain, "Typing"),
            Self::SetDay => (Tone::Good, "Confirmed"),
        }
    }
}

pub struct Task {
    pub urgency: Urgency,
    pub title: Markup,
    pub text: String,
    pub path: Option<String>,
}

pub fn all(visit: &Visit, status: &Status, suggestions: &[Suggestion], zone: &Zone) -> Vec<Task> {
    let today = zone.day(Time::now());
    let task = |it: &Suggestion| {
        let (urgency, text) = next_step(it, today, zone)?;
        let title = offer(it);
        Some(Task { urgency, title, text, path: Some(visit.console.links.suggestion(it.id)) })
    };
    let mut tasks: Vec<_> =
        suggestions.iter().filter_map(task).chain(of_center(status, zone)).collect();
    tasks.sort_by_key(|task| task.urgency);
    tasks
}

pub fn next_step(it: &Suggestion, today: Day, zone: &Zone) -> Option<(Urgency, String)> {
    if let Some(first) = it.cautions.iter().min().filter(|_| it.needs_attention) {
        let all = caution::explain_all(it, zone, FrontEnd::Console);
        let all: Vec<_> = all.iter().map(|text| words::sentence(text)).collect();
        return Some((Urgency::Caution(*first), all.join(" ")));
    }
    let unreleased =
        it.gives.as_ref().filter(|gives| !gives.typing_released && !gives.course.recorded);
    Some(match (it.state, it.day) {
        (State::Open, _) => {
            let (left, time) = (from_now(it.expires), zone.show(it.expires));
            (Urgency::Answer(it.expires), format!("A new offer. It expires {left}, on {time}."))
        }
        (State::Accepted, Some(day)) if it.confirmed && day <= today => (
            Urgency::Record(day),
            format!("Surgery was set for {day}. Record it once it took place."),
        ),
        (State::Accepted, None) if it.confirmed => {
            (Urgency::SetDay, "All have accepted. Agree on the day of surgery.".to_owned())
        }
        (State::Accepted, _) if !it.confirmed => {
            let center = &unreleased?.to.center;
            (
                Urgency::Release,
                format!("Release your donor's typing, so that {center} can crossmatch."),
            )
        }
        _ => return None,
    })
}

fn of_center(status: &Status, zone: &Zone) -> Vec<Task> {
    let Status { attention, unheard, pool, .. } = status;
    let mut tasks = Vec::new();
    let mut add = |title: &str, path: Option<&str>, text: String| {
        let (title, path) = (html! { (title) }, path.map(str::to_owned));
        tasks.push(Task { urgency: Urgency::Center, title, text, path });
    };
    for report in &status.failed_checks {
        let Some(failed) = report.outcome.failed_check() else { continue };
        let text = format!(
            "In round {}, {failed}. That round gave your center no offers. Tell your administrator.",
            report.round.unwrap_or_default()
        );
        add("A center may have cheated", Some("/rounds"), text);
    }
    if !attention.unidentified.is_empty() {
        let what = count(attention.unidentified.len(), "exchange");
        let text = format!(
            "Partners know of {what} with pairs that this pool lacks. Upload the whole pool again."
        );
        add("Pairs are missing", None, text);
    }
    if !unheard.is_empty() {
        let text = format!(
            "It joins no round until {} can say which exchanges it is in.",
            CenterName::list(unheard)
        );
        add("The pool waits for other centers", Some("/pool"), text);
    }
    if pool.to_resubmit > 0 {
        let what = format!("{} of its entries", pool.to_resubmit);
        add(
            "Upload the pool again",
            None,
            format!("An older kepd, which could lose an antibody, read {what}."),
        );
    }
    if pool.unhonoured > 0 {
        let text = format!(
            "The programme's rules cannot honour a limit of {}.",
            count(pool.unhonoured, "patient")
        );
        add("Patients are left out of rounds", Some("/pool?sort=state"), text);
    }
    if status.clock_ahead.is_some() {
        add("This server's clock is wrong", None, "Ask your administrator to set it.".into());
    }
    let channels = status.console.iter().flat_map(|console| &console.channels);
    for trouble in channels.filter_map(ChannelHealth::trouble) {
        add("Notices are delayed", None, words::sentence(&trouble) + " Tell your administrator.");
    }
    if let Some(last) = status.last_round.as_ref().filter(|_| status.running.is_none())
        && let Outcome::Failed { reason } | Outcome::Missed { reason } = &last.outcome
        && last.outcome.failed_check().is_none()
    {
        add(
            "The last round did not take place",
            Some("/rounds"),
            words::plain(&zone.reword(reason)),
        );
    }
    tasks
}
