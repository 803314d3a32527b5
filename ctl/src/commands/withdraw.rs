//! `kepctl withdraw`: takes a pair, an altruist or one donor out of the pool.

use kepd_schemas::admin::{Role, Withdrawal, Withdrawn, route};

use crate::client::Client;
use crate::output::{Format, paragraph};

/// Take a patient, an altruist or one of several donors out of the pool, and erase their data
#[derive(clap::Args)]
pub struct Args {
    /// The patient's or donor's identifier
    id: String,
    /// The identifier is a patient's
    #[arg(long, conflicts_with = "donor")]
    patient: bool,
    /// The identifier is a donor's
    #[arg(long)]
    donor: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, client: &Client) -> anyhow::Result<()> {
    let role = args.patient.then_some(Role::Patient).or(args.donor.then_some(Role::Donor));
    let withdrawn: Withdrawn = client.post(route::WITHDRAW, &Withdrawal { id: args.id, role })?;
    args.format.show(&withdrawn, |Withdrawn { quote, donor }| match donor {
        Some(donor) => {
            paragraph(format_args!("Withdrew donor {donor}; {quote} stays in the pool."))
        }
        None => paragraph(format_args!("Withdrew {quote}.")),
    })
}
