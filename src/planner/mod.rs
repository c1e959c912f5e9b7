//! DTAPP-IICR: trajectories for a fleet that keep the rules of flight.
//
// Each folder uses only those before it: traffic, drone, sfipp, flyable, trip, iicr, baselines.

pub mod baselines;
mod drone;
mod flyable;
mod iicr;
mod refusal;
mod sfipp;
mod traffic;
mod trip;

use std::ops::AddAssign;

pub(crate) use drone::{Context, is_on_ground};
pub use iicr::{Plan, plan};
pub(crate) use iicr::{Queue, Solver, Stray, Urgency, Whereabouts};
pub use refusal::Refusal;
pub(crate) use refusal::pad_voxel;
pub(crate) use traffic::Fleet;

/// A flight's number in a fleet. Later admissions have higher numbers.
pub(crate) type FlightId = u64;

/// The planner keeps this far in time from every edge, such as a zone's start, so that rounding
/// never decides which side it is on.
const TIME_MARGIN_S: f64 = 1e-3;

/// A published flight is worth disturbing only if some flight then lands this much sooner.
pub(crate) const WORTHWHILE_SAVING_S: f64 = 2.0;

/// Near a zone, a flight for which nothing is found is tried again after a second, and a lead later
/// still. One that must act within this time cannot wait for that.
pub(crate) const PRESSING_S: f64 = 2.0;

/// How to plan.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// One seed gives one plan, on any number of threads.
    pub seed: u64,
    /// Under the paper's rules, search with weight 1 and no pruning, which is slower and gives a
    /// lone drone its quickest legs.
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
