//! Between latitude and longitude, projected coordinates, and the map's metres.

mod crs;
mod origin;
mod point;

pub(crate) use crs::Crs;
pub use origin::GeoOrigin;
pub(crate) use origin::{check_degrees, near_meridian};
pub(crate) use point::coordinates;
pub use point::{GeoPoint, Locator};

pub(crate) const FOOT_M: f64 = 0.3048;
