//! The benchmark, among real daemons: `cargo bench --bench rounds -- --help`. It prints Markdown.

mod exact;
mod measure;
mod plot;
mod points;
mod policy;
mod quality;
mod scalable;
mod security;

use std::path::PathBuf;

use clap::{Parser, Subcommand};

#[derive(Parser)]
struct Args {
    #[command(subcommand)]
    part: Option<Part>,
    /// Passed by cargo.
    #[arg(long, global = true, hide = true)]
    bench: bool,
}

#[derive(Subcommand)]
enum Part {
    /// Both protocols, and a plot of their times; the default, without the plot
    Both {
        /// Where to write the plot, as SVG
        #[arg(long)]
        plot: Option<PathBuf>,
    },
    /// The exact protocol by phase, beside the paper's figures
    Exact {
        #[arg(default_values_t = exact::SIZES)]
        pairs: Vec<usize>,
    },
    /// The scalable protocol by phase
    Scalable {
        #[arg(default_values_t = scalable::SIZES)]
        patients: Vec<usize>,
    },
    /// The scalable protocol under the `uk` policy, by phase
    Policy {
        #[arg(default_values_t = policy::SIZES)]
        patients: Vec<usize>,
        #[arg(long, default_value_t = 3)]
        cycle: u8,
        #[arg(long, default_value_t = 2)]
        chain: u8,
        /// Add 20 ms to every link in each direction
        #[arg(long)]
        delay: bool,
    },
    /// Active security beside semi-honest, which the other parts use
    Security(security::Args),
    /// The `points` policy against known optima
    Points {
        /// A folder of kep_solver graphs with an optima-with-scores.csv
        graphs: PathBuf,
    },
    /// Joint key generation with two and three centers
    Keygen {
        #[arg(long, default_value_t = 9)]
        keys: usize,
    },
    /// The scalable protocol against known optima
    Quality {
        /// A folder of kep_solver graphs with an optima.csv
        graphs: PathBuf,
    },
}

fn main() -> anyhow::Result<()> {
    match Args::parse().part.unwrap_or(Part::Both { plot: None }) {
        Part::Both { plot } => {
            let series = [
                ("exact", exact::run(&exact::SIZES)),
                ("scalable", scalable::run(&scalable::SIZES)),
            ];
            plot.map_or(Ok(()), |file| std::fs::write(file, plot::svg(&series)))?;
        }
        Part::Exact { pairs } => drop(exact::run(&pairs)),
        Part::Scalable { patients } => drop(scalable::run(&patients)),
        Part::Policy { patients, cycle, chain, delay } => {
            policy::run(&patients, cycle, chain, delay.then_some(scalable::DELAY))?;
        }
        Part::Security(args) => security::run(&args)?,
        Part::Points { graphs } => points::run(&graphs)?,
        Part::Keygen { keys } => exact::keygen(keys),
        Part::Quality { graphs } => quality::run(&graphs)?,
    }
    Ok(())
}
