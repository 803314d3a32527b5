//! `kepctl demo`: a whole federation on this machine, through the same daemons as production.

mod cheat;
mod consoles;
pub mod deal;
mod tally;
mod verify;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use anyhow::{Context, anyhow, ensure};
use clap::builder::RangedU64ValueParser;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::policy::{Policy, Wait};
use kepd_schemas::roster::{MAX_CENTERS, ProtocolKind};
use kepd_schemas::security::Security;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use self::cheat::Cheater;
use self::deal::Hand;
use self::tally::Tally;
use self::verify::Verifier;
use crate::federation::Federation;
use crate::output::progress::Progress;
use crate::output::{Format, count, note, warn};
use crate::policy::{self, CapOptions, PolicyOptions};
use crate::pool_file::{self, ReadOptions};

/// Run a round among real daemons on this machine, and show what each center learns
#[derive(clap::Args)]
pub struct Args {
    /// A pool or a kep_solver graph [default: a small built-in pool]
    file: Option<PathBuf>,
    /// [default: exact where the pool and the other options allow it, and otherwise scalable]
    #[arg(long, value_name = "exact|scalable")]
    protocol: Option<ProtocolKind>,
    /// active catches a computing center that cheats, and needs the scalable protocol
    /// [default: active, or semi-honest for the exact protocol]
    #[arg(long, value_name = "active|semi-honest")]
    security: Option<Security>,
    /// Have one computing center change one bit of one message, all drawn from this number
    #[arg(long, value_name = "SEED", conflicts_with_all = ["repeat", "console"])]
    cheat: Option<u64>,
    /// How many centers share the pool [default: 3, or those in the file's `center` column]
    #[arg(long, value_name = "K", value_parser = RangedU64ValueParser::<usize>::new().range(2..=MAX_CENTERS as u64))]
    centers: Option<usize>,
    #[command(flatten)]
    policy: PolicyOptions,
    #[command(flatten)]
    caps: CapOptions,
    /// Generate the exact protocol's key jointly, as a real federation does
    #[arg(long)]
    joint_key: bool,
    /// Run this many independent rounds on the same pool
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
    /// Then serve each center's console on this machine, until Ctrl-C
    #[arg(long)]
    console: bool,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut policy = args.policy.load()?.policy;
    args.caps.apply(&mut policy);
    let pool = match &args.file {
        Some(file) => pool_file::load(file, &args.read, policy.untyped)?,
        None => kepd_import::read(include_bytes!("pool.csv"), &Default::default())
            .map_err(|faults| anyhow!("{faults}"))?,
    };
    policy::admit(&policy, &pool)?;
    let mut hands = deal::deal(&pool.entries, args.centers)?;
    let (protocol, centers) = (choose_protocol(&args, &policy, &hands)?, hands.len());
    if protocol == ProtocolKind::Scalable && centers == 2 {
        note("Adding a third node without pairs, since three centers must compute.");
        let is_free = |name: &String| {
            hands.iter().all(|hand| !hand.center.as_str().eq_ignore_ascii_case(name))
        };
        let name = (1..)
            .map(|number| format!("node-{number}"))
            .find(is_free)
            .expect("two names are taken at most");
        hands.push(Hand { center: name.parse()?, quotes: Vec::new() });
    }

    let mut federation = set_up(&args, protocol, &policy, &hands)?;
    let cheater = args.cheat.map(|seed| Cheater::prepare(&mut federation, seed)).transpose()?;
    let verifier = Verifier::new(&hands, &policy);
    for round in 0..args.repeat {
        if round > 0 {
            federation.decline_all()?;
        }
        let since = Instant::now();
        let results = match &cheater {
            Some(cheater) => cheater.round(&mut federation)?,
            None => {
                let mut progress = Progress::new();
                federation.round(move |running| progress.show(running))?
            }
        };
        if results[0].report.outcome == Outcome::Empty {
            note("The pool is too small for any exchange, so nothing was computed.");
        }
        let usage = || results.iter().flat_map(|result| &result.report.usage);
        let to_millisecond = |seconds: f64| (seconds * 1e3).round() / 1e3;
        let seconds = to_millisecond(since.elapsed().as_secs_f64());
        let (security, has_cheated) = (results[0].report.security, cheater.is_some());
        let wait = Wait { days: 0, rounds: round + u32::from(has_cheated) };
        let matching = verifier.matching(&results, wait).with_context(|| {
            let cause = match security {
                Security::SemiHonest if has_cheated => "a semi-honest round cannot prevent that",
                _ => "please report this as a flaw",
            };
            format!("the centers' results do not form a valid exchange; {cause}")
        })?;
        let tally = Tally {
            protocol,
            security,
            centers,
            seconds,
            matching,
            cpu_seconds: to_millisecond(usage().map(|used| used.cpu_seconds).sum()),
            bytes: usage().map(|used| used.bytes).sum(),
            message_rounds: tally::message_rounds(&results),
        };
        args.format.show(&tally, |tally| {
            [vec![String::new()], tally::describe(tally, &hands, &results)].concat()
        })?;
    }
    if args.console { consoles::serve(&mut federation, args.format) } else { Ok(()) }
}

