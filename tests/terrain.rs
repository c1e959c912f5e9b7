//! Flights and zones over uneven ground.

use std::ops::ControlFlow;

use dtapp::airspace::{Airspace, Grid, Shape};
use dtapp::dispatch::{Dispatcher, Input, Options, Output, ZoneRequest};
use dtapp::flight::{Flight, Flyable, Mission, Rules};
use dtapp::geometry::{Point, SimTime};
use dtapp::{planner, verify};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Ridges of 60 m run north and south, with a valley at x = 200.
fn elevation(x: f64) -> f64 {
    (32.0 + 30.0 * (x * std::f64::consts::PI / 200.0).cos()).ceil()
}

fn hills() -> Airspace {
    let mut grid = Grid::new([401, 120, 130], Point::new(0.0, 0.0, 0.5), 1.0).unwrap();
    grid.set_terrain(
        (0..401 * 120).map(|column| elevation(f64::from(column % 401)) as u16).collect(),
    );
    grid.set_rounded_up();
    Airspace::new(grid)
}

fn rules(change: impl FnOnce(&mut Flyable)) -> Rules {
    let mut rules = Rules::flyable();
    change(rules.flyable.as_mut().unwrap());
    rules
}

fn band(flyable: &mut Flyable) {
    (flyable.min_altitude, flyable.max_altitude) = (12.0, 24.0);
}

/// Its pads are a little way into the ground, as real ones are in terrain that is rounded up.
fn mission(id: usize, [from, to]: [[f64; 2]; 2]) -> Mission {
    let [hub, destination] = [from, to].map(|[x, y]| Point::new(x, y, elevation(x) - 0.7));
    Mission::new(id.into(), hub, destination)
}

fn across(rules: &Rules) -> Flight {
    let (missions, settings) =
        ([mission(0, [[10.0, 60.0], [390.0, 60.0]])], planner::Settings::default());
    let mut plan =
        planner::plan(&hills(), rules, &missions, &settings, &mut |_| ControlFlow::Continue(()));
    assert_eq!(verify::check(&hills(), rules, &plan.flights).violations, []);
    plan.flights.pop().unwrap_or_else(|| panic!("{:?}", plan.refused))
}

/// The least and the greatest height above the ground, further than `away_m` from the pads.
fn heights(flight: &Flight, away_m: f64) -> (f64, f64) {
    let (path, mission) = (flight.trajectory(), flight.mission());
    let times = (0..((path.end() - path.start()) * 10.0) as u32)
        .map(|step| path.start() + f64::from(step) / 10.0);
    let is_away = |at: &Point| {
        [mission.hub, mission.destination].iter().all(|pad| (at - pad).xy().norm() > away_m)
    };
    let heights =
        times.map(|t| path.position_at(t)).filter(is_away).map(|at| at.z - elevation(at.x.round()));
    heights.fold((f64::INFINITY, 0.0), |all, height| (all.0.min(height), all.1.max(height)))
}

#[test]
fn a_drone_crosses_a_valley_straight_unless_its_heights_are_set_and_the_checker_tells_which() {
    let straight = across(&Rules::flyable());
    let (low, high) = heights(&straight, 40.0);
    assert!(low >= 9.0 && high > 60.0, "{low} to {high}");
    let (low, high) = heights(&across(&rules(|flyable| flyable.cruise_height = Some(20.0))), 60.0);
    assert!(low >= 19.0 && high <= 28.0, "{low} to {high}");
    let banded = across(&rules(band));
    let (low, high) = heights(&banded, 5.0);
    assert!(low >= 12.0 && high <= 24.0, "{low} to {high}");

    let faults = |rules: &Rules, flight: &Flight| {
        verify::check(&hills(), rules, std::slice::from_ref(flight)).violations.len()
    };
    assert_eq!(faults(&rules(|flyable| flyable.max_altitude = 50.0), &straight), 1);
    assert_eq!(faults(&rules(|flyable| flyable.min_altitude = 20.0), &banded), 1);
    let level = rules(|flyable| (flyable.min_altitude, flyable.follows_ground) = (80.0, false));
    assert_eq!(faults(&level, &banded), 1);
    assert!((78.0..82.0).contains(&heights(&across(&level), 5.0).1), "it is level at z = 80");
}

#[test]
fn a_flying_fleet_keeps_its_band_round_zones_and_over_those_that_hug_the_ground() {
    let (mut rng, rules) = (ChaCha8Rng::seed_from_u64(3), rules(band));
    let mut dispatcher = Dispatcher::new(hills(), rules.clone(), Options::default());
    let mut pad =
        |xs| [f64::from(rng.random_range::<i32, _>(xs)), f64::from(rng.random_range(5..115))];
    let mut inputs: Vec<_> =
        (0..12).map(|id| Input::Mission(mission(id, [pad(5..90), pad(310..395)]))).collect();
    let wall =
        Shape::Box { min: Point::new(230.0, -9.0, 0.0), max: Point::new(260.0, 130.0, 200.0) };
    let mut low = ZoneRequest::new("low".parse().unwrap(), wall);
    low.options.ceiling_agl = Some(18.0);
    let tower = Shape::Cylinder { center: [180.0, 60.0], radius: 20.0, floor: 0.0, ceiling: 200.0 };
    inputs.extend([
        Input::Clock(SimTime(10.0)),
        Input::Zone(low),
        Input::Zone(ZoneRequest::new(9.into(), tower)),
    ]);

    let mut flights = std::collections::BTreeMap::new();
    for output in dispatcher.handle(inputs).outputs {
        match output {
            Output::Revision(revision) => {
                drop(flights.insert(revision.mission.id.clone(), revision.flight.clone().unwrap()))
            }
            Output::Event(event) => panic!("{event:?}"),
            _ => {}
        }
    }
    assert_eq!(flights.len(), 12);
    for flight in flights.values() {
        let (low, high) = heights(flight, 5.0);
        assert!(low >= 12.0 && high <= 24.0, "{low} to {high}");
        let path = flight.trajectory();
        let places = (0..4_000).map(|step| path.position_at(SimTime(f64::from(step) / 10.0)));
        let over: Vec<_> = places.filter(|at| (230.0..260.0).contains(&at.x)).collect();
        assert!(!over.is_empty() && over.iter().all(|at| at.z - elevation(at.x.round()) > 18.0));
    }
}
