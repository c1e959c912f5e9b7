//! The inverse of the scene's position controller: the target that makes a drone follow a flight.
//!
//! Horizontally the controller is two proportional loops of gain K, so that
//! `a = K (K (target − p) − v) − drag`. Vertically it asks for a speed of `0.5 (target − p)`.

use dtapp::geometry::{Point, Vector};

use crate::motion::Motion;
use crate::wire::{Frame, TrajectoryMessage, Xyz};

const ALTITUDE_GAIN: f64 = 0.5;
/// In 1/s and kg/m.
const LINEAR_DRAG: f64 = 0.1;
const QUADRATIC_DRAG: f64 = 0.4;
/// The controller takes any lower target for an order to land.
const LOWEST_HOVER_M: f64 = 0.5;
/// A target holds for up to 0.1 s, so it is aimed at the middle of that.
const AHEAD_S: f64 = 0.05;
/// The speed limit leaves this much for making up lost ground.
const SPARE_SPEED: f64 = 2.0;

pub struct Controller {
    gain: f64,
    mass_kg: f64,
}

/// A target in Unity's frame, and the speed that the drone may use on the way.
pub struct Setpoint {
    pub target: Xyz,
    pub speed: f64,
}

impl Controller {
    /// A drone that the stock scene does not change has the defaults of its scripts.
    pub fn of(drone: &str) -> Self {
        match drone {
            "drone002Camera" => Self { gain: 1.0, mass_kg: 12.0 },
            _ => Self { gain: 1.5, mass_kg: 8.0 },
        }
    }

    /// `flight` has waypoints, in `frame`.
    pub fn setpoint(&self, flight: &TrajectoryMessage, frame: Frame, t: f64) -> Setpoint {
        let Motion { position: now, velocity, acceleration } =
            Motion::along(|t| position(flight, frame, t), t + AHEAD_S);
        let drag = velocity * (LINEAR_DRAG + QUADRATIC_DRAG * velocity.norm() / self.mass_kg);
        let lead = (velocity / self.gain + (acceleration + drag) / self.gain.powi(2)).xy();

        let mut target = now + Vector::new(lead.x, lead.y, velocity.z / ALTITUDE_GAIN);
        let is_grounded = now.z < LOWEST_HOVER_M && velocity.z <= 0.0;
        if !is_grounded && (0.0..LOWEST_HOVER_M).contains(&target.z) {
            target.z = LOWEST_HOVER_M;
        }
        let speed = (self.gain * lead.norm()).max(velocity.z.abs()) + SPARE_SPEED;
        Setpoint { target: Frame::Unity.point(target), speed }
    }
}

fn position(flight: &TrajectoryMessage, frame: Frame, t: f64) -> Point {
    let from = &flight.waypoints[flight.waypoints.partition_point(|w| w.t <= t).saturating_sub(1)];
    frame.to_enu(from.position) + frame.to_enu(from.velocity).coords * (t - from.t).max(0.0)
}
