//! Replanning a drone that is in the air, from the end of its frozen prefix.

use super::Trip;
use super::course::Course;
use super::round_trip::way_home;
use crate::airspace::Zone;
use crate::flight::{Ending, Exemption, Flight, Phase};
use crate::planner::Effort;
use crate::planner::drone::{Failure, Goal};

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
    let drone = &flight.restart.map_or_else(
        || drone.clone(),
        |_| drone.with_pad(flight.trajectory.waypoints()[0].position),
    );
    let trip = Trip { drone, ..trip };
    let mut prefix = Course::from_prefix(&flight.trajectory, cut, velocity);
    let (mut phase, delivers) = match flight.ending.delivers() {
        false if resumes => (Phase::Outbound, true),
        delivers => (flight.phase_at(cut), delivers),
    };
    let voxel = drone.grid().voxel_at(prefix.end().position);
    let finished = |(course, ending): (Course, Ending), caught: &[&Zone], escaped_at| {
        let escapes = caught.iter().map(|zone| zone.id().clone()).collect();
        let exemption = Some(Exemption { frozen_until: cut, escapes, escaped_at });
        let (mission, restart) = (flight.mission.clone(), flight.restart);
        Flight { mission, trajectory: course.finish(), ending, exemption, restart }
    };

    let holding: Vec<_> = drone.closures.holding(voxel, cut).collect();
    let closes_first =
        |zone: &&Zone| zone.start() <= cut + zone.depth(voxel, drone.grid()) * drone.voxel_s();
    let caught: Vec<_> = holding.iter().copied().filter(closes_first).collect();
    // A drone's own pad is exempt, so it ends its dwell there before it leaves any zone.
    if phase == Phase::Dwell && delivers {
        prefix.dwell_until(flight.trajectory.delivery_time() + drone.mission.stay_s());
        phase = Phase::Return;
    }
    if caught.is_empty()
        && let Some(rest) = carry_on(trip, &prefix, (phase, delivers), effort)
    {
        return Some(finished(rest, &[], cut));
    }

    // The fewest zones first; all of them only for a drone that other zones wall in.
    let in_reach = legs.zones_in_reach(drone, prefix.end());
    let mut excused = vec![caught, in_reach, drone.closures.zones.clone()];
    excused.dedup_by_key(|zones| zones.len());
    for zones in excused.iter().filter(|zones| !zones.is_empty()) {
        let mut inside = drone.clone();
        inside.closures.zones.retain(|zone| !zones.iter().any(|caught| caught.id() == zone.id()));
        let mut course = prefix.clone();
        if let Ok(escape) = legs.find(&inside, course.end(), Goal::Outside(zones), effort) {
            let escaped_at = escape.end().time;
            course.fly(&escape, phase);
            if let Some(rest) = carry_on(trip, &course, (phase, delivers), effort) {
                return Some(finished(rest, zones, escaped_at));
            }
        } else if zones.iter().any(|zone| zone.depth(voxel, drone.grid()).is_infinite())
            || zones.len() == drone.closures.zones.len()
        {
            // There is no way out but down.
            let landed = land(Trip { drone: &inside, ..trip }, course, effort).ok()?;
            let escaped_at = landed.end().time;
            let delivered = delivers && phase != Phase::Outbound;
            return Some(finished((landed, Ending::Diverted { delivered }), zones, escaped_at));
        }
    }
    None
}

/// The best ending that can still be flown from the end of a course.
fn carry_on(
    trip: Trip,
    course: &Course,
    (phase, delivers): (Phase, bool),
    effort: &mut Effort,
) -> Option<(Course, Ending)> {
    let mut course = course.clone();
    let mut ending = Ending::Aborted;
    match phase {
        Phase::Outbound if delivers => {
            if let Some(complete) = deliver(trip, &course, effort) {
                return Some((complete, Ending::Complete));
            }
        }
        Phase::Return | Phase::Divert if delivers => ending = Ending::Complete,
        _ => {}
    }
    match way_home(trip, &course, effort) {
        Ok(home) => course.fly(&home, Phase::Return),
        Err(_) => {
            return Some((
                land(trip, course, effort).ok()?,
                Ending::Diverted { delivered: ending.delivers() },
            ));
        }
    }
    Some((course, ending))
}

/// The rest of the outbound leg, the dwell and the return.
fn deliver(
    trip @ Trip { legs, drone }: Trip,
    prefix: &Course,
    effort: &mut Effort,
) -> Option<Course> {
    let mission = drone.mission;
    let mut stay_s = mission.stay_s();
    for _ in 0..=DELIVERY_RETRIES {
        let mut course = prefix.clone();
        course.fly(
            &legs.to_pad(drone, prefix.end(), mission.destination, stay_s, effort).ok()?,
            Phase::Outbound,
        );
        if mission.one_way {
            return Some(course);
        }
        course.dwell_until(course.end().time + mission.dwell);
        if let Ok(home) = way_home(trip, &course, effort) {
            course.fly(&home, Phase::Return);
            return Some(course);
        }
        // Ask for a window with room to wait in.
        stay_s = 2.0 * stay_s + 5.0;
    }
    None
}

fn land(
    Trip { legs, drone }: Trip,
    mut course: Course,
    effort: &mut Effort,
) -> Result<Course, Failure> {
    course.fly(&legs.find(drone, course.end(), Goal::Surface, effort)?, Phase::Divert);
    Ok(course)
}
