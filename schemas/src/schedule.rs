//! When the federation's periodic rounds are due.

use std::fmt;
use std::str::FromStr;

use croner::Cron;
use jiff::tz::TimeZone;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::time::{Period, Time};
use crate::value::{ParseError, public_text};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Schedule {
    /// `minute hour day month weekday`, with an optional field for seconds in front.
    pub cron: Pattern,
    /// An IANA name such as `Europe/Berlin`.
    pub time_zone: Zone,
    /// How late a round may still start. After that the cycle counts as missed.
    #[serde(default = "Schedule::default_grace")]
    pub grace: Period,
}

impl Schedule {
    pub fn default_grace() -> Period {
        Period::hours(6)
    }

    /// The first due time after `time`.
    pub fn after(&self, time: Time) -> Option<Time> {
        let local = time.timestamp().to_zoned_datetime(self.time_zone.zone.clone());
        let next = self.cron.cron.find_next_occurrence(&local, false).ok()?;
        Some(next.timestamp().into()).filter(|next| *next > time)
    }

    /// The last due time up to and including `time`.
    pub fn latest(&self, time: Time) -> Option<Time> {
        let local = time.timestamp().to_zoned_datetime(self.time_zone.zone.clone());
        Some(self.cron.cron.find_previous_occurrence(&local, true).ok()?.timestamp().into())
    }

    pub fn is_due_at(&self, time: Time) -> bool {
        self.after(time - Period::seconds(1)) == Some(time)
    }
}

#[derive(Debug, Clone)]
pub struct Pattern {
    text: String,
    cron: Cron,
}

impl FromStr for Pattern {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let expected = "a cron pattern (minute hour day month weekday) such as `0 9 1 1,4,7,10 *`";
        let cron = text.parse().map_err(|_| ParseError::new(text, expected))?;
        Ok(Self { text: text.split_whitespace().collect::<Vec<_>>().join(" "), cron })
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[derive(Debug, Clone)]
pub struct Zone {
    name: String,
    zone: TimeZone,
}

impl FromStr for Zone {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let unknown = |_| ParseError::new(text, "an IANA time zone such as `Europe/Berlin`");
        Ok(Self { name: text.to_owned(), zone: TimeZone::get(text).map_err(unknown)? })
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

public_text!(Pattern);
public_text!(Zone);

#[cfg(test)]
mod tests {
    use super::*;

    fn due_times(cron: &str, from: &str, count: usize) -> Vec<String> {
        let schedule = Schedule {
            cron: cron.parse().unwrap(),
            time_zone: "Europe/Berlin".parse().unwrap(),
            grace: Schedule::default_grace(),
        };
        let first = schedule.after(from.parse().unwrap());
        let times = std::iter::successors(first, |time| schedule.after(*time)).take(count);
        times
            .inspect(|time| assert!(schedule.is_due_at(*time)))
            .map(|time| time.to_string())
            .collect()
    }

    #[test]
    fn a_quarterly_round_keeps_its_local_hour() {
        let times = due_times("0 9 1 1,4,7,10 *", "2026-12-01T00:00:00Z", 2);
        assert_eq!(times, ["2027-01-01T08:00:00Z", "2027-04-01T07:00:00Z"]);
    }

    #[test]
    fn a_change_of_the_clocks_neither_drops_nor_doubles_a_round() {
        let spring = due_times("30 2 * * *", "2027-03-27T12:00:00Z", 2);
        assert_eq!(spring, ["2027-03-28T01:00:00Z", "2027-03-29T00:30:00Z"]);
        let autumn = due_times("30 2 * * *", "2027-10-30T12:00:00Z", 2);
        assert_eq!(autumn, ["2027-10-31T00:30:00Z", "2027-11-01T01:30:00Z"]);
    }
}
