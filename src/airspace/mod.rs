//! Where drones may fly: a voxel grid of obstacles, and no-fly zones on it.

mod columns;
mod components;
mod depth;
mod grid;
mod ground;
mod id;
mod invalid;
mod motion;
pub(crate) mod moves;
mod outline;
mod raster;
mod shape;
mod voxel;
mod voxel_set;
mod zone;
mod zone_options;

use std::sync::{Arc, OnceLock};

pub(crate) use columns::Columns;
use components::Components;
pub use grid::{Grid, GridError};
pub use id::{Id, InvalidId};
pub use invalid::InvalidField;
pub(crate) use motion::Motion;
pub use shape::Shape;
pub use voxel::Voxel;
pub(crate) use voxel_set::VoxelSet;
pub use zone::Zone;
pub use zone_options::ZoneOptions;

use crate::geometry::SimTime;

/// A grid and the zones on it. Clones share their voxels.
#[derive(Clone, Debug)]
pub struct Airspace {
    grid: Arc<Grid>,
    zones: Vec<Arc<Zone>>,
    /// The connected parts of the air once every zone without an end has started.
    lasting_components: OnceLock<Arc<Components>>,
}

impl Airspace {
    /// An airspace with no zones.
    pub fn new(grid: impl Into<Arc<Grid>>) -> Self {
        Self { grid: grid.into(), zones: Vec::new(), lasting_components: OnceLock::new() }
    }

    /// The obstacle grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The zones, oldest first.
    pub fn zones(&self) -> &[Arc<Zone>] {
        &self.zones
    }

    /// The zone with this id.
    pub fn zone(&self, id: &Id) -> Option<&Arc<Zone>> {
        self.zones.iter().find(|zone| zone.id() == id)
    }

    /// Adds a zone made for this grid, and returns the one with the same id that it replaces.
    pub fn set_zone(&mut self, zone: impl Into<Arc<Zone>>) -> Option<Arc<Zone>> {
        let zone = zone.into();
        let replaced = self.remove_zone(zone.id());
        self.forget_components_if_lasting(&zone);
        self.zones.push(zone);
        replaced
    }

    /// Removes a zone and returns it.
    pub fn remove_zone(&mut self, id: &Id) -> Option<Arc<Zone>> {
        let zone = self.zones.remove(self.zones.iter().position(|zone| zone.id() == id)?);
        self.forget_components_if_lasting(&zone);
        Some(zone)
    }

    /// The same grid with no zones.
    #[must_use]
    pub fn without_zones(&self) -> Self {
        Self::new(self.grid.clone())
    }

    fn forget_components_if_lasting(&mut self, zone: &Zone) {
        if zone.is_permanent() {
            self.lasting_components.take();
        }
    }

    /// The time after which no zone starts or ends.
    pub(crate) fn last_zone_change(&self) -> SimTime {
        let last_change =
            |zone: &Arc<Zone>| if zone.is_permanent() { zone.start() } else { zone.opens_at() };
        self.zones.iter().map(last_change).fold(SimTime::ZERO, SimTime::max)
    }

    /// Whether the zones without an end, once started, leave no way between two voxels. The two
    /// may themselves lie in a zone, as pads may.
    pub(crate) fn cuts_off(&self, a: Voxel, b: Voxel) -> bool {
        let lasting: Vec<_> = self.zones.iter().filter(|zone| zone.is_permanent()).collect();
        if lasting.is_empty() || a.octile_distance(b) <= 1.0 {
            return false;
        }
        let components = self.lasting_components.get_or_init(|| {
            let mut blocked = self.grid.obstacle_set().clone();
            lasting.iter().for_each(|zone| blocked.insert_all(zone.voxel_set()));
            Arc::new(Components::label(&blocked))
        });
        let beside = |v: Voxel| v.face_neighbours().into_iter().filter_map(|n| components.of(n));
        !beside(a).any(|label| beside(b).any(|other| other == label))
    }
}
