//! What is asked for (a mission), the rules that it flies under, and the answer (a flight).

mod mission;
mod trajectory;

use std::sync::Arc;

pub use mission::Mission;
pub use trajectory::{InvalidTrajectory, Phase, Trajectory, Waypoint};

use crate::airspace::{Id, InvalidField};
use crate::geometry::SimTime;

/// The adjustable part of the rules of flight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rules {
    /// The paper's γ: two drones stay more than their radii plus this many metres apart.
    pub buffer: f64,
}

impl Rules {
    /// The paper's rules: 26 grid moves, instant turns, and γ = 0.5 m.
    pub fn paper() -> Self {
        Self { buffer: 0.5 }
    }

    /// Checks that every value is in range.
    pub fn validate(&self) -> Result<(), InvalidField> {
        InvalidField::check_range("buffer", self.buffer, 0.0..=100.0)
    }
}

/// How a flight ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// As the mission asked.
    Complete,
    /// Back at the hub, without having made the delivery.
    Aborted,
    /// At the nearest free spot, because there is no way to the hub.
    Diverted {
        /// Whether the delivery is made first.
        delivered: bool,
    },
}

impl Ending {
    /// Whether the delivery is made.
    pub fn delivers(self) -> bool {
        matches!(self, Self::Complete | Self::Diverted { delivered: true })
    }
}

/// The contact with zones that a flight replanned in mid-air cannot help.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Leeway {
    /// Up to here the flight was frozen.
    pub frozen_until: SimTime,
    /// The zones that it was caught in, and when it is out of them.
    pub escapes: Vec<Id>,
    pub escaped_at: SimTime,
}

/// A mission and the trajectory that flies it.
#[derive(Clone, Debug, PartialEq)]
pub struct Flight {
    pub(crate) mission: Arc<Mission>,
    pub(crate) trajectory: Trajectory,
    pub(crate) ending: Ending,
    pub(crate) leeway: Option<Leeway>,
}

impl Flight {
    /// A flight that claims to fly the whole mission. [`crate::verify`] tells whether it does.
    pub fn new(mission: impl Into<Arc<Mission>>, trajectory: Trajectory) -> Self {
        Self { mission: mission.into(), trajectory, ending: Ending::Complete, leeway: None }
    }

    /// What was asked for.
    pub fn mission(&self) -> &Mission {
        &self.mission
    }

    /// Where the drone is, and when.
    pub fn trajectory(&self) -> &Trajectory {
        &self.trajectory
    }

    /// How it ends.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// Whether it delivers, and does so after `deliver_by`.
    pub fn is_late(&self) -> bool {
        self.ending.delivers() && self.trajectory.delivery_time() > self.mission.deliver_by
    }

    pub(crate) fn is_diverted(&self) -> bool {
        matches!(self.ending, Ending::Diverted { .. })
    }

    /// Whether it has yet to take off at `t`.
    pub(crate) fn is_parked_at(&self, t: SimTime) -> bool {
        self.trajectory.start() >= t
    }

    /// The seconds from `depart_at` to landing, ground delay included.
    pub fn flowtime_s(&self) -> f64 {
        self.trajectory.end() - self.mission.depart_at
    }
}
