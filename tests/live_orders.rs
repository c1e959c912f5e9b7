//! Updates, an operator's orders, endurance and long waits.

mod common;

use common::tower::{Tower, verdict};
use common::*;
use dtapp::dispatch::Command::{Hold, Land, Resume};
use dtapp::dispatch::MissionState::{Airborne, Cancelled, Completed, Held, Planned, Rejected};
use dtapp::flight::{Flight, Mission, Rules};
use dtapp::geometry::{Point, SimTime};
use dtapp::verify::{self, Fault};

fn tower() -> Tower {
    Tower::with_rules(open_air([130, 100, 30]), rules(|r| r.slack = 0.5))
}

/// Under the daemon's default rules, and under the paper's.
fn towers() -> [Tower; 2] {
    [tower(), Tower::new(open_air([130, 100, 30]))]
}

/// About 22 s each way.
fn east(id: &str) -> Mission {
    changed(mission(id, [10, 50, 0], [110, 50, 0]), |m| m.drone = Some("A".into()))
}

fn lasting(endurance: f64, mission: Mission) -> Mission {
    changed(mission, |m| m.endurance = Some(endurance))
}

fn duration_s(flight: &Flight) -> f64 {
    flight.trajectory().end() - flight.trajectory().start()
}

fn place_at(tower: &Tower, id: &str, t: f64) -> Point {
    tower.flight(id).trajectory().position_at(SimTime(t))
}

fn visits(tower: &Tower, id: &str, pad: [i32; 3]) -> bool {
    tower.flight(id).trajectory().waypoints().iter().any(|w| w.position == point(pad))
}

#[test]
fn a_new_destination_is_flown_to_on_the_ground_on_the_way_out_in_the_dwell_and_on_the_way_back() {
    for now in [0.0, 8.0, 27.0, 40.0] {
        for mut tower in towers() {
            tower.submit(east("a"));
            tower.fly_to(now);
            let update =
                |tower: &mut Tower| tower.update("a", |u| u.destination = Some(point([60, 90, 0])));
            assert_eq!(verdict(update(&mut tower)), (true, ""));
            assert_eq!((tower.revision("a").number, tower.revision("a").reason), (2, "updated"));
            tower.crash();
            assert_eq!(
                [update(&mut tower), tower.submit(east("a"))].map(verdict),
                [(true, "retry"); 2]
            );
            tower.fly_out();
            assert!(
                visits(&tower, "a", [60, 90, 0])
                    && visits(&tower, "a", [110, 50, 0]) == (now > 25.0)
            );
            assert_eq!(tower.status("a"), (Completed, ""));
        }
    }
}

#[test]
fn an_update_that_cannot_be_flown_is_refused_and_changes_nothing() {
    for now in [0.0, 8.0] {
        let mut tower = tower();
        tower.zone("z", block([55, 85, 0], [65, 95, 29]), 0.0, FOR_EVER);
        tower.submit(lasting(60.0, east("a")));
        tower.fly_to(now);
        let said = tower.transcript.len();
        let mut to = |pad| verdict(tower.update("a", |u| u.destination = Some(point(pad))));
        assert_eq!([to([-9, 0, 0]), to([129, 99, 0])], [(false, "off_map"), (false, "endurance")]);
        assert_eq!(
            verdict(tower.update("a", |u| u.deliver_by = Some(SimTime(12.0)))),
            (false, "deadline")
        );
        assert_eq!(verdict(tower.update("a", |_| {})), (false, "bad_input"));
        assert_eq!(verdict(tower.update("b", |u| u.priority = Some(1))), (false, "unknown_id"));
        assert_eq!(tower.transcript.len(), said);
        let closed = tower.update("a", |u| u.destination = Some(point([60, 90, 0])));
        assert_eq!(verdict(closed), (now == 0.0, "cut_off"));
    }
}

#[test]
fn a_new_priority_leaves_a_flight_in_the_air_on_its_course() {
    let mut tower = tower();
    tower.submit(east("a"));
    tower.fly_to(30.0);
    let before = tower.flight("a").trajectory().clone();
    assert!(tower.update("a", |u| u.priority = Some(3)).ok);
    assert_eq!(
        (tower.flight("a").trajectory(), tower.flight("a").mission().priority),
        (&before, 3)
    );
    assert_eq!(
        verdict(tower.update("a", |u| u.deliver_by = Some(SimTime(99.0)))),
        (false, "too_late")
    );
}

