//! A point that is given by latitude, longitude and height above the ground.

use std::str::FromStr;

use dtapp::airspace::Grid;
use dtapp::geometry::Point;

use super::{GeoOrigin, check_degrees};

/// WGS84 degrees, and metres above the ground.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct GeoPoint {
    /// Degrees north.
    pub lat: f64,
    /// Degrees east.
    pub lon: f64,
    /// Metres above the ground.
    pub agl: f64,
}

/// Reads `geo:LAT,LON,AGL`. Without the height, the point is on the ground.
/// Finite numbers, separated by commas.
pub(crate) fn coordinates(list: &str) -> Option<Vec<f64>> {
    let finite = |item: &str| item.trim().parse().ok().filter(|number: &f64| number.is_finite());
    list.split(',').map(finite).collect()
}

impl FromStr for GeoPoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.strip_prefix("geo:").and_then(coordinates);
        let (lat, lon, agl) = match numbers.as_deref() {
            Some(&[lat, lon]) => (lat, lon, 0.0),
            Some(&[lat, lon, agl]) => (lat, lon, agl),
            _ => return Err("expected geo:LAT,LON,AGL, with numbers separated by commas".into()),
        };
        check_degrees(lat, lon).map(|()| Self { lat, lon, agl })
    }
}

/// Finds such points on a map.
#[derive(Clone, Copy)]
pub struct Locator<'a> {
    /// Where the map is, if that is known.
    pub origin: Option<GeoOrigin>,
    /// What gives the height of the ground.
    pub grid: &'a Grid,
}

impl Locator<'_> {
    /// The point in ENU metres.
    pub fn locate(&self, GeoPoint { lat, lon, agl }: GeoPoint) -> Result<Point, String> {
        check_degrees(lat, lon)?;
        let unplaced = "latitude and longitude need a map that is placed on the Earth: give \
                        --geo-origin LAT,LON to the command that loads the map";
        let [x, y] = self.origin.ok_or(unplaced)?.to_local([lon, lat]);
        Ok(Point::new(x, y, self.grid.ground_z(Point::new(x, y, 0.0)) + agl))
    }
}
