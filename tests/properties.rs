//! The planner against the checker, and against itself, on seeded random worlds.

mod common;

use common::random::Dice;
use common::*;
use dtapp::airspace::Airspace;
use dtapp::flight::{Flight, Mission};
use dtapp::planner::{Plan, Settings};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn world(seed: u64, missions: usize, zones: usize) -> (Airspace, Vec<Mission>) {
    let mut dice = Dice::at_any_scale(seed);
    let mut air = Airspace::new(dice.grid());
    for zone in 0..zones {
        let near = dice.pad(air.grid());
        let (shape, start) = (dice.shape(air.grid(), near), dice.between(0.0, 30.0));
        air = with_zone(air, &zone.to_string(), shape, start, start + dice.pick(&[0.5, 8.0, 40.0]));
    }
    let hubs = [dice.pad(air.grid()), dice.pad(air.grid())];
    let missions = (0..missions).map(|id| dice.mission(id, air.grid(), &hubs, 0.0)).collect();
    (air, missions)
}

fn refusals(plan: &Plan) -> Vec<(&str, &str)> {
    plan.refused.iter().map(|(id, why)| (id.as_str(), why.code())).collect()
}

/// Whether every line runs along one of the 26 moves, or stays within the voxel of a pad.
fn keeps_to_the_grid(flight: &Flight, air: &Airspace) -> bool {
    let pads =
        [flight.mission().hub, flight.mission().destination].map(|pad| air.grid().voxel_at(pad));
    flight.trajectory().waypoints().windows(2).all(|pair| {
        let line = pair[1].position - pair[0].position;
        let [from, to] = [0, 1].map(|i| air.grid().voxel_at(pair[i].position));
        (from == to && pads.contains(&from))
            || line.iter().all(|c| c.abs() < 1e-6 || line.amax() - c.abs() < 1e-6)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn every_reachable_mission_flies_and_passes_the_checker(seed: u64) {
        let (air, missions) = world(seed, 14, 3);
        let plan = plan_with(&air, &missions, &changed(Settings::default(), |s| s.seed = seed));
        prop_assert!(refusals(&plan).iter().all(|&(_, code)| code == "unreachable"), "{:?}", plan.refused);
        prop_assert!(plan.flights.iter().all(|flight| keeps_to_the_grid(flight, &air)));
    }

    #[test]
    fn under_flyable_rules_traffic_and_zones_cost_no_mission_its_flight(seed: u64) {
        let (air, missions) = world(seed, 8, 2);
        let rules = Dice::new(seed).flyable(air.grid());
        for (id, _) in plan_under(&rules, &air, &missions, &Settings::default()).refused {
            let alone: Vec<_> = missions.iter().filter(|mission| mission.id == id).cloned().collect();
            let refused = plan_under(&rules, &air.without_zones(), &alone, &Settings::default()).refused;
            prop_assert!(matches!(&refused[..], [(_, why)] if ["unreachable", "no_clearance"].contains(&why.code())), "{id}: {refused:?}");
        }
    }

    #[test]
    fn pruning_loses_no_solvable_instance(seed: u64) {
        let (air, missions) = world(seed, 6, 2);
        let pruned = plan_with(&air, &missions, &Settings::default());
        let unpruned = plan_with(&air, &missions, &changed(Settings::default(), |s| s.pruning = false));
        prop_assert_eq!(refusals(&pruned), refusals(&unpruned));
    }

    #[test]
    fn nothing_is_quicker_than_an_exact_lone_flight(seed: u64) {
        let (air, missions) = world(seed, 1, 0);
        let (best, default) = (plan_with(&air, &missions, &exact()), plan_with(&air, &missions, &Settings::default()));
        prop_assert_eq!(refusals(&best), refusals(&default));
        for (best, default) in best.flights.iter().zip(&default.flights) {
            prop_assert!(best.flowtime_s() <= default.flowtime_s() + 1e-6);
        }
    }
}
