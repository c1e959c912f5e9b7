//! Runs the solver on the fleet, and deals with the missions for which it finds nothing.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::orders::unchecked;
use super::{Dispatcher, MissionState};
use crate::flight::{Ending, Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::{Context, FlightId, Queue, Refusal, Solver};

/// Why flights are being planned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Planned,
    Released,
    Zone,
    ZoneLifted,
    Cancelled,
    Deviation,
    Queue,
    Resumed,
    Updated,
    Hold,
    Land,
    MakeWay,
}

impl Cause {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Planned => "planned",
            Self::Released => "released",
            Self::Zone => "zone",
            Self::ZoneLifted => "zone_lifted",
            Self::Cancelled => "cancelled",
            Self::Deviation => "deviation",
            Self::Queue => "queue",
            Self::Resumed => "resumed",
            Self::Updated => "updated",
            Self::Hold => "hold",
            Self::Land => "land",
            Self::MakeWay => "make_way",
        }
    }
}

impl Dispatcher {
    /// Runs the solver on the fleet, and returns the missions that it left without a flight. If
    /// the simulator's clock overtakes it, it runs again with a longer lead.
    pub(super) fn solve(&mut self, job: impl Fn(&mut Solver)) -> Vec<(FlightId, Refusal)> {
        self.solve_with(|_, _| (), |solver, ()| job(solver))
    }

    /// The same for a job on flights of drones with these queues, whose later flights follow them.
    pub(super) fn solve_in_turn(
        &mut self,
        queues: &[Queue],
        subjects: &[FlightId],
        job: impl Fn(&mut Solver),
    ) -> Vec<(FlightId, Refusal)> {
        self.solve(|solver| {
            queues.iter().for_each(|queue| solver.lift_behind(queue, subjects));
            job(solver);
            queues.iter().for_each(|queue| solver.follow(queue));
        })
    }

    /// The same for a job whose input depends on the end of the frozen part.
    pub(super) fn solve_with<T>(
        &mut self,
        input: impl Fn(&Self, SimTime) -> T,
        job: impl Fn(&mut Solver, &T),
    ) -> Vec<(FlightId, Refusal)> {
        self.extra_lead_s = 0.0;
        self.catch_up(self.now);
        loop {
            let frozen_until = self.frozen_until();
            let input = input(self, frozen_until);
            let context = Context {
                airspace: &self.airspace,
                rules: &self.rules,
                settings: &self.options.planner,
                frozen_until,
                drift_m: self.drift_m(),
            };
            // Live budgets count nodes, never wall time, so that a run can be repeated.
            let mut never_stop = |_| ControlFlow::Continue(());
            let mut solver = Solver::new(context, &mut self.fleet, &mut never_stop);
            job(&mut solver, &input);
            let refused = solver.refused;
            if self.fleet.changed().next().is_none() || !self.catch_up(frozen_until) {
                return refused;
            }
            // The same work again needs as long as this took, and the lead at least doubles, so it
            // outgrows every valid time within forty rounds.
            let took_s = self.frozen_floor - (frozen_until - self.extra_lead_s);
            self.extra_lead_s = took_s.max(2.0 * self.extra_lead_s);
            self.fleet.roll_back();
        }
    }

    /// How much wider than their margins tubes are made. The paper's rules have none.
    pub(super) fn drift_m(&self) -> f64 {
        self.rules.flyable.as_ref().map_or(0.0, |_| self.tracks.drift_m())
    }

    /// Plans recorded missions that have no flight.
    pub(super) fn admit(&mut self, missions: Vec<Arc<Mission>>, cause: Cause) {
        let first = self.next_flight;
        let numbered: Vec<_> = (first..).zip(missions.iter().cloned()).collect();
        self.next_flight += numbered.len() as FlightId;
        numbered.iter().for_each(|(id, mission)| self.ledger.record_mut(&mission.id).flight = *id);

        let ids: Vec<_> = (first..self.next_flight).collect();
        let queues = self.queues_of(missions.iter().map(AsRef::as_ref));
        let refused = self.solve_in_turn(&queues, &ids, |solver| solver.admit(numbered.clone()));
        let (new, old): (Vec<_>, _) = refused.into_iter().partition(|&(id, _)| id >= first);
        if self.publish_revisions(cause, &ids, old).is_some() {
            new.into_iter()
                .for_each(|(id, why)| self.ground(&missions[(id - first) as usize], why));
        } else if missions.len() > 1 {
            // One faulty flight must not take the others with it.
            missions.into_iter().for_each(|mission| self.admit(vec![mission], cause));
        } else {
            let reason = unchecked();
            missions.iter().for_each(|mission| {
                self.set_status(&mission.id, MissionState::Rejected, Some(reason.clone()))
            });
        }
    }

    /// Replans flights of the fleet, given in order, and returns those that got a revision. The
    /// others are tried again later.
    pub(super) fn revise(&mut self, ids: Vec<FlightId>, cause: Cause) -> Vec<FlightId> {
        let flights: Vec<_> =
            ids.iter().filter_map(|&id| Some((id, Arc::new(self.as_wanted(id)?)))).collect();
        if flights.is_empty() {
            return Vec::new();
        }
        let queues = self.queues_of(flights.iter().map(|(_, flight)| flight.mission()));
        let refused = self.solve_in_turn(&queues, &ids, |solver| {
            solver.can_wait = cause == Cause::Cancelled;
            solver.revise(flights.clone());
        });
        let revised = match self.publish_revisions(cause, &ids, refused) {
            None if ids.len() > 1 => {
                return ids.into_iter().flat_map(|id| self.revise(vec![id], cause)).collect();
            }
            revised => revised.unwrap_or_default(),
        };
        for id in ids.into_iter().filter(|id| !revised.contains(id)) {
            self.replans.put_off(id, self.now);
        }
        revised
    }

    /// A flight of the fleet, with the ending that it should have.
    pub(super) fn as_wanted(&self, id: FlightId) -> Option<Flight> {
        let flight = self.fleet.get(id)?;
        let is_cancelled = self.ledger.get(&flight.mission.id)?.is_cancelled;
        let ending = if is_cancelled { Ending::Aborted } else { flight.ending };
        Some(Flight { ending, ..Flight::clone(flight) })
    }

    /// Publishes what [`Solver::revise`] did, and returns the flights changed.
    pub(super) fn publish_revisions(
        &mut self,
        cause: Cause,
        subjects: &[FlightId],
        refused: Vec<(FlightId, Refusal)>,
    ) -> Option<Vec<FlightId>> {
        let withdrawn = refused
            .into_iter()
            .filter_map(|(id, why)| Some((self.fleet.original(id)?.mission.clone(), why)));
        let withdrawn: Vec<_> = withdrawn.collect();
        let revised = self.publish_changes(cause, subjects)?;
        withdrawn.into_iter().for_each(|(mission, why)| self.ground(&mission, why));
        Some(revised)
    }

    /// Sets the status of a mission that has no flight.
    pub(super) fn ground(&mut self, mission: &Mission, why: Refusal) {
        let state = if why.may_pass() { MissionState::Held } else { MissionState::Rejected };
        let asked = self.ledger.record_mut(&mission.id).mission.clone();
        self.ledger.record_mut(&mission.id).held_from = Some(self.as_its_drone_can(&asked).hub);
        self.set_status(&mission.id, state, Some(why.into()));
    }
}
