use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Sub};

/// An instant on the simulator's clock, in seconds. Durations are plain `f64` seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct SimTime(pub f64);

impl SimTime {
    /// The start of a run.
    pub const ZERO: Self = Self(0.0);
    /// Later than every instant: the end of a zone that lasts until it is cancelled.
    pub const NEVER: Self = Self(f64::INFINITY);
    /// The latest time that an input may name. It admits Unix time stamps, and an `f64` still
    /// resolves half a microsecond there.
    pub const LIMIT: Self = Self(4e9);

    /// The earlier of two instants.
    #[must_use]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    /// The later of two instants.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// Whether this is a real instant, unlike [`SimTime::NEVER`].
    pub fn is_finite(self) -> bool {
        self.0.is_finite()
    }

    /// A total order, for sorting.
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl Add<f64> for SimTime {
    type Output = Self;
    fn add(self, seconds: f64) -> Self {
        Self(self.0 + seconds)
    }
}

impl Sub<f64> for SimTime {
    type Output = Self;
    fn sub(self, seconds: f64) -> Self {
        Self(self.0 - seconds)
    }
}

impl Sub for SimTime {
    type Output = f64;
    fn sub(self, earlier: Self) -> f64 {
        self.0 - earlier.0
    }
}

impl fmt::Display for SimTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} s", self.0)
    }
}
