//! One random history: people and faults act between any two messages.

use std::collections::BTreeMap;

use kepd_core::Request;
use kepd_schemas::admin::{Abandon, Decision, Person, Submission};
use kepd_schemas::crossmatch::{self, Untyped};
use kepd_schemas::quote::Quote;
use kepd_schemas::roster::{Policy, Roster};
use kepd_schemas::suggestion::{Fact, QuoteId, Reason, State, Suggestion};
use rand::RngExt;
use rand::seq::IteratorRandom;

use crate::federation::Federation;
use crate::node::{self, D, MIN_FREE_MB, ROOMY, SITES, Site};
use crate::people;
use crate::register::Transplant;

const ROUNDS: usize = 20;
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

/// How often each thing was done.
pub type Tally = BTreeMap<&'static str, usize>;

/// What a few hundred histories must have had, so that passing them means something.
pub const COVERED: [&str; 18] = [
    "cycle of four",
    "chain of six",
    "transplant",
    "confirmed",
    "expired",
    "record",
    "correction",
    "recheck",
    "decline",
    "bridge",
    "readmission",
    "kill",
    "cut",
    "wrong clock",
    "full disk",
    "restore",
    "lost store",
    "roster change",
];

pub struct History {
    it: Federation,
    /// The usual one, one that differs in a value, and one without d.
    rosters: [Roster; 3],
    tally: Tally,
    people: usize,
    /// A store was lost, and not all centers have been heard since. Its partners' stores are its only
    /// memory, so no second one is lost meanwhile.
    is_recovering: bool,
}

impl History {
    pub fn new(seed: u64) -> Self {
        let weekly = r#"{"cron": "0 9 * * MON", "time_zone": "Europe/Berlin"}"#;
        let schedule = seed.is_multiple_of(4).then(|| serde_json::from_str(weekly).unwrap());
        let roster = |sites, cycle_cap| {
            let policy = Policy { cycle_cap, chain_cap: Some(6), ..Policy::default() };
            let active = node::roster(sites, policy, Option::clone(&schedule));
            if seed.is_multiple_of(3) { node::semi_honest(&active) } else { active }
        };
        let rosters = [roster(&SITES, 4), roster(&SITES, 2), roster(&SITES[..3], 4)];
        Self {
            it: Federation::new(seed, &rosters[0]),
            rosters,
            tally: Tally::new(),
            people: 0,
            is_recovering: false,
        }
    }

    pub fn run(mut self) -> Tally {
        for _ in 0..20 * ROUNDS {
            self.cycle();
            if self.it.register.opened.len() >= ROUNDS {
                break;
            }
        }
        self.settle();
        let before = self.it.register.opened.len();
        self.it.pass(13 * HOUR);
        self.it.drain();
        SITES.into_iter().for_each(|site| (0..2).for_each(|_| self.register_someone(site)));
        if self.it.register.opened.len() == before {
            self.it
                .command(D, "round".into(), Request::StartRound)
                .expect("a round starts after the faults");
        }
        self.it.drain();
        assert!(self.it.register.opened.len() > before.max(ROUNDS), "rounds do not go on");
        self.it.check_settled();

        self.tally.insert("round", self.it.register.opened.len());
        let all = || self.it.nodes.iter().flat_map(|node| node.suggestions.values());
        self.tally.insert("confirmed", all().filter(|it| it.confirmed).count());
        self.tally.insert("expired", all().filter(|it| it.state == State::Expired).count());
        for (what, is_chain, length) in [("cycle of four", false, 4), ("chain of six", true, 6)] {
            let is_meant = |it: &&Vec<Transplant>| {
                it.len() == length && matches!(it[0].giver.quote, QuoteId::Altruist(_)) == is_chain
            };
            self.tally.insert(what, self.it.register.exchanges.iter().filter(is_meant).count());
        }
        self.tally.retain(|_, count| *count > 0);
        self.tally
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.it.rng.random_ratio(percent, 100)
    }

    fn pick<T>(&mut self, all: impl IntoIterator<Item = T>) -> Option<T> {
        all.into_iter().choose(&mut self.it.rng)
    }

