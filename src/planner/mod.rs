//! DTAPP-IICR: trajectories for a fleet that keep the rules of flight.

pub mod baselines;
mod closures;
mod collision_graph;
mod course;
mod fleet;
mod flyable;
mod iicr;
mod improve;
mod in_flight;
mod leg;
mod neighbourhood;
mod pilot;
mod precedence;
mod prioritized;
mod refusal;
mod repair;
mod reroute;
mod reservations;
mod round_trip;
mod sfipp;
mod timetable;
mod traffic;
mod windows;

use std::ops::{AddAssign, ControlFlow};
use std::sync::Arc;

pub(crate) use fleet::Fleet;
pub(crate) use iicr::Solver;
use iicr::Task;
pub(crate) use pilot::Context;
pub use refusal::Refusal;
pub(crate) use refusal::pad_voxel;

use crate::airspace::{Airspace, Id};
use crate::flight::{Flight, Mission, Rules};
use crate::geometry::SimTime;

/// A flight's number in a fleet. Later admissions have higher numbers.
pub(crate) type FlightId = u64;

/// The planner keeps this far in time from every edge, such as a zone's start, so that rounding
/// never decides which side it is on.
const TIME_MARGIN_S: f64 = 1e-3;

/// A published flight is worth disturbing only if some flight then lands this much sooner.
pub(crate) const WORTHWHILE_SAVING_S: f64 = 2.0;

/// A plan is made and repaired this many missions at a time. Flights that no later batch can meet
/// then leave the spatial hash, which stays as small as the traffic of one batch.
const BATCH: usize = 1_000;

/// How to plan.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// One seed gives one plan, on any number of threads.
    pub seed: u64,
    /// Search with weight 1 and no pruning, which is slower and gives a lone drone its quickest
    /// legs.
    pub exact: bool,
    /// The paper's directional pruning.
    pub pruning: bool,
    /// Once [`plan`] has no conflicts left, go on lowering flowtime until the observer breaks.
    pub improve: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { seed: 0, exact: false, pruning: true, improve: false }
    }
}

/// How far planning has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The missions that have had their first turn.
    pub planned: usize,
    /// The missions to plan, less those refused at sight.
    pub total: usize,
    /// The pairs of flights that still collide.
    pub colliding_pairs: usize,
    /// Whether the plan is complete, and is now being made quicker.
    pub is_improving: bool,
    /// While it is, its flowtime in seconds.
    pub flowtime_s: f64,
}

/// The work done, in units that do not depend on the machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// Search nodes expanded.
    pub expansions: u64,
    /// Runs of SFIPP-ST.
    pub searches: u64,
    /// Neighbourhoods replanned.
    pub repairs: u64,
}

impl AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.expansions += other.expansions;
        self.searches += other.searches;
        self.repairs += other.repairs;
    }
}

impl std::iter::Sum for Effort {
    fn sum<I: Iterator<Item = Self>>(efforts: I) -> Self {
        let mut total = Self::default();
        efforts.for_each(|effort| total += effort);
        total
    }
}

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
    let context = Context { airspace, rules, settings, frozen_until: SimTime(f64::NEG_INFINITY) };
    let mut fleet = Fleet::new(airspace.grid(), rules);
    let mut solver = Solver::new(context, &mut fleet, observer);
    let mut screened = Vec::with_capacity(missions.len());
    for (id, mission) in (0..).zip(missions) {
        match rules
            .validate()
            .map_err(Refusal::from)
            .and_then(|()| Refusal::screen(mission, airspace.grid()))
        {
            Ok(()) => {
                screened.push(Task { id, mission: Arc::new(mission.clone()), airborne: None })
            }
            Err(refusal) => solver.refused.push((id, refusal)),
        }
    }
    let mut tasks = solver.by_urgency(screened);
    solver.progress.total = tasks.len();
    let mut refused = std::mem::take(&mut solver.refused);
    // In the fleet, missions are numbered by urgency.
    let rows: Vec<_> =
        (0..).zip(&mut tasks).map(|(rank, task)| std::mem::replace(&mut task.id, rank)).collect();

    let mut flights = Vec::with_capacity(tasks.len());
    for (index, batch) in tasks.chunks(BATCH).enumerate() {
        if !settings.improve {
            let departures = tasks[index * BATCH..].iter().map(|task| task.mission.depart_at);
            flights.extend(
                solver
                    .fleet
                    .retire_landed(departures.fold(SimTime::NEVER, SimTime::min) - TIME_MARGIN_S),
            );
        }
        solver.admit(batch.iter().map(|task| (task.id, task.mission.clone())).collect());
    }
    if settings.improve {
        solver.improve();
    }

    let effort = solver.effort;
    refused.extend(solver.refused.into_iter().map(|(rank, why)| (rows[rank as usize], why)));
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
