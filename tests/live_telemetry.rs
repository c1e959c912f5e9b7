//! Drones that do not fly as they were told.

mod common;

use common::random::Dice;
use common::tower::{Tower, verdict};
use common::*;
use dtapp::dispatch::MissionState::{Airborne, Completed};
use dtapp::dispatch::{Input, Telemetry};
use dtapp::flight::Mission;
use dtapp::geometry::{Point, SimTime, Vector};

/// Drone `a` flies east along y = 50 at 5 m/s, and is at x = 10 + 5 (t - 0.5). It lands at 50.5 s.
fn tower() -> Tower {
    let mut tower = Tower::new(open_air([130, 101, 1]));
    tower.submit(mission("a", [10, 50, 0], [110, 50, 0]));
    tower
}

fn deviations(tower: &Tower) -> usize {
    tower.events.iter().filter(|event| event.kind == "deviation").count()
}

#[track_caller]
fn assert_parted_by(tower: &mut Tower, latest: f64) {
    let until = tower.events[0].until.unwrap().0;
    tower.fly_to(until);
    assert!(until <= latest && (tower.position("a") - tower.position("b")).norm() > 2.5, "{until}");
}

#[test]
fn reported_two_then_four_then_six_seconds_behind_it_is_six_seconds_late() {
    let mut tower = tower();
    // It crosses x = 70 at 19 s, when `a` would have been long gone.
    tower.submit(changed(mission("crossing", [70, 0, 0], [70, 100, 0]), |m| {
        m.depart_at = SimTime(9.0)
    }));
    let planned = tower.flight("a").trajectory().clone();
    for (t, behind_s) in [(8.0, 2.0), (11.0, 4.0), (14.0, 6.0)] {
        tower.fly_to(t);
        let position = planned.position_at(SimTime(t - behind_s));
        tower.report("a", position);
        let revision = tower.revision("a");
        assert_eq!(
            (revision.reason, tower.flight("a").trajectory().position_at(revision.valid_from)),
            ("deviation", position)
        );
    }
    let delay_s = tower.flight("a").trajectory().end() - planned.end();
    assert!(
        (6.5..7.5).contains(&delay_s),
        "{delay_s} s: the lag, the lead, and a way round the other"
    );
    tower.fly_out();
    assert_eq!((deviations(&tower), tower.status("a")), (3, (Completed, "")));
}

#[test]
fn ordinary_noise_changes_nothing() {
    let (mut tower, mut dice) = (tower(), Dice::new(1));
    for tick in 1..520 {
        tower.fly_to(f64::from(tick) / 10.0);
        tower.report(
            "a",
            tower.position("a") + Vector::from([(); 3].map(|()| dice.between(-1.0, 1.0))),
        );
    }
    assert_eq!((deviations(&tower), tower.revision("a").number), (0, 1));
}

#[test]
fn traffic_keeps_clear_of_a_stalled_drone() {
    let mut tower = tower();
    tower.submit(changed(mission("follower", [0, 50, 0], [125, 50, 0]), |m| {
        m.depart_at = SimTime(4.0)
    }));
    tower.fly_to(10.0);
    let stalled = tower.position("a");
    for tick in 101..600 {
        tower.fly_to(f64::from(tick) / 10.0);
        tower.report("a", stalled);
        assert!((tower.position("follower") - stalled).norm() > 2.5, "at tick {tick}");
    }
    assert_eq!((deviations(&tower), tower.status("a")), (2, (Airborne, "stalled")));
    tower.fly_to(70.0);
    tower.fly_out();
    assert_eq!([tower.status("a").0, tower.status("follower").0], [Completed; 2]);
}

#[test]
fn a_drone_that_strays_onto_another_is_parted_from_it() {
    let mut tower = tower();
    tower.submit(mission("b", [10, 56, 0], [110, 56, 0]));
    tower.fly_to(10.0);
    tower.report("a", tower.position("b") + Vector::new(2.5, 0.0, 0.0));
    assert_parted_by(&mut tower, 17.0);
}

#[test]
fn blown_off_its_pad_it_owes_the_rest_of_the_dwell_and_far_behind_it_owes_it_all() {
    for (was_there, off_m, dwell_s) in [(true, 5, 6.5), (false, 3, 5.5), (false, 5, 10.0)] {
        let mut tower = tower();
        tower.fly_to(24.0);
        if was_there {
            tower.report("a", point([110, 50, 0]));
        }
        tower.fly_to(25.0);
        tower.report("a", point([110 - off_m, 50, 0]));
        let back_s = f64::from(off_m) / 5.0;
        let late_s = tower.flight("a").trajectory().end().0 - (25.5 + back_s + dwell_s + 20.0);
        assert!(late_s.abs() < 0.05, "{was_there}, {off_m} m: {late_s} s");
    }
}

