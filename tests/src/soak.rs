//! Rounds on changing pools, while daemons are killed and links are cut at random moments.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use kepctl::federation::Federation;
use kepd_schemas::admin::{RoundResult, route};
use kepd_schemas::manifest::RoundNumber;
use kepd_schemas::roster::ProtocolKind;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::pool::Graph;
use crate::relay::{Mode, Relays};

const CENTERS: usize = 3;

pub struct Soak {
    /// The first center is never killed, so that a leak of memory would show there.
    pub federation: Federation,
    pub kills: usize,
    pub cuts: usize,
    /// The faults that struck while the round was still running somewhere.
    pub during_round: usize,
    relays: Relays,
    rng: ChaCha8Rng,
    /// How long a round takes without faults.
    usual: Duration,
    past: Vec<Past>,
}

#[derive(Clone)]
struct Past {
    round: RoundNumber,
    graph: Graph,
    given: BTreeMap<usize, usize>,
}

impl Soak {
    pub fn new(protocol: ProtocolKind, seed: u64) -> Self {
        println!("soak of the {protocol} protocol, seed {seed}");
        let mut federation = crate::federation(CENTERS, protocol);
        let relays = Relays::insert(&federation, Mode::Forward);
        crate::launch(&mut federation);
        let rng = ChaCha8Rng::seed_from_u64(seed);
        let mut soak = Self {
            federation,
            kills: 0,
            cuts: 0,
            during_round: 0,
            relays,
            rng,
            usual: Duration::ZERO,
            past: Vec::new(),
        };
        let since = Instant::now();
        soak.round_with(0);
        soak.usual = since.elapsed();
        soak
    }

    pub fn round(&mut self) {
        let faults = self.rng.random_range(1..=3);
        self.round_with(faults);
    }

    fn round_with(&mut self, faults: usize) {
        let graph = Graph::random(3, 1, &mut self.rng);
        graph.submit(&mut self.federation);
        let sequence = self.federation.propose(route::ROUNDS).unwrap();
        for _ in 0..faults {
            std::thread::sleep(self.usual.mul_f64(self.rng.random_range(0.0..0.8)));
            let running = |daemon: &kepctl::federation::Daemon| {
                daemon.client.status().is_ok_and(|status| status.running.is_some())
            };
            self.during_round += usize::from(self.federation.daemons.iter().any(running));
            self.fault();
        }
        let round = self.federation.finish(sequence, |_| {}).unwrap()[0].round.unwrap();
        let results = self.results(round);
        assert_eq!(results[0].report.nodes, 4, "a pair was lost, or is still held");
        let given = graph.check(&results);
        match self.federation.roster.protocol.kind() {
            ProtocolKind::Exact => assert_eq!(given.len(), graph.optimum(), "{graph:?}"),
            ProtocolKind::Scalable => {
                assert_eq!(given.is_empty(), graph.optimum() == 0, "{graph:?}")
            }
        }
        self.past.push(Past { round, graph, given });
        self.federation.decline_all().unwrap();
        if faults > 0 && self.rng.random_bool(0.3) {
            self.fault();
        }
    }

    fn fault(&mut self) {
        if self.rng.random() {
            self.kills += 1;
            self.federation.daemons[self.rng.random_range(1..CENTERS)].start().unwrap();
        } else {
            self.cuts += 1;
            self.relays.links[self.rng.random_range(0..self.relays.links.len())].cut();
        }
    }

    fn results(&mut self, round: RoundNumber) -> Vec<RoundResult> {
        let result = |center| self.federation.ask(center, |client| client.result(round)).unwrap();
        (0..CENTERS).map(result).collect()
    }

    /// Every center still has every result as it was first given, and no round ran twice.
    pub fn check_history(&mut self) {
        for Past { round, graph, given } in self.past.clone() {
            assert!(
                graph.check(&self.results(round)).into_iter().eq(given),
                "round {round} changed"
            );
        }
        for center in 0..CENTERS {
            let history = self.federation.ask(center, |client| client.history()).unwrap();
            assert!(
                history
                    .iter()
                    .map(|report| report.round)
                    .eq(self.past.iter().map(|past| Some(past.round)))
            );
        }
    }
}
