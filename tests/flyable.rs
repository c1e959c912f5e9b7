//! The flyable rules: the checker on each, and the planner before take-off and in flight.

mod common;

use common::tower::Tower;
use common::*;
use dtapp::airspace::{Airspace, Grid};
use dtapp::dispatch::Dispatcher;
use dtapp::dispatch::MissionState::{Cancelled, Completed, Held, Planned};
use dtapp::flight::{Flight, Flyable, Mission, Rules, Trajectory};
use dtapp::geometry::{SimTime, Vector};
use dtapp::planner::Settings;
use dtapp::verify;

fn rules(change: impl FnOnce(&mut Flyable)) -> Rules {
    changed(Rules::flyable(), |rules| change(rules.flyable.as_mut().unwrap()))
}

fn fly_under(rules: &Rules, air: &Airspace, mission: Mission) -> Flight {
    plan_under(rules, air, &[mission], &Settings::default()).flights.remove(0)
}

fn faults(rules: &Rules, air: &Airspace, flights: &[Flight]) -> Vec<String> {
    verify::check(air, rules, flights).violations.iter().map(|v| v.fault.to_string()).collect()
}

/// The greatest second difference over half a second, which is not how the checker measures it.
fn greatest_acceleration(path: &Trajectory) -> f64 {
    let times = (0..)
        .map(|i| path.start() + (f64::from(i) * 0.03 - 1.0))
        .take_while(|&t| t < path.end() + 1.0);
    let bend = |t: SimTime| {
        (path.position_at(t + 0.5) - path.position_at(t))
            - (path.position_at(t) - path.position_at(t - 0.5))
    };
    times.map(|t| bend(t).norm() / 0.25).fold(0.0, f64::max)
}

#[test]
fn a_lone_flight_climbs_upright_flies_straight_at_any_angle_and_keeps_its_acceleration() {
    let flight = fly_under(
        &Rules::flyable(),
        &open_air([120, 60, 10]),
        mission("a", [5, 5, 0], [105, 45, 0]),
    );
    let path = flight.trajectory();
    let is_over_a_pad = |x: f64| x == 5.0 || x == 105.0;
    assert!(path.waypoints().iter().all(|w| w.position.z >= 1.0 || is_over_a_pad(w.position.x)));
    assert!((path.length_m() - 2.0 * (100f64.hypot(40.0) + 2.0)).abs() < 0.1);
    assert!((3.5..4.3).contains(&greatest_acceleration(path)));
    assert!(flight.flowtime_s() < 2.0 * (100f64.hypot(40.0) / 5.0 + 3.6) + 10.0);
}

#[test]
fn the_checker_finds_each_fault_of_a_grid_flight_and_of_tighter_limits() {
    let air = open_air([60, 20, 10]);
    let east = || mission("a", [5, 10, 0], [55, 10, 0]);
    assert_eq!(
        faults(&Rules::flyable(), &air, &fly(&air, &[east()])),
        ["brushes a wall or the ground", "accelerates too hard, at 20.00 m/s²"]
    );

    // It cruises at z = 1 along y = 10.
    let flight = [fly_under(&Rules::flyable(), &air, east())];
    let wall_at = |y| Airspace::new(grid([60, 20, 10], &[[[30, y, 0], [30, y, 9]]]));
    assert_eq!(faults(&Rules::flyable(), &wall_at(11), &flight), ["brushes a wall or the ground"]);
    assert!(faults(&Rules::flyable(), &wall_at(12), &flight).is_empty());
    let zoned = with_zone(air.clone(), "z", block([30, 12, 0], [30, 12, 9]), 0.0, FOR_EVER);
    assert_eq!(
        faults(&rules(|r| r.margin = 1.51), &zoned, &flight),
        ["comes within the margin of the active zone z"]
    );
    assert!(faults(&rules(|r| r.margin = 1.49), &zoned, &flight).is_empty());
    assert_eq!(
        faults(&rules(|r| r.min_altitude = 1.01), &air, &flight),
        ["leaves the altitude band"]
    );
    assert_eq!(
        faults(&rules(|r| r.max_altitude = 0.99), &air, &flight),
        ["leaves the altitude band"]
    );
    for limited in [rules(|r| r.max_climb = 1.0), rules(|r| r.max_descent = 1.0)] {
        assert!(faults(&limited, &air, &flight)[0].starts_with("climbs or descends too fast"));
    }
    let weaker =
        Flight::new(changed(east(), |m| m.max_accel = 3.9), flight[0].trajectory().clone());
    assert!(faults(&Rules::flyable(), &air, &[weaker])[0].starts_with("accelerates too hard"));
}

