//! The paper's cities and benchmarks with known answers, read from `../shared/data`.

mod common;

use common::*;
use dtapp::airspace::Airspace;
use dtapp::dispatch::{Dispatcher, Input, Output, ZoneRequest};
use dtapp::flight::{Flight, Rules};
use dtapp::formats::{self, Placement, Scenario};
use dtapp::geometry::SimTime;
use dtapp::planner::Settings;

fn load(map: &str, scenario: &str) -> (Airspace, Scenario) {
    let air = formats::read_map(&shared(map), Placement::default()).unwrap().airspace;
    let scenario = formats::read_scenario(&shared(scenario), air.grid()).unwrap();
    (air, scenario)
}

/// The first queries' lengths, as planned and as published.
fn lengths(map: &str, queries: &str, count: usize, settings: &Settings) -> Vec<(f64, f64)> {
    let (air, scenario) = load(map, queries);
    let one_way: Vec<_> = scenario
        .missions
        .into_iter()
        .take(count)
        .map(|m| changed(m, |m| m.one_way = true))
        .collect();
    let flights = plan_with(&air, &one_way, settings).flights;
    assert_eq!(flights.len(), count);
    flights
        .iter()
        .map(|flight| flight.trajectory().length_m())
        .zip(scenario.optimal_lengths.unwrap())
        .collect()
}

#[test]
#[ignore = "needs ../shared"]
fn campus_flies_within_its_flowtime() {
    let (air, scenario) = load("unetyemu/campus.3dmap", "unetyemu/campus-100.3dscen");
    assert!(fly(&air, &scenario.missions).iter().map(Flight::flowtime_s).sum::<f64>() <= 14_700.0);
}

#[test]
#[ignore = "needs ../shared"]
fn a_thousand_drones_fly_over_linkoping_within_their_stretch() {
    for (map, limit) in
        [("unetyemu/linkoping.3dmap", 1.12), ("unetyemu/linkoping-4-zones.3dmap", 1.22)]
    {
        let (air, scenario) = load(map, "unetyemu/linkoping-1000.3dscen");
        let flowtime: f64 = fly(&air, &scenario.missions).iter().map(Flight::flowtime_s).sum();
        let lone: f64 =
            scenario.missions.iter().map(|mission| mission.lone_time_s(air.grid())).sum();
        assert!(flowtime / lone <= limit, "{map}: stretch {}", flowtime / lone);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn flyable_rules_cost_campus_little_and_linkoping_few_missions() {
    for (map, scenario, most_refused, limit) in
        [("campus", "campus-100", 0, 1.10), ("linkoping", "linkoping-1000", 10, 1.30)]
    {
        let (air, scenario) =
            load(&format!("unetyemu/{map}.3dmap"), &format!("unetyemu/{scenario}.3dscen"));
        let plan = plan_under(&Rules::flyable(), &air, &scenario.missions, &Settings::default());
        let total = |of: &dyn Fn(&Flight) -> f64| plan.flights.iter().map(of).sum::<f64>();
        let stretch =
            total(&Flight::flowtime_s) / total(&|flight| flight.mission().lone_time_s(air.grid()));
        assert!(
            plan.refused.len() <= most_refused && stretch <= limit,
            "{map}: {stretch}, {:?}",
            plan.refused
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_zone_on_the_flying_fleet_catches_only_drones_that_are_in_it_or_about_to_be() {
    let (air, scenario) = load("unetyemu/linkoping.3dmap", "unetyemu/linkoping-1000.3dscen");
    for rules in [Rules::paper(), Rules::flyable()] {
        let mut dispatcher = Dispatcher::new(air.clone(), rules, Default::default());
        for mission in scenario.missions.iter().cloned() {
            dispatcher.handle(vec![
                Input::Clock((mission.depart_at - 1.0).max(SimTime::ZERO)),
                Input::Mission(mission),
            ]);
        }
        let mut zone = ZoneRequest::new(0.into(), block([180, 180, 0], [220, 220, 30]));
        zone.end = dispatcher.now() + 60.0;
        let outputs = dispatcher.handle(vec![Input::Zone(zone)]).outputs;
        let clear_at = outputs.iter().filter_map(|output| {
            if let Output::Event(event) = output { Some(event.until.unwrap()) } else { None }
        });
        let waits_s: Vec<_> = clear_at.map(|t| t - dispatcher.now()).collect();
        // One pair that cannot be parted may keep its old flights, but must not take others with it.
        let lingering = waits_s.iter().filter(|&&wait_s| wait_s > 10.0).count();
        assert!((5..30).contains(&waits_s.len()) && lingering <= 3, "{waits_s:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn exact_search_gives_the_published_lengths() {
    for (map, queries, count) in [
        ("movingai/Simple.3dmap", "movingai/Simple.3dmap.3dscen", 300),
        ("movingai/Complex.3dmap", "movingai/Complex.3dmap.3dscen", 300),
        ("unetyemu/linkoping.3dmap", "unetyemu/linkoping-200-lengths.txt", 200),
    ] {
        for (index, (planned, published)) in
            lengths(map, queries, count, &exact()).into_iter().enumerate()
        {
            assert!(
                (planned - published).abs() < 1e-5,
                "{queries} {index}: {planned}, not {published}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_default_search_is_within_one_percent_of_them_over_linkoping() {
    let lengths = lengths(
        "unetyemu/linkoping.3dmap",
        "unetyemu/linkoping-200-lengths.txt",
        200,
        &Settings::default(),
    );
    let (planned, published) =
        lengths.iter().fold((0.0, 0.0), |sum, pair| (sum.0 + pair.0, sum.1 + pair.1));
    assert!(planned <= 1.01 * published, "{planned} against {published}");
}
