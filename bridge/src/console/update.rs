//! What the page is told, live or in a file. It is all ENU, and `assets/types.js` mirrors it.

use std::collections::BTreeSet;

use dtapp::airspace::{Airspace, Shape, Voxel, ZoneOptions};
use dtapp_world::{GeoOrigin, Site};
use serde::Serialize;

use crate::judge::Fix;
use crate::settings::Settings;
use crate::wire::{
    EventMessage, Frame, GridInfo, Heights, Info, LastReport, Message, Positions, StatusMessage,
    TrajectoryMessage, ZoneMessage,
};

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Update {
    /// Drop everything; the state follows. Revisions seen earlier still hold if `epoch` is the same.
    Start {
        title: String,
        epoch: String,
        run: u64,
        #[serde(flatten)]
        limits: Limits,
        heights: Heights,
        geo_origin: Option<GeoOrigin>,
        credit: String,
    },
    /// The state is complete, and what follows is news.
    Ready,
    Clock {
        t: f64,
    },
    /// The daemon's answer to `stats`, as it is.
    Stats {
        stats: serde_json::Value,
    },
    /// The last report of each drone.
    Positions {
        drones: Vec<Position>,
    },
    Route(Route),
    /// In a report, a stretch of the positions that were reported for a mission.
    Trace {
        mission: String,
        path: Vec<f64>,
    },
    Status(StatusMessage),
    Zone {
        id: String,
        state: String,
        start: f64,
        end: f64,
        area: Area,
        /// East, north and up. The area is where the zone is at `placed_at`.
        velocity: [f64; 3],
        placed_at: f64,
        solid: bool,
        keep_in: bool,
        holes: Vec<Vec<[f64; 2]>>,
        floor_agl: Option<f64>,
        ceiling_agl: Option<f64>,
    },
    Event(EventMessage),
}

/// The settings by which the page tells whether drones are too close, or off their plans.
#[derive(Serialize)]
pub struct Limits {
    buffer: f64,
    tolerance: f64,
    margin: f64,
    slack: f64,
}

#[derive(Serialize)]
pub struct Position {
    mission: String,
    drone: String,
    t: f64,
    at: [f64; 3],
}

/// A revision, without the velocities, which the page works out.
#[derive(Serialize)]
pub struct Route {
    mission: String,
    drone: String,
    revision: u32,
    reason: String,
    valid_from: f64,
    radius: f64,
    /// Time, east, north and up for each waypoint, to three decimals.
    path: Vec<f64>,
    /// Each phase, and the time at which it starts.
    phases: Vec<(f64, String)>,
    /// Seconds lost, which only a file tells: in a plan, against the same flight alone in an empty
    /// grid, and in a report, against its first plan.
    #[serde(skip_serializing_if = "Option::is_none")]
    delay: Option<f64>,
}

/// A zone as it is seen from above.
#[derive(Debug, PartialEq, Serialize)]
pub struct Area {
    #[serde(flatten)]
    outline: Outline,
    floor: f64,
    ceiling: f64,
}

#[derive(Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Outline {
    Circle {
        center: [f64; 2],
        radius: f64,
    },
    Polygon {
        vertices: Vec<[f64; 2]>,
    },
    /// The columns of the grid that hold a voxel of the zone.
    Columns {
        columns: BTreeSet<[i32; 2]>,
    },
}

impl Update {
    /// An output of the daemon that `info` describes. `None` for a zone that makes no sense.
    pub fn new(message: &Message, info: &Info) -> Option<Self> {
        match message {
            Message::Trajectory(trajectory) => {
                Some(Self::Route(Route::new(trajectory, info.frame)))
            }
            Message::Status(status) => Some(Self::Status(status.clone())),
            Message::Zone { state, zone } => Self::zone(state, zone, info.frame, &info.grid),
            Message::Event(event) => Some(Self::Event(event.clone())),
        }
    }

    /// The first update of a page that holds all its data.
    pub fn start_of_file(
        title: String,
        airspace: &Airspace,
        site: &Site,
        settings: &Settings,
    ) -> Self {
        let (limits, heights) = (Limits::new(settings), Heights::new(airspace.grid()));
        let (geo_origin, credit) = (site.geo_origin, site.credit.clone());
        Self::Start { title, epoch: String::new(), run: 0, limits, heights, geo_origin, credit }
    }