#[test]
fn a_gap_too_narrow_for_the_sphere_is_avoided_or_refused_with_the_cause() {
    let wall = |to_y| {
        Airspace::new(grid([60, 60, 8], &[[[30, 0, 0], [30, 8, 7]], [[30, 12, 0], [30, to_y, 7]]]))
    };
    let of_radius = |radius| changed(mission("a", [10, 10, 0], [50, 10, 0]), |m| m.radius = radius);
    let length_m =
        |radius| fly_under(&Rules::flyable(), &wall(40), of_radius(radius)).trajectory().length_m();
    assert!(length_m(1.4) < 95.0 && length_m(1.6) > 140.0);
    let refusal = |air, radius| {
        plan_under(&Rules::flyable(), &air, &[of_radius(radius)], &Settings::default()).refused[0]
            .1
            .to_string()
    };
    assert!(refusal(wall(59), 1.6).starts_with("the way between the pads has no room"));
    assert!(refusal(open_air([60, 60, 2]), 1.6).starts_with("the air round `hub` has no room"));
}

#[test]
fn a_zone_that_leaves_too_small_a_gap_holds_a_mission_until_it_lifts() {
    let mut tower = Tower::with_rules(open_air([20, 10, 10]), Rules::flyable());
    tower.zone("z", block([10, 0, 1], [10, 9, 9]), 0.0, FOR_EVER);
    tower.submit(mission("a", [2, 2, 0], [18, 8, 0]));
    assert_eq!(tower.status("a"), (Held, "cut_off"));
    tower.lift("z");
    assert_eq!(tower.status("a"), (Planned, ""));
}

#[test]
fn the_margin_does_not_apply_to_a_zone_on_a_large_voxel_of_the_drone_s_own() {
    let air = Airspace::new(Grid::new([20, 20, 9], point([0; 3]), 10.0).unwrap());
    let air = with_zone(air, "z", block([20, 20, 0], [20, 20, 0]), 0.0, FOR_EVER);
    let missions = [mission("a", [20, 20, 0], [150, 120, 0])];
    assert_eq!(
        plan_under(&rules(|r| r.margin = 0.5), &air, &missions, &Settings::default()).refused,
        []
    );
}

#[test]
fn a_pass_within_the_margin_of_a_new_zone_is_announced() {
    let mut tower = Tower::with_rules(open_air([130, 61, 8]), rules(|r| r.margin = 1.0));
    tower.submit(mission("a", [10, 30, 0], [110, 30, 0]));
    tower.fly_to(10.0);
    let x = tower.position("a").x.round() as i32;
    tower.zone("z", block([x, 31, 0], [x, 35, 7]), 0.0, 12.0);
    assert!(matches!(tower.incursions()[..], [("a", "z", until)] if (10.1..10.5).contains(&until)));
}

#[test]
fn flights_saved_under_the_paper_s_rules_are_not_taken_up_under_these() {
    let mut tower = Tower::new(open_air([130, 61, 8]));
    tower.submit(mission("a", [10, 30, 0], [110, 30, 0]));
    let entries = tower.stored.values().map(|json| serde_json::from_str(json).unwrap());
    let error =
        Dispatcher::restore(tower.map.clone(), Rules::flyable(), Default::default(), entries)
            .unwrap_err();
    assert!(error.to_string().contains("other rules"));
}

#[test]
fn pads_against_a_wall_and_under_a_roof_are_served() {
    let air =
        Airspace::new(grid([60, 30, 14], &[[[9, 5, 0], [9, 25, 8]], [[48, 13, 2], [52, 17, 2]]]));
    let flight = fly_under(
        &Rules::flyable(),
        &air,
        changed(mission("a", [10, 15, 0], [50, 15, 0]), |m| m.radius = 2.5),
    );
    let climb = flight.trajectory().waypoints()[1].position - point([10, 15, 0]);
    assert_eq!(climb.normalize(), Vector::z());
}

