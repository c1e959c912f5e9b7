//! Small encounters that break planners.

mod common;

use std::ops::ControlFlow;

use common::*;
use dtapp::airspace::{Airspace, Grid, Shape, Voxel};
use dtapp::flight::{Mission, Phase, Rules};
use dtapp::geometry::{Point, SimTime, Vector};
use dtapp::planner::{self, Settings};
use dtapp::verify;

#[test]
fn a_lone_round_trip_is_two_straight_lines_and_a_dwell() {
    let flights = fly(&open_air([40, 9, 5]), &[mission("a", [2, 4, 0], [32, 4, 0])]);
    let waypoints = flights[0].trajectory().waypoints().iter();
    let seen: Vec<_> =
        waypoints.map(|w| ((w.t.0 * 1e6).round() / 1e6, w.position.x, w.phase)).collect();
    let (out, dwell, back) = (Phase::Outbound, Phase::Dwell, Phase::Return);
    assert_eq!(seen, [(0.0, 2.0, out), (6.0, 32.0, dwell), (16.0, 32.0, back), (22.0, 2.0, back)]);
    assert!((flights[0].trajectory().velocity_from(2) - Vector::new(-5.0, 0.0, 0.0)).norm() < 1e-9);
}

#[test]
fn hub_equals_destination_dwells_and_others_avoid_it() {
    let missions =
        [mission("stay", [20, 4, 0], [20, 4, 0]), mission("pass", [2, 4, 0], [38, 4, 0])];
    let flights = fly(&open_air([40, 9, 5]), &missions);
    assert_eq!(flights[0].trajectory().length_m(), 0.0);
    assert_eq!(flights[0].trajectory().end() - flights[0].trajectory().start(), 10.0);
    let no_dwell = changed(missions[0].clone(), |m| m.dwell = 0.0);
    assert!(fly(&open_air([40, 9, 5]), &[no_dwell])[0].flowtime_s() < 0.01);
}

#[test]
fn ten_identical_missions_are_spaced_by_ground_delay() {
    let missions: Vec<_> =
        (0..10).map(|i| mission(&i.to_string(), [5, 10, 0], [55, 10, 0])).collect();
    let flights = fly(&open_air([60, 20, 10]), &missions);
    let mut take_offs: Vec<_> =
        flights.iter().map(|flight| flight.trajectory().start().0).collect();
    take_offs.sort_by(f64::total_cmp);
    assert!(
        take_offs.windows(2).all(|pair| (7.0..22.0).contains(&(pair[1] - pair[0]))),
        "{take_offs:?}"
    );
    assert!(flights.iter().all(|flight| hover_s(flight) < 3.0));
}

#[test]
fn swapping_ends_and_mirror_crossings_stay_apart_the_same_way_every_time() {
    // a ---><--- b         a \ / b
    //                         X
    let swap = [mission("a", [2, 10, 0], [37, 10, 0]), mission("b", [37, 10, 0], [2, 10, 0])];
    let cross = [mission("a", [2, 2, 0], [22, 22, 0]), mission("b", [22, 2, 0], [2, 22, 0])];
    for missions in [swap, cross] {
        let air = open_air([40, 25, 1]);
        let flights = fly(&air, &missions);
        assert!(flights.iter().any(|flight| flight.flowtime_s() > flight.mission().lone_time_s(air.grid()) + 0.01));
        assert!(
            flights
                .iter()
                .all(|flight| flight.flowtime_s() < flight.mission().lone_time_s(air.grid()) + 3.0)
        );
        assert_eq!(flights, fly(&air, &missions));
    }
}

#[test]
fn in_a_corridor_the_seed_breaks_a_tie_and_priority_overrules_it() {
    let air = open_air([30, 1, 1]);
    let tied = [mission("a", [0, 0, 0], [29, 0, 0]), mission("b", [0, 0, 0], [29, 0, 0])];
    let ranked = changed(tied.clone(), |[_, b]| b.priority = 1);
    let b_leads = |missions: &[Mission], seed| {
        let flights =
            plan_with(&air, missions, &changed(Settings::default(), |s| s.seed = seed)).flights;
        flights[1].trajectory().start() < flights[0].trajectory().start()
    };
    assert!((0..10).any(|seed| b_leads(&tied, seed)) && !(0..10).all(|seed| b_leads(&tied, seed)));
    assert!((0..10).all(|seed| b_leads(&ranked, seed)));
}

