//! The checker. It knows the rules of flight and nothing of the planner: it has its own geometry,
//! and reads only waypoints and which voxels are blocked.

mod clearance;
mod dynamics;
mod exemption;
mod itinerary;
mod moving_zones;
mod revision;
mod separation;
mod slack;
mod stands;
mod voxels;

use std::fmt;

use rayon::prelude::*;

pub(crate) use exemption::excess;
pub(crate) use revision::jump;
pub(crate) use separation::check_separation;
pub(crate) use stands::passage;
pub(crate) use voxels::{clear_of_zone_at, zone_fault};

use crate::airspace::{Airspace, Id, Voxel};
use crate::flight::{Flight, Rules};
use crate::geometry::SimTime;

/// A broken rule.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The flight that breaks it.
    pub mission: Id,
    /// When.
    pub t: SimTime,
    /// Which rule.
    pub fault: Fault,
}

/// The ways to break a rule.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It takes off before `depart_at`.
    #[error("leaves early")]
    LeavesEarly,
    /// Its first waypoint is not its hub.
    #[error("does not start at its hub")]
    WrongStart,
    /// Its last waypoint is not the pad that it should end on.
    #[error("does not end on its pad")]
    WrongEnd,
    /// It is never at its destination for the whole dwell.
    #[error("does not dwell at its destination")]
    NoDwell,
    /// It exceeds its speed; this is how fast it flies.
    #[error("flies too fast, at {0:.3} m/s")]
    TooFast(f64),
    /// It leaves the grid.
    #[error("leaves the map")]
    OffMap,
    /// Its centre touches this obstacle.
    #[error("touches the obstacle at voxel {0}")]
    Obstacle(Voxel),
    /// Its centre touches this zone while it is active.
    #[error("enters the active zone {0}")]
    Zone(Id),
    /// Its centre is within the tracking margin of this zone while it is active. For a solid zone,
    /// that margin includes the drone's radius.
    #[error("comes within the margin of the active zone {0}")]
    ZoneMargin(Id),
    /// Away from its pads, its sphere or its margin reaches into an obstacle or the ground.
    #[error("brushes a wall or the ground")]
    Clearance,
    /// Away from its pads, it is outside the altitude band.
    #[error("leaves the altitude band")]
    Altitude,
    /// It exceeds the limit on climb or descent; this is its vertical speed.
    #[error("climbs or descends too fast, at {0:.3} m/s")]
    TooSteep(f64),
    /// It exceeds `max_accel`, counting from rest and to rest; this is its acceleration.
    #[error("accelerates too hard, at {0:.2} m/s²")]
    Acceleration(f64),
    /// It comes too close to another flight.
    #[error("is {distance_m:.3} m from {other} and needs more than {needed_m:.3} m")]
    #[non_exhaustive]
    Separation {
        /// The other flight.
        other: Id,
        /// The least distance between their centres, with each as far behind as its slack allows, and
        /// with the height between them divided by the downwash.
        distance_m: f64,
        /// Their radii, their margins and γ.
        needed_m: f64,
    },
    /// Beside its hub or its destination, it is lower than that pad.
    #[error("dips below a pad beside it")]
    BelowPad,
    /// It lands too long after its take-off; this is how many seconds.
    #[error("outlasts its endurance, with {0:.1} s from take-off to landing")]
    Endurance(f64),
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at {}, mission {} {}", self.t, self.mission, self.fault)
    }
}

/// What the checker found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Each rule that a flight or a pair breaks, once.
    pub violations: Vec<Violation>,
    /// The least distance between two drones' spheres, if two were ever in the air together.
    pub least_gap_m: Option<f64>,
}

/// Which flights are being checked.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Strictness {
    /// New ones, against every rule.
    Planned,
    /// The same for revisions. What they fly before this time has been checked already.
    RevisedFrom(SimTime),
    /// Those of a store at this time, which fly on if any release could have planned them. The first
    /// gave every pad the widest reach, let a flight dip beside it, and kept no margin from walls.
    Stored(SimTime),
}

impl Strictness {
    fn since(self) -> SimTime {
        if let Self::RevisedFrom(t) = self { t } else { SimTime(f64::NEG_INFINITY) }
    }
}

/// Checks flights against every rule, in continuous time.
pub fn check(airspace: &Airspace, rules: &Rules, flights: &[Flight]) -> Report {
    check_additions(airspace, rules, &flights.iter().collect::<Vec<_>>(), &[], Strictness::Planned)
}

/// Checks `added` flights, alone, with each other, and with flights that are `known` to be apart.
pub(crate) fn check_additions(
    airspace: &Airspace,
    rules: &Rules,
    added: &[&Flight],
    known: &[&Flight],
    strictness: Strictness,
) -> Report {
    let alone = |&flight: &&Flight| {
        let mission = flight.mission.on_surface(airspace.grid());
        let lifted = (mission != flight.mission).then(|| Flight { mission, ..flight.clone() });
        let flight = lifted.as_ref().unwrap_or(flight);
        let faults = itinerary::faults(flight)
            .into_iter()
            .chain(voxels::faults(flight, airspace, rules, strictness))
            .chain(rules.flyable.iter().flat_map(|flyable| dynamics::faults(flight, flyable)));
        faults
            .map(|(t, fault)| Violation { mission: flight.mission.id.clone(), t, fault })
            .collect::<Vec<_>>()
    };
    let mut violations: Vec<_> = added.par_iter().flat_map_iter(alone).collect();
    let since = if let Strictness::Stored(now) = strictness { now } else { strictness.since() };
    let together = check_separation(added, known, rules, since);
    violations.extend(together.violations);
    Report { violations, ..together }
}
