//! The one way out for a change to the fleet: past the checker, into revisions and statuses.

use std::sync::Arc;

use super::planning::Cause;
use super::{Dispatcher, Event, MissionState, Output, Reason, Revision};
use crate::flight::{Ending, Flight, Mission};
use crate::planner::FlightId;
use crate::verify::{Strictness, check_additions, excess, jump};

impl Dispatcher {
    /// Publishes the fleet's changes and returns the flights changed, or undoes them all if the
    /// checker finds fault. A flight that is not among the `subjects` changed to make way.
    pub(super) fn publish_changes(
        &mut self,
        cause: Cause,
        subjects: &[FlightId],
    ) -> Option<Vec<FlightId>> {
        let changed: Vec<_> = self.fleet.changed().collect();
        if let Some(fault) = self
            .first_jump(cause, subjects, &changed)
            .or_else(|| self.first_excess(&changed))
            .or_else(|| self.first_fault(&changed))
        {
            self.fleet.roll_back();
            self.outputs.push(Output::Event(Event::new(
                "internal_error",
                format!("nothing was changed: {fault}"),
            )));
            return None;
        }
        for (id, before) in self.fleet.take_changes() {
            let after = self.fleet.get(id).cloned();
            let mission =
                after.as_ref().or(before.as_ref()).expect("a change has two sides").mission.clone();
            let is_subject = after.is_none()
                || subjects.binary_search(&id).is_ok()
                || (cause == Cause::Zone && self.replans.debts.contains_key(&id));
            // Any revision keeps out of the zones, but one that makes way keeps its ending.
            if after.as_ref().is_none_or(|flight| !self.owes_cancellation(flight)) {
                self.replans.debts.remove(&id);
            }
            self.publish_revision(
                mission,
                after,
                if is_subject { cause.as_str() } else { "make_way" },
            );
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

    fn first_fault(&self, changed: &[FlightId]) -> Option<String> {
        let added: Vec<_> =
            changed.iter().filter_map(|&id| self.fleet.get(id)).map(AsRef::as_ref).collect();
        let start =
            added.iter().map(|flight| flight.trajectory.start()).min_by(|a, b| a.total_cmp(b))?;
        let end =
            added.iter().map(|flight| flight.trajectory.end()).max_by(|a, b| a.total_cmp(b))?;
        let known: Vec<_> = (self.fleet.iter())
            .filter(|(_, flight)| {
                flight.trajectory.start() <= end && flight.trajectory.end() >= start
            })
            .filter(|(id, _)| changed.binary_search(id).is_err())
            .map(|(_, flight)| flight.as_ref())
            .collect();
        check_additions(
            &self.airspace,
            &self.rules,
            &added,
            &known,
            Strictness::RevisedFrom(self.now),
        )
        .violations
        .first()
        .map(ToString::to_string)
    }

    fn publish_revision(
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
        record.revision = Some(revision.clone());
        let is_cancelled = record.is_cancelled;
        self.outputs.push(Output::Revision(revision));
        self.ledger.note_queue_change(&mission.id);

        let Some(flight) = flight else { return };
        let state = if flight.trajectory.start() <= self.now {
            MissionState::Airborne
        } else {
            MissionState::Planned
        };
        self.set_status(&flight.mission.id, state, remark(&flight, is_cancelled));
        if flight.exemption.is_some() {
            self.announce_incursions(&flight);
        }
    }
}

/// What is out of the ordinary about a flight.
pub(super) fn remark(flight: &Flight, is_cancelled: bool) -> Option<Reason> {
    match flight.ending {
        Ending::Aborted if is_cancelled => {
            Some(Reason::new("cancelled", "flying home without the delivery"))
        }
        Ending::Aborted if flight.is_undecided => Some(Reason::new(
            "going_home",
            "no route to the destination was found within the search budget, so it turns home until one is",
        )),
        Ending::Diverted { .. } if flight.is_undecided => Some(Reason::new(
            "diverted",
            "no route on was found within the search budget, so it heads for a free spot until one is",
        )),
        Ending::Aborted => {
            Some(Reason::new("going_home", "there is no way to the destination, so it flies home"))
        }
        Ending::Diverted { .. } => Some(Reason::new(
            "diverted",
            "there is no way home, so it lands at the nearest free spot",
        )),
        Ending::Complete => flight.is_late().then(|| {
            Reason::new(
                "late",
                format!("it delivers at {}, after `deliver_by`", flight.trajectory.delivery_time()),
            )
        }),
    }
}
