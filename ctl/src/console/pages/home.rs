//! Home: what needs a person now, the rounds, and the other centers.

use kepd_schemas::admin::{Running, Status, route};
use kepd_schemas::center::CenterName;
use kepd_schemas::suggestion::Suggestion;
use kepd_schemas::text::printable;
use kepd_schemas::time::Time;
use maud::{Markup, html};
use serde_json::json;

use super::Section;
use super::tasks::{self, Task, Urgency};
use super::widgets::{Tone, badge, figures, from_now, offer, state_badge};
use crate::console::web::{Answer, Page, Reply, Visit};
use crate::console::words;
use crate::output::suggestion::summary;
use crate::output::zone::Zone;

/// Of the tasks that are no cautions.
const MOST_TASKS: usize = 10;

pub fn show(visit: &Visit) -> Answer {
    let status = visit.client.status()?;
    let suggestions: Vec<Suggestion> = visit.client.get(route::SUGGESTIONS)?;
    let zone = Zone::of(&status);
    let tasks = tasks::all(visit, &status, &suggestions, &zone);
    let body = html! {
        h1 { "Home" }
        div.with-side {
            div {
                (to_do(visit, &status, &tasks))
                (under_way(visit, &suggestions, &zone))
            }
            div { (rounds(&status, &zone)) (pool(&status)) (peers(&status)) }
        }
    };
    Page::new("Home", Section::Home, body).answer()
}

fn to_do(visit: &Visit, status: &Status, tasks: &[Task]) -> Markup {
    let urgent = tasks.iter().filter(|task| task.urgency <= Urgency::Center).count();
    let (shown, more) = tasks.split_at(tasks.len().min(urgent + MOST_TASKS));
    let is_new = status.pool.pairs + status.pool.altruists == 0;
    html! {
        section.card {
            h2 { "Needs you now" }
            @if is_new {
                p {
                    "The pool is empty. Pairs in it take part in each matching round, and offers \
                     then appear here."
                }
                @if visit.may_act() {
                    p.actions {
                        a.button.primary href="/upload" { "Upload the laboratory's files" }
                        a.button href="/pool/new" { "Add a pair by hand" }
                    }
                }
            } @else if tasks.is_empty() {
                p { "Nothing. New offers appear here after a round." }
            }
            @if !tasks.is_empty() {
                ul.rows { @for Task { urgency, title, text, path } in shown { li {
                    div {
                        p {
                            @if let Some(path) = path {
                                a href=(path) { (title) }
                            } @else { b { (title) } }
                        }
                        p.hint { (text) }
                    }
                    @let (tone, label) = urgency.label();
                    (badge(tone, label))
                } } }
            }
            @if !more.is_empty() { p { a href="/exchanges" { "And " (more.len()) " more" } } }
        }
    }
}

/// The planned exchanges in which nothing is asked of this center.
fn under_way(visit: &Visit, suggestions: &[Suggestion], zone: &Zone) -> Markup {
    let today = zone.day(Time::now());
    let is_quiet =
        |it: &&Suggestion| it.state.holds() && tasks::next_step(it, today, zone).is_none();
    let mut planned: Vec<_> = suggestions.iter().filter(is_quiet).collect();
    planned.sort_by_key(|it| (it.day.is_none(), it.day));
    html! {
        @if !planned.is_empty() {
            section.card {
                h2 { "Under way" }
                ul.rows { @for it in planned.iter().take(MOST_TASKS) { li {
                    div {
                        p { a href=(visit.console.links.suggestion(it.id)) { (offer(it)) } }
                        @if let Some(day) = it.day { p.hint { "Surgery on " (day) } }
                    }
                    (state_badge(it))
                } } }
                @if planned.len() > MOST_TASKS { p { a href="/exchanges" { "All exchanges" } } }
            }
        }
    }
}

fn activity(running: &Running) -> String {
    match running.waiting_for.as_slice() {
        [] => format!("{:.0}% done.", running.progress * 100.0),
        some => format!("It waits for {}.", CenterName::list(some)),
    }
}

fn rounds(status: &Status, zone: &Zone) -> Markup {
    html! {
        section.card {
            h2 { "Matching rounds" }
            @if let Some(running) = &status.running {
                label for="round" { b { "Running: " (running.purpose) } }
                progress #round data-follow value=(running.progress) {}
                p { span #activity { (activity(running)) } " " a href="/" { "Refresh" } }
            }
            p {
                b { "Next: " }
                @match status.next_round {
                    Some(time) => { (zone.show(time)) ", " (from_now(time)) "." },
                    None => {
                        "not scheduled. Any center can " a href="/rounds" { "start one" } "."
                    },
                }
            }
            @if let Some(reason) = status.not_ready.as_ref().filter(|_| status.running.is_none()) {
                p.warning { "No round could start now. " (words::plain(&zone.reword(reason))) }
            }
            @if let Some(last) = &status.last_round {
                p {
                    b { "Last: " } (zone.show(last.started)) ". "
                    (words::plain(&summary(last, zone)))
                }
            }
            p.hint { "Security is " (status.security) ": " (status.security.meaning()) "." }
        }
    }
}

fn pool(Status { pool, .. }: &Status) -> Markup {
    let numbers = [(pool.pairs, "Pairs"), (pool.altruists, "Altruists"), (pool.paused, "Paused")];
    html! {
        section.card {
            h2 { a href="/pool" { "Your pool" } }
            (figures(numbers))
        }
    }
}

fn peers(status: &Status) -> Markup {
    html! {
        section.card {
            h2 { "Other centers" }
            ul.rows { @for peer in &status.peers { li {
                div {
                    p { (peer.name) }
                    @if let Some(problem) = peer.problem.as_ref().filter(|_| !peer.connected) {
                        p.hint { (words::plain(&printable(problem))) }
                    }
                }
                @match (peer.connected, peer.linked) {
                    (true, _) => (badge(Tone::Good, "Connected")),
                    (false, true) => (badge(Tone::Due, "No rounds")),
                    (false, false) => (badge(Tone::Due, "Away")),
                }
            } } }
        }
    }
}

/// For the script that moves the bar: `null` once nothing runs.
pub fn progress(visit: &Visit) -> Answer {
    let running = visit.client.status()?.running;
    let state = running.map(|it| json!({"progress": it.progress, "activity": activity(&it)}));
    Ok(Reply::File { kind: "application/json", name: None, bytes: json!(state).to_string().into() })
}
