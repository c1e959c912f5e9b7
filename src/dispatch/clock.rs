//! The passing of time: take-offs, landings, zones that start and end, and new runs.

use super::{Answer, Dispatcher, MissionState, Reason};
use crate::airspace::InvalidField;
use crate::geometry::SimTime;

/// A smaller step back is a sample that came late; a larger one is a simulator that restarted.
const RESTART_STEP_S: f64 = 1.0;

impl Dispatcher {
    pub(super) fn set_clock(&mut self, t: SimTime) -> Answer {
        if let Err(invalid) = InvalidField::check_range("t", t.0, 0.0..=SimTime::LIMIT.0) {
            return Answer::refused(Reason::bad_input(invalid));
        }
        if self.now - t > RESTART_STEP_S {
            self.start_new_run(t);
        } else if t > self.now {
            self.now = t;
            self.advance_zones();
            self.advance_flights();
            self.retry_trapped();
        }
        Answer::OK
    }

    pub(super) fn start_new_run(&mut self, now: SimTime) {
        let mut next = Self::for_run(
            self.run + 1,
            now,
            self.map.clone(),
            self.rules.clone(),
            self.options.clone(),
        );
        next.outputs.splice(..0, self.outputs.drain(..));
        *self = next;
    }

    fn advance_flights(&mut self) {
        let started = self.fleet.iter().filter(|(_, flight)| flight.trajectory.start() <= self.now);
        let started: Vec<_> = started.map(|(id, flight)| (id, flight.clone())).collect();
        for (flight_id, flight) in started {
            let id = &flight.mission.id;
            let status = &self.ledger.get(id).expect("every flight has a record").status;
            let (state, reason) = (status.state, status.reason.clone());
            if state == MissionState::Planned {
                self.set_status(id, MissionState::Airborne, reason.clone());
            }
            if flight.trajectory.end() <= self.now {
                self.fleet.retire(flight_id);
                self.trapped.remove(&flight_id);
                let state = if flight.ending.delivers() {
                    MissionState::Completed
                } else {
                    MissionState::Cancelled
                };
                self.set_status(id, state, reason);
            }
        }
    }
}
