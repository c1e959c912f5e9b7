use crate::airspace::{Airspace, Grid, Id, InvalidField, Voxel};
use crate::flight::Mission;
use crate::geometry::{Point, SimTime};

/// Why a mission has no flight.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// A value is out of range.
    #[error(transparent)]
    Invalid(#[from] InvalidField),
    /// The named pad is not in the grid.
    #[error("`{0}` is off the map, at voxel {1}")]
    OffMap(&'static str, Voxel),
    /// The named pad is in an obstacle, or touches one.
    #[error("`{0}` is in or against the obstacle at voxel {1}")]
    InObstacle(&'static str, Voxel),
    /// Obstacles leave no way between the pads.
    #[error("`destination` is unreachable: obstacles seal it off from `hub`")]
    Unreachable,
    /// Under the flyable rules, the drone does not fit through the named place.
    #[error("{0} has no room for the drone's `radius` at any height that is allowed")]
    NoClearance(&'static str),
    /// These zones, which have no end, leave no way between the pads.
    #[error("cut off by a zone with no end: {}", .0.iter().map(Id::as_str).collect::<Vec<_>>().join(", "))]
    CutOff(Vec<Id>),
    /// The earliest delivery found, which is after `deliver_by`.
    #[error("`deliver_by` cannot be met: the earliest delivery found is at {0}")]
    Deadline(SimTime),
    /// No flight was found within the search budgets, though one may exist.
    #[error("no route was found within the search budget")]
    OutOfBudget,
    /// The time limit came first.
    #[error("the time limit came before this mission was planned")]
    TimeLimit,
    /// The seconds that the shortest flight found takes, which are more than `endurance`.
    #[error("`endurance` is too short: the quickest flight found takes {0:.1} s")]
    Endurance(f64),
    /// Drones that are parked leave no way between the pads.
    #[error("parked drones leave no way between the pads")]
    Blocked,
}

impl Refusal {
    /// The cause as a stable word.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Invalid(_) => "bad_input",
            Self::OffMap(..) => "off_map",
            Self::InObstacle(..) => "in_obstacle",
            Self::Unreachable => "unreachable",
            Self::NoClearance(_) => "no_clearance",
            Self::CutOff(_) => "cut_off",
            Self::Deadline(_) => "deadline",
            Self::OutOfBudget => "out_of_budget",
            Self::TimeLimit => "time_limit",
            Self::Endurance(_) => "endurance",
            Self::Blocked => "blocked",
        }
    }

    /// Whether the mission can fly once something that is in its way has gone.
    pub(crate) fn may_pass(&self) -> bool {
        matches!(self, Self::CutOff(_) | Self::Blocked)
    }

    /// Refuses, without a search, a mission that no traffic or zone could make possible.
    pub(crate) fn screen(mission: &Mission, grid: &Grid) -> Result<(), Self> {
        mission.validate()?;
        // Slower still, and a long route would outlast the range of times.
        InvalidField::unless(
            grid.voxel_size() / mission.speed <= 200.0,
            "speed",
            "must cross a voxel within 200 s",
        )?;
        let hub = pad_voxel("hub", grid.on_surface(mission.hub), grid)?;
        let destination = pad_voxel("destination", grid.on_surface(mission.destination), grid)?;
        let home = grid.voxel_at(grid.on_surface(mission.home()));
        let is_joined = [destination, home].into_iter().all(|pad| grid.connects(hub, pad));
        if is_joined { Ok(()) } else { Err(Self::Unreachable) }
    }

    /// The refusal for a mission between whose pads such zones leave no way at all, if they do.
    pub(crate) fn cut_off(mission: &Mission, airspace: &Airspace) -> Option<Self> {
        let [hub, destination] =
            [mission.hub, mission.destination].map(|pad| airspace.grid().voxel_at(pad));
        airspace.cuts_off(hub, destination).then(|| Self::blaming_zones(mission, airspace))
    }

    /// The refusal for a mission that zones with no end make impossible. It names those that hold
    /// a pad, or else all of them.
    pub(super) fn blaming_zones(mission: &Mission, airspace: &Airspace) -> Self {
        let pads = [mission.hub, mission.destination].map(|pad| airspace.grid().voxel_at(pad));
        let lasting = airspace.zones().iter().filter(|zone| zone.is_permanent());
        let (on_a_pad, others): (Vec<_>, Vec<_>) =
            lasting.partition(|zone| pads.iter().any(|&pad| zone.contains(pad)));
        let blamed = if on_a_pad.is_empty() { others } else { on_a_pad };
        Self::CutOff(blamed.into_iter().map(|zone| zone.id().clone()).collect())
    }
}

/// The voxel of a point at which a drone can be.
pub(crate) fn pad_voxel(name: &'static str, pad: Point, grid: &Grid) -> Result<Voxel, Refusal> {
    let voxel = grid.voxel_at(pad);
    if !grid.contains(voxel) {
        return Err(Refusal::OffMap(name, voxel));
    }
    grid.obstacle_at(pad).map_or(Ok(voxel), |obstacle| Err(Refusal::InObstacle(name, obstacle)))
}
