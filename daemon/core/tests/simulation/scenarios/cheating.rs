//! Failed checks, and a center that tells its peers different things.

use std::cell::Cell;

use kepd_core::{Event, Fault, Product};
use kepd_schemas::audit;
use kepd_schemas::manifest::{Purpose, RoundNumber, Sequence};
use kepd_schemas::quote::DonorReference;
use kepd_schemas::security::{Check, FailedCheck, Security};
use kepd_schemas::value::Digest;
use kepd_schemas::wire::{Attempt, Control, Letter, LetterId, Position, SecretBytes};

use super::*;

fn failed(at: Site, check: Check, suspects: &[Site], reported_by: Option<Site>) -> Outcome {
    let suspects = suspects.iter().map(|site| site.name()).collect();
    let reported_by = reported_by.map(Site::name);
    Failure::CheckFailed(FailedCheck { center: at.name(), check, suspects, reported_by }).into()
}

fn false_proof() -> Fault {
    Fault::CheckFailed { check: Check::Proof, suspects: vec![1, 2] }
}

impl Federation {
    fn audit(&mut self, site: Site) -> Vec<audit::Event> {
        let Ok(Reply::Audit(log)) = self.ask(site, Request::Audit) else { panic!("no log") };
        log.into_iter().map(|entry| entry.record.event).collect()
    }

    fn abandon(&mut self, site: Site) {
        self.ask(site, Request::Abandon(Abandon { danger_discard_selection: false })).unwrap();
    }

    /// Whether pairs `a` and `d` are matched in a round in which nobody cheats.
    fn swaps_honestly(&mut self) -> bool {
        self.lie = |_, _, _| {};
        self.spoil = |_, product| Ok(product);
        self.round();
        [A, D].iter().all(|site| self.latest(*site).state == State::Open)
    }
}

#[test]
fn a_failed_check_is_final_and_is_hearsay_at_the_other_centers() {
    let mut it = two(A, D);
    it.spoil = |site, product| if site == A { Err(false_proof()) } else { Ok(product) };
    it.round();
    SITES.into_iter().for_each(|site| it.kill(site));
    it.revive();
    it.check_settled();
    let found = failed(A, Check::Proof, &[B, C], None);
    assert_eq!(it.outcome(A), found);
    let is_logged = |event| matches!(event, audit::Event::Ended { result, .. } if result == found);
    assert!(it.audit(A).into_iter().any(is_logged));
    for site in A.others() {
        let outcome = it.outcome(site);
        assert!(site.others().any(|by| outcome == failed(A, Check::Proof, &[B, C], Some(by))));
    }

    assert!(it.swaps_honestly());
    assert_eq!(it.status(A).failed_checks[0].outcome, found, "a later round does not hide it");
    it.pass(14 * DAY);
    assert!(it.status(A).failed_checks.is_empty());
}

#[test]
fn a_scheduled_round_is_not_tried_again_after_a_failed_check() {
    let mut it = with(&scheduled("UTC"), [(A, pair("a", 0, 1)), (D, pair("d", 1, 0))]);
    it.spoil = |site, product| if site == A { Err(false_proof()) } else { Ok(product) };
    for seconds in [3600, 60, 600, DAY] {
        it.pass(seconds);
        it.drain();
    }
    assert_eq!(it.reached.iter().filter(|step| **step == (A, Milestone::Join)).count(), 1);
    assert_eq!(it.outcome(A), failed(A, Check::Proof, &[B, C], None));
}

#[test]
fn cutting_the_link_does_not_undo_a_failed_check() {
    let mut it = two(A, D);
    it.propose();
    let channel = loop {
        assert!(it.step());
        if let Some((channel, ..)) = it[A].process.as_ref().unwrap().work {
            break channel;
        }
    };
    it.feed(A, Event::LinkDown { peer: C.name(), problem: "cut".into() });
    it.feed(A, Event::Worked { channel, product: Err(Fault::Local("interrupted".into())) });
    assert_eq!(it.status(A).running.unwrap().attempt, 1);
    it.feed(A, Event::Worked { channel, product: Err(false_proof()) });
    assert_eq!(it.outcome(A), failed(A, Check::Proof, &[B, C], None));
}

#[test]
fn a_malformed_message_is_a_failed_check_in_an_active_round_only() {
    let misbehaved = Failure::Misbehaved { center: C.name(), problem: "junk".into() };
    for (roster, expected) in [
        (roster(&SITES), failed(A, Check::Message, &[C], None)),
        (node::semi_honest(&roster(&SITES)), misbehaved.into()),
    ] {
        let mut it = with(&roster, [(A, pair("a", 0, 1)), (D, pair("d", 1, 0))]);
        it.spoil = |site, product| match site {
            A => Err(Fault::Malformed { by: 2, problem: "junk".into() }),
            _ => Ok(product),
        };
        it.round();
        assert_eq!(it.outcome(A), expected);
    }
}

