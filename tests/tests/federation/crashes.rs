//! Daemons die at every durable step, and the round goes on.

use kepctl::federation::{Daemon, Federation};
use kepd_schemas::admin::route;
use kepd_schemas::manifest::Sequence;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::policy::preset;
use kepd_schemas::roster::Protocol;
use kepd_schemas::roster::ProtocolKind::{self, Exact, Scalable};
use kepd_schemas::security::Security;
use kepd_schemas::time::Period;
use kepd_tests::observe::{eventually, files_below, metric, until};
use kepd_tests::pool::Graph;
use kepd_tests::soak::Soak;
use kepd_tests::{federation, launch};

use crate::desks;
use crate::policy::under;

fn arm(daemon: &mut Daemon, point: &str) {
    daemon.start_with(|command| _ = command.args(["--danger-crash-at", point])).unwrap();
}

/// The stages that a daemon has computed since its log had this length.
fn stages_since(daemon: &Daemon, offset: usize) -> Vec<usize> {
    let stage = |line: &str| line.split_once("finished stage ")?.1.split(',').next()?.parse().ok();
    daemon.log()[offset..].lines().filter_map(stage).collect()
}

fn crash_at_every_checkpoint(protocol: ProtocolKind, security: Security) {
    let (graph, mut federation) = (Graph::triangle(), federation(3, protocol));
    federation.roster.protocol.set_security(security);
    launch(&mut federation);
    graph.submit(&mut federation);
    federation.round(|_| {}).unwrap();
    let stages = stages_since(&federation.daemons[0], 0).len();
    assert!(stages >= 5, "every phase ends in a checkpoint");

    // Each step, with the number of stages that all centers have finished before it.
    let steps = [("join".to_owned(), 0), ("manifest".to_owned(), 0)]
        .into_iter()
        .chain((0..stages).map(|stage| (format!("stage-{stage}"), stage)))
        .chain(["vote", "parcels", "end"].map(|step| (step.to_owned(), stages)));
    let points = steps
        .flat_map(|(step, done)| ["before", "after"].map(|side| (format!("{side}:{step}"), done)));
    for (turn, (point, done)) in points.enumerate() {
        println!("center {} dies {point}", turn % 3 + 1);
        // The last center to finish stores its last checkpoint and its vote in one write.
        let done = if point == "before:vote" { done - 1 } else { done };
        federation.decline_all().unwrap();
        arm(&mut federation.daemons[turn % 3], &point);
        federation.await_links().unwrap();
        let armed = federation.daemons[turn % 3].pid();
        let offsets: Vec<_> = federation.daemons.iter().map(|daemon| daemon.log().len()).collect();

        assert_eq!(graph.check(&federation.round(|_| {}).unwrap()).len(), 3);
        assert_ne!(federation.daemons[turn % 3].pid(), armed, "it did not die");
        for (daemon, offset) in federation.daemons.iter().zip(offsets) {
            let computed = stages_since(daemon, offset);
            let early = computed.iter().copied().filter(|stage| *stage < done);
            assert!(early.eq(0..done), "{} redid work: {computed:?}", daemon.name());
        }
    }
}

#[test]
fn the_exact_protocol_survives_a_crash_around_every_checkpoint() {
    crash_at_every_checkpoint(Exact, Security::SemiHonest);
}

#[test]
fn the_scalable_protocol_survives_a_crash_around_every_checkpoint() {
    crash_at_every_checkpoint(Scalable, Security::SemiHonest);
}

#[test]
fn an_active_round_survives_a_crash_around_every_checkpoint() {
    crash_at_every_checkpoint(Scalable, Security::Active);
}

#[test]
fn a_round_under_a_policy_resumes_after_a_kill_in_each_stage() {
    let (graph, mut federation) = (Graph::triangle(), under(preset("uk").unwrap()));
    graph.submit(&mut federation);
    federation.round(|_| {}).unwrap();
    let stages = stages_since(&federation.daemons[0], 0).len();
    assert!(stages >= 3, "every phase ends in a checkpoint");
    federation.decline_all().unwrap();

    // One round, in which a center dies before each of its checkpoints in turn.
    let offset = federation.daemons[1].log().len();
    arm(&mut federation.daemons[0], "before:stage-0");
    let sequence = federation.propose(route::ROUNDS).unwrap();
    for stage in 1..=stages {
        eventually("the daemon dies", || federation.daemons[0].exit());
        match stage < stages {
            true => arm(&mut federation.daemons[0], &format!("before:stage-{stage}")),
            false => federation.daemons[0].start().unwrap(),
        }
    }
    let round = federation.finish(sequence, |_| {}).unwrap()[0].round.unwrap();
    let results = federation.daemons.iter().map(|daemon| daemon.client.result(round).unwrap());
    assert_eq!(graph.check(&results.collect::<Vec<_>>()).len(), 3);
    let computed = stages_since(&federation.daemons[1], offset);
    assert!(computed.is_sorted(), "a stage that all had stored was redone: {computed:?}");
}

#[test]
fn a_short_soak_has_no_wrong_split_or_lost_result() {
    for (protocol, rounds) in [(Scalable, 15), (Exact, 3)] {
        let mut soak = Soak::new(protocol, protocol.security(None).unwrap(), 7);
        (0..rounds).for_each(|_| soak.round());
        soak.check_history();
        assert!(protocol == Exact || soak.tally.transplants > 0);
        let large = soak.federation.daemons[0].client.config.data_dir.join("large");
        until("no checkpoint or parcel is left", || files_below(&large).is_empty());
    }
}

