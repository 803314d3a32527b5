//! A backup meets a federation that has moved on.

use kepctl::federation::Federation;
use kepd_schemas::roster::ProtocolKind::Scalable;
use kepd_schemas::time::Period;
use kepd_tests::cli::unwrapped;
use kepd_tests::observe::until;
use kepd_tests::pool::Graph;
use kepd_tests::{federation, launch, running};

use crate::decisions::{becomes, matched, suggestion};
use crate::desks;

fn lose_store(federation: &mut Federation, center: usize) {
    let daemon = &mut federation.daemons[center];
    daemon.kill();
    std::fs::remove_dir_all(&daemon.client.config.data_dir).unwrap();
    federation.start().unwrap();
}

fn await_delivery(federation: &Federation) {
    for daemon in &federation.daemons {
        until("all letters are acknowledged", || {
            daemon.client.status().unwrap().peers.iter().all(|peer| peer.undelivered == 0)
        });
    }
}

#[test]
fn a_restore_does_not_undo_decisions() {
    let (graph, mut federation) = (Graph::new(4, 0, &[(0, 1), (1, 0)]), running(3, Scalable));
    let [desk] = desks(&federation);
    graph.submit(&mut federation);
    federation.round(|_| {}).unwrap();
    desk.run(&["backup", "monday"]);
    for args in [["accept", "P0"], ["complete", "P0"], ["withdraw", "P3"]] {
        desk.run(&args);
    }
    desk.submit(&graph.csv(2, 4));
    desk.refuses(&["restore", "monday"], "add --replace");
    assert_eq!(desk.json(&["restore", "monday", "--replace"])["quotes"], 1);
    assert_eq!(desk.json(&["quotes"])[0]["quote"]["patient"]["id"], "P3");
    assert_eq!(desk.json(&["result"])["suggestions"][0]["state"], "completed");
}

#[test]
fn a_decline_that_met_an_empty_store_still_frees_the_whole_chain() {
    let (mut federation, [middle, end, altruist]) = matched(&Graph::new(2, 1, &[(2, 0), (0, 1)]));
    middle.run(&["backup", "monday"]);
    lose_store(&mut federation, 0);
    end.run(&["decline", "P1"]);
    await_delivery(&federation);
    middle.run(&["restore", "monday"]);
    becomes(&middle, "cancelled");
    becomes(&altruist, "cancelled");
}

#[test]
fn centers_that_all_restore_keep_their_suggestions() {
    let (mut federation, desks) = matched(&Graph::triangle());
    desks.iter().for_each(|desk| drop(desk.run(&["backup", "monday"])));
    (0..3).for_each(|center| lose_store(&mut federation, center));
    for desk in &desks {
        desk.run(&["restore", "monday"]);
        await_delivery(&federation);
    }
    assert!(desks.iter().all(|desk| suggestion(desk)["state"] == "open"));
}

#[test]
fn a_restored_acceptance_does_not_outlast_newer_data_at_either_end() {
    let graph = Graph::triangle();
    for (changed, then, now) in [(1, "P1,A,", "P1,A,B8 "), (0, "D0,O,A1", "D0,O,A1 A3")] {
        let (mut federation, desks) = matched(&graph);
        desks[1].run(&["accept", "P1"]);
        desks[1].run(&["backup", "monday"]);
        lose_store(&mut federation, 1);
        desks[changed].submit(&graph.csv(changed, 3).replace(then, now));
        await_delivery(&federation);
        desks[1].run(&["restore", "monday", "--replace"]);
        becomes(&desks[1], "open");
        desks[1].refuses(&["accept", "P1"], "--rechecked");
    }
}

#[test]
fn a_newer_backup_overrules_an_older_one_that_was_restored_first() {
    let graph = Graph::new(4, 0, &[(0, 1), (1, 0), (2, 3), (3, 2)]);
    let (mut federation, [desk, ..]) = matched(&graph);
    desk.run(&["backup", "monday"]);
    desk.run(&["accept", "P0"]);
    desk.run(&["complete", "P0"]);
    desk.run(&["decline", "P3", "--refuse-donor"]);
    desk.run(&["backup", "friday"]);
    let pool = desk.json(&["quotes"]);
    lose_store(&mut federation, 0);
    desk.run(&["restore", "monday"]);
    desk.run(&["restore", "friday", "--replace"]);
    assert_eq!((desk.json(&["quotes"]), &pool[0]["declined_donors"]), (pool.clone(), &1.into()));
    assert!(desk.run(&["suggestions", "--all"]).contains("P0: completed"));
}

