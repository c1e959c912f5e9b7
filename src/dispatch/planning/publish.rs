//! The one way out for a change to the fleet: past the checker, into revisions and statuses.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::cause::Cause;
use crate::airspace::Id;
use crate::dispatch::reasons::{remark, stalled};
use crate::dispatch::run::Run;
use crate::dispatch::state::Change;
use crate::dispatch::{Event, MissionState, Reason, Revision};
use crate::flight::{Flight, Mission};
use crate::planner::{FlightId, Refusal};

/// Publishes the fleet's changes and returns the flights revised, or undoes them all if the
/// checker finds fault. A flight that is not among the `subjects` changed to make way, or to
/// follow a subject of the same drone.
pub(crate) fn publish_changes(
    run: &mut Run,
    cause: Cause,
    subjects: &[FlightId],
) -> Option<Vec<FlightId>> {
    let flown = subjects.iter().filter_map(|&id| run.fleet.get(id).or(run.fleet.original(id)));
    let drones: BTreeSet<_> = flown.filter_map(|flight| flight.mission.drone.clone()).collect();
    let restarted = (cause == Cause::Deviation).then_some(subjects);
    let changes = match run.fleet.commit(run.zones.airspace(), &run.clock, restarted) {
        Ok(changes) => changes,
        Err(fault) => {
            let detail = format!("nothing was changed: {fault}");
            run.outbox.announce([Event::new("internal_error", detail)]);
            return None;
        }
    };
    let mut revised = Vec::new();
    for Change { id, before, after, is_revised } in changes {
        if !is_revised {
            keep_revision(run, after.expect("it is flown as before"));
            continue;
        }
        let mission =
            after.as_ref().or(before.as_ref()).expect("a change has two sides").mission.clone();
        let is_subject =
            subjects.binary_search(&id).is_ok() || (cause == Cause::Zone && run.replans.owes(id));
        let follows = mission.drone.as_ref().is_some_and(|drone| drones.contains(drone));
        let reason = match (is_subject, follows) {
            (false, true) => Cause::Queue,
            (false, false) if after.is_some() => Cause::MakeWay,
            _ => cause,
        };
        // Any revision keeps out of the zones, but one that makes way keeps its ending.
        if after.as_ref().is_none_or(|flight| !owes_cancellation(run, flight)) {
            run.replans.forget(id);
        }
        // A mission that is planned anew has another number by now.
        if run.ledger.get(&mission.id).is_some_and(|record| record.flight == id) {
            publish_revision(run, mission, after, reason.as_str());
        }
        revised.push(id);
    }
    Some(revised)
}

/// Publishes the changes, and with them the statuses of the missions that lost their flights.
pub(crate) fn publish_revisions(
    run: &mut Run,
    cause: Cause,
    subjects: &[FlightId],
    refused: Vec<(FlightId, Refusal)>,
) -> Option<Vec<FlightId>> {
    let withdrawn = refused
        .into_iter()
        .filter_map(|(id, why)| Some((run.fleet.original(id)?.mission.clone(), why)));
    let withdrawn: Vec<_> = withdrawn.collect();
    let revised = publish_changes(run, cause, subjects)?;
    withdrawn.into_iter().for_each(|(mission, why)| ground(run, &mission, why));
    Some(revised)
}

/// Stores a flight in place of its last revision's, which tells the drone the same.
fn keep_revision(run: &mut Run, flight: Arc<Flight>) {
    let id = &flight.mission.id;
    // One that has landed may be forgotten by now.
    if run.ledger.get(id).is_none() {
        return;
    }
    let record = run.ledger.record_mut(id);
    record.revision.iter_mut().for_each(|revision| revision.flight = Some(flight.clone()));
    if record.status.state != MissionState::Airborne {
        return;
    }
    if flight.stranded_until().is_some() {
        run.ledger.note_queue_change(id);
    }
    if flight.stalled_until().is_some() {
        run.set_status(id, MissionState::Airborne, Some(stalled()));
    }
}

pub(crate) fn publish_revision(
    run: &mut Run,
    mission: Arc<Mission>,
    flight: Option<Arc<Flight>>,
    reason: &'static str,
) {
    let (now, valid_from) = (run.now(), run.clock.frozen_until());
    let record = run.ledger.record_mut(&mission.id);
    record.revisions += 1;
    let revision = Revision {
        mission: record.mission.clone(),
        number: record.revisions,
        reason,
        valid_from,
        flight: flight.clone(),
    };
    let before = record.revision.replace(revision.clone()).and_then(|old| old.flight);
    let remark = flight.as_ref().and_then(|flight| remark(flight, record, now));
    run.parking.note_revision(record.flight, before.as_deref(), flight.as_deref(), &run.rules);
    run.outbox.push_revision(revision);
    run.ledger.note_queue_change(&mission.id);

    let Some(flight) = flight else { return };
    let state = if flight.trajectory.start() <= now {
        MissionState::Airborne
    } else {
        MissionState::Planned
    };
    run.set_status(&flight.mission.id, state, remark);
    let lands_by = flight.mission.lands_by(flight.trajectory.start());
    if flight.trajectory.end() > lands_by {
        let (id, until) = (&mission.id, flight.trajectory.end());
        let detail =
            format!("mission {id} cannot be down within its `endurance`: it lands at {until}");
        run.outbox.warn(id.clone(), detail, Some(until));
    }
    if flight.exemption.is_some() {
        run.outbox.announce(run.contacts().incursions(&flight));
    }
}

/// Sets the status of a mission that has no flight.
pub(crate) fn ground(run: &mut Run, mission: &Mission, why: Refusal) {
    let state = if why.may_pass() { MissionState::Held } else { MissionState::Rejected };
    let asked = run.ledger.record_mut(&mission.id).mission.clone();
    run.ledger.record_mut(&mission.id).held_from = Some(run.queues().as_its_drone_can(&asked).hub);
    run.set_status(&mission.id, state, Some(why.into()));
}

/// Withdraws the flight of a mission that has not begun, if it has one, and sets its status.
pub(crate) fn keep_on_ground(run: &mut Run, id: &Id, cause: Cause, status: (MissionState, Reason)) {
    let number = run.ledger.record_mut(id).flight;
    run.fleet.remove(number);
    publish_changes(run, cause, &[number]);
    run.set_status(id, status.0, Some(status.1));
}

/// Takes a flight out of the fleet with an empty revision, and returns its mission.
pub(crate) fn withdraw(
    run: &mut Run,
    flight: FlightId,
    id: &Id,
    reason: &'static str,
) -> Arc<Mission> {
    run.fleet.retire(flight);
    run.replans.forget(flight);
    run.tracks.forget(flight);
    let mission = run.ledger.record_mut(id).mission.clone();
    publish_revision(run, mission.clone(), None, reason);
    mission
}

/// Whether a flight still delivers, though its mission is cancelled.
pub(crate) fn owes_cancellation(run: &Run, flight: &Flight) -> bool {
    flight.ending.delivers() && run.ledger.is_cancelled(&flight.mission.id)
}
