//! A map with its zones, as the store and a recording keep it.

use dtapp::airspace::{Airspace, Zone};
use dtapp::geometry::SimTime;
use serde::{Deserialize, Serialize};

use crate::wire::{Frame, MapMessage, ShapeMessage};

/// In ENU, whatever the daemon's frame.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedMap {
    grid: MapMessage,
    zones: Vec<SavedZone>,
}

#[derive(Serialize, Deserialize)]
struct SavedZone {
    id: String,
    shape: ShapeMessage,
    start: f64,
    end: Option<f64>,
}

impl SavedMap {
    pub fn new(map: &Airspace) -> Self {
        let zones = map.zones().iter().map(|zone| SavedZone {
            id: zone.id().to_string(),
            shape: ShapeMessage::new(zone.shape(), Frame::Enu),
            start: zone.start().0,
            end: (!zone.is_lasting()).then_some(zone.end().0),
        });
        Self { grid: MapMessage::new(map.grid(), Frame::Enu), zones: zones.collect() }
    }

    pub fn to_airspace(&self) -> Result<Airspace, Box<dyn std::error::Error>> {
        let mut map = Airspace::new(self.grid.to_grid(Frame::Enu)?);
        for SavedZone { id, shape, start, end } in &self.zones {
            let (shape, end) = (shape.to_enu(Frame::Enu)?, end.map_or(SimTime::NEVER, SimTime));
            map.set_zone(Zone::new(id.parse()?, shape, SimTime(*start), end, map.grid())?);
        }
        Ok(map)
    }
}

/// Whether two maps have the same grid and the same zones.
pub(super) fn is_same_map(a: &Airspace, b: &Airspace) -> bool {
    fn zones(map: &Airspace) -> impl Iterator<Item = impl PartialEq> {
        map.zones().iter().map(|zone| (zone.id(), zone.shape(), zone.start(), zone.end()))
    }
    a.grid() == b.grid() && zones(a).eq(zones(b))
}
