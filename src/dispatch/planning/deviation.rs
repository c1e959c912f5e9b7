//! The closed loop: what the tracks call for is done to the fleet, in one solve for each report.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cause::Cause;
use super::publish::publish_changes;
use super::remainder::Remainder;
use super::solve::{as_wanted, solve_with};
use super::stray::stray;
use crate::dispatch::Event;
use crate::dispatch::run::Run;
use crate::dispatch::state::{Need, Restart};
use crate::flight::{Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::FlightId;

pub(crate) fn meet_needs(run: &mut Run, needs: BTreeMap<FlightId, Need>) {
    if needs.is_empty() {
        return;
    }
    let (event_at, before) = (run.outbox.mark(), flights_of_ids(run, &needs));
    let restarts: BTreeMap<_, _> = (needs.iter())
        .filter_map(|(&id, need)| Some((id, remainder(run, id, need.restart?)?)))
        .collect();
    let strays = |run: &Run| -> Vec<_> {
        needs.iter().map(|(id, need)| stray(run, *id, need, restarts.get(id))).collect()
    };
    solve_with(run, strays, |solver, strays| solver.absorb(strays));
    let is_restarted = |id: &FlightId| {
        restarts.contains_key(id)
            && run.fleet.get(*id).is_some_and(|flight| {
                flight.trajectory.waypoints()[0] != before[id].trajectory.waypoints()[0]
            })
    };
    let mut restarted: Vec<_> = needs.keys().copied().filter(is_restarted).collect();
    if publish_changes(run, Cause::Deviation, &restarted).is_none() {
        restarted.clear();
    }

    let (mut events, mut lost) = (Vec::new(), BTreeMap::new());
    for (&id, need) in &needs {
        let flight = &run.fleet.get(id).expect("a report removes no flight").clone();
        let plan = restarted.contains(&id).then_some(&flight.trajectory);
        events.extend(deviation(run, need, (id, flight), plan.is_some()));
        if need.restart.is_some()
            && let Some(guard) = run.tracks.note_restart((id, flight), plan, run.now())
        {
            lost.insert(id, Need { guard: Some(guard), restart: None });
        }
    }
    run.outbox.announce_at(event_at, events);
    meet_needs(run, lost);
}

fn flights_of_ids(run: &Run, needs: &BTreeMap<FlightId, Need>) -> BTreeMap<FlightId, Arc<Flight>> {
    needs.keys().filter_map(|&id| Some((id, run.fleet.get(id)?.clone()))).collect()
}

/// What a drone that is to start anew still owes of its mission.
fn remainder(run: &mut Run, id: FlightId, restart: Restart) -> Option<Remainder> {
    let flight = as_wanted(run, id)?;
    let record = run.ledger.record_mut(&flight.mission.id);
    let seen = (restart.flown_until, restart.position);
    let mut left = Remainder::of(flight, seen, record.has_arrived, run.options.tolerance_m);
    record.has_arrived = left.has_arrived;
    let speed = restart.speed.max(*Mission::SPEEDS.start());
    let mission = Mission::clone(&left.flight.mission);
    let left_s = mission.lands_by(left.flight.trajectory.start()) - run.now();
    let endurance = mission.endurance.map(|_| left_s.max(*Mission::ENDURANCES.start()));
    left.flight.mission = Arc::new(Mission { speed, endurance, ..mission });
    Some(left)
}

/// The event for a restart, or for a drone that is now expected too close to another.
fn deviation(
    run: &mut Run,
    need: &Need,
    (number, flight): (FlightId, &Flight),
    is_restarted: bool,
) -> Option<Event> {
    let (id, until) = (&flight.mission.id, too_close_until(run, flight));
    let warning = until.and_then(|until| run.tracks.warn(number, until, run.now()));
    let until = warning.or(until);
    let outcome = match until {
        Some(until) => format!("it may be too close to other traffic until {until}"),
        None => "it is planned again from there".into(),
    };
    let detail = match need.restart {
        Some(Restart { error_m, .. }) => {
            let outcome = if is_restarted {
                &outcome
            } else {
                "there is no way on from there, so its place is kept clear"
            };
            format!("mission {id} is {error_m:.1} m from its plan at {}: {outcome}", run.now())
        }
        None if warning.is_some() => {
            format!("mission {id} is leaving its plan at {}: {outcome}", run.now())
        }
        None => return None,
    };
    let event = Event::new("deviation", detail);
    Some(Event { mission: Some(id.clone()), until, ..event })
}

/// The end of the last parting that lets a flight come within `buffer` of another.
fn too_close_until(run: &Run, flight: &Flight) -> Option<SimTime> {
    let close = flight.partings.iter().filter(|parting| {
        let other = run.fleet.get(parting.number).map_or(0.0, |other| other.mission.radius);
        parting.until > run.now()
            && parting.apart_m < flight.mission.radius + other + run.rules.buffer - 1e-6
    });
    close.map(|parting| parting.until).reduce(SimTime::max)
}
