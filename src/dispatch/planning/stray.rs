//! A drone that is off its plan, as the solver is told of it: the air it needs, and its new starts.

use std::sync::Arc;

use super::remainder::Remainder;
use crate::airspace::{Grid, Voxel};
use crate::dispatch::run::Run;
use crate::dispatch::state::{Need, coasting};
use crate::flight::{Flight, Mission, Phase, Rules};
use crate::geometry::{Point, Vector};
use crate::planner::{FlightId, Stray, pad_voxel};

/// A position in an obstacle or off the map is moved by up to this many voxels.
const SNAP_VOXELS: i32 = 4;

pub(super) fn stray(run: &Run, id: FlightId, need: &Need, left: Option<&Remainder>) -> Stray {
    let (now, cut) = (run.now(), run.clock.frozen_until());
    let flight = run.fleet.get(id).expect("only flights of the fleet are tracked");
    let guard = need.guard.clone().map(Arc::new).or(flight.guard.clone());
    let drift_m = flight.drift_m.max(run.drift_m());
    let mut stray = Stray {
        id,
        reserved: Flight { guard, drift_m, ..Flight::clone(flight) },
        restarts: vec![],
    };
    let (Some(restart), Some(Remainder { flight, phase, .. })) = (need.restart, left) else {
        return stray;
    };
    let Some(start) = nearest_free_point(run.grid(), restart.position, flight.mission.hub) else {
        return stray;
    };
    // The drone is taken to coast, or to stay where it is, until it has heard of the revision.
    let velocity = flyable(restart.velocity, &flight.mission, &run.rules);
    let until = cut + flight.mission.speed / flight.mission.max_accel + 1.0;
    let coasts =
        velocity != Vector::zeros() && is_open(run.grid(), start, velocity * (cut + 0.5 - now));
    let starting = |velocity: Vector, phase: Phase| Flight {
        trajectory: coasting((now, start), velocity, until, phase),
        is_restart: true,
        exemption: None,
        guard: stray.reserved.guard.clone().filter(|_| velocity == Vector::zeros()),
        drift_m,
        ..flight.clone()
    };
    let velocities = coasts.then_some(velocity).into_iter().chain([Vector::zeros()]);
    stray.restarts = velocities.map(|velocity| starting(velocity, *phase)).collect();
    stray
}

/// As much of a velocity as the rules allow. The paper's start from rest.
fn flyable(velocity: Vector, mission: &Mission, rules: &Rules) -> Vector {
    let Some(rules) = &rules.flyable else { return Vector::zeros() };
    let climb = velocity.z.clamp(-rules.max_descent, rules.max_climb);
    Vector::new(velocity.x, velocity.y, climb).cap_magnitude(mission.speed)
}

/// Whether a line keeps to the map and touches no obstacle.
fn is_open(grid: &Grid, from: Point, line: Vector) -> bool {
    let half = Vector::repeat(0.3 * grid.voxel_size());
    let count = (2.0 * line.amax() / grid.voxel_size()).ceil().max(1.0);
    (0..=count as u32).map(|step| from + line * (f64::from(step) / count)).all(|point| {
        Voxel::in_box(grid.voxel_at(point - half), grid.voxel_at(point + half))
            .all(|voxel| grid.is_free(voxel))
    })
}

/// The point itself if a drone from `hub` can be there, or else the nearest centre where it can.
pub(crate) fn nearest_free_point(grid: &Grid, point: Point, hub: Point) -> Option<Point> {
    let is_reachable = |&v: &Voxel| grid.connects(v, grid.voxel_at(hub));
    if pad_voxel("position", point, grid).is_ok_and(|v| is_reachable(&v)) {
        return Some(point);
    }
    let (v, n) = (grid.voxel_at(point), SNAP_VOXELS);
    let centres = Voxel::in_box(v.offset(-n, -n, -n), v.offset(n, n, n))
        .filter(is_reachable)
        .map(|v| grid.centre(v));
    centres.min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()))
}
