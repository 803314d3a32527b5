//! `kepctl backup`: the running daemon's state in one encrypted file.

use std::path::PathBuf;

use anyhow::ensure;
use kepd_schemas::admin::route;
use serde_json::json;

use crate::client::Client;
use crate::output::{Format, paragraph};
use crate::setup::write_atomically;

/// Save the pool, key share, suggestions and log in one file, encrypted under the store key
#[derive(clap::Args)]
pub struct Args {
    file: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, client: &Client) -> anyhow::Result<()> {
    let name = args.file.display();
    ensure!(
        args.force || !args.file.exists(),
        "{name} exists; choose another name, or add --force"
    );
    let backup = client.post_bytes(route::BACKUP, Vec::new())?;
    write_atomically(&args.file, true, &backup)?;
    args.format.show(&json!({ "file": name.to_string(), "bytes": backup.len() }), |_| {
        paragraph(format_args!("Wrote {name}. It opens only with this center's store.key, so keep a copy of that apart from it."))
    })
}
