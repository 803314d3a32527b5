//! `kepctl roster`: assembles and checks the file that all centers share.

mod new;
mod schedule;

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use kepd_schemas::center::{Center, CenterName};
use kepd_schemas::config::Config;
use kepd_schemas::policy::{Rules, Sentence};
use kepd_schemas::roster::{Draft, Protocol, Roster};
use kepd_schemas::security::Security;
use kepd_schemas::time::Time;
use kepd_schemas::toml_file;
use kepd_schemas::value::Digest;
use serde::Serialize;
use toml_edit::{ArrayOfTables, DocumentMut, Item};

use self::schedule::{Meaning, due_times};
use crate::output::{Format, count, hanging, warn};
use crate::setup::write_atomically;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a new roster from the centers' cards
    New {
        #[command(flatten)]
        args: Box<new::Args>,
        #[command(flatten)]
        common: Common,
    },
    /// Add centers, or update those that are listed already
    Add {
        /// The card.toml that `kepctl init` made at each center
        #[arg(required = true, value_name = "CARD")]
        cards: Vec<PathBuf>,
        #[command(flatten)]
        common: Common,
    },
    /// Take a center out
    Remove {
        name: CenterName,
        #[command(flatten)]
        common: Common,
    },
    /// Check the roster, and show its meaning and the hash to compare with the other centers
    #[command(visible_alias = "show")]
    Check(Common),
}

#[derive(clap::Args)]
pub struct Common {
    /// The roster [default: the one that kepd.toml names, or else ./roster.toml]
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
}

#[derive(Serialize)]
struct Checked {
    /// Absent while the roster is incomplete.
    hash: Option<Digest>,
    #[serde(flatten)]
    roster: Draft,
    /// Also where the roster does not say.
    security: Security,
    schedule_meaning: Option<Meaning>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rules_meaning: Vec<Sentence>,
}

impl Checked {
    fn new(hash: Option<Digest>, roster: Draft) -> Self {
        let meaning = roster.schedule.as_ref().map(|schedule| Meaning::of(schedule, Time::now()));
        let rules_meaning = roster.policy.rules.iter().flat_map(Rules::in_words).collect();
        let security = roster.protocol.security();
        Self { hash, roster, security, schedule_meaning: meaning, rules_meaning }
    }
}

pub fn run(command: Command, config: &Path) -> anyhow::Result<()> {
    let (Command::New { common, .. }
    | Command::Add { common, .. }
    | Command::Remove { common, .. }
    | Command::Check(common)) = &command;
    let path = match &common.file {
        Some(file) => file.clone(),
        None if config.exists() => Config::load(config)?.roster,
        None => "roster.toml".into(),
    };
    let text = match &command {
        Command::New { args, .. } => {
            ensure!(
                !path.exists(),
                "{} exists; edit it, or use `kepctl roster add`",
                path.display()
            );
            let cards = read_cards(&args.cards)?;
            edit(&args.template(&cards)?, |centers| add(centers, &cards))?
        }
        Command::Add { cards, .. } => {
            edit(&toml_file::read(&path)?, |centers| add(centers, &read_cards(cards)?))?
        }
        Command::Remove { name, .. } => edit(&toml_file::read(&path)?, |centers| {
            centers.remove(
                position(centers, name)
                    .with_context(|| format!("the roster does not list {name}"))?,
            );
            Ok(())
        })?,
        Command::Check(_) => {
            let roster: Roster = toml_file::load(&path)?;
            return common
                .format
                .show(&Checked::new(Some(roster.digest()), Draft::clone(&roster)), describe);
        }
    };
    let draft: Draft =
        toml_file::parse(&text).map_err(|problem| anyhow!("{}: {problem}", path.display()))?;
    draft.check_centers_differ()?;
    draft.check_policy()?;
    if matches!(command, Command::Remove { .. }) && toml_file::load::<Roster>(&path).is_ok() {
        Roster::try_from(draft.clone()).context(
            "that would leave the roster unusable; first add a center, or edit [protocol]",
        )?;
    }
    write_atomically(&path, false, text.as_bytes())?;
    let complete = Roster::try_from(draft.clone())
        .inspect_err(|gap| warn(format_args!("the roster cannot be used yet: {gap}")));
    common.format.show(
        &Checked::new(complete.ok().map(|roster| roster.digest()), draft),
        |checked| {
            let next = match checked.hash {
                Some(_) => "Give every center this same file, and restart their daemons",
                None => "Complete it before you hand it out",
            };
            [describe(checked), hanging("", format_args!("Wrote {}. {next}.", path.display()))]
                .concat()
        },
    )
}