#[test]
fn a_delivery_stands_through_a_deviation_and_a_cancellation_on_the_way_home() {
    let mut tower = tower();
    tower.fly_to(35.0);
    tower.report("a", point([95, 55, 0]));
    assert_eq!(verdict(tower.cancel("a")), (true, "delivered"));
    tower.fly_out();
    assert_eq!(tower.status("a"), (Completed, ""));
}

#[test]
fn senseless_reports_change_nothing() {
    let mut tower = tower();
    tower.fly_to(10.0);
    let old = Telemetry::new(SimTime(1.0), vec![("a".parse().unwrap(), Point::origin())]);
    assert_eq!(verdict(tower.send(Input::Telemetry(old))), (true, "stale"));
    assert_eq!(verdict(tower.report("a", Point::new(f64::NAN, 0.0, 0.0))), (false, "bad_input"));
    assert!(
        tower.report("unknown", Point::origin()).ok && tower.report("a", point([500, 0, 0])).ok
    );
    assert!(tower.report("a", point([500, 0, 0])).ok);
    assert_eq!((deviations(&tower), tower.revision("a").number), (1, 1));
}

#[test]
fn traffic_keeps_clear_of_a_drone_that_has_no_way_on() {
    let mut tower = Tower::new(open_air([130, 101, 1]));
    let large = |mission| changed(mission, |m: &mut Mission| m.radius = 3.0);
    tower.submit(large(mission("a", [10, 20, 0], [110, 20, 0])));
    tower.submit(large(mission("b", [10, 50, 0], [110, 50, 0])));
    // This is too far above the map to start again from, and 5 m over the way of `b`.
    let lost = point([60, 50, 5]);
    for tick in 50..200 {
        tower.fly_to(f64::from(tick) / 10.0);
        tower.report("a", lost);
        assert!((tower.position("b") - lost).norm() > 6.5, "at tick {tick}");
    }
    assert_eq!((tower.revision("a").number, tower.revision("b").reason), (1, "make_way"));
    assert!(tower.position("b").x > 90.0);
}

#[test]
fn stalled_just_short_of_a_destination_with_no_dwell_it_still_owes_the_delivery() {
    let mut tower = Tower::new(open_air([130, 101, 1]));
    tower.submit(changed(mission("a", [10, 50, 0], [110, 50, 0]), |m| m.dwell = 0.0));
    for tick in 199..300 {
        tower.fly_to(f64::from(tick) / 10.0);
        tower.report("a", point([107, 50, 0]));
    }
    let waypoints = tower.flight("a").trajectory().waypoints();
    assert_eq!(deviations(&tower), 2);
    assert!(waypoints.iter().any(|waypoint| waypoint.position == point([110, 50, 0])));
}

#[test]
fn further_from_its_destination_than_it_could_have_flown_since_it_was_never_there() {
    let mut tower = tower();
    // By the plan, it left the destination a second ago.
    tower.fly_to(31.5);
    tower.report("a", point([40, 50, 0]));
    assert!((tower.flight("a").trajectory().end().0 - (32.0 + 14.0 + 10.0 + 20.0)).abs() < 1e-6);
}

#[test]
fn a_brush_is_announced_with_a_time_by_which_it_is_over() {
    let mut tower = tower();
    tower.submit(mission("b", [10, 56, 0], [110, 56, 0]));
    tower.fly_to(10.0);
    tower.report("a", tower.position("b") - Vector::new(0.0, 0.5, 0.0));
    assert_parted_by(&mut tower, 12.0);
}

#[test]
fn a_drone_that_strays_just_as_it_resumes_still_owes_the_delivery() {
    let mut tower = tower();
    tower.fly_to(10.0);
    tower.zone("wall", block([90, 0, 0], [92, 100, 0]), 0.0, FOR_EVER);
    tower.fly_to(12.0);
    tower.lift("wall");
    tower.report("a", tower.position("a") + Vector::new(0.0, 3.0, 0.0));
    let flight = tower.flight("a");
    assert_eq!((deviations(&tower), flight.mission().dwell), (1, 10.0));
    assert!(flight.trajectory().waypoints().iter().any(|w| w.position == point([110, 50, 0])));
}

#[test]
fn a_drone_that_strays_beside_a_dwelling_one_is_planned_again_from_there() {
    let mut tower = tower();
    tower.submit(changed(mission("b", [60, 70, 0], [60, 54, 0]), |m| m.dwell = 60.0));
    tower.fly_to(10.0);
    tower.report("a", point([60, 53, 0]));
    assert_eq!((tower.revision("a").reason, tower.revision("b").number), ("deviation", 1));
    assert_parted_by(&mut tower, 17.0);
}
