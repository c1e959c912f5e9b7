//! Drones that are declared: their place before any mission, their notice, and their being unavailable.

mod common;

use common::tower::{Tower, verdict};
use common::*;
use dtapp::dispatch::MissionState::{Airborne, Completed, Held, Planned};
use dtapp::dispatch::{Command, DroneDeclaration, Input};
use dtapp::flight::Mission;
use dtapp::geometry::{Point, SimTime, Vector};

const HOME: Point = Point::new(30.0, 10.0, 0.0);
const YARD: Point = Point::new(30.0, 60.0, 0.0);
const FIELD: Point = Point::new(80.0, 60.0, 0.0);

fn tower() -> Tower {
    Tower::with_rules(open_air([130, 100, 30]), rules(|r| r.slack = 0.5))
}

fn declare(tower: &mut Tower, change: impl FnOnce(&mut DroneDeclaration)) -> (bool, &'static str) {
    let mut declaration = DroneDeclaration::new("A");
    (declaration.position, declaration.notice) = (Some(HOME), 8.0);
    change(&mut declaration);
    verdict(tower.send(Input::Drone(declaration)))
}

fn to(id: &str, destination: Point, one_way: bool) -> Mission {
    changed(Mission::for_drone(id.parse().unwrap(), "A", destination), |m| m.one_way = one_way)
}

/// The time and the place of its take-off, and those of its landing.
fn ends(tower: &Tower, id: &str) -> [(f64, Point); 2] {
    let path = tower.flight(id).trajectory();
    [path.start(), path.end()].map(|t| (t.0, path.position_at(t)))
}

#[test]
fn a_drone_that_has_had_no_mission_is_kept_clear_of_also_after_a_restart() {
    let mut tower = Tower::with_rules(open_air([130, 100, 3]), rules(|_| {}));
    assert_eq!(declare(&mut tower, |drone| drone.radius = 3.0), (true, ""));
    tower.crash();
    assert!(tower.submit(mission("b", [10, 10, 0], [50, 10, 0])).ok);
    let path = tower.flight("b").trajectory();
    let distances = (0..4_000).map(|step| path.position_at(SimTime(0.01 * f64::from(step))) - HOME);
    assert!(distances.map(|way| way.norm()).fold(f64::INFINITY, f64::min) > 4.5);
    assert_eq!(tower.count("warning"), 0);
}

#[test]
fn a_mission_with_no_hub_starts_and_ends_wherever_its_drone_then_is() {
    let mut tower = tower();
    assert_eq!(verdict(tower.submit(to("out", YARD, true))), (false, "unknown_drone"));
    declare(&mut tower, |_| {});
    assert!(tower.submit(to("out", YARD, true)).ok && tower.submit(to("round", FIELD, false)).ok);
    assert_eq!(ends(&tower, "out").map(|end| end.1), [HOME, YARD]);
    assert_eq!(ends(&tower, "round").map(|end| end.1), [YARD, YARD]);

    tower.crash();
    tower.cancel("out");
    assert_eq!(ends(&tower, "round").map(|end| end.1), [HOME, HOME]);
    assert_eq!(tower.status("round"), (Planned, ""));
    assert_eq!(verdict(tower.submit(to("round", FIELD, false))), (true, "retry"));
    assert_eq!(verdict(tower.submit(to("round", YARD, false))), (false, "duplicate_id"));
}

#[test]
fn a_mission_is_flown_within_what_its_drone_follows_and_is_still_a_retry_as_it_was_sent() {
    let mut tower = tower();
    declare(&mut tower, |drone| (drone.max_accel, drone.margin) = (Some(1.0), Some(0.8)));
    tower.crash();
    let gentle =
        changed(to("gentle", FIELD, false), |m| (m.max_accel, m.margin) = (0.5, Some(2.0)));
    assert!(tower.submit(to("brisk", YARD, false)).ok && tower.submit(gentle).ok);
    for (id, max_accel, margin) in [("brisk", 1.0, 0.8), ("gentle", 0.5, 2.0)] {
        let flight = tower.flight(id);
        assert!(greatest_acceleration(flight.trajectory()) < 1.01 * max_accel);
        assert_eq!(flight.mission().margin, Some(margin));
    }
    assert_eq!(verdict(tower.submit(to("brisk", YARD, false))), (true, "retry"));
}

