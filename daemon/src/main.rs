//! `kepd`: one transplant center's daemon.

mod accept_loop;
mod center;
mod danger;
mod http;
mod mesh;
mod metrics;
mod process;
mod round;
mod service;
mod settings;
mod store;

use std::alloc::System;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use kepd_schemas::config::Config;
use log::LevelFilter;
use zeroizing_alloc::ZeroAlloc;

use crate::danger::Misbehaviour;
use crate::settings::Settings;

/// Secrets pass through types that cannot wipe themselves, such as big integers and JSON buffers.
#[global_allocator]
static ALLOCATOR: ZeroAlloc<System> = ZeroAlloc(System);

/// Finds kidney exchanges together with other transplant centers, without showing them this
/// center's data. Use kepctl to talk to it.
#[derive(Parser)]
#[command(name = "kepd", version)]
struct Args {
    /// The configuration file or its folder [default: ./kepd.toml, or else /etc/kepd/kepd.toml]
    #[arg(long, short, env = "KEPD_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// How much to log: error, warn, info or debug
    #[arg(long, env = "KEPD_LOG", value_name = "LEVEL", default_value = "info")]
    log: LevelFilter,
    #[arg(long, hide = true, num_args = 1..)]
    danger_deal_key: Vec<PathBuf>,
    #[command(flatten)]
    misbehaviour: Misbehaviour,
    /// Ends the daemon with the process that started it, even if that one is killed.
    #[arg(long, hide = true)]
    die_with_parent: bool,
}

fn main() -> ExitCode {
    let args = Args::parse();
    process::start_logging(args.log);
    process::abort_on_panic();
    match run(args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            log::error!("{error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: Args) -> anyhow::Result<()> {
    process::protect()?;
    if args.die_with_parent {
        rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    }
    if !args.danger_deal_key.is_empty() {
        return danger::deal_key(&args.danger_deal_key);
    }
    let settings = Settings::load(&Config::locate(args.config.as_deref()))?;
    if args.misbehaviour != Misbehaviour::default() {
        danger::require_loopback(&settings)?;
    }
    actix::System::new().block_on(service::run(settings, args.misbehaviour))
}
