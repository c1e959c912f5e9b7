//! The paper's `PlanRoundTrip`, for a drone that has not taken off.

use std::sync::Arc;

use super::Trip;
use super::course::Course;
use super::timetable::Timetable;
use crate::flight::{Flight, Mission, Phase, Trajectory};
use crate::geometry::{SimTime, Vector};
use crate::planner::drone::{Drone, Failure, Goal, Place, Start, Windows, coincide};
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
    let earliest = mission.depart_at.max(drone.context.frozen_until + mission.notice_s);
    let flight = |trajectory| Flight::new(mission.clone(), trajectory);
    let leg_s = match coincide(mission.hub, mission.destination) {
        true => 0.0,
        false => legs.lone_leg_s(drone, effort).map_err(refusal_for)?,
    };
    let timetable = Timetable::new(drone, earliest, leg_s);
    let clear_at = || {
        drone.traffic.clear_at().max(drone.context.airspace.last_zone_change()).max(earliest) + 1.0
    };
    let mut ready = earliest;
    let mut delays = RETRY_DELAYS_S.iter();
    loop {
        let delay = delays.next();
        ready = delay.map_or_else(clear_at, |&delay| ready + delay);
        if !drone.context.settings.exact && leg_s > 0.0 {
            ready = timetable.departure(ready, mission.deliver_by);
        }
        let found = attempt(trip, &timetable, ready, effort);
        let failure = match found.map(|found| ground_waits(trip, &timetable, found, effort)) {
            Ok(found) if found.end() <= mission.lands_by(found.start()) => {
                return Ok(flight(found));
            }
            Ok(found) => {
                // Zones and traffic may be what makes it too long, and they pass.
                let is_short_enough =
                    |lone: &Trajectory| lone.end() <= mission.lands_by(lone.start());
                let quickest = in_empty_air(trip, (ready, leg_s), effort).unwrap_or(found.clone());
                if !is_short_enough(&quickest) {
                    return Err(Refusal::Endurance(quickest.end() - quickest.start()));
                }
                if delay.is_none() {
                    return Err(Refusal::Endurance(found.end() - found.start()));
                }
                Failure::Exhausted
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

/// The round trip with no other drone and no zone.
fn in_empty_air(
    trip: Trip,
    (ready, leg_s): (SimTime, f64),
    effort: &mut Effort,
) -> Result<Trajectory, Failure> {
    let mut free = trip.drone.alone();
    free.closures.zones.clear();
    free.closures.moving.clear();
    attempt(Trip { drone: &free, ..trip }, &Timetable::new(&free, ready, leg_s), ready, effort)
}

/// Why a round trip failed after all other flights had landed.
fn cause_of(
    mut failure: Failure,
    trip: Trip,
    timing @ (ready, leg_s): (SimTime, f64),
    effort: &mut Effort,
) -> Refusal {
    let drone = trip.drone;
    if drone.traffic.lasting_stands().is_some() {
        let lone = Trip { drone: &drone.alone(), ..trip };
        match attempt(lone, &Timetable::new(lone.drone, ready, leg_s), ready, effort) {
            Ok(_) => return Refusal::Blocked,
            Err(why) => failure = why,
        }
    }
    if failure != Failure::OutOfBudget && drone.closures.zones.iter().any(|zone| zone.is_lasting())
    {
        // They may leave a gap that is too small for the sphere, or outside the altitude band.
        match in_empty_air(trip, timing, effort) {
            Ok(_) => return Refusal::blaming_zones(drone.mission, drone.context.airspace),
            Err(why) => failure = why,
        }
    }
    refusal_for(failure)
}

fn refusal_for(failure: Failure) -> Refusal {
    match failure {
        Failure::NoClearance(Place::Start) => Refusal::NoClearance("the air round `hub`"),
        Failure::NoClearance(Place::End) => Refusal::NoClearance("the air round `destination`"),
        Failure::NoClearance(Place::Between) => Refusal::NoClearance("the way between the pads"),
        Failure::Exhausted | Failure::OutOfBudget => Refusal::OutOfBudget,
    }
}

fn attempt(
    trip: Trip,
    timetable: &Timetable,
    ready: SimTime,
    effort: &mut Effort,
) -> Result<Trajectory, Failure> {
    with_return_leg(trip, outbound_leg(trip, timetable, ready, effort)?, effort)
}

/// The flight to the destination, and the dwell.
fn outbound_leg(
    Trip { legs, drone }: Trip,
    timetable: &Timetable,
    ready: SimTime,
    effort: &mut Effort,
) -> Result<Course, Failure> {
    let mission = drone.mission;
    if coincide(mission.hub, mission.destination) {
        return dwell_in_place(drone, ready);
    }
    let goal = Goal::pad(drone, mission.destination, &timetable.delivery);
    let outbound = legs.find(drone, Start::parked(mission.hub, ready), goal, effort)?;
    let mut course = Course::from_take_off(outbound.corners[0].0, mission.hub);
    course.fly(&outbound, Phase::Outbound);
    course.dwell_until(outbound.end().time + mission.stay_s());
    Ok(course)
}

fn with_return_leg(
    Trip { legs, drone }: Trip,
    mut course: Course,
    effort: &mut Effort,
) -> Result<Trajectory, Failure> {
    let mission = drone.mission;
    if !coincide(mission.destination, mission.last_pad()) {
        let return_leg = legs.to_pad(drone, course.end(), mission.home(), 0.0, effort);
        let as_on_the_way_out = |why| match why {
            Failure::NoClearance(Place::Start) => Failure::NoClearance(Place::End),
            Failure::NoClearance(Place::End) => Failure::NoClearance(Place::Start),
            why => why,
        };
        course.fly(&return_leg.map_err(as_on_the_way_out)?, Phase::Return);
    }
    Ok(course.finish())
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

fn dwell_in_place(drone: &Drone, earliest: SimTime) -> Result<Course, Failure> {
    let (pad, stay_s) = (drone.mission.hub, drone.mission.stay_s().max(TIME_MARGIN_S));
    let windows = Windows::arrivals(drone, pad, pad, stay_s + TIME_MARGIN_S, earliest);
    let take_off = Some(windows.best(earliest).0).filter(|t| t.is_finite());
    let take_off = take_off.ok_or(Failure::Exhausted)?;
    let mut course = Course::from_take_off(take_off, pad);
    course.dwell_until(take_off + stay_s);
    Ok(course)
}
