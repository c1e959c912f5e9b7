//! A new mission that is kept waiting by parked flights of a lower priority goes before them. One
//! that they would make miss its deadline also goes before its equals with a later one. A
//! drone that waits on the ground in mid-mission moves aside for any.

use std::sync::Arc;

use super::{Solver, Task};
use crate::flight::Flight;
use crate::planner::traffic::Softness;
use crate::planner::{FlightId, Refusal, WORTHWHILE_SAVING_S};

impl Solver<'_> {
    pub(super) fn claim_precedence(&mut self, task: &Task) {
        let (context, cut) = (self.context, self.context.frozen_until);
        let planned = self.fleet.get(task.id).cloned();
        let soonest =
            task.mission.depart_at.max(cut) + task.mission.lone_time_s(context.airspace.grid());
        let is_kept_waiting = match &planned {
            Some(flight) => flight.trajectory.end() - soonest >= WORTHWHILE_SAVING_S,
            None => self
                .refused
                .iter()
                .any(|(id, why)| *id == task.id && matches!(why, Refusal::Deadline(_))),
        };
        if !is_kept_waiting {
            return;
        }
        let older = self.fleet.iter().take_while(|&(id, _)| id < self.first_movable);
        let outranked = older.filter(|(_, flight)| {
            let (own, other) = (&task.mission, &flight.mission);
            let is_less_pressed = planned.is_none()
                && other.priority == own.priority
                && other.deliver_by > own.deliver_by;
            let is_outranked = other.priority < own.priority || is_less_pressed;
            (is_outranked && flight.is_parked_at(cut)) || flight.is_waiting_at(cut)
        });
        let mut hidden: Vec<FlightId> = outranked.map(|(id, _)| id).collect();
        if hidden.is_empty() {
            return;
        }
        hidden.push(task.id);
        let first = task.plan(
            (context, &*self.legs),
            self.fleet,
            self.fleet.sky(&hidden),
            Softness::HARD,
            &mut self.effort,
        );
        let Ok(first) = first else { return };
        if planned.as_ref().is_some_and(|planned| {
            planned.trajectory.end() - first.trajectory.end() < WORTHWHILE_SAVING_S
        }) {
            return;
        }

        self.fleet.set(task.id, Some(first));
        let displaced: Vec<_> =
            self.fleet.graph.neighbours(task.id).iter().map(|&id| self.task(id)).collect();
        let proposal = self.propose(&[displaced], Softness::HARD, false).remove(0);
        // A deadline that has been accepted gives way only to a higher priority.
        let is_wronged = |(id, new): &(FlightId, Arc<Flight>)| {
            new.mission.priority == task.mission.priority
                && new.is_late()
                && self.fleet.get(*id).is_some_and(|old| !old.is_late())
        };
        match proposal.filter(|proposal| !proposal.iter().any(is_wronged)) {
            Some(proposal) => {
                self.apply(proposal);
                self.refused.retain(|&(id, _)| id != task.id);
            }
            None => self.fleet.set(task.id, planned),
        }
    }
}
