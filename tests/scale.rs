//! The default rules from a room to a city: small inputs at the ends of the range of scales.

mod common;

use std::f64::consts::TAU;

use common::tower::Tower;
use common::*;
use dtapp::airspace::{Airspace, Grid, Shape, Voxel};
use dtapp::dispatch::MissionState::{Completed, Held, Planned};
use dtapp::flight::{Flight, Mission, Phase, Rules, Trajectory, Waypoint};
use dtapp::generate::City;
use dtapp::geometry::{Point, SimTime, Vector};
use dtapp::planner::{Plan, Settings};
use dtapp::verify::{self, Fault};

/// A grid with an obstacle wherever `is_solid` says so of a voxel's indices.
fn world(size: [u32; 3], voxel_m: f64, is_solid: impl Fn([i32; 3]) -> bool) -> Airspace {
    let mut grid = Grid::new(size, Point::origin(), voxel_m).unwrap();
    let [xs, ys, zs] = size.map(|side| side as i32);
    for at in
        (0..xs * ys * zs).map(|i| [i % xs, i / xs % ys, i / xs / ys]).filter(|&at| is_solid(at))
    {
        grid.add_obstacle(Voxel::from(at));
    }
    Airspace::new(grid)
}

fn drone(hub: [f64; 3], destination: [f64; 3], radius: f64) -> Mission {
    changed(Mission::new(0.into(), hub.into(), destination.into()), |m| m.radius = radius)
}

fn plan_all(rules: &Rules, air: &Airspace, missions: &[Mission]) -> Plan {
    let plan = plan_under(rules, air, missions, &Settings::default());
    assert_eq!(plan.refused, []);
    plan
}

fn positions(flight: &Flight) -> impl Iterator<Item = Point> {
    let path = flight.trajectory();
    let times = (0..).map(|i| path.start() + 0.02 * f64::from(i));
    times.take_while(|&t| t <= path.end()).map(|t| path.position_at(t))
}

fn indoors() -> Rules {
    changed(Rules::flyable(), |rules| rules.buffer = 0.1)
}

#[test]
fn a_drone_in_a_room_takes_the_door_and_not_the_slit_in_line_with_it() {
    let room = world([100, 80, 50], 0.05, |[x, y, _]| {
        x == 50 && !(19..21).contains(&y) && !(50..70).contains(&y)
    });
    // The second hub is so near the slit that the rules would let it through.
    for hub_x in [0.5, 2.1] {
        let plan =
            plan_all(&indoors(), &room, &[drone([hub_x, 0.975, 0.0], [4.5, 0.975, 0.0], 0.15)]);
        let in_wall: Vec<_> =
            positions(&plan.flights[0]).filter(|p| (p.x - 2.5).abs() < 0.06).collect();
        assert!(
            !in_wall.is_empty() && in_wall.iter().all(|p| p.y > 2.5 && p.z > 0.5),
            "{in_wall:?}"
        );
    }
}

#[test]
fn a_small_window_in_a_hall_is_found_wherever_it_is() {
    for (y0, z0, is_roofed) in [(48, 13, false), (3, 2, false), (90, 24, true)] {
        let hall = world([300, 100, 30], 0.1, |[x, y, z]| {
            let is_window = (y0..y0 + 4).contains(&y) && (z0..z0 + 4).contains(&z);
            (x == 150 && !is_window) || (is_roofed && z == 29)
        });
        let plan =
            plan_all(&Rules::flyable(), &hall, &[drone([2.0, 3.0, 0.0], [28.0, 3.0, 0.0], 0.15)]);
        assert!(plan.effort.expansions < 250_000, "{:?}", plan.effort);
        assert!(plan.flights[0].flowtime_s() < 36.0, "{} s", plan.flights[0].flowtime_s());
    }
}

#[test]
fn drones_on_a_coarse_map_take_off_and_stay_above_the_ground_of_their_pads() {
    let across = |index: usize| {
        let (sin, cos) = (TAU * index as f64 / 12.0).sin_cos();
        let [hub, destination] =
            [60.0, -60.0].map(|radius| Point::new(100.0 + radius * cos, 100.0 + radius * sin, 0.0));
        Mission::new(index.into(), hub, destination)
    };
    let missions: Vec<_> = (0..12).map(across).collect();
    for flight in
        plan_all(&Rules::flyable(), &world([21, 21, 6], 10.0, |_| false), &missions).flights
    {
        let pads = [flight.mission().hub, flight.mission().destination];
        let is_away = |p: &Point| pads.iter().all(|pad| (p - pad).xy().norm() > 4.0);
        assert!(positions(&flight).all(|p| p.z >= if is_away(&p) { 2.0 } else { 0.0 }));
    }
}

