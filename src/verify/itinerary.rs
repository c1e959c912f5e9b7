//! Rule 1: where a flight starts, stays and ends, and how fast and for how long it flies.

use super::Fault;
use crate::flight::{Ending, Flight, Phase, Waypoint};
use crate::geometry::{Point, SimTime};

/// What is put down to rounding in a file's positions, and in times as large as Unix time.
const PAD_TOLERANCE_M: f64 = 1e-4;
const TIME_TOLERANCE_S: f64 = 1e-6;
const SPEED_TOLERANCE: f64 = 1e-6;

pub(super) fn faults(flight: &Flight) -> Vec<(SimTime, Fault)> {
    let (mission, waypoints) = (flight.mission(), flight.trajectory.waypoints());
    let (first, last) = (waypoints[0], waypoints[waypoints.len() - 1]);
    let last_pad = match flight.ending {
        Ending::Complete => Some(mission.last_pad()),
        Ending::Aborted => Some(mission.home()),
        Ending::Diverted { .. } => None,
    };
    let restarts_after_delivery =
        flight.is_restart && waypoints.iter().all(|w| w.phase != Phase::Outbound);
    let dwells = || {
        let mut stays =
            waypoints.split(|w| !is_at(w, mission.destination)).filter(|stay| !stay.is_empty());
        stays.any(|stay| stay[stay.len() - 1].t - stay[0].t + TIME_TOLERANCE_S >= mission.stay_s())
    };
    let too_fast = waypoints.windows(2).find_map(|pair| {
        let (length_m, duration_s) =
            ((pair[1].position - pair[0].position).norm(), pair[1].t - pair[0].t);
        let allowed_m = mission.speed * (1.0 + SPEED_TOLERANCE) * (duration_s + TIME_TOLERANCE_S);
        (length_m > allowed_m).then(|| (pair[0].t, Fault::TooFast(length_m / duration_s)))
    });
    // A drone that has strayed may be too late for anything but the nearest way down.
    let lands_at_once = flight.is_restart && last_pad.is_none();
    let outlasts = last.t > mission.lands_by(first.t) + TIME_TOLERANCE_S && !lands_at_once;
    [
        (first.t + TIME_TOLERANCE_S < mission.depart_at).then_some((first.t, Fault::LeavesEarly)),
        (!flight.is_restart && !is_at(&first, mission.hub)).then_some((first.t, Fault::WrongStart)),
        last_pad.is_some_and(|pad| !is_at(&last, pad)).then_some((last.t, Fault::WrongEnd)),
        (flight.ending.delivers() && !restarts_after_delivery && !dwells())
            .then_some((last.t, Fault::NoDwell)),
        too_fast,
        outlasts.then_some((last.t, Fault::Endurance(last.t - first.t))),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn is_at(waypoint: &Waypoint, pad: Point) -> bool {
    (waypoint.position - pad).norm() <= PAD_TOLERANCE_M
}