    fn site(&mut self) -> Site {
        self.pick(SITES).unwrap()
    }

    fn count(&mut self, what: &'static str, happened: bool) {
        *self.tally.entry(what).or_default() += usize::from(happened);
    }

    fn cycle(&mut self) {
        for site in SITES {
            if self.it[site].pool.values().filter(|it| it.held_by.is_none()).count() < 2
                && self.chance(50)
            {
                self.register_someone(site);
            }
        }
        let (site, schedule) = (self.site(), self.rosters[0].schedule.clone());
        match schedule.and_then(|schedule| schedule.after(self.it.time)) {
            Some(due) => self.it.pass(due.unix() - self.it.time.unix()),
            None => {
                let pause = self.pick([HOUR, DAY, DAY, 3 * DAY, 7 * DAY, 20 * DAY]).unwrap();
                self.it.pass(pause);
                _ = self.it.command(site, "round".into(), Request::StartRound);
            }
        }
        for _ in 0..12 {
            let steps = self.it.rng.random_range(0..40);
            (0..steps).all(|_| self.it.step());
            match self.it.rng.random_range(0..100) {
                0..8 => self.fault(),
                8..16 => self.mend(),
                16..19 => self.it.pass(70),
                19..35 => self.tend_pool(),
                35..75 => self.decide(),
                _ => self.operate(),
            }
        }
        match self.it.rng.random_range(0..100) {
            0..35 => self.settle(),
            35..75 => self.it.revive(),
            _ => {}
        }
    }

    fn settle(&mut self) {
        self.it.steps.push("the faults stop".into());
        for site in SITES {
            (self.it[site].skew, self.it[site].free_bytes) = (0, ROOMY);
            self.it.set_roster(site, &self.rosters[0]);
        }
        self.it.revive();
        // A round that someone will never join ends at its deadline.
        for pause in [1, 2 * HOUR, 1] {
            self.it.pass(pause);
            self.it.drain();
        }
        self.it.check_settled();
        self.is_recovering = false;
    }

    fn mend(&mut self) {
        let site = self.site();
        self.it.start(site);
        self.it.connect();
    }

    fn fault(&mut self) {
        let site = self.site();
        let other = self.pick(site.others()).unwrap();
        let what = match self.it.rng.random_range(0..100) {
            0..18 => {
                self.it.kill(site);
                "kill"
            }
            18..32 => {
                self.it.network.cut(site, other, &mut self.it.rng);
                "cut"
            }
            32..42 => {
                self.it.network.lane(site, other).is_held = true;
                "late letters"
            }
            42..52 => {
                (0..5).for_each(|_| self.it.network.repeat(site, other, &mut self.it.rng));
                "repeated letters"
            }
            52..60 if self.it.nodes.iter().all(|node| node.skew == 0) => {
                self.it[site].skew = self.pick([365 * DAY, 40 * DAY, -365 * DAY]).unwrap();
                self.it.pass(1);
                "wrong clock"
            }
            60..66 => {
                self.it[site].free_bytes = self.pick([0, MIN_FREE_MB * 500_000]).unwrap();
                self.it.pass(1);
                "full disk"
            }
            66..76 => return self.restore(site),
            76..88 if !self.is_recovering => return self.lose_store(site),
            88..94 => {
                let changed = self.rosters[self.it.rng.random_range(1..3)].clone();
                let everywhere = self.chance(60);
                let sites = SITES.into_iter().filter(|it| {
                    changed.center(&it.name()).is_some() && (everywhere || *it == site)
                });
                sites.for_each(|site| self.it.set_roster(site, &changed));
                self.it.connect();
                "roster change"
            }
            _ => {
                _ = self.it.command(
                    site,
                    "abandon".into(),
                    Request::Abandon(Abandon { danger_discard_selection: false }),
                );
                "abandon"
            }
        };
        self.it.steps.push(format!("that was: {what} at {site}, towards {other}"));
        self.count(what, true);
    }

