//! `kepctl`: the command line for coordinators and administrators.

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let Err(error) = kepctl::Cli::parse().run() else { return ExitCode::SUCCESS };
    let _ = writeln!(std::io::stderr(), "error: {error:#}");
    if error.is::<kepctl::federation::Interrupted>() {
        ExitCode::from(130)
    } else {
        ExitCode::FAILURE
    }
}
