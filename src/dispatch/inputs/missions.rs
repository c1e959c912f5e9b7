//! Requests for missions, and their cancellation.

use std::sync::Arc;

use super::orders::recall;
use crate::airspace::Id;
use crate::dispatch::planning::{Cause, admit_in_turn, give_turn, keep_on_ground, revise};
use crate::dispatch::reasons::{stalled, too_late, unknown};
use crate::dispatch::run::Run;
use crate::dispatch::state::Drones;
use crate::dispatch::{Answer, MissionState, Reason};
use crate::flight::Mission;
use crate::planner::Refusal;

/// The most missions that may be planned, held or airborne at once.
const MAX_OPEN_MISSIONS: usize = 100_000;
/// A departure that is a year ahead of the clock is most likely on another clock.
const FAR_AHEAD_S: f64 = 365.0 * 86_400.0;

/// What the first look at a request found.
enum Intake {
    Refused(Reason),
    New(Id),
    Retry(Id),
}

pub(super) fn submit(run: &mut Run, missions: Vec<Mission>) -> Vec<Answer> {
    let mut fresh = Vec::new();
    let intakes: Vec<_> =
        missions.into_iter().map(|mission| take_in(run, mission, &mut fresh)).collect();
    admit_in_turn(run, fresh, Cause::Planned);

    let status = |id: &Id| &run.ledger.get(id).expect("it was taken in").status;
    let answer = |intake| match intake {
        Intake::Refused(reason) => Answer::refused(reason),
        Intake::Retry(id) if status(&id).state != MissionState::Rejected => Answer::noted(
            Reason::new("retry", format!("mission {id} is already {}", status(&id).state.as_str())),
        ),
        Intake::New(id) | Intake::Retry(id) => answer_for(run, &id),
    };
    intakes.into_iter().map(answer).collect()
}

/// The answer that a mission's status gives, once it has had its turn with the planner.
pub(super) fn answer_for(run: &Run, id: &Id) -> Answer {
    let status = &run.ledger.get(id).expect("it was taken in").status;
    Answer { ok: status.state != MissionState::Rejected, reason: status.reason.clone() }
}

/// Records a request, and adds it to `fresh` if it needs planning.
fn take_in(run: &mut Run, mut mission: Mission, fresh: &mut Vec<Arc<Mission>>) -> Intake {
    if let Err(invalid) = mission.validate() {
        return Intake::Refused(Reason::bad_input(format!("mission {}: {invalid}", mission.id)));
    }
    if !mission.has_hub() {
        match run.queues().hub_for(&mission) {
            Ok(hub) => mission.hub = hub,
            Err(reason) => return Intake::Refused(reason),
        }
    }
    let id = mission.id.clone();
    match run.ledger.get(&id).filter(|record| record.status.state != MissionState::Rejected) {
        Some(old) if old.first_request.iter().chain([&old.mission]).any(|m| **m == mission) => {
            return Intake::Retry(id);
        }
        Some(_) => {
            let detail = format!("`id` {id} belongs to another mission of this run");
            return Intake::Refused(Reason::new("duplicate_id", detail));
        }
        None => {}
    }
    let refusal = if run.ledger.open_count() >= MAX_OPEN_MISSIONS {
        Some(Reason::new("overload", format!("{MAX_OPEN_MISSIONS} missions are open already")))
    } else {
        Refusal::screen(&mission, run.grid()).err().map(Reason::from)
    };
    if run.clock.is_heard() && mission.depart_at - run.now() > FAR_AHEAD_S {
        let detail = format!(
            "mission {id}: `depart_at` is {} and the clock is at {}; is it a Unix time?",
            mission.depart_at,
            run.now()
        );
        run.outbox.warn(id.clone(), detail, None);
    }
    let (request, mission) = (&mission, Arc::new(run.queues().within_its_drone(&mission)));
    run.ledger.open(mission.clone());
    if *request != *mission {
        run.ledger.record_mut(&id).first_request = Some(Arc::new(request.clone()));
    }
    match refusal {
        Some(reason) => {
            run.set_status(&id, MissionState::Rejected, Some(reason.clone()));
            Intake::Refused(reason)
        }
        None => {
            forget_a_drone_if_full(run, &mission);
            give_turn(run, &mission);
            fresh.push(mission);
            Intake::New(id)
        }
    }
}

pub(super) fn cancel_mission(run: &mut Run, id: &Id) -> Answer {
    let Some(record) = run.ledger.get(id) else {
        return unknown(id);
    };
    let (flight_id, state) = (record.flight, record.status.state);
    let is_ordered = run.fleet.get(flight_id).is_some_and(|flight| flight.order.is_some());
    if is_ordered && !state.is_final() {
        return recall(run, id);
    }
    if record.is_cancelled {
        return Answer::noted(Reason::new("retry", format!("mission {id} is already cancelled")));
    }
    if state.is_final() {
        return too_late(id, state);
    }
    if record.status.reason == Some(stalled()) {
        // Its plan has gone on without it, and says nothing of the delivery.
        let record = run.ledger.record_mut(id);
        record.is_cancelled = !record.has_arrived;
        return Answer::noted(stalled());
    }
    run.clock.catch_up();
    let cut = run.clock.frozen_until();
    let airborne = run.fleet.get(flight_id).filter(|flight| run.clock.has_begun(flight));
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
    run.ledger.record_mut(id).is_cancelled = true;
    if is_airborne {
        if revise(run, vec![flight_id], Cause::Cancelled).is_empty() {
            let reason = Reason::new("cancelled", "it turns home as soon as there is a safe way");
            run.set_status(id, state, Some(reason.clone()));
            return Answer::noted(reason);
        }
    } else {
        let reason = Reason::new("cancelled", "withdrawn before take-off");
        keep_on_ground(run, id, Cause::Cancelled, (MissionState::Cancelled, reason));
    }
    Answer::OK
}

/// If too many drones are known to add a mission's, forgets one of which no mission is remembered.
fn forget_a_drone_if_full(run: &mut Run, mission: &Mission) {
    if mission.drone.as_ref().is_none_or(|name| run.drones.can_add(name)) {
        return;
    }
    let idle = run.drones.names().find(|name| !run.ledger.knows_drone(name)).cloned();
    let Some(name) = idle else { return };
    let detail =
        format!("{} drones are known, so the idle drone {name:?} is forgotten", Drones::MOST);
    run.outbox.warn(mission.id.clone(), detail, None);
    run.drones.forget(&name);
    run.ledger.note_drone_change(name);
}
