//! The fleet, behind the checker. Anyone may read it, but a new trajectory gets in only through
//! [`CheckedFleet::solve`], and stays only if [`CheckedFleet::commit`] finds no fault.

use std::ops::{ControlFlow, Deref};
use std::sync::Arc;

use super::Clock;
use crate::airspace::{Airspace, Grid};
use crate::flight::{Flight, Rules, Stand};
use crate::geometry::SimTime;
use crate::planner::{Context, Fleet, FlightId, Refusal, Solver};
use crate::verify::{Strictness, check_additions, check_separation, excess, jump};

/// A change to one flight that has passed the checker.
pub(crate) struct Change {
    pub id: FlightId,
    pub before: Option<Arc<Flight>>,
    pub after: Option<Arc<Flight>>,
    /// If not, only the air that is kept for the flight has changed, and its drone need not hear.
    pub is_revised: bool,
}

#[derive(Debug)]
pub(crate) struct CheckedFleet {
    fleet: Fleet,
    rules: Rules,
    next_number: FlightId,
}

impl Deref for CheckedFleet {
    type Target = Fleet;

    fn deref(&self) -> &Fleet {
        &self.fleet
    }
}

impl CheckedFleet {
    pub fn new(grid: &Grid, rules: &Rules) -> Self {
        Self { fleet: Fleet::new(grid, rules), rules: rules.clone(), next_number: 0 }
    }

    /// Fills an empty fleet with stored flights, or tells why they cannot be flown over `map`.
    pub fn restore(
        &mut self,
        (flights, next_number): (Vec<(FlightId, Arc<Flight>)>, FlightId),
        map: &Airspace,
        now: SimTime,
    ) -> Result<(), String> {
        self.next_number = next_number;
        self.fleet.advance_to(now);
        flights.into_iter().for_each(|(id, flight)| self.fleet.set(id, Some(flight)));
        self.fleet.take_changes();
        let flights: Vec<_> = self.iter().map(|(_, flight)| flight.as_ref()).collect();
        let (map, strictness) = (map.without_zones(), Strictness::Stored(now));
        match check_additions(&map, &self.rules, &flights, &[], strictness).violations.first() {
            Some(violation) => Err(violation.to_string()),
            None if self.has_collisions() => Err("two flights are too close".into()),
            None => Ok(()),
        }
    }

    pub fn next_number(&self) -> FlightId {
        self.next_number
    }

    /// A number for a flight that is about to be planned.
    pub fn take_number(&mut self) -> FlightId {
        self.next_number += 1;
        self.next_number - 1
    }

    pub fn advance_to(&mut self, t: SimTime) {
        self.fleet.advance_to(t);
    }

    /// Runs the solver, and returns the missions that it left without a flight. Its changes are
    /// pending until they are committed or rolled back.
    pub fn solve(
        &mut self,
        context: Context,
        job: impl FnOnce(&mut Solver),
    ) -> Vec<(FlightId, Refusal)> {
        // Live budgets count nodes, never wall time, so that a run can be repeated.
        let mut never_stop = |_| ControlFlow::Continue(());
        let mut solver = Solver::new(context, &mut self.fleet, &mut never_stop);
        job(&mut solver);
        solver.into_refused()
    }

    /// Takes a flight out, as a pending change.
    pub fn remove(&mut self, id: FlightId) {
        self.fleet.set(id, None);
    }

    pub fn roll_back(&mut self) {
        self.fleet.roll_back();
    }

    /// Makes the pending changes final, or undoes them all and tells of the checker's first fault.
    /// For changes that follow telemetry, `restarted` lists the flights that start anew.
    pub fn commit(
        &mut self,
        airspace: &Airspace,
        clock: &Clock,
        restarted: Option<&[FlightId]>,
    ) -> Result<Vec<Change>, String> {
        let is_flown_as_before = |&id: &FlightId| {
            let (before, after) = (self.original(id), self.get(id));
            before.zip(after).is_some_and(|(before, after)| before.is_flown_as(after))
        };
        let (kept, revised): (Vec<_>, Vec<_>) =
            self.changed().partition(|id| restarted.is_some() && is_flown_as_before(id));
        let (now, cut, rules) = (clock.now(), clock.frozen_until(), &self.rules);
        let fault = (self.first_jump(&revised, restarted.unwrap_or_default(), cut))
            .or_else(|| self.first_excess(&revised, airspace, cut))
            .or_else(|| {
                let (added, known) = self.with_contemporaries(&revised)?;
                let strictness = Strictness::RevisedFrom(now);
                let report = check_additions(airspace, rules, &added, &known, strictness);
                report.violations.first().map(ToString::to_string)
            })
            .or_else(|| {
                let (added, known) = self.with_contemporaries(&kept)?;
                let report = check_separation(&added, &known, rules, now);
                report.violations.first().map(ToString::to_string)
            });
        if let Some(fault) = fault {
            self.roll_back();
            return Err(fault);
        }
        let changes = self.fleet.take_changes().into_iter().map(|(id, before)| Change {
            id,
            before,
            after: self.get(id).cloned(),
            is_revised: kept.binary_search(&id).is_err(),
        });
        Ok(changes.collect())
    }

    fn first_jump(&self, ids: &[FlightId], restarted: &[FlightId], cut: SimTime) -> Option<String> {
        ids.iter().filter(|id| !restarted.contains(id)).find_map(|&id| {
            let [before, after] =
                [self.original(id), self.get(id)].map(|flight| flight.map(AsRef::as_ref));
            let (t, flight) = (jump(before, after, cut)?, before.or(after)?);
            Some(format!("at {t}, mission {} leaves its frozen prefix", flight.mission.id))
        })
    }

    fn first_excess(&self, ids: &[FlightId], airspace: &Airspace, cut: SimTime) -> Option<String> {
        ids.iter().filter_map(|&id| self.get(id)).find_map(|flight| {
            let excess = excess(flight, airspace, &self.rules, cut)?;
            Some(format!("mission {} {excess}", flight.mission.id))
        })
    }

    /// Some flights, if there are any, and the others that are in the air at the same time.
    fn with_contemporaries(&self, ids: &[FlightId]) -> Option<(Vec<&Flight>, Vec<&Flight>)> {
        let own: Vec<_> = ids.iter().filter_map(|&id| self.get(id)).map(AsRef::as_ref).collect();
        let span = |flight: &Flight| {
            let slack_s = flight.tube(&self.rules).slack_s;
            (flight.trajectory.start(), flight.trajectory.end() + slack_s)
        };
        let spans = own.iter().map(|flight| span(flight));
        let (start, end) = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let others = (self.iter())
            .filter(|(_, flight)| span(flight).0 <= end && span(flight).1 >= start)
            .filter(|(id, _)| ids.binary_search(id).is_err())
            .map(|(_, flight)| flight.as_ref());
        Some((own, others.collect()))
    }

    /// Replaces a flight with one that has another deadline or priority, and is flown the same.
    pub fn amend(&mut self, id: FlightId, flight: Arc<Flight>) {
        debug_assert!(self.get(id).is_some_and(|old| old.trajectory == flight.trajectory));
        self.fleet.set(id, Some(flight));
        self.fleet.take_changes();
    }

    /// Drops a flight at once. That cannot bring two drones closer, so it needs no check.
    pub fn retire(&mut self, id: FlightId) {
        self.fleet.retire(id);
    }

    pub(super) fn add_stand(&mut self, stand: Stand) -> FlightId {
        self.fleet.add_stand(stand)
    }

    pub(super) fn remove_stand(&mut self, id: FlightId) {
        self.fleet.remove_stand(id);
    }
}