    fn lose_store(&mut self, site: Site) {
        self.is_recovering = true;
        self.count("lost store", true);
        self.it.lose_store(site);
        self.it.start(site);
        if self.chance(50) {
            self.it.connect();
            let steps = self.it.rng.random_range(0..60);
            (0..steps).all(|_| self.it.step());
        }
        if self.chance(50) {
            self.restore(site);
        }
        if self.chance(70) {
            _ = self.it.submit_file(site);
        }
    }

    fn restore(&mut self, site: Site) {
        if let Some(number) = self.pick(0..self.it[site].backups.len()) {
            let is_restored = self.it.restore(site, number).is_ok();
            self.count("restore", is_restored);
        }
    }

    fn register_someone(&mut self, site: Site) {
        self.people += 1;
        let quote = people::random(&format!("{site}{}", self.people), &mut self.it.rng);
        _ = self.it.submit(site, vec![quote]);
    }

    fn tend_pool(&mut self) {
        let site = self.site();
        let Some(id) = self.pick(self.it[site].pool.keys().cloned().collect::<Vec<_>>()) else {
            return;
        };
        let Some(quote) = self.it[site].file.get(&id).cloned() else { return };
        let person = if self.chance(70) { id.as_str() } else { quote.donors()[0].id.as_str() };
        let person = Person { id: person.to_owned(), role: None };
        let what = |verb| format!("{verb} {}", person.id);
        match self.it.rng.random_range(0..100) {
            0..30 => _ = self.it.back_up(site),
            30..50 => {
                let antigen = self.it.rng.random_range(0..people::ANTIGENS.len());
                self.amend(site, people::with_antibody(&quote, antigen));
            }
            50..56 => self.amend(site, people::retyped(&quote)),
            56..66 => _ = self.it.submit_file(site),
            66..72 => _ = self.it.command(site, what("pause"), Request::Pause(person)),
            72..82 => _ = self.it.command(site, what("resume"), Request::Resume(person)),
            82..92 => {
                if self.it.command(site, what("withdraw"), Request::Withdraw(person)).is_ok()
                    && !self.it[site].pool.contains_key(&id)
                {
                    self.it[site].file.remove(&id);
                }
            }
            _ => self.readmit(site),
        }
    }

    /// The submitting center must see a new danger at once.
    fn amend(&mut self, site: Site, quote: Quote) {
        let endangered = |it: &Federation| {
            it.register.transplants().map(|one| it.is_endangered(one)).collect::<Vec<_>>()
        };
        let before = endangered(&self.it);
        _ = self.it.submit(site, vec![quote]);
        let is_new = endangered(&self.it).into_iter().zip(before).map(|(now, then)| now && !then);
        for (transplant, _) in
            self.it.register.transplants().zip(is_new).filter(|(_, is_new)| *is_new)
        {
            for (own, _) in transplant.ends().into_iter().filter(|(own, _)| own.site == site) {
                let (suggestion, _) = own.view(&self.it.nodes).unwrap();
                assert!(
                    suggestion.outdated && !suggestion.confirmed,
                    "4: {site} overlooks a danger in {}",
                    own.suggestion
                );
            }
        }
    }

    fn readmit(&mut self, site: Site) {
        let node = &self.it[site];
        let done = node
            .suggestions
            .values()
            .filter(|it| it.state == State::Completed && !node.pool.contains_key(&it.quote));
        let quotes: Vec<_> = done
            .filter_map(|it| node.file.get(&it.quote))
            .filter(|it| it.donors().len() > 1)
            .cloned()
            .collect();
        let Some(quote) = self.pick(quotes) else { return };
        let id = QuoteId::of(&quote);
        self.it.register.readmitted.insert(id.clone());
        _ = self.it.submit_with(
            site,
            Submission { quotes: vec![quote], readmit: true, ..Submission::default() },
        );
        self.count("readmission", self.it[site].pool.contains_key(&id));
    }

