//! The passing of time: take-offs, landings, zones that start and end, and new runs.

use super::publish::remark;
use super::{Answer, Dispatcher, MissionState, Reason};
use crate::airspace::InvalidField;
use crate::flight::Flight;
use crate::geometry::SimTime;

/// A smaller step back is a sample that came late; a larger one is a simulator that restarted.
const RESTART_STEP_S: f64 = 1.0;

/// See [`Dispatcher::watch_clock`].
pub(super) struct LatestClock(pub Option<Box<dyn FnMut() -> SimTime + Send>>);

impl std::fmt::Debug for LatestClock {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if self.0.is_some() { "watched" } else { "not watched" })
    }
}

impl Dispatcher {
    pub(super) fn set_clock(&mut self, t: SimTime) -> Answer {
        if let Err(invalid) = InvalidField::check_range("t", t.0, 0.0..=SimTime::LIMIT.0) {
            return Answer::refused(Reason::bad_input(invalid));
        }
        if self.now - t > RESTART_STEP_S {
            self.start_new_run(t);
        } else if t > self.now {
            self.announce_debts_due_by(t);
            let before = std::mem::replace(&mut self.now, t);
            self.fleet.advance_to(t);
            self.advance_zones();
            self.advance_flights(before);
            self.resume_due(before);
        }
        Answer::OK
    }

    pub(super) fn start_new_run(&mut self, now: SimTime) {
        let next = Self::empty(
            self.run + 1,
            now,
            self.map.clone(),
            self.rules.clone(),
            self.options.clone(),
        );
        let ended = std::mem::replace(self, next);
        (self.outputs, self.latest_clock) = (ended.outputs, ended.latest_clock);
        self.open_run();
    }

    /// Freezes the fleet until the lead after the simulator's latest time, unless that is still
    /// before `deadline`. Tells whether it did.
    pub(super) fn catch_up(&mut self, deadline: SimTime) -> bool {
        let latest = self.latest_clock.0.as_mut().map_or(self.now, |latest| latest());
        let is_overtaken = latest >= deadline && latest <= SimTime::LIMIT;
        if is_overtaken {
            self.frozen_floor = self.frozen_floor.max(latest + self.lead_s());
        }
        is_overtaken
    }

    /// Publishes the take-offs and landings since `before`.
    fn advance_flights(&mut self, before: SimTime) {
        let has_news = |flight: &Flight| {
            let (start, end) = (flight.trajectory.start(), flight.trajectory.end());
            (before < start && start <= self.now) || end <= self.now
        };
        let news = self.fleet.iter().filter(|(_, flight)| has_news(flight));
        for (flight_id, flight) in news.map(|(id, flight)| (id, flight.clone())).collect::<Vec<_>>()
        {
            let id = &flight.mission.id;
            let record = self.ledger.get(id).expect("every flight has a record");
            let (state, reason) = (record.status.state, record.status.reason.clone());
            let is_cancelled = record.is_cancelled;
            if state == MissionState::Planned {
                self.set_status(id, MissionState::Airborne, reason);
            }
            if flight.trajectory.end() <= self.now {
                self.fleet.retire(flight_id);
                self.replans.debts.remove(&flight_id);
                let state = if flight.ending.delivers() {
                    MissionState::Completed
                } else {
                    MissionState::Cancelled
                };
                self.set_status(id, state, remark(&flight, is_cancelled));
            }
        }
    }
}
