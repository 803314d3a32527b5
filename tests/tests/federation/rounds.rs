//! Starting rounds, and the reasons why one does not run.

use kepd_schemas::admin::route;
use kepd_schemas::outcome::{Failure, Outcome};
use kepd_schemas::roster::Protocol;
use kepd_schemas::roster::ProtocolKind::{Exact, Scalable};
use kepd_schemas::schedule::Schedule;
use kepd_schemas::time::Period;
use kepd_tests::observe::{eventually, metric, metrics, until};
use kepd_tests::pool::{Graph, quotes};
use kepd_tests::{federation, launch, running};

use crate::desks;

#[test]
fn an_exact_round_at_full_key_size_finds_the_optimum() {
    // The swap 0-1 would leave the triangle 1-2-3 and the chain 4-0 unserved.
    let graph = Graph::new(4, 1, &[(0, 1), (1, 0), (1, 2), (2, 3), (3, 1), (4, 0)]);
    let mut federation = running(3, Exact);
    graph.submit(&mut federation);
    let results = federation.round(|_| {}).unwrap();
    assert_eq!(graph.check(&results), [(1, 2), (2, 3), (3, 1), (4, 0)].into());
    assert_eq!(federation.daemons[0].client.status().unwrap().key.unwrap().bits, 2048);
    for (center, result) in results.iter().enumerate() {
        let mut nodes =
            result.suggestions.iter().map(|own| own.quote.as_str()[1..].parse::<usize>().unwrap());
        assert!(nodes.all(|node| node % 3 == center));
    }
    assert!(metric(&federation.daemons[1], r#"kepd_rounds_total{outcome="completed"}"#) == 1.0);
}

#[test]
fn centers_that_do_not_compute_get_their_results_and_may_be_away() {
    let graph = Graph::new(5, 0, &[(3, 4), (4, 3), (0, 1), (1, 0)]);
    let mut federation = running(5, Scalable);
    graph.submit(&mut federation);
    assert_eq!(graph.check(&federation.round(|_| {}).unwrap()).len(), 4);
    federation.decline_all().unwrap();

    federation.daemons[4].kill();
    until("the loss is noticed", || {
        !federation.daemons[0].client.status().unwrap().peers[3].connected
    });
    let results = federation.round(|_| {}).unwrap();
    assert_eq!(graph.check(&results), [(0, 1), (1, 0)].into());
    assert_eq!(results[0].report.absent, [federation.daemons[4].name().clone()]);

    federation.daemons[2].kill();
    until("the loss is noticed", || {
        federation.daemons[0].client.status().unwrap().not_ready.is_some()
    });
    desks::<1>(&federation)[0].refuses(&["round", "start"], "no connection to center-3, center-5");
}

#[test]
fn with_a_lower_threshold_a_round_runs_while_a_center_is_away() {
    let graph = Graph::new(3, 0, &[(1, 2), (2, 1)]);
    let mut federation = federation(3, Exact);
    federation.roster.protocol = Protocol::exact(Some(2), 2048);
    launch(&mut federation);
    graph.submit(&mut federation);
    federation.daemons[0].kill();
    until("the loss is noticed", || {
        !federation.daemons[1].client.status().unwrap().peers[0].connected
    });
    assert_eq!(graph.check(&federation.round(|_| {}).unwrap()).len(), 2);
    federation.decline_all().unwrap();

    federation.daemons[0].start().unwrap();
    let results = federation.round(|_| {}).unwrap();
    assert_eq!((results.len(), graph.check(&results).len()), (3, 2));
    assert_eq!(results[0].report.round.unwrap().0, 2);
}

#[test]
fn a_pool_past_the_limit_is_refused_before_any_computing() {
    let mut federation = running(2, Exact);
    Graph::new(11, 0, &[]).submit(&mut federation);
    desks::<1>(&federation)[0].refuses(
        &["round", "start", "--wait"],
        "11 pairs and altruists, and the exact protocol takes at most 10",
    );
    assert!(
        federation.daemons.iter().all(|daemon| !metrics(daemon).contains("kepd_gate_calls_total{"))
    );
}

#[test]
fn every_center_enforces_the_minimum_interval_also_after_a_restart() {
    let mut federation = federation(4, Scalable);
    federation.roster.policy.min_interval = Period::hours(1);
    launch(&mut federation);
    let [first, _, _, newcomer] = desks(&federation);
    assert_eq!(first.json(&["round", "start", "--wait"])["outcome"], "empty");

    Graph::triangle().submit(&mut federation);
    federation.daemons[3].kill();
    until("the loss is noticed", || {
        !federation.daemons[0].client.status().unwrap().peers[2].connected
    });
    federation.round(|_| {}).unwrap();
    federation.start().unwrap();
    first.refuses(&["round", "start"], "`min_interval` lets center-1 join no new round before");
    // This center missed that round, so it is the others who must refuse.
    newcomer.refuses(&["round", "start", "--wait"], "`min_interval`");
}

#[test]
fn proposals_made_at_the_same_moment_give_one_round() {
    let mut federation = running(3, Scalable);
    Graph::triangle().submit(&mut federation);
    let start = |desk: &kepd_tests::cli::Kepctl| {
        desk.command(&["round", "start", "--wait"]).output().unwrap()
    };
    let desks = desks::<3>(&federation);
    std::thread::scope(|scope| desks.iter().for_each(|desk| drop(scope.spawn(|| start(desk)))));
    for daemon in &federation.daemons {
        let history = eventually("the round ends", || {
            Some(daemon.client.history().unwrap()).filter(|all| !all.is_empty())
        });
        assert_eq!(history[0].outcome, Outcome::Completed);
        // A proposal that came late finds every pair held.
        assert!(history[1..].iter().all(|later| later.outcome == Outcome::Empty));
        assert_eq!(daemon.client.status().unwrap().pool.open, 1);
    }
}

#[test]
fn changes_during_a_round_wait_for_the_next_and_unsafe_ones_cancel_its_suggestion() {
    let graph = Graph::new(6, 0, &[(0, 1), (1, 0), (2, 3), (3, 2), (4, 5), (5, 4)]);
    let mut federation = running(3, Scalable);
    graph.submit(&mut federation);
    federation.daemons[1]
        .start_with(|command| _ = command.args(["--danger-crash-at", "after:stage-0"]))
        .unwrap();
    let sequence = federation.propose(route::ROUNDS).unwrap();
    eventually("the daemon dies", || federation.daemons[1].exit());

    let [first, ..] = desks::<3>(&federation);
    first.run(&["withdraw", "P0"]);
    let changed = kepd_tests::pool::HEADER.to_owned()
        + "P3,A,A1 A2 A3,D3,O,A11 B8 DR17,\nP9,A,,D9,O,A1 B8 DR17,\n";
    let receipt = federation.submit(0, quotes(&changed)).unwrap();
    assert!(receipt.warnings.iter().any(|warning| warning.contains("wait for the next round")));
    federation.daemons[1].start().unwrap();
    assert_eq!(federation.finish(sequence, |_| {}).unwrap()[0].nodes, 6);
    for (daemon, open) in federation.daemons.iter().zip([0, 1, 1]) {
        until("only the swap of 4 and 5 is left", || {
            daemon.client.status().unwrap().pool.open == open
        });
    }
}

#[test]
fn missed_and_empty_scheduled_rounds_are_reported() {
    let mut federation = federation(3, Scalable);
    let (cron, time_zone) = ("*/2 * * * * *".parse().unwrap(), "Asia/Kolkata".parse().unwrap());
    federation.roster.schedule = Some(Schedule { cron, time_zone, grace: Period::seconds(2) });
    launch(&mut federation);
    let saw = |daemon: &kepctl::federation::Daemon, outcome: Outcome| {
        let has_it = |report: &kepd_schemas::admin::Report| {
            report.outcome == outcome && report.scheduled.is_some()
        };
        until("the scheduled round is reported", || {
            daemon.client.history().is_ok_and(|all| all.iter().any(has_it))
        });
    };
    federation.daemons.iter().for_each(|daemon| saw(daemon, Outcome::Empty));

    let away = federation.daemons[0].name().clone();
    until("no round is under way", || {
        federation.daemons[0].kill();
        std::thread::sleep(std::time::Duration::from_millis(200));
        let idle = federation.daemons[1].client.status().unwrap().running.is_none();
        idle || federation.daemons[0].start().is_err()
    });
    saw(
        &federation.daemons[1],
        Outcome::Missed { reason: Failure::Unreachable { centers: vec![away.clone()] } },
    );
    assert!(metric(&federation.daemons[1], r#"kepd_rounds_total{outcome="missed"}"#) >= 1.0);
    std::thread::sleep(std::time::Duration::from_secs(3));
    federation.daemons[0].start().unwrap();
    saw(&federation.daemons[0], Outcome::Missed { reason: Failure::Absent { center: away } });
}
