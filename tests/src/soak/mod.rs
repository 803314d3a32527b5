//! Rounds and decisions on changing pools, while daemons are killed, links are cut and stores are
//! lost at random moments.

mod coordinators;
mod ledger;
mod mishaps;

use std::time::{Duration, Instant};

use bytes::Bytes;
use kepctl::federation::{Daemon, Federation};
use kepd_schemas::admin::{PoolQuote, route};
use kepd_schemas::manifest::RoundNumber;
use kepd_schemas::quote::Quote;
use kepd_schemas::roster::ProtocolKind;
use kepd_schemas::security::Security;
use kepd_schemas::suggestion::{QuoteId, Suggestion};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use self::ledger::Ledger;
use crate::pool::{Graph, quotes};
use crate::relay::{Mode, Relays};

const CENTERS: usize = 3;
const PAIRS: usize = 3;
const NODES: usize = PAIRS + 1;
/// Only there to end a soak that would hang.
const GIVE_UP: Duration = Duration::from_secs(90);

pub struct Soak {
    /// The first center is never killed or restored, so that a leak of memory would show there.
    pub federation: Federation,
    pub tally: Tally,
    relays: Relays,
    rng: ChaCha8Rng,
    /// How long a round takes without faults.
    usual: Duration,
    /// What the centers' files say now.
    graph: Graph,
    ledger: Ledger,
    past: Vec<RoundNumber>,
    /// The quotes of those who have received or given, by center.
    departed: [Vec<Quote>; CENTERS],
    /// Each with when it was taken.
    backups: [Vec<(String, Bytes)>; CENTERS],
    /// What has happened since the last round, to explain a failure.
    story: Vec<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub kills: usize,
    pub cuts: usize,
    /// The faults that struck while the round was still running somewhere.
    pub during_round: usize,
    pub restores: usize,
    pub decisions: usize,
    pub transplants: usize,
}

impl Soak {
    pub fn new(protocol: ProtocolKind, security: Security, seed: u64) -> Self {
        println!("soak of the {protocol} protocol ({security}), seed {seed}");
        let mut federation = crate::federation(CENTERS, protocol);
        federation.roster.protocol.set_security(security);
        let relays = Relays::insert(&federation, Mode::Forward);
        crate::launch(&mut federation);
        let mut soak = Self {
            federation,
            tally: Tally::default(),
            relays,
            rng: ChaCha8Rng::seed_from_u64(seed),
            usual: Duration::ZERO,
            graph: Graph::new(PAIRS, NODES - PAIRS, &[]),
            ledger: Ledger::default(),
            past: Vec::new(),
            departed: Default::default(),
            backups: Default::default(),
            story: Vec::new(),
        };
        (1..CENTERS).for_each(|center| soak.back_up(center));
        soak.round_with(0);
        soak
    }

    pub fn round(&mut self) {
        let faults = self.rng.random_range(1..=3);
        self.round_with(faults);
    }

    fn round_with(&mut self, faults: usize) {
        self.graph.draw_arcs(&mut self.rng);
        (0..CENTERS).for_each(|center| self.submit(center));
        let since = Instant::now();
        let sequence = self.federation.propose(route::ROUNDS).unwrap();
        for _ in 0..faults {
            std::thread::sleep(self.usual.mul_f64(self.rng.random_range(0.0..0.8)));
            let running = |daemon: &Daemon| {
                daemon.client.status().is_ok_and(|status| status.running.is_some())
            };
            self.tally.during_round += usize::from(self.federation.daemons.iter().any(running));
            self.kill_or_cut();
        }
        let round = self.federation.finish(sequence, |_| {}).unwrap()[0].round.unwrap();
        if faults == 0 {
            self.usual = since.elapsed();
        }
        let result = |center| self.federation.ask(center, |client| client.result(round)).unwrap();
        let results: Vec<_> = (0..CENTERS).map(result).collect();
        if results[0].report.nodes != NODES {
            self.fail("a pair was lost, is still held, or has come back");
        }
        let (graph, given) = (&self.graph, self.graph.check(&results));
        match self.federation.roster.protocol.kind() {
            ProtocolKind::Exact => assert_eq!(given.len(), graph.optimum(), "{graph:?}"),
            ProtocolKind::Scalable => {
                assert_eq!(given.is_empty(), graph.optimum() == 0, "{graph:?}")
            }
        }
        self.past.push(round);
        self.story.clear();

        for exchange in self.ledger.enter(&results) {
            self.work_on(exchange);
        }
        self.perhaps_a_mishap();
        self.await_free_pools();
        self.replace_the_transplanted();
    }

    fn submit(&mut self, center: usize) {
        if let Err(refusal) =
            self.federation.submit(center, quotes(&self.graph.csv(center, CENTERS)))
        {
            self.fail(&refusal.to_string());
        }
    }

    /// Nobody overrules anything: the partners' answers alone must free the pairs.
    fn await_free_pools(&mut self) {
        self.await_no_fault(|soak| {
            (0..CENTERS).find_map(|center| {
                let pool = soak.federation.ask(center, |client| client.get(route::QUOTES));
                Vec::into_iter(pool.unwrap()).find_map(|entry: PoolQuote| {
                    let id = QuoteId::of(&entry.quote);
                    let is_back = soak.ledger.has_taken_part(&id);
                    (is_back || entry.held_by.is_some())
                        .then(|| format!("{id} is held, or is back"))
                })
            })
        });
    }

    fn replace_the_transplanted(&mut self) {
        for center in 0..CENTERS {
            for quote in quotes(&self.graph.csv(center, CENTERS)) {
                if self.ledger.has_taken_part(&QuoteId::of(&quote)) {
                    self.graph.renew(Graph::node(&QuoteId::of(&quote)));
                    self.departed[center].push(quote);
                }
            }
        }
        self.tally.transplants = self.ledger.transplants();
    }

    /// No round ran twice, every transplant is on record at both its centers and no other is, and
    /// old files bring nobody back.
    pub fn check_history(&mut self) {
        for center in 0..CENTERS {
            let history = self.federation.ask(center, |client| client.history()).unwrap();
            let rounds: Vec<_> = history.iter().map(|report| report.round.unwrap()).collect();
            let kept = self.past.iter().filter(|round| center == 0 || rounds.contains(round));
            assert!(kept.eq(&rounds), "center-{} has the rounds {rounds:?}", center + 1);

            // This also lets a center that has lost its store recognise them.
            self.federation.submit(center, self.departed[center].clone()).unwrap();
        }
        self.await_delivery();
        self.await_free_pools();
        self.await_no_fault(|soak| {
            (0..CENTERS).find_map(|center| {
                let known = soak.suggestions(center);
                soak.ledger.fault_in(center, &known)
            })
        });
    }

    fn suggestions(&mut self, center: usize) -> Vec<Suggestion> {
        self.federation.ask(center, |client| client.get(route::SUGGESTIONS)).unwrap()
    }

    fn await_no_fault(&mut self, find: impl Fn(&mut Self) -> Option<String>) {
        let since = Instant::now();
        while let Some(fault) = find(self) {
            if since.elapsed() > GIVE_UP {
                self.fail(&fault);
            }
            self.federation.pause(since).unwrap();
        }
    }

    fn fail(&mut self, fault: &str) -> ! {
        for center in 0..CENTERS {
            for suggestion in self.suggestions(center).iter().rev().take(4) {
                println!("center-{}: {}", center + 1, serde_json::to_string(suggestion).unwrap());
            }
        }
        panic!("{fault}, after {} rounds and:\n  {}", self.past.len(), self.story.join("\n  "));
    }
}
