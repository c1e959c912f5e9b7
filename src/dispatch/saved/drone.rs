//! The stored form of a named drone's place.

use serde::{Deserialize, Serialize};

use super::RestoreError;
use super::values::{damaged, id};
use crate::airspace::Grid;
use crate::dispatch::drones::Drone;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct DroneEntry {
    name: String,
    place: [f64; 3],
    radii_m: [f64; 2],
    is_placed: bool,
    mission: String,
}

impl DroneEntry {
    pub fn new(name: &str, &Drone { place, radii_m, is_placed, ref mission }: &Drone) -> Self {
        let (name, mission) = (name.to_owned(), mission.to_string());
        Self { name, place: place.into(), radii_m, is_placed, mission }
    }

    pub fn restore(self, grid: &Grid) -> Result<(String, Drone), RestoreError> {
        let Self { name, radii_m, is_placed, .. } = self;
        let place = self.place.into();
        if !grid.contains(grid.voxel_at(place)) {
            return Err(damaged("a drone is off the map"));
        }
        Ok((name, Drone { place, radii_m, is_placed, mission: id(&self.mission)? }))
    }
}
