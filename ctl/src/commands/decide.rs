//! `kepctl accept`, `decline`, `complete` and `release`.

use kepd_schemas::admin::{Decision, Verdict, route};
use kepd_schemas::suggestion::Suggestion;

use crate::client::Client;
use crate::output::suggestion::describe;
use crate::output::{Format, note};

#[derive(clap::Args)]
pub struct Args {
    /// The suggestion's name, such as R7-12, or the identifier of its patient or donor
    suggestion: String,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, decision: Decision, client: &Client) -> anyhow::Result<()> {
    let suggestion: Suggestion =
        client.post(route::SUGGESTIONS, &Verdict { target: args.suggestion, decision })?;
    args.format.show(&suggestion, describe)?;
    // The decision is stored, so a daemon that has just stopped is no failure of this command.
    let peers = client.status().map(|status| status.peers).unwrap_or_default();
    for peer in peers.iter().filter(|peer| !peer.connected && peer.undelivered > 0) {
        if suggestion.partners().any(|partner| partner.center == peer.name) {
            note(format_args!("note: {} is away, and will be told when it is back", peer.name));
        }
    }
    Ok(())
}
