//! The long soak: `cargo bench --bench soak -- --help`.

use clap::Parser;
use kepd_schemas::admin::route;
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::security::Security;
use kepd_tests::observe::{files_below, metric};
use kepd_tests::soak::{Soak, Tally};

/// Runs rounds and decisions under random kills, cut links and restores, checks each result, and
/// prints memory and disk.
#[derive(Parser)]
struct Args {
    #[arg(long, default_value = "scalable")]
    protocol: ProtocolKind,
    /// [default: active, or semi-honest for the exact protocol]
    #[arg(long)]
    security: Option<Security>,
    #[arg(long, default_value_t = 200)]
    rounds: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Passed by cargo.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let mut soak = Soak::new(args.protocol, args.protocol.security(args.security)?, args.seed);
    println!(
        "| Rounds | Kills | Cut links | Faults in a running round | Restores | Decisions | \
         Transplants | Memory, MB | Data folder, MB |"
    );
    println!("|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for round in 1..=args.rounds {
        soak.round();
        if round % args.rounds.div_ceil(8) == 0 || round == args.rounds {
            let survivor = &soak.federation.daemons[0];
            let memory = metric(survivor, "process_resident_memory_bytes") / 1e6;
            let files = files_below(&survivor.client.config.data_dir);
            let disk = files
                .iter()
                .filter_map(|file| file.metadata().ok())
                .map(|file| file.len())
                .sum::<u64>() as f64
                / 1e6;
            let Tally { kills, cuts, during_round, restores, decisions, transplants } = soak.tally;
            println!(
                "| {round} | {kills} | {cuts} | {during_round} | {restores} | {decisions} | \
                 {transplants} | {memory:.1} | {disk:.1} |"
            );
        }
    }
    soak.check_history();
    let backup = soak.federation.daemons[0].client.post_bytes(route::BACKUP, Vec::new()).unwrap();
    println!("The history, suggestions and audit log take {:.1} MB.", backup.len() as f64 / 1e6);
    println!("No result or transplant was wrong, split or lost, and no check failed.");
    Ok(())
}