/// Refuses a pool that is too large, or a policy that the protocol cannot follow, before any daemon
/// starts.
fn choose_protocol(args: &Args, policy: &Policy, hands: &[Hand]) -> anyhow::Result<ProtocolKind> {
    let quotes = hands.iter().flat_map(|hand| &hand.quotes);
    let quotes = quotes.filter(|quote| quote.patient().is_some() || policy.chains);
    let (nodes, donors) =
        (quotes.clone().count(), quotes.clone().map(|quote| quote.donors().len()).sum());
    let fits_exact = Failure::check_size(ProtocolKind::Exact, nodes, donors).is_ok()
        && policy.check_for_exact().is_ok()
        && args.security != Some(Security::Active)
        && args.cheat.is_none();
    let protocol = args.protocol.unwrap_or(if fits_exact {
        ProtocolKind::Exact
    } else {
        ProtocolKind::Scalable
    });
    if protocol == ProtocolKind::Exact {
        policy.check_for_exact()?;
        ensure!(args.cheat.is_none(), "--cheat is for the scalable protocol");
    }
    let security = protocol.security(args.security)?;
    Failure::check_size(protocol, nodes, donors)?;

    let pairs = quotes.clone().filter_map(|quote| quote.patient());
    let (pool, altruists) =
        (count(pairs.clone().count(), "pair"), count(nodes - pairs.clone().count(), "altruist"));
    note(format_args!(
        "Matching {pool} and {altruists} at {} centers with the {protocol} protocol ({security}).",
        hands.len()
    ));
    if protocol == ProtocolKind::Exact && pairs.clone().any(|patient| patient.priority.is_some()) {
        warn("the exact protocol ignores priorities");
    }
    if policy.rules.is_none() && pairs.clone().any(|patient| patient.profile.points.is_some()) {
        warn("the column points counts only under a policy, as with --policy points");
    }
    Ok(protocol)
}

fn set_up(
    args: &Args,
    protocol: ProtocolKind,
    policy: &Policy,
    hands: &[Hand],
) -> anyhow::Result<Federation> {
    // From here on a signal only ends the waiting, so that processes and files are cleaned up.
    let interrupt = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT] {
        signal_hook::flag::register(signal, interrupt.clone())?;
    }
    let names: Vec<_> = hands.iter().map(|hand| hand.center.clone()).collect();
    let mut federation = Federation::new(&names, protocol)?;
    federation.interrupt = interrupt;
    federation.roster.protocol.set_security(protocol.security(args.security)?);
    let paced = federation.roster.policy;
    let Policy { cycle_cap, chains, chain_cap, untyped, rules, .. } = policy.clone();
    federation.roster.policy = Policy { cycle_cap, chains, chain_cap, untyped, rules, ..paced };

    match (protocol, args.joint_key) {
        (ProtocolKind::Exact, false) => {
            note(
                "Dealing a throwaway 2,048-bit key to start quickly; --joint-key makes it jointly, as a real federation does.",
            );
            federation.danger_deal_key()?;
            federation.start()?;
        }
        (ProtocolKind::Exact, true) => {
            federation.start()?;
            note("Generating a 2,048-bit key jointly.");
            let (since, mut progress) = (Instant::now(), Progress::new());
            federation.keygen(move |running| progress.show(running))?;
            note(format_args!("The key took {:.1} s.", since.elapsed().as_secs_f64()));
        }
        (ProtocolKind::Scalable, joint_key) => {
            if joint_key {
                warn("the scalable protocol needs no key, so --joint-key does nothing");
            }
            federation.start()?;
        }
    }
    for (center, hand) in hands.iter().enumerate() {
        federation.submit(center, hand.quotes.clone())?;
    }
    Ok(federation)
}