#[test]
fn a_drone_gets_its_notice_after_a_request_a_landing_and_a_zone_that_is_lifted() {
    let mut tower = tower();
    declare(&mut tower, |_| {});
    assert!(tower.submit(to("out", YARD, true)).ok && tower.submit(to("on", FIELD, true)).ok);
    let turnaround_s = |tower: &Tower| ends(tower, "on")[0].0 - ends(tower, "out")[1].0;
    assert_eq!(ends(&tower, "out")[0].0, 8.5);
    assert!((8.0..8.5).contains(&turnaround_s(&tower)));

    tower.zone("wall", block([0, 30, 0], [130, 32, 30]), 0.0, 200.0);
    tower.crash();
    tower.fly_to(20.0);
    tower.lift("wall");
    assert_eq!(ends(&tower, "out")[0].0, 28.5);
    assert!((8.0..8.5).contains(&turnaround_s(&tower)));

    let revisions = tower.revision("on").number;
    tower.fly_out();
    assert_eq!((tower.status("on"), tower.revision("on").number), ((Completed, ""), revisions));
}

#[test]
fn the_missions_of_an_unavailable_drone_are_held_with_its_words_and_an_operators_hold_outlasts_that()
 {
    let mut tower = tower();
    declare(&mut tower, |_| {});
    tower.submit(to("first", YARD, false));
    tower.fly_to(3.0);
    for why in ["no fix", "bad compass"] {
        declare(&mut tower, |drone| drone.unavailable = Some(why.into()));
        tower.submit(to("second", FIELD, false));
        tower.crash();
        for status in tower.statuses.values() {
            let reason = status.reason.as_ref().unwrap();
            assert_eq!((status.state, reason.code), (Held, "unavailable"));
            assert!(reason.detail.ends_with(why), "{reason:?}");
        }
    }
    assert!(tower.update("first", |update| update.destination = Some(FIELD)).ok);
    tower.order("second", Command::Hold);
    tower.fly_to(30.0);
    assert_eq!(tower.flights().count(), 0);

    declare(&mut tower, |_| {});
    assert_eq!((ends(&tower, "first")[0].0, tower.status("second")), (38.5, (Held, "hold")));
    tower.fly_to(45.0);
    declare(&mut tower, |drone| drone.unavailable = Some("link lost".into()));
    tower.order("second", Command::Resume);
    let statuses = ["first", "second"].map(|id| tower.status(id));
    assert_eq!(statuses, [(Airborne, ""), (Held, "unavailable")]);
}

#[test]
fn a_mission_waits_for_a_drone_that_has_no_place_on_the_map() {
    let mut tower = tower();
    declare(&mut tower, |drone| drone.position = None);
    assert_eq!(verdict(tower.submit(to("m", YARD, false))), (true, "unavailable"));
    let far = Some(Point::new(-500.0, 0.0, 0.0));
    assert_eq!(declare(&mut tower, |drone| drone.position = far), (true, "off_map"));
    assert_eq!(tower.status("m"), (Held, "unavailable"));
    declare(&mut tower, |_| {});
    assert_eq!(ends(&tower, "m").map(|end| end.1), [HOME, HOME]);
}

