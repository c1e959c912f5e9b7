//! Where one vehicle is on the map, and where it last stood.

use dtapp::geometry::{Point, Vector};

use super::placement::{Placement, Site};
use super::readings::Readings;
use crate::wire::Frame;

/// A position is carried forward by its velocity for at most this long.
const CARRY_S: f64 = 0.1;
/// A point is on the ground within this of the map's ground, or of the height at which the vehicle
/// last stood. A simulator may have no roofs, so elsewhere it hovers.
const ON_GROUND_M: f64 = 0.6;

#[derive(Clone, Copy)]
pub struct Location {
    /// The fleet's time at which it was heard.
    t: f64,
    pub position: Point,
    pub velocity: Vector,
    pub placement: Placement,
    stood_z: Option<f64>,
}

impl Location {
    /// The vehicle's latest estimate as being of the time `t`. With the first comes its height, if it
    /// stands far from the map's ground.
    pub fn of(
        readings: &Readings,
        before: Option<Self>,
        t: f64,
        site: &Site,
    ) -> Option<(Self, Option<f64>)> {
        let (origin, estimate) = readings.origin.zip(readings.estimate)?;
        let before = before.filter(|before| before.placement.origin == origin);
        let fresh = || Placement::new(readings.firmware, origin, site);
        let mut placement = before.map_or_else(fresh, |before| before.placement);
        let stands = !readings.is_armed;
        let height_m = stands.then(|| placement.stand_at(estimate.place, site)).flatten();
        let position = placement.to_map(estimate.place, site);
        let location = Self {
            t,
            position,
            velocity: Frame::Ned.to_enu(<[f64; 3]>::from(estimate.velocity).into()).coords,
            placement,
            stood_z: if stands { Some(position.z) } else { before.and_then(|old| old.stood_z) },
        };
        Some((location, height_m.filter(|_| before.is_none())))
    }

    /// Its position at `t`, unless it is too old to tell.
    pub fn position_at(&self, t: f64) -> Option<Point> {
        (t - self.t <= CARRY_S).then(|| self.position + self.velocity * (t - self.t))
    }

    /// Whether the vehicle can land at a point.
    pub fn is_ground(&self, point: Point, site: &Site) -> bool {
        let mut grounds = self.stood_z.into_iter().chain([site.ground_z(point)]);
        grounds.any(|ground_z| (point.z - ground_z).abs() <= ON_GROUND_M)
    }
}