#[test]
fn parcels_that_disagree_cancel_their_receivers_exchanges_and_free_the_pairs() {
    let mut it = two(A, D);
    it.spoil = |site, product| match (site, product) {
        (D, Product::Matches(_)) => Err(Fault::Inconsistent("they disagree".into())),
        (_, product) => Ok(product),
    };
    it.round();
    assert_eq!(it.outcome(D), failed(D, Check::Parcel, &[A, B, C], None));
    assert_eq!(it.latest(A).state, State::Cancelled);
    assert!(it.swaps_honestly());
}

#[test]
fn a_forged_finding_is_put_down_to_the_center_that_tells_it() {
    let mut it = two(A, D);
    it.lie = |from, _, control| {
        if let (C, Control::Standing(position)) = (from, control)
            && let Some(ended) = &mut position.ended
        {
            ended.result = failed(A, Check::Proof, &[B, Site(25)], Some(A));
        }
    };
    it.propose();
    it.step_until(C, Milestone::Stage(0));
    it.network.lane(C, B).is_held = true;
    it.network.lane(C, D).is_held = true;
    it.abandon(C);
    it.drain();
    assert_eq!(it.outcome(A), failed(C, Check::Proof, &[B], Some(C)));
    let passed_on = it.outcome(D);
    assert!([A, B].iter().any(|by| passed_on == failed(C, Check::Proof, &[B], Some(*by))));
}

#[test]
fn a_round_with_a_signed_manifest_cannot_be_passed_off_as_empty() {
    let mut it = two(A, D);
    it.lie = |from, _, control| {
        if let (C, Control::Standing(position)) = (from, control) {
            position.ended.iter_mut().for_each(|ended| ended.result = Outcome::Empty);
        }
    };
    it.propose();
    it.step_until(C, Milestone::Stage(0));
    it.abandon(C);
    it.drain();
    assert_eq!(it.outcome(A), Failure::Left { center: C.name() }.into());
}

#[test]
fn different_entries_for_different_peers_start_no_stage() {
    let mut it = two(A, D);
    it.lie = |from, to, control| {
        if let (D, B, Control::Standing(position)) = (from, to, control) {
            let entries = position.active.iter_mut().flat_map(|active| &mut active.entry);
            entries.for_each(|entry| entry.0.push(entry.0[0].clone()));
        }
    };
    it.round();
    assert!(it.reached.iter().all(|(_, step)| !matches!(step, Milestone::Stage(_))));
    assert!(matches!(it.outcome(A), Outcome::Failed { .. }));
    assert!(it.swaps_honestly());
}

#[test]
fn restarts_do_not_reset_the_count_of_attempts() {
    let mut it = two(A, D);
    it.propose();
    it.step_until(A, Milestone::Manifest);
    for _ in 0..1024 {
        assert!(it.status(A).running.is_some());
        it.kill(A);
        it.start(A);
    }
    assert_eq!(it.outcome(A), Failure::TooManyAttempts { attempts: 1024 }.into());
}

#[test]
fn the_highest_attempt_number_gives_no_endless_tries() {
    let mut it = two(A, D);
    it.lie = |from, _, control| {
        if let (C, Control::Standing(position)) = (from, control) {
            position.active.iter_mut().for_each(|active| active.attempt = Attempt(u32::MAX));
        }
    };
    it.round();
    assert_eq!(it.outcome(A), Failure::TooManyAttempts { attempts: 1024 }.into());
}

#[test]
fn a_cheater_cannot_use_up_the_numbers_of_rounds() {
    let lies: [fn(&mut Position); 4] = [
        |position| position.round = RoundNumber(u32::MAX),
        |position| position.sequence = Sequence(u32::MAX),
        |position| {
            position.active.iter_mut().for_each(|it| it.proposal.sequence = Sequence(u32::MAX))
        },
        |position| {
            if let Some(Purpose::Round { round, .. }) =
                position.active.as_mut().map(|it| &mut it.proposal.purpose)
            {
                *round = RoundNumber(u32::MAX);
            }
        },
    ];
    thread_local!(static LIE: Cell<fn(&mut Position)> = Cell::new(|_| {}));
    for lie in lies {
        let mut it = two(A, D);
        LIE.set(lie);
        it.lie = |from, _, control| {
            if let (C, Control::Standing(position)) = (from, control) {
                LIE.get()(position);
            }
        };
        // Two rounds that the cheater proposes or announces, and that come to nothing.
        it.spoil = |_, _| Err(Fault::Local("stopped".into()));
        for proposer in [C, A] {
            it.pass(DAY);
            let _ = it.ask(proposer, Request::StartRound);
            it.drain();
            SITES.into_iter().for_each(|site| {
                drop(it.ask(site, Request::Abandon(Abandon { danger_discard_selection: false })))
            });
            it.drain();
        }
        it.lie = |_, _, _| {};
        it.kill(C);
        it.revive();
        assert!(it.swaps_honestly());
        assert!(it.latest(A).id.round < RoundNumber(10));
    }
}

