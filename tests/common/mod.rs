//! Small worlds for tests.
#![allow(dead_code, reason = "each test binary uses its own part")]

pub mod between_missions;
pub mod imperfect;
pub mod random;
pub mod tower;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use dtapp::airspace::{Airspace, Grid, Shape, Voxel, Zone};
use dtapp::flight::{Flight, Flyable, Mission, Rules, Trajectory};
use dtapp::geometry::{Point, SimTime};
use dtapp::planner::{self, Plan, Settings};
use dtapp::verify;

pub const FOR_EVER: f64 = f64::INFINITY;

/// A file of the real data. A test that needs one is marked `ignore`, and `.ci/run` runs it.
pub fn shared(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    assert!(path.exists(), "{} is absent", path.display());
    path
}

/// A grid with solid boxes in it, each given by its lowest and highest voxel.
pub fn grid(size: [u32; 3], boxes: &[[[i32; 3]; 2]]) -> Grid {
    let mut grid = Grid::new(size, Point::origin(), 1.0).unwrap();
    for [low, high] in boxes {
        for x in low[0]..=high[0] {
            for y in low[1]..=high[1] {
                (low[2]..=high[2]).for_each(|z| grid.add_obstacle(Voxel::new(x, y, z)));
            }
        }
    }
    grid
}

pub fn open_air(size: [u32; 3]) -> Airspace {
    Airspace::new(grid(size, &[]))
}

pub fn point(at: [i32; 3]) -> Point {
    at.map(f64::from).into()
}

pub fn mission(id: &str, hub: [i32; 3], destination: [i32; 3]) -> Mission {
    Mission::new(id.parse().unwrap(), point(hub), point(destination))
}

pub fn block(low: [i32; 3], high: [i32; 3]) -> Shape {
    Shape::Box { min: point(low), max: point(high) }
}

pub fn with_zone(mut airspace: Airspace, id: &str, shape: Shape, start: f64, end: f64) -> Airspace {
    let zone = Zone::new(id.parse().unwrap(), shape, SimTime(start), SimTime(end), airspace.grid());
    airspace.set_zone(zone.unwrap());
    airspace
}

pub fn changed<T>(mut value: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut value);
    value
}

pub fn exact() -> Settings {
    changed(Settings::default(), |settings| settings.exact = true)
}

/// Plans, and fails unless the checker passes the result.
pub fn plan_with(airspace: &Airspace, missions: &[Mission], settings: &Settings) -> Plan {
    plan_under(&Rules::paper(), airspace, missions, settings)
}

/// The same under any rules.
pub fn plan_under(
    rules: &Rules,
    airspace: &Airspace,
    missions: &[Mission],
    settings: &Settings,
) -> Plan {
    let plan =
        planner::plan(airspace, rules, missions, settings, &mut |_| ControlFlow::Continue(()));
    assert_eq!(verify::check(airspace, rules, &plan.flights).violations, []);
    assert_eq!(plan.flights.len() + plan.refused.len(), missions.len());
    plan
}

/// The same, and fails unless every mission flies.
pub fn fly(airspace: &Airspace, missions: &[Mission]) -> Vec<Flight> {
    let plan = plan_with(airspace, missions, &Settings::default());
    assert_eq!(plan.refused, []);
    plan.flights
}

/// The seconds that a flight spends standing still, beyond its dwell.
pub fn hover_s(flight: &Flight) -> f64 {
    let (trajectory, mission) = (flight.trajectory(), flight.mission());
    trajectory.end() - trajectory.start() - trajectory.length_m() / mission.speed - mission.dwell
}

/// The flyable rules, with a change.
pub fn rules(change: impl FnOnce(&mut Flyable)) -> Rules {
    changed(Rules::flyable(), |rules| change(rules.flyable.as_mut().unwrap()))
}

/// The greatest second difference over half a second, which is not how the checker measures it.
pub fn greatest_acceleration(path: &Trajectory) -> f64 {
    let times = (0..)
        .map(|i| path.start() + (f64::from(i) * 0.03 - 1.0))
        .take_while(|&t| t < path.end() + 1.0);
    let bend = |t: SimTime| {
        (path.position_at(t + 0.5) - path.position_at(t))
            - (path.position_at(t) - path.position_at(t - 0.5))
    };
    times.map(|t| bend(t).norm() / 0.25).fold(0.0, f64::max)
}
