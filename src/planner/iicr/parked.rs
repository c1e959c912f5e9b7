//! Flights and the stands of parked drones: which of those a flight cannot keep clear of, and how
//! it gets out of the way of a new one.

use std::collections::BTreeSet;

use super::Workspace;
use super::reroute::reroute;
use crate::flight::{Flight, Mission, Rules, Stand};
use crate::geometry::Point;
use crate::planner::FlightId;
use crate::planner::drone::Context;
use crate::planner::traffic::{DISTANCE_MARGIN_M, Fleet};

/// A drone that finds no way in or out of its pad overlooks the stands that are within this many
/// times its clearance.
const WIDE_REACH: f64 = 3.0;
/// One that is too late to keep the whole distance from a stand tries these shares of it in turn.
const DISTANCE_SHARES: [f64; 4] = [1.0, 0.8, 0.6, 0.35];

/// The stands that a mission's searches leave out, in order: those of its own drone, those that are
/// too close to its hub, and those at its other pads that it would wait for in vain.
pub(super) fn overlooked_stands(
    fleet: &Fleet,
    context: Context,
    mission: &Mission,
    widely: bool,
) -> Vec<FlightId> {
    let stands = fleet.stands();
    if stands.is_empty() {
        return Vec::new();
    }
    let reach_m = (clearance_m(context.rules, mission) + context.drift_m + DISTANCE_MARGIN_M)
        * if widely { WIDE_REACH } else { 1.0 };
    let near = |pad: Point| fleet.stands_near(pad, reach_m);
    let mut found = near(mission.hub);
    found.extend(mission.drone.iter().flat_map(|name| stands.of_drone(name)));

    found.extend(near(mission.destination).into_iter().filter(|&id| stands[id].is_for_good()));

    // Where both are to stay for good, waiting for the other to make a trip gains nothing.
    let at_last_pad = near(mission.last_pad());
    let staying = at_last_pad.iter().map(|&id| &stands[id]).filter(|stand| stand.is_for_good());
    let staying: Vec<_> = staying.map(|stand| &stand.drone).collect();
    found.extend(at_last_pad.iter().filter(|&&id| staying.contains(&&stands[id].drone)));
    found.sort_unstable();
    found.dedup();
    found
}

fn clearance_m(rules: &Rules, mission: &Mission) -> f64 {
    rules.tube(mission).radius_m + rules.buffer
}

/// Takes flights out of the way of stands that have appeared. Each pair is a flight and a stand,
/// and `distance_m` tells how near a flight comes to a stand, if that is too near. None stays longer
/// on its pad in the way of one that has `yielded` already, or two could wait for each other.
pub(super) fn avoid_stands(
    work: &mut Workspace,
    pairs: &[(FlightId, FlightId)],
    yielded: &BTreeSet<FlightId>,
    distance_m: impl Fn(&Flight, FlightId) -> Option<f64>,
) {
    let can_avoid = |&&(id, stand): &&(FlightId, FlightId)| {
        work.fleet.get(id).is_some_and(|flight| {
            !overlooked_stands(work.fleet, work.context, &flight.mission, false).contains(&stand)
        })
    };
    let pairs: Vec<_> = pairs.iter().filter(can_avoid).copied().collect();
    // Most simply go round, and those are planned side by side.
    let is_airborne = |id| work.fleet.get(id).is_some_and(|flight| work.is_airborne(flight));
    let flying: BTreeSet<_> =
        pairs.iter().map(|&(id, _)| id).filter(|&id| is_airborne(id)).collect();
    if flying.len() > 1 {
        let clears = |old: &Flight, new: &Flight| {
            pairs
                .iter()
                .all(|&(_, id)| distance_m(old, id).is_none() || distance_m(new, id).is_none())
        };
        let tasks = flying.into_iter().map(|id| work.task(id)).collect();
        reroute(work, tasks, clears);
    }
    for (id, stand) in pairs {
        let Some(old) = work.fleet.get(id).cloned() else { continue };
        let Some(before_m) = distance_m(&old, stand) else { continue };
        let task = work.task_for(id, old.clone());
        if task.airborne.is_none() {
            work.replan_parked(&task);
            let later =
                work.fleet.get(id).map_or(old.trajectory.start(), |new| new.trajectory.start());
            let longer = Stand {
                drone: old.mission.drone.clone(),
                place: old.mission.hub,
                radius_m: old.mission.radius,
                from: old.trajectory.start(),
                until: later,
                may_leave: true,
            };
            let mut passing = work.fleet.passing(&longer).into_iter();
            if longer.drone.is_some()
                && passing.any(|other| other != id && yielded.contains(&other))
            {
                work.fleet.set(id, Some(old));
            }
            continue;
        }
        let (radius_m, own_m) =
            (work.fleet.stands()[stand].radius_m, clearance_m(work.context.rules, &old.mission));
        let wanted = DISTANCE_SHARES.map(|share| share * (radius_m + own_m));
        for wanted_m in wanted.into_iter().filter(|&wanted_m| wanted_m > before_m) {
            work.fleet.resize_stand(stand, wanted_m - own_m);
            let new = work.clear_flight(&task);
            work.fleet.resize_stand(stand, radius_m);
            let Some(new) = new else { continue };
            if distance_m(&new, stand).is_none_or(|after_m| after_m > before_m) {
                work.fleet.set_with_collisions(id, Some(new), Vec::new());
            }
            break;
        }
    }
}
