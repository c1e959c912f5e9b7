//! The paper's `PlanRoundTrip`, for a drone that has not taken off.

use std::sync::Arc;

use super::course::Course;
use super::flyable::check_clearance;
use super::leg::{leg_to, leg_to_pad};
use super::pilot::Pilot;
use super::sfipp::{Failure, Goal, Leg, Start, coincide};
use super::timetable::Timetable;
use super::windows::Windows;
use super::{Effort, Refusal, TIME_MARGIN_S};
use crate::flight::{Flight, Mission, Phase, Trajectory};
use crate::geometry::SimTime;

/// A round trip that fails, usually for want of a way out after the dwell, is tried again after
/// each of these delays, and last when the air is clear.
const RETRY_DELAYS_S: [f64; 7] = [0.0, 1.0, 3.0, 8.0, 20.0, 60.0, 180.0];
/// Waits in the air of this length, in all, are worth a second attempt.
const LONG_WAIT_S: f64 = 5.0;

/// Plans a parked mission.
pub(super) fn plan_round_trip(
    pilot: &Pilot,
    mission: &Arc<Mission>,
    effort: &mut Effort,
) -> Result<Flight, Refusal> {
    let earliest = mission.depart_at.max(pilot.context.frozen_until);
    let flight = |trajectory| Flight::new(mission.clone(), trajectory);
    if coincide(mission.hub, mission.destination) {
        return Ok(flight(dwell_in_place(pilot, earliest)));
    }
    check_clearance(pilot, effort)?;
    let timetable = Timetable::new(pilot, earliest);
    let clear_at =
        || pilot.traffic.clear_at().max(pilot.context.airspace.settled_at()).max(earliest) + 1.0;
    let mut ready = earliest;
    let mut delays = RETRY_DELAYS_S.iter();
    loop {
        let delay = delays.next();
        ready = delay.map_or_else(clear_at, |&delay| ready + delay);
        if !pilot.context.settings.exact {
            ready = timetable.departure(ready, mission.deliver_by);
        }
        let failure = match attempt(pilot, &timetable, ready, effort) {
            Ok(trajectory) => {
                return Ok(flight(ground_waits(pilot, &timetable, trajectory, effort)));
            }
            Err(failure) => failure,
        };
        if let Some(refusal) = Refusal::cut_off(mission, pilot.context.airspace) {
            return Err(refusal);
        }
        if failure != Failure::Exhausted {
            // Such an attempt takes seconds, and a little later it fares no better.
            delays = [].iter();
        }
        if delay.is_none() {
            return Err(cause_of(failure, pilot, ready, effort));
        }
    }
}

/// Why a round trip failed that had the air to itself.
fn cause_of(failure: Failure, pilot: &Pilot, ready: SimTime, effort: &mut Effort) -> Refusal {
    if pilot.closures.zones.iter().any(|zone| zone.is_lasting()) {
        // They may leave a gap that is too small for the sphere, or outside the altitude band.
        let mut free = pilot.alone();
        free.closures.zones.clear();
        if attempt(&free, &Timetable::new(&free, ready), ready, effort).is_ok() {
            return Refusal::blaming_zones(pilot.mission, pilot.context.airspace);
        }
    }
    match failure {
        Failure::NoRoom => Refusal::NoClearance("the way between the pads"),
        Failure::Exhausted | Failure::OutOfBudget => Refusal::OutOfBudget,
    }
}

fn attempt(
    pilot: &Pilot,
    timetable: &Timetable,
    ready: SimTime,
    effort: &mut Effort,
) -> Result<Trajectory, Failure> {
    let mission = pilot.mission;
    let start = Start::parked(mission.hub, ready);
    let outbound =
        leg_to(pilot, start, Goal::pad(pilot, mission.destination, &timetable.delivery), effort)?;
    let mut course = Course::from_take_off(outbound.corners[0].0, mission.hub);
    course.fly(&outbound, Phase::Outbound);
    if !mission.one_way {
        course.dwell_until(outbound.end().time + mission.dwell);
        course.fly(&way_home(pilot, &course, effort)?, Phase::Return);
    }
    Ok(course.finish())
}

/// The leg from the end of a course to the hub.
pub(super) fn way_home(
    pilot: &Pilot,
    course: &Course,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    leg_to_pad(pilot, course.end(), pilot.mission.hub, 0.0, effort)
}

/// Tries a flight that waits long in the air again with that wait on the ground.
fn ground_waits(
    pilot: &Pilot,
    timetable: &Timetable,
    flown: Trajectory,
    effort: &mut Effort,
) -> Trajectory {
    let mission = pilot.mission;
    let waited_s = flown.end()
        - flown.start()
        - flown.length_m() / mission.speed
        - mission.stay_s()
        - 2.0 * pilot.overhead_s();
    if waited_s < LONG_WAIT_S {
        return flown;
    }
    let is_as_good = |later: &Trajectory| {
        later.end() <= flown.end() + 1.0
            && later.delivery_time().max(mission.deliver_by)
                <= flown.delivery_time().max(mission.deliver_by)
    };
    attempt(pilot, timetable, flown.start() + (waited_s - 0.5), effort)
        .ok()
        .filter(is_as_good)
        .unwrap_or(flown)
}

fn dwell_in_place(pilot: &Pilot, earliest: SimTime) -> Trajectory {
    let (pad, stay_s) = (pilot.mission.hub, pilot.mission.stay_s().max(TIME_MARGIN_S));
    let windows = Windows::arrivals(pilot, pad, pad, stay_s + TIME_MARGIN_S, earliest);
    let (take_off, _) = windows.best(earliest);
    let mut course = Course::from_take_off(take_off, pad);
    course.dwell_until(take_off + stay_s);
    course.finish()
}
