//! The ladder of searches behind one leg: cheap ones first, each within a budget.

use super::{Graph, Method, Route, sfipp_st};
use crate::airspace::{Grid, Zone};
use crate::flight::Trajectory;
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::drone::{Drone, Failure, Goal, Leg, Legs, Start, Windows};
use crate::planner::{Effort, TIME_MARGIN_S};

/// The budget of the searches that are meant to be complete: every voxel of the paper's city.
/// Such a search takes seconds, and at worst 2 GB.
const LARGEST_BUDGET: usize = 1 << 22;

/// A leg is expected to take this much longer than in an empty grid.
const LEG_STRETCH: f64 = 1.04;

const SHORTEST: Method = Method {
    graph: Graph::Full,
    weight: 1.0,
    patience: usize::MAX,
    budget: LARGEST_BUDGET,
    pruning: false,
    reopens: true,
};

/// Legs under the paper's rules.
pub(in crate::planner) struct GridLegs;

impl Legs for GridLegs {
    fn find(
        &self,
        drone: &Drone,
        start: Start,
        goal: Goal,
        effort: &mut Effort,
    ) -> Result<Leg, Failure> {
        grid_leg(drone, start, goal, effort)
    }

    fn lone_leg_s(&self, drone: &Drone, _: &mut Effort) -> Result<f64, Failure> {
        Ok(drone.mission.leg_time_s(drone.grid()) * LEG_STRETCH)
    }

    fn waiting_share(&self) -> f64 {
        f64::INFINITY
    }

    fn cut(&self, drone: &Drone, flown: &Trajectory) -> Option<(SimTime, Vector)> {
        Some((cut_time(flown, drone.context.frozen_until, drone.grid())?, Vector::zeros()))
    }

    /// On a voxel's face, a drone is in two voxels at once.
    fn fits_at(&self, drone: &Drone, point: Point) -> bool {
        drone.grid().in_voxels(point).iter().all(|at| (at - at.round()).abs() < 0.5 - 1e-5)
    }

    fn zones_in_reach<'z>(&self, drone: &Drone<'z>, start: Start) -> Vec<&'z Zone> {
        drone.closures.holding(drone.grid().voxel_at(start.position), start.time).collect()
    }
}

/// The first instant from `t` on at which a flight can be cut cleanly: not so near a waypoint
/// that a sliver is left, and not on a voxel's face, where the drone is in two voxels at once.
fn cut_time(trajectory: &Trajectory, t: SimTime, grid: &Grid) -> Option<SimTime> {
    let is_clean = |&t: &SimTime| {
        let index = trajectory.index_at(t);
        let since_waypoint_s = t - trajectory.waypoints()[index].t;
        let velocity = trajectory.velocity_from(index);
        let at = grid.in_voxels(trajectory.position_at(t));
        let crosses_face =
            |axis: usize| velocity[axis] != 0.0 && (at[axis] - at[axis].round()).abs() > 0.5 - 1e-5;
        (since_waypoint_s == 0.0 || since_waypoint_s > 0.1 * TIME_MARGIN_S)
            && !(0..3).any(crosses_face)
    };
    (0..1000)
        .map(|nudges| t + f64::from(nudges) * TIME_MARGIN_S)
        .find(is_clean)
        .filter(|&cut| cut < trajectory.end())
}

