//! The daemon's own clock, for a simulator that has none.

use std::time::{Instant, SystemTime};

use dtapp::geometry::SimTime;

/// Real seconds since the last reset. It is steady, whatever is done to the system's date.
#[derive(Clone, Copy)]
pub(super) struct WallClock {
    at: Instant,
    t: SimTime,
    zero_s: f64,
}

impl WallClock {
    /// A clock that reads `t` now.
    pub fn new(t: SimTime) -> Self {
        Self { at: Instant::now(), t, zero_s: unix_time().as_secs_f64() - t.0 }
    }

    /// The clock of a stored run that had got to `t`. The drones flew on while the daemon was down,
    /// so that time counts, if it is known when the run began.
    pub fn resume(t: SimTime, zero_s: Option<f64>) -> Self {
        Self::new(zero_s.map_or(t, |zero_s| t.max(SimTime(unix_time().as_secs_f64() - zero_s))))
    }

    pub fn now(&self) -> SimTime {
        self.t + self.at.elapsed().as_secs_f64()
    }

    /// The Unix time at which it read 0.
    pub fn zero_s(&self) -> f64 {
        self.zero_s
    }
}

/// The time since 1970.
pub(super) fn unix_time() -> std::time::Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}