    /// Whether the laboratories' files allow it.
    fn is_sound(&self, transplant: &Transplant) -> bool {
        let Transplant { giver, receiver, .. } = transplant;
        let mut donors = self.it[giver.site].file.values().flat_map(Quote::donors);
        let patient = self.it[receiver.site].file.get(&receiver.quote).and_then(Quote::patient);
        let people = donors.find(|donor| donor.id == transplant.donor).zip(patient);
        people.is_some_and(|(donor, patient)| crossmatch::fits(donor, patient, Untyped::default()))
    }

    /// Clinicians who check again find out the truth.
    fn accept(&mut self, site: Site, suggestion: &Suggestion) {
        let is_own =
            |it: &&Transplant| it.ends().iter().any(|(end, _)| end.suggestion == suggestion.id);
        let (rechecked, is_sound) = (
            suggestion.outdated,
            self.it.register.transplants().filter(is_own).all(|it| self.is_sound(it)),
        );
        let keep_beginning = self.chance(40);
        if !rechecked || is_sound {
            let is_done = self
                .it
                .decide(site, suggestion.id, Decision::Accept { rechecked, keep_beginning })
                .is_ok();
            self.count(if rechecked { "recheck" } else { "accept" }, is_done);
        }
    }

    fn decide(&mut self) {
        let (site, is_any) = (self.site(), self.chance(25));
        let all = self.it[site]
            .suggestions
            .values()
            .filter(|it| is_any || it.state.holds() || it.needs_attention);
        let Some(suggestion) = self.pick(all.cloned().collect::<Vec<_>>()) else { return };
        let fact = self.pick([Fact::Received, Fact::Gave]).unwrap();
        let (what, decision) = match self.it.rng.random_range(0..100) {
            0..45 => return self.accept(site, &suggestion),
            45..63 => (
                "decline",
                Decision::Decline { refuse_donor: self.chance(30), reason: self.pick(Reason::ALL) },
            ),
            63..66 => ("record by mistake", Decision::Record { fact }),
            66..72 => ("correction", Decision::Correct { fact }),
            72..80 => ("released typing", Decision::ReleaseTyping),
            80..85 => {
                ("day", Decision::SetDay { day: format!("2030-01-1{}", site.0).parse().ok() })
            }
            85..88 => ("free", Decision::Free),
            88..91 => ("lifted refusal", Decision::LiftRefusal),
            _ => ("bridge", Decision::Bridge { donor: None }),
        };
        let is_done = self.it.decide(site, suggestion.id, decision).is_ok();
        self.count(what, is_done);
    }

    /// Takes a recent exchange a step further: answers, operations, and records that may come late.
    fn operate(&mut self) {
        let count = self.it.register.exchanges.len();
        let Some(exchange) = self.pick(count.saturating_sub(6)..count) else { return };
        for nth in 0..self.it.register.exchanges[exchange].len() {
            let transplant = self.it.register.exchanges[exchange][nth].clone();
            let mut is_ready = true;
            for (end, _) in transplant.ends() {
                let view =
                    end.view(&self.it.nodes).map(|(it, course)| (it.clone(), course.clone()));
                is_ready &= view
                    .as_ref()
                    .is_some_and(|(it, course)| it.state == State::Accepted && !course.called_off);
                let Some((suggestion, course)) = view.filter(|_| self.chance(80)) else { continue };
                if transplant.took_place && !course.recorded {
                    let is_all_done =
                        self.it.register.exchanges[exchange].iter().all(|it| it.took_place);
                    let decision = if is_all_done {
                        Decision::Complete
                    } else {
                        Decision::Record { fact: end.fact }
                    };
                    let is_done = self.it.decide(end.site, end.suggestion, decision).is_ok();
                    self.count("record", is_done);
                } else if suggestion.state == State::Open {
                    self.accept(end.site, &suggestion);
                }
            }
            if is_ready && !transplant.took_place && self.is_sound(&transplant) {
                self.it
                    .steps
                    .push(format!("{} gives to {}", transplant.donor, transplant.receiver.quote));
                self.it.register.exchanges[exchange][nth].took_place = true;
                self.count("transplant", true);
            }
        }
    }
}
