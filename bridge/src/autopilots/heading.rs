//! The heading of a vehicle: towards its level velocity, at a bounded rate.

use std::f64::consts::{PI, TAU};

use dtapp::geometry::Vector;

/// In radians a second. Both autopilots turn faster.
const TURN_RATE: f64 = 0.75;
/// Less level speed than this, in m/s, is the drift of a hover or of a climb.
const LEAST_SPEED: f64 = 0.5;

/// Radians from north, and the time at which that was.
#[derive(Clone, Copy, Default)]
pub struct Heading {
    pub yaw: f64,
    pub t: f64,
}

impl Heading {
    /// Turns the shorter way towards an ENU velocity, until `t`.
    pub fn turn(&mut self, velocity: Vector, t: f64) {
        let most = TURN_RATE * (t - std::mem::replace(&mut self.t, t)).max(0.0);
        let wrapped = |angle: f64| (angle + PI).rem_euclid(TAU) - PI;
        let has_way = velocity.xy().norm() >= LEAST_SPEED;
        let angle = if has_way { wrapped(velocity.x.atan2(velocity.y) - self.yaw) } else { 0.0 };
        self.yaw = wrapped(self.yaw + angle.clamp(-most, most));
    }
}
