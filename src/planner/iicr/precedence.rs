//! A new mission that is kept waiting by parked flights of a lower priority goes before them. One
//! that they would make miss its deadline also goes before its equals with a later one. A
//! drone that waits on the ground in mid-mission moves aside for any.

use std::sync::Arc;

use super::workspace::Replan;
use super::{Scope, Task, Workspace};
use crate::flight::{Flight, Mission, Rules};
use crate::geometry::SimTime;
use crate::planner::drone::Context;
use crate::planner::traffic::Softness;
use crate::planner::{FlightId, Refusal, WORTHWHILE_SAVING_S};

pub(super) fn claim(work: &mut Workspace, scope: Scope, task: &Task) {
    let (context, cut) = (work.context, work.context.frozen_until);
    let planned = work.fleet.get(task.id).cloned();
    let soonest =
        task.mission.depart_at.max(cut) + task.mission.lone_time_s(context.airspace.grid());
    let is_kept_waiting = match &planned {
        Some(flight) => flight.trajectory.end() - soonest >= WORTHWHILE_SAVING_S,
        None => work
            .refused
            .iter()
            .any(|(id, why)| *id == task.id && matches!(why, Refusal::Deadline(_))),
    };
    if !is_kept_waiting {
        return;
    }
    let older = work.fleet.iter().take_while(|&(id, _)| !scope.includes(id));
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
    let waiting =
        hidden.iter().filter_map(|&id| work.fleet.get(id)).filter(|f| f.is_waiting_at(cut));
    let hop_s = waiting.map(|flight| hop_s(flight, &task.mission, context.rules)).reduce(f64::max);
    hidden.push(task.id);
    // One that waits on the very pad needs time to get off it.
    for ready in [cut].into_iter().chain(hop_s.map(|hop_s| cut + hop_s)) {
        if go_first(work, task, &hidden, ready) {
            return;
        }
    }
}

/// Plans a task from a time on as if some flights were not there, and those round it. Tells
/// whether there is no point in trying a later time.
fn go_first(work: &mut Workspace, task: &Task, hidden: &[FlightId], ready: SimTime) -> bool {
    let planned = work.fleet.get(task.id).cloned();
    let first = task.plan(
        (Context { frozen_until: ready, ..work.context }, &*work.legs),
        work.fleet,
        work.fleet.sky(hidden),
        Softness::HARD,
        &mut work.effort,
    );
    let Ok(first) = first else { return true };
    if planned.as_ref().is_some_and(|planned| {
        planned.trajectory.end() - first.trajectory.end() < WORTHWHILE_SAVING_S
    }) {
        return true;
    }

    work.fleet.set(task.id, Some(first));
    let displaced: Vec<_> =
        work.fleet.graph.neighbours(task.id).iter().map(|&id| work.task(id)).collect();
    let proposal = work.propose(&[displaced], Softness::HARD, Replan::All).remove(0);
    // A deadline that has been accepted gives way only to a higher priority.
    let is_wronged = |(id, new): &(FlightId, Arc<Flight>)| {
        new.mission.priority == task.mission.priority
            && new.is_late()
            && work.fleet.get(*id).is_some_and(|old| !old.is_late())
    };
    let proposal = proposal.filter(|proposal| !proposal.iter().any(is_wronged));
    let goes_first = proposal.is_some_and(|proposal| work.apply_if_clear(proposal));
    if goes_first {
        work.forget_refusal(task.id);
    } else {
        work.fleet.set(task.id, planned);
    }
    goes_first
}

/// About how long a drone that waits on the ground takes to move out of the way of another.
fn hop_s(waiting: &Flight, other: &Mission, rules: &Rules) -> f64 {
    let (own, tube) = (&waiting.mission, waiting.tube(rules));
    let apart_m = tube.radius_m + rules.tube(other).radius_m + rules.buffer;
    tube.slack_s + 4.0 * (apart_m * rules.downwash() / own.speed + own.speed / own.max_accel)
}
