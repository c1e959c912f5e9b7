//! An operator's orders: hold, resume, land and end. One that cannot be flown changes nothing.

use std::sync::Arc;

use super::missions::{too_late, unknown};
use super::planning::Cause;
use super::remarks::stalled;
use super::{Answer, Command, Dispatcher, MissionState, Reason};
use crate::airspace::Id;
use crate::flight::{Flight, Order};
use crate::geometry::SimTime;
use crate::planner::is_on_ground;

/// The last stop of a flight takes at most this much longer than gentle braking.
const LAST_STOP_S: f64 = 1.0;

impl Dispatcher {
    pub(super) fn obey(&mut self, id: &Id, command: Command) -> Answer {
        let Some(record) = self.ledger.get(id) else { return unknown(id) };
        let (state, is_on_hold) = (record.status.state, record.is_held_for("hold"));
        if command == Command::End {
            return self.end_mission(id);
        }
        if state.is_final() {
            return too_late(id, state);
        }
        self.catch_up(self.now);
        let retry = |what| Answer::noted(Reason::new("retry", format!("mission {id} is {what}")));
        let Some(flight) = self.in_the_air(id) else {
            return match command {
                Command::Hold if is_on_hold => retry("already on hold"),
                Command::Hold => {
                    let reason =
                        Reason::new("hold", "it stays on the ground by an operator's order");
                    self.keep_on_ground(id, Cause::Hold, (MissionState::Held, reason));
                    Answer::OK
                }
                Command::Resume if is_on_hold => self.resume_on_ground(id),
                Command::Resume => retry("not on hold"),
                _ => {
                    let detail = format!("mission {id} has not taken off; cancel it instead");
                    Answer::refused(Reason::new("not_airborne", detail))
                }
            };
        };
        let (order, cause) = match command {
            Command::Hold => (Some(Order::Hold), Cause::Hold),
            Command::Land => (Some(Order::Land), Cause::Land),
            _ => (None, Cause::Resumed),
        };
        match order {
            None if flight.order.is_none() => retry("not on hold"),
            Some(_) if flight.order_at(self.frozen_until()) == order => {
                retry(if order == Some(Order::Hold) {
                    "already on hold"
                } else {
                    "already landing"
                })
            }
            Some(Order::Land) if self.is_touching_down(&flight) && self.ends_on_ground(&flight) => {
                retry("already landing")
            }
            _ => self.give_order(flight, order, cause),
        }
    }

    /// Whether a flight may be in its last stop before anything can change it.
    fn is_touching_down(&self, flight: &Flight) -> bool {
        let (path, cut) = (&flight.trajectory, self.frozen_until());
        let braking_s = path.velocity_from(path.index_at(cut)).norm() / flight.mission.max_accel;
        path.end() - cut
            <= LAST_STOP_S + self.rules.flyable.as_ref().map_or(0.0, |_| 1.5 * braking_s)
    }

    fn ends_on_ground(&self, flight: &Flight) -> bool {
        let pad = flight.trajectory.position_at(flight.trajectory.end());
        is_on_ground(self.grid(), pad, flight.mission.radius)
    }

    /// The flight of a mission, with the ending that it should have, if it is too late to keep it on
    /// the ground.
    pub(super) fn in_the_air(&self, id: &Id) -> Option<Flight> {
        let flight = self.as_wanted(self.ledger.get(id)?.flight)?;
        (!flight.is_parked_at(self.frozen_until())).then_some(flight)
    }

    fn give_order(&mut self, flight: Flight, order: Option<Order>, cause: Cause) -> Answer {
        let is_wanted =
            self.ledger.get(&flight.mission.id).is_some_and(|record| !record.is_cancelled);
        let resumes = order.is_none() && is_wanted && !flight.ending.delivers();
        let flight = Flight { order, paused_until: SimTime::NEVER, is_spent: false, ..flight };
        self.redirect(flight, resumes, cause, |_, _| None)
    }

    /// Cancels a mission whose drone is holding, which then flies home. One that is landing lands.
    pub(super) fn recall(&mut self, id: &Id) -> Answer {
        self.catch_up(self.now);
        let flight = self.in_the_air(id).expect("only a flight in the air has orders");
        if flight.order == Some(Order::Land) {
            return Answer::noted(Reason::new(
                "landing",
                format!("mission {id} lands as it was told"),
            ));
        }
        let has_delivered =
            flight.ending.delivers() && flight.trajectory.delivery_time() <= self.frozen_until();
        let record = self.ledger.record_mut(id);
        let was_cancelled = std::mem::replace(&mut record.is_cancelled, !has_delivered);
        let flight = self.in_the_air(id).expect("it is still there");
        let answer = self.give_order(flight, None, Cause::Cancelled);
        if !answer.ok {
            self.ledger.record_mut(id).is_cancelled = was_cancelled;
        }
        answer
    }

