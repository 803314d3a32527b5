//! What `kepctl status` asks a coordinator to look at, each with what to do.

use std::collections::{BTreeMap, BTreeSet};

use kepd_schemas::admin::Status;
use kepd_schemas::center::CenterName;
use kepd_schemas::console::ChannelHealth;
use kepd_schemas::suggestion::{Caution, SuggestionId};
use kepd_schemas::time::{Period, Time};

use crate::output::caution::explain;
use crate::output::{FrontEnd, count};

/// Three of the longest intervals between a console's reports.
const SILENCE: Period = Period::seconds(900);

pub fn describe(status: &Status) -> Vec<String> {
    let Status { attention, unheard, pool, .. } = status;
    let mut by_caution = BTreeMap::<(Caution, BTreeSet<_>), Vec<_>>::new();
    for cautioned in &attention.cautions {
        for caution in &cautioned.cautions {
            let awaited =
                cautioned.waiting_for.iter().filter(|_| *caution == Caution::AwaitingPartners);
            let key = (*caution, awaited.cloned().collect());
            by_caution.entry(key).or_default().push(cautioned.suggestion);
        }
    }
    let mut texts = Vec::new();
    for report in &status.failed_checks {
        let Some(failed) = report.outcome.failed_check() else { continue };
        texts.push(format!(
            "in round {}, {failed}; tell all centers' administrators, and see \"A failed check\" \
             in the operations guide",
            report.round.unwrap_or_default()
        ));
    }
    for ((caution, awaited), suggestions) in by_caution {
        let whom = match Vec::from_iter(awaited).as_slice() {
            [] => String::new(),
            some => format!(", waiting for {}", CenterName::list(some)),
        };
        texts.push(format!(
            "{}{whom}: {}",
            listed(&suggestions),
            explain(caution, FrontEnd::Terminal)
        ));
    }
    if !attention.unidentified.is_empty() {
        texts.push(format!(
            "{}: partners have planned or recorded these with pairs that are not in this pool; \
             submit or restore the pool",
            listed(&attention.unidentified)
        ));
    }
    if !unheard.is_empty() {
        texts.push(format!(
            "the pool stays out of rounds until {} can say which exchanges this store lacks; if \
             that cannot be, call and run `kepctl free`",
            CenterName::list(unheard)
        ));
    }
    if let Some(seconds) = status.clock_ahead {
        texts.push(format!(
            "this machine's clock is {} ahead of its peers'; set it",
            about(seconds)
        ));
    }
    if pool.to_resubmit > 0 {
        texts.push(format!(
            "submit the pool again: HLA vocabulary 1, which could lose an antibody, read {}",
            count(pool.to_resubmit, "quote")
        ));
    }
    if pool.unhonoured > 0 {
        texts.push(format!(
            "rounds leave out {} with a limit that the roster's policy cannot honour; see `kepctl \
             quotes --full`",
            count(pool.unhonoured, "patient")
        ));
    }
    let channels = status.console.iter().flat_map(|console| &console.channels);
    texts.extend(channels.filter_map(ChannelHealth::trouble));
    if let Some(console) = status.console.as_ref().filter(|it| it.heard + SILENCE < Time::now()) {
        let silence = about(Time::now().unix() - console.heard.unix());
        texts.push(format!("the console has been silent for {silence}, so no notice goes out"));
    }
    texts
}

fn listed(suggestions: &[SuggestionId]) -> String {
    suggestions.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

fn about(seconds: i64) -> String {
    let units = [(86_400_i64, "day"), (3600, "hour")];
    let (size, unit) =
        units.into_iter().find(|(size, _)| seconds >= 2 * size).unwrap_or((60, "minute"));
    count((seconds.unsigned_abs() / size.unsigned_abs()) as usize, unit)
}
