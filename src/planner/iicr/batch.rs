//! Planning before take-off.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::improve::improve;
use super::{Solver, Task};
use crate::airspace::{Airspace, Id, InvalidField};
use crate::flight::{Flight, Mission, Rules};
use crate::geometry::SimTime;
use crate::planner::drone::Context;
use crate::planner::traffic::Fleet;
use crate::planner::{Effort, FlightId, Progress, Refusal, Settings, TIME_MARGIN_S};

/// A plan is made and repaired this many missions at a time. Flights that no later batch can meet
/// then leave the spatial hash, which stays as small as the traffic of one batch.
const BATCH: usize = 1_000;

/// The outcome of [`plan`]. Every mission is in one of the two lists, in the order given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The flights, no two of which collide.
    pub flights: Vec<Flight>,
    /// The missions without one, and why.
    pub refused: Vec<(Id, Refusal)>,
    /// The work done.
    pub effort: Effort,
}

/// Plans missions before take-off, on the current rayon pool.
///
/// `observer` is told of progress, and ends the search by returning `Break`: conflicts that are
/// left are then settled by ground delay, and missions not yet reached are refused.
pub fn plan(
    airspace: &Airspace,
    rules: &Rules,
    missions: &[Mission],
    settings: &Settings,
    observer: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Plan {
    let context = Context {
        airspace,
        rules,
        settings,
        frozen_until: SimTime(f64::NEG_INFINITY),
        drift_m: 0.0,
    };
    plan_by(context, missions, rules.validate(), observer, |solver, tasks| {
        let mut landed = Vec::new();
        for (index, batch) in tasks.chunks(BATCH).enumerate() {
            if !settings.improve {
                let departures = tasks[index * BATCH..].iter().map(|task| task.mission.depart_at);
                let next = departures.fold(SimTime::NEVER, SimTime::min);
                landed.extend(solver.work.fleet.retire_landed(next - TIME_MARGIN_S));
            }
            solver.admit_in_order(batch);
        }
        if settings.improve {
            improve(&mut solver.work, &mut solver.watch, &mut solver.rng);
        }
        landed
    })
}

/// Screens missions, numbers the rest by urgency, and has `solve` plan them. It returns the flights
/// that it has taken out of the fleet. If the set-up is not `valid`, every mission is refused.
pub(in crate::planner) fn plan_by(
    context: Context,
    missions: &[Mission],
    valid: Result<(), InvalidField>,
    observer: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    solve: impl FnOnce(&mut Solver, &[Task]) -> Vec<(FlightId, Arc<Flight>)>,
) -> Plan {
    let grid = context.airspace.grid();
    let mut fleet = Fleet::new(grid, context.rules);
    let mut solver = Solver::new(context, &mut fleet, observer);
    let (mut tasks, mut refused) = (Vec::with_capacity(missions.len()), Vec::new());
    for (row, mission) in (0..).zip(missions) {
        match valid.clone().map_err(Refusal::from).and_then(|()| Refusal::screen(mission, grid)) {
            Ok(()) => tasks.push(Task::parked(row, &Arc::new(mission.clone()), grid)),
            Err(refusal) => refused.push((row, refusal)),
        }
    }
    let mut tasks = solver.by_urgency(tasks);
    let rows: Vec<_> =
        (0..).zip(&mut tasks).map(|(rank, task)| std::mem::replace(&mut task.id, rank)).collect();
    solver.watch.progress.total = tasks.len();
    let mut flights = if tasks.is_empty() { Vec::new() } else { solve(&mut solver, &tasks) };

    let effort = solver.work.effort;
    refused.extend(solver.into_refused().into_iter().map(|(rank, why)| (rows[rank as usize], why)));
    refused.sort_by_key(|&(row, _)| row);
    flights.extend(fleet.iter().map(|(rank, flight)| (rank, flight.clone())));
    drop(fleet);
    flights.sort_by_key(|&(rank, _)| rows[rank as usize]);
    Plan {
        flights: flights.into_iter().map(|(_, flight)| Arc::unwrap_or_clone(flight)).collect(),
        refused: refused
            .into_iter()
            .map(|(row, why)| (missions[row as usize].id.clone(), why))
            .collect(),
        effort,
    }
}
