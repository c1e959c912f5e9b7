//! Replanning a drone that is in the air, from the end of its frozen prefix.

use super::Trip;
use super::course::Course;
use super::round_trip::way_home;
use crate::airspace::Zone;
use crate::flight::{Ending, Exemption, Flight, Phase, Trajectory};
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::drone::{Drone, Failure, Goal, MovingZone, Start};
use crate::planner::{Effort, PRESSING_S};

/// How often to try for a later delivery when there is no way out after the dwell.
const DELIVERY_RETRIES: usize = 3;

/// Plans the rest of a flight: the mission if it can be done, or else the way home, or else the
/// way down. A drone that zones have caught leaves them first. `None` means that it is trapped.
/// One that has given up its delivery takes it up again only if it `resumes`.
pub(in crate::planner) fn replan_in_flight(
    trip @ Trip { legs, drone }: Trip,
    flight: &Flight,
    resumes: bool,
    effort: &mut Effort,
) -> Option<Flight> {
    let (cut, velocity) = legs.cut(drone, &flight.trajectory)?;
    let first = flight.trajectory.waypoints()[0].position;
    let drone = &if flight.is_restart { drone.with_pad(first) } else { drone.clone() };
    let trip = Trip { drone, ..trip };
    let mut prefix = Course::from_prefix(&flight.trajectory, cut, velocity);
    let (mut phase, delivers) = match flight.ending.delivers() {
        false if resumes => (Phase::Outbound, true),
        delivers => (flight.phase_at(cut), delivers),
    };
    let voxel = drone.grid().voxel_at(prefix.end().position);
    let finished = |Rest { course, ending, is_undecided }, caught: &[&Zone], escaped_at| {
        let escapes = caught.iter().map(|zone| zone.id().clone()).collect();
        let exemption = Some(Exemption { frozen_until: cut, escapes, escaped_at });
        let (trajectory, zones_met) = (course.finish(), Vec::new());
        Flight { trajectory, ending, exemption, is_undecided, zones_met, ..flight.clone() }
    };

    let closes_first = |zone: &&Zone| {
        zone.start() <= cut
            || zone.start() <= cut + zone.depth(voxel, drone.grid()) * drone.voxel_s()
    };
    let caught: Vec<_> = drone.closures.holding(voxel, cut).filter(closes_first).collect();
    // A drone's own pad is exempt, so it ends its dwell there before it leaves any zone.
    if phase == Phase::Dwell && delivers {
        prefix.dwell_until(flight.trajectory.delivery_time() + drone.mission.stay_s());
        phase = Phase::Return;
    }
    let errand = Errand { phase, delivers, is_pressed: is_pressed(trip, &flight.trajectory, cut) };
    if caught.is_empty() {
        if let Some(rest) = keeping_delivery(trip, flight, cut, effort) {
            return Some(finished(rest, &[], cut));
        }
        match carry_on(trip, &prefix, errand, effort) {
            Ok(rest) => return Some(finished(rest, &[], cut)),
            Err(Failure::OutOfBudget) if !errand.is_pressed => return None,
            Err(_) => {}
        }
    }

    // The fewest zones first; all of them only for a drone that other zones wall in.
    let courses = courses_over(drone, prefix.end());
    let mut in_reach = legs.zones_in_reach(drone, prefix.end());
    in_reach.extend(&courses);
    if in_reach.is_empty() {
        return None;
    }
    let all: Vec<_> = drone.closures.zones.iter().copied().chain(&courses).collect();
    let all_count = all.len();
    let mut excused = vec![caught, in_reach, all];
    excused.dedup_by_key(|zones| zones.len());
    for zones in excused.iter().filter(|zones| !zones.is_empty()) {
        let mut inside = drone.clone();
        inside.closures.waive(zones);
        let mut course = prefix.clone();
        let escape = legs.find(&inside, course.end(), Goal::Outside(zones), effort);
        if let Ok(escape) = escape {
            let escaped_at = escape.end().time;
            course.fly(&escape, phase);
            if let Ok(rest) = carry_on(trip, &course, Errand { is_pressed: true, ..errand }, effort)
            {
                return Some(finished(rest, zones, escaped_at));
            }
        } else if zones.iter().any(|zone| zone.depth(voxel, drone.grid()).is_infinite())
            || zones.len() == all_count
        {
            let is_undecided = matches!(escape, Err(Failure::OutOfBudget));
            if is_undecided
                && legs.find(&inside.alone(), course.end(), Goal::Outside(zones), effort).is_ok()
            {
                // Only traffic is in the way, and that will pass.
                return None;
            }
            // There is no way out but down.
            let landed = land(Trip { drone: &inside, ..trip }, course, effort).ok()?;
            let escaped_at = landed.end().time;
            let delivered = delivers && phase != Phase::Outbound;
            let rest =
                Rest { course: landed, ending: Ending::Diverted { delivered }, is_undecided };
            return Some(finished(rest, zones, escaped_at));
        }
    }
    None
}

