//! The one way out for a change to the fleet: past the checker, into revisions and statuses.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::planning::Cause;
use super::remarks::{remark, stalled};
use super::{Dispatcher, Event, MissionState, Output, Revision};
use crate::flight::{Flight, Mission};
use crate::planner::FlightId;
use crate::verify::{Strictness, check_additions, check_separation, excess, jump};

impl Dispatcher {
    /// Publishes the fleet's changes and returns the flights changed, or undoes them all if the
    /// checker finds fault. A flight that is not among the `subjects` changed to make way, or to
    /// follow a subject of the same drone.
    pub(super) fn publish_changes(
        &mut self,
        cause: Cause,
        subjects: &[FlightId],
    ) -> Option<Vec<FlightId>> {
        // A flight for which only the air that is kept has changed needs no revision.
        let is_unrevised = |&id: &FlightId| {
            let (before, after) = (self.fleet.original(id), self.fleet.get(id));
            before.zip(after).is_some_and(|(before, after)| before.is_flown_as(after))
        };
        let (kept, changed): (Vec<_>, Vec<_>) =
            self.fleet.changed().partition(|id| cause == Cause::Deviation && is_unrevised(id));
        if let Some(fault) = self
            .first_jump(cause, subjects, &changed)
            .or_else(|| self.first_excess(&changed))
            .or_else(|| self.first_fault(&changed, true))
            .or_else(|| self.first_fault(&kept, false))
        {
            self.fleet.roll_back();
            self.outputs.push(Output::Event(Event::new(
                "internal_error",
                format!("nothing was changed: {fault}"),
            )));
            return None;
        }
        let flown =
            subjects.iter().filter_map(|&id| self.fleet.get(id).or(self.fleet.original(id)));
        let drones: BTreeSet<_> = flown.filter_map(|flight| flight.mission.drone.clone()).collect();
        for (id, before) in self.fleet.take_changes() {
            let after = self.fleet.get(id).cloned();
            let mission =
                after.as_ref().or(before.as_ref()).expect("a change has two sides").mission.clone();
            if kept.binary_search(&id).is_ok() {
                self.keep_revision(after.expect("it is flown as before"));
                continue;
            }
            let is_subject = subjects.binary_search(&id).is_ok()
                || (cause == Cause::Zone && self.replans.debts.contains_key(&id));
            let follows = mission.drone.as_ref().is_some_and(|drone| drones.contains(drone));
            let reason = match (is_subject, follows) {
                (false, true) => Cause::Queue.as_str(),
                (false, false) if after.is_some() => "make_way",
                _ => cause.as_str(),
            };
            // Any revision keeps out of the zones, but one that makes way keeps its ending.
            if after.as_ref().is_none_or(|flight| !self.owes_cancellation(flight)) {
                self.replans.debts.remove(&id);
            }
            // A mission that is planned anew has another number by now.
            if self.ledger.get(&mission.id).is_some_and(|record| record.flight == id) {
                self.publish_revision(mission, after, reason);
            }
        }
        Some(changed)
    }

    /// Only a drone that has strayed starts anew.
    fn first_jump(
        &self,
        cause: Cause,
        subjects: &[FlightId],
        changed: &[FlightId],
    ) -> Option<String> {
        let has_strayed = |id: &FlightId| cause == Cause::Deviation && subjects.contains(id);
        changed.iter().filter(|id| !has_strayed(id)).find_map(|&id| {
            let [before, after] = [self.fleet.original(id), self.fleet.get(id)]
                .map(|flight| flight.map(AsRef::as_ref));
            let t = jump(before, after, self.frozen_until())?;
            Some(format!(
                "at {t}, mission {} leaves its frozen prefix",
                before.or(after)?.mission.id
            ))
        })
    }

    fn first_excess(&self, changed: &[FlightId]) -> Option<String> {
        changed.iter().filter_map(|&id| self.fleet.get(id)).find_map(|flight| {
            let excess = excess(flight, &self.airspace, &self.rules, self.frozen_until())?;
            Some(format!("mission {} {excess}", flight.mission.id))
        })
    }

