//! The flyable rules: the checker on each, and the planner before take-off.

mod common;

use common::*;
use dtapp::airspace::{Airspace, Grid};
use dtapp::flight::{Flight, Mission, Rules, Waypoint};
use dtapp::geometry::Vector;
use dtapp::planner::Settings;
use dtapp::verify;

fn fly_under(rules: &Rules, air: &Airspace, mission: Mission) -> Flight {
    plan_under(rules, air, &[mission], &Settings::default()).flights.remove(0)
}

fn faults(rules: &Rules, air: &Airspace, flights: &[Flight]) -> Vec<String> {
    verify::check(air, rules, flights).violations.iter().map(|v| v.fault.to_string()).collect()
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
    let off_line = |w: &Waypoint| (w.position.y - 5.0 - 0.4 * (w.position.x - 5.0)).abs();
    assert!(path.waypoints().iter().all(|w| off_line(w) < 1e-9));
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
    let low = rules(|r| r.max_altitude = 1.0);
    let flight = [fly_under(&low, &air, east())];
    let wall_at = |y| Airspace::new(grid([60, 20, 10], &[[[30, y, 0], [30, y, 9]]]));
    assert_eq!(faults(&Rules::flyable(), &wall_at(11), &flight), ["brushes a wall or the ground"]);
    assert!(faults(&Rules::flyable(), &wall_at(12), &flight).is_empty());
    let zoned = with_zone(air.clone(), "z", block([30, 12, 0], [30, 12, 9]), 0.0, FOR_EVER);
    assert_eq!(
        faults(&rules(|r| r.margin = 1.51), &zoned, &flight),
        ["brushes a wall or the ground", "comes within the margin of the active zone z"]
    );
    assert_eq!(
        faults(&rules(|r| r.margin = 1.49), &zoned, &flight),
        ["brushes a wall or the ground"]
    );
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
    assert!(refusal(open_air([60, 60, 1]), 1.6).starts_with("the air round `hub` has no room"));
}

#[test]
fn a_zone_on_a_voxel_no_larger_than_the_drone_does_not_close_its_pad_even_with_a_margin() {
    let air = Airspace::new(Grid::new([20, 20, 9], point([0; 3]), 10.0).unwrap());
    let air = with_zone(air, "z", block([20, 20, 0], [20, 20, 0]), 0.0, FOR_EVER);
    let missions = [changed(mission("a", [20, 20, 0], [150, 120, 0]), |m| m.radius = 5.0)];
    assert_eq!(
        plan_under(&rules(|r| r.margin = 0.5), &air, &missions, &Settings::default()).refused,
        []
    );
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

#[test]
fn a_sphere_that_fits_only_between_the_centres_of_voxels_flies_there() {
    let small = |to| changed(mission("a", [3, 9, 0], to), |m| m.radius = 0.9);
    let street = grid([60, 20, 10], &[[[15, 0, 0], [45, 8, 9]], [[15, 11, 0], [45, 19, 9]]]);
    let room = grid([60, 20, 8], &[[[0, 0, 2], [59, 19, 2]]]);
    for air in [street, room, grid([60, 20, 1], &[])].map(Airspace::new) {
        let flight = fly_under(&Rules::flyable(), &air, small([56, 15, 0]));
        assert!(flight.flowtime_s() < 50.0, "{} s", flight.flowtime_s());
    }
    let band = rules(|r| (r.min_altitude, r.max_altitude) = (4.2, 4.8));
    fly_under(&band, &open_air([60, 20, 10]), small([56, 15, 0]));
}

#[test]
fn a_pad_under_the_edge_of_a_zone_is_reached_from_the_side() {
    for end in [500.0, FOR_EVER] {
        let air = with_zone(open_air([60, 60, 12]), "z", block([35, 35, 1], [45, 40, 5]), 0.0, end);
        let flight = fly_under(&Rules::flyable(), &air, mission("a", [10, 10, 0], [40, 40, 0]));
        assert!(flight.flowtime_s() < 45.0, "{} s", flight.flowtime_s());
    }
}

#[test]
fn a_gap_that_is_far_too_small_is_refused_without_flooding_a_large_map() {
    let size = [300, 300, 24];
    let wall = [[[150, 0, 0], [150, 148, 23]], [[150, 150, 0], [150, 299, 23]]];
    let zoned = wall.iter().zip(["y", "z"]).fold(open_air(size), |air, (&[low, high], id)| {
        with_zone(air, id, block(low, high), 0.0, FOR_EVER)
    });
    let wide = changed(mission("a", [10, 10, 0], [290, 10, 0]), |m| m.radius = 2.0);
    for (air, code) in [(Airspace::new(grid(size, &wall)), "no_clearance"), (zoned, "cut_off")] {
        let rules = rules(|r| r.margin = 2.0);
        let plan = plan_under(&rules, &air, std::slice::from_ref(&wide), &Settings::default());
        assert_eq!(plan.refused[0].1.code(), code);
        assert!(plan.effort.expansions < 200_000, "{:?}", plan.effort);
    }
}
