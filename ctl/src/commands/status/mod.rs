//! `kepctl status`: peers, key, pool and rounds at a glance.

mod attention;

use std::collections::BTreeMap;
use std::io::{IsTerminal, Write};
use std::time::Duration;

use kepd_schemas::admin::{Peer, Running, Status, route};
use kepd_schemas::outcome::{Outcome, SEE_STATUS};
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::suggestion::Suggestion;
use kepd_schemas::text::printable;

use super::keygen;
use crate::client::Client;
use crate::output::progress::activity;
use crate::output::suggestion::summary;
use crate::output::zone::Zone;
use crate::output::{Format, count, exchange, hanging, json, paragraph};

const BAR: usize = 40;
const MOST_EXCHANGES: usize = 5;
const CLEAR_SCREEN: &str = "\x1b[H\x1b[J";

/// Show the peers, the key, the pool, the running round and the last one
#[derive(clap::Args)]
pub struct Args {
    /// Keep it up to date until Ctrl-C
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, client: &Client) -> anyhow::Result<()> {
    if !args.watch {
        return args.format.show(&client.status()?, |status| describe(status, client));
    }
    let mut out = std::io::stdout();
    let (redraw, mut shown) = (out.is_terminal() && !args.format.json, Vec::new());
    loop {
        let lines = match (client.status(), args.format.json) {
            (Ok(status), true) => vec![json(&status)],
            (Ok(status), false) => [describe(&status, client), vec![String::new()]].concat(),
            (Err(error), true) => vec![json(&serde_json::json!({ "error": error.to_string() }))],
            (Err(error), false) => paragraph(error),
        };
        let prefix = if redraw { CLEAR_SCREEN } else { "" };
        if lines != shown && writeln!(out, "{prefix}{}", lines.join("\n")).is_err() {
            return Ok(());
        }
        shown = lines;
        std::thread::sleep(Duration::from_millis(500));
    }
}

fn describe(status: &Status, client: &Client) -> Vec<String> {
    let (mut lines, zone) = (Vec::new(), Zone::of(status));
    let mut field =
        |label: &str, text: String| lines.extend(hanging(&format!("{label:<13}"), text));
    let Status { center, version, protocol, security, pool, .. } = status;
    field(
        "Center",
        format!("{center} (kepd {version}, {protocol} protocol, roster {})", status.roster.short()),
    );
    field("Security", format!("{security}: {}", security.meaning()));

    let linked = status.peers.iter().filter(|peer| peer.connected).map(|peer| peer.name.as_str());
    let linked: Vec<_> = linked.collect();
    let names = if linked.is_empty() { String::new() } else { format!(": {}", linked.join(", ")) };
    field("Peers", format!("{} of {} connected{names}", linked.len(), status.peers.len()));
    status.peers.iter().filter(|peer| !peer.connected).for_each(|peer| field("", trouble(peer)));

    if *protocol == ProtocolKind::Exact {
        field(
            "Key",
            status
                .key
                .as_ref()
                .map_or("none yet; run `kepctl keygen`".to_owned(), keygen::describe),
        );
        if let Some(failed) =
            status.last_keygen.as_ref().filter(|last| last.outcome != Outcome::Completed)
        {
            field("", format!("the last key generation {}", failed.outcome));
        }
    }
    let paused = if pool.paused > 0 { format!("; {} paused", pool.paused) } else { String::new() };
    field(
        "Pool",
        format!("{}, {}{paused}", count(pool.pairs, "pair"), count(pool.altruists, "altruist")),
    );
    field("Suggestions", format!("{} open, {} accepted", pool.open, pool.accepted));
    if pool.open + pool.accepted > 0 {
        exchanges(client).into_iter().for_each(|text| field("", text));
    }
    attention::describe(status).into_iter().for_each(|text| field("Attention", text));

    if let Some(running) = &status.running {
        field(
            "Running",
            format!(
                "{} since {}: {}",
                running.purpose,
                zone.show(running.started),
                activity(running)
            ),
        );
        field("", bar(running));
        if running.binding && !running.waiting_for.is_empty() {
            field("", "the selection is kept, and opens when they are back".to_owned());
        }
    } else if let Some(reason) = &status.not_ready {
        field("Not ready", zone.reword(reason.replace(SEE_STATUS, "")));
    }
    let earliest = status
        .earliest_round
        .map_or(String::new(), |time| format!("; none may start before {}", zone.show(time)));
    field(
        "Next round",
        status.next_round.map_or("not scheduled".to_owned(), |time| zone.show(time)) + &earliest,
    );
    field(
        "Last round",
        status.last_round.as_ref().map_or("none yet".to_owned(), |last| {
            let name = last
                .round
                .map_or("the scheduled round".to_owned(), |round| format!("round {round}"));
            format!("{name} of {}: {}", zone.show(last.started), summary(last, &zone))
        }),
    );
    lines
}

/// The named exchanges that are planned, the next days of surgery first.
fn exchanges(client: &Client) -> Vec<String> {
    let all: Vec<Suggestion> = client.get(route::SUGGESTIONS).unwrap_or_default();
    let planned = all.iter().filter(|suggestion| suggestion.state.holds());
    let by_day: BTreeMap<_, _> = planned
        .filter_map(|it| Some(((it.day.is_none(), it.day, it.exchange.as_ref()?), it)))
        .collect();
    let shown = by_day.values().take(MOST_EXCHANGES).filter_map(|it| exchange::agreement(it));
    let more = (by_day.len() > MOST_EXCHANGES)
        .then(|| format!("and {} more; see `kepctl suggestions`", by_day.len() - MOST_EXCHANGES));
    shown.chain(more).collect()
}

fn trouble(peer: &Peer) -> String {
    let problem = peer.problem.as_deref().unwrap_or("there is no link yet");
    let waiting = if peer.undelivered > 0 {
        format!(" ({} kept for it)", count(peer.undelivered, "message"))
    } else {
        String::new()
    };
    let state = if peer.linked { "gets decisions, but can join no round" } else { "is away" };
    format!("{} {state}{waiting}: {}", peer.name, printable(problem))
}

fn bar(running: &Running) -> String {
    let done = "#".repeat((running.progress * BAR as f64) as usize);
    format!("[{done:.<BAR$}] {:.0}%", running.progress * 100.0)
}
