//! An operator's orders: hold, resume, land and end. One that cannot be flown changes nothing.

use std::sync::Arc;

use super::missions::answer_for;
use crate::airspace::Id;
use crate::dispatch::planning::{
    Cause, admit_in_turn, as_wanted, keep_on_ground, publish_revisions, solve_in_turn, withdraw,
};
use crate::dispatch::reasons::{no_safe_route, stalled, too_late, unchecked, unknown};
use crate::dispatch::run::Run;
use crate::dispatch::{Answer, Command, MissionState, Reason};
use crate::flight::{Flight, Order};
use crate::geometry::SimTime;
use crate::planner::is_on_ground;

/// The last stop of a flight takes at most this much longer than gentle braking.
const LAST_STOP_S: f64 = 1.0;

pub(super) fn obey(run: &mut Run, id: &Id, command: Command) -> Answer {
    let Some(record) = run.ledger.get(id) else { return unknown(id) };
    let (state, is_on_hold) = (record.status.state, record.is_held_for("hold"));
    if command == Command::End {
        return end_mission(run, id);
    }
    if state.is_final() {
        return too_late(id, state);
    }
    run.clock.catch_up();
    let retry = |what| Answer::noted(Reason::new("retry", format!("mission {id} is {what}")));
    let Some(flight) = in_the_air(run, id) else {
        return match command {
            Command::Hold if is_on_hold => retry("already on hold"),
            Command::Hold => {
                let reason = Reason::new("hold", "it stays on the ground by an operator's order");
                keep_on_ground(run, id, Cause::Hold, (MissionState::Held, reason));
                Answer::OK
            }
            Command::Resume if is_on_hold => resume_on_ground(run, id),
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
        Some(_) if flight.order_at(run.clock.frozen_until()) == order => {
            retry(if order == Some(Order::Hold) { "already on hold" } else { "already landing" })
        }
        Some(Order::Land) if is_touching_down(run, &flight) && ends_on_ground(run, &flight) => {
            retry("already landing")
        }
        _ => give_order(run, flight, order, cause),
    }
}

/// Whether a flight may be in its last stop before anything can change it.
fn is_touching_down(run: &Run, flight: &Flight) -> bool {
    let (path, cut) = (&flight.trajectory, run.clock.frozen_until());
    let braking_s = path.velocity_from(path.index_at(cut)).norm() / flight.mission.max_accel;
    path.end() - cut <= LAST_STOP_S + run.rules.flyable.as_ref().map_or(0.0, |_| 1.5 * braking_s)
}

fn ends_on_ground(run: &Run, flight: &Flight) -> bool {
    let pad = flight.trajectory.position_at(flight.trajectory.end());
    is_on_ground(run.grid(), pad, flight.mission.radius)
}

/// The flight of a mission, with the ending that it should have, if it is too late to keep it on
/// the ground.
pub(super) fn in_the_air(run: &Run, id: &Id) -> Option<Flight> {
    let flight = as_wanted(run, run.ledger.get(id)?.flight)?;
    run.clock.has_begun(&flight).then_some(flight)
}

fn give_order(run: &mut Run, flight: Flight, order: Option<Order>, cause: Cause) -> Answer {
    let is_wanted = run.ledger.get(&flight.mission.id).is_some_and(|record| !record.is_cancelled);
    let resumes = order.is_none() && is_wanted && !flight.ending.delivers();
    let flight = Flight { order, paused_until: SimTime::NEVER, is_spent: false, ..flight };
    redirect(run, flight, resumes, cause, |_, _| None)
}

/// Cancels a mission whose drone is holding, which then flies home. One that is landing lands.
pub(super) fn recall(run: &mut Run, id: &Id) -> Answer {
    run.clock.catch_up();
    let flight = in_the_air(run, id).expect("only a flight in the air has orders");
    if flight.order == Some(Order::Land) {
        return Answer::noted(Reason::new("landing", format!("mission {id} lands as it was told")));
    }
    let has_delivered =
        flight.ending.delivers() && flight.trajectory.delivery_time() <= run.clock.frozen_until();
    let record = run.ledger.record_mut(id);
    let was_cancelled = std::mem::replace(&mut record.is_cancelled, !has_delivered);
    let flight = in_the_air(run, id).expect("it is still there");
    let answer = give_order(run, flight, None, Cause::Cancelled);
    if !answer.ok {
        run.ledger.record_mut(id).is_cancelled = was_cancelled;
    }
    answer
}

/// Plans a flight in the air again as it is `wanted`, and publishes it unless there is something
/// that `objects` to the result.
pub(super) fn redirect(
    run: &mut Run,
    wanted: Flight,
    resumes: bool,
    cause: Cause,
    objects: impl Fn(&Run, &Flight) -> Option<Reason>,
) -> Answer {
    let (id, wanted) = (wanted.mission.id.clone(), Arc::new(wanted));
    let number = run.ledger.get(&id).expect("only recorded missions fly").flight;
    if wanted.stalled_until() > Some(run.clock.frozen_until()) {
        return Answer::refused(stalled());
    }
    let queues = run.queues().of_missions([wanted.mission()]);
    let refused = solve_in_turn(run, &queues, &[number], |solver| {
        solver.redirect(number, wanted.clone(), resumes);
    });
    let new = run.fleet.get(number).filter(|_| run.fleet.changed().any(|id| id == number));
    let objection = match new {
        Some(new) => objects(run, new),
        None if is_touching_down(run, &wanted) => {
            Some(Reason::new("too_late", format!("mission {id} is about to land")))
        }
        None => Some(no_safe_route(&id)),
    };
    if let Some(reason) = objection {
        run.fleet.roll_back();
        return Answer::refused(reason);
    }
    // The lead may shrink again, but a flight that has orders is not parked.
    run.clock.freeze_until(SimTime(wanted.trajectory.start().0.next_up()));
    match publish_revisions(run, cause, &[number], refused) {
        Some(_) => Answer::OK,
        None => Answer::refused(unchecked()),
    }
}

fn resume_on_ground(run: &mut Run, id: &Id) -> Answer {
    let record = run.ledger.record_mut(id);
    record.status.reason = None;
    let mission = record.mission.clone();
    admit_in_turn(run, vec![mission], Cause::Released);
    answer_for(run, id)
}

/// Ends a mission whose drone is gone, wherever it was. For one that is over, that only frees the
/// place of its drone.
fn end_mission(run: &mut Run, id: &Id) -> Answer {
    let record = run.ledger.get(id).expect("it was looked up");
    let (number, status, name) =
        (record.flight, record.status.clone(), record.mission.drone.clone());
    let reason = Reason::new("ended", "its drone is gone, by an operator's order");
    if status.reason.as_ref() == Some(&reason) {
        return Answer::noted(Reason::new("retry", format!("mission {id} is already ended")));
    }
    let is_elsewhere = |name: &String| {
        let mut others = run.ledger.queue(name).filter(|record| record.mission.id != *id);
        others.any(|record| run.queues().has_begun(record))
    };
    let gone = name.filter(|name| !is_elsewhere(name));
    if status.state.is_final() {
        if gone.as_ref().is_none_or(|name| run.drones.get(name).is_none()) {
            return too_late(id, status.state);
        }
    } else if run.fleet.get(number).is_some() {
        withdraw(run, number, id, reason.code);
    }
    let state = if status.state.is_final() { status.state } else { MissionState::Cancelled };
    run.set_status(id, state, Some(reason));
    if let Some(name) = gone {
        let next = run.ledger.queue(&name).next();
        // A declared drone is declared anew, and a mission with no hub waits for that.
        let is_declared = run.drones.readiness(&name).is_some();
        let next = next.filter(|next| next.mission.has_hub() || !is_declared);
        if let Some(next) = next.map(|next| next.mission.id.clone()) {
            let detail =
                format!("drone {name:?} is gone, so mission {next} starts from its own hub");
            run.outbox.warn(next, detail, None);
        }
        run.drones.forget(&name);
        run.ledger.note_drone_change(name);
    }
    Answer::OK
}
