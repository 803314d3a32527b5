//! Shares a file's patients and altruists out among the demo's centers.

use anyhow::ensure;
use kepd_import::Entry;
use kepd_schemas::center::CenterName;
use kepd_schemas::quote::Quote;
use kepd_schemas::roster::MAX_CENTERS;

use crate::federation::numbered;

const DEFAULT_CENTERS: usize = 3;

pub struct Hand {
    pub center: CenterName,
    pub quotes: Vec<Quote>,
}

/// Rows go by their `center` column, and those without one go to the centers in turn.
pub fn deal(entries: &[Entry], centers: Option<usize>) -> anyhow::Result<Vec<Hand>> {
    let mut labels: Vec<_> = entries.iter().filter_map(|entry| entry.center.as_deref()).collect();
    labels.sort_by_key(|label| (label.parse::<u64>().ok(), *label));
    labels.dedup();
    ensure!(
        labels.len() <= MAX_CENTERS,
        "the file names {} centers, and the limit is {MAX_CENTERS}",
        labels.len()
    );
    let count = centers.unwrap_or(if labels.len() < 2 { DEFAULT_CENTERS } else { labels.len() });
    ensure!(
        labels.len() <= count,
        "the file names {} centers, which is more than --centers {count}",
        labels.len()
    );

    let mut hands: Vec<_> =
        numbered(count).into_iter().map(|center| Hand { center, quotes: Vec::new() }).collect();
    for (index, label) in labels.iter().enumerate() {
        let is_free = |name: &CenterName| {
            hands.iter().all(|hand| !hand.center.as_str().eq_ignore_ascii_case(name.as_str()))
        };
        if let Some(name) = label.parse().ok().filter(is_free) {
            hands[index].center = name;
        }
    }
    let mut turns = (0..count).cycle();
    for entry in entries {
        let named = labels.iter().position(|label| Some(*label) == entry.center.as_deref());
        hands[named.or_else(|| turns.next()).expect("the turns never end")]
            .quotes
            .push(entry.quote.clone());
    }
    Ok(hands)
}