#[test]
fn a_stalled_drone_that_is_available_again_gets_a_new_start() {
    let mut tower = tower();
    declare(&mut tower, |_| {});
    tower.submit(to("m", FIELD, false));
    tower.fly_to(15.0);
    let place = tower.position("m");
    let hover = |tower: &mut Tower, steps| {
        for _ in 0..steps {
            tower.send(Input::Clock(SimTime(tower.now() + 0.1)));
            tower.report("m", place);
        }
    };
    declare(&mut tower, |drone| drone.unavailable = Some("a person flies it".into()));
    hover(&mut tower, 200);
    assert_eq!(tower.status("m"), (Airborne, "stalled"));
    declare(&mut tower, |_| {});
    hover(&mut tower, 1);
    assert_eq!((tower.status("m"), tower.revision("m").reason), ((Airborne, ""), "deviation"));
    let (t, start) = ends(&tower, "m")[0];
    assert!(t == tower.now() && (start - place).norm() < 0.01, "{t} {start}");
}

#[test]
fn the_place_of_a_drone_that_is_lost_in_the_air_is_kept_clear_until_it_reports_again() {
    let mut tower = tower();
    declare(&mut tower, |_| {});
    tower.submit(to("m", YARD, false));
    tower.submit(changed(mission("b", [5, 40, 0], [60, 40, 0]), |m| m.depart_at = SimTime(500.0)));
    tower.fly_to(12.0);
    let path = tower.flight("b").trajectory();
    let place = path.position_at(path.start() + 5.0);
    let is_clear = |tower: &Tower, id| {
        let waypoints = tower.flight(id).trajectory().waypoints();
        waypoints.iter().all(|waypoint| (waypoint.position - place).norm() > 6.5)
    };
    assert!(tower.order("m", Command::Hold).ok && !is_clear(&tower, "b"));
    declare(&mut tower, |drone| {
        (drone.position, drone.radius) = (Some(place), 5.0);
        drone.unavailable = Some("link lost".into());
    });
    tower.crash();
    assert!(is_clear(&tower, "b"));

    declare(&mut tower, |_| {});
    assert!(tower.order("m", Command::Resume).ok);
    tower.report("m", place);
    assert_eq!(tower.revision("m").reason, "deviation");
    tower.fly_out();
    assert_eq!(["m", "b"].map(|id| tower.status(id).0), [Completed; 2]);
}

#[test]
fn a_mission_stays_open_for_a_drone_that_is_lost_as_it_lands_and_then_frees_its_air() {
    for lands_unseen in [true, false] {
        let mut tower = tower();
        declare(&mut tower, |_| {});
        tower.submit(to("m", YARD, true));
        let end = ends(&tower, "m")[1].0;
        tower.fly_to(end - 1.0);
        let place = tower.position("m") + Vector::z() * 2.0;
        declare(&mut tower, |drone| {
            (drone.position, drone.unavailable) = (Some(place), Some("link lost".into()));
        });
        tower.fly_to(end + 30.0);
        assert_eq!(tower.status("m").0, Airborne);
        declare(&mut tower, |_| {});
        tower.report("m", if lands_unseen { YARD } else { place });
        tower.fly_to(end + 60.0);
        assert_eq!(tower.status("m").0, Completed);
        assert!(tower.submit(to("next", HOME, true)).ok);
        assert_eq!(ends(&tower, "next")[0], (tower.now() + 8.5, YARD));
    }
}

#[test]
fn a_declaration_that_is_out_of_range_or_under_the_papers_rules_is_refused() {
    let changes: [fn(&mut DroneDeclaration); 7] = [
        |drone| drone.max_accel = Some(0.0),
        |drone| drone.margin = Some(-1.0),
        |drone| drone.drone.clear(),
        |drone| drone.notice = f64::NAN,
        |drone| drone.radius = -1.0,
        |drone| drone.position = Some(Point::new(f64::INFINITY, 0.0, 0.0)),
        |drone| drone.unavailable = Some("x".repeat(1_025)),
    ];
    let mut tower = tower();
    for change in changes {
        assert_eq!(declare(&mut tower, change), (false, "bad_input"));
    }
    assert_eq!(verdict(tower.submit(to("m", YARD, false))), (false, "unknown_drone"));
    assert_eq!(declare(&mut Tower::new(open_air([130, 100, 30])), |_| {}), (false, "bad_input"));
}