#[test]
fn a_drone_on_hold_stops_at_once_and_is_reserved_until_it_resumes() {
    for mut tower in towers() {
        tower.submit(east("a"));
        tower.submit(east("next"));
        tower.fly_to(10.0);
        let (place, x) = (tower.position("a"), tower.position("a").x as i32 + 5);
        let crossing = |id, t| {
            changed(mission(id, [x, 5, place.z as i32], [x, 95, place.z as i32]), |m| {
                m.depart_at = SimTime(t)
            })
        };
        tower.submit(crossing("before", 30.0));
        assert_eq!(
            [Hold; 2].map(|order| verdict(tower.order("a", order))),
            [(true, ""), (true, "retry")]
        );
        let hover = place_at(&tower, "a", 13.0);
        assert!((hover - place).norm() < 9.0, "{hover}");
        tower.crash();
        tower.fly_to(3_000.0);
        tower.submit(crossing("after", 0.0));
        tower.fly_to(3_100.0);
        assert_eq!((tower.position("a"), tower.status("a")), (hover, (Airborne, "hold")));
        assert_eq!(
            ["before", "after", "next"].map(|id| tower.status(id).0),
            [Completed, Completed, Planned]
        );
        assert_eq!(
            [Resume; 2].map(|order| verdict(tower.order("a", order))),
            [(true, ""), (true, "retry")]
        );
        tower.fly_to(3_220.0);
        assert_eq!(["a", "next"].map(|id| tower.status(id)), [(Completed, ""); 2]);
    }
}

#[test]
fn a_drone_on_hold_leaves_a_zone_and_holds_on_and_a_cancellation_brings_it_home() {
    for starts in [0.0, 100.0] {
        let mut tower = tower();
        tower.submit(east("a"));
        tower.fly_to(10.0);
        tower.order("a", Hold);
        tower.fly_to(20.0);
        tower.zone("z", block([30, 20, 0], [85, 80, 29]), starts, 500.0);
        tower.fly_to(200.0);
        assert_eq!(
            (tower.status("a"), tower.position("a")),
            ((Airborne, "hold"), place_at(&tower, "a", 900.0))
        );
        assert!(tower.cancel("a").ok);
        tower.fly_to(300.0);
        assert_eq!(
            (tower.status("a"), tower.position("a")),
            ((Cancelled, "cancelled"), point([10, 50, 0]))
        );
    }
}

#[test]
fn a_mission_whose_pad_is_under_a_hold_leaves_when_that_ends() {
    let mut tower = tower();
    tower.submit(east("a"));
    tower.fly_to(26.0);
    tower.order("a", Hold);
    tower.submit(mission("b", [110, 10, 0], [110, 50, 0]));
    tower.fly_to(100.0);
    assert_eq!((tower.position("a"), tower.status("b").0), (point([110, 50, 0]), Planned));
    tower.order("a", Resume);
    tower.fly_to(150.0);
    assert_eq!(["a", "b"].map(|id| tower.status(id)), [(Completed, ""); 2]);
}

#[test]
fn a_hold_before_take_off_keeps_the_drone_and_its_later_missions_on_the_ground() {
    let mut tower = tower();
    tower.submit(east("a"));
    tower.submit(east("next"));
    assert_eq!(verdict(tower.order("a", Land)), (false, "not_airborne"));
    assert!(tower.order("a", Hold).ok);
    tower.zone("z", block([0, 0, 0], [1, 1, 1]), 0.0, FOR_EVER);
    tower.lift("z");
    tower.crash();
    tower.fly_to(50.0);
    assert_eq!(["a", "next"].map(|id| tower.status(id)), [(Held, "hold"), (Held, "queue")]);
    assert!(tower.order("a", Resume).ok);
    assert_eq!(tower.flight("a").trajectory().start(), SimTime(50.5));
    tower.fly_out();
    assert_eq!(["a", "next"].map(|id| tower.status(id)), [(Completed, ""); 2]);
}

#[test]
fn a_drone_lands_at_the_nearest_free_spot_and_its_next_mission_starts_there() {
    for (now, state) in [(10.0, Cancelled), (42.0, Completed)] {
        let mut tower = tower();
        tower.submit(east("a"));
        tower.fly_to(now);
        let under = changed(place_at(&tower, "a", now + 1.1), |place| place.z = 0.0);
        let parked = Mission::new("parked".parse().unwrap(), under, point([60, 90, 0]));
        tower.submit(changed(parked, |m| {
            (m.drone, m.depart_at) = (Some("B".into()), SimTime(900.0))
        }));
        assert!(tower.order("a", Land).ok);
        assert_eq!(tower.status("a"), (Airborne, "landing"));
        tower.crash();
        tower.fly_to(now + 15.0);
        let spot = tower.position("a");
        assert!(spot.z == 0.0 && (2.5..12.0).contains(&(spot - under).norm()), "{spot}");
        assert_eq!(
            (tower.status("a"), verdict(tower.order("a", Hold))),
            ((state, "landed"), (false, "too_late"))
        );
        assert_eq!(
            (verdict(tower.submit(east("next"))), tower.position("next")),
            ((true, "moved"), spot)
        );
        assert_eq!(tower.count("warning"), 0);
    }
}

