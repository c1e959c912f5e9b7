//! Replanning a drone that is in the air, from the end of its frozen prefix.

use super::course::Course;
use super::leg::{leg_to, leg_to_pad};
use super::pilot::Pilot;
use super::round_trip::way_home;
use super::sfipp::{Failure, Goal};
use super::{Effort, TIME_MARGIN_S};
use crate::airspace::{Grid, Zone};
use crate::flight::{Ending, Flight, Leeway, Phase, Trajectory};
use crate::geometry::{SimTime, Vector};

/// How often to try for a later delivery when there is no way out after the dwell.
const DELIVERY_RETRIES: usize = 3;

/// Plans the rest of a flight: the mission if it can be done, or else the way home, or else the
/// way down. A drone that zones have caught leaves them first. `None` means that it is trapped.
/// One that has given up its delivery takes it up again only if it `resumes`.
pub(super) fn replan_in_flight(
    pilot: &Pilot,
    flight: &Flight,
    resumes: bool,
    effort: &mut Effort,
) -> Option<Flight> {
    let (cut, velocity) = match &pilot.body {
        Some(body) => body.cut(pilot, &flight.trajectory)?,
        None => (
            cut_time(&flight.trajectory, pilot.context.frozen_until, pilot.grid())?,
            Vector::zeros(),
        ),
    };
    let pilot = &flight.restart.map_or_else(
        || pilot.clone(),
        |_| pilot.with_footing(flight.trajectory.waypoints()[0].position),
    );
    let mut prefix = Course::from_prefix(&flight.trajectory, cut, velocity);
    let (mut phase, delivers) = match flight.ending.delivers() {
        false if resumes => (Phase::Outbound, true),
        delivers => (flight.phase_at(cut), delivers),
    };
    let voxel = pilot.grid().voxel_at(prefix.end().position);
    let finished = |(course, ending): (Course, Ending), caught: &[&Zone], escaped_at| {
        let escapes = caught.iter().map(|zone| zone.id().clone()).collect();
        let leeway = Some(Leeway { frozen_until: cut, escapes, escaped_at });
        let (mission, restart) = (flight.mission.clone(), flight.restart);
        Flight { mission, trajectory: course.finish(), ending, leeway, restart }
    };

    let holding: Vec<_> = pilot.closures.holding(voxel, cut).collect();
    let closes_first =
        |zone: &&Zone| zone.start() <= cut + zone.depth(voxel, pilot.grid()) * pilot.voxel_s();
    let caught: Vec<_> = holding.iter().copied().filter(closes_first).collect();
    if caught.is_empty()
        && let Some(rest) = carry_on(pilot, flight, &prefix, (phase, delivers), effort)
    {
        return Some(finished(rest, &[], cut));
    }

    // A drone's own pad is exempt, so it ends its dwell there before it leaves any zone.
    if phase == Phase::Dwell && delivers {
        prefix.dwell_until(flight.trajectory.delivery_time() + pilot.mission.stay_s());
        phase = Phase::Return;
    }
    // The fewest zones first; all of them only for a drone that other zones wall in.
    let in_reach = match &pilot.body {
        Some(body) => body.zones_in_reach(&pilot.closures, prefix.end()),
        None => holding,
    };
    let mut excused = vec![caught, in_reach, pilot.closures.zones.clone()];
    excused.dedup_by_key(|zones| zones.len());
    for zones in excused.iter().filter(|zones| !zones.is_empty()) {
        let mut inside = pilot.clone();
        inside.closures.zones.retain(|zone| !zones.iter().any(|caught| caught.id() == zone.id()));
        let mut course = prefix.clone();
        if let Ok(escape) = leg_to(&inside, course.end(), Goal::Outside(zones), effort) {
            let escaped_at = escape.end().time;
            course.fly(&escape, phase);
            if let Some(rest) = carry_on(pilot, flight, &course, (phase, delivers), effort) {
                return Some(finished(rest, zones, escaped_at));
            }
        } else if zones.iter().any(|zone| zone.depth(voxel, pilot.grid()).is_infinite())
            || zones.len() == pilot.closures.zones.len()
        {
            // There is no way out but down.
            let landed = land(&inside, course, effort).ok()?;
            let escaped_at = landed.end().time;
            let delivered = delivers && phase != Phase::Outbound;
            return Some(finished((landed, Ending::Diverted { delivered }), zones, escaped_at));
        }
    }
    None
}

/// The first instant from `t` on at which a flight can be cut cleanly: not so near a waypoint
/// that a sliver is left, and not on a voxel's face, where the drone is in two voxels at once.
fn cut_time(trajectory: &Trajectory, t: SimTime, grid: &Grid) -> Option<SimTime> {
    let is_clean = |&t: &SimTime| {
        let index = trajectory.index_at(t);
        let since_waypoint_s = t - trajectory.waypoints()[index].t;
        let velocity = trajectory.velocity_from(index);
        let at = grid.in_voxels(trajectory.position_at(t));
        let crosses_face =
            |axis: usize| velocity[axis] != 0.0 && (at[axis] - at[axis].round()).abs() > 0.5 - 1e-5;
        (since_waypoint_s == 0.0 || since_waypoint_s > 0.1 * TIME_MARGIN_S)
            && !(0..3).any(crosses_face)
    };
    (0..1000)
        .map(|nudges| t + f64::from(nudges) * TIME_MARGIN_S)
        .find(is_clean)
        .filter(|&cut| cut < trajectory.end())
}

/// The best ending that can still be flown from the end of a course.
fn carry_on(
    pilot: &Pilot,
    flight: &Flight,
    course: &Course,
    (phase, delivers): (Phase, bool),
    effort: &mut Effort,
) -> Option<(Course, Ending)> {
    let mut course = course.clone();
    let mut ending = Ending::Aborted;
    match phase {
        Phase::Outbound if delivers => {
            if let Some(complete) = deliver(pilot, &course, effort) {
                return Some((complete, Ending::Complete));
            }
        }
        Phase::Dwell if delivers => {
            course.dwell_until(flight.trajectory.delivery_time() + pilot.mission.stay_s());
            ending = Ending::Complete;
        }
        Phase::Return | Phase::Divert if delivers => ending = Ending::Complete,
        _ => {}
    }
    match way_home(pilot, &course, effort) {
        Ok(home) => course.fly(&home, Phase::Return),
        Err(_) => {
            return Some((
                land(pilot, course, effort).ok()?,
                Ending::Diverted { delivered: ending.delivers() },
            ));
        }
    }
    Some((course, ending))
}

/// The rest of the outbound leg, the dwell and the return.
fn deliver(pilot: &Pilot, prefix: &Course, effort: &mut Effort) -> Option<Course> {
    let mission = pilot.mission;
    let mut stay_s = mission.stay_s();
    for _ in 0..=DELIVERY_RETRIES {
        let mut course = prefix.clone();
        course.fly(
            &leg_to_pad(pilot, prefix.end(), mission.destination, stay_s, effort).ok()?,
            Phase::Outbound,
        );
        if mission.one_way {
            return Some(course);
        }
        course.dwell_until(course.end().time + mission.dwell);
        if let Ok(home) = way_home(pilot, &course, effort) {
            course.fly(&home, Phase::Return);
            return Some(course);
        }
        // Ask for a window with room to wait in.
        stay_s = 2.0 * stay_s + 5.0;
    }
    None
}

fn land(pilot: &Pilot, mut course: Course, effort: &mut Effort) -> Result<Course, Failure> {
    course.fly(&leg_to(pilot, course.end(), Goal::Surface, effort)?, Phase::Divert);
    Ok(course)
}
