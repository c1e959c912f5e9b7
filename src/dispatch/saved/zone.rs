//! The stored form of a zone.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::RestoreError;
use super::values::{ZONE_STATES, at_place, damaged, id, place, unless_never};
use crate::airspace::{Grid, Shape, Voxel, Zone, ZoneOptions};
use crate::dispatch::state::{ZoneRecord, ZoneTrack};
use crate::geometry::SimTime;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ZoneEntry {
    id: String,
    shape: ShapeForm,
    start: f64,
    end: Option<f64>,
    asked_start: f64,
    state: u8,
    order: u64,
    #[serde(default)]
    options: OptionsForm,
    #[serde(default)]
    track: TrackForm,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct OptionsForm {
    velocity: [f64; 3],
    placed_at: Option<f64>,
    solid: bool,
    keep_in: bool,
    holes: Vec<Vec<[f64; 2]>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    floor_agl: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ceiling_agl: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct TrackForm {
    sightings: Vec<(f64, [f64; 3])>,
    size: [f64; 3],
    is_moving: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum ShapeForm {
    Box { min: [f64; 3], max: [f64; 3] },
    Cylinder { center: [f64; 2], radius: f64, floor: f64, ceiling: f64 },
    Prism { vertices: Vec<[f64; 2]>, floor: f64, ceiling: f64 },
    Voxels(Vec<[i32; 3]>),
}

impl From<&ZoneRecord> for ZoneEntry {
    fn from(entry: &ZoneRecord) -> Self {
        let shape = match entry.zone.shape().clone() {
            Shape::Box { min, max } => ShapeForm::Box { min: min.into(), max: max.into() },
            Shape::Cylinder { center, radius, floor, ceiling } => {
                ShapeForm::Cylinder { center, radius, floor, ceiling }
            }
            Shape::Prism { vertices, floor, ceiling } => {
                ShapeForm::Prism { vertices, floor, ceiling }
            }
            Shape::Voxels(voxels) => {
                ShapeForm::Voxels(voxels.into_iter().map(Voxel::to_array).collect())
            }
        };
        let ZoneOptions { velocity, placed_at, solid, keep_in, holes, floor_agl, ceiling_agl } =
            entry.zone.options().clone();
        let (velocity, placed_at) = (velocity.into(), placed_at.map(|t| t.0));
        let sightings = entry.track.sightings.iter().map(|&(t, place)| (t.0, place.into()));
        Self {
            options: OptionsForm {
                velocity,
                placed_at,
                solid,
                keep_in,
                holes,
                floor_agl,
                ceiling_agl,
            },
            track: TrackForm {
                sightings: sightings.collect(),
                size: entry.track.size.into(),
                is_moving: entry.track.is_moving,
            },
            id: entry.zone.id().to_string(),
            shape,
            start: entry.zone.start().0,
            end: unless_never(entry.zone.end()),
            asked_start: entry.asked_start.0,
            state: place(&ZONE_STATES, entry.state),
            order: entry.order,
        }
    }
}

impl ZoneEntry {
    pub fn restore(self, grid: &Grid) -> Result<ZoneRecord, RestoreError> {
        let shape = match self.shape {
            ShapeForm::Box { min, max } => Shape::Box { min: min.into(), max: max.into() },
            ShapeForm::Cylinder { center, radius, floor, ceiling } => {
                Shape::Cylinder { center, radius, floor, ceiling }
            }
            ShapeForm::Prism { vertices, floor, ceiling } => {
                Shape::Prism { vertices, floor, ceiling }
            }
            ShapeForm::Voxels(voxels) => {
                Shape::Voxels(voxels.into_iter().map(Voxel::from).collect())
            }
        };
        let end = self.end.map_or(SimTime::NEVER, SimTime);
        let OptionsForm { velocity, placed_at, solid, keep_in, holes, floor_agl, ceiling_agl } =
            self.options;
        let (velocity, placed_at) = (velocity.into(), placed_at.map(SimTime));
        let options =
            ZoneOptions { velocity, placed_at, solid, keep_in, holes, floor_agl, ceiling_agl };
        let TrackForm { sightings, size, is_moving } = self.track;
        let sightings =
            sightings.into_iter().map(|(t, place)| (SimTime(t), place.into())).collect();
        let track = ZoneTrack { sightings, size: size.into(), is_moving };
        let zone =
            Zone::with_options(id(&self.id)?, shape, options, SimTime(self.start), end, grid)
                .map_err(damaged)?
                .with_slack(track.slack_s());
        let state = at_place(&ZONE_STATES, self.state)?;
        Ok(ZoneRecord {
            zone: Arc::new(zone),
            asked_start: SimTime(self.asked_start),
            state,
            order: self.order,
            track,
        })
    }
}