fn read_cards(paths: &[PathBuf]) -> anyhow::Result<Vec<Center>> {
    let read = |path: &PathBuf| {
        if path.is_dir() {
            toml_file::load(&path.join(crate::setup::CARD_FILE))
        } else {
            toml_file::load(path)
        }
    };
    let cards = paths
        .iter()
        .map(read)
        .collect::<Result<Vec<Center>, _>>()
        .context("not a center's card")?;
    for (index, card) in cards.iter().enumerate() {
        ensure!(
            cards[..index].iter().all(|other| other.name != card.name || other == card),
            "two different cards are named {}",
            card.name
        );
    }
    Ok(cards)
}

/// Changes the list of centers, and keeps the comments.
fn edit(
    text: &str,
    change: impl FnOnce(&mut ArrayOfTables) -> anyhow::Result<()>,
) -> anyhow::Result<String> {
    toml_file::parse::<Draft>(text)
        .map_err(|problem| anyhow!("the roster cannot be read: {problem}"))?;
    let mut document: DocumentMut = text.parse()?;
    let centers = document.entry("center").or_insert(Item::ArrayOfTables(ArrayOfTables::new()));
    change(centers.as_array_of_tables_mut().context("write each center as a [[center]] table")?)?;
    Ok(document.to_string())
}

fn position(centers: &ArrayOfTables, name: &CenterName) -> Option<usize> {
    centers.iter().position(|center| center["name"].as_str() == Some(name.as_str()))
}

fn add(centers: &mut ArrayOfTables, cards: &[Center]) -> anyhow::Result<()> {
    for card in cards {
        let table = toml::to_string(card)?.parse::<DocumentMut>()?.into_table();
        match position(centers, &card.name).and_then(|index| centers.get_mut(index)) {
            Some(listed) => {
                if listed["public_key"].as_str() != table["public_key"].as_str() {
                    warn(format_args!(
                        "{} has a new public key; confirm it with that center",
                        card.name
                    ));
                }
                listed.extend(table);
            }
            None => centers.push(table.into_iter().collect()),
        }
    }
    Ok(())
}

fn describe(checked: &Checked) -> Vec<String> {
    let Checked { hash, roster, security, schedule_meaning, rules_meaning } = checked;
    let (policy, mut lines) = (&roster.policy, Vec::new());
    let mut field =
        |label: &str, text: String| lines.extend(hanging(&format!("{label:<10}"), text));
    field(
        "Hash",
        hash.map_or("none, since the roster is incomplete".to_owned(), |hash| hash.to_string()),
    );
    field(
        "Protocol",
        match &roster.protocol {
            Protocol::Exact { threshold, key_bits, .. } => {
                let (centers, threshold) =
                    (roster.centers.len(), threshold.unwrap_or(roster.centers.len()));
                format!(
                    "exact, with a {key_bits}-bit key that takes {threshold} of {centers} centers"
                )
            }
            Protocol::Scalable { computing, .. } => {
                format!("scalable, computed by {}", CenterName::list(computing))
            }
        },
    );
    field("Security", format!("{security}: {}", security.meaning()));
    let chains = match policy.longest_chain().into() {
        0 => "without chains".to_owned(),
        most => format!("with chains of up to {}", count(most, "patient")),
    };
    field(
        "Matching",
        format!("cycles of up to {}, {chains}; untyped loci: {}", policy.cycle_cap, policy.untyped),
    );
    for same in rules_meaning.chunk_by(|a, b| a.heading == b.heading) {
        for (index, Sentence { heading, text }) in same.iter().enumerate() {
            field(if index == 0 { heading.label() } else { "" }, text.clone());
        }
    }
    field(
        "Timing",
        format!(
            "rounds at least {} apart; a center may be away for {}; suggestions last {}",
            policy.min_interval, policy.peer_deadline, policy.suggestion_lifetime
        ),
    );
    field(
        "Schedule",
        roster.schedule.as_ref().map_or("none".to_owned(), |schedule| {
            let due: Vec<_> = due_times(schedule, Time::now()).take(400).collect();
            if due.windows(2).any(|two| two[0] + policy.min_interval > two[1]) {
                warn("some rounds are closer together than `min_interval`, and will be missed");
            }
            format!("`{}` in {}", schedule.cron, schedule.time_zone)
        }),
    );
    for (label, text) in schedule_meaning.iter().flat_map(Meaning::fields) {
        field(label, text);
    }
    for center in &roster.centers {
        field("Center", format!("{} at {}", center.name, center.address));
        field("", center.public_key.to_string());
    }
    lines
}
