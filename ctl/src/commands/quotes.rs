//! `kepctl quotes`: the center's pool.

use kepd_schemas::admin::{PoolQuote, route};

use crate::client::Client;
use crate::output::table::table;
use crate::output::{Format, count, hanging, local};

/// List the pairs and altruists in this center's pool
#[derive(clap::Args)]
pub struct Args {
    /// Also show antibodies and typings
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, client: &Client) -> anyhow::Result<()> {
    let pool: Vec<PoolQuote> = client.get(route::QUOTES)?;
    args.format.show(&pool, |pool| match pool.as_slice() {
        [] => vec!["The pool is empty. Add pairs with `kepctl submit FILE`.".to_owned()],
        pool if args.full => pool.iter().map(details).collect::<Vec<_>>().join(&String::new()),
        pool => table(["PATIENT", "BLOOD", "STATE", "DONORS"], pool.iter().map(row)),
    })
}

fn state(entry: &PoolQuote) -> String {
    entry.held_by.map_or("waiting".to_owned(), |suggestion| format!("in {suggestion}"))
}

fn row(entry: &PoolQuote) -> [String; 4] {
    let donors: Vec<_> = entry
        .quote
        .donors()
        .iter()
        .map(|donor| format!("{} ({})", donor.id, donor.blood))
        .collect();
    let patient =
        entry.quote.patient().map(|patient| (patient.id.to_string(), patient.blood.to_string()));
    let (id, blood) = patient.unwrap_or(("(altruist)".to_owned(), String::new()));
    [id, blood, state(entry), donors.join(", ")]
}

fn details(entry: &PoolQuote) -> Vec<String> {
    let id = kepd_schemas::suggestion::QuoteId::of(&entry.quote);
    let mut lines =
        hanging("", format_args!("{id}: {}, submitted {}", state(entry), local(entry.submitted)));
    let mut field =
        |label: &str, text: String| lines.extend(hanging(&format!("  {label:<14}"), text));
    if let Some(patient) = entry.quote.patient() {
        let accepted = patient.accepts_blood.iter().map(|group| format!(", also takes {group}"));
        field("blood group", format!("{}{}", patient.blood, accepted.collect::<String>()));
        field(
            "unacceptable",
            Some(patient.unacceptable.to_string())
                .filter(|list| !list.is_empty())
                .unwrap_or("none".to_owned()),
        );
        patient.priority.iter().for_each(|priority| field("priority", priority.to_string()));
        let refused = patient.refused_donors.len() + entry.declined_donors;
        if refused > 0 {
            field("refuses", count(refused, "donor"));
        }
    }
    for donor in entry.quote.donors() {
        field("donor", format!("{}: blood group {}, {}", donor.id, donor.blood, donor.hla));
    }
    lines
}
