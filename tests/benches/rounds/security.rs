//! The scalable protocol at three centers with active security, beside semi-honest.

use kepd_schemas::admin::PhaseUsage;
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::security::Security;

use crate::measure::{self, COLUMNS, cells, header};
use crate::{policy, scalable};

#[derive(clap::Args)]
pub struct Args {
    #[arg(default_values_t = [150])]
    patients: Vec<usize>,
    /// Measure only this method [default: both]
    #[arg(long)]
    method: Option<Method>,
    /// Leave out the semi-honest rounds and the rounds under delay, as for a large pool
    #[arg(long)]
    active_only: bool,
    /// Leave out the rounds with 20 ms on every link in each direction
    #[arg(long)]
    no_delay: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Method {
    /// Without a policy
    Priced,
    /// Under the `uk` policy, with cycles of 3 and chains of 2
    Packed,
}

impl Method {
    fn name(self) -> &'static str {
        match self {
            Self::Priced => "priced",
            Self::Packed => "packed",
        }
    }
}

struct Cost {
    total: PhaseUsage,
    delayed_seconds: Option<f64>,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let methods = args.method.map_or(vec![Method::Priced, Method::Packed], |method| vec![method]);
    let mut rows = Vec::new();
    for &patients in &args.patients {
        for &method in &methods {
            let cost = |security| Cost::measure(args, method, patients, security);
            let mut row = |kind: &str, cells: String| {
                rows.push(format!("| {} | {patients} | {kind} | {cells} |", method.name()));
            };
            let active = cost(Security::Active)?;
            row("active", active.cells());
            if !args.active_only {
                let plain = cost(Security::SemiHonest)?;
                row("semi-honest", plain.cells());
                row("ratio", active.ratios(&plain));
            }
        }
    }
    println!();
    let kinds = ["Method", "Patients", "Security"];
    header(&[&kinds[..], &COLUMNS[..], &["Wall with 20 ms each way, s"]].concat());
    println!("{}", rows.join("\n"));
    Ok(())
}

impl Cost {
    fn measure(
        args: &Args,
        method: Method,
        patients: usize,
        security: Security,
    ) -> anyhow::Result<Self> {
        let quotes = measure::generated(patients);
        let round = |delay| {
            let mut federation = match method {
                Method::Priced => kepd_tests::federation(3, ProtocolKind::Scalable),
                Method::Packed => policy::federation(3, 2)?,
            };
            federation.roster.protocol.set_security(security);
            anyhow::Ok(measure::round_of(federation, &quotes, delay))
        };
        let measured = round(None)?;
        measured.print_phases(&format!("{patients} patients, {}, {security}", method.name()));
        let delayed = (!args.active_only && !args.no_delay).then(|| round(Some(scalable::DELAY)));
        let delayed_seconds = delayed.transpose()?.map(|delayed| delayed.total.seconds);
        Ok(Self { total: measured.total, delayed_seconds })
    }

    fn cells(&self) -> String {
        let delayed = self.delayed_seconds.map(|seconds| format!("{seconds:.0}"));
        format!("{} | {}", cells(&self.total), delayed.unwrap_or_default())
    }

    /// In the order of [`Self::cells`].
    fn figures(&self) -> [Option<f64>; 6] {
        let PhaseUsage { seconds, cpu_seconds, bytes, message_rounds, peak_memory_bytes, .. } =
            self.total;
        let [bytes, rounds, memory] =
            [bytes, message_rounds, peak_memory_bytes].map(|count| Some(count as f64));
        [Some(seconds), Some(cpu_seconds), bytes, rounds, memory, self.delayed_seconds]
    }

    fn ratios(&self, base: &Self) -> String {
        let ratio = |(own, base): (Option<f64>, Option<f64>)| {
            own.zip(base).map_or(String::new(), |(own, base)| format!("{:.2}", own / base))
        };
        self.figures().into_iter().zip(base.figures()).map(ratio).collect::<Vec<_>>().join(" | ")
    }
}
