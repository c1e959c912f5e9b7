//! Elevations from a GeoTIFF: the ground, or a surface with its buildings.

mod geotiff;
mod keys;
mod land;
mod window;

pub(crate) use geotiff::Raster;
pub(crate) use land::Land;
