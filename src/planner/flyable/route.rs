//! The way past obstacles and zones, as if there were no traffic.

use super::guide::{Timed, in_lane, is_flyable, straighten};
use super::half_voxels::search_half_voxels;
use crate::geometry::{Point, SimTime};
use crate::planner::drone::{Body, Drone, Failure, Goal, Start, Windows};
use crate::planner::sfipp::grid_leg;
use crate::planner::sfipp::{self, Graph, sfipp_st};
use crate::planner::{Effort, Refusal};

/// A straight path between two gates, with no regard to traffic but for its lane.
pub(super) fn lone_path(
    lone: &Drone,
    body: &Body,
    from: Start,
    to: Point,
    is_crowded: bool,
    effort: &mut Effort,
) -> Result<Timed, Failure> {
    let direct =
        vec![(from.time, from.position), (from.time + body.cruise_s(to - from.position), to)];
    let at_once = if is_crowded {
        in_lane(lone, body, &direct)
    } else {
        is_flyable(lone, body, direct[0], direct[1]).then_some(direct)
    };
    if let Some(path) = at_once {
        return Ok(path);
    }
    let open = Windows::arrivals(lone, from.position, to, 0.0, from.time);
    let path = way(lone, body, from, Goal::pad(lone, to, &open), effort);
    let path = path.map_err(|why| if why == Failure::Exhausted { Failure::NoRoom } else { why })?;
    let path = straighten(lone, body, &path);
    Ok(is_crowded.then(|| in_lane(lone, body, &path)).flatten().unwrap_or(path))
}

/// A straight path out of zones, from where a moving drone is.
pub(super) fn way_out(
    drone: &Drone,
    body: &Body,
    start: Start,
    goal: Goal,
    effort: &mut Effort,
) -> Result<Timed, Failure> {
    let mut path = way(&drone.alone(), body, stopping_point(body, start), goal, effort)?;
    path.insert(0, (start.time, start.position));
    let mut path = straighten(drone, body, &path);
    run_out(drone, body, goal, &mut path);
    Ok(path)
}

/// The corners of a way past obstacles and zones: on the grid, or else between its centres.
fn way(
    lone: &Drone,
    body: &Body,
    from: Start,
    goal: Goal,
    effort: &mut Effort,
) -> Result<Timed, Failure> {
    match grid_leg(lone, from, goal, effort) {
        Err(Failure::Exhausted) => {
            let path = search_half_voxels(lone, body, (from.time, from.position), goal, effort);
            Ok(straighten(lone, body, &path.ok_or(Failure::Exhausted)?))
        }
        found => Ok(found?.corners),
    }
}

/// Where a drone comes to rest if it brakes at once, or where it is if that is in a wall.
pub(super) fn stopping_point(body: &Body, start: Start) -> Start {
    let stop = start.position + 1.05 * body.braking(start.velocity);
    Start::at_rest(
        if body.clears_obstacles(start.position, stop) { stop } else { start.position },
        start.time,
    )
}

/// Lengthens a way out of zones, so that the drone brakes outside them.
fn run_out(drone: &Drone, body: &Body, goal: Goal, path: &mut Timed) {
    let (Goal::Outside(zones), &[.., (_, before), (t, end)]) = (goal, &path[..]) else { return };
    let further =
        end + body.braking(body.top_velocity(end - before)).cap_magnitude((end - before).norm());
    let mut all = zones.iter().chain(&drone.closures.zones);
    if body.clears_obstacles(end, further)
        && !all.any(|zone| body.touches_zone(zone, &drone.closures, end, further))
    {
        path.pop();
        path.push((t, further));
    }
}

/// Refuses a mission with a pad from which the drone cannot reach room for its sphere. A search
/// for such a pad would visit the whole map first.
pub(in crate::planner) fn check_clearance(
    drone: &Drone,
    effort: &mut Effort,
) -> Result<(), Refusal> {
    let (mission, Some(body)) = (drone.mission, &drone.body) else { return Ok(()) };
    if (mission.hub - mission.destination).xy().norm() <= 2.0 * body.pad_reach_m() {
        return Ok(());
    }
    for (name, pad) in
        [("the air round `hub`", mission.hub), ("the air round `destination`", mission.destination)]
    {
        let gate = body.gate(pad);
        if !body.fits(gate, gate) {
            let mut lone = drone.alone();
            lone.closures.zones.clear();
            let method = sfipp::Method {
                graph: Graph::Full,
                weight: 1.0,
                patience: usize::MAX,
                budget: 40_000,
                pruning: false,
                reopens: true,
            };
            let start = Start::at_rest(gate, SimTime::ZERO);
            if let Err(Failure::Exhausted) = sfipp_st(&lone, start, Goal::OpenAir, method, effort)
                && search_half_voxels(&lone, body, (start.time, gate), Goal::OpenAir, effort)
                    .is_none()
            {
                return Err(Refusal::NoClearance(name));
            }
        }
    }
    Ok(())
}