#[test]
fn impossible_missions_are_refused_by_cause_without_a_search() {
    let walls = [
        [[10, 10, 0], [10, 16, 4]],
        [[16, 10, 0], [16, 16, 4]],
        [[10, 10, 0], [16, 10, 4]],
        [[10, 16, 0], [16, 16, 4]],
    ];
    let hollow =
        Airspace::new(grid([30, 30, 8], &[&walls[..], &[[[10, 10, 4], [16, 16, 4]]]].concat()));
    let missions = [
        mission("sealed", [1, 1, 0], [13, 13, 0]),
        mission("wall", [10, 10, 0], [1, 1, 0]),
        mission("off", [1, 1, 0], [30, 1, 0]),
        changed(mission("face", [1, 1, 0], [17, 13, 2]), |m| m.destination.x = 16.5),
        changed(mission("nan", [1, 1, 0], [5, 5, 0]), |m| m.hub.x = f64::NAN),
        changed(mission("negative", [1, 1, 0], [5, 5, 0]), |m| m.radius = -1.0),
        mission("roof", [1, 1, 0], [13, 13, 5]),
    ];
    let plan = plan_with(&hollow, &missions, &Settings::default());
    let codes: Vec<_> = plan.refused.iter().map(|(_, why)| why.code()).collect();
    assert_eq!(
        codes,
        ["unreachable", "in_obstacle", "off_map", "in_obstacle", "bad_input", "bad_input"]
    );
    assert_eq!(plan.refused[2].1.to_string(), "`destination` is off the map, at voxel (30, 1, 0)");
    assert_eq!(plan.effort.searches, 2, "only the legs of the mission that flies");
}

#[test]
fn a_u_shaped_wall_as_high_as_the_map_does_not_trap_pruning() {
    // ------+
    //   h   |   d
    // ------+
    let u = [
        [[20, 30, 0], [150, 30, 19]],
        [[20, 170, 0], [150, 170, 19]],
        [[150, 30, 0], [150, 170, 19]],
    ];
    let flights = fly(
        &Airspace::new(grid([200, 200, 20], &u)),
        &[mission("a", [140, 100, 0], [160, 100, 0])],
    );
    assert!(flights[0].trajectory().waypoints().iter().any(|w| w.position.x < 20.0));
}

#[test]
fn a_hole_of_one_voxel_far_from_the_straight_line_is_found() {
    let wall = [
        [[50, 0, 0], [50, 99, 6]],
        [[50, 0, 8], [50, 99, 19]],
        [[50, 0, 7], [50, 90, 7]],
        [[50, 92, 7], [50, 99, 7]],
    ];
    let missions = [mission("a", [45, 5, 0], [55, 5, 0]), mission("b", [55, 8, 0], [45, 8, 0])];
    assert!(
        fly(&Airspace::new(grid([100, 100, 20], &wall)), &missions)
            .iter()
            .all(|f| f.trajectory().length_m() > 340.0)
    );
}

#[test]
fn no_move_cuts_the_corner_of_an_obstacle_or_a_zone() {
    let one_way = [changed(mission("a", [0, 0, 0], [3, 3, 0]), |m| m.one_way = true)];
    let zoned = with_zone(open_air([4, 4, 1]), "z", block([2, 1, 0], [2, 1, 0]), 0.0, FOR_EVER);
    for air in [Airspace::new(grid([4, 4, 1], &[[[2, 1, 0], [2, 1, 0]]])), zoned] {
        let length_m = plan_with(&air, &one_way, &exact()).flights[0].trajectory().length_m();
        assert!((length_m - (2.0 + 2.0 * 2f64.sqrt())).abs() < 1e-9);
    }
}

#[test]
fn a_zone_that_starts_a_nanosecond_before_the_drone_is_clear_is_avoided() {
    let dash = [changed(mission("a", [0, 0, 0], [20, 0, 0]), |m| m.one_way = true)];
    let closing_at =
        |start| with_zone(open_air([21, 1, 1]), "z", block([10, 0, 0], [10, 0, 0]), start, 30.0);
    let direct = fly(&closing_at(2.3), &dash);
    assert_eq!(direct[0].flowtime_s().round(), 4.0);

    let too_soon = closing_at(10.5 / 5.0 - 1e-9);
    assert_eq!(verify::check(&too_soon, &Rules::paper(), &direct).violations.len(), 1);
    assert!(fly(&too_soon, &dash)[0].flowtime_s() > 30.0);
}

#[test]
fn the_wait_for_a_zone_is_taken_on_the_ground() {
    let there_and_back = [mission("a", [5, 30, 0], [75, 30, 0])];
    let over_destination = (block([60, 15, 0], [90, 45, 9]), 0.0, 60.0);
    let over_hub = (block([0, 15, 0], [20, 45, 9]), 0.0, 60.0);
    let across_the_map = (block([40, 0, 0], [42, 59, 9]), 0.0, 60.0);
    for (shape, start, end) in [over_destination, over_hub, across_the_map] {
        let air = with_zone(open_air([100, 60, 10]), "z", shape, start, end);
        let flight = &fly(&air, &there_and_back)[0];
        assert!(flight.trajectory().start() > SimTime(45.0) && hover_s(flight) < 2.0, "{flight:?}");
        assert!(flight.flowtime_s() < 99.0);
    }
}

#[test]
fn a_drone_does_not_deliver_into_a_trap() {
    // The zone would close round it during the dwell, and never open.
    let air = with_zone(open_air([60, 20, 4]), "z", block([40, 0, 0], [59, 19, 3]), 15.0, FOR_EVER);
    let slow = mission("slow", [5, 10, 0], [50, 10, 0]);
    let brief = changed(mission("brief", [5, 2, 0], [50, 2, 0]), |m| m.dwell = 1.0);
    let plan = plan_with(&air, &[slow, brief], &Settings::default());
    assert_eq!(plan.refused[0].1.to_string(), "cut off by a zone with no end: z");
    assert_eq!(plan.flights[0].mission().id.as_str(), "brief");
}

