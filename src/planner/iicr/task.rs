//! One mission's turn with the planner.

use std::sync::Arc;

use super::parked::overlooked_stands;
use crate::airspace::Grid;
use crate::flight::{Ending, Flight, Mission};
use crate::planner::drone::{Context, Drone, Legs};
use crate::planner::traffic::{Fleet, Sky, Softness};
use crate::planner::trip::{Trip, plan_round_trip, replan_in_flight};
use crate::planner::{Effort, FlightId, Refusal};

/// A mission to plan, or to plan again.
#[derive(Clone)]
pub(in crate::planner) struct Task {
    pub id: FlightId,
    pub mission: Arc<Mission>,
    /// The flight to continue, if the drone is in the air.
    pub airborne: Option<Arc<Flight>>,
    /// Whether it takes up again a delivery that it had given up.
    pub resumes: bool,
}

impl Task {
    pub fn parked(id: FlightId, mission: &Arc<Mission>, grid: &Grid) -> Self {
        Self { id, mission: mission.on_surface(grid), airborne: None, resumes: false }
    }
    /// The flight that has the right of way comes first.
    pub fn rank_cmp(&self, other: &Self) -> std::cmp::Ordering {
        (other.airborne.is_some().cmp(&self.airborne.is_some()))
            .then(self.mission.urgency_cmp(&other.mission))
    }

    /// The paper's `PlanRoundTrip`, from the ground or from the air.
    pub fn plan(
        &self,
        (context, legs): (Context, &dyn Legs),
        fleet: &Fleet,
        sky: Sky,
        softness: Softness,
        effort: &mut Effort,
    ) -> Result<Arc<Flight>, Refusal> {
        let is_accepted = fleet.original(self.id).is_some();
        let softness = match self.airborne {
            Some(_) => Softness { spares_pads: false, ..softness },
            // It can wait on the ground, so it has no claim on a published flight.
            None if is_accepted => Softness::HARD,
            None => softness,
        };
        let mut plan_past = |stands: &[FlightId]| {
            let hidden = &[sky.hidden, stands].concat();
            self.flight(
                Drone::new(context, &self.mission, Sky { hidden, ..sky }, softness),
                legs,
                effort,
            )
        };
        let overlooked = |widely| overlooked_stands(fleet, context, &self.mission, widely);
        let stands = overlooked(false);
        let mut found = plan_past(&stands);
        let falls_short = match (&found, &self.airborne) {
            (Ok(new), Some(old)) => old.order.is_none() && self.wanted(old).beats(new.ending),
            (Ok(_), None) => false,
            (Err(why), _) => matches!(why, Refusal::Blocked | Refusal::OutOfBudget),
        };
        if falls_short
            && let more = overlooked(true)
            && more != stands
            && let Ok(new) = plan_past(&more)
            && found.as_ref().map_or(true, |old| new.ending.beats(old.ending))
        {
            found = Ok(new);
        }
        let flight = found?;
        // A mission that has been accepted flies even if it is late.
        if flight.is_late() && !is_accepted {
            return Err(Refusal::Deadline(flight.trajectory.delivery_time()));
        }
        Ok(Arc::new(flight))
    }

    /// The best ending that a flight in the air can hope for.
    fn wanted(&self, old: &Flight) -> Ending {
        if self.resumes || old.ending.delivers() { Ending::Complete } else { Ending::Aborted }
    }

    fn flight(
        &self,
        drone: Drone,
        legs: &dyn Legs,
        effort: &mut Effort,
    ) -> Result<Flight, Refusal> {
        let context = drone.context;
        let mut flight = match &self.airborne {
            Some(flight) if flight.stalled_until() > Some(context.frozen_until) => None,
            Some(flight) => {
                let drone = &drone.clone().in_flight(flight);
                replan_in_flight(Trip { legs, drone }, flight, self.resumes, effort)
            }
            None => {
                let drone = &drone.clone().drifting(context.drift_m);
                let planned = plan_round_trip(Trip { legs, drone }, &self.mission, effort)?;
                Some(Flight { drift_m: context.drift_m, ..planned })
            }
        }
        .ok_or(Refusal::OutOfBudget)?;
        if context.frozen_until.is_finite() {
            // What it flies on from was shaped by the zones that it met before.
            let before = |id| self.airborne.as_ref().is_some_and(|old| old.zones_met.contains(id));
            let ids = context.airspace.zones().iter().map(|zone| zone.id());
            flight.zones_met =
                ids.filter(|&id| drone.closures.has_met(id) || before(id)).cloned().collect();
        }
        Ok(flight)
    }
}
