//! `kepctl audit`: shows, exports and verifies the signed log.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use kepd_schemas::admin::{MAX_BODY_BYTES, route};
use kepd_schemas::audit::{self, Entry};
use kepd_schemas::center::PublicKey;
use kepd_schemas::config::Config;
use kepd_schemas::roster::Roster;
use kepd_schemas::text::printable;
use kepd_schemas::toml_file;
use kepd_schemas::value::Digest;
use serde::Serialize;

use crate::client::Client;
use crate::output::table::table;
use crate::output::{Format, local};

/// Show the signed log of submissions, rounds and decisions; --json exports it
#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Check the hash chain and every signature
    Verify {
        /// An export from `kepctl audit --json` [default: the daemon's log]
        file: Option<PathBuf>,
        /// The center's public key [default: this center's, from the roster]
        #[arg(long, value_name = "HEX")]
        key: Option<Box<str>>,
        /// A hash noted at an earlier check, which shows that no entries were cut off since
        #[arg(long, value_name = "HASH")]
        contains: Option<String>,
        #[command(flatten)]
        format: Format,
    },
}

#[derive(Serialize)]
struct Verified {
    entries: usize,
    last_hash: Digest,
}

pub fn run(args: Args, config: &Path) -> anyhow::Result<()> {
    let from_daemon =
        || anyhow::Ok(Client::new(Config::load(config)?)?.get::<Vec<Entry>>(route::AUDIT)?);
    let Some(Command::Verify { file, key, contains, format }) = args.command else {
        let entries = from_daemon()?;
        let verified = verify(&entries, &own_key(config)?);
        args.format.show(&entries, |entries| {
            let footer = verified.as_ref().map(describe).unwrap_or_default();
            [table(["#", "TIME", "USER", "EVENT"], entries.iter().map(row)), footer].concat()
        })?;
        return verified.map(drop);
    };
    let entries = file.map_or_else(from_daemon, |file| {
        read_export(&file).with_context(|| file.display().to_string())
    })?;
    let key = key.map_or_else(|| own_key(config), |key| Ok(key.parse()?))?;
    let verified = verify(&entries, &key)?;
    if let Some(hash) = contains {
        let found =
            entries.iter().any(|entry| entry.hash.to_string().eq_ignore_ascii_case(hash.trim()));
        ensure!(
            found,
            "no entry has that hash: the log was cut or rewritten, or is another center's"
        );
    }
    format.show(&verified, describe)
}

fn own_key(config: &Path) -> anyhow::Result<PublicKey> {
    let config = Config::load(config).context("name the center's public key with --key")?;
    let roster: Roster = toml_file::load(&config.roster)?;
    Ok(roster.center(&config.name).context("the roster does not list this center")?.public_key)
}

fn read_export(file: &Path) -> anyhow::Result<Vec<Entry>> {
    let mut bytes = Vec::new();
    std::fs::File::open(file)?.take(MAX_BODY_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() <= MAX_BODY_BYTES,
        "it is larger than the limit of {} MiB",
        MAX_BODY_BYTES >> 20
    );
    let parsed = serde_json::from_str(&toml_file::decode(&bytes));
    parsed.map_err(|error| {
        anyhow!("not an export from `kepctl audit --json`: {}", printable(&error.to_string()))
    })
}

fn verify(entries: &[Entry], key: &PublicKey) -> anyhow::Result<Verified> {
    let last_hash = audit::verify(entries, key).context("the log fails verification")?;
    Ok(Verified { entries: entries.len(), last_hash })
}

fn describe(verified: &Verified) -> Vec<String> {
    vec![
        format!("All {} entries are intact and signed. The last one's hash is", verified.entries),
        verified.last_hash.to_string(),
    ]
}

fn row(Entry { record, .. }: &Entry) -> [String; 4] {
    let user = record.user.map_or("-".to_owned(), |user| user.0.to_string());
    [record.number.to_string(), local(record.time), user, record.event.to_string()]
}