fn fingerprints(federation: &mut Federation) -> Vec<String> {
    let key =
        |center| federation.ask(center, |client| client.status()).unwrap().key.unwrap().fingerprint;
    (0..3).map(key).map(|fingerprint| fingerprint.to_string()).collect()
}

#[test]
fn a_new_key_replaces_the_old_one_at_all_centers_or_at_none() {
    let mut federation = federation(3, Exact);
    federation.roster.protocol = Protocol::exact(Some(2), 2048);
    launch(&mut federation);
    let old = fingerprints(&mut federation);

    arm(&mut federation.daemons[2], "after:manifest");
    let sequence = federation.propose(route::KEYGEN).unwrap();
    eventually("the daemon dies", || federation.daemons[2].exit());
    desks::<1>(&federation)[0].run(&["round", "abandon"]);
    federation.daemons[2].start().unwrap();
    for center in 0..3 {
        until("it ends", || {
            federation
                .ask(center, |client| client.report(sequence, &client.status()?))
                .unwrap()
                .is_some()
        });
    }
    assert_eq!(fingerprints(&mut federation), old);

    arm(&mut federation.daemons[0], "before:vote");
    arm(&mut federation.daemons[1], "after:parcels");
    let sequence = federation.propose(route::KEYGEN).unwrap();
    until("it computes", || metric(&federation.daemons[2], "kepd_message_rounds_total") > 1.0);
    arm(&mut federation.daemons[2], "before:end");
    let armed: Vec<_> = federation.daemons.iter().map(Daemon::pid).collect();
    federation.finish(sequence, |_| {}).unwrap();
    assert!(federation.daemons.iter().zip(armed).all(|(daemon, armed)| daemon.pid() != armed));
    let new = fingerprints(&mut federation);
    assert!(new.iter().all(|key| *key == new[0]) && new != old);

    let graph = Graph::new(2, 0, &[(0, 1), (1, 0)]);
    graph.submit(&mut federation);
    federation.daemons[2].kill();
    until("the loss is noticed", || {
        !federation.daemons[0].client.status().unwrap().peers[1].connected
    });
    assert_eq!(graph.check(&federation.round(|_| {}).unwrap()).len(), 2);
}

/// A round in which the last center has died at `point`, and stays down.
fn stranded(centers: usize, point: &str) -> (Federation, Sequence) {
    let mut federation = federation(centers, Scalable);
    federation.roster.policy.peer_deadline = Period::seconds(3);
    launch(&mut federation);
    Graph::new(centers, 0, &[(0, centers - 1), (centers - 1, 0)]).submit(&mut federation);
    arm(&mut federation.daemons[centers - 1], point);
    let sequence = federation.propose(route::ROUNDS).unwrap();
    eventually("the daemon dies", || federation.daemons[centers - 1].exit());
    (federation, sequence)
}

#[test]
fn a_peer_that_stays_away_ends_the_round_and_is_named() {
    let (mut federation, sequence) = stranded(3, "before:stage-2");
    let failure = federation.finish(sequence, |_| {}).unwrap_err();
    assert_eq!(failure.to_string(), "center-3 stayed away for longer than the deadline of 3s");

    federation.daemons[2].start().unwrap();
    let report = eventually("it learns of the failure", || {
        federation.daemons[2].client.status().ok()?.last_round
    });
    assert!(matches!(report.outcome, Outcome::Failed { reason: Failure::Away { .. } }));
    assert_eq!(federation.round(|_| {}).unwrap()[2].suggestions.len(), 1);
}

#[test]
fn a_selection_outlasts_the_deadline_and_is_never_drawn_again() {
    let (mut federation, sequence) = stranded(3, "before:parcels");
    let [first] = desks(&federation);
    std::thread::sleep(std::time::Duration::from_secs(5));
    assert_eq!(first.json(&["status"])["running"]["binding"], true);
    first.refuses(&["round", "start"], "center-3");
    first.refuses(&["round", "abandon"], "--danger-discard-selection");

    let offset = federation.daemons[0].log().len();
    federation.daemons[2].start().unwrap();
    federation.finish(sequence, |_| {}).unwrap();
    assert_eq!(stages_since(&federation.daemons[0], offset), [0; 0]);
    assert_eq!(first.json(&["result"])["suggestions"][0]["gives"]["to"]["center"], "center-3");
}

#[test]
fn a_center_that_was_down_gets_its_result_and_the_decisions_made_meanwhile() {
    let (mut federation, sequence) = stranded(4, "before:parcels");
    federation.finish(sequence, |_| {}).unwrap();
    let [first, _, _, last] = desks(&federation);
    first.run(&["decline", "P0"]);
    federation.start().unwrap();
    until("it is cancelled", || {
        federation.daemons[3].client.status().unwrap().last_round.is_some()
            && last.json(&["result"])["suggestions"][0]["state"] == "cancelled"
    });
}

#[test]
fn discarding_a_selection_cancels_it_where_it_was_opened() {
    let (mut federation, sequence) = stranded(4, "before:parcels");
    federation.finish(sequence, |_| {}).unwrap();
    let [first, _, _, last] = desks(&federation);
    (0..3).for_each(|center| federation.daemons[center].kill());
    federation.daemons[3].start().unwrap();
    federation.await_links().unwrap();
    last.run(&["round", "abandon", "--danger-discard-selection"]);
    federation.start().unwrap();
    until("it is cancelled", || first.json(&["result"])["suggestions"][0]["state"] == "cancelled");
}
