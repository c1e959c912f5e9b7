//! The ladder of searches behind one leg: cheap ones first, each within a budget.

use super::Effort;
use super::flyable::flyable_leg;
use super::pilot::Pilot;
use super::sfipp::{Failure, Goal, Graph, Leg, Method, Route, Start, sfipp_st};
use super::windows::Windows;
use crate::geometry::{Point, SimTime};

/// The budget of the searches that are meant to be complete: every voxel of the paper's city.
/// Such a search takes seconds, and at worst 2 GB.
const LARGEST_BUDGET: usize = 1 << 22;

const SHORTEST: Method = Method {
    graph: Graph::Full,
    weight: 1.0,
    patience: usize::MAX,
    budget: LARGEST_BUDGET,
    pruning: false,
    reopens: true,
};

/// Finds a leg to a pad, at which the drone can then stay for `stay_s`.
pub(super) fn leg_to_pad(
    pilot: &Pilot,
    start: Start,
    pad: Point,
    stay_s: f64,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    let windows = Windows::arrivals(pilot, start.position, pad, stay_s, start.time);
    leg_to(pilot, start, Goal::pad(pilot, pad, &windows), effort)
}

/// Finds a leg under the rules that apply.
pub(super) fn leg_to(
    pilot: &Pilot,
    start: Start,
    goal: Goal,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    match &pilot.body {
        Some(body) => flyable_leg(pilot, body, start, goal, effort),
        None => grid_leg(pilot, start, goal, effort),
    }
}

/// Finds a leg of grid moves.
pub(super) fn grid_leg(
    pilot: &Pilot,
    start: Start,
    goal: Goal,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    if let Goal::Pad { voxel, .. } = goal
        && pilot
            .closures
            .holding(voxel, start.time)
            .any(|zone| zone.is_lasting() && zone.start() <= start.time)
    {
        // A pad's own voxel is exempt, but not the top of the climb from it.
        return Err(Failure::Exhausted);
    }
    let settings = pilot.context.settings;
    let is_alone = pilot.traffic.clear_at() < start.time;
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
        match sfipp_st(pilot, start, goal, Method { budget, ..SHORTEST }, effort) {
            Err(Failure::OutOfBudget) => {}
            settled => return settled,
        }
    }
    if let Ok(leg) = sfipp_st(pilot, start, goal, strides, effort) {
        return Ok(leg);
    }
    let from = pilot.grid().voxel_at(start.position);
    if matches!(goal, Goal::Pad { voxel, .. } if pilot.is_cut_off(from, voxel)) {
        return Err(Failure::Exhausted);
    }
    match sfipp_st(pilot, start, goal, full, effort) {
        Err(Failure::OutOfBudget) => {}
        settled => return settled,
    }
    let Goal::Pad { point, voxel, .. } = goal else {
        return sfipp_st(pilot, start, goal, Method { budget: 400_000, ..strides }, effort);
    };
    if pilot
        .body
        .as_ref()
        .is_some_and(|body| body.is_walled_off(&pilot.closures, start.position, voxel))
    {
        return Err(Failure::Exhausted);
    }
    let route = lone_route(pilot, start, point, [strides, full], effort)?;
    let timing = Method { graph: Graph::Route(&route), budget: 400_000, pruning: false, ..full };
    sfipp_st(pilot, start, goal, timing, effort)
}

/// A route that ignores traffic, for where the way itself is hard to find.
fn lone_route(
    pilot: &Pilot,
    start: Start,
    pad: Point,
    [strides, full]: [Method; 2],
    effort: &mut Effort,
) -> Result<Route, Failure> {
    let pilot = pilot.alone();
    let mut corners = |from: Point, to: Point, time: SimTime, method: Method| {
        let windows = Windows::arrivals(&pilot, from, to, 0.0, time);
        let start = Start::at_rest(from, time);
        let leg = sfipp_st(&pilot, start, Goal::pad(&pilot, to, &windows), method, effort)?;
        Ok(leg.corners.iter().map(|&(_, corner)| pilot.grid().voxel_at(corner)).collect::<Vec<_>>())
    };
    // Once the zones have settled a route can be flown both ways, and a pad at the end of a
    // winding passage is far easier to leave than to find.
    let settled = pilot.context.airspace.settled_at().max(start.time) + 1.0;
    let attempts = [
        (false, start.time, Method { budget: 200_000, ..strides }),
        (true, settled, Method { budget: 200_000, reopens: false, ..full }),
        (false, settled, Method { budget: LARGEST_BUDGET, reopens: false, ..full }),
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