#[test]
fn a_mission_that_outlasts_its_endurance_is_refused_by_the_planner_and_the_checker() {
    let mut tower = tower();
    assert_eq!(verdict(tower.submit(lasting(50.0, east("a")))), (false, "endurance"));
    assert_eq!(
        (tower.status("a").0, verdict(tower.submit(lasting(-1.0, east("b"))))),
        (Rejected, (false, "bad_input"))
    );
    // The way round is too long for it, so it waits for the zone on the ground.
    tower.zone("z", block([55, 0, 0], [65, 90, 29]), 0.0, 400.0);
    assert!(tower.submit(lasting(60.0, east("a"))).ok);
    let path = tower.flight("a").trajectory();
    assert!(path.end() > SimTime(400.0));
    let short = Flight::new(lasting(50.0, east("a")), path.clone());
    let report = verify::check(&tower.map, &Rules::flyable(), &[short]);
    assert!(matches!(report.violations[0].fault, Fault::Endurance(_)));
}

#[test]
fn a_drone_is_down_within_its_endurance_whatever_keeps_it() {
    let keepers: [(fn(&mut Tower), _); 3] = [
        (|tower| drop(tower.zone("z", block([100, 40, 0], [120, 60, 29]), 0.0, 7_200.0)), true),
        (|tower| drop(tower.order("a", Hold)), true),
        (|tower| drop(tower.zone("z", block([0, 40, 0], [20, 60, 29]), 0.0, 7_200.0)), false),
    ];
    for (keep, gets_home) in keepers {
        for mut tower in towers() {
            tower.submit(lasting(120.0, east("a")));
            tower.fly_to(9.0);
            keep(&mut tower);
            assert!(duration_s(tower.flight("a")) <= 120.0);
            tower.fly_to(121.0);
            assert_eq!(tower.status("a"), (Cancelled, "endurance"));
            assert_eq!(
                (tower.position("a") == point([10, 50, 0]), tower.position("a").z),
                (gets_home, 0.0)
            );
        }
    }
}

#[test]
fn a_drone_that_strays_gains_no_endurance() {
    let mut tower = tower();
    tower.submit(lasting(60.0, east("a")));
    tower.fly_to(20.0);
    tower.report("a", point([30, 50, 10]));
    assert_eq!(
        (tower.revision("a").reason, tower.status("a")),
        ("deviation", (Airborne, "endurance"))
    );
    assert!(tower.flight("a").trajectory().end() <= SimTime(60.5));
}

#[test]
fn a_long_wait_is_taken_at_home_and_leaves_the_hub_to_others() {
    for mut tower in towers() {
        tower.submit(east("a"));
        tower.fly_to(9.0);
        tower.zone("z", block([100, 40, 0], [120, 60, 29]), 0.0, 7_200.0);
        tower.fly_to(30.0);
        assert_eq!(
            (tower.status("a"), tower.position("a")),
            ((Airborne, "waiting"), point([10, 50, 0]))
        );
        tower.crash();
        tower.submit(mission("b", [10, 50, 0], [10, 90, 0]));
        tower.fly_to(7_000.0);
        assert!(tower.flight("b").trajectory().start() < SimTime(40.0));
        assert!(
            tower.position("a").z == 0.0
                && (tower.position("a") - point([10, 50, 0])).norm() < 10.0
        );
        tower.fly_to(7_260.0);
        assert_eq!(tower.status("a"), (Completed, ""));
    }
}

#[test]
fn a_long_wait_for_the_hub_is_taken_on_the_ground_and_ends_when_the_zone_lifts() {
    let mut tower = tower();
    tower.submit(east("a"));
    tower.fly_to(40.0);
    tower.zone("z", block([0, 40, 0], [20, 60, 29]), 0.0, 7_200.0);
    tower.fly_to(100.0);
    assert_eq!((tower.status("a"), tower.position("a").z), ((Airborne, "waiting"), 0.0));
    tower.lift("z");
    tower.fly_to(130.0);
    assert_eq!(tower.status("a"), (Completed, ""));
}

#[test]
fn a_drone_that_is_too_low_to_turn_touches_down_and_goes_on_to_its_new_destination() {
    let mut tower = tower();
    tower.submit(east("a"));
    tower.fly_to(10.0);
    tower.order("a", Land);
    tower.fly_to(tower.flight("a").trajectory().end().0 - 1.2);
    assert_eq!(
        [verdict(tower.cancel("a")), verdict(tower.order("a", Hold))],
        [(true, "landing"), (false, "too_late")]
    );
    assert!(tower.update("a", |u| u.destination = Some(point([60, 90, 0]))).ok);
    tower.fly_out();
    assert!(visits(&tower, "a", [60, 90, 0]) && tower.status("a") == (Completed, ""));
}
