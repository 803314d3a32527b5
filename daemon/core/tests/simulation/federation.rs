//! Drives the cores as the daemon would, with every choice of order drawn from the seed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};

use kepd_core::{
    Action, Core, Event, Fault, Milestone, Notice, Product, Reply, Request, RowId, Table, Task,
    Work,
};
use kepd_schemas::admin::{Decision, Status};
use kepd_schemas::refusal::Cause;
use kepd_schemas::roster::Roster;
use kepd_schemas::suggestion::{QuoteId, SuggestionId};
use kepd_schemas::time::Time;
use kepd_schemas::value::Digest;
use kepd_schemas::wire::{Attempt, Control};
use rand::rngs::ChaCha20Rng;
use rand::{RngExt, SeedableRng};

use crate::network::{Arrival, Network};
use crate::node::{self, Node, Process, SITES, Site};
use crate::people;
use crate::protocol::{Meeting, Planned, STAGES, Selection};
use crate::register::Register;

/// More steps than any federation needs to fall silent.
const PATIENCE: usize = 100_000;

pub struct Federation {
    pub nodes: Vec<Node>,
    pub network: Network,
    pub register: Register,
    pub time: Time,
    pub rng: ChaCha20Rng,
    pub steps: Vec<String>,
    /// The steps of rounds that each center has reached.
    pub reached: Vec<(Site, Milestone)>,
    /// Changes what one center says to another.
    pub lie: fn(Site, Site, &mut Control),
    /// Changes what a center's work gives, as a cheater in the protocol would.
    pub spoil: fn(Site, Product) -> Result<Product, Fault>,
    meetings: BTreeMap<(Digest, Attempt, usize), Meeting>,
    seed: u64,
}

impl Index<Site> for Federation {
    type Output = Node;

    fn index(&self, site: Site) -> &Node {
        &self.nodes[usize::from(site.0)]
    }
}

impl IndexMut<Site> for Federation {
    fn index_mut(&mut self, site: Site) -> &mut Node {
        &mut self.nodes[usize::from(site.0)]
    }
}

impl Drop for Federation {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let last = &self.steps[self.steps.len().saturating_sub(600)..];
            println!("seed {}, last steps:\n  {}", self.seed, last.join("\n  "));
        }
    }
}

impl Federation {
    pub fn new(seed: u64, roster: &Roster) -> Self {
        let mut federation = Self {
            nodes: SITES.map(|site| Node::new(node::setup(site, roster.clone()))).into(),
            network: Network::default(),
            register: Register::default(),
            time: "2027-01-04T08:00:00Z".parse().unwrap(),
            rng: ChaCha20Rng::seed_from_u64(seed),
            steps: Vec::new(),
            reached: Vec::new(),
            lie: |_, _, _| {},
            spoil: |_, product| Ok(product),
            meetings: BTreeMap::new(),
            seed,
        };
        federation.revive();
        federation
    }

    pub fn start(&mut self, site: Site) {
        if self[site].process.is_none() {
            self.steps.push(format!("{site} starts"));
            let (seed, planned, node) = (self.rng.random(), Planned::default(), &self[site]);
            let core = Core::open(
                node.setup.clone(),
                &node.disk,
                Box::new(planned.clone()),
                node.gauges(self.time),
                seed,
            );
            self[site].process =
                Some(Process { core: core.unwrap(), started: self.time, planned, work: None });
            self.feed(site, Event::Tick);
            self.look(site, &BTreeSet::new());
        }
    }

    pub fn kill(&mut self, site: Site) {
        if self[site].process.take().is_some() {
            self.steps.push(format!("{site} is killed"));
            for other in site.others() {
                self.network.cut(site, other, &mut self.rng);
                self.network.lane(other, site).queue.clear();
                self.network.lane(site, other).believed = None;
            }
        }
    }

    pub fn lose_store(&mut self, site: Site) {
        self.kill(site);
        self.steps.push(format!("{site} loses its store"));
        let node = &mut self[site];
        (node.disk, node.suggestions, node.pool) = Default::default();
        self.register.wiped.insert(site);
        self.register
            .ends_at(site)
            .for_each(|end| (end.lost_its_store, end.has_answered) = (true, true));
    }

    pub fn set_roster(&mut self, site: Site, roster: &Roster) {
        if self[site].setup.hello.roster != roster.digest() {
            self.kill(site);
            self.steps.push(format!(
                "{site} gets a roster of {} with cap {}",
                roster.centers.len(),
                roster.policy.cycle_cap
            ));
            self[site].setup = node::setup(site, roster.clone());
            self.start(site);
        }
    }

