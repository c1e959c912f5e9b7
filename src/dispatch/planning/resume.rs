//! A flight that goes home early, is diverted or waits on the ground takes up its mission again
//! when it can.

use super::cause::Cause;
use super::publish::publish_changes;
use super::solve::solve;
use crate::dispatch::run::Run;
use crate::flight::{Ending, Flight};
use crate::geometry::SimTime;
use crate::planner::{FlightId, WORTHWHILE_SAVING_S};

/// A flight that waits is tried again only after this long, and while it has as long to go.
const RETRY_AFTER_S: f64 = 16.0;

/// Traffic alone may have been in the way, so each is also tried 1, 2, 4 and so on seconds
/// after its revision. This is for those whose turn has come since `before`.
pub(crate) fn resume_due(run: &mut Run, before: SimTime) {
    let now = run.now();
    let tries_by = |t: SimTime, since: SimTime| ((t - since) as u64).checked_ilog2();
    let is_due = |since| tries_by(before, since) < tries_by(now, since);
    resume_where(run, Cause::Resumed, is_due);
    let waiting = run.fleet.iter().filter(|(_, flight)| {
        let revision = || run.ledger.get(&flight.mission.id)?.revision.as_ref();
        flight.is_waiting_at(now + RETRY_AFTER_S)
            && revision().is_some_and(|last| {
                now - last.valid_from >= RETRY_AFTER_S && is_due(last.valid_from)
            })
    });
    hasten(run, &waiting.map(|(id, _)| id).collect::<Vec<_>>());
}

/// Plans flights again, and keeps each result that lands a good deal sooner. Returns those.
pub(crate) fn hasten(run: &mut Run, ids: &[FlightId]) -> Vec<FlightId> {
    let gains = |old: &Flight, new: &Flight| {
        new.ending == old.ending
            && new.trajectory.end() + WORTHWHILE_SAVING_S <= old.trajectory.end()
    };
    if ids.is_empty() {
        return Vec::new();
    }
    solve(run, |solver| solver.reroute_where(ids, gains));
    publish_changes(run, Cause::Resumed, ids).unwrap_or_default()
}

/// `is_due` is given the `valid_from` of a flight's revision.
pub(crate) fn resume_where(run: &mut Run, cause: Cause, is_due: impl Fn(SimTime) -> bool) {
    let cut = run.clock.frozen_until();
    let candidate = |id: FlightId, flight: &Flight| {
        if flight.ending == Ending::Complete
            || flight.order.is_some()
            || flight.trajectory.end() <= cut
        {
            return None;
        }
        let record = run.ledger.get(&flight.mission.id)?;
        let (is_wanted, mission) = (!record.is_cancelled, &flight.mission);
        let is_open = |pad| {
            let ends = [flight.trajectory.position_at(cut), pad];
            let [from, to] = ends.map(|end| run.grid().voxel_at(end));
            !run.zones.airspace().cuts_off(from, to)
        };
        (is_due(record.revision.as_ref()?.valid_from)
            && !run.replans.owes(id)
            && match flight.ending {
                Ending::Aborted => is_wanted && is_open(mission.destination),
                _ => is_open(mission.home()) || (mission.one_way && is_open(mission.destination)),
            })
        .then_some((id, is_wanted))
    };
    let flights: Vec<_> =
        run.fleet.iter().filter_map(|(id, flight)| candidate(id, flight)).collect();
    if !flights.is_empty() {
        solve(run, |solver| solver.resume(&flights));
        publish_changes(run, cause, &flights.iter().map(|&(id, _)| id).collect::<Vec<_>>());
    }
}
