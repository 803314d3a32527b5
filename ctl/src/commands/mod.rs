//! One file for each command.

mod audit;
mod backup;
mod check;
mod decide;
mod demo;
mod generate;
mod init;
mod keygen;
mod manual;
mod quotes;
mod report;
mod restore;
mod result;
mod roster;
mod round;
mod status;
mod submit;
mod suggestions;
mod withdraw;

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use kepd_schemas::admin::Decision;
use kepd_schemas::config::Config;

use crate::client::Client;

/// Finds kidney exchanges among transplant centers without a central database. Its results are
/// suggestions for clinicians to review.
#[derive(Parser)]
#[command(name = "kepctl", version, max_term_width = 100)]
pub struct Cli {
    /// The center's kepd.toml or its folder [default: ./kepd.toml, or else /etc/kepd/kepd.toml]
    #[arg(
        long,
        short,
        global = true,
        env = "KEPD_CONFIG",
        value_name = "FILE",
        display_order = 99
    )]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Check(check::Args),
    Generate(generate::Args),
    Init(init::Args),
    /// Assemble and check the file that all centers share
    #[command(subcommand)]
    Roster(roster::Command),
    Keygen(keygen::Args),
    Submit(submit::Args),
    Quotes(quotes::Args),
    Withdraw(withdraw::Args),
    /// Start a round outside the schedule, or list the past ones
    #[command(subcommand)]
    Round(round::Command),
    Status(status::Args),
    Result(result::Args),
    Suggestions(suggestions::Args),
    /// Record that the clinicians agree to a suggestion, so that it does not expire
    Accept {
        #[command(flatten)]
        args: decide::Args,
        /// Confirm a new crossmatch, for a pair whose data has changed since the round
        #[arg(long)]
        rechecked: bool,
    },
    /// Turn a suggestion down, which frees its whole cycle or chain at every center
    Decline {
        #[command(flatten)]
        args: decide::Args,
        /// Never suggest this donor for this patient again
        #[arg(long)]
        refuse_donor: bool,
    },
    /// Record that an accepted suggestion's transplants took place; the pair leaves the pool
    Complete(decide::Args),
    /// Send a suggested donor's blood group and HLA typing to the one receiving center
    Release(decide::Args),
    Report(report::Args),
    Audit(audit::Args),
    Backup(backup::Args),
    Restore(restore::Args),
    /// Print the completion script for a shell
    Completions {
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a folder
    #[command(hide = true)]
    Manual {
        folder: PathBuf,
    },
}

impl Cli {
    pub fn run(self) -> anyhow::Result<()> {
        let config = Config::locate(self.config.as_deref());
        let daemon = || Client::new(Config::load(&config)?);
        match self.command {
            Command::Demo(args) => demo::run(args),
            Command::Check(args) => check::run(args),
            Command::Generate(args) => generate::run(args),
            Command::Init(args) => init::run(args, self.config.as_deref()),
            Command::Roster(command) => roster::run(command, &config),
            Command::Keygen(args) => keygen::run(args, &daemon()?),
            Command::Submit(args) => submit::run(args, &daemon()?),
            Command::Quotes(args) => quotes::run(args, &daemon()?),
            Command::Withdraw(args) => withdraw::run(args, &daemon()?),
            Command::Round(command) => round::run(command, &daemon()?),
            Command::Status(args) => status::run(args, &daemon()?),
            Command::Result(args) => result::run(args, &daemon()?),
            Command::Suggestions(args) => suggestions::run(args, &daemon()?),
            Command::Accept { args, rechecked } => {
                decide::run(args, Decision::Accept { rechecked }, &daemon()?)
            }
            Command::Decline { args, refuse_donor } => {
                decide::run(args, Decision::Decline { refuse_donor }, &daemon()?)
            }
            Command::Complete(args) => decide::run(args, Decision::Complete, &daemon()?),
            Command::Release(args) => decide::run(args, Decision::ReleaseTyping, &daemon()?),
            Command::Report(args) => report::run(args, &daemon()?),
            Command::Audit(args) => audit::run(args, &config),
            Command::Backup(args) => backup::run(args, &daemon()?),
            Command::Restore(args) => restore::run(args, &daemon()?),
            Command::Completions { shell } => manual::completions(shell),
            Command::Manual { folder } => manual::pages(&folder),
        }
    }
}