    /// Makes every link that can be made.
    pub fn connect(&mut self) {
        for (one, other) in
            SITES.into_iter().flat_map(|one| one.others().map(move |other| (one, other)))
        {
            let answers = |node: &Node, caller| node.process.is_some() && node.lists(caller);
            if one < other && answers(&self[one], other) && answers(&self[other], one) {
                let differs = self[one].setup.hello != self[other].setup.hello;
                self.network.connect(one, other, differs);
            }
        }
    }

    /// Starts and links everyone, and lets them finish talking.
    pub fn revive(&mut self) {
        self.network.lanes.values_mut().for_each(|lane| lane.is_held = false);
        SITES.into_iter().for_each(|site| self.start(site));
        self.connect();
        self.drain();
    }

    pub fn pass(&mut self, seconds: i64) {
        self.time = self.time.shifted(seconds);
        self.steps.push(format!("it is {}", self.time));
        SITES.into_iter().for_each(|site| _ = self.feed(site, Event::Tick));
    }

    pub fn drain(&mut self) {
        assert!((0..PATIENCE).any(|_| !self.step()), "the centers never stop talking");
    }

    /// Delivers one message or finishes one piece of work, if there is any.
    pub fn step(&mut self) -> bool {
        let lanes =
            self.network.lanes.iter().filter(|(_, lane)| !lane.is_held && !lane.queue.is_empty());
        let workers =
            SITES.into_iter().filter(|site| self.can_finish(*site)).map(|site| (site, site));
        let choices: Vec<_> = lanes.map(|(ends, _)| *ends).chain(workers).collect();
        if choices.is_empty() {
            return false;
        }
        let (from, to) = choices[self.rng.random_range(0..choices.len())];
        if from == to {
            self.finish(to);
            return true;
        }
        let peer = from.name();
        let event = match self.network.lane(from, to).queue.pop_front().unwrap() {
            Arrival::Up { link, differs } => {
                self.network.lane(to, from).believed = Some(link);
                Event::LinkUp { peer, difference: differs.then(|| "another roster".into()) }
            }
            Arrival::Control(control) => Event::Heard { peer, control },
            Arrival::Down => Event::LinkDown { peer, problem: "cut".into() },
        };
        self.feed(to, event);
        true
    }

    fn can_finish(&self, site: Site) -> bool {
        match self[site].process.as_ref().and_then(|process| process.work.as_ref()) {
            Some((channel, Work::Stage(stage), job)) => {
                self.meetings[&(job.manifest, channel.attempt, *stage)].jobs.len()
                    == job.participants.len()
            }
            work => work.is_some(),
        }
    }

    fn finish(&mut self, site: Site) {
        let (channel, work, job) = self[site].process.as_mut().unwrap().work.take().unwrap();
        let product = match work {
            Work::Stage(stage) if stage + 1 < STAGES => Product::Checkpoint(Vec::new().into()),
            Work::Stage(stage) => {
                let Meeting { jobs, selection } =
                    self.meetings.get_mut(&(job.manifest, channel.attempt, stage)).unwrap();
                let selection =
                    selection.get_or_insert_with(|| Selection::draw(jobs, &mut self.rng));
                Product::Checkpoint(serde_json::to_vec(selection).unwrap().into())
            }
            Work::Seal => {
                let selection = &self[site].disk[&(Table::Checkpoints, RowId(STAGES as u64 - 1))];
                Product::Parcels(vec![selection.clone(); job.participants.len()])
            }
            Work::Open(parcels) => {
                assert!(parcels.iter().all(|it| *it == parcels[0]), "{site} opens a mix of draws");
                let selection: Selection = serde_json::from_slice(&parcels[0]).unwrap();
                assert!(
                    self.register.open(&job, &selection, self.time),
                    "{site} opens a second draw"
                );
                Product::Matches(selection.matches_of(&site.name()))
            }
        };
        self.feed(site, Event::Worked { channel, product: (self.spoil)(site, product) });
    }

    pub fn ask(&mut self, site: Site, request: Request) -> Result<Reply, Cause> {
        self.feed(site, Event::Request { user: None, request }).unwrap_or(Err(Cause::Stopping))
    }

    pub fn status(&mut self, site: Site) -> Status {
        let Ok(Reply::Status(status)) = self.ask(site, Request::Status) else {
            panic!("{site} is down")
        };
        *status
    }

