//! The passing of time: take-offs, landings, zones that start and end, and new runs.

use std::sync::Arc;

use super::ledger::Record;
use super::planning::Cause;
use super::remarks::{remark, stalled};
use super::{Answer, Dispatcher, Event, MissionState, Output, Reason};
use crate::airspace::InvalidField;
use crate::flight::{Ending, Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::FlightId;

/// A smaller step back is a sample that came late; a larger one is a simulator that restarted.
const RESTART_STEP_S: f64 = 1.0;

/// A first clock from this time on is a date, not the end of a long first step.
const LATE_START: SimTime = SimTime(1e8);

/// What is known of the simulator's clock, besides its time.
#[derive(Default)]
pub(super) struct Clock {
    /// See [`Dispatcher::watch_clock`].
    pub latest: Option<Box<dyn FnMut() -> SimTime + Send>>,
    /// Whether it has been heard in this run.
    pub is_heard: bool,
}

impl std::fmt::Debug for Clock {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if self.latest.is_some() { "watched" } else { "not watched" })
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
            let is_late_start =
                !self.clock.is_heard && self.now == SimTime::ZERO && t >= LATE_START;
            let unflown = if is_late_start { self.withdraw_before(t) } else { Vec::new() };
            self.announce_debts_due_by(t);
            let before = std::mem::replace(&mut self.now, t);
            self.fleet.advance_to(t);
            self.advance_zones();
            self.note_lost_links();
            self.advance_flights(before);
            self.resume_due(before);
            self.admit_in_turn(unflown, Cause::Planned);
        }
        self.clock.is_heard = true;
        Answer::OK
    }

    /// Withdraws the flights that were to leave before the first clock, and returns their missions.
    fn withdraw_before(&mut self, t: SimTime) -> Vec<Arc<Mission>> {
        let early = self.fleet.iter().filter(|(_, flight)| !flight.is_parked_at(t));
        let early: Vec<_> = early.map(|(id, flight)| (id, flight.mission.id.clone())).collect();
        if !early.is_empty() {
            let detail = format!(
                "the first clock is at {t}, so the missions that were planned from 0 s are planned again"
            );
            self.outputs.push(Output::Event(Event::new("warning", detail)));
        }
        early
            .iter()
            .map(|(id, mission)| self.withdraw(*id, mission, Cause::Planned.as_str()))
            .collect()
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
        (self.outputs, self.clock.latest) = (ended.outputs, ended.clock.latest);
        self.open_run();
    }

    /// Freezes the fleet until the lead after the simulator's latest time, unless that is still
    /// before `deadline`. Tells whether it did.
    pub(super) fn catch_up(&mut self, deadline: SimTime) -> bool {
        let latest = self.clock.latest.as_mut().map_or(self.now, |latest| latest());
        let is_overtaken = latest >= deadline && latest <= SimTime::LIMIT;
        if is_overtaken {
            self.frozen_floor = self.frozen_floor.max(latest + self.lead_s());
        }
        is_overtaken
    }

    /// Publishes the take-offs and landings since `before`. A flight whose drone is reported from
    /// elsewhere does not end, and one that has ended keeps its pad for its slack.
    fn advance_flights(&mut self, before: SimTime) {
        let has_news = |flight: &Flight| {
            let (start, end) = (flight.trajectory.start(), flight.trajectory.end());
            [start, flight.paused_until].iter().any(|&t| before < t && t <= self.now)
                || end <= self.now
        };
        let news = self.fleet.iter().filter(|(_, flight)| has_news(flight));
        let mut news: Vec<_> = news.map(|(id, flight)| (id, flight.clone())).collect();
        // One step of the clock may see a drone through several missions.
        news.sort_by(|a, b| a.1.trajectory.end().total_cmp(&b.1.trajectory.end()));
        for (id, flight) in news {
            let record = self.ledger.get(&flight.mission.id);
            let open =
                record.filter(|record| record.flight == id && !record.status.state.is_final());
            let is_open = open.is_some();
            let is_on = |record: &&Record| {
                record.status.state == MissionState::Planned
                    || (flight.trajectory.end() > self.now
                        && record.status.reason != Some(stalled()))
            };
            if let Some(record) = open.filter(is_on) {
                let reason = remark(&flight, record, self.now);
                self.set_status(&flight.mission.id, MissionState::Airborne, reason);
            }
            if flight.trajectory.end() > self.now
                || self.tracks.is_away(id, &flight)
                || (is_open && self.awaits_its_drone(&flight))
            {
                continue;
            }
            if is_open {
                self.land(id, &flight);
            }
            if flight.reserved_until(&self.rules) <= self.now {
                self.fleet.retire(id);
            }
        }
    }

    fn land(&mut self, id: FlightId, flight: &Flight) {
        self.replans.debts.remove(&id);
        self.tracks.forget(id);
        self.parking.forget(id);
        if let Some(name) = flight.mission.drone.as_ref().filter(|_| self.rules.flyable.is_some()) {
            let pad = flight.trajectory.position_at(flight.trajectory.end());
            self.drones.land(name, self.drone_at(pad, &flight.mission, true), self.now);
        }
        let record = self.ledger.record_mut(&flight.mission.id);
        let delivers = flight.ending.delivers();
        let state = if delivers { MissionState::Completed } else { MissionState::Cancelled };
        let unconfirmed = record.is_unconfirmed.then(|| {
            Reason::new(
                "unconfirmed",
                "its reports had stopped, so it is taken to have flown its plan",
            )
        });
        let remark = remark(flight, record, self.now);
        let reason =
            if flight.ending == Ending::Complete { unconfirmed.or(remark) } else { remark };
        self.set_status(&flight.mission.id, state, reason);
    }
}
