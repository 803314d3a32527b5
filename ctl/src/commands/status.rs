//! `kepctl status`: peers, key, pool and rounds at a glance.

use std::io::{IsTerminal, Write};
use std::time::Duration;

use kepd_schemas::admin::{Peer, Running, Status};
use kepd_schemas::outcome::{Outcome, SEE_STATUS};
use kepd_schemas::roster::ProtocolKind;

use super::keygen;
use crate::client::Client;
use crate::output::progress::activity;
use crate::output::suggestion::summary;
use crate::output::{Format, count, hanging, json, local, paragraph};

const BAR: usize = 40;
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
        return args.format.show(&client.status()?, describe);
    }
    let mut out = std::io::stdout();
    let (redraw, mut shown) = (out.is_terminal() && !args.format.json, Vec::new());
    loop {
        let lines = match (client.status(), args.format.json) {
            (Ok(status), true) => vec![json(&status)],
            (Ok(status), false) => [describe(&status), vec![String::new()]].concat(),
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

fn describe(status: &Status) -> Vec<String> {
    let mut lines = Vec::new();
    let mut field =
        |label: &str, text: String| lines.extend(hanging(&format!("{label:<13}"), text));
    let Status { center, version, protocol, pool, .. } = status;
    field(
        "Center",
        format!("{center} (kepd {version}, {protocol} protocol, roster {})", status.roster.short()),
    );

    let linked = status.peers.iter().filter(|peer| peer.connected).map(|peer| peer.name.as_str());
    let linked: Vec<_> = linked.collect();
    let names = if linked.is_empty() { String::new() } else { format!(": {}", linked.join(", ")) };
    field("Peers", format!("{} of {} connected{names}", linked.len(), status.peers.len()));
    status.peers.iter().filter(|peer| !peer.connected).for_each(|peer| field("", away(peer)));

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
    field("Pool", format!("{}, {}", count(pool.pairs, "pair"), count(pool.altruists, "altruist")));
    field("Suggestions", format!("{} open, {} accepted", pool.open, pool.accepted));
    for (suggestions, trouble) in [
        (&status.attention.cancelled, "accepted here, but since cancelled by a partner"),
        (&status.attention.outdated, "to be checked again with the partner centers"),
        (&status.attention.partner_left, "a partner center has left the roster"),
    ] {
        if !suggestions.is_empty() {
            let names: Vec<_> = suggestions.iter().map(ToString::to_string).collect();
            field("Attention", format!("{}: {trouble}", names.join(", ")));
        }
    }

    if let Some(running) = &status.running {
        field(
            "Running",
            format!("{} since {}: {}", running.purpose, local(running.started), activity(running)),
        );
        field("", bar(running));
        if running.binding && !running.waiting_for.is_empty() {
            field("", "the selection is kept, and opens when they are back".to_owned());
        }
    } else if let Some(reason) = &status.not_ready {
        field("Not ready", reason.replace(SEE_STATUS, ""));
    }
    let earliest = status
        .earliest_round
        .map_or(String::new(), |time| format!("; none may start before {}", local(time)));
    field("Next round", status.next_round.map_or("not scheduled".to_owned(), local) + &earliest);
    field(
        "Last round",
        status.last_round.as_ref().map_or("none yet".to_owned(), |last| {
            let name = last.round.map_or("the cycle".to_owned(), |round| format!("round {round}"));
            format!("{name} of {}: {}", local(last.started), summary(last))
        }),
    );
    lines
}

fn away(peer: &Peer) -> String {
    let problem = peer.problem.as_deref().unwrap_or("it has not called yet");
    let waiting = if peer.undelivered > 0 {
        format!(" ({} kept for it)", count(peer.undelivered, "message"))
    } else {
        String::new()
    };
    format!("{} is away{waiting}: {}", peer.name, kepd_schemas::text::printable(problem))
}

fn bar(running: &Running) -> String {
    let done = "#".repeat((running.progress * BAR as f64) as usize);
    format!("[{done:.<BAR$}] {:.0}%", running.progress * 100.0)
}
