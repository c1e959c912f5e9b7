//! Runs the solver on the fleet, to admit new missions or to revise flights.

use std::sync::Arc;

use super::cause::Cause;
use super::publish::{ground, publish_revisions};
use crate::dispatch::MissionState;
use crate::dispatch::reasons::unchecked;
use crate::dispatch::run::Run;
use crate::flight::{Ending, Flight, Mission};
use crate::planner::{Context, FlightId, Queue, Refusal, Solver, Urgency};

/// Runs the solver on the fleet, and returns the missions that it left without a flight. If
/// the simulator's clock overtakes it, it runs again with a longer lead.
pub(crate) fn solve(run: &mut Run, job: impl Fn(&mut Solver)) -> Vec<(FlightId, Refusal)> {
    solve_with(run, |_| (), |solver, ()| job(solver))
}

/// The same for a job on flights of drones with these queues, whose later flights follow them.
pub(crate) fn solve_in_turn(
    run: &mut Run,
    queues: &[Queue],
    subjects: &[FlightId],
    job: impl Fn(&mut Solver),
) -> Vec<(FlightId, Refusal)> {
    solve(run, |solver| solver.in_turn(queues, subjects, &job))
}

/// The same for a job whose input depends on the end of the frozen part.
pub(crate) fn solve_with<T>(
    run: &mut Run,
    input: impl Fn(&Run) -> T,
    job: impl Fn(&mut Solver, &T),
) -> Vec<(FlightId, Refusal)> {
    run.clock.reset_lead();
    run.clock.catch_up();
    loop {
        let input = input(run);
        let context = Context {
            airspace: run.zones.airspace(),
            rules: &run.rules,
            settings: &run.options.planner,
            frozen_until: run.clock.frozen_until(),
            drift_m: run.drift_m(),
        };
        let refused = run.fleet.solve(context, |solver| job(solver, &input));
        if run.fleet.changed().next().is_none() || !run.clock.lengthen_lead_if_overtaken() {
            return refused;
        }
        run.fleet.roll_back();
    }
}

/// Plans recorded missions that have no flight.
pub(crate) fn admit(run: &mut Run, missions: Vec<Arc<Mission>>, cause: Cause) {
    let first = run.fleet.next_number();
    let numbered: Vec<_> =
        missions.iter().map(|mission| (run.fleet.take_number(), mission.clone())).collect();
    numbered.iter().for_each(|(id, mission)| run.ledger.record_mut(&mission.id).flight = *id);

    let ids: Vec<_> = (first..run.fleet.next_number()).collect();
    let queues = run.queues().of_missions(missions.iter().map(AsRef::as_ref));
    let refused = solve_in_turn(run, &queues, &ids, |solver| solver.admit(numbered.clone()));
    let (new, old): (Vec<_>, _) = refused.into_iter().partition(|&(id, _)| id >= first);
    if publish_revisions(run, cause, &ids, old).is_some() {
        new.into_iter().for_each(|(id, why)| ground(run, &missions[(id - first) as usize], why));
    } else if missions.len() > 1 {
        // One faulty flight must not take the others with it.
        missions.into_iter().for_each(|mission| admit(run, vec![mission], cause));
    } else {
        let reason = unchecked();
        missions.iter().for_each(|mission| {
            run.set_status(&mission.id, MissionState::Rejected, Some(reason.clone()))
        });
    }
}

/// Replans flights of the fleet, given in order, and returns those that got a revision. The
/// others are tried again later.
pub(crate) fn revise(run: &mut Run, ids: Vec<FlightId>, cause: Cause) -> Vec<FlightId> {
    let flights: Vec<_> =
        ids.iter().filter_map(|&id| Some((id, Arc::new(as_wanted(run, id)?)))).collect();
    if flights.is_empty() {
        return Vec::new();
    }
    let queues = run.queues().of_missions(flights.iter().map(|(_, flight)| flight.mission()));
    let urgency = if cause == Cause::Cancelled { Urgency::CanWait } else { Urgency::Pressing };
    let refused =
        solve_in_turn(run, &queues, &ids, |solver| solver.revise(flights.clone(), urgency));
    let revised = match publish_revisions(run, cause, &ids, refused) {
        None if ids.len() > 1 => {
            return ids.into_iter().flat_map(|id| revise(run, vec![id], cause)).collect();
        }
        revised => revised.unwrap_or_default(),
    };
    for id in ids.into_iter().filter(|id| !revised.contains(id)) {
        run.replans.put_off(id, run.now());
    }
    revised
}

/// A flight of the fleet, with the ending that it should have.
pub(crate) fn as_wanted(run: &Run, id: FlightId) -> Option<Flight> {
    let flight = run.fleet.get(id)?;
    let is_cancelled = run.ledger.get(&flight.mission.id)?.is_cancelled;
    let ending = if is_cancelled { Ending::Aborted } else { flight.ending };
    Some(Flight { ending, ..Flight::clone(flight) })
}
