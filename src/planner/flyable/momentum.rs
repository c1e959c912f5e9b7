//! What a moving drone can do before it turns onto a new route: keep to its old one, or stop.

use super::path::{Sample, State};
use super::profile::{SHORTEST_S, USED_SHARE};
use crate::airspace::moves::{ALL, Direction};
use crate::flight::{Flyable, Trajectory};
use crate::geometry::{SimTime, Vector};
use crate::planner::drone::{Body, Start, coincide};

/// A swerve lasts these shares of the time that it takes to brake.
const SWERVES: [f64; 3] = [0.25, 0.5, 1.0];
/// A drone keeps to its old route for these multiples of that time.
const CARRYING_ON: [f64; 4] = [0.5, 1.0, 2.0, 4.0];

/// The start of a leg, up to where its route begins.
#[derive(Clone)]
pub(super) struct Opening {
    pub samples: Vec<Sample>,
    pub velocity: Vector,
}

impl Opening {
    /// The route begins at once.
    pub fn none(start: Start) -> Self {
        Self {
            samples: vec![Sample { after_s: 0.0, position: start.position, along_m: 0.0 }],
            velocity: start.velocity,
        }
    }

    pub fn end(&self) -> (f64, State) {
        let last = self.samples[self.samples.len() - 1];
        (last.after_s, State { position: last.position, velocity: self.velocity })
    }

    /// The same, followed by the quickest change to a velocity.
    fn then(mut self, body: &Body, wanted: Vector) -> Self {
        let ((begins_s, from), change) = (self.end(), wanted - self.velocity);
        let seconds = (change.norm() / (USED_SHARE * body.mission.max_accel)).max(SHORTEST_S);
        let lines = (seconds / (USED_SHARE * Flyable::STEP_S)).ceil();
        self.samples.extend((1..=lines as u32).map(|line| {
            let share = f64::from(line) / lines;
            let position =
                from.position + (from.velocity + change * (0.5 * share)) * (share * seconds);
            Sample { after_s: begins_s + share * seconds, position, along_m: 0.0 }
        }));
        Self { velocity: wanted, ..self }
    }

    pub fn braking(body: &Body, start: Start) -> Self {
        Self::none(start).then(body, Vector::zeros())
    }

    /// A swerve in each of the 26 directions, and a stop after it.
    pub fn swerves(body: &Body, start: Start) -> impl Iterator<Item = Self> {
        SWERVES.into_iter().flat_map(move |share| {
            Direction::each(ALL).map(move |direction| {
                let towards = Vector::from(direction.offsets().map(f64::from)).normalize();
                let wanted = start.velocity + towards * (share * start.velocity.norm());
                let limit =
                    wanted.try_normalize(0.0).map_or(0.0, |heading| body.top_speed(heading));
                Self::none(start)
                    .then(body, wanted.cap_magnitude(limit))
                    .then(body, Vector::zeros())
            })
        })
    }

    /// More and more of the trajectory that the drone is on, up to its next stop. That is known to
    /// fit, where a turn at speed may not.
    pub fn carrying_on(body: &Body, start: Start, flown: &Trajectory) -> Vec<Self> {
        let (mut opening, mut found) = (Self::none(start), Vec::new());
        if !coincide(flown.position_at(start.time), start.position) {
            return found;
        }
        for (index, waypoint) in
            flown.waypoints().iter().enumerate().skip(flown.index_at(start.time) + 1)
        {
            // The line on which a straying drone is taken to coast has no proper end.
            if waypoint.t == flown.end() && velocity_at(body, flown, index) != Vector::zeros() {
                break;
            }
            let after_s = waypoint.t - start.time;
            opening.samples.push(Sample { after_s, position: waypoint.position, along_m: 0.0 });
            opening.velocity = velocity_at(body, flown, index);
            let stops = opening.velocity == Vector::zeros();
            if stops || after_s >= CARRYING_ON[found.len()] * body.tuning.braking_s {
                found.push(opening.clone());
            }
            if stops || found.len() == CARRYING_ON.len() {
                break;
            }
        }
        found
    }
}

/// The first time from `frozen_until` on at which a flight can go on in another way, and its
/// velocity then. A line that samples a curve is flown to its end, or two changes of velocity would
/// bunch.
pub(super) fn first_cut(
    body: &Body,
    flown: &Trajectory,
    frozen_until: SimTime,
) -> Option<(SimTime, Vector)> {
    let (waypoints, index) = (flown.waypoints(), flown.index_at(frozen_until));
    let end = waypoints.get(index + 1)?.t;
    let within = frozen_until.max(waypoints[index].t + Flyable::STEP_S);
    Some(if within + Flyable::STEP_S <= end {
        (within, flown.velocity_from(index))
    } else {
        (end, velocity_at(body, flown, index + 1))
    })
}

/// The velocity, at a waypoint after the first, of the curve that the lines sample.
pub(super) fn velocity_at(body: &Body, flown: &Trajectory, index: usize) -> Vector {
    let waypoints = flown.waypoints();
    let (before, after) = (flown.velocity_from(index - 1), flown.velocity_from(index));
    let before_s = (waypoints[index].t - waypoints[index - 1].t).min(Flyable::STEP_S);
    let after_s = waypoints
        .get(index + 1)
        .map_or(Flyable::STEP_S, |next| (next.t - waypoints[index].t).min(Flyable::STEP_S));
    let can_stop_in = |velocity: Vector, seconds: f64| {
        velocity.norm() <= 0.5 * body.mission.max_accel * seconds + 1e-4
    };
    if can_stop_in(before, before_s) && can_stop_in(after, after_s) {
        Vector::zeros()
    } else {
        before.lerp(&after, before_s / (before_s + after_s))
    }
}
