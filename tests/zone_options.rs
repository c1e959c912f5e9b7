//! Zones that move, are solid, keep flights in, or have holes.

mod common;

use common::tower::Tower;
use common::*;
use dtapp::airspace::{Airspace, Shape, Zone, ZoneOptions};
use dtapp::dispatch::MissionState::{Completed, Held};
use dtapp::dispatch::ZoneRequest;
use dtapp::flight::{Mission, Rules};
use dtapp::geometry::{Point, SimTime, Vector};
use dtapp::verify::{self, Fault};

fn cylinder(x: f64, y: f64, radius: f64) -> Shape {
    Shape::Cylinder { center: [x, y], radius, floor: -1.0, ceiling: 99.0 }
}

fn one_way(hub: [i32; 3], destination: [i32; 3]) -> Mission {
    changed(mission("m", hub, destination), |m| m.one_way = true)
}

/// A drone on its way east along y = 50.
fn eastbound(rules: Rules) -> Tower {
    let mut tower = Tower::with_rules(open_air([150, 150, 30]), rules);
    tower.submit(one_way([10, 50, 0], [140, 50, 0]));
    tower
}

fn both_rules() -> [Rules; 2] {
    [Rules::flyable(), Rules::paper()]
}

/// The positions of the drone, twenty times a second.
fn flown(tower: &Tower) -> Vec<(f64, Point)> {
    let path = tower.flight("m").trajectory();
    let times = (0..).map(|step| path.start() + 0.05 * f64::from(step));
    times.take_while(|&t| t <= path.end()).map(|t| (t.0, path.position_at(t))).collect()
}

fn least(tower: &Tower, of: impl Fn(f64, Point) -> f64) -> f64 {
    flown(tower).into_iter().map(|(t, at)| of(t, at)).fold(f64::INFINITY, f64::min)
}

fn moving(velocity: [f64; 3]) -> impl FnOnce(&mut ZoneRequest) {
    move |request| request.options.velocity = velocity.into()
}

#[test]
fn a_shape_that_is_sent_again_and_again_is_passed_behind_with_a_few_revisions() {
    let north = |t: f64| 50.0 + 4.0 * (t - 10.0);
    for rules in both_rules() {
        for has_velocity in [false, true] {
            let mut tower = eastbound(rules.clone());
            for t in (0..400).map(|tick| 0.1 * f64::from(tick)) {
                tower.fly_to(t);
                let speed = if has_velocity { 4.0 } else { 0.0 };
                assert!(
                    tower
                        .zone_with("z", cylinder(60.0, north(t), 8.0), moving([0.0, speed, 0.0]))
                        .ok
                );
            }
            assert_eq!((tower.status("m").0, tower.incursions()), (Completed, vec![]));
            assert!(least(&tower, |t, at| (at.x - 60.0).hypot(at.y - north(t))) > 8.0);
            let (t, crossing) = flown(&tower).into_iter().find(|(_, at)| at.x >= 60.0).unwrap();
            assert!(crossing.y < north(t) && tower.revision("m").number <= 3);
            assert!(tower.flight("m").trajectory().end().0 < 34.0);
        }
    }
}

#[test]
fn a_drone_in_the_course_of_a_zone_steps_aside_whichever_way_that_comes() {
    // Head on, from behind, slowly ahead, across, and from above.
    let cases = [
        ([140.0, 50.0, 0.0], [-10.0, 0.0, 0.0]),
        ([-60.0, 51.0, 0.0], [15.0, 0.0, 0.0]),
        ([70.0, 50.0, 0.0], [0.3, 0.0, 0.0]),
        ([90.0, -60.0, 0.0], [0.0, 10.0, 0.0]),
        ([80.0, 50.0, 40.0], [0.0, 0.0, -5.0]),
    ];
    for rules in both_rules() {
        for (from, velocity) in cases {
            let mut tower = eastbound(rules.clone());
            tower.fly_to(6.0);
            let (center, floor) = ([from[0], from[1]], from[2] - 1.0);
            let shape = Shape::Cylinder { center, radius: 10.0, floor, ceiling: floor + 40.0 };
            tower.zone_with("z", shape, moving(velocity));
            tower.fly_out();
            let outcome = (tower.status("m"), tower.incursions(), tower.revision("m").number);
            assert_eq!(outcome, ((Completed, ""), vec![], 2), "{from:?}");
            assert!(tower.flight("m").trajectory().end().0 < 45.0, "{from:?}");
        }
    }
}