    /// Flights that are not revised are checked only against the others.
    fn first_fault(&self, changed: &[FlightId], are_revised: bool) -> Option<String> {
        let added: Vec<_> =
            changed.iter().filter_map(|&id| self.fleet.get(id)).map(AsRef::as_ref).collect();
        let span = |flight: &Flight| {
            let slack_s = flight.tube(&self.rules).slack_s;
            (flight.trajectory.start(), flight.trajectory.end() + slack_s)
        };
        let spans = added.iter().map(|flight| span(flight));
        let (start, end) = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let known: Vec<_> = (self.fleet.iter())
            .filter(|(_, flight)| span(flight).0 <= end && span(flight).1 >= start)
            .filter(|(id, _)| changed.binary_search(id).is_err())
            .map(|(_, flight)| flight.as_ref())
            .collect();
        let report = if are_revised {
            let strictness = Strictness::RevisedFrom(self.now);
            check_additions(&self.airspace, &self.rules, &added, &known, strictness)
        } else {
            check_separation(&added, &known, &self.rules, self.now)
        };
        report.violations.first().map(ToString::to_string)
    }

    /// Stores a flight in place of its last revision's, which tells the drone the same.
    fn keep_revision(&mut self, flight: Arc<Flight>) {
        let id = &flight.mission.id;
        // One that has landed may be forgotten by now.
        if self.ledger.get(id).is_none() {
            return;
        }
        let record = self.ledger.record_mut(id);
        record.revision.iter_mut().for_each(|revision| revision.flight = Some(flight.clone()));
        if record.status.state != MissionState::Airborne {
            return;
        }
        if flight.stranded_until().is_some() {
            self.ledger.note_queue_change(id);
        }
        if flight.stalled_until().is_some() {
            self.set_status(id, MissionState::Airborne, Some(stalled()));
        }
    }

    pub(super) fn publish_revision(
        &mut self,
        mission: Arc<Mission>,
        flight: Option<Arc<Flight>>,
        reason: &'static str,
    ) {
        let valid_from = self.frozen_until();
        let record = self.ledger.record_mut(&mission.id);
        record.revisions += 1;
        let revision = Revision {
            mission: record.mission.clone(),
            number: record.revisions,
            reason,
            valid_from,
            flight: flight.clone(),
        };
        let before = record.revision.replace(revision.clone()).and_then(|old| old.flight);
        let remark = flight.as_ref().and_then(|flight| remark(flight, record, self.now));
        self.parking.note_revision(
            record.flight,
            before.as_deref(),
            flight.as_deref(),
            &self.rules,
        );
        self.outputs.push(output_of(revision));
        self.ledger.note_queue_change(&mission.id);

        let Some(flight) = flight else { return };
        let state = if flight.trajectory.start() <= self.now {
            MissionState::Airborne
        } else {
            MissionState::Planned
        };
        self.set_status(&flight.mission.id, state, remark);
        let lands_by = flight.mission.lands_by(flight.trajectory.start());
        if flight.trajectory.end() > lands_by {
            let (id, until) = (&mission.id, flight.trajectory.end());
            let detail =
                format!("mission {id} cannot be down within its `endurance`: it lands at {until}");
            self.warn(id.clone(), detail, Some(until));
        }
        if flight.exemption.is_some() {
            self.announce_incursions(&flight);
        }
    }
}

/// The air that is kept for a flight changes without a revision. So that a client can check the
/// revisions that it holds against each other, they claim no more than the rules ask.
pub(super) fn output_of(mut revision: Revision) -> Output {
    let claims_more =
        |flight: &&mut Arc<Flight>| flight.drift_m > 0.0 || !flight.partings.is_empty();
    if let Some(flight) = revision.flight.as_mut().filter(claims_more).map(Arc::make_mut) {
        flight.drift_m = 0.0;
        flight.partings.iter_mut().for_each(|parting| parting.apart_m = 0.0);
    }
    Output::Revision(revision)
}
