//! A point mass under a tracking controller.

use dtapp::geometry::{Point, Vector};

use super::faults::Upset;
use crate::judge::{Fix, position_at};

/// The controller asks for this much speed for each metre of error, and this much acceleration for
/// each m/s. That is a critically damped PD controller with a time constant of half a second.
const POSITION_GAIN: f64 = 1.0;
const VELOCITY_GAIN: f64 = 4.0;
/// To catch up, it can exceed the limits of its mission by these factors.
const SPARE_SPEED: f64 = 1.2;
const SPARE_ACCEL: f64 = 1.5;
/// The plan's velocity and acceleration are taken from its positions this long before and after.
const SMOOTHING_S: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(super) struct Airframe {
    pub position: Point,
    pub velocity: Vector,
    /// The limits that its mission declares.
    pub speed: f64,
    pub max_accel: f64,
}

impl Airframe {
    /// Follows a plan for a short step that starts at `t`.
    pub fn step(&mut self, plan: &[Fix], (t, step_s): (f64, f64), upset: Upset) {
        let [before, now, after] =
            [-1.0, 0.0, 1.0].map(|side| position_at(plan, t + side * SMOOTHING_S));
        // A plan that starts in the air has no past.
        let before = if t - SMOOTHING_S < plan[0].t { now - (after - now) } else { before };
        let planned = (after - before) / (2.0 * SMOOTHING_S);
        let turning = ((after - now) - (now - before)) / (SMOOTHING_S * SMOOTHING_S);

        let wanted = planned + (now + upset.push - self.position) * POSITION_GAIN;
        let most = self.speed * upset.speed_share.unwrap_or(SPARE_SPEED);
        let ahead = if wanted.norm() < most { turning } else { Vector::zeros() };
        let accel = ahead + (wanted.cap_magnitude(most) - self.velocity) * VELOCITY_GAIN;
        let change = accel.cap_magnitude(SPARE_ACCEL * self.max_accel) * step_s;
        self.position += (self.velocity + 0.5 * change) * step_s;
        self.velocity += change;
    }
}
