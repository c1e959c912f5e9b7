//! The flights of one drone, each of which starts when and where the one before has left it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Task, Workspace};
use crate::airspace::Grid;
use crate::flight::{Flight, Mission, Rules};
use crate::geometry::{Point, SimTime};
use crate::planner::{FlightId, WORTHWHILE_SAVING_S};

/// The least time on the ground between two missions of one drone.
const TURNAROUND_S: f64 = 0.1;

/// Where a drone is before a mission, if that is known, and from when it is free.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Whereabouts {
    pub place: Option<Point>,
    pub free_at: SimTime,
    /// How long it needs to get ready, after a landing and after it has heard of a flight.
    pub notice_s: f64,
}

impl Whereabouts {
    /// The paper's rules know nothing of a drone between its missions.
    pub fn after(flight: &Flight, rules: &Rules) -> Self {
        let path = &flight.trajectory;
        let place = rules.flyable.as_ref().map(|_| path.position_at(path.end()));
        let down_at = flight.stranded_until().map_or(path.end(), |t| t.max(path.end()));
        let notice_s = flight.mission.notice_s;
        Self { place, free_at: down_at + notice_s, notice_s }
    }

    /// Whether the drone counts as being at a mission's hub. A real one never lands on the very spot,
    /// and its simulator knows best where it is, so a hub within its radius is taken at its word.
    pub fn is_at_hub(&self, mission: &Mission, grid: &Grid) -> bool {
        self.place
            .is_none_or(|place| (grid.on_surface(mission.hub) - place).norm() <= mission.radius)
    }

    /// A mission as the drone can fly it from here.
    pub fn fit(&self, request: &Arc<Mission>, grid: &Grid) -> Arc<Mission> {
        let mut mission = request.on_surface(grid);
        if self.free_at + TURNAROUND_S > mission.depart_at {
            Arc::make_mut(&mut mission).depart_at = self.free_at + TURNAROUND_S;
        }
        if let Some(place) = self.place.filter(|_| !self.is_at_hub(request, grid)) {
            let mission = Arc::make_mut(&mut mission);
            (mission.asked_hub, mission.hub) = (mission.has_hub().then_some(mission.hub), place);
        }
        if mission.notice_s != self.notice_s {
            Arc::make_mut(&mut mission).notice_s = self.notice_s;
        }
        mission
    }

    /// Whether a parked flight can stay as it is for a request.
    pub fn suits(
        &self,
        flight: &Flight,
        request: &Arc<Mission>,
        grid: &Grid,
        cut: SimTime,
    ) -> bool {
        let (old, new) = (&flight.mission, self.fit(request, grid));
        flight.trajectory.start() > self.free_at
            && old.depart_at - new.depart_at.max(cut + self.notice_s) < WORTHWHILE_SAVING_S
            && (old.hub, old.asked_hub, old.notice_s) == (new.hub, new.asked_hub, new.notice_s)
    }
}

/// A drone's flights in their order, each with its mission as it was requested.
#[derive(Clone, Debug)]
pub(crate) struct Queue {
    pub start: Whereabouts,
    pub turns: Vec<(FlightId, Arc<Mission>)>,
}

/// The parked flights that are out of the fleet until their queues are followed.
#[derive(Default)]
pub(super) struct Lifted(BTreeMap<FlightId, Arc<Flight>>);

impl Lifted {
    /// Takes out the parked flights that follow the first of some `subjects` in a queue, so that they
    /// are not in its way. [`Lifted::follow`] puts them back.
    pub fn lift_behind(&mut self, work: &mut Workspace, queue: &Queue, subjects: &[FlightId]) {
        let ids = queue.turns.iter().map(|&(id, _)| id);
        for id in ids.skip_while(|id| !subjects.contains(id)).filter(|id| !subjects.contains(id)) {
            let flight = work.fleet.get(id).filter(|flight| !work.is_airborne(flight));
            if let Some(flight) = flight {
                self.0.insert(id, flight.clone());
                work.fleet.set(id, None);
            }
        }
    }

    /// Plans again each parked flight of a queue that no longer fits behind the one before it.
    pub fn follow(&mut self, work: &mut Workspace, queue: &Queue) {
        let (cut, grid) = (work.context.frozen_until, work.context.airspace.grid());
        let mut drone = queue.start;
        for (id, request) in &queue.turns {
            let lifted = self.0.remove(id);
            let old = work.fleet.get(*id).or(lifted.as_ref()).or(work.fleet.original(*id)).cloned();
            if let Some(old) = old.filter(|old| old.is_parked_at(cut)) {
                let is_refused = work.refused.iter().any(|(refused, _)| refused == id);
                let is_lifted = work.fleet.get(*id).is_none() && !is_refused;
                if !drone.suits(&old, request, grid, cut)
                    || (is_lifted && !work.fleet.colliding(work.fleet.sky(&[]), &old).is_empty())
                {
                    work.forget_refusal(*id);
                    self.lift_behind(work, queue, &[*id]);
                    work.replan_parked(&Task::parked(*id, &drone.fit(request, grid), grid));
                } else if is_lifted {
                    work.fleet.set_with_collisions(*id, Some(old), Vec::new());
                }
            }
            if let Some(flight) = work.fleet.get(*id) {
                drone = Whereabouts::after(flight, work.context.rules);
            }
        }
    }
}
