//! The paper's rivals: PP, CBS and ECBS.

mod common;

use std::ops::ControlFlow;

use common::random::Dice;
use common::{FOR_EVER, block, changed, grid, mission, open_air, with_zone};
use dtapp::airspace::Airspace;
use dtapp::flight::{Flight, Mission, Phase, Rules};
use dtapp::generate::MonteCarlo;
use dtapp::geometry::{Point, SimTime, Vector};
use dtapp::planner::baselines::{Baseline, Cbs};
use dtapp::planner::{Plan, Refusal, Settings};
use dtapp::verify;

fn mirrored(cbs: Cbs) -> Baseline {
    Baseline::Cbs(changed(cbs, |cbs| cbs.mirrored = true))
}

fn all() -> [Baseline; 5] {
    let [cbs, ecbs] = [Cbs::optimal(), Cbs::enhanced()];
    [
        Baseline::Pp,
        mirrored(cbs.clone()),
        mirrored(ecbs.clone()),
        Baseline::Cbs(cbs),
        Baseline::Cbs(ecbs),
    ]
}

/// Plans until the observer has been asked this often, and fails unless the checker passes it.
fn plan_for(turns: usize, baseline: &Baseline, airspace: &Airspace, missions: &[Mission]) -> Plan {
    let mut turns = 0..turns;
    let mut observer =
        |_| turns.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
    let rules = Rules::paper();
    let plan = baseline.plan(airspace, &rules, missions, &Settings::default(), &mut observer);
    assert_eq!(verify::check(airspace, &rules, &plan.flights).violations, [], "{baseline:?}");
    assert_eq!(plan.flights.len() + plan.refused.len(), missions.len());
    plan
}

fn fly(baseline: &Baseline, airspace: &Airspace, missions: &[Mission]) -> Vec<Flight> {
    let plan = plan_for(usize::MAX, baseline, airspace, missions);
    assert_eq!(plan.refused, [], "{baseline:?}");
    plan.flights
}

fn small(mission: Mission) -> Mission {
    changed(mission, |mission| (mission.radius, mission.speed, mission.dwell) = (0.2, 1.0, 2.0))
}

#[test]
fn two_drones_swap_the_ends_of_a_line() {
    let missions =
        [mission("a", [0, 1, 0], [6, 1, 0]), mission("b", [6, 1, 0], [0, 1, 0])].map(small);
    for baseline in all() {
        fly(&baseline, &open_air([7, 3, 1]), &missions);
    }
}

#[test]
fn odd_pads_are_flown_and_impossible_ones_refused_by_name() {
    let airspace = Airspace::new(grid([12, 12, 2], &[[[6, 6, 0], [6, 6, 1]]]));
    let airspace = with_zone(airspace, "z", block([0, 10, 0], [11, 10, 1]), 0.0, FOR_EVER);
    let off_centre = |mission: &mut Mission| {
        mission.hub += Vector::new(0.3, -0.2, 0.1);
        mission.destination += Vector::new(-0.4, 0.1, 0.0);
    };
    let missions = [
        mission("in-place", [3, 0, 0], [3, 0, 0]),
        changed(mission("off-centre", [1, 0, 0], [9, 0, 0]), off_centre),
        changed(mission("one-voxel", [9, 4, 0], [9, 4, 0]), off_centre),
        changed(mission("one-way", [0, 6, 0], [11, 6, 0]), |mission| mission.one_way = true),
        mission("in-a-wall", [0, 8, 0], [6, 6, 0]),
        mission("cut-off", [2, 8, 0], [2, 11, 0]),
        changed(mission("late", [0, 3, 0], [6, 3, 0]), |mission| mission.deliver_by = SimTime(1.0)),
    ];
    for baseline in all() {
        let plan = plan_for(usize::MAX, &baseline, &airspace, &missions.clone().map(small));
        let codes: Vec<_> =
            plan.refused.iter().map(|(id, why)| (id.as_str(), why.code())).collect();
        let expected = [("in-a-wall", "in_obstacle"), ("cut-off", "cut_off"), ("late", "deadline")];
        assert_eq!(codes, expected, "{baseline:?}");
    }
}