#[test]
fn a_zone_on_nothing_but_its_own_pads_does_not_bind_a_drone() {
    let pads = Shape::Voxels(vec![Voxel::new(1, 0, 0), Voxel::new(11, 0, 0)]);
    let air = with_zone(open_air([14, 1, 1]), "z", pads, 0.0, FOR_EVER);
    let plan = plan_with(
        &air,
        &[mission("own", [1, 0, 0], [11, 0, 0]), mission("other", [0, 0, 0], [5, 0, 0])],
        &exact(),
    );
    assert_eq!(plan.flights[0].flowtime_s().round(), 14.0);
    assert_eq!(plan.refused[0].0.as_str(), "other");
}

#[test]
fn pads_off_centre_are_reached_exactly_at_a_far_origin() {
    let origin = Point::new(4_200_000.3, 4_200_000.3, 12.0);
    let air = Airspace::new(Grid::new([30, 30, 6], origin, 2.0).unwrap());
    let (hub, destination) =
        (origin + Vector::new(3.3, 0.9, -0.4), origin + Vector::new(50.1, 41.7, 6.2));
    let flights = fly(&air, &[Mission::new(0.into(), hub, destination)]);
    let positions: Vec<_> =
        flights[0].trajectory().waypoints().iter().map(|w| w.position).collect();
    assert!(positions[0] == hub && positions.ends_with(&[hub]) && positions.contains(&destination));
}

#[test]
fn a_deadline_is_met_or_the_mission_is_refused() {
    let due = |id, by| changed(mission(id, [0, 0, 0], [25, 0, 0]), |m| m.deliver_by = SimTime(by));
    let missions =
        [mission("whenever", [0, 0, 0], [25, 0, 0]), due("tight", 5.1), due("impossible", 4.9)];
    let plan = plan_with(&open_air([30, 9, 3]), &missions, &Settings::default());
    assert_eq!(
        plan.refused.iter().map(|(id, why)| (id.as_str(), why.code())).collect::<Vec<_>>(),
        [("impossible", "deadline")]
    );
    assert!(plan.flights.iter().all(|flight| !flight.is_late()));
}

/// Sixty drones that all cross a small field.
fn crowd() -> (Airspace, Vec<Mission>) {
    let across = |i: i32| {
        mission(&i.to_string(), [i * 7 % 40, i * 11 % 40, 0], [i * 17 % 39, i * 23 % 37, 0])
    };
    (open_air([40, 40, 4]), (0..60).map(across).collect())
}

#[test]
fn soft_conflicts_arise_and_the_repair_ends_them() {
    let (air, missions) = crowd();
    let mut pairs = Vec::new();
    let plan =
        planner::plan(&air, &Rules::paper(), &missions, &Settings::default(), &mut |progress| {
            pairs.extend((progress.planned == progress.total).then_some(progress.colliding_pairs));
            ControlFlow::Continue(())
        });
    assert!(pairs[0] > 0 && pairs.is_sorted_by(|a, b| a >= b), "{pairs:?}");
    assert!(plan.effort.repairs > 0 && plan.refused.is_empty());
    assert_eq!(verify::check(&air, &Rules::paper(), &plan.flights).violations, []);
}

#[test]
fn at_the_time_limit_what_is_left_is_delayed_or_refused_and_the_rest_flies() {
    let (air, missions) = crowd();
    let plan =
        planner::plan(&air, &Rules::paper(), &missions, &Settings::default(), &mut |progress| {
            if progress.colliding_pairs > 0 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
    assert!(!plan.flights.is_empty() && !plan.refused.is_empty());
    assert_eq!(plan.flights.len() + plan.refused.len(), 60);
    assert!(plan.refused.iter().all(|(_, why)| why.code() == "time_limit"));
    assert_eq!(verify::check(&air, &Rules::paper(), &plan.flights).violations, []);
}

#[test]
fn improvement_lowers_flowtime_and_keeps_the_rules() {
    let (air, missions) = crowd();
    let mut flowtimes = Vec::new();
    let plan = planner::plan(
        &air,
        &Rules::paper(),
        &missions,
        &changed(Settings::default(), |s| s.improve = true),
        &mut |progress| {
            flowtimes.extend(progress.is_improving.then_some(progress.flowtime_s));
            if flowtimes.len() < 30 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        },
    );
    let flowtime: f64 = plan.flights.iter().map(|flight| flight.flowtime_s()).sum();
    assert!(flowtimes.is_sorted_by(|a, b| a >= b) && flowtime < 0.99 * flowtimes[0]);
    assert!((flowtime - flowtimes[29]).abs() < 1e-6 && plan.refused.is_empty());
    assert_eq!(verify::check(&air, &Rules::paper(), &plan.flights).violations, []);
}

#[test]
fn the_plan_does_not_depend_on_the_number_of_threads() {
    let (air, missions) = crowd();
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| fly(&air, &missions))
    };
    assert_eq!(on(1), on(5));
}
