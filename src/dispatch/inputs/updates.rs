//! Changes to a mission's destination, deadline and priority. One that is refused changes nothing.

use std::sync::Arc;

use super::missions::answer_for;
use super::orders::{in_the_air, redirect};
use crate::airspace::Id;
use crate::dispatch::planning::{
    Cause, give_turn, ground, publish_revision, publish_revisions, solve_in_turn,
};
use crate::dispatch::reasons::{no_safe_route, too_late, unchecked, unknown};
use crate::dispatch::run::Run;
use crate::dispatch::{Answer, MissionState, MissionUpdate, Reason};
use crate::flight::{Ending, Flight, Mission, Order};
use crate::geometry::SimTime;
use crate::planner::Refusal;

pub(super) fn update_mission(run: &mut Run, update: &MissionUpdate) -> Answer {
    let MissionUpdate { id, destination, deliver_by, priority } = update;
    if *update == MissionUpdate::new(id.clone()) {
        let detail = format!("mission {id}: give `destination`, `deliver_by` or `priority`");
        return Answer::refused(Reason::bad_input(detail));
    }
    let Some(record) = run.ledger.get(id) else { return unknown(id) };
    let old = record.mission.clone();
    let new = Arc::new(Mission {
        destination: destination.unwrap_or(old.destination),
        deliver_by: deliver_by.unwrap_or(old.deliver_by),
        priority: priority.unwrap_or(old.priority),
        ..Mission::clone(&old)
    });
    if new == old {
        return Answer::noted(Reason::new("retry", format!("mission {id} is like that already")));
    }
    if record.status.state.is_final() || record.is_cancelled {
        let is_over = record.status.state.is_final();
        return too_late(id, if is_over { record.status.state } else { MissionState::Cancelled });
    }
    if let Err(refusal) = Refusal::screen(&new, run.grid()) {
        return Answer::refused(refusal.into());
    }
    run.clock.catch_up();
    run.ledger.record_mut(id).mission = new.clone();
    let answer = match in_the_air(run, id) {
        Some(flight) => update_in_the_air(run, flight, &old, &new),
        None => update_on_the_ground(run, &old, &new),
    };
    let record = run.ledger.record_mut(id);
    if !answer.ok {
        record.mission = old;
        return answer;
    }
    record.has_arrived &= new.destination == old.destination;
    record.first_request.get_or_insert(old);
    answer_for(run, id)
}

fn update_in_the_air(run: &mut Run, flight: Flight, old: &Mission, new: &Mission) -> Answer {
    let (id, cut, delivery) =
        (&new.id, run.clock.frozen_until(), flight.trajectory.delivery_time());
    let mut mission = Mission { priority: new.priority, ..Mission::clone(&flight.mission) };
    let has_new_deadline = new.deliver_by != old.deliver_by;
    let is_late = |flight: &Flight| {
        (has_new_deadline && flight.is_late())
            .then(|| Refusal::Deadline(flight.trajectory.delivery_time()).into())
    };
    let objects = |run: &Run, flight: &Flight| match flight.ending {
        _ if flight.order.is_some() => None,
        Ending::Complete => is_late(flight),
        _ => Some(why_not(run, flight)),
    };
    if new.destination == old.destination {
        if has_new_deadline && flight.ending.delivers() && delivery <= cut {
            return Answer::refused(Reason::new("too_late", format!("mission {id} has delivered")));
        }
        mission.deliver_by = if has_new_deadline { new.deliver_by } else { mission.deliver_by };
        let flight = Flight { mission: Arc::new(mission), ..flight };
        if flight.order.is_none() && is_late(&flight).is_some() {
            return redirect(run, flight, false, Cause::Updated, objects);
        }
        return keep_course(run, flight);
    }
    mission.destination = run.grid().on_surface(new.destination);
    (mission.deliver_by, mission.dwell) = (new.deliver_by, new.dwell);
    let order = flight.order_at(cut).filter(|&order| order == Order::Hold);
    let left = [flight.mission.destination, flight.trajectory.position_at(flight.trajectory.end())];
    let wanted = Flight {
        stops: flight.stops.iter().copied().chain(left).collect(),
        mission: Arc::new(mission),
        ending: Ending::Aborted,
        is_spent: false,
        order,
        paused_until: SimTime::NEVER,
        ..flight
    };
    redirect(run, wanted, order.is_none(), Cause::Updated, objects)
}

