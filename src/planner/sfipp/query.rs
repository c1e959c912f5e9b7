//! What a search is asked, and what it answers.

use super::Graph;
use crate::geometry::{Point, SimTime, Vector};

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

/// How to search.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Method<'a> {
    pub graph: Graph<'a>,
    /// The heuristic's weight at first. At 1 the leg is the quickest on the graph.
    pub weight: f64,
    /// The weight's excess over 1 doubles after this many candidates, and whenever their number has
    /// doubled again, so a search that starts to flood turns greedy.
    pub patience: usize,
    /// The most nodes.
    pub budget: usize,
    pub pruning: bool,
    /// Whether a voxel is expanded again when it is reached sooner. Where nothing changes with
    /// time that only shortens the leg, and a greedy search would spend its budget on it.
    pub reopens: bool,
}

/// Why a search found nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::planner) enum Failure {
    /// There is no leg on this graph.
    Exhausted,
    /// Even with no traffic there is none that the drone's sphere fits through.
    NoRoom,
    OutOfBudget,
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
