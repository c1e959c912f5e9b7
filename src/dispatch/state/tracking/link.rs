//! Whether a drone's reports are still coming.

use crate::geometry::SimTime;

/// Fewer reports than this are no stream, and are not missed when they stop.
const LEAST_REPORTS: u32 = 5;
/// A link is silent after this many seconds, or this many of its usual gaps if that is longer.
const SILENCE_S: f64 = 2.0;
const SILENCE_GAPS: f64 = 5.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub heard_at: SimTime,
    reports: u32,
    usual_gap_s: f64,
}

impl Link {
    pub fn new(now: SimTime) -> Self {
        Self { heard_at: now, reports: 0, usual_gap_s: 0.0 }
    }

    pub fn note(&mut self, now: SimTime) {
        if self.reports > 0 {
            let weight = f64::from(self.reports.min(LEAST_REPORTS));
            self.usual_gap_s += (now - self.heard_at - self.usual_gap_s) / weight;
        }
        (self.heard_at, self.reports) = (now, self.reports.saturating_add(1));
    }

    pub fn is_stream(&self) -> bool {
        self.reports >= LEAST_REPORTS
    }

    /// The time after which it counts as silent.
    pub fn silent_from(&self) -> SimTime {
        self.heard_at + SILENCE_S.max(SILENCE_GAPS * self.usual_gap_s)
    }
}