#[test]
fn a_round_that_the_backup_lacks_is_named_here_and_put_in_doubt_at_the_partners() {
    let mut federation = running(3, Scalable);
    let [desk, partner] = desks(&federation);
    Graph::triangle().submit(&mut federation);
    desk.run(&["backup", "monday"]);
    federation.round(|_| {}).unwrap();
    partner.run(&["accept", "P1"]);
    assert_eq!(desk.outputs(&["restore", "monday"]).1, "");
    await_delivery(&federation);
    assert_eq!(suggestion(&partner)["state"], "accepted");
    lose_store(&mut federation, 0);
    let warning = unwrapped(&desk.outputs(&["restore", "monday"]).1);
    assert!(warning.contains("round 1 ended after the backup"), "{warning}");
    becomes(&partner, "open");
    assert!(partner.run(&["status"]).contains("R1-2: to be checked again"));

    lose_store(&mut federation, 0);
    (1..3).for_each(|center| federation.daemons[center].kill());
    until("it is alone", || desk.run(&["status"]).contains("0 of 2 connected"));
    let warning = unwrapped(&desk.outputs(&["restore", "monday"]).1);
    assert!(warning.contains("without center-2, center-3, kepd cannot tell"), "{warning}");
}

#[test]
fn a_correction_reaches_a_center_that_restored_before_its_partner_did() {
    let graph = Graph::triangle();
    let (mut federation, [giver, taker, _]) = matched(&graph);
    taker.run(&["accept", "P1"]);
    taker.run(&["backup", "monday"]);
    giver.submit(&graph.csv(0, 3).replace("D0,O,A1", "D0,O,A1 A3"));
    await_delivery(&federation);
    giver.run(&["backup", "friday"]);
    (0..2).for_each(|center| lose_store(&mut federation, center));
    taker.run(&["restore", "monday"]);
    await_delivery(&federation);
    giver.run(&["restore", "friday"]);
    becomes(&taker, "open");

    // A correction that was rechecked before the backup does not count twice.
    taker.run(&["accept", "P1", "--rechecked"]);
    taker.run(&["backup", "sunday"]);
    lose_store(&mut federation, 1);
    taker.run(&["restore", "sunday"]);
    (0..2).for_each(|_| await_delivery(&federation));
    assert_eq!(suggestion(&taker)["state"], "accepted");
}

#[test]
fn a_restore_does_not_send_a_typing_that_was_corrected_since() {
    let graph = Graph::triangle();
    let (mut federation, [giver, taker, _]) = matched(&graph);
    federation.daemons[1].kill();
    giver.run(&["release", "D0"]);
    giver.run(&["backup", "monday"]);
    giver.submit(&graph.csv(0, 3).replace("D0,O,A1", "D0,O,A1 A3"));
    giver.run(&["release", "D0"]);
    federation.start().unwrap();
    await_delivery(&federation);
    giver.run(&["restore", "monday", "--replace"]);
    await_delivery(&federation);
    assert_eq!(suggestion(&taker)["receives"]["typing"]["compatible"], false);
}

#[test]
fn a_restored_suggestion_does_not_expire_before_its_acceptance_can_be_repeated() {
    let mut federation = federation(3, Scalable);
    federation.roster.policy.suggestion_lifetime = Period::seconds(6);
    launch(&mut federation);
    Graph::new(2, 0, &[(0, 1), (1, 0)]).submit(&mut federation);
    federation.round(|_| {}).unwrap();
    let [first, second] = desks(&federation);
    second.run(&["accept", "P1"]);
    first.run(&["backup", "monday"]);
    lose_store(&mut federation, 0);
    std::thread::sleep(Period::seconds(6).duration());
    first.run(&["restore", "monday"]);
    std::thread::sleep(Period::seconds(1).duration());
    assert_eq!(first.json(&["accept", "P0"])["state"], "accepted");
}

#[test]
fn a_restored_refusal_declines_a_newer_suggestion_of_that_donor() {
    let graph = Graph::new(2, 0, &[(0, 1), (1, 0)]);
    let (mut federation, [first, second, _]) = matched(&graph);
    first.run(&["decline", "P0", "--refuse-donor"]);
    becomes(&second, "cancelled");
    first.run(&["backup", "monday"]);
    lose_store(&mut federation, 0);
    graph.submit(&mut federation);
    assert_eq!(graph.check(&federation.round(|_| {}).unwrap()).len(), 2);
    first.run(&["restore", "monday"]);
    assert_eq!(first.json(&["result", "2"])["suggestions"][0]["state"], "declined");
}
