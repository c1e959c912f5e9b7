//! The stored form of a zone.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::RestoreError;
use super::values::{ZONE_STATES, at_place, damaged, id, place, unless_never};
use crate::airspace::{Grid, Shape, Voxel, Zone};
use crate::dispatch::zones;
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
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum ShapeForm {
    Box { min: [f64; 3], max: [f64; 3] },
    Cylinder { center: [f64; 2], radius: f64, floor: f64, ceiling: f64 },
    Prism { vertices: Vec<[f64; 2]>, floor: f64, ceiling: f64 },
    Voxels(Vec<[i32; 3]>),
}

impl From<&zones::Entry> for ZoneEntry {
    fn from(entry: &zones::Entry) -> Self {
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
        Self {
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
    pub fn restore(self, grid: &Grid) -> Result<zones::Entry, RestoreError> {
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
        let zone =
            Zone::new(id(&self.id)?, shape, SimTime(self.start), end, grid).map_err(damaged)?;
        let state = at_place(&ZONE_STATES, self.state)?;
        Ok(zones::Entry {
            zone: Arc::new(zone),
            asked_start: SimTime(self.asked_start),
            state,
            order: self.order,
        })
    }
}