    /// Plans a flight in the air again as it is `wanted`, and publishes it unless there is something
    /// that `objects` to the result.
    pub(super) fn redirect(
        &mut self,
        wanted: Flight,
        resumes: bool,
        cause: Cause,
        objects: impl Fn(&Self, &Flight) -> Option<Reason>,
    ) -> Answer {
        let (id, wanted) = (wanted.mission.id.clone(), Arc::new(wanted));
        let number = self.ledger.get(&id).expect("only recorded missions fly").flight;
        if wanted.stalled_until() > Some(self.frozen_until()) {
            return Answer::refused(stalled());
        }
        let queues = self.queues_of([wanted.mission()].into_iter());
        let refused = self.solve_in_turn(&queues, &[number], |solver| {
            solver.redirect(number, wanted.clone(), resumes);
        });
        let new = self.fleet.get(number).filter(|_| self.fleet.changed().any(|id| id == number));
        let objection = match new {
            Some(new) => objects(self, new),
            None if self.is_touching_down(&wanted) => {
                Some(Reason::new("too_late", format!("mission {id} is about to land")))
            }
            None => Some(no_way(&id)),
        };
        if let Some(reason) = objection {
            self.fleet.roll_back();
            return Answer::refused(reason);
        }
        // The lead may shrink again, but a flight that has orders is not parked.
        self.frozen_floor = self.frozen_floor.max(SimTime(wanted.trajectory.start().0.next_up()));
        match self.publish_revisions(cause, &[number], refused) {
            Some(_) => Answer::OK,
            None => Answer::refused(unchecked()),
        }
    }

    /// Withdraws the flight of a mission that has not begun, if it has one, and sets its status.
    pub(super) fn keep_on_ground(&mut self, id: &Id, cause: Cause, status: (MissionState, Reason)) {
        let number = self.ledger.record_mut(id).flight;
        self.fleet.set(number, None);
        self.publish_changes(cause, &[number]);
        self.set_status(id, status.0, Some(status.1));
    }

    fn resume_on_ground(&mut self, id: &Id) -> Answer {
        let record = self.ledger.record_mut(id);
        record.status.reason = None;
        let mission = record.mission.clone();
        self.admit_in_turn(vec![mission], Cause::Released);
        self.answer_for(id)
    }

    /// Ends a mission whose drone is gone, wherever it was. For one that is over, that only frees the
    /// place of its drone.
    fn end_mission(&mut self, id: &Id) -> Answer {
        let record = self.ledger.get(id).expect("it was looked up");
        let (number, status, name) =
            (record.flight, record.status.clone(), record.mission.drone.clone());
        let reason = Reason::new("ended", "its drone is gone, by an operator's order");
        if status.reason.as_ref() == Some(&reason) {
            return Answer::noted(Reason::new("retry", format!("mission {id} is already ended")));
        }
        let is_elsewhere = |name: &String| {
            let mut others = self.ledger.queue(name).filter(|record| record.mission.id != *id);
            others.any(|record| self.in_the_air(&record.mission.id).is_some())
        };
        let gone = name.filter(|name| !is_elsewhere(name));
        if status.state.is_final() {
            if gone.as_ref().is_none_or(|name| self.drones.get(name).is_none()) {
                return too_late(id, status.state);
            }
        } else if self.fleet.get(number).is_some() {
            self.withdraw(number, id, reason.code);
        }
        let state = if status.state.is_final() { status.state } else { MissionState::Cancelled };
        self.set_status(id, state, Some(reason));
        if let Some(name) = gone {
            let next = self.ledger.queue(&name).next();
            // A declared drone is declared anew, and a mission with no hub waits for that.
            let is_declared = self.drones.readiness(&name).is_some();
            let next = next.filter(|next| next.mission.has_hub() || !is_declared);
            if let Some(next) = next.map(|next| next.mission.id.clone()) {
                let detail =
                    format!("drone {name:?} is gone, so mission {next} starts from its own hub");
                self.warn(next, detail, None);
            }
            self.drones.forget(&name);
            self.ledger.changed_queues.insert(name);
        }
        Answer::OK
    }
}

pub(super) fn no_way(id: &Id) -> Reason {
    Reason::new("no_way", format!("no safe way was found, so mission {id} flies on as it was"))
}

pub(super) fn unchecked() -> Reason {
    Reason::new("internal_error", "the planned flight did not pass the checker")
}
