//! The stored forms of a named drone's place, and of its readiness.

use serde::{Deserialize, Serialize};

use super::RestoreError;
use super::values::{damaged, id};
use crate::airspace::Grid;
use crate::dispatch::state::{Drone, Readiness};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct DroneEntry {
    name: String,
    place: [f64; 3],
    radii_m: [f64; 2],
    is_placed: bool,
    mission: Option<String>,
}

impl DroneEntry {
    pub fn new(name: &str, &Drone { place, radii_m, is_placed, ref mission }: &Drone) -> Self {
        let (name, mission) = (name.to_owned(), mission.as_ref().map(ToString::to_string));
        Self { name, place: place.into(), radii_m, is_placed, mission }
    }

    pub fn restore(self, grid: &Grid) -> Result<(String, Drone), RestoreError> {
        let Self { name, radii_m, is_placed, .. } = self;
        let place = self.place.into();
        if !grid.contains(grid.voxel_at(place)) {
            return Err(damaged("a drone is off the map"));
        }
        let mission = self.mission.as_deref().map(id).transpose()?;
        Ok((name, Drone { place, radii_m, is_placed, mission }))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ReadinessEntry {
    name: String,
    notice_s: f64,
    unavailable: Option<String>,
    max_accel: Option<f64>,
    margin_m: Option<f64>,
}

impl ReadinessEntry {
    pub fn new(name: &str, readiness: &Readiness) -> Self {
        let Readiness { notice_s, unavailable, max_accel, margin_m } = readiness.clone();
        Self { name: name.to_owned(), notice_s, unavailable, max_accel, margin_m }
    }

    pub fn restore(self) -> (String, Readiness) {
        let Self { name, notice_s, unavailable, max_accel, margin_m } = self;
        (name, Readiness { notice_s, unavailable, max_accel, margin_m })
    }
}