#[test]
fn cheaters_parcels_draw_out_no_honest_one_before_every_vote() {
    let mut it = two(A, D);
    // Center b never sees c hold the last checkpoint, and so does not vote.
    it.lie = |from, to, control| {
        if let (C, B, Control::Standing(position)) = (from, to, control) {
            position.active.iter_mut().for_each(|active| active.held.truncate(1));
        }
    };
    it.round();
    assert!(it.status(A).running.unwrap().binding && !it.status(B).running.unwrap().binding);
    let manifest = it[A].process.as_ref().unwrap().planned.job().manifest;
    for cheater in [C, D] {
        let letter = Box::new(Letter::Parcel { manifest, parcel: SecretBytes::default() });
        it.network.send(cheater, A, Control::Letter { id: LetterId(u64::MAX), letter });
    }
    it.drain();
    assert!(!it.reached.contains(&(A, Milestone::Parcels)));
    it.abandon(B);
    it.drain();
    assert!(it.swaps_honestly());
}

#[test]
fn a_false_reference_cancels_its_own_exchange_alone() {
    let pairs = [(A, pair("a", 0, 1)), (D, pair("d", 1, 0)), (A, pair("e", 2, 3))];
    let mut it = with(&roster(&SITES), pairs.into_iter().chain([(B, pair("b", 3, 2))]));
    it.spoil = |_, mut product| {
        if let Product::Matches(matches) = &mut product {
            // The last slot is center d's.
            let gifts = matches.iter_mut().flat_map(|own| &mut own.receives);
            for (_, reference) in gifts.filter(|(from, _)| from.0 == 3) {
                *reference = DonorReference::from_bytes([7; 16]);
            }
        }
        Ok(product)
    };
    it.round();
    assert!(SITES.into_iter().all(|site| it.outcome(site) == Outcome::Completed));
    let at_a = |id| it[A].suggestions.values().find(|it| it.quote.as_str() == id).unwrap().clone();
    let (spoilt, sound) = (at_a("Pa"), at_a("Pe"));
    assert_eq!([spoilt.state, it.latest(D).state], [State::Cancelled; 2]);
    assert_eq!([sound.state, it.latest(B).state], [State::Open; 2]);
    let logged = audit::Event::FalseReference { suggestion: spoilt.id, by: D.name() };
    assert!(it.audit(A).contains(&logged));
    assert!(it.swaps_honestly());
}

#[test]
fn a_note_adds_no_suggestion_to_a_round_whose_result_is_known() {
    fn invent(from: Site, _: Site, control: &mut Control) {
        if let (D, Control::Letter { letter, .. }) = (from, control)
            && let Letter::Note(note) = &mut **letter
        {
            note.manifest = Digest([9; 32]);
            note.to.slot.0 += 7;
        }
    }
    // The last words of b are lost at first, so some notes come while center a is still in the round.
    let mut it = two(A, D);
    it.lie = |from, to, control| match (from, to, &*control) {
        (B, A, Control::Letter { .. }) => *control = Control::Ping,
        (B, A, Control::Standing(own)) if own.ended.is_some() => *control = Control::Ping,
        _ => invent(from, to, control),
    };
    it.round();
    assert!(it.status(A).running.is_some() && it.status(D).running.is_none());
    it.lie = invent;
    it.kill(B);
    it.revive();
    it.all(&[D], ACCEPT);
    assert_eq!(it[A].suggestions.len(), 1);
    assert!(!it.audit(A).iter().any(|event| matches!(event, audit::Event::Recovered { .. })));
}

#[test]
fn a_round_keeps_the_security_that_it_began_with() {
    let mut it = two(A, D);
    it.propose();
    it.step_until(A, Milestone::Parcels);
    it.set_roster(A, &node::semi_honest(&roster(&SITES)));
    it.revive();
    let status = it.status(A);
    let last = status.last_round.unwrap();
    assert_eq!(status.security, Security::SemiHonest);
    assert_eq!((last.outcome, last.security), (Outcome::Completed, Security::Active));
}

#[test]
fn a_peer_that_may_be_older_is_not_told_of_a_failed_check() {
    let mut it = two(A, D);
    it.spoil = |site, product| if site == A { Err(false_proof()) } else { Ok(product) };
    it.round();
    it.lie = |from, to, control| {
        if let (A, D, Control::Standing(position)) = (from, to, control) {
            assert!(position.ended.is_none());
        }
    };
    it.set_roster(D, &node::semi_honest(&roster(&SITES)));
    it.revive();
    assert!(it.status(D).peers.iter().all(|peer| peer.linked && !peer.connected));
}
