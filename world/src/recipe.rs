//! What a world is made from.

use std::path::PathBuf;

use dtapp::geometry::Point;

use crate::{Date, GeoOrigin};

/// The axis of a mesh that points up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Up {
    /// (x, y, z) is east, up and south.
    Y,
    /// (x, y, z) is east, north and up.
    Z,
}

/// The files and settings of a world, under the names of the settings. What is unset is chosen.
#[derive(Clone, Debug, Default)]
#[expect(missing_docs, reason = "configs/default.toml explains each setting")]
pub struct Recipe {
    pub map: Option<PathBuf>,
    pub terrain: Option<PathBuf>,
    pub geozones: Vec<PathBuf>,
    pub geo_origin: Option<GeoOrigin>,
    pub origin: Point,
    pub voxel_size: Option<f64>,
    pub extent: Option<f64>,
    pub ceiling: Option<f64>,
    /// The greatest height that the rules of flight name, which a chosen ceiling leaves room for.
    pub highest_rule: f64,
    pub start_time: Option<Date>,
    pub default_height: Option<f64>,
    pub height_field: Option<String>,
    pub up: Option<Up>,
    pub scale: Option<f64>,
    pub opens_conditional_zones: bool,
    pub skip_zones: Vec<String>,
    pub schedule_days: Option<u32>,
}
