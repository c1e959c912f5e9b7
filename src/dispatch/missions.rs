//! Requests for missions, and their cancellation.

use std::sync::Arc;

use super::planning::Cause;
use super::remarks::stalled;
use super::{Answer, Dispatcher, Event, MissionState, Output, Reason};
use crate::airspace::Id;
use crate::flight::Mission;
use crate::planner::{FlightId, Refusal};

/// A departure that is a year ahead of the clock is most likely on another clock.
const FAR_AHEAD_S: f64 = 365.0 * 86_400.0;

/// What the first look at a request found.
enum Intake {
    Refused(Reason),
    New(Id),
    Retry(Id),
}

impl Dispatcher {
    pub(super) fn submit(&mut self, missions: Vec<Mission>) -> Vec<Answer> {
        let mut fresh = Vec::new();
        let intakes: Vec<_> =
            missions.into_iter().map(|mission| self.take_in(mission, &mut fresh)).collect();
        self.admit_in_turn(fresh, Cause::Planned);

        let status = |id: &Id| &self.ledger.get(id).expect("it was taken in").status;
        let answer = |intake| match intake {
            Intake::Refused(reason) => Answer::refused(reason),
            Intake::Retry(id) if status(&id).state != MissionState::Rejected => {
                Answer::noted(Reason::new(
                    "retry",
                    format!("mission {id} is already {}", status(&id).state.as_str()),
                ))
            }
            Intake::New(id) | Intake::Retry(id) => self.answer_for(&id),
        };
        intakes.into_iter().map(answer).collect()
    }

    /// The answer that a mission's status gives, once it has had its turn with the planner.
    pub(super) fn answer_for(&self, id: &Id) -> Answer {
        let status = &self.ledger.get(id).expect("it was taken in").status;
        Answer { ok: status.state != MissionState::Rejected, reason: status.reason.clone() }
    }

    /// Records a request, and adds it to `fresh` if it needs planning.
    fn take_in(&mut self, mut mission: Mission, fresh: &mut Vec<Arc<Mission>>) -> Intake {
        if let Err(invalid) = mission.validate() {
            return Intake::Refused(Reason::bad_input(format!(
                "mission {}: {invalid}",
                mission.id
            )));
        }
        if !mission.has_hub() {
            match self.hub_for(&mission) {
                Ok(hub) => mission.hub = hub,
                Err(reason) => return Intake::Refused(reason),
            }
        }
        let id = mission.id.clone();
        match self.ledger.get(&id).filter(|record| record.status.state != MissionState::Rejected) {
            Some(old) if old.first_request.iter().chain([&old.mission]).any(|m| **m == mission) => {
                return Intake::Retry(id);
            }
            Some(_) => {
                let detail = format!("`id` {id} belongs to another mission of this run");
                return Intake::Refused(Reason::new("duplicate_id", detail));
            }
            None => {}
        }
        let refusal = if self.ledger.open_count() >= Self::MAX_OPEN_MISSIONS {
            Some(Reason::new(
                "overload",
                format!("{} missions are open already", Self::MAX_OPEN_MISSIONS),
            ))
        } else {
            Refusal::screen(&mission, self.airspace.grid()).err().map(Reason::from)
        };
        if self.clock.is_heard && mission.depart_at - self.now > FAR_AHEAD_S {
            let detail = format!(
                "mission {id}: `depart_at` is {} and the clock is at {}; is it a Unix time?",
                mission.depart_at, self.now
            );
            let event = Event { mission: Some(id.clone()), ..Event::new("warning", detail) };
            self.outputs.push(Output::Event(event));
        }
        let (request, mission) = (&mission, Arc::new(self.within_its_drone(&mission)));
        self.ledger.open(mission.clone());
        if *request != *mission {
            self.ledger.record_mut(&id).first_request = Some(Arc::new(request.clone()));
        }
        match refusal {
            Some(reason) => {
                self.set_status(&id, MissionState::Rejected, Some(reason.clone()));
                Intake::Refused(reason)
            }
            None => {
                self.make_room_for_drone(&mission);
                self.give_turn(&mission);
                fresh.push(mission);
                Intake::New(id)
            }
        }
    }

    /// Plans the missions that were waiting for a zone to lift.
    pub(super) fn release_held(&mut self) {
        let held = self.ledger.held().filter(|record| !record.is_held_for("hold"));
        self.admit_in_turn(held.map(|record| record.mission.clone()).collect(), Cause::Released);
    }

    pub(super) fn cancel_mission(&mut self, id: &Id) -> Answer {
        let Some(record) = self.ledger.get(id) else {
            return unknown(id);
        };
        let (flight_id, state) = (record.flight, record.status.state);
        let is_ordered = self.fleet.get(flight_id).is_some_and(|flight| flight.order.is_some());
        if is_ordered && !state.is_final() {
            return self.recall(id);
        }
        if record.is_cancelled {
            return Answer::noted(Reason::new(
                "retry",
                format!("mission {id} is already cancelled"),
            ));
        }
        if state.is_final() {
            return too_late(id, state);
        }
        if record.status.reason == Some(stalled()) {
            // Its plan has gone on without it, and says nothing of the delivery.
            let record = self.ledger.record_mut(id);
            record.is_cancelled = !record.has_arrived;
            return Answer::noted(stalled());
        }
        self.catch_up(self.now);
        let cut = self.frozen_until();
        let airborne = self.fleet.get(flight_id).filter(|flight| !flight.is_parked_at(cut));
        if airborne.is_some_and(|flight| {
            flight.trajectory.delivery_time() + flight.mission.stay_s() <= cut
                && flight.ending.delivers()
        }) {
            return Answer::noted(Reason::new(
                "delivered",
                format!("mission {id} has delivered and flies on as planned"),
            ));
        }
        let is_airborne = airborne.is_some();
        self.ledger.record_mut(id).is_cancelled = true;
        if is_airborne {
            if self.revise(vec![flight_id], Cause::Cancelled).is_empty() {
                let reason =
                    Reason::new("cancelled", "it turns home as soon as there is a safe way");
                self.set_status(id, state, Some(reason.clone()));
                return Answer::noted(reason);
            }
        } else {
            let reason = Reason::new("cancelled", "withdrawn before take-off");
            self.keep_on_ground(id, Cause::Cancelled, (MissionState::Cancelled, reason));
        }
        Answer::OK
    }

    /// Takes a flight out of the fleet with an empty revision, and returns its mission.
    pub(super) fn withdraw(
        &mut self,
        flight: FlightId,
        id: &Id,
        reason: &'static str,
    ) -> Arc<Mission> {
        self.fleet.retire(flight);
        self.replans.debts.remove(&flight);
        self.tracks.forget(flight);
        let mission = self.ledger.record_mut(id).mission.clone();
        self.publish_revision(mission.clone(), None, reason);
        mission
    }
}

pub(super) fn unknown(id: &Id) -> Answer {
    Answer::refused(Reason::new("unknown_id", format!("there is no mission with `id` {id}")))
}

pub(super) fn too_late(id: &Id, state: MissionState) -> Answer {
    Answer::refused(Reason::new("too_late", format!("mission {id} is already {}", state.as_str())))
}
