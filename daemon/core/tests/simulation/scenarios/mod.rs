//! Known ways in which an exchange goes wrong, step by step. The invariants watch these too.

mod cheating;
mod clocks;
mod decisions;
mod pool;
mod recovery;

use kepd_core::{Milestone, Reply, Request};
use kepd_schemas::admin::{Abandon, Decision, Person, Submission, Verdict};
use kepd_schemas::blood::BloodGroup;
use kepd_schemas::change::What;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::policy::{Rules, Wait};
use kepd_schemas::quote::Quote;
use kepd_schemas::refusal::Cause;
use kepd_schemas::roster::{Policy, Roster};
use kepd_schemas::suggestion::{Caution, Fact, QuoteId, State, Suggestion};

use crate::coordinators::{ACCEPT, DECLINE, RECHECKED};
use crate::federation::Federation;
use crate::node::{self, A, B, C, D, MIN_FREE_MB, SITES, Site};
use crate::people::{self, altruist, pair};

const DAY: i64 = 24 * 3600;

fn roster(sites: &[Site]) -> Roster {
    node::roster(sites, Policy::default(), None)
}

fn scheduled(zone: &str) -> Roster {
    let weekly = format!(r#"{{"cron": "0 9 * * MON", "time_zone": "{zone}"}}"#);
    node::roster(&SITES, Policy::default(), Some(serde_json::from_str(&weekly).unwrap()))
}

fn with(roster: &Roster, quotes: impl IntoIterator<Item = (Site, Quote)>) -> Federation {
    let mut it = Federation::new(1, roster);
    quotes.into_iter().for_each(|(site, quote)| _ = it.submit(site, vec![quote]).unwrap());
    it
}

/// Pairs `a` and `d` fit each other.
fn two(one: Site, other: Site) -> Federation {
    with(&roster(&SITES), [(one, pair("a", 0, 1)), (other, pair("d", 1, 0))])
}

fn swap() -> Federation {
    let mut it = two(A, D);
    it.round();
    it
}

/// The altruist at b gives to the pair at a, whose donor gives to the pair at d. All have accepted.
fn chain() -> Federation {
    let mut it =
        with(&roster(&SITES), [(B, altruist("b", 0)), (A, pair("a", 0, 1)), (D, pair("d", 1, 2))]);
    it.round();
    it.all(&[B, A, D], ACCEPT);
    it
}

impl Federation {
    fn propose(&mut self) {
        self.pass(DAY);
        self.command(A, "round".into(), Request::StartRound).expect("a round starts");
    }

    fn round(&mut self) {
        self.propose();
        self.drain();
    }

    fn step_until(&mut self, site: Site, milestone: Milestone) {
        self.reached.clear();
        while !self.reached.contains(&(site, milestone)) {
            assert!(self.step(), "{site} never reaches {milestone:?}");
        }
    }

    fn latest(&self, site: Site) -> Suggestion {
        self[site].suggestions.values().next_back().expect("a suggestion").clone()
    }

    fn all(&mut self, sites: &[Site], decision: Decision) {
        for &site in sites {
            self.decide(site, self.latest(site).id, decision.clone()).unwrap();
            self.drain();
        }
    }

    fn cautions(&self, site: Site) -> Vec<Caution> {
        self.latest(site).cautions
    }

    /// Whether a new pair at c, which fits only pair `d`, is offered anything in the next round.
    fn offers_d_again(&mut self) -> bool {
        self.submit(C, vec![pair("c", 0, 1)]).unwrap();
        self.round();
        !self[C].suggestions.is_empty()
    }

    fn set_rosters(&mut self, sites: &[Site]) {
        sites.iter().for_each(|site| self.set_roster(*site, &roster(sites)));
        self.connect();
        self.drain();
    }

    fn outcome(&mut self, site: Site) -> Outcome {
        self.status(site).last_round.expect("a round").outcome
    }
}
