//! What is asked for (a mission), the rules that it flies under, and the answer (a flight).

mod mission;
mod rules;
mod stand;
mod trajectory;
mod tube;

use std::sync::Arc;

pub use mission::Mission;
pub use rules::{Flyable, Rules};
pub(crate) use stand::Stand;
pub use trajectory::{InvalidTrajectory, Phase, Trajectory, Waypoint};
pub(crate) use tube::{Guard, Parting, Tube};

use crate::airspace::Id;
use crate::geometry::{Point, Segment, SimTime};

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

    /// Whether this is the better end: the whole mission, then home, then anywhere.
    pub(crate) fn beats(self, other: Self) -> bool {
        let rank = |ending| match ending {
            Self::Complete => 2,
            Self::Aborted => 1,
            Self::Diverted { .. } => 0,
        };
        rank(self) > rank(other)
    }
}

/// The contact with zones that a flight replanned in mid-air cannot help.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Exemption {
    /// Up to here the flight was frozen.
    pub frozen_until: SimTime,
    /// The zones that it was caught in, and when it is out of them.
    pub escapes: Vec<Id>,
    pub escaped_at: SimTime,
}

/// What an operator has told a drone to do in place of its mission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Hold,
    Land,
}

/// A mission and the trajectory that flies it.
#[derive(Clone, Debug, PartialEq)]
pub struct Flight {
    pub(crate) mission: Arc<Mission>,
    pub(crate) trajectory: Trajectory,
    pub(crate) ending: Ending,
    pub(crate) exemption: Option<Exemption>,
    /// Whether it starts where a straying drone was reported, and with the velocity that it had.
    pub(crate) is_restart: bool,
    /// How much wider its tube is than its margin, for the drift that drones have shown.
    pub(crate) drift_m: f64,
    pub(crate) guard: Option<Arc<Guard>>,
    pub(crate) partings: Vec<Parting>,
    /// Its tube and its partings are as they have been since this time.
    pub(crate) apart_from: SimTime,
    /// Whether it ends early only because a search ran out of budget while a zone was upon it.
    pub(crate) is_undecided: bool,
    /// The zones that were in its way when it was planned live. Only their lifting can help it.
    pub(crate) zones_met: Vec<Id>,
    /// Whether it ends early for want of endurance.
    pub(crate) is_spent: bool,
    pub(crate) order: Option<Order>,
    /// The end of its hold, or of its last long wait.
    pub(crate) paused_until: SimTime,
    /// The places, besides its pads, where it waits on the ground or that it has just left.
    pub(crate) stops: Vec<Point>,
}

impl Flight {
    /// A flight that claims to fly the whole mission. [`crate::verify`] tells whether it does.
    pub fn new(mission: impl Into<Arc<Mission>>, trajectory: Trajectory) -> Self {
        Self {
            mission: mission.into(),
            trajectory,
            ending: Ending::Complete,
            exemption: None,
            is_restart: false,
            drift_m: 0.0,
            guard: None,
            partings: Vec::new(),
            apart_from: SimTime(f64::NEG_INFINITY),
            is_undecided: false,
            zones_met: Vec::new(),
            is_spent: false,
            order: None,
            paused_until: SimTime(f64::NEG_INFINITY),
            stops: Vec::new(),
        }
    }

    /// What it flies. After a deviation, or behind another mission of the same drone, the hub, the
    /// dwell and the times may differ from those requested.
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

    /// The phase that it is in at `t`. One that turned back and has resumed counts as outbound all
    /// the way to its delivery.
    pub(crate) fn phase_at(&self, t: SimTime) -> Phase {
        let is_still_out = self.ending.delivers() && t < self.trajectory.delivery_time();
        if is_still_out { Phase::Outbound } else { self.trajectory.phase_at(t) }
    }

    /// The places near which it may fly close to things: its hub, its destination, and wherever else
    /// it starts, stops or ends.
    pub(crate) fn pads(&self) -> Vec<Point> {
        let (mission, path) = (&self.mission, &self.trajectory);
        let ends = [path.start(), path.end()].map(|t| path.position_at(t));
        let others = ends.into_iter().chain([mission.home()]).chain(self.stops.iter().copied());
        [mission.hub, mission.destination].into_iter().chain(others).collect()
    }

    /// The order that still binds it at `t`. A hold runs out.
    pub(crate) fn order_at(&self, t: SimTime) -> Option<Order> {
        self.order.filter(|&order| order != Order::Hold || t < self.paused_until)
    }

    /// Whether it is to wait a long time after `t`, though nobody told it to.
    pub(crate) fn is_waiting_at(&self, t: SimTime) -> bool {
        self.order.is_none() && t < self.paused_until
    }

    pub(crate) fn tube(&self, rules: &Rules) -> Tube {
        rules.tube(&self.mission).widened(self.drift_m)
    }

    /// The motions that other flights keep clear of, besides those of its guard.
    pub(crate) fn reserved(&self, slack_s: f64) -> impl Iterator<Item = Segment> {
        let from = (self.apart_from - slack_s).min(self.trajectory.end());
        self.trajectory.segments().filter_map(move |segment| segment.since(from))
    }

    /// When the last of its tube and its guard is free again.
    pub(crate) fn reserved_until(&self, rules: &Rules) -> SimTime {
        let guards = self.guard.iter().map(|guard| guard.path.end());
        guards.fold(self.trajectory.end(), SimTime::max) + self.tube(rules).slack_s
    }

    /// The time until which its drone is taken to stay where it has stalled, if it has.
    pub(crate) fn stalled_until(&self) -> Option<SimTime> {
        self.guard.as_ref().filter(|guard| guard.is_stalled).map(|guard| guard.path.end())
    }

    /// The same, or where it stands with no way on.
    pub(crate) fn stranded_until(&self) -> Option<SimTime> {
        let guard = self.guard.as_ref()?;
        (guard.is_stalled || guard.path.end() - guard.path.start() > Guard::STRANDED_S - 1.0)
            .then(|| guard.path.end())
    }

    /// Where it is taken to stay for a long time in mid-flight: under its guard, or in its pause.
    pub(crate) fn long_stay(&self, rules: &Rules) -> Option<Stand> {
        let (path, until, spare_m) = match self.guard.as_deref() {
            Some(Guard { path, spare_m, .. }) if path.end() > self.paused_until => {
                (path, path.end(), *spare_m)
            }
            _ => (&self.trajectory, Some(self.paused_until).filter(|t| t.is_finite())?, 0.0),
        };
        let (place, radius_m) = (path.position_at(until), self.tube(rules).radius_m + spare_m);
        Some(Stand {
            drone: self.mission.drone.clone(),
            place,
            radius_m,
            from: path.start(),
            until,
            may_leave: false,
        })
    }

    /// Whether another version of it tells its drone the same, whatever air is kept for them.
    pub(crate) fn is_flown_as(&self, other: &Self) -> bool {
        (&self.trajectory, self.ending, &self.exemption, &self.mission)
            == (&other.trajectory, other.ending, &other.exemption, &other.mission)
    }

    /// Whether it has yet to take off at `t`.
    pub(crate) fn is_parked_at(&self, t: SimTime) -> bool {
        !self.is_restart && self.trajectory.start() >= t
    }

    /// The seconds from `depart_at` to landing, ground delay included.
    pub fn flowtime_s(&self) -> f64 {
        self.trajectory.end() - self.mission.depart_at
    }
}