/// Why a flight does not fly its whole mission.
fn why_not(run: &Run, flight: &Flight) -> Reason {
    if flight.is_spent {
        return Reason::new("endurance", "that would outlast its `endurance`");
    }
    let cut_off = Refusal::cut_off(&flight.mission, run.zones.airspace());
    cut_off.map_or_else(|| no_safe_route(&flight.mission.id), Reason::from)
}

/// Publishes a flight whose mission has changed, and whose trajectory has not.
fn keep_course(run: &mut Run, flight: Flight) -> Answer {
    let record = run.ledger.record_mut(&flight.mission.id);
    let (number, status, flight) = (record.flight, record.status.clone(), Arc::new(flight));
    run.fleet.amend(number, flight.clone());
    publish_revision(run, flight.mission.clone(), Some(flight.clone()), Cause::Updated.as_str());
    if flight.stalled_until().is_some() {
        run.set_status(&status.mission, status.state, status.reason);
    }
    Answer::OK
}

/// Plans a mission as if it were new, in place of the flight that it has.
fn update_on_the_ground(run: &mut Run, old: &Mission, new: &Arc<Mission>) -> Answer {
    let record = run.ledger.get(&new.id).expect("it is being updated");
    if record.is_held_for("hold") || record.waits_for_its_drone() {
        return Answer::OK;
    }
    let (before, number) = (record.flight, run.fleet.take_number());
    let turns = move_in_queue(run, old, new);
    run.ledger.record_mut(&new.id).flight = number;

    // A deadline that it was already going to miss does not refuse the update.
    let is_excused = new.deliver_by == old.deliver_by && new.destination == old.destination;
    let (mission, queues) =
        (run.queues().as_its_drone_can(new), run.queues().of_missions([&**new]));
    let mut refused = solve_in_turn(run, &queues, &[number], |solver| {
        solver.admit_in_place_of(before, (number, mission.clone()), is_excused);
    });
    let own = refused.extract_if(.., |(id, _)| *id == number).next().map(|(_, why)| why);
    let objection = match own {
        _ if run.fleet.get(before).is_some() => Some(Reason::new(
            "too_late",
            format!("mission {} is taking off; send it again", new.id),
        )),
        Some(ref why) if !why.may_pass() => Some(why.clone().into()),
        _ => None,
    };
    let had_flight = run.fleet.original(before).is_some();
    let objection = objection.or_else(|| {
        publish_revisions(run, Cause::Updated, &[before, number], refused).is_none().then(unchecked)
    });
    if let Some(reason) = objection {
        run.fleet.roll_back();
        run.ledger.record_mut(&new.id).flight = before;
        new.drone.iter().for_each(|drone| run.ledger.reorder(drone, turns.clone()));
        return Answer::refused(reason);
    }
    run.parking.forget(before);
    if let Some(why) = own {
        if had_flight {
            publish_revision(run, new.clone(), None, Cause::Updated.as_str());
        }
        ground(run, new, why);
    }
    Answer::OK
}

/// Gives a mission the turn that it now deserves, and returns the order that its queue had. Only a
/// lower priority costs it the turn that it has.
fn move_in_queue(run: &mut Run, old: &Mission, new: &Arc<Mission>) -> Vec<Id> {
    let Some(drone) = &new.drone else { return Vec::new() };
    let order = |run: &Run| -> Vec<_> {
        run.ledger.queue(drone).map(|record| record.mission.id.clone()).collect()
    };
    let (before, place) = (order(run), |order: &[Id]| order.iter().position(|id| *id == new.id));
    if (new.priority, new.deliver_by) != (old.priority, old.deliver_by) {
        give_turn(run, new);
        if new.priority >= old.priority && place(&order(run)) > place(&before) {
            run.ledger.reorder(drone, before.clone());
        }
    }
    before
}
