//! The local frame: the plane that touches the WGS84 ellipsoid at the origin.

use std::fmt;

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use crate::clip::Rect;

const EQUATOR_M: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
/// The square of the ratio of the polar radius to the equatorial one.
const SQUASH: f64 = (1.0 - FLATTENING) * (1.0 - FLATTENING);

/// Where (0, 0, 0) is on the Earth.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GeoOrigin {
    /// WGS84 degrees north.
    pub lat: f64,
    /// WGS84 degrees east.
    pub lon: f64,
    /// The elevation of z = 0 above mean sea level, in metres, if it is known.
    pub amsl: Option<f64>,
}

impl GeoOrigin {
    /// From a latitude, a longitude and perhaps an elevation.
    pub fn from_numbers(numbers: &[f64]) -> Result<Self, String> {
        let (&[lat, lon] | &[lat, lon, _]) = numbers else {
            return Err("expected a latitude, a longitude and perhaps an elevation".into());
        };
        check_degrees(lat, lon)?;
        let amsl = numbers.get(2).copied();
        if amsl.is_some_and(|amsl| !(-500.0..=9_000.0).contains(&amsl)) {
            return Err("the elevation must be from -500 to 9000 m".into());
        }
        Ok(Self { lat, lon, amsl })
    }

    /// The middle of a rectangle of longitudes and latitudes, to a centimetre.
    pub(crate) fn amid(degrees: Rect) -> Self {
        let [lon, lat] = degrees.at([0.5; 2]);
        let [lon, lat] = [near_meridian(lon, 0.0), lat].map(|angle| (angle * 1e7).round() / 1e7);
        Self { lat, lon, amsl: None }
    }

    /// The east, north and up axes, as rows.
    fn axes(&self) -> Matrix3<f64> {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) =
            (self.lat.to_radians().sin_cos(), self.lon.to_radians().sin_cos());
        Matrix3::from_rows(&[
            [-sin_lon, cos_lon, 0.0].into(),
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat].into(),
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat].into(),
        ])
    }

    /// Metres east and north for a longitude and a latitude. The far side of the Earth would fold
    /// back onto the map, so it is pushed out to the rim.
    pub fn to_local(&self, place: [f64; 2]) -> [f64; 2] {
        let local = self.axes() * (on_ellipsoid(place) - on_ellipsoid([self.lon, self.lat]));
        let rim = || local.xy().try_normalize(0.0).unwrap_or([1.0, 0.0].into()) * EQUATOR_M;
        (if local.z < -EQUATOR_M { rim() } else { local.xy() }).into()
    }

    /// The same with true distances from the origin, for the centre of a circle that is far away.
    pub(crate) fn to_equidistant(self, place: [f64; 2]) -> [f64; 2] {
        let [x, y] = self.to_local(place);
        let sine = (x.hypot(y) / EQUATOR_M).clamp(1e-9, 1.0);
        [x, y].map(|c| c * sine.asin() / sine)
    }

    /// The longitude and the latitude of a place that is given in metres east and north.
    pub fn to_degrees(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        let (axes, round) = (self.axes(), Vector3::new(1.0, 1.0, SQUASH.sqrt().recip()));
        let above =
            on_ellipsoid([self.lon, self.lat]) + axes.tr_mul(&Vector3::new(east, north, 0.0));
        // With the poles pulled out to a sphere, the way down to the surface solves a quadratic.
        let up = axes.row(2).transpose();
        let (from, along) = (above.component_mul(&round), up.component_mul(&round));
        let (a, b, c) =
            (along.norm_squared(), from.dot(&along), from.norm_squared() - EQUATOR_M.powi(2));
        let on = above + up * (((b * b - a * c).max(0.0).sqrt() - b) / a);
        [on.y.atan2(on.x), on.z.atan2(SQUASH * on.xy().norm())].map(f64::to_degrees)
    }

    /// The rectangle in metres round one in degrees.
    pub(crate) fn local_bounds(&self, degrees: Rect) -> Rect {
        Rect::round(degrees.lattice().map(|place| self.to_local(place))).expect("it has points")
    }

    /// The reverse, with longitudes that run on past 180.
    pub(crate) fn degree_bounds(&self, local: Rect) -> Rect {
        let places = local.lattice().map(|place| self.to_degrees(place));
        Rect::round(places.map(|[lon, lat]| [near_meridian(lon, self.lon), lat]))
            .expect("it has points")
    }
}

/// As `--geo-origin` takes it.
impl fmt::Display for GeoOrigin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.lat, self.lon)?;
        self.amsl.map_or(Ok(()), |amsl| write!(f, ",{amsl}"))
    }
}

fn on_ellipsoid([lon, lat]: [f64; 2]) -> Vector3<f64> {
    let ((sin_lat, cos_lat), (sin_lon, cos_lon)) =
        (lat.to_radians().sin_cos(), lon.to_radians().sin_cos());
    let radius = EQUATOR_M / (1.0 - (1.0 - SQUASH) * sin_lat * sin_lat).sqrt();
    Vector3::new(cos_lat * cos_lon, cos_lat * sin_lon, SQUASH * sin_lat) * radius
}

/// The same longitude, within half a turn of another.
pub(crate) fn near_meridian(lon: f64, other: f64) -> f64 {
    lon - 360.0 * ((lon - other) / 360.0).round()
}

pub(crate) fn check_degrees(lat: f64, lon: f64) -> Result<(), String> {
    match (lat.abs() <= 90.0, lon.abs() <= 360.0) {
        (false, _) => Err(format!("a latitude is from -90 to 90 degrees, not {lat:?}")),
        (_, false) => Err(format!("a longitude is from -180 to 180 degrees, not {lon:?}")),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_has_its_known_length_and_each_way_undoes_the_other() {
        // At 60° north, a degree of latitude is 111,412 m, and one of longitude 55,800 m.
        let origin = GeoOrigin { lat: 60.0, lon: 179.999, amsl: None };
        assert!((origin.to_local([179.999, 60.01])[1] - 1_114.12).abs() < 0.01);
        assert!((origin.to_local([-179.991, 60.0])[0] - 558.0).abs() < 0.01);
        for place in [[0.0, 0.0], [9_000.0, -4_000.0], [-90_000.0, 70_000.0]] {
            let [x, y] = origin.to_local(origin.to_degrees(place));
            assert!((x - place[0]).hypot(y - place[1]) < 1e-6);
        }
        let [x, y] = origin.to_local([-0.001, -60.0]);
        assert!(x.hypot(y) > 6e6, "the antipode is not on the map");
    }
}
