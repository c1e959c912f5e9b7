//! From one vehicle's own frame to the daemon's, and back. The way leads through degrees, so that
//! vehicles with different origins and different sizes of the Earth agree with the map.

use dtapp::airspace::Airspace;
use dtapp::geometry::Point;
use dtapp_world::GeoOrigin;
use nalgebra::Vector3;

use super::firmware::{Firmware, Geodetic};
use super::outgoing::LocalSetpoint;
use crate::motion::Motion;
use crate::wire::Frame;

/// A vehicle that stands within this of the map's ground is taken to stand on it. That takes out
/// the error of its barometer.
pub const GROUND_ERROR_M: f64 = 2.0;

/// What is needed of the daemon's world.
pub struct Site {
    pub origin: GeoOrigin,
    /// The grid with its terrain.
    pub ground: Airspace,
    pub frame: Frame,
}

impl Site {
    pub fn ground_z(&self, point: Point) -> f64 {
        self.ground.grid().ground_z(point)
    }

    /// The point of a place, with its elevation for z.
    fn point(&self, place: Geodetic) -> Point {
        let [x, y] = self.origin.to_local([place.lon, place.lat]);
        Point::new(x, y, place.amsl)
    }
}

#[derive(Clone, Copy)]
pub struct Placement {
    firmware: Firmware,
    pub origin: Geodetic,
    /// The elevation of z = 0 as this vehicle measures it: by the map, and as it last stood.
    nominal_zero_m: f64,
    zero_m: f64,
}

impl Placement {
    /// On a map that has no elevation, the vehicle's origin is taken to be on the ground.
    pub fn new(firmware: Firmware, origin: Geodetic, site: &Site) -> Self {
        let zero_m = site.origin.amsl.unwrap_or(origin.amsl - site.ground_z(site.point(origin)));
        Self { firmware, origin, nominal_zero_m: zero_m, zero_m }
    }

    /// Notes where the vehicle stands, and returns its height if that is far from the ground.
    pub fn stand_at(&mut self, place: Geodetic, site: &Site) -> Option<f64> {
        let height_m = place.amsl - self.nominal_zero_m - site.ground_z(site.point(place));
        if height_m.abs() > GROUND_ERROR_M {
            return Some(height_m);
        }
        self.zero_m = self.nominal_zero_m + height_m;
        None
    }

    pub fn to_map(self, place: Geodetic, site: &Site) -> Point {
        site.point(place) - Vector3::z() * self.zero_m
    }

    pub fn to_local(self, motion: Motion, yaw: f64, site: &Site) -> LocalSetpoint {
        let [lon, lat] = site.origin.to_degrees(motion.position.xy().into());
        let place = Geodetic { lat, lon, amsl: motion.position.z + self.zero_m };
        LocalSetpoint {
            position: self.firmware.to_local(self.origin, place),
            velocity: Frame::Ned.vector(motion.velocity).into(),
            acceleration: Frame::Ned.vector(motion.acceleration).into(),
            yaw,
        }
    }
}
