//! A mission's life, and the clock.

mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use common::tower::{Tower, verdict};
use common::*;
use dtapp::dispatch::Input;
use dtapp::dispatch::MissionState::{Airborne, Cancelled, Completed, Planned, Rejected};
use dtapp::flight::Mission;
use dtapp::geometry::SimTime;

fn tower() -> Tower {
    Tower::new(open_air([130, 21, 8]))
}

/// Twenty seconds each way.
fn east(id: &str) -> Mission {
    mission(id, [10, 10, 0], [110, 10, 0])
}

#[test]
fn a_mission_is_planned_then_airborne_then_completed() {
    let mut tower = tower();
    tower.fly_to(100.0);
    assert_eq!(verdict(tower.submit(east("a"))), (true, ""));
    assert_eq!(
        tower.flight("a").trajectory().start(),
        SimTime(100.5),
        "a time in the past means at once"
    );
    let states = [100.4, 100.5, 150.4, 150.6].map(|t| {
        tower.fly_to(t);
        tower.status("a").0
    });
    assert_eq!(states, [Planned, Airborne, Airborne, Completed]);
}

#[test]
fn the_same_request_gives_one_plan_and_another_under_its_id_is_refused() {
    let mut tower = tower();
    let other = changed(east("a"), |m| m.speed = 6.0);
    let answers =
        tower.send_all([east("a"), east("a"), other, east("a")].map(Input::Mission).to_vec());
    let verdicts: Vec<_> = answers.into_iter().map(verdict).collect();
    assert_eq!(verdicts, [(true, ""), (true, "retry"), (false, "duplicate_id"), (true, "retry")]);
    assert_eq!((tower.revision("a").number, tower.status("a")), (1, (Planned, "")));
}

#[test]
fn a_rejected_mission_can_be_corrected_and_a_senseless_one_leaves_no_trace() {
    let mut tower = tower();
    assert_eq!(
        verdict(tower.submit(changed(east("a"), |m| m.speed = 1e308))),
        (false, "bad_input")
    );
    assert!(tower.statuses.is_empty());
    assert_eq!(verdict(tower.submit(changed(east("a"), |m| m.hub.x = -9.0))), (false, "off_map"));
    assert_eq!(tower.status("a"), (Rejected, "off_map"));
    assert!(tower.submit(east("a")).ok);
}

#[test]
fn requests_that_arrive_together_are_planned_by_priority_and_disturb_no_earlier_one() {
    let mut tower = tower();
    tower.submit(changed(east("first"), |m| m.priority = 5));
    tower.send_all(vec![
        Input::Mission(east("low")),
        Input::Mission(changed(east("high"), |m| m.priority = 5)),
    ]);
    let landings = ["first", "high", "low"].map(|id| tower.flight(id).trajectory().end());
    assert!(landings.is_sorted() && tower.revision("first").number == 1);
}

#[test]
fn a_cancelled_mission_is_withdrawn_if_parked_and_flies_home_if_not() {
    let mut tower = tower();
    tower.submit(east("flying"));
    tower.submit(changed(east("parked"), |m| m.depart_at = SimTime(50.0)));
    tower.fly_to(5.0);
    assert!(tower.cancel("parked").ok && tower.cancel("flying").ok);
    assert!(tower.revision("parked").flight.is_none());
    assert_eq!(
        [tower.status("parked"), tower.status("flying")],
        [(Cancelled, "cancelled"), (Airborne, "cancelled")]
    );
    assert_eq!(
        [verdict(tower.cancel("flying")), verdict(tower.cancel("none"))],
        [(true, "retry"), (false, "unknown_id")]
    );
    tower.fly_to(10.6);
    assert_eq!(
        (tower.status("flying").0, tower.position("flying")),
        (Cancelled, point([10, 10, 0]))
    );
}

#[test]
fn a_deadline_is_refused_at_the_start_and_reported_when_a_zone_breaks_it() {
    let mut tower = tower();
    assert_eq!(
        verdict(tower.submit(changed(east("never"), |m| m.deliver_by = SimTime(20.0)))),
        (false, "deadline")
    );
    assert!(tower.submit(changed(east("a"), |m| m.deliver_by = SimTime(22.0))).ok);
    tower.fly_to(2.0);
    tower.zone("z", block([60, 0, 0], [62, 20, 7]), 0.0, 30.0);
    assert_eq!(tower.status("a"), (Airborne, "late"));
    tower.lift("z");
    assert_eq!(tower.status("a"), (Airborne, ""));
}

#[test]
fn a_clock_that_steps_back_starts_a_new_run_with_the_map_s_zones() {
    let mut tower = Tower::new(with_zone(
        open_air([130, 21, 8]),
        "map",
        block([0, 0, 0], [1, 1, 1]),
        0.0,
        50.0,
    ));
    tower.submit(east("a"));
    tower.zone("live", block([3, 0, 0], [4, 1, 1]), 0.0, FOR_EVER);
    tower.fly_to(120.0);
    tower.fly_to(119.1);
    assert_eq!((tower.run, tower.now()), (1, 120.0));
    assert_eq!(verdict(tower.send(Input::Clock(SimTime(f64::NAN)))), (false, "bad_input"));

    tower.fly_to(0.0);
    assert_eq!((tower.run, tower.revisions.len()), (2, 0));
    assert_eq!(tower.zones.keys().map(|id| id.as_str()).collect::<Vec<_>>(), ["map"]);
    assert_eq!(verdict(tower.submit(changed(east("a"), |m| m.speed = 6.0))), (true, ""));
    tower.send(Input::Reset);
    assert_eq!((tower.run, tower.statuses.len()), (3, 0));
}

