//! The one interface between a trip and the search for one of its legs.

use super::{Drone, Windows};
use crate::airspace::{Voxel, Zone};
use crate::flight::Trajectory;
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::Effort;

/// How legs are flown under one set of rules.
pub(in crate::planner) trait Legs {
    /// Finds a leg that ends at rest.
    fn find(
        &self,
        drone: &Drone,
        start: Start,
        goal: Goal,
        effort: &mut Effort,
    ) -> Result<Leg, Failure>;

    /// About how long the way from the hub to the destination takes, with no traffic and no zones.
    fn lone_leg_s(&self, drone: &Drone, effort: &mut Effort) -> Result<f64, Failure>;

    /// The share of its flying time that a trip may wait in the air, where leaving later would
    /// also mean landing later.
    fn waiting_share(&self) -> f64;

    /// The first time, once the frozen part is over, from which a flight can go on in another way,
    /// and its velocity then.
    fn cut(&self, drone: &Drone, flown: &Trajectory) -> Option<(SimTime, Vector)>;

    /// When a flight, as it stands, first meets a zone or another flight from `since` on. Rules under
    /// which legs are quick to find need not tell, and their flights are planned afresh.
    fn first_trouble(
        &self,
        _drone: &Drone,
        _flown: &Trajectory,
        _since: SimTime,
    ) -> Option<SimTime> {
        None
    }

    /// The least clearance that a flight leaves obstacles from `since` on, beyond what the rules ask and
    /// up to what the drone would like.
    fn least_extra_clearance_m(&self, _drone: &Drone, _flown: &Trajectory, _since: SimTime) -> f64 {
        f64::INFINITY
    }

    /// Whether the drone's body fits at a point that its centre can be at.
    fn fits_at(&self, _drone: &Drone, _point: Point) -> bool {
        true
    }

    /// The zones that a drone is in, or cannot stop short of.
    fn zones_in_reach<'z>(&self, drone: &Drone<'z>, start: Start) -> Vec<&'z Zone>;

    /// Finds a leg to a pad, at which the drone can then stay for `stay_s`.
    fn to_pad(
        &self,
        drone: &Drone,
        start: Start,
        pad: Point,
        stay_s: f64,
        effort: &mut Effort,
    ) -> Result<Leg, Failure> {
        let windows = Windows::arrivals(drone, start.position, pad, stay_s, start.time);
        self.find(drone, start, Goal::pad(drone, pad, &windows), effort)
    }
}

/// Where and when a leg starts.
#[derive(Clone, Copy, Debug)]
pub(in crate::planner) struct Start {
    pub position: Point,
    pub time: SimTime,
    /// Only the flyable rules heed it.
    pub velocity: Vector,
    /// A parked drone is not in the airspace, so it can wait for as long as it likes.
    pub is_parked: bool,
}

impl Start {
    pub fn at_rest(position: Point, time: SimTime) -> Self {
        Self { position, time, velocity: Vector::zeros(), is_parked: false }
    }

    pub fn parked(position: Point, time: SimTime) -> Self {
        Self { is_parked: true, ..Self::at_rest(position, time) }
    }
}

/// Why a search found nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::planner) enum Failure {
    /// Traffic or zones leave no leg from this start. A later one may have one.
    Exhausted,
    /// Even with no traffic there is none that the drone's sphere fits through.
    NoClearance(Place),
    /// There may be one.
    OutOfBudget,
}

/// A part of a leg.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::planner) enum Place {
    Start,
    Between,
    End,
}

/// The corners of a leg, with straight runs merged. A parked drone's first is its take-off.
#[derive(Clone, Debug)]
pub(in crate::planner) struct Leg {
    pub corners: Vec<(SimTime, Point)>,
}

impl Leg {
    pub fn end(&self) -> Start {
        let (time, position) = self.corners[self.corners.len() - 1];
        Start::at_rest(position, time)
    }
}

/// Where a leg may end.
#[derive(Clone, Copy)]
pub(in crate::planner) enum Goal<'a> {
    /// At a pad, when it can be used.
    Pad { point: Point, voxel: Voxel, windows: &'a Windows },
    /// Anywhere outside these zones.
    Outside(&'a [&'a Zone]),
    /// On one of the drone's own pads, or on a roof or ground that no zone will cover.
    Surface,
}

impl<'a> Goal<'a> {
    pub fn pad(drone: &Drone, point: Point, windows: &'a Windows) -> Self {
        Self::Pad { point, voxel: drone.grid().voxel_at(point), windows }
    }
}

/// Whether two points differ by no more than rounding, which at the largest origin is nanometres.
pub(in crate::planner) fn coincide(a: Point, b: Point) -> bool {
    (a - b).norm_squared() < 1e-14
}
