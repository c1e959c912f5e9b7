//! What the search for one leg is asked, and what it answers.

use rustc_hash::FxHashMap;

use super::trip::Arrivals;
use crate::airspace::moves::Direction;
use crate::airspace::{Grid, Voxel};
use crate::geometry::{Point, SimTime};
use crate::planner::Effort;

/// Why a search ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// There is none within the limits.
    NoFlight,
    OutOfBudget,
    OutOfTime,
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The heuristic's weight. At 1 the leg is the quickest.
    pub weight: f64,
    /// The latest end that is of use.
    pub latest: SimTime,
    /// The most nodes.
    pub budget: usize,
}

/// The work done, and whether there is time for more.
pub(super) struct Meter<'a> {
    pub effort: Effort,
    pub has_time: &'a mut dyn FnMut() -> bool,
}

impl Meter<'_> {
    pub fn check_time(&mut self) -> Result<(), Stop> {
        if (self.has_time)() { Ok(()) } else { Err(Stop::OutOfTime) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub start: (SimTime, Point),
    /// A parked drone is not in the airspace, so it can wait for as long as it likes.
    pub is_parked: bool,
    pub goal: &'a Arrivals,
    /// The only route allowed.
    pub retrace: Option<&'a Retrace>,
    pub limits: Limits,
}

/// A leg's start, or the end of a move or a wait.
pub(super) struct Corner {
    pub t: SimTime,
    pub position: Point,
    /// The grid move that ends here.
    pub heading: Option<Direction>,
}

pub(super) struct Leg {
    pub corners: Vec<Corner>,
    /// How long the drone could stay at its end.
    pub safe_until: SimTime,
}

impl Leg {
    pub fn end(&self) -> SimTime {
        self.corners[self.corners.len() - 1].t
    }
}

/// A leg's route backwards: for each voxel, the next move and the voxels left to fly.
pub(super) struct Retrace(pub FxHashMap<Voxel, (Direction, f64)>);

impl Retrace {
    pub fn new(leg: &Leg, grid: &Grid) -> Self {
        let mut route = FxHashMap::default();
        let (mut before, mut left) = (grid.voxel_at(leg.corners[0].position), 0.0);
        for voxel in leg.corners.iter().map(|corner| grid.voxel_at(corner.position)) {
            let back = Direction::sector(voxel, before);
            (before, left) = (voxel, route.entry(voxel).or_insert((back, left + back.length())).1);
        }
        Self(route)
    }
}
