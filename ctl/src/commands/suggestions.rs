//! `kepctl suggestions`: what waits for the clinicians, over all rounds.

use kepd_schemas::admin::route;
use kepd_schemas::suggestion::Suggestion;

use crate::client::Client;
use crate::output::Format;
use crate::output::suggestion::describe_all;

/// List the suggestions that are open or accepted, from all rounds
#[derive(clap::Args)]
pub struct Args {
    /// Also those that are completed, declined, expired or cancelled
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, client: &Client) -> anyhow::Result<()> {
    let mut suggestions: Vec<Suggestion> = client.get(route::SUGGESTIONS)?;
    suggestions.retain(|suggestion| args.all || suggestion.state.holds());
    args.format.show(&suggestions, |suggestions| match suggestions.as_slice() {
        [] => vec!["No suggestion is waiting.".to_owned()],
        some => describe_all(some),
    })
}
