//! `kepctl accept`, `decline`, `complete` and `release`.

use kepd_schemas::admin::{Decision, Verdict, route};
use kepd_schemas::suggestion::{State, Suggestion};

use crate::client::Client;
use crate::output::suggestion::describe;
use crate::output::{Format, note, warn};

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
    let typing = suggestion.receives.as_ref().and_then(|receives| receives.typing.as_ref());
    if suggestion.state == State::Accepted && typing.is_some_and(|typing| !typing.compatible) {
        warn(format_args!(
            "{} is accepted although the donor's typing does not fit",
            suggestion.id
        ));
    }
    // The decision is stored, so a daemon that has just stopped is no failure of this command.
    let peers = client.status().map(|status| status.peers).unwrap_or_default();
    for peer in peers.iter().filter(|peer| !peer.connected && peer.undelivered > 0) {
        if suggestion.partners().any(|partner| partner.center == peer.name) {
            note(format_args!("note: {} is away, and will be told when it is back", peer.name));
        }
    }
    Ok(())
}
