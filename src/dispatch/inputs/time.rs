//! The passing of time: take-offs, landings, zones that start and end, and new runs.

use std::sync::Arc;

use super::telemetry::note_lost_links;
use super::zones::advance_zones;
use crate::airspace::InvalidField;
use crate::dispatch::planning::{
    Cause, admit_in_turn, announce_debts_due_by, resume_due, withdraw,
};
use crate::dispatch::reasons::{remark, stalled};
use crate::dispatch::run::Run;
use crate::dispatch::state::{Drone, Record};
use crate::dispatch::{Answer, Event, MissionState, Reason};
use crate::flight::{Ending, Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::FlightId;

/// A smaller step back is a sample that came late; a larger one is a simulator that restarted.
const RESTART_STEP_S: f64 = 1.0;

/// A first clock from this time on is a date, not the end of a long first step.
const LATE_START: SimTime = SimTime(1e8);

pub(super) fn set_clock(run: &mut Run, t: SimTime) -> Answer {
    if let Err(invalid) = InvalidField::check_range("t", t.0, 0.0..=SimTime::LIMIT.0) {
        return Answer::refused(Reason::bad_input(invalid));
    }
    if run.now() - t > RESTART_STEP_S {
        run.start_next(t, run.zones.map().clone());
    } else if t > run.now() {
        let is_late_start = !run.clock.is_heard() && run.now() == SimTime::ZERO && t >= LATE_START;
        let unflown = if is_late_start { withdraw_before(run, t) } else { Vec::new() };
        announce_debts_due_by(run, t);
        let before = run.clock.advance_to(t);
        run.fleet.advance_to(t);
        advance_zones(run);
        note_lost_links(run);
        advance_flights(run, before);
        resume_due(run, before);
        admit_in_turn(run, unflown, Cause::Planned);
    }
    run.clock.note_heard();
    Answer::OK
}

/// Withdraws the flights that were to leave before the first clock, and returns their missions.
fn withdraw_before(run: &mut Run, t: SimTime) -> Vec<Arc<Mission>> {
    let early = run.fleet.iter().filter(|(_, flight)| !flight.is_parked_at(t));
    let early: Vec<_> = early.map(|(id, flight)| (id, flight.mission.id.clone())).collect();
    if !early.is_empty() {
        let detail = format!(
            "the first clock is at {t}, so the missions that were planned from 0 s are planned again"
        );
        run.outbox.announce([Event::new("warning", detail)]);
    }
    early.iter().map(|(id, mission)| withdraw(run, *id, mission, Cause::Planned.as_str())).collect()
}

/// Publishes the take-offs and landings since `before`. A flight whose drone is reported from
/// elsewhere does not end, and one that has ended keeps its pad for its slack.
fn advance_flights(run: &mut Run, before: SimTime) {
    let has_news = |flight: &Flight| {
        let (start, end) = (flight.trajectory.start(), flight.trajectory.end());
        [start, flight.paused_until].iter().any(|&t| before < t && t <= run.now())
            || end <= run.now()
    };
    let news = run.fleet.iter().filter(|(_, flight)| has_news(flight));
    let mut news: Vec<_> = news.map(|(id, flight)| (id, flight.clone())).collect();
    // One step of the clock may see a drone through several missions.
    news.sort_by(|a, b| a.1.trajectory.end().total_cmp(&b.1.trajectory.end()));
    for (id, flight) in news {
        let record = run.ledger.get(&flight.mission.id);
        let open = record.filter(|record| record.flight == id && !record.status.state.is_final());
        let is_open = open.is_some();
        let is_on = |record: &&Record| {
            record.status.state == MissionState::Planned
                || (flight.trajectory.end() > run.now() && record.status.reason != Some(stalled()))
        };
        if let Some(record) = open.filter(is_on) {
            let reason = remark(&flight, record, run.now());
            run.set_status(&flight.mission.id, MissionState::Airborne, reason);
        }
        if flight.trajectory.end() > run.now()
            || run.tracks.is_away(id, &flight)
            || (is_open && run.queues().awaits_its_drone(&flight))
        {
            continue;
        }
        if is_open {
            land(run, id, &flight);
        }
        if flight.reserved_until(&run.rules) <= run.now() {
            run.fleet.retire(id);
        }
    }
}

fn land(run: &mut Run, id: FlightId, flight: &Flight) {
    run.replans.forget(id);
    run.tracks.forget(id);
    run.parking.forget(id);
    if let Some(name) = flight.mission.drone.as_ref().filter(|_| run.rules.flyable.is_some()) {
        let pad = flight.trajectory.position_at(flight.trajectory.end());
        run.drones.land(name, Drone::placed(pad, &flight.mission, &run.rules), run.now());
    }
    let record = run.ledger.record_mut(&flight.mission.id);
    let delivers = flight.ending.delivers();
    let state = if delivers { MissionState::Completed } else { MissionState::Cancelled };
    let unconfirmed = record.is_unconfirmed.then(|| {
        Reason::new("unconfirmed", "its reports had stopped, so it is taken to have flown its plan")
    });
    let remark = remark(flight, record, run.clock.now());
    let reason = if flight.ending == Ending::Complete { unconfirmed.or(remark) } else { remark };
    run.set_status(&flight.mission.id, state, reason);
}
