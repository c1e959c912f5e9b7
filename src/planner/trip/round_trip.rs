//! The paper's `PlanRoundTrip`, for a drone that has not taken off.

use std::sync::Arc;

use super::Trip;
use super::course::Course;
use super::timetable::Timetable;
use crate::flight::{Flight, Mission, Phase, Trajectory};
use crate::geometry::SimTime;
use crate::planner::drone::{Drone, Failure, Goal, Leg, Start, Windows, coincide};
use crate::planner::{Effort, Refusal, TIME_MARGIN_S};

/// A round trip that fails, usually for want of a way out after the dwell, is tried again after
/// each of these delays, and last when the air is clear.
const RETRY_DELAYS_S: [f64; 7] = [0.0, 1.0, 3.0, 8.0, 20.0, 60.0, 180.0];
/// Waits in the air of this length, in all, are worth a second attempt.
const LONG_WAIT_S: f64 = 5.0;

/// Plans a parked mission.
pub(in crate::planner) fn plan_round_trip(
    trip @ Trip { legs, drone }: Trip,
    mission: &Arc<Mission>,
    effort: &mut Effort,
) -> Result<Flight, Refusal> {
    let earliest = mission.depart_at.max(drone.context.frozen_until);
    let flight = |trajectory| Flight::new(mission.clone(), trajectory);
    if coincide(mission.hub, mission.destination) {
        return Ok(flight(dwell_in_place(drone, earliest)));
    }
    legs.screen(drone, effort)?;
    let timetable = Timetable::new(drone, earliest);
    let clear_at =
        || drone.traffic.clear_at().max(drone.context.airspace.settled_at()).max(earliest) + 1.0;
    let mut ready = earliest;
    let mut delays = RETRY_DELAYS_S.iter();
    loop {
        let delay = delays.next();
        ready = delay.map_or_else(clear_at, |&delay| ready + delay);
        if !drone.context.settings.exact {
            ready = timetable.departure(ready, mission.deliver_by);
        }
        let failure = match attempt(trip, &timetable, ready, effort) {
            Ok(trajectory) => {
                return Ok(flight(ground_waits(trip, &timetable, trajectory, effort)));
            }
            Err(failure) => failure,
        };
        if let Some(refusal) = Refusal::cut_off(mission, drone.context.airspace) {
            return Err(refusal);
        }
        if failure != Failure::Exhausted {
            // Such an attempt takes seconds, and a little later it fares no better.
            delays = [].iter();
        }
        if delay.is_none() {
            return Err(cause_of(failure, trip, ready, effort));
        }
    }
}

/// Why a round trip failed that had the air to itself.
fn cause_of(
    failure: Failure,
    trip @ Trip { drone, .. }: Trip,
    ready: SimTime,
    effort: &mut Effort,
) -> Refusal {
    if drone.closures.zones.iter().any(|zone| zone.is_lasting()) {
        // They may leave a gap that is too small for the sphere, or outside the altitude band.
        let mut free = drone.alone();
        free.closures.zones.clear();
        if attempt(Trip { drone: &free, ..trip }, &Timetable::new(&free, ready), ready, effort)
            .is_ok()
        {
            return Refusal::blaming_zones(drone.mission, drone.context.airspace);
        }
    }
    match failure {
        Failure::NoRoom => Refusal::NoClearance("the way between the pads"),
        Failure::Exhausted | Failure::OutOfBudget => Refusal::OutOfBudget,
    }
}

fn attempt(
    trip @ Trip { legs, drone }: Trip,
    timetable: &Timetable,
    ready: SimTime,
    effort: &mut Effort,
) -> Result<Trajectory, Failure> {
    let mission = drone.mission;
    let start = Start::parked(mission.hub, ready);
    let outbound = legs.find(
        drone,
        start,
        Goal::pad(drone, mission.destination, &timetable.delivery),
        effort,
    )?;
    let mut course = Course::from_take_off(outbound.corners[0].0, mission.hub);
    course.fly(&outbound, Phase::Outbound);
    if !mission.one_way {
        course.dwell_until(outbound.end().time + mission.dwell);
        course.fly(&way_home(trip, &course, effort)?, Phase::Return);
    }
    Ok(course.finish())
}

/// The leg from the end of a course to the hub.
pub(super) fn way_home(
    Trip { legs, drone }: Trip,
    course: &Course,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    legs.to_pad(drone, course.end(), drone.mission.hub, 0.0, effort)
}

/// Tries a flight that waits long in the air again with that wait on the ground.
fn ground_waits(
    trip @ Trip { drone, .. }: Trip,
    timetable: &Timetable,
    flown: Trajectory,
    effort: &mut Effort,
) -> Trajectory {
    let mission = drone.mission;
    let waited_s = flown.end()
        - flown.start()
        - flown.length_m() / mission.speed
        - mission.stay_s()
        - 2.0 * drone.overhead_s();
    if waited_s < LONG_WAIT_S {
        return flown;
    }
    let is_as_good = |later: &Trajectory| {
        later.end() <= flown.end() + 1.0
            && later.delivery_time().max(mission.deliver_by)
                <= flown.delivery_time().max(mission.deliver_by)
    };
    attempt(trip, timetable, flown.start() + (waited_s - 0.5), effort)
        .ok()
        .filter(is_as_good)
        .unwrap_or(flown)
}

fn dwell_in_place(drone: &Drone, earliest: SimTime) -> Trajectory {
    let (pad, stay_s) = (drone.mission.hub, drone.mission.stay_s().max(TIME_MARGIN_S));
    let windows = Windows::arrivals(drone, pad, pad, stay_s + TIME_MARGIN_S, earliest);
    let (take_off, _) = windows.best(earliest);
    let mut course = Course::from_take_off(take_off, pad);
    course.dwell_until(take_off + stay_s);
    course.finish()
}
