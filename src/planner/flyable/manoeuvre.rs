//! Motions of bounded acceleration, and the straight lines that sample them. The lines are what
//! is tested, reserved and published, so nothing needs smoothing afterwards.

use crate::flight::Flyable;
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::drone::Body;

/// No line is shorter than this, so that rounding in its times cannot distort its velocity.
const SHORTEST_S: f64 = 0.02;
/// Manoeuvres are planned a little short of the limits, which rounding must not cross.
const USED_SHARE: f64 = 0.9995;

/// Where a drone is, and how it is moving.
#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    pub t: SimTime,
    pub position: Point,
    pub velocity: Vector,
}

/// Up to three stretches of constant acceleration, each as its final velocity and its seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manoeuvre {
    stretches: [(Vector, f64); 3],
    /// Where it ends, if that must be exact.
    target: Option<Point>,
}

impl Manoeuvre {
    /// Turns the velocity towards `wanted` and holds it, for `duration_s` in all.
    #[inline]
    pub fn steer(body: &Body, from: Vector, wanted: Vector, duration_s: f64) -> Self {
        let change = wanted - from;
        let needed_s = change.norm() / (USED_SHARE * body.mission.max_accel);
        let (reached, turn_s) = if needed_s == 0.0 {
            (from, 0.0)
        } else if needed_s + SHORTEST_S > duration_s {
            (from + change * (duration_s / needed_s).min(1.0), duration_s)
        } else {
            (wanted, needed_s.max(SHORTEST_S))
        };
        Self {
            stretches: [(reached, turn_s), (reached, duration_s - turn_s), (reached, 0.0)],
            target: None,
        }
    }

    /// The quickest way to rest.
    pub fn brake(body: &Body, from: Vector) -> Self {
        let needed_s = from.norm() / (USED_SHARE * body.mission.max_accel);
        let rest = Vector::zeros();
        Self {
            stretches: [(rest, needed_s.max(SHORTEST_S)), (rest, 0.0), (rest, 0.0)],
            target: None,
        }
    }

    /// The quickest straight line from rest to rest.
    pub fn hop(body: &Body, from: Point, to: Point) -> Self {
        let (line, accel) = (to - from, USED_SHARE * body.mission.max_accel);
        let ramp_s = (body.top_velocity(line).norm() / accel)
            .min((line.norm() / accel).sqrt())
            .max(SHORTEST_S);
        let cruise_s = body.cruise_s(line) - ramp_s;
        let cruise_s = if cruise_s > 0.0 { cruise_s.max(SHORTEST_S) } else { 0.0 };
        let peak = line / (ramp_s + cruise_s);
        Self {
            stretches: [(peak, ramp_s), (peak, cruise_s), (Vector::zeros(), ramp_s)],
            target: Some(to),
        }
    }

    /// A quick way to rest at a point, in two stretches, that takes at least `least_s`.
    pub fn stop_at(body: &Body, from: &State, to: Point, least_s: f64) -> Option<Self> {
        let (line, accel) = (to - from.position, USED_SHARE * body.mission.max_accel);
        let mut total_s = body
            .cruise_s(line)
            .max(from.velocity.norm() / accel)
            .max(least_s)
            .max(8.0 * SHORTEST_S);
        for _ in 0..60 {
            for eighths in 1..8 {
                let first_s = total_s * f64::from(eighths) / 8.0;
                let middle = (2.0 * line - from.velocity * first_s) / total_s;
                let second_s = total_s - first_s;
                if (middle - from.velocity).norm() <= accel * first_s
                    && middle.norm() <= accel * second_s
                    && body.allows(middle)
                {
                    let rest = Vector::zeros();
                    return Some(Self {
                        stretches: [(middle, first_s), (rest, second_s), (rest, 0.0)],
                        target: Some(to),
                    });
                }
            }
            total_s *= 1.05;
        }
        None
    }

    pub fn duration_s(&self) -> f64 {
        self.stretches.iter().map(|&(_, seconds)| seconds).sum()
    }

    #[inline]
    pub fn end(&self, from: &State) -> State {
        let end = self
            .stretches
            .iter()
            .fold(*from, |state, &(velocity, seconds)| state.after(velocity, seconds));
        State { position: self.target.unwrap_or(end.position), ..end }
    }

    /// Appends the corners that follow `from`, each with whether its line is at constant velocity.
    pub fn sample(&self, from: &State, corners: &mut Vec<(State, bool)>) {
        let mut state = *from;
        for &(velocity, seconds) in self.stretches.iter().filter(|&&(_, seconds)| seconds > 0.0) {
            let is_steady = velocity == state.velocity;
            let lines =
                if is_steady { 1.0 } else { (seconds / (USED_SHARE * Flyable::STEP_S)).ceil() };
            for line in 1..lines as u32 {
                let share = f64::from(line) / lines;
                corners.push((
                    state.after(state.velocity.lerp(&velocity, share), seconds * share),
                    false,
                ));
            }
            state = state.after(velocity, seconds);
            corners.push((state, is_steady));
        }
        if let Some((last, _)) = corners.last_mut() {
            last.position = self.target.unwrap_or(last.position);
        }
    }
}

impl State {
    #[inline]
    fn after(&self, velocity: Vector, seconds: f64) -> Self {
        Self {
            t: self.t + seconds,
            position: self.position + (self.velocity + velocity) * (0.5 * seconds),
            velocity,
        }
    }
}