    pub fn positions(positions: &Positions, frame: Frame) -> Self {
        let drones = positions.drones.iter().cloned().map(|report| {
            let LastReport { mission, drone, t, position } = report;
            Position { mission, drone, t, at: frame.to_enu(position).map(rounded).into() }
        });
        Self::Positions { drones: drones.collect() }
    }

    pub fn zone(state: &str, zone: &ZoneMessage, frame: Frame, grid: &GridInfo) -> Option<Self> {
        let area = Area::new(zone.shape.to_enu(frame).ok()?, grid)?;
        let (id, state) = (zone.id.clone(), state.into());
        let ZoneOptions {
            velocity, placed_at, solid, keep_in, holes, floor_agl, ceiling_agl, ..
        } = zone.options.to_enu(frame).ok()?;
        let (velocity, placed_at) = (velocity.into(), placed_at.unwrap_or_default().0);
        let ZoneMessage { start, end, .. } = *zone;
        Some(Self::Zone {
            id,
            state,
            start,
            end,
            area,
            velocity,
            placed_at,
            solid,
            keep_in,
            holes,
            floor_agl,
            ceiling_agl,
        })
    }
}

impl Limits {
    pub fn new(settings: &Settings) -> Self {
        let Settings { buffer, tolerance, .. } = *settings;
        let tube = settings.live_rules().flyable.map(|rules| (rules.margin, rules.slack));
        let (margin, slack) = tube.unwrap_or_default();
        Self { buffer, tolerance, margin, slack }
    }
}

/// To a millimetre or a millisecond.
pub fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

/// Time, east, north and up for each fix.
pub fn flat_path(fixes: &[Fix]) -> Vec<f64> {
    fixes.iter().flat_map(|Fix { t, position: p }| [*t, p.x, p.y, p.z].map(rounded)).collect()
}

impl Route {
    pub fn new(trajectory: &TrajectoryMessage, frame: Frame) -> Self {
        Self::without_path(trajectory).along(flat_path(&Fix::all_of(trajectory, frame)))
    }

    pub fn without_path(trajectory: &TrajectoryMessage) -> Self {
        let TrajectoryMessage { revision, valid_from, radius, ref waypoints, .. } = *trajectory;
        let phases = waypoints.chunk_by(|a, b| a.phase == b.phase);
        Self {
            mission: trajectory.mission.clone(),
            drone: trajectory.drone.clone(),
            revision,
            reason: trajectory.reason.clone(),
            valid_from,
            radius,
            path: Vec::new(),
            phases: phases.map(|phase| (phase[0].t, phase[0].phase.clone())).collect(),
            delay: None,
        }
    }

    pub fn along(self, path: Vec<f64>) -> Self {
        Self { path, ..self }
    }

    pub fn delayed_by(self, delay: Option<f64>) -> Self {
        Self { delay, ..self }
    }
}

impl Area {
    fn new(shape: Shape, grid: &GridInfo) -> Option<Self> {
        let (outline, floor, ceiling) = match shape {
            Shape::Box { min, max } => {
                let vertices = vec![[min.x, min.y], [max.x, min.y], [max.x, max.y], [min.x, max.y]];
                (Outline::Polygon { vertices }, min.z, max.z)
            }
            Shape::Cylinder { center, radius, floor, ceiling } => {
                (Outline::Circle { center, radius }, floor, ceiling)
            }
            Shape::Prism { vertices, floor, ceiling } => {
                (Outline::Polygon { vertices }, floor, ceiling)
            }
            Shape::Voxels(voxels) => {
                let levels = || voxels.iter().map(|voxel| voxel.z);
                let height = |level: f64| grid.origin[2] + level * grid.voxel_size;
                let floor = height(f64::from(levels().min()?) - 0.5);
                let ceiling = height(f64::from(levels().max()?) + 0.5);
                let columns = voxels.iter().map(|&Voxel { x, y, .. }| [x, y]).collect();
                (Outline::Columns { columns }, floor, ceiling)
            }
            _ => return None,
        };
        Some(Self { outline, floor, ceiling })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zone_of_voxels_becomes_its_columns_between_its_lowest_and_highest_face() {
        let grid = GridInfo { size: [9; 3], origin: [0.0, 0.0, 100.0], voxel_size: 2.0 };
        let voxels = [[1, 2, 0], [1, 2, 3], [4, 5, 1]].map(Voxel::from).into();
        let outline = Outline::Columns { columns: [[1, 2], [4, 5]].into() };
        let area = Area { outline, floor: 99.0, ceiling: 107.0 };
        assert_eq!(Area::new(Shape::Voxels(voxels), &grid), Some(area));
    }
}