#[test]
fn a_zone_across_the_map_is_waited_out_on_the_way_there_and_back() {
    let wall = || block([4, 0, 0], [5, 2, 0]);
    let airspace = with_zone(open_air([10, 3, 1]), "out", wall(), 0.0, 20.0);
    let airspace = with_zone(airspace, "back", wall(), 26.0, 50.0);
    for baseline in all() {
        let flights = fly(&baseline, &airspace, &[small(mission("a", [0, 1, 0], [9, 1, 0]))]);
        assert!((55.0..60.0).contains(&flights[0].flowtime_s()), "{baseline:?}: {flights:?}");
    }
}

#[test]
fn a_mirrored_return_retraces_the_outbound_route() {
    let world = changed(MonteCarlo::default(), |world| world.missions = 200).generate().unwrap();
    for flight in fly(&mirrored(Cbs::enhanced()), &world.airspace, &world.missions) {
        let waypoints = flight.trajectory().waypoints();
        let dwell = waypoints.iter().position(|w| w.phase == Phase::Dwell).unwrap();
        let is_on_the_way_out = |point: Point| {
            waypoints[..=dwell].windows(2).any(|run| {
                let [a, b] = [run[0].position, run[1].position];
                (a - point).norm() + (b - point).norm() - (b - a).norm() < 1e-9
            })
        };
        let middles =
            waypoints[dwell..].windows(2).map(|w| w[0].position.lerp(&w[1].position, 0.5));
        assert!(middles.into_iter().all(is_on_the_way_out), "{flight:?}");
    }
}

#[test]
fn crowded_worlds_with_zones_are_solved_by_pp_and_ecbs_and_pp_repairs_nothing() {
    for seed in 0..3 {
        let mut options = MonteCarlo::default();
        (options.seed, options.size, options.missions, options.zones) = (seed, [30, 30, 6], 150, 2);
        let world = options.generate().unwrap();
        fly(&Baseline::Cbs(Cbs::enhanced()), &world.airspace, &world.missions);
        let plan = plan_for(usize::MAX, &Baseline::Pp, &world.airspace, &world.missions);
        assert_eq!((plan.refused.len(), plan.effort.repairs), (0, 0));
    }
}

#[test]
fn at_the_time_limit_each_says_so_and_what_it_has_planned_is_safe() {
    let world = MonteCarlo::default().generate().unwrap();
    for baseline in all() {
        let plan = plan_for(5, &baseline, &world.airspace, &world.missions);
        assert!(!plan.refused.is_empty(), "{baseline:?}");
        assert!(plan.refused.iter().all(|(_, why)| *why == Refusal::TimeLimit), "{baseline:?}");
    }
}

#[test]
fn options_out_of_range_are_refused_by_name() {
    let missions = [mission("a", [0, 0, 0], [2, 0, 0])];
    for (name, cbs) in [
        ("bound", changed(Cbs::optimal(), |cbs| cbs.bound = f64::NAN)),
        ("batch", changed(Cbs::optimal(), |cbs| cbs.batch = 0)),
    ] {
        let plan = plan_for(usize::MAX, &Baseline::Cbs(cbs), &open_air([3, 1, 1]), &missions);
        assert!(plan.refused[0].1.to_string().contains(name), "{:?}", plan.refused);
    }
}

#[test]
fn on_awkward_random_worlds_every_plan_passes_and_only_time_stops_a_solver() {
    const SEEDS: u64 = 40;
    let mut solved = [0; 5];
    for seed in 0..SEEDS {
        let mut dice = Dice::new(seed);
        let airspace = Airspace::new(dice.grid());
        let (near, start) = (dice.pad(airspace.grid()), dice.between(0.0, 20.0));
        let shape = dice.shape(airspace.grid(), near);
        let airspace = with_zone(airspace, "z", shape, start, start + 15.0);
        let hubs = [dice.pad(airspace.grid())];
        let missions: Vec<_> =
            (0..4).map(|id| dice.mission(id, airspace.grid(), &hubs, 0.0)).collect();
        for (baseline, solved) in all().iter().zip(&mut solved) {
            let plan = plan_for(25, baseline, &airspace, &missions);
            *solved += u64::from(plan.refused.is_empty());
            for (id, why) in plan.refused {
                let is_excused = matches!(why, Refusal::Unreachable | Refusal::TimeLimit);
                assert!(is_excused, "seed {seed}, {baseline:?}, mission {id}: {why}");
            }
        }
    }
    assert!(solved.iter().all(|&count| count > SEEDS / 10), "{solved:?}");
}