#[test]
fn limits_on_climb_and_height_and_a_margin_are_kept() {
    let limited = rules(|r| {
        (r.margin, r.max_climb, r.max_descent, r.min_altitude, r.max_altitude) =
            (1.0, 1.0, 0.5, 5.0, 9.0)
    });
    let air = with_zone(
        Airspace::new(grid([90, 60, 20], &[[[30, 20, 0], [35, 40, 9]]])),
        "z",
        block([55, 10, 0], [60, 50, 19]),
        0.0,
        FOR_EVER,
    );
    let swap = [mission("a", [5, 30, 0], [85, 30, 0]), mission("b", [85, 30, 0], [5, 30, 0])];
    let plan = plan_under(&limited, &air, &swap, &Settings::default());
    assert_eq!(plan.refused, []);
    assert!(verify::check(&air, &limited, &plan.flights).least_gap_m.unwrap() > 2.5);
}

/// Drone `a` cruises east along y = 30 at 5 m/s, and is near x = 10 + 5 (t - 2.1).
fn flying_at(t: f64) -> Tower {
    let mut tower = Tower::with_rules(open_air([130, 61, 8]), Rules::flyable());
    tower.submit(mission("a", [10, 30, 0], [110, 30, 0]));
    tower.fly_to(t);
    tower
}

#[test]
fn at_whatever_moment_a_zone_or_a_cancellation_comes_the_velocity_is_continuous() {
    for tick in 1..260 {
        let mut tower = flying_at(f64::from(tick) * 0.21);
        if tick % 2 == 0 {
            tower.zone("z", block([50, 20, 0], [70, 40, 7]), 0.0, FOR_EVER);
        } else {
            tower.cancel("a");
            assert!(tower.revision("a").number == 2 || tower.now() > 33.0, "tick {tick}");
        }
        let path = tower.revision("a").flight.as_ref().map(|flight| flight.trajectory());
        assert!(path.map_or(0.0, greatest_acceleration) < 4.4, "tick {tick}");
        tower.fly_out();
        assert!(
            [(Completed, ""), (Cancelled, "cancelled")].contains(&tower.status("a")),
            "tick {tick}"
        );
    }
}

#[test]
fn a_drone_stops_short_of_a_zone_if_it_can_and_otherwise_gets_out_at_once() {
    // It brakes in 3.1 m.
    for (room_m, is_caught) in [(4.5, false), (1.0, true), (-15.0, true)] {
        let mut tower = flying_at(10.0);
        let edge =
            (tower.flight("a").trajectory().position_at(SimTime(10.5)).x + room_m).ceil() as i32;
        tower.zone("z", block([edge, 24, 0], [edge + 30, 36, 7]), 0.0, FOR_EVER);
        tower.fly_out();
        assert_eq!(
            (tower.status("a"), tower.incursions().len()),
            ((Completed, ""), usize::from(is_caught))
        );
        assert!(
            tower.incursions().iter().all(|&(.., until)| until < 13.5),
            "{:?}",
            tower.incursions()
        );
    }
}

#[test]
fn a_drone_waits_in_the_air_for_a_wall_to_end_or_lands_if_it_never_will() {
    let mut tower = flying_at(8.0);
    tower.zone("ahead", block([70, 0, 0], [72, 60, 7]), 0.0, 60.0);
    assert!(
        (60.0..106.0).contains(&tower.flight("a").trajectory().end().0)
            && tower.status("a").1.is_empty()
    );
    tower.zone("ahead", block([70, 0, 0], [72, 60, 7]), 0.0, FOR_EVER);
    tower.zone("behind", block([20, 0, 0], [22, 60, 7]), 0.0, FOR_EVER);
    tower.fly_out();
    assert_eq!(
        (tower.status("a"), tower.position("a").z, tower.incursions()),
        ((Cancelled, "diverted"), 0.0, vec![])
    );
}

#[test]
fn a_stray_drone_on_the_ground_starts_again_from_rest() {
    let mut tower = flying_at(10.0);
    tower.report("a", point([40, 36, 0]));
    assert_eq!(tower.revision("a").reason, "deviation");
    tower.fly_out();
    assert_eq!(tower.status("a"), (Completed, ""));
}
