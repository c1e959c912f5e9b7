//! How a flight that is in the air ends: with its delivery, at home, or on the nearest free spot.

use super::Trip;
use super::course::Course;
use super::pause::{come_to_a_hover, fly_to_pad};
use crate::flight::{Ending, Order, Phase};
use crate::geometry::SimTime;
use crate::planner::Effort;
use crate::planner::drone::{Failure, Goal};

/// How often to try for a later delivery when there is no way out after the dwell.
const DELIVERY_RETRIES: usize = 3;
/// A hold with no other limit lasts a day.
const LONGEST_HOLD_S: f64 = 86_400.0;
/// A hold leaves this share of the way home in hand, for traffic. If that proves too little, it is
/// tried so many more times, each with twice as much.
const RESERVE_SHARE: f64 = 0.1;
const HOLD_RETRIES: u32 = 4;

/// The rest of a flight.
pub(super) struct Rest {
    pub course: Course,
    pub ending: Ending,
    /// Whether a better ending was given up when its search ran out of budget.
    pub is_undecided: bool,
    /// Whether one was given up because it would outlast the endurance.
    pub is_spent: bool,
}

impl Rest {
    pub fn new(course: Course, ending: Ending) -> Self {
        Self { course, ending, is_undecided: false, is_spent: false }
    }
}

/// What a flight still has to do, and by when.
#[derive(Clone, Copy)]
pub(super) struct Errand {
    pub phase: Phase,
    pub delivers: bool,
    pub order: Option<Order>,
    pub lands_by: SimTime,
    /// Whether it has strayed, and has no flight that is down in time to keep if nothing is found.
    pub has_no_plan: bool,
    /// Whether it must change course now.
    pub is_pressed: bool,
}

impl Errand {
    pub fn has_time_for(&self, course: &Course) -> bool {
        course.end().time <= self.lands_by
    }

    fn has_delivered(&self) -> bool {
        self.delivers && self.phase != Phase::Outbound
    }
}

/// The best ending that can still be flown from the end of a course. A search that runs out of
/// budget has not shown that there is no way, so only a drone that is pressed then settles for less.
pub(super) fn carry_on(
    trip: Trip,
    course: &Course,
    errand: Errand,
    effort: &mut Effort,
) -> Result<Rest, Failure> {
    match errand.order {
        Some(Order::Hold) => return hold(trip, course, errand, effort),
        Some(Order::Land) => return land(trip, course, errand, effort),
        None => {}
    }
    let (mut is_undecided, mut is_spent) = (false, false);
    let owes_delivery = errand.delivers && !errand.has_delivered();
    for delivers in owes_delivery.then_some(true).into_iter().chain([false]) {
        let found = match delivers {
            true => deliver(trip, course, effort),
            false => fly_to_pad(trip, course, Phase::Return, 0.0, effort),
        };
        match found {
            Ok(course) if errand.has_time_for(&course) => {
                let is_complete = delivers || errand.has_delivered();
                let ending = if is_complete { Ending::Complete } else { Ending::Aborted };
                return Ok(Rest { course, ending, is_undecided, is_spent });
            }
            Ok(_) => is_spent = true,
            Err(Failure::OutOfBudget) if !errand.is_pressed => return Err(Failure::OutOfBudget),
            Err(why) => is_undecided |= why == Failure::OutOfBudget,
        }
    }
    Ok(Rest { is_undecided, is_spent, ..land(trip, course, errand, effort)? })
}

/// The rest of the outbound leg, the dwell and the return.
fn deliver(trip: Trip, prefix: &Course, effort: &mut Effort) -> Result<Course, Failure> {
    let mission = trip.drone.mission;
    let (mut stay_s, mut failure) = (mission.stay_s(), Failure::Exhausted);
    for _ in 0..=DELIVERY_RETRIES {
        let mut course = fly_to_pad(trip, prefix, Phase::Outbound, stay_s, effort)?;
        if mission.one_way {
            return Ok(course);
        }
        course.dwell_until(course.end().time + mission.dwell);
        match fly_to_pad(trip, &course, Phase::Return, 0.0, effort) {
            Ok(course) => return Ok(course),
            Err(why) => failure = why,
        }
        // Ask for a window with room to wait in.
        stay_s = 2.0 * stay_s + 5.0;
    }
    Err(failure)
}

pub(super) fn land(
    Trip { legs, drone }: Trip,
    course: &Course,
    errand: Errand,
    effort: &mut Effort,
) -> Result<Rest, Failure> {
    let mut course = course.clone();
    course.fly(&legs.find(drone, course.end(), Goal::Surface, effort)?, Phase::Divert);
    if !errand.has_time_for(&course) && !errand.has_no_plan {
        return Err(Failure::Exhausted);
    }
    Ok(Rest::new(course, Ending::Diverted { delivered: errand.has_delivered() }))
}

/// A stop, a hover for as long as there is time for, and then the shortest way to a pad. So the
/// drone is down in time even if it hears nothing more.
fn hold(trip: Trip, course: &Course, errand: Errand, effort: &mut Effort) -> Result<Rest, Failure> {
    let mission = trip.drone.mission;
    let latest = errand.lands_by.min(course.end().time + LONGEST_HOLD_S);
    let stopped = come_to_a_hover(trip, course, errand.phase, latest, effort)?;
    let (place, since) = (stopped.end().position, stopped.end().time);
    let is_nearly_there =
        mission.one_way && (mission.destination - place).norm() < (mission.home() - place).norm();
    let delivers = errand.has_delivered() || (errand.delivers && is_nearly_there);
    let afterwards = Errand { order: None, delivers, is_pressed: true, ..errand };
    let mut leaving_at = |t: SimTime| {
        let mut course = stopped.clone();
        course.pause_until(t, errand.phase);
        let paused_until = course.paused_until;
        let mut rest = carry_on(trip, &course, afterwards, effort)?;
        rest.course.paused_until = paused_until;
        Ok(Rest { is_spent: latest == errand.lands_by, ..rest })
    };
    if !errand.lands_by.is_finite() {
        return leaving_at(latest);
    }
    let at_once = leaving_at(since)?;
    let travel_s = at_once.course.end().time - since;
    let mut tries = (0..=HOLD_RETRIES).map(|retry| {
        let reserve_s = RESERVE_SHARE * travel_s * f64::from(1 << retry);
        leaving_at(latest.min(errand.lands_by - travel_s - reserve_s))
    });
    let later = tries.find_map(|rest| rest.ok().filter(|rest| !at_once.ending.beats(rest.ending)));
    Ok(later.unwrap_or(at_once))
}
