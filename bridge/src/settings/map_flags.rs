//! The flags that say what a world is made of, and the recipe that the settings give for it.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use dtapp_world::{Date, GeoOrigin, Recipe, Up};
use serde::{Deserialize, Serialize};

use super::flags::given_or;
use super::{Settings, SettingsError, layers, number, number_list, numbers};

/// The alias keeps clap from taking each number for a value of its own.
type Numbers = Vec<f64>;

/// The axis of a mesh that points up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum UpAxis {
    Y,
    Z,
}

/// What becomes of geozones that allow flight on some condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Conditional {
    Block,
    Allow,
}

/// For every command that takes a map.
#[derive(Debug, clap::Args)]
pub struct MapFlags {
    /// The map: OpenStreetMap, GeoJSON footprints, glTF, OBJ, STL, a GeoTIFF surface, or .3dmap
    #[arg(long, value_name = "FILE", help_heading = MAP)]
    map: Option<PathBuf>,
    /// A GeoTIFF of the ground, on which the map stands
    #[arg(long, value_name = "FILE", help_heading = MAP)]
    terrain: Option<PathBuf>,
    /// No-fly zones in ED-269, ED-318, GeoJSON, KML or KMZ; may be repeated
    #[arg(long, value_name = "FILE", help_heading = MAP)]
    geozones: Vec<PathBuf>,
    /// Where (0, 0, 0) is, and the ground's elevation there [default: the middle of the map]
    #[arg(long, value_name = "LAT,LON[,AMSL]", value_parser = number_list, help_heading = MAP)]
    #[arg(allow_hyphen_values = true)]
    geo_origin: Option<Numbers>,
    /// The side of a square round the origin, which crops the map or makes an empty world
    #[arg(long, value_name = "METRES", value_parser = number, help_heading = MAP)]
    extent: Option<f64>,
    /// The height of the air above the highest ground [default: chosen for the map]
    #[arg(long, value_name = "METRES", value_parser = number, help_heading = MAP)]
    ceiling: Option<f64>,
    /// The side of a voxel [default: 1 for a .3dmap, and otherwise chosen for the map]
    #[arg(long, value_name = "METRES", help_heading = MAP)]
    voxel_size: Option<f64>,
    /// The centre of a .3dmap's voxel (0, 0, 0), in ENU metres [default: 0,0,0]
    #[arg(long, value_name = "E,N,U", value_parser = numbers::<3>, help_heading = MAP)]
    #[arg(allow_hyphen_values = true)]
    origin: Option<[f64; 3]>,
    /// The date and time of t = 0, for the zones' schedules [default: now]
    #[arg(long, value_name = "RFC3339", help_heading = MAP)]
    start_time: Option<Date>,
    /// The height of a building that gives none [default: 15]
    #[arg(long, value_name = "METRES", value_parser = number, help_heading = MAP)]
    default_height: Option<f64>,
    /// The GeoJSON property that holds a building's height [default: one of the usual names]
    #[arg(long, value_name = "NAME", help_heading = MAP)]
    height_field: Option<String>,
    /// The axis of a mesh that points up [default: y for glTF and OBJ, z for STL]
    #[arg(long, ignore_case = true, help_heading = MAP)]
    up: Option<UpAxis>,
    /// The metres in one unit of a mesh, or of a raster's heights [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = number, help_heading = MAP)]
    scale: Option<f64>,
    /// Whether CONDITIONAL and USPACE geozones are closed [default: block]
    #[arg(long, help_heading = MAP)]
    conditional_zones: Option<Conditional>,
    /// Leave out the geozone with this identifier or name; may be repeated
    #[arg(long, value_name = "ID", help_heading = MAP)]
    skip_zone: Vec<String>,
}

const MAP: &str = "The map";

impl MapFlags {
    /// The settings of a file and the environment, with these flags on top.
    pub fn settings(&self, config: Option<&std::path::Path>) -> Result<Settings, SettingsError> {
        self.over(layers::load(config, None)?).validated()
    }

    /// Whether they name a file of obstacles.
    pub fn has_obstacles(&self) -> bool {
        self.map.is_some() || self.terrain.is_some()
    }

    pub fn over(&self, below: Settings) -> Settings {
        Settings {
            map: self.map.clone().or(below.map),
            terrain: self.terrain.clone().or(below.terrain),
            geozones: given_or(&self.geozones, below.geozones),
            geo_origin: self.geo_origin.clone().or(below.geo_origin),
            extent: self.extent.or(below.extent),
            ceiling: self.ceiling.or(below.ceiling),
            voxel_size: self.voxel_size.or(below.voxel_size),
            origin: self.origin.unwrap_or(below.origin),
            start_time: self.start_time.or(below.start_time),
            default_height: self.default_height.or(below.default_height),
            height_field: self.height_field.clone().or(below.height_field),
            up: self.up.or(below.up),
            scale: self.scale.or(below.scale),
            conditional_zones: self.conditional_zones.unwrap_or(below.conditional_zones),
            skip_zones: given_or(&self.skip_zone, below.skip_zones),
            ..below
        }
    }
}

impl Settings {
    /// Whether they say anything of which world is wanted.
    pub fn names_a_world(&self) -> bool {
        !self.world_files().is_empty()
            || self.geo_origin.is_some()
            || self.extent.or(self.ceiling).is_some()
    }

    /// The files that the world is made from.
    pub fn world_files(&self) -> Vec<&Path> {
        self.map.iter().chain(&self.terrain).chain(&self.geozones).map(PathBuf::as_path).collect()
    }

    /// What the world is made from. The settings must be valid.
    pub fn recipe(&self) -> Recipe {
        let heights = [self.min_altitude, self.cruise_height];
        Recipe {
            map: self.map.clone(),
            terrain: self.terrain.clone(),
            geozones: self.geozones.clone(),
            geo_origin: self
                .geo_origin
                .as_ref()
                .and_then(|numbers| GeoOrigin::from_numbers(numbers).ok()),
            origin: self.origin.into(),
            voxel_size: self.voxel_size,
            extent: self.extent,
            ceiling: self.ceiling,
            highest_rule: heights.into_iter().flatten().fold(0.0, f64::max),
            start_time: self.start_time,
            default_height: self.default_height,
            height_field: self.height_field.clone(),
            up: self.up.map(|axis| if axis == UpAxis::Y { Up::Y } else { Up::Z }),
            scale: self.scale,
            opens_conditional_zones: self.conditional_zones == Conditional::Allow,
            skip_zones: self.skip_zones.clone(),
            schedule_days: self.schedule_days,
        }
    }
}
