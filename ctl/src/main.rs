//! `kepctl`: the command line for coordinators and administrators.

mod commands;
mod pool_file;

use clap::Parser;

#[derive(Parser)]
#[command(name = "kepctl", version)]
enum Command {
    Check(commands::check::Args),
    Generate(commands::generate::Args),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Check(args) => commands::check::run(args),
        Command::Generate(args) => commands::generate::run(args),
    }
}