#[test]
fn a_higher_priority_goes_before_a_parked_flight_but_not_before_an_airborne_one() {
    let mut tower = tower();
    let at_50 =
        |id, priority| changed(east(id), |m| (m.depart_at, m.priority) = (SimTime(50.0), priority));
    tower.submit(at_50("low", 0));
    tower.submit(at_50("high", 1));
    assert_eq!(
        (tower.flight("high").trajectory().start(), tower.revision("low").reason),
        (SimTime(50.0), "make_way")
    );
    tower.fly_to(51.0);
    tower.submit(at_50("highest", 2));
    assert_eq!(tower.revision("high").number, 1);
}

#[test]
fn a_drone_s_missions_follow_each_other_through_delays_and_cancellations() {
    let mut tower = tower();
    let of_one_drone = |id| Input::Mission(changed(east(id), |m| m.drone = Some("Drone 7".into())));
    tower.send_all(vec![of_one_drone("a"), of_one_drone("b")]);
    tower.send(of_one_drone("c"));
    let take_offs = |tower: &Tower, ids: [&str; 2]| {
        ids.map(|id| tower.flight(id).trajectory().start().0.round())
    };
    assert_eq!(take_offs(&tower, ["b", "c"]), [51.0, 101.0]);

    tower.fly_to(2.0);
    tower.zone("z", block([60, 0, 0], [62, 20, 7]), 0.0, 30.0);
    assert_eq!(
        (take_offs(&tower, ["b", "c"]), tower.revision("c").reason),
        ([70.0, 120.0], "queue")
    );
    tower.cancel("b");
    assert_eq!(take_offs(&tower, ["a", "c"]), [1.0, 70.0]);
}

#[test]
fn a_clock_that_overtakes_the_planner_lengthens_the_lead() {
    let mut tower = tower();
    tower.submit(east("a"));
    tower.fly_to(2.0);
    // The simulator is 3 s further on each time that it is asked.
    let latest = Arc::new(AtomicU32::new(2));
    let probed = latest.clone();
    tower
        .dispatcher
        .watch_clock(move || SimTime((probed.fetch_add(3, Ordering::Relaxed) + 3).into()));
    tower.zone("z", block([100, 5, 0], [102, 15, 7]), 0.0, FOR_EVER);
    let latest = SimTime(latest.load(Ordering::Relaxed).into());
    assert!(latest > SimTime(8.0) && tower.revision("a").valid_from > latest);
}

#[test]
fn another_map_starts_a_new_run_and_the_same_one_does_not() {
    let mut tower = tower();
    tower.submit(east("a"));
    assert_eq!(verdict(tower.send(Input::Map(grid([130, 21, 8], &[]).into()))), (true, "retry"));
    assert_eq!(tower.run, 1);
    tower.send(Input::Map(grid([130, 21, 8], &[[[60, 0, 0], [60, 20, 7]]]).into()));
    assert_eq!((tower.run, verdict(tower.submit(east("a")))), (2, (false, "unreachable")));
}

#[test]
fn only_so_many_ended_missions_are_remembered() {
    let mut tower = tower();
    let off_map = |i: usize| Input::Mission(mission(&i.to_string(), [-5, 0, 0], [0, 0, 0]));
    tower.send_all((0..10_005).map(off_map).collect());
    assert_eq!(tower.statuses.len(), 10_000);
    assert!(!tower.statuses.contains_key(&4.into()) && tower.statuses.contains_key(&5.into()));
}

#[test]
fn a_deadline_goes_before_a_parked_flight_unless_that_would_then_miss_its_own() {
    for (first_by, answer) in [(FOR_EVER, (true, "")), (26.0, (false, "deadline"))] {
        let mut tower = tower();
        let due = |id, t| changed(east(id), |m| m.deliver_by = SimTime(t));
        assert!(tower.submit(due("first", first_by)).ok);
        assert_eq!(verdict(tower.submit(due("urgent", 25.0))), answer);
        assert_eq!(tower.revision("first").number, 1 + u32::from(answer.0));
    }
}

#[test]
fn a_dwell_in_place_does_not_end_on_the_instant_of_another_s_take_off() {
    let mut tower = tower();
    // Rounding puts 6.57 + 0.5 + 2.5 at 9.57, and 9.57 - 2.5 after 6.57 + 0.5.
    tower.fly_to(6.57_f64.next_down());
    tower.submit(changed(east("a"), |m| m.depart_at = SimTime(9.57)));
    let in_place = changed(mission("b", [10, 10, 0], [10, 10, 0]), |m| m.dwell = 2.5);
    assert!(tower.submit(in_place).ok);
    assert!(tower.flight("b").trajectory().start() > SimTime(9.57));
}