#[test]
fn a_zone_whose_updates_stop_is_where_it_was_last_seen_also_after_a_crash() {
    let mut tower = eastbound(Rules::flyable());
    for tick in 0..=20 {
        tower.fly_to(0.1 * f64::from(tick));
        tower.zone("z", cylinder(100.0, 40.0 + 0.5 * f64::from(tick), 8.0), 0.0, FOR_EVER);
        tower.crash();
    }
    let velocity = |tower: &Tower| tower.zones.values().next().unwrap().0.options().velocity;
    assert!((velocity(&tower) - Vector::new(0.0, 5.0, 0.0)).norm() < 1e-6);
    tower.fly_to(2.6);
    assert_eq!(velocity(&tower), Vector::zeros());
    tower.fly_out();
    assert!(least(&tower, |_, at| (at.x - 100.0).hypot(at.y - 50.0)) > 8.0);
}

#[test]
fn a_moving_zone_holds_no_mission_and_the_same_message_later_is_a_retry() {
    let mut tower = Tower::with_rules(open_air([150, 150, 30]), Rules::flyable());
    tower.zone_with("z", cylinder(140.0, 50.0, 20.0), moving([0.0, 0.5, 0.0]));
    tower.submit(one_way([10, 50, 0], [140, 50, 0]));
    tower.fly_to(5.0);
    let again = tower.zone_with("z", cylinder(140.0, 50.0, 20.0), moving([0.0, 0.5, 0.0]));
    assert_eq!(tower::verdict(again), (true, "retry"));
    tower.fly_out();
    assert!((40.0..50.0).contains(&tower.flight("m").trajectory().end().0));
}

#[test]
fn the_whole_sphere_clears_a_solid_zone() {
    let gap = |is_solid: bool, north: f64| {
        let mut tower = Tower::with_rules(open_air([150, 100, 30]), Rules::flyable());
        tower.submit(changed(one_way([10, 50, 0], [140, 50, 0]), |m| m.radius = 2.0));
        tower.fly_to(5.0);
        let (min, max) = (Point::new(69.5, north - 20.0, -1.0), Point::new(80.5, north, 99.0));
        tower.zone_with("z", Shape::Box { min, max }, |zone| zone.options.solid = is_solid);
        least(&tower, |_, at| (at - at.sup(&min).inf(&max)).norm())
    };
    assert!(gap(false, 49.5) < 1.0 && gap(true, 49.5) >= 2.0 && gap(true, 55.5) >= 2.0);
}

#[test]
fn the_checker_finds_a_flight_that_a_solid_or_moving_zone_would_hit() {
    let (air, rules) = (open_air([150, 100, 30]), Rules::flyable());
    let plan = plan_under(&rules, &air, &[one_way([10, 50, 0], [140, 50, 0])], &Default::default());
    let faults = |y: f64, change: fn(&mut ZoneOptions)| {
        let (mut air, options): (Airspace, _) =
            (air.clone(), changed(ZoneOptions::default(), change));
        let (id, shape) = ("z".parse().unwrap(), cylinder(75.0, y, 5.0));
        let zone =
            Zone::with_options(id, shape, options, SimTime::ZERO, SimTime::NEVER, air.grid());
        air.set_zone(zone.unwrap());
        let found = verify::check(&air, &rules, &plan.flights).violations.into_iter();
        found.map(|violation| violation.fault).collect::<Vec<_>>()
    };
    let z = || "z".parse().unwrap();
    assert_eq!(faults(55.7, |_| {}), []);
    assert_eq!(faults(55.7, |options| options.solid = true), [Fault::ZoneMargin(z())]);
    assert_eq!(faults(50.0, |options| options.velocity.y = 2.0), []);
    assert_eq!(faults(20.0, |options| options.velocity.y = 2.0), [Fault::Zone(z())]);
}

