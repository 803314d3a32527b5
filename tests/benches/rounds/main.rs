//! The benchmark, among real daemons: `cargo bench --bench rounds -- --help`. It prints Markdown.

mod exact;
mod measure;
mod plot;
mod quality;
mod scalable;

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
        Part::Keygen { keys } => exact::keygen(keys),
        Part::Quality { graphs } => quality::run(&graphs)?,
    }
    Ok(())
}