#[test]
fn couriers_over_a_city_cruise_high_and_fast_and_never_dip_beside_a_pad() {
    let mut city = City::default();
    (city.seed, city.missions, city.hubs, city.zones, city.horizon_s) = (3, 150, 0, 0, 10.0);
    (city.speed, city.radius) = (5.0..=8.0, 0.5..=1.0);
    let world = city.generate().unwrap();
    let (mut away, mut low, mut slow) = (0, 0, 0);
    for flight in plan_all(&Rules::flyable(), &world.airspace, &world.missions).flights {
        let (mission, points) = (flight.mission(), positions(&flight).collect::<Vec<_>>());
        for (p, next) in points.iter().zip(&points[1..]) {
            let beside = [mission.hub, mission.destination].into_iter();
            let beside = beside.filter(|pad| (p - pad).xy().norm() <= mission.radius + 3.0);
            match beside.map(|pad| pad.z).reduce(f64::min) {
                Some(floor) => assert!(p.z >= floor - 1e-6, "{} at {p}", mission.id),
                None => {
                    away += 1;
                    low += i32::from(p.z < 2.5);
                    slow += i32::from((next - p).norm() / 0.02 < 0.5 * mission.speed);
                }
            }
        }
    }
    assert!(low * 100 < away && slow * 100 < away, "{low} low and {slow} slow of {away}");
}

#[test]
fn the_checker_finds_a_dip_below_a_pad_beside_it_and_allows_one_further_off() {
    let faults = |turn_x: f64| {
        let points = [[10.0, 5.0, 8.0], [turn_x, 5.0, 8.0], [30.0, 5.0, 7.0], [40.0, 5.0, 7.0]];
        let waypoint = |(i, &p): (usize, &[f64; 3])| {
            Waypoint::new(SimTime(100.0 * i as f64), p.into(), Phase::Outbound)
        };
        let path = Trajectory::new(points.iter().enumerate().map(waypoint).collect()).unwrap();
        let flight =
            Flight::new(changed(drone(points[0], points[3], 1.0), |m| m.one_way = true), path);
        let report = verify::check(&open_air([50, 10, 10]), &Rules::flyable(), &[flight]);
        report.violations.into_iter().map(|v| v.fault).collect::<Vec<_>>()
    };
    assert_eq!((faults(13.9), faults(14.1)), (vec![Fault::BelowPad], vec![]));
}

#[test]
fn a_pad_on_a_surface_or_a_little_way_into_it_is_flown_from_the_surface() {
    for (voxel_m, rules) in [
        (1.0, Rules::flyable()),
        (0.05, indoors()),
        (20.0, Rules::flyable()),
        (1.0, Rules::paper()),
    ] {
        let air = world([40, 20, 20], voxel_m, |[x, _, z]| x < 12 && z < 5);
        for depth_m in [0.0, 0.02] {
            let [hub, destination] = [[5.0, 10.0, 4.5], [30.0, 10.0, -0.5]]
                .map(|at| Point::from(at) * voxel_m - Vector::z() * depth_m);
            let mission = drone(hub.into(), destination.into(), voxel_m.min(1.0));
            let path = plan_all(&rules, &air, std::slice::from_ref(&mission)).flights[0]
                .trajectory()
                .clone();
            assert!((0.0..0.003).contains(&(path.waypoints()[0].position.z - 4.5 * voxel_m)));
            // As `dtapp verify` has it, with the pads as they were given.
            assert_eq!(
                verify::check(&air, &rules, &[Flight::new(mission.clone(), path)]).violations,
                []
            );

            let mut tower = Tower::with_rules(air.clone(), rules.clone());
            tower.submit(mission);
            tower.crash();
            tower.fly_out();
            assert_eq!(tower.status("0"), (Completed, ""));
        }
        let buried = drone([5.0, 10.0, 2.0].map(|c| c * voxel_m), [30.0 * voxel_m, 0.0, 0.0], 0.1);
        assert_eq!(
            plan_under(&rules, &air, &[buried], &Settings::default()).refused[0].1.code(),
            "in_obstacle"
        );
    }
}

