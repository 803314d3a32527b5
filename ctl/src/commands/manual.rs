//! Man pages and shell completions, from the same definitions as `--help`.

use std::path::Path;

use anyhow::Context;
use clap::CommandFactory;

use super::Cli;
use crate::pool_file::print;

pub fn completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "kepctl", &mut script);
    print(|out| out.write_all(&script))
}

pub fn pages(folder: &Path) -> anyhow::Result<()> {
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
    written.with_context(|| format!("cannot write to {}", folder.display()))
}
