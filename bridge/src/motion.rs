//! What a position controller is fed: a position with its first two derivatives.

use dtapp::geometry::{Point, Vector};

/// In ENU.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    pub position: Point,
    pub velocity: Vector,
    pub acceleration: Vector,
}

impl Motion {
    /// Velocity and acceleration are taken over this long to each side, which is the spacing of
    /// waypoints on a curve. It stays within the default lead of a revision.
    pub const WINDOW_S: f64 = 0.25;

    pub fn at_rest(position: Point) -> Self {
        Self { position, velocity: Vector::zeros(), acceleration: Vector::zeros() }
    }

    /// The motion at `t` of something whose position is known at every time.
    pub fn along(position_at: impl Fn(f64) -> Point, t: f64) -> Self {
        let [before, position, after] =
            [-Self::WINDOW_S, 0.0, Self::WINDOW_S].map(|offset| position_at(t + offset));
        Self {
            position,
            velocity: (after - before) / (2.0 * Self::WINDOW_S),
            acceleration: ((after - position) - (position - before)) / Self::WINDOW_S.powi(2),
        }
    }
}