#[test]
fn a_zone_within_the_coarse_voxel_of_a_destination_holds_the_mission() {
    let air = world([20, 10, 5], 20.0, |_| false);
    for ceiling in [5.0, 200.0] {
        let mut tower = Tower::with_rules(air.clone(), Rules::flyable());
        let shape = Shape::Cylinder { center: [300.0, 100.0], radius: 9.0, floor: -1.0, ceiling };
        tower.submit(mission("early", [20, 20, 0], [300, 100, 0]));
        let flown = tower.flight("early").clone();
        tower.zone("z", shape.clone(), 0.0, FOR_EVER);
        tower.submit(mission("a", [20, 100, 0], [300, 100, 0]));
        assert_eq!([tower.status("early"), tower.status("a")], [(Held, "cut_off"); 2]);
        tower.lift("z");
        assert_eq!(tower.status("a"), (Planned, ""));

        let zoned = with_zone(air.clone(), "z", shape, 0.0, FOR_EVER);
        let violations = verify::check(&zoned, &Rules::flyable(), &[flown]).violations;
        assert!(matches!(&violations[..], [v] if matches!(v.fault, Fault::Zone(_))));
    }
}

#[test]
fn the_cruise_is_at_the_height_that_is_set_or_lower_in_a_low_room_or_on_a_short_leg() {
    let highest = |rules: &Rules, height, length| {
        let plan = plan_all(
            rules,
            &open_air([400, 20, height]),
            &[mission("a", [5, 10, 0], [5 + length, 10, 0])],
        );
        positions(&plan.flights[0]).map(|p| p.z + 0.5).fold(0.0, f64::max)
    };
    let high = rules(|r| r.cruise_height = Some(40.0));
    for (rules, height, expected) in
        [(Rules::flyable(), 60, 10.0), (Rules::flyable(), 8, 4.0), (high.clone(), 60, 40.0)]
    {
        assert!((highest(&rules, height, 390) - expected).abs() < 0.01);
    }
    assert!(highest(&high, 60, 20) < 8.0);
}

#[test]
fn a_tower_is_flown_round_where_that_is_quicker_than_over_it() {
    let air = Airspace::new(grid([200, 100, 200], &[[[90, 40, 0], [110, 60, 180]]]));
    let courier = changed(mission("a", [10, 50, 0], [190, 50, 0]), |m| m.speed = 15.0);
    let flight = plan_all(&Rules::flyable(), &air, &[courier]).flights.remove(0);
    assert!(
        flight.flowtime_s() < 48.0 && positions(&flight).all(|p| p.z < 20.0),
        "{} s",
        flight.flowtime_s()
    );
}

#[test]
fn a_long_wait_for_the_way_back_is_taken_on_the_ground() {
    let wall = block([50, 0, 0], [52, 19, 19]);
    let air = with_zone(open_air([100, 20, 20]), "z", wall, 20.0, 600.0);
    let plan = plan_all(&Rules::flyable(), &air, &[mission("a", [5, 10, 0], [95, 10, 0])]);
    let path = plan.flights[0].trajectory();
    assert!(
        path.end() - path.start() < 60.0 && path.end().0 < 660.0,
        "{} to {}",
        path.start(),
        path.end()
    );
}

#[test]
fn a_zone_with_no_end_that_closes_in_an_hour_holds_nothing_back_now() {
    let air = world([60, 21, 9], 1.0, |[x, y, z]| x == 30 && (y, z) != (10, 1));
    for rules in [Rules::paper(), Rules::flyable()] {
        for (start, expected) in [(3600.0, (Planned, "")), (3.0, (Held, "cut_off"))] {
            let mut tower = Tower::with_rules(air.clone(), rules.clone());
            tower.zone("z", block([47, 7, 0], [53, 13, 3]), start, FOR_EVER);
            tower.submit(drone([5.0, 5.0, 0.0], [50.0, 10.0, 0.0], 0.3));
            assert_eq!(tower.status("0"), expected);
        }
    }
}

#[test]
fn drones_under_a_zone_the_size_of_an_airfield_leave_by_its_nearest_edge() {
    let mut tower = Tower::with_rules(open_air([4000, 4000, 60]), Rules::flyable());
    for n in 0..5 {
        let ends = [100, 3900].map(|x| [x, 1400 + 300 * n, 0]);
        tower.submit(changed(mission(&n.to_string(), ends[0], ends[1]), |m| m.speed = 20.0));
    }
    tower.fly_to(80.0);
    let center = [2000.0; 2];
    tower.zone(
        "z",
        Shape::Cylinder { center, radius: 1200.0, floor: -1.0, ceiling: 99.0 },
        0.0,
        FOR_EVER,
    );
    assert_eq!(tower.incursions().len(), 5);
    for (id, _, until) in tower.incursions() {
        let depth_m =
            1200.0 - (tower.position(id).xy().coords - Vector::repeat(2000.0).xy()).norm();
        // Turning back from 20 m/s takes 10 s, and loses no ground.
        assert!(until < 80.0 + 12.0 + depth_m / 20.0, "{id} is {depth_m} m deep until {until}");
    }
}
