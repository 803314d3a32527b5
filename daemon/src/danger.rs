//! What the demo and the tests need, and a real federation must never use. All of it is refused
//! unless every center of the roster is on this machine.

use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{bail, ensure};
use kepd_core::{Batch, Milestone, RowId, Table};
use kepd_engine::Csprng;
use kepd_schemas::roster::Protocol;
use rand::SeedableRng;
use rustix::process::{Signal, getpid, kill_process};

use crate::round::stored_key;
use crate::settings::Settings;
use crate::store::{Store, seal};

/// The ways in which a running daemon can be told to misbehave.
#[derive(clap::Args, Clone, Copy, Default, PartialEq, Eq)]
pub struct Misbehaviour {
    #[arg(long = "danger-crash-at", hide = true)]
    pub crash_point: Option<CrashPoint>,
    /// The seed of a [`Cheat`](crate::round::Cheat).
    #[arg(long = "danger-cheat", hide = true)]
    pub cheat: Option<u64>,
}

pub fn require_loopback(settings: &Settings) -> anyhow::Result<()> {
    ensure!(settings.roster.is_loopback(), "this is only for a roster of loopback addresses");
    Ok(())
}

/// Makes a Paillier key in this one process and writes a share into each center's store.
pub fn deal_key(configs: &[PathBuf]) -> anyhow::Result<()> {
    let centers = configs.iter().map(|path| Settings::load(path));
    let mut centers = centers.collect::<anyhow::Result<Vec<_>>>()?;
    centers.sort_by(|a, b| a.name().cmp(b.name()));
    centers.iter().try_for_each(require_loopback)?;
    let roster = &centers[0].roster;
    let Protocol::Exact { threshold: Some(threshold), key_bits, .. } = roster.protocol else {
        bail!("the scalable protocol needs no key");
    };
    ensure!(roster.names().eq(centers.iter().map(Settings::name)), "name every center once");
    let mut rng = Csprng::from_seed(seal::random());
    let shares = kepd_exact::danger_deal(key_bits, threshold, centers.len(), &mut rng);
    for (center, share) in centers.iter().zip(&shares) {
        let (mut batch, holders) = (Batch::default(), roster.names().cloned().collect());
        batch.put_row(Table::KeyShare, RowId::ONLY, &stored_key(share, holders, true));
        batch.erase_dropped(Table::KeyShare);
        Store::open(&center.config.data_dir, &center.store_key)?.commit(batch)?;
    }
    Ok(())
}

/// Where the daemon kills itself: `before:stage-3`, `after:vote` and so on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CrashPoint {
    Before(Milestone),
    After(Milestone),
}

impl FromStr for CrashPoint {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let (side, milestone) = text.split_once(':').unwrap_or_default();
        let milestone = match milestone {
            "join" => Milestone::Join,
            "manifest" => Milestone::Manifest,
            "vote" => Milestone::Vote,
            "parcels" => Milestone::Parcels,
            "end" => Milestone::End,
            stage => Milestone::Stage(stage.trim_start_matches("stage-").parse()?),
        };
        match side {
            "before" => Ok(Self::Before(milestone)),
            "after" => Ok(Self::After(milestone)),
            _ => bail!("a crash point starts with `before:` or `after:`"),
        }
    }
}

/// Dies as after a power cut, without any cleaning up.
pub fn crash() {
    kill_process(getpid(), Signal::KILL).expect("a process may signal itself");
}