/// A flight whose only trouble is on its way back keeps its way out, and its time on the pad.
fn keeping_delivery(
    trip @ Trip { legs, drone }: Trip,
    flight: &Flight,
    cut: SimTime,
    effort: &mut Effort,
) -> Option<Rest> {
    let (flown, arrival) = (&flight.trajectory, flight.trajectory.delivery_time());
    let leaves = arrival + drone.mission.dwell;
    let is_on_its_way = flight.ending == Ending::Complete && cut < arrival && leaves < flown.end();
    if !is_on_its_way || legs.first_trouble(drone, flown, cut)? <= leaves {
        return None;
    }
    let mut course = Course::from_prefix(flown, arrival, Vector::zeros());
    course.dwell_until(leaves);
    course.fly(&way_home(trip, &course, effort).ok()?, Phase::Return);
    Some(Rest { course, ending: Ending::Complete, is_undecided: false })
}

/// For each moving zone that a drone may be too late to get away from, its course over the drone.
fn courses_over(drone: &Drone, start: Start) -> Vec<Zone> {
    let (mission, Start { position, time, velocity, .. }) = (drone.mission, start);
    let braking_s = drone.body.as_ref().map_or(0.0, |body| body.tuning.braking_s);
    let course = |moving: &MovingZone| {
        let soon = time + PRESSING_S + braking_s + 0.5 * moving.width_m() / mission.speed;
        let places = [0.0, 0.25, 0.5].map(|share| position + velocity * (share * braking_s));
        let is_threatened =
            |&place: &Point| moving.passage(place, time).is_some_and(|(comes, _)| comes <= soon);
        moving.course_over(places.into_iter().find(is_threatened)?, time, drone.grid())
    };
    drone.closures.moving.iter().filter_map(course).collect()
}

/// The rest of a flight.
struct Rest {
    course: Course,
    ending: Ending,
    /// Whether a better ending was given up when its search ran out of budget.
    is_undecided: bool,
}

/// What a flight still has to do, and whether it must change course now.
#[derive(Clone, Copy)]
struct Errand {
    phase: Phase,
    delivers: bool,
    is_pressed: bool,
}

/// Whether a flight, as it stands, will be unable to stop short of a zone before it is next tried.
fn is_pressed(Trip { legs, drone }: Trip, flown: &Trajectory, cut: SimTime) -> bool {
    (0..=4).map(|step| cut + f64::from(step) * PRESSING_S / 4.0).any(|t| {
        let velocity = flown.velocity_from(flown.index_at(t));
        let start = Start { velocity, ..Start::at_rest(flown.position_at(t), t) };
        !legs.zones_in_reach(drone, start).is_empty()
            || drone.closures.passages(start.position, t).any(|(comes, _)| comes <= t + PRESSING_S)
    })
}

/// The best ending that can still be flown from the end of a course. A search that runs out of
/// budget has not shown that there is no way, so only a drone that is pressed then settles for less.
fn carry_on(
    trip: Trip,
    course: &Course,
    errand: Errand,
    effort: &mut Effort,
) -> Result<Rest, Failure> {
    let give_up = |why: Failure| match why {
        Failure::OutOfBudget if !errand.is_pressed => Err(why),
        _ => Ok(why == Failure::OutOfBudget),
    };
    let (mut course, mut ending, mut is_undecided) = (course.clone(), Ending::Aborted, false);
    match errand.phase {
        Phase::Outbound if errand.delivers => match deliver(trip, &course, effort) {
            Ok(course) => return Ok(Rest { course, ending: Ending::Complete, is_undecided }),
            Err(why) => is_undecided |= give_up(why)?,
        },
        Phase::Return | Phase::Divert if errand.delivers => ending = Ending::Complete,
        _ => {}
    }
    match way_home(trip, &course, effort) {
        Ok(home) => course.fly(&home, Phase::Return),
        Err(why) => {
            is_undecided |= give_up(why)?;
            (course, ending) =
                (land(trip, course, effort)?, Ending::Diverted { delivered: ending.delivers() });
        }
    }
    Ok(Rest { course, ending, is_undecided })
}

/// The rest of the outbound leg, the dwell and the return.
fn deliver(
    trip @ Trip { legs, drone }: Trip,
    prefix: &Course,
    effort: &mut Effort,
) -> Result<Course, Failure> {
    let mission = drone.mission;
    let (mut stay_s, mut failure) = (mission.stay_s(), Failure::Exhausted);
    for _ in 0..=DELIVERY_RETRIES {
        let mut course = prefix.clone();
        course.fly(
            &legs.to_pad(drone, prefix.end(), mission.destination, stay_s, effort)?,
            Phase::Outbound,
        );
        if mission.one_way {
            return Ok(course);
        }
        course.dwell_until(course.end().time + mission.dwell);
        match way_home(trip, &course, effort) {
            Ok(home) => {
                course.fly(&home, Phase::Return);
                return Ok(course);
            }
            Err(why) => failure = why,
        }
        // Ask for a window with room to wait in.
        stay_s = 2.0 * stay_s + 5.0;
    }
    Err(failure)
}

fn land(
    Trip { legs, drone }: Trip,
    mut course: Course,
    effort: &mut Effort,
) -> Result<Course, Failure> {
    course.fly(&legs.find(drone, course.end(), Goal::Surface, effort)?, Phase::Divert);
    Ok(course)
}
