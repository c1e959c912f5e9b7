use super::{Point, SimTime, Vector};

/// Motion at constant velocity from `start` to `end`, both included.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub from: Point,
    pub velocity: Vector,
    pub start: SimTime,
    pub end: SimTime,
}

impl Segment {
    /// The motion from `from` to `to`. It must take some time.
    pub fn between(from: Point, to: Point, start: SimTime, end: SimTime) -> Self {
        let velocity = (to - from) / (end - start);
        Self { from, velocity, start, end }
    }

    /// Staying at one point. `end` may be [`SimTime::NEVER`].
    pub fn hover(at: Point, start: SimTime, end: SimTime) -> Self {
        Self { from: at, velocity: Vector::zeros(), start, end }
    }

    pub fn at(&self, t: SimTime) -> Point {
        self.from + self.velocity * (t - self.start)
    }

    pub fn duration_s(&self) -> f64 {
        self.end - self.start
    }
}
