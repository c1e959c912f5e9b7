//! A published trajectory, sampled with none of the daemon's geometry.

use serde_json::Value;

pub type Point = [f64; 3];

pub const BUFFER_M: f64 = 0.5;
pub const TICK_S: f64 = 0.5;
/// Positions are judged this many times in a tick: every 10 cm at 5 m/s.
const SAMPLES: u32 = 25;
/// How far beyond a rule's limit a sampled flight may seem to be, though it reaches the limit.
pub const SAMPLING_SLACK_M: f64 = 0.3;

pub fn coordinates(point: &Value) -> Point {
    ["x", "y", "z"].map(|axis| point[axis].as_f64().unwrap())
}

pub fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)).sqrt()
}

pub fn samples(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (1..)
        .map(move |n| from + f64::from(n) * TICK_S / f64::from(SAMPLES))
        .take_while(move |&t| t <= to + 1e-9)
}

#[derive(Clone)]
pub struct Flight {
    pub radius: f64,
    pub waypoints: Vec<(f64, Point)>,
}

impl Flight {
    pub fn new(message: &Value) -> Self {
        let waypoints = message["waypoints"].as_array().unwrap().iter();
        let waypoints = waypoints.map(|w| (w["t"].as_f64().unwrap(), coordinates(&w["position"])));
        Self { radius: message["radius"].as_f64().unwrap(), waypoints: waypoints.collect() }
    }

    /// Where it is, if it is in the air.
    pub fn at(&self, t: f64) -> Option<Point> {
        let next = self.waypoints.partition_point(|waypoint| waypoint.0 < t);
        let (&(t0, a), &(t1, b)) =
            (&self.waypoints[next.checked_sub(1)?], self.waypoints.get(next)?);
        Some([0, 1, 2].map(|i| a[i] + (b[i] - a[i]) * (t - t0) / (t1 - t0)))
    }

    pub fn start(&self) -> f64 {
        self.waypoints[0].0
    }

    pub fn end(&self) -> f64 {
        self.waypoints.last().unwrap().0
    }

    pub fn comes_near(&self, other: &Self, from: f64) -> bool {
        let limit = self.radius + other.radius + BUFFER_M + SAMPLING_SLACK_M;
        samples(from, self.end())
            .any(|t| self.at(t).zip(other.at(t)).is_some_and(|(a, b)| distance(a, b) < limit))
    }
}
