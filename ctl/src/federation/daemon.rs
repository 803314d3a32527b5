//! One real `kepd` process, which ends with its handle.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};

use anyhow::Context;
use kepd_schemas::center::CenterName;
use kepd_schemas::config::{self, Config};

use crate::client::Client;

pub struct Daemon {
    pub folder: PathBuf,
    pub client: Client,
    program: PathBuf,
    process: Option<Child>,
}

impl Daemon {
    pub fn new(program: &Path, folder: PathBuf) -> anyhow::Result<Self> {
        let client = Client::new(Config::load(&folder.join(config::FILE_NAME))?)?;
        Ok(Self { folder, client, program: program.to_owned(), process: None })
    }

    pub fn name(&self) -> &CenterName {
        &self.client.config.name
    }

    pub fn start(&mut self) -> anyhow::Result<()> {
        self.start_with(|_| {})
    }

    pub fn start_with(&mut self, adjust: impl FnOnce(&mut Command)) -> anyhow::Result<()> {
        self.kill();
        let log = File::options().create(true).append(true).open(self.folder.join("kepd.log"))?;
        let mut command = command(&self.program);
        command.args(["--log", "debug", "--config"]).arg(&self.folder).stderr(log);
        adjust(&mut command);
        self.process = Some(
            command.spawn().with_context(|| format!("cannot run {}", self.program.display()))?,
        );
        Ok(())
    }

    pub fn pid(&self) -> Option<u32> {
        self.process.as_ref().map(Child::id)
    }

    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = process.kill();
            let _ = process.wait();
        }
    }

    /// Reports once that the process has ended by itself.
    pub fn exit(&mut self) -> Option<ExitStatus> {
        let status = self.process.as_mut()?.try_wait().ok()??;
        self.process = None;
        Some(status)
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.join("kepd.log")).unwrap_or_default()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
    }
}

/// In a process group of its own, so that Ctrl-C reaches only the program that cleans up.
pub fn command(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.arg("--die-with-parent").process_group(0).stdin(Stdio::null()).stdout(Stdio::null());
    for inherited in ["CREDENTIALS_DIRECTORY", "NOTIFY_SOCKET", "JOURNAL_STREAM"] {
        command.env_remove(inherited);
    }
    command
}

/// The `kepd` that was built or installed with the running program.
pub fn find_program() -> anyhow::Result<PathBuf> {
    let own = std::env::current_exe()?;
    // Cargo keeps tests and benchmarks one folder below the programs.
    let nearby = own.ancestors().skip(1).take(2).map(Path::to_owned);
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates =
        nearby.chain(std::env::split_paths(&search_path)).map(|folder| folder.join("kepd"));
    candidates
        .find(|program| program.is_file())
        .context("kepd is neither beside kepctl nor on the PATH; build or install both")
}
