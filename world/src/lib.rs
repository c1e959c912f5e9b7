//! The files that users have, made into dtapp's airspace and missions: OpenStreetMap, GeoJSON
//! footprints, meshes, GeoTIFF rasters, geozones and spreadsheets. `docs/worlds.md` is the manual.
//!
//! This crate serves the `dtapp` command. Its items may change in any release.

mod clip;
mod flaw;
mod footprints;
mod format;
mod geo;
mod geozones;
mod json;
mod layout;
mod limits;
mod load;
mod mesh;
mod missions;
mod names;
mod raster;
mod recipe;
mod report;
mod time;
mod voxel_map;
mod xml;

pub use flaw::Error;
pub use geo::{GeoOrigin, GeoPoint, Locator};
pub use load::{Loaded, Site, World, load, load_with};
pub use missions::{Missions, is_mission_table, read_missions};
pub use recipe::{Recipe, Up};
pub use report::Report;
pub use time::Date;
pub use voxel_map::shell_of;
