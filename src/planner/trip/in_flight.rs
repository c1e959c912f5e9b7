//! Replanning a drone that is in the air, from the end of its frozen prefix.

use super::Trip;
use super::course::Course;
use super::ending::{Errand, Rest, carry_on, land};
use super::pause::fly_to_pad;
use crate::airspace::Zone;
use crate::flight::{Ending, Exemption, Flight, Flyable, Phase, Trajectory};
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::drone::{Drone, Failure, Goal, MovingZone, Start};
use crate::planner::{Effort, PRESSING_S};

/// The most earlier stops that a revision keeps, the latest ones.
const MOST_STOPS: usize = 4;

/// Plans the rest of a flight: the mission if it can be done, or else the way home, or else the
/// way down. A drone that zones have caught leaves them first. `None` means that it is trapped.
/// One that has given up its delivery takes it up again only if it `resumes`.
pub(in crate::planner) fn replan_in_flight(
    trip @ Trip { legs, drone }: Trip,
    flight: &Flight,
    resumes: bool,
    effort: &mut Effort,
) -> Option<Flight> {
    // One that is too low to turn can touch down, and go on from there.
    let end = flight.trajectory.end();
    let touch_down =
        (resumes && end > drone.context.frozen_until).then_some((end, Vector::zeros()));
    let (cut, velocity) = legs.cut(drone, &flight.trajectory).or(touch_down)?;
    let first = flight.trajectory.waypoints()[0].position;
    let drone = &if flight.is_restart { drone.with_pad(first) } else { drone.clone() };
    let near_stops = stops_near(drone, flight, cut);
    let drone = &near_stops.iter().fold(drone.clone(), |drone, &stop| drone.with_pad(stop));
    let trip = Trip { drone, ..trip };
    let mut prefix = Course::from_prefix(&flight.trajectory, cut, velocity);
    prefix.stops = near_stops;
    let (mut phase, delivers) = match flight.ending.delivers() {
        false if resumes => (Phase::Outbound, true),
        delivers => (flight.phase_at(cut), delivers),
    };
    let voxel = drone.grid().voxel_at(prefix.end().position);
    let order = flight.order_at(cut);
    let finished = |rest: Rest, caught: &[&Zone], escaped_at| {
        let Rest { course, ending, is_undecided, is_spent } = rest;
        let escapes = caught.iter().map(|zone| zone.id().clone()).collect();
        // A drone whose hold has run out is on its way for the reason that it was before.
        let has_lapsed = order != flight.order;
        Flight {
            exemption: Some(Exemption { frozen_until: cut, escapes, escaped_at }),
            zones_met: Vec::new(),
            is_spent: is_spent || (flight.is_spent && !resumes),
            paused_until: if has_lapsed { flight.paused_until } else { course.paused_until },
            stops: course.stops.clone(),
            trajectory: course.finish(),
            ending,
            is_undecided,
            ..flight.clone()
        }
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
    let lands_by = drone.mission.lands_by(flight.trajectory.start());
    let errand = Errand {
        phase,
        delivers,
        order,
        lands_by,
        has_no_plan: flight.is_restart
            && (flight.exemption.is_none() || flight.trajectory.end() > lands_by),
        is_pressed: is_pressed(trip, &flight.trajectory, cut),
    };
    if caught.is_empty() {
        let kept = order.is_none().then(|| keeping_delivery(trip, flight, cut, effort)).flatten();
        if let Some(rest) = kept.filter(|rest| errand.has_time_for(&rest.course)) {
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
            let landed = land(Trip { drone: &inside, ..trip }, &course, errand, effort).ok()?;
            let escaped_at = landed.course.end().time;
            return Some(finished(Rest { is_undecided, ..landed }, zones, escaped_at));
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
    course.stops = flight.stops.clone();
    if flight.paused_until <= arrival {
        course.paused_until = flight.paused_until;
    }
    let course = fly_to_pad(trip, &course, Phase::Return, 0.0, effort).ok()?;
    Some(Rest::new(course, Ending::Complete))
}

/// The places that a flight has stopped at or was to end at, and that it is still beside. It leaves
/// them as it would a pad.
fn stops_near(drone: &Drone, flight: &Flight, cut: SimTime) -> Vec<Point> {
    let (path, mission) = (&flight.trajectory, drone.mission);
    let reach_m = Flyable::pad_reach_m(mission.radius, drone.grid().voxel_size())
        + mission.speed * mission.speed / mission.max_accel;
    let spot =
        matches!(flight.ending, Ending::Diverted { .. }).then(|| path.position_at(path.end()));
    let mut near: Vec<_> = flight.stops.iter().copied().chain(spot).collect();
    near.retain(|stop| (stop - path.position_at(cut)).xy().norm() <= reach_m);
    near.dedup();
    near.split_off(near.len().saturating_sub(MOST_STOPS))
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

/// Whether a flight, as it stands, will be unable to stop short of a zone before it is next tried.
fn is_pressed(Trip { legs, drone }: Trip, flown: &Trajectory, cut: SimTime) -> bool {
    (0..=4).map(|step| cut + f64::from(step) * PRESSING_S / 4.0).any(|t| {
        let velocity = flown.velocity_from(flown.index_at(t));
        let start = Start { velocity, ..Start::at_rest(flown.position_at(t), t) };
        !legs.zones_in_reach(drone, start).is_empty()
            || drone.closures.passages(start.position, t).any(|(comes, _)| comes <= t + PRESSING_S)
    })
}
