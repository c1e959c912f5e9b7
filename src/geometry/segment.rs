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

    /// The same with every height divided by `downwash`, so that what two drones keep clear between
    /// them is a sphere.
    #[inline]
    pub fn flattened(mut self, downwash: f64) -> Self {
        self.from.z /= downwash;
        self.velocity.z /= downwash;
        self
    }

    /// The part from `t` on, if there is one.
    pub fn since(self, t: SimTime) -> Option<Self> {
        let start = self.start.max(t);
        (start <= self.end).then(|| Self { from: self.at(start), start, ..self })
    }

    /// How near it comes to another motion, if the two share any time.
    pub fn least_distance(&self, other: &Self) -> Option<f64> {
        let (start, end) = (self.start.max(other.start), self.end.min(other.end));
        let (offset, rate) = (self.at(start) - other.at(start), self.velocity - other.velocity);
        let nearest_s = -offset.dot(&rate) / rate.norm_squared().max(f64::MIN_POSITIVE);
        (start <= end).then(|| (offset + rate * nearest_s.clamp(0.0, end - start)).norm())
    }

    pub fn duration_s(&self) -> f64 {
        self.end - self.start
    }
}
