//! Rule 8: a flight starts and ends at rest, and its velocity changes only so fast. One that
//! starts where a drone has strayed to starts with the velocity that the drone had.

use super::Fault;
use crate::flight::{Flight, Flyable};
use crate::geometry::{SimTime, Vector};

/// What is put down to rounding in a velocity, in m/s.
const TOLERANCE: f64 = 2e-3;

/// The change of velocity at a waypoint is spread over half of the line on each side, and no line
/// counts for more than the longest that may sample a curve.
pub(super) fn faults(flight: &Flight, rules: &Flyable) -> impl Iterator<Item = (SimTime, Fault)> {
    let (trajectory, max_accel) = (&flight.trajectory, flight.mission.max_accel);
    let waypoints = trajectory.waypoints();
    let (mut too_hard, mut too_steep) = (None, None);
    let first = if flight.is_restart { trajectory.velocity_from(0) } else { Vector::zeros() };
    let (mut before, mut before_s) = (first, Flyable::STEP_S);
    for (index, waypoint) in waypoints.iter().enumerate() {
        let after = trajectory.velocity_from(index);
        let after_s = waypoints
            .get(index + 1)
            .map_or(Flyable::STEP_S, |next| (next.t - waypoint.t).min(Flyable::STEP_S));
        let (change, over_s) = ((after - before).norm(), 0.5 * (before_s + after_s));
        if change > max_accel * over_s + TOLERANCE {
            too_hard.get_or_insert((waypoint.t, Fault::Acceleration(change / over_s)));
        }
        if after.z > rules.max_climb + TOLERANCE || -after.z > rules.max_descent + TOLERANCE {
            too_steep.get_or_insert((waypoint.t, Fault::TooSteep(after.z.abs())));
        }
        (before, before_s) = (after, after_s);
    }
    too_hard.into_iter().chain(too_steep)
}
