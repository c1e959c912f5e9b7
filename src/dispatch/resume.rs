//! A flight that goes home early, is diverted or waits on the ground takes up its mission again when it can.

use super::Dispatcher;
use super::planning::Cause;
use crate::flight::{Ending, Flight};
use crate::geometry::SimTime;
use crate::planner::{FlightId, WORTHWHILE_SAVING_S};

/// A flight that waits is tried again only after this long, and while it has as long to go.
const RETRY_AFTER_S: f64 = 16.0;

impl Dispatcher {
    /// Traffic alone may have been in the way, so each is also tried 1, 2, 4 and so on seconds
    /// after its revision. This is for those whose turn has come since `before`.
    pub(super) fn resume_due(&mut self, before: SimTime) {
        let now = self.now;
        let tries_by = |t: SimTime, since: SimTime| ((t - since) as u64).checked_ilog2();
        let is_due = |since| tries_by(before, since) < tries_by(now, since);
        self.resume_where(Cause::Resumed, is_due);
        let waiting = self.fleet.iter().filter(|(_, flight)| {
            let revision = || self.ledger.get(&flight.mission.id)?.revision.as_ref();
            flight.is_waiting_at(now + RETRY_AFTER_S)
                && revision().is_some_and(|last| {
                    now - last.valid_from >= RETRY_AFTER_S && is_due(last.valid_from)
                })
        });
        self.hasten(&waiting.map(|(id, _)| id).collect::<Vec<_>>());
    }

    /// Plans flights again, and keeps each result that lands a good deal sooner. Returns those.
    pub(super) fn hasten(&mut self, ids: &[FlightId]) -> Vec<FlightId> {
        let gains = |old: &Flight, new: &Flight| {
            new.ending == old.ending
                && new.trajectory.end() + WORTHWHILE_SAVING_S <= old.trajectory.end()
        };
        if ids.is_empty() {
            return Vec::new();
        }
        self.solve(|solver| solver.reroute_where(ids, gains));
        self.publish_changes(Cause::Resumed, ids).unwrap_or_default()
    }

    /// `is_due` is given the `valid_from` of a flight's revision.
    pub(super) fn resume_where(&mut self, cause: Cause, is_due: impl Fn(SimTime) -> bool) {
        let cut = self.frozen_until();
        let candidate = |id: FlightId, flight: &Flight| {
            if flight.ending == Ending::Complete
                || flight.order.is_some()
                || flight.trajectory.end() <= cut
            {
                return None;
            }
            let record = self.ledger.get(&flight.mission.id)?;
            let (is_wanted, mission) = (!record.is_cancelled, &flight.mission);
            let is_open = |pad| {
                let ends = [flight.trajectory.position_at(cut), pad];
                let [from, to] = ends.map(|end| self.grid().voxel_at(end));
                !self.airspace.cuts_off(from, to)
            };
            (is_due(record.revision.as_ref()?.valid_from)
                && !self.replans.debts.contains_key(&id)
                && match flight.ending {
                    Ending::Aborted => is_wanted && is_open(mission.destination),
                    _ => {
                        is_open(mission.home()) || (mission.one_way && is_open(mission.destination))
                    }
                })
            .then_some((id, is_wanted))
        };
        let flights: Vec<_> =
            self.fleet.iter().filter_map(|(id, flight)| candidate(id, flight)).collect();
        if !flights.is_empty() {
            self.solve(|solver| solver.resume(&flights));
            self.publish_changes(cause, &flights.iter().map(|&(id, _)| id).collect::<Vec<_>>());
        }
    }
}
