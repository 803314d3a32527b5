//! `kepctl keygen`: the federation's Paillier key, made jointly.

use anyhow::{Context, ensure};
use kepd_schemas::admin::{Key, Started, route};
use kepd_schemas::outcome::Outcome;

use crate::client::Client;
use crate::output::progress::Progress;
use crate::output::{Format, paragraph};

/// Generate the exact protocol's key together with all other centers; run it at one of them
#[derive(clap::Args)]
pub struct Args {
    /// Return at once, and leave the daemons to it
    #[arg(long)]
    no_wait: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, client: &Client) -> anyhow::Result<()> {
    let started: Started = client.post(route::KEYGEN, &())?;
    if args.no_wait {
        return args
            .format
            .show(&started, |_| paragraph("Started. Follow it with `kepctl status --watch`."));
    }
    let report =
        Progress::follow(client, started.sequence, |_| false)?.context("it has not ended")?;
    ensure!(report.outcome == Outcome::Completed, "key generation {}", report.outcome);
    let key = client.status()?.key.context("the new key does not fit the roster")?;
    args.format.show(&key, |key| {
        paragraph(format_args!("The federation has a new key: {}.", describe(key)))
    })
}

pub fn describe(key: &Key) -> String {
    let Key { fingerprint, bits, threshold, holders, .. } = key;
    let origin = if key.dealt { "dealt for a demo" } else { "made jointly" };
    format!(
        "{}, {bits} bits, takes {threshold} of {} centers, {origin}",
        fingerprint.short(),
        holders.len()
    )
}