    pub fn feed(&mut self, site: Site, event: Event) -> Option<Result<Reply, Cause>> {
        let now = self[site].gauges(self.time);
        let is_bridge = matches!(&event, Event::Request { request: Request::Decide(it), .. } if matches!(it.decision, Decision::Bridge { .. }));
        let effects = self[site].process.as_mut()?.core.handle(now, event);
        let is_visible = effects
            .write
            .writes
            .keys()
            .any(|(table, _)| matches!(table, Table::Quotes | Table::Parts));
        self[site].write(effects.write);
        let mut has_joined = false;
        for action in effects.actions {
            has_joined |= matches!(action, Action::Tell(Notice::Joined { .. }));
            self.perform(site, action);
        }
        if is_visible {
            let mut told: BTreeSet<QuoteId> = match &effects.reply {
                Some(Ok(Reply::Submitted(it))) => {
                    it.changes.iter().map(|it| it.quote.clone()).collect()
                }
                Some(Ok(Reply::Restored(it))) => {
                    it.changes.iter().map(|it| it.quote.clone()).collect()
                }
                Some(Ok(Reply::Affected(it))) => [it.quote.clone()].into(),
                _ => BTreeSet::new(),
            };
            if let (true, Some(Ok(Reply::Suggestion(it)))) = (is_bridge, &effects.reply) {
                told.extend(people::donors_of(it.quote.as_str()).map(QuoteId::Altruist));
            }
            self.look(site, &told);
        }
        if let Some(task) = self[site].disk.get(&(Table::Task, RowId::ONLY)).filter(|_| has_joined)
        {
            let task: Task = serde_json::from_slice(task).unwrap();
            self.register.wiped.remove(&site);
            self.check_entrants(site, &task.quotes);
        }
        effects.reply
    }

    fn perform(&mut self, site: Site, action: Action) {
        let process = self.nodes[usize::from(site.0)].process.as_mut().unwrap();
        match action {
            Action::Send { peer, mut control } => {
                (self.lie)(site, Site::of(&peer), &mut control);
                self.network.send(site, Site::of(&peer), control)
            }
            Action::HangUp(peer) => self.network.cut(site, Site::of(&peer), &mut self.rng),
            Action::Begin { .. } | Action::Rest => process.work = None,
            Action::Work { channel, work } => {
                let job = process.planned.job();
                if let Work::Stage(stage) = work {
                    let meeting =
                        self.meetings.entry((job.manifest, channel.attempt, stage)).or_default();
                    meeting.jobs.insert(site.name(), job.clone());
                }
                process.work = Some((channel, work, job));
            }
            Action::Tell(Notice::Reached(milestone)) => self.reached.push((site, milestone)),
            Action::Tell(Notice::Filed(report)) => {
                self.steps.push(format!(
                    "{site}: round {} {}",
                    report.round.unwrap_or_default(),
                    report.outcome
                ));
            }
            Action::Tell(_) => {}
        }
    }

    /// Reads what the coordinators would see, and compares it with what they saw before.
    fn look(&mut self, site: Site, told: &BTreeSet<QuoteId>) {
        let now = self[site].gauges(self.time);
        let mut read = |request| {
            let effects = self[site]
                .process
                .as_mut()
                .unwrap()
                .core
                .handle(now, Event::Request { user: None, request });
            assert!(
                effects.actions.is_empty() && effects.write.writes.is_empty(),
                "a question changed {site}"
            );
            effects.reply.unwrap()
        };
        let (Ok(Reply::Suggestions(suggestions)), Ok(Reply::Pool(pool))) =
            (read(Request::Suggestions), read(Request::Pool))
        else {
            panic!("{site} does not answer")
        };
        let count = suggestions.len();
        let suggestions: BTreeMap<SuggestionId, _> =
            suggestions.into_iter().map(|it| (it.id, it)).collect();
        assert_eq!(suggestions.len(), count, "two of {site}'s suggestions have one name");
        let before = std::mem::replace(&mut self[site].suggestions, suggestions);
        let pool = pool.into_iter().map(|it| (QuoteId::of(&it.quote), it)).collect();
        let pool_before = std::mem::replace(&mut self[site].pool, pool);
        for now in self.nodes[usize::from(site.0)].suggestions.values() {
            if before
                .get(&now.id)
                .is_none_or(|then| (then.state, &then.cautions) != (now.state, &now.cautions))
            {
                self.steps.push(format!(
                    "  {site}: {} of {} is {} {:?}",
                    now.id, now.quote, now.state, now.cautions
                ));
            }
        }
        self.check_facts(site, &before);
        self.check_promises(site);
        self.check_pool(site, &pool_before, told);
    }
}
