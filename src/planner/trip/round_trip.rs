//! The paper's `PlanRoundTrip`, for a drone that has not taken off.

use std::sync::Arc;

use super::Trip;
use super::course::Course;
use super::timetable::Timetable;
use crate::flight::{Flight, Mission, Phase, Trajectory};
use crate::geometry::{SimTime, Vector};
use crate::planner::drone::{Drone, Failure, Goal, Leg, Place, Start, Windows, coincide};
use crate::planner::{Effort, Refusal, TIME_MARGIN_S};

/// A round trip that fails, usually for want of a way out after the dwell, is tried again after
/// each of these delays, and last when the air is clear.
const RETRY_DELAYS_S: [f64; 7] = [0.0, 1.0, 3.0, 8.0, 20.0, 60.0, 180.0];
/// Waits in the air of this length, in all, are worth a second attempt.
const LONG_WAIT_S: f64 = 5.0;
/// The most attempts to move a wait to the ground.
const GROUNDINGS: u32 = 30;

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
    let leg_s = legs.lone_leg_s(drone, effort).map_err(refusal_for)?;
    let timetable = Timetable::new(drone, earliest, leg_s);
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
            return Err(cause_of(failure, trip, (ready, leg_s), effort));
        }
    }
}

/// Why a round trip failed that had the air to itself.
fn cause_of(
    failure: Failure,
    trip: Trip,
    (ready, leg_s): (SimTime, f64),
    effort: &mut Effort,
) -> Refusal {
    let drone = trip.drone;
    if failure != Failure::OutOfBudget && drone.closures.zones.iter().any(|zone| zone.is_lasting())
    {
        // They may leave a gap that is too small for the sphere, or outside the altitude band.
        let mut free = drone.alone();
        free.closures.zones.clear();
        if attempt(
            Trip { drone: &free, ..trip },
            &Timetable::new(&free, ready, leg_s),
            ready,
            effort,
        )
        .is_ok()
        {
            return Refusal::blaming_zones(drone.mission, drone.context.airspace);
        }
    }
    refusal_for(failure)
}

fn refusal_for(failure: Failure) -> Refusal {
    match failure {
        Failure::NoRoom(Place::Start) => Refusal::NoClearance("the air round `hub`"),
        Failure::NoRoom(Place::End) => Refusal::NoClearance("the air round `destination`"),
        Failure::NoRoom(Place::Between) => Refusal::NoClearance("the way between the pads"),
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

/// Tries a flight that waits in the air again with that wait on the ground. A short wait is moved
/// only if that costs next to nothing, and a long one unless that makes the delivery late.
fn ground_waits(
    trip: Trip,
    timetable: &Timetable,
    mut best: Trajectory,
    effort: &mut Effort,
) -> Trajectory {
    let mission = trip.drone.mission;
    let waited_s = |flown: &Trajectory| {
        let waits = flown.segments().filter(|line| line.velocity == Vector::zeros());
        waits.map(|wait| wait.duration_s()).sum::<f64>() - mission.stay_s()
    };
    let is_too_long = |flown: &Trajectory| {
        let (wait_s, aloft_s) = (waited_s(flown), flown.end() - flown.start());
        wait_s > LONG_WAIT_S.max(trip.legs.waiting_share() * (aloft_s - wait_s))
    };
    if waited_s(&best) < LONG_WAIT_S {
        return best;
    }
    let mut ready = best.start() + (waited_s(&best) - 0.5);
    for retry in 0..GROUNDINGS {
        match attempt(trip, timetable, ready, effort) {
            Ok(later) if later.delivery_time() > best.delivery_time().max(mission.deliver_by) => {
                break;
            }
            Ok(later) => {
                ready = later.start() + (waited_s(&later) - 0.5);
                if later.end() <= best.end() + 1.0
                    || is_too_long(&best) && waited_s(&later) < waited_s(&best)
                {
                    best = later;
                }
            }
            Err(Failure::Exhausted) => ready = ready + f64::from(retry + 1),
            Err(_) => break,
        }
        if !is_too_long(&best) {
            break;
        }
    }
    best
}

fn dwell_in_place(drone: &Drone, earliest: SimTime) -> Trajectory {
    let (pad, stay_s) = (drone.mission.hub, drone.mission.stay_s().max(TIME_MARGIN_S));
    let windows = Windows::arrivals(drone, pad, pad, stay_s + TIME_MARGIN_S, earliest);
    let (take_off, _) = windows.best(earliest);
    let mut course = Course::from_take_off(take_off, pad);
    course.dwell_until(take_off + stay_s);
    course.finish()
}