/// Finds a leg of grid moves.
fn grid_leg(drone: &Drone, start: Start, goal: Goal, effort: &mut Effort) -> Result<Leg, Failure> {
    if let Goal::Pad { voxel, .. } = goal
        && drone
            .closures
            .holding(voxel, start.time)
            .any(|zone| zone.is_lasting() && zone.start() <= start.time)
    {
        // A pad's own voxel is exempt, but not the top of the climb from it.
        return Err(Failure::Exhausted);
    }
    let settings = drone.context.settings;
    let is_alone = drone.traffic.clear_at() < start.time;
    let weight = if is_alone { 1.1 } else { 1.2 };
    let strides = Method {
        graph: Graph::Strides,
        weight,
        patience: 1_500,
        budget: 12_000,
        pruning: settings.pruning,
        reopens: true,
    };
    let full =
        Method { graph: Graph::Full, weight: 1.5, patience: 6_000, budget: 40_000, ..strides };

    if settings.exact || matches!(goal, Goal::Outside(_)) {
        // Traffic multiplies the nodes at each voxel, so there the attempt is a short one.
        let budget = match (is_alone, settings.exact) {
            (true, _) => LARGEST_BUDGET,
            (false, true) => 100_000,
            (false, false) => 2_000,
        };
        match sfipp_st(drone, start, goal, Method { budget, ..SHORTEST }, effort) {
            Err(Failure::OutOfBudget) => {}
            outcome => return outcome,
        }
    }
    if let Ok(leg) = sfipp_st(drone, start, goal, strides, effort) {
        return Ok(leg);
    }
    let from = drone.grid().voxel_at(start.position);
    let mut will_be_cut_off = false;
    if let Goal::Pad { voxel, .. } = goal
        && drone.is_cut_off(&drone.closures.zones, from, voxel)
    {
        // Until the last of those zones has closed, there may still be a way.
        let earliest = start.time + from.octile_distance(voxel) * drone.voxel_s();
        if !drone.closures.zones.iter().any(|zone| zone.is_lasting() && zone.start() > earliest) {
            return Err(Failure::Exhausted);
        }
        will_be_cut_off = true;
    }
    match sfipp_st(drone, start, goal, full, effort) {
        Err(Failure::OutOfBudget) => {}
        outcome => return outcome,
    }
    let Goal::Pad { point, .. } = goal else {
        return sfipp_st(drone, start, goal, Method { budget: 400_000, ..strides }, effort);
    };
    let route = lone_route(drone, start, point, [strides, full], will_be_cut_off, effort)?;
    let timing = Method { graph: Graph::Route(&route), budget: 400_000, pruning: false, ..full };
    sfipp_st(drone, start, goal, timing, effort)
}

/// A route that ignores traffic, for where the way itself is hard to find.
fn lone_route(
    drone: &Drone,
    start: Start,
    pad: Point,
    [strides, full]: [Method; 2],
    will_be_cut_off: bool,
    effort: &mut Effort,
) -> Result<Route, Failure> {
    let drone = drone.alone();
    let mut corners = |from: Point, to: Point, time: SimTime, method: Method| {
        let windows = Windows::arrivals(&drone, from, to, 0.0, time);
        let start = Start::at_rest(from, time);
        let leg = sfipp_st(&drone, start, Goal::pad(&drone, to, &windows), method, effort)?;
        Ok(leg.corners.iter().map(|&(_, corner)| drone.grid().voxel_at(corner)).collect::<Vec<_>>())
    };
    // Once the zones have settled a route can be flown both ways, and a pad at the end of a
    // winding passage is far easier to leave than to find.
    let quiet_from = drone.context.airspace.last_zone_change().max(start.time) + 1.0;
    let quiet_from = if will_be_cut_off { start.time } else { quiet_from };
    let largest = if will_be_cut_off { 200_000 } else { LARGEST_BUDGET };
    let attempts = [
        (false, start.time, Method { budget: 200_000, ..strides }),
        (true, quiet_from, Method { budget: 200_000, reopens: false, ..full }),
        (false, quiet_from, Method { budget: largest, reopens: false, ..full }),
    ];
    let mut failure = Failure::Exhausted;
    for (is_reversed, time, method) in attempts {
        let (from, to) = if is_reversed { (pad, start.position) } else { (start.position, pad) };
        match corners(from, to, time, method) {
            Ok(mut corners) => {
                if is_reversed {
                    corners.reverse();
                }
                return Ok(Route::through(&corners));
            }
            Err(why) => failure = why,
        }
    }
    Err(failure)
}
