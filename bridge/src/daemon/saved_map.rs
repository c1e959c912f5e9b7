//! A world, as the store and a recording keep it. It needs none of the files that it was made from.

use dtapp::airspace::{Airspace, Zone, ZoneOptions};
use dtapp::geometry::SimTime;
use dtapp_world::{Site, World};
use serde::{Deserialize, Serialize};

use crate::wire::{Frame, MapMessage, ShapeMessage, Terrain};

/// In ENU, whatever the daemon's frame. The first release wrote only `grid` and `zones`.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedMap {
    grid: MapMessage,
    zones: Vec<SavedZone>,
    #[serde(default, skip_serializing_if = "Terrain::is_flat")]
    terrain: Terrain,
    #[serde(default)]
    is_rounded_up: bool,
    #[serde(default)]
    site: Site,
}

/// A zone of a map is at rest, and keeps flights out.
#[derive(Serialize, Deserialize)]
struct SavedZone {
    id: String,
    shape: ShapeMessage,
    start: f64,
    end: Option<f64>,
    #[serde(default)]
    holes: Vec<Vec<[f64; 2]>>,
    floor_agl: Option<f64>,
    ceiling_agl: Option<f64>,
}

impl SavedMap {
    pub fn new(World { airspace, site }: &World) -> Self {
        let zones = airspace.zones().iter().map(|zone| SavedZone {
            id: zone.id().to_string(),
            shape: ShapeMessage::new(zone.shape(), Frame::Enu),
            start: zone.start().0,
            end: (!zone.is_lasting()).then_some(zone.end().0),
            holes: zone.options().holes.clone(),
            floor_agl: zone.options().floor_agl,
            ceiling_agl: zone.options().ceiling_agl,
        });
        let grid = airspace.grid();
        Self {
            grid: MapMessage::new(grid, Frame::Enu),
            zones: zones.collect(),
            terrain: Terrain::new(grid),
            is_rounded_up: grid.is_rounded_up(),
            site: site.clone(),
        }
    }

    pub fn into_world(self) -> Result<World, Box<dyn std::error::Error>> {
        let mut grid = self.grid.to_grid(Frame::Enu)?;
        self.terrain.lay_on(&mut grid)?;
        if self.is_rounded_up {
            grid.set_rounded_up();
        }
        let mut airspace = Airspace::new(grid);
        for SavedZone { id, shape, start, end, holes, floor_agl, ceiling_agl } in self.zones {
            let (shape, end) = (shape.to_enu(Frame::Enu)?, end.map_or(SimTime::NEVER, SimTime));
            let mut options = ZoneOptions::default();
            (options.holes, options.floor_agl, options.ceiling_agl) =
                (holes, floor_agl, ceiling_agl);
            airspace.set_zone(Zone::with_options(
                id.parse()?,
                shape,
                options,
                SimTime(start),
                end,
                airspace.grid(),
            )?);
        }
        Ok(World { airspace, site: self.site })
    }
}

/// Whether two worlds have the same grid in the same place, and the same zones. Geozones that were
/// each laid out from their own present are the same if their files and settings are.
pub(super) fn is_same_map(a: &World, b: &World) -> bool {
    fn zones(world: &World) -> impl Iterator<Item = impl PartialEq> {
        world
            .airspace
            .zones()
            .iter()
            .map(|zone| (zone.id(), zone.shape(), zone.start(), zone.end()))
    }
    a.airspace.grid() == b.airspace.grid()
        && (a.site.geo_origin, a.site.geozones) == (b.site.geo_origin, b.site.geozones)
        && (a.site.geozones.is_some() || zones(a).eq(zones(b)))
}
