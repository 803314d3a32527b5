//! The text of a new roster, with a comment on each setting.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use kepd_schemas::center::{Center, CenterName};
use kepd_schemas::roster::{KEY_BITS, Policy, ProtocolKind, ROSTER_VERSION};
use kepd_schemas::schedule::{Pattern, Schedule, Zone};
use kepd_schemas::security::Security;
use kepd_schemas::time::Period;

use crate::policy::{CapOptions, PolicyOptions};

#[derive(clap::Args)]
pub struct Args {
    /// The card.toml that `kepctl init` made at each center
    #[arg(value_name = "CARD")]
    pub cards: Vec<PathBuf>,
    /// exact finds an optimum among up to 10 pairs; scalable comes near it among up to 1,024
    #[arg(long, value_name = "exact|scalable")]
    protocol: ProtocolKind,
    /// active catches a computing center that cheats, and needs the scalable protocol
    /// [default: active, or semi-honest for the exact protocol]
    #[arg(long, value_name = "active|semi-honest")]
    security: Option<Security>,
    /// Exact protocol: how many centers it takes to decrypt [default: all]
    #[arg(long, value_name = "CENTERS")]
    threshold: Option<usize>,
    /// Exact protocol: 2048, 3072 or 4096 [default: 2048]
    #[arg(long, value_name = "BITS")]
    key_bits: Option<usize>,
    /// Scalable protocol: the three centers that compute [default: all, if there are three]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    computing: Vec<CenterName>,
    #[command(flatten)]
    policy: PolicyOptions,
    #[command(flatten)]
    caps: CapOptions,
    /// The least time between two rounds
    #[arg(long, value_name = "TIME", default_value_t = Policy::default().min_interval)]
    min_interval: Period,
    /// How long a round waits for a center that is away
    #[arg(long, value_name = "TIME", default_value_t = Policy::default().peer_deadline)]
    peer_deadline: Period,
    /// How long a suggestion waits for an answer
    #[arg(long, value_name = "TIME", default_value_t = Policy::default().suggestion_lifetime)]
    suggestion_lifetime: Period,
    /// When rounds run by themselves, as in "0 9 1 1,4,7,10 *" for each quarter
    #[arg(long, value_name = "CRON", requires = "time_zone")]
    schedule: Option<Pattern>,
    /// The schedule's time zone, as in Europe/Berlin
    #[arg(long, value_name = "ZONE", requires = "schedule")]
    time_zone: Option<Zone>,
}

impl Args {
    /// Everything but the centers.
    pub fn template(&self, cards: &[Center]) -> anyhow::Result<String> {
        let Self { min_interval, peer_deadline, suggestion_lifetime, .. } = self;
        let (protocol, mut chosen) = (self.protocol_table(cards)?, self.policy.load()?);
        self.caps.apply(&mut chosen.policy);
        let Policy { cycle_cap, chains, chain_cap, untyped, .. } = chosen.policy;
        let chain_cap = chain_cap.map_or(String::new(), |cap| {
            format!("# The most patients in a chain.\nchain_cap = {cap}\n")
        });
        let rules = chosen.rules_for_roster();
        let schedule = self.schedule.as_ref().zip(self.time_zone.as_ref());
        let schedule = schedule.map_or(String::new(), |(cron, zone)| {
            format!(
                "\n[schedule]\n\
                 # minute hour day month weekday\n\
                 cron = \"{cron}\"\n\
                 time_zone = \"{zone}\"\n\
                 # How late a round may still start.\n\
                 grace = \"{}\"\n",
                Schedule::default_grace()
            )
        });
        Ok(format!(
            "# The same file at every center. `kepctl roster check` shows what it means.\n\
             version = {ROSTER_VERSION}\n\
             \n\
             [protocol]\n\
             {protocol}\n\
             \n\
             [policy]\n\
             cycle_cap = {cycle_cap}\n\
             chains = {chains}\n\
             {chain_cap}\
             # What an antibody does to a donor who is not typed at its locus: block or allow.\n\
             untyped = \"{untyped}\"\n\
             # Frequent rounds would let a center probe the others' pools.\n\
             min_interval = \"{min_interval}\"\n\
             # How long a round waits for a center that is away.\n\
             peer_deadline = \"{peer_deadline}\"\n\
             # How long a suggestion waits for an answer.\n\
             suggestion_lifetime = \"{suggestion_lifetime}\"\n\
             {rules}\
             {schedule}"
        ))
    }

    fn protocol_table(&self, cards: &[Center]) -> anyhow::Result<String> {
        let security = self.protocol.security(self.security)?;
        if self.protocol == ProtocolKind::Exact {
            ensure!(self.computing.is_empty(), "--computing is for the scalable protocol");
            let threshold = self
                .threshold
                .map_or("# threshold = 2".to_owned(), |tau| format!("threshold = {tau}"));
            let bits = self.key_bits.unwrap_or(KEY_BITS[0]);
            return Ok(format!(
                "kind = \"exact\"\nkey_bits = {bits}\n\
                 # How many centers it takes to decrypt. All of them unless stated.\n{threshold}"
            ));
        }
        ensure!(
            self.threshold.or(self.key_bits).is_none(),
            "--threshold and --key-bits are for the exact protocol"
        );
        let all = cards.iter().map(|card| card.name.clone()).collect();
        let computing = [self.computing.clone(), all].into_iter().find(|names| !names.is_empty());
        let computing = computing.filter(|names| names.len() == 3).context(
            "name the three centers that compute, as in --computing a,b,c; \
             a federation of two adds a third node that holds no pairs",
        )?;
        Ok(format!(
            "kind = \"scalable\"\n# The data stays private while no two of these collude.\n\
             computing = [\"{}\", \"{}\", \"{}\"]\n\
             # active catches one of them that cheats; semi-honest is faster, and trusts them all.\n\
             security = \"{security}\"",
            computing[0], computing[1], computing[2]
        ))
    }
}
