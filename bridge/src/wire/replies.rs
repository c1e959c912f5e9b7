//! The replies to queries on `in/` and on `info`.

use dtapp::airspace::{Grid, GridError};
use dtapp::geometry::{Point, Vector};
use dtapp_world::{Date, GeoOrigin};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Encoding, Frame};

/// The reply to a query on `in/`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Reply {
    pub ok: bool,
    pub reason: String,
    pub detail: String,
    pub seq: u64,
}

/// The reply to a query on `info`, always in JSON: what a client needs in order to take part.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Info {
    pub version: String,
    pub frame: Frame,
    pub encoding: Encoding,
    pub buffer: f64,
    pub lead: f64,
    /// How many times further apart drones stay vertically than sideways.
    #[serde(default = "no_downwash")]
    pub downwash: f64,
    pub grid: GridInfo,
    pub run: u64,
    /// That of the last output published.
    pub seq: u64,
    /// The simulator's time, as the daemon last heard it.
    pub t: f64,
    /// Where (0, 0, 0) is on the Earth, if that is known.
    #[serde(default)]
    #[schemars(with = "Option<Degrees>")]
    pub geo_origin: Option<GeoOrigin>,
    /// The date of t = 0, in RFC 3339, if it was given or a geozone needs it.
    #[serde(default)]
    #[schemars(with = "Option<String>")]
    pub start_time: Option<Date>,
    /// The notice to show with the map, or nothing.
    #[serde(default)]
    pub credit: String,
}

fn no_downwash() -> f64 {
    1.0
}

/// WGS84 degrees, and the elevation of z = 0 above mean sea level if it is known.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only gives the schema of a type from another crate")]
struct Degrees {
    lat: f64,
    lon: f64,
    amsl: Option<f64>,
}

/// Where the grid lies, in ENU whatever the frame.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct GridInfo {
    pub size: [u32; 3],
    pub origin: [f64; 3],
    pub voxel_size: f64,
}

impl GridInfo {
    pub fn new(grid: &Grid) -> Self {
        Self { size: grid.size(), origin: grid.origin().into(), voxel_size: grid.voxel_size() }
    }

    /// The point at some voxel indices, which need not be whole.
    pub fn point(&self, indices: [f64; 3]) -> Point {
        Point::from(self.origin) + Vector::from(indices) * self.voxel_size
    }

    /// The indices of the voxel that holds a point.
    pub fn voxel_at(&self, point: Point) -> [i32; 3] {
        [0, 1, 2]
            .map(|axis| ((point[axis] - self.origin[axis]) / self.voxel_size + 0.5).floor() as i32)
    }

    /// Its lowest and its highest corner.
    pub fn corners(&self) -> [Point; 2] {
        [self.point([-0.5; 3]), self.point(self.size.map(|count| f64::from(count) - 0.5))]
    }

    /// A grid in the same place, with no obstacles.
    pub fn empty_grid(&self) -> Result<Grid, GridError> {
        Grid::new(self.size, self.origin.into(), self.voxel_size)
    }
}
