//! Ways for a moving drone to come to rest, wherever that may be.

use super::manoeuvre::{Manoeuvre, State};
use crate::airspace::moves::{ALL, Direction};
use crate::geometry::{Segment, Vector};
use crate::planner::drone::{Body, Drone, Leg, Start};

/// A swerve lasts these shares of the time that it takes to brake.
const SWERVES: [f64; 3] = [0.25, 0.5, 1.0];
/// No manoeuvre is shorter than this.
const SHORTEST_S: f64 = 0.1;

/// Braking at once, and braking after a swerve in each of the 26 directions: those that meet no
/// obstacle, zone or hard traffic, the cheapest first.
pub(super) fn halts(drone: &Drone, body: &Body, start: Start) -> Vec<Leg> {
    let accel = body.mission.max_accel;
    let from = State { t: start.time, position: start.position, velocity: start.velocity };
    let swerves = Direction::each(ALL & !Direction::STAY.bit()).flat_map(|direction| {
        let towards = Vector::from(direction.offsets().map(f64::from)).normalize();
        SWERVES.map(|share| {
            let swerve_s = (share * from.velocity.norm() / accel).max(SHORTEST_S);
            let wanted = from.velocity + towards * (accel * swerve_s);
            let wanted = wanted.cap_magnitude(body.top_velocity(wanted).norm());
            Some(Manoeuvre::steer(body, from.velocity, wanted, swerve_s))
        })
    });
    let mut found = Vec::new();
    for swerve in [None].into_iter().chain(swerves) {
        let mut states = vec![(from, false)];
        swerve.inspect(|swerve| swerve.sample(&from, &mut states));
        let (last, _) = states[states.len() - 1];
        Manoeuvre::brake(body, last.velocity).sample(&last, &mut states);
        let leg = Leg { corners: states.iter().map(|(at, _)| (at.t, at.position)).collect() };
        if let Some(conflicts) = conflicts(drone, body, &leg) {
            found.push((conflicts, leg));
        }
    }
    found
        .sort_by(|(a, one), (b, other)| a.cmp(b).then(one.end().time.total_cmp(&other.end().time)));
    found.into_iter().map(|(_, leg)| leg).collect()
}

/// The soft conflicts of a leg, or `None` if it cannot be flown.
fn conflicts(drone: &Drone, body: &Body, leg: &Leg) -> Option<u16> {
    leg.corners.windows(2).try_fold(0, |count: u16, pair| {
        let ((start, from), (end, to)) = (pair[0], pair[1]);
        let line = Segment::between(from, to, start, end);
        if !body.clears_obstacles(from, to)
            || body.zone_obstruction(&drone.closures, &line).is_some()
        {
            return None;
        }
        let added = drone.traffic.obstruction(&line, false).map_or(Some(0), |met| met.conflicts)?;
        Some(count.saturating_add(added))
    })
}
