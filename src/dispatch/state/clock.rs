//! The simulator's time, and how far beyond it the plan is frozen.

use crate::flight::Flight;
use crate::geometry::SimTime;

/// The shortest lead. A flight that lands now is forgotten, so the next may not start now.
const MIN_LEAD_S: f64 = 1e-3;

pub(crate) struct Clock {
    now: SimTime,
    /// Whether it has been heard in this run.
    is_heard: bool,
    lead_s: f64,
    /// How far a clock that ran on during planning has pushed `valid_from`.
    frozen_floor: SimTime,
    /// The lead that the change in hand needs beyond that, because the clock overtook its planning.
    extra_lead_s: f64,
    /// Gives the newest time that the simulator has sent, which may still be queued.
    latest: Option<Box<dyn FnMut() -> SimTime + Send>>,
}

impl std::fmt::Debug for Clock {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (f.debug_struct("Clock"))
            .field("now", &self.now)
            .field("frozen_until", &self.frozen_until())
            .field("is_watched", &self.latest.is_some())
            .finish()
    }
}

impl Clock {
    pub fn new(now: SimTime, lead_s: f64) -> Self {
        let lead_s = lead_s.max(MIN_LEAD_S);
        Self { now, is_heard: false, lead_s, frozen_floor: now, extra_lead_s: 0.0, latest: None }
    }

    pub fn watch(&mut self, latest: impl FnMut() -> SimTime + Send + 'static) {
        self.latest = Some(Box::new(latest));
    }

    /// Watches the simulator that the clock of an ended run watched.
    pub fn take_over_from(&mut self, ended: Self) {
        self.latest = ended.latest;
    }

    pub fn now(&self) -> SimTime {
        self.now
    }

    /// Returns the time that it was.
    pub fn advance_to(&mut self, t: SimTime) -> SimTime {
        std::mem::replace(&mut self.now, t)
    }

    pub fn is_heard(&self) -> bool {
        self.is_heard
    }

    pub fn note_heard(&mut self) {
        self.is_heard = true;
    }

    /// Nothing before this time can be changed.
    pub fn frozen_until(&self) -> SimTime {
        (self.now + self.lead_s).max(self.frozen_floor) + self.extra_lead_s
    }

    /// Whether it is too late to keep a flight on the ground.
    pub fn has_begun(&self, flight: &Flight) -> bool {
        !flight.is_parked_at(self.frozen_until())
    }

    /// The time before which nothing will ever change again, whatever the lead.
    pub fn frozen_floor(&self) -> SimTime {
        self.frozen_floor
    }

    pub fn restore_frozen_floor(&mut self, t: SimTime) {
        self.frozen_floor = t;
    }

    pub fn freeze_until(&mut self, t: SimTime) {
        self.frozen_floor = self.frozen_floor.max(t);
    }

    /// Freezes the plan until the lead after the simulator's latest time.
    pub fn catch_up(&mut self) {
        self.catch_up_beyond(self.now);
    }

    /// The same, unless that time is still before `deadline`. Tells whether it did.
    fn catch_up_beyond(&mut self, deadline: SimTime) -> bool {
        let latest = self.latest.as_mut().map_or(self.now, |latest| latest());
        let is_overtaken = latest >= deadline && latest <= SimTime::LIMIT;
        if is_overtaken {
            self.freeze_until(latest + self.lead_s);
        }
        is_overtaken
    }

    /// Tells whether the simulator has reached the end of the frozen part while a change was being
    /// planned. If so, the lead grows so that the same work can be done again in time.
    pub fn lengthen_lead_if_overtaken(&mut self) -> bool {
        let frozen_until = self.frozen_until();
        if !self.catch_up_beyond(frozen_until) {
            return false;
        }
        // The lead at least doubles, so it outgrows every valid time within forty rounds.
        let took_s = self.frozen_floor - (frozen_until - self.extra_lead_s);
        self.extra_lead_s = took_s.max(2.0 * self.extra_lead_s);
        true
    }

    pub fn reset_lead(&mut self) {
        self.extra_lead_s = 0.0;
    }
}