/// An L, whose arms are 30 m wide.
fn fence() -> Shape {
    let corners = [[0, 0], [100, 0], [100, 100], [70, 100], [70, 30], [0, 30]];
    let vertices = corners.map(|corner| corner.map(f64::from)).into();
    Shape::Prism { vertices, floor: 0.0, ceiling: 8.0 }
}

#[test]
fn flights_stay_inside_a_fence_and_one_that_cannot_is_held() {
    for rules in both_rules() {
        let mut tower = Tower::with_rules(open_air([120, 120, 30]), rules);
        assert_eq!(
            tower::verdict(tower.zone_with("z", fence(), |zone| zone.options.keep_in = true)),
            (true, "")
        );
        tower.submit(mission("m", [10, 15, 0], [85, 90, 0]));
        tower.submit(mission("out", [10, 10, 0], [20, 90, 0]));
        assert!(flown(&tower).iter().all(|(_, at)| at.z <= 8.0 && (at.y <= 30.0 || at.x >= 70.0)));
        assert_eq!(tower.status("out"), (Held, "cut_off"));
        tower.lift("z");
        tower.fly_out();
        assert_eq!([tower.status("m").0, tower.status("out").0], [Completed; 2]);
    }
}

#[test]
fn a_drone_that_a_fence_finds_outside_comes_back_in() {
    let mut tower = Tower::with_rules(open_air([120, 120, 30]), Rules::flyable());
    tower.submit(one_way([10, 15, 0], [85, 90, 0]));
    tower.fly_to(8.0);
    tower.zone_with("z", fence(), |zone| zone.options.keep_in = true);
    tower.fly_out();
    assert!(matches!(tower.incursions()[..], [("m", "z", until)] if until < 16.0));
    assert_eq!(tower.status("m"), (Completed, ""));
}

#[test]
fn a_drone_flies_within_a_hole_and_cannot_leave_it() {
    let square = |low: f64, high: f64| vec![[low, low], [high, low], [high, high], [low, high]];
    let mut tower = Tower::with_rules(open_air([120, 120, 30]), Rules::flyable());
    let prism = Shape::Prism { vertices: square(10.0, 110.0), floor: -1.0, ceiling: 99.0 };
    tower.zone_with("z", prism, |zone| zone.options.holes = vec![square(30.0, 90.0)]);
    tower.submit(mission("m", [35, 35, 0], [85, 80, 0]));
    tower.submit(mission("out", [40, 60, 0], [5, 5, 0]));
    tower.fly_out();
    assert_eq!([tower.status("m"), tower.status("out")], [(Completed, ""), (Held, "cut_off")]);
}

#[test]
fn options_that_make_no_sense_are_refused_by_name() {
    let refusal = |change: fn(&mut ZoneOptions)| {
        let mut tower = Tower::new(open_air([20, 20, 5]));
        let answer =
            tower.zone_with("z", cylinder(5.0, 5.0, 2.0), |zone| change(&mut zone.options));
        assert!(!answer.ok && tower.zones.is_empty());
        answer.reason.unwrap().detail
    };
    assert!(refusal(|options| options.velocity.x = f64::NAN).contains("`velocity` must be from"));
    assert!(refusal(|options| options.holes.push(vec![[0.0; 2]; 3])).contains("only for a prism"));
    assert!(
        refusal(|options| (options.keep_in, options.velocity.z) = (true, 1.0))
            .contains("`keep_in`")
    );
}
