//! The air that is kept for a drone that does not fly its trajectory to the letter.

use super::Trajectory;
use crate::airspace::Id;
use crate::geometry::SimTime;

/// A drone is in its tube while its sphere is within `radius_m` of where its trajectory was at most
/// `slack_s` ago. No two tubes come within `buffer` of each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tube {
    pub radius_m: f64,
    pub slack_s: f64,
}

impl Tube {
    pub fn widened(self, by_m: f64) -> Self {
        Self { radius_m: self.radius_m + by_m, ..self }
    }
}

/// Where a drone that is leaving its tube is expected to be. Others keep clear of that too.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Guard {
    pub path: Trajectory,
    /// How much wider than the tube it is.
    pub spare_m: f64,
    /// Whether the drone has stopped following revisions, so that none is made for it.
    pub is_stalled: bool,
}

impl Guard {
    /// The place of a drone that has no plan to follow is kept for at least this long.
    pub const STRANDED_S: f64 = 60.0;
}

/// What holds, in place of their tubes, between two drones that a report has shown to be too close
/// for those. Both flights carry it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parting {
    /// The other's mission, and its number in the fleet.
    pub other: Id,
    pub number: u64,
    /// Up to this time, the two keep only `apart_m` between their centres, with no slack.
    pub until: SimTime,
    pub apart_m: f64,
}
