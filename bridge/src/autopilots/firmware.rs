//! What differs between the two autopilots. The figures are those of their stock parameters.

use std::fmt;

use mavlink::dialects::common::MavAutopilot;
use nalgebra::Vector3;

use super::path::Demands;

/// ArduPilot scales degrees linearly, by so many metres to a degree of latitude.
const ARDUPILOT_DEGREE_M: f64 = 111_318.845;
/// PX4 projects a sphere of this radius, keeping distances and bearings from the origin.
const PX4_EARTH_M: f64 = 6_371_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Firmware {
    ArduCopter,
    Px4,
}

/// A flight mode, as far as we care.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// It follows setpoints: ArduCopter's guided, or PX4's offboard.
    Guided,
    Land,
    Other,
}

/// WGS84 degrees, and metres above mean sea level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geodetic {
    pub lat: f64,
    pub lon: f64,
    pub amsl: f64,
}

impl Geodetic {
    /// From MAVLink's degrees × 10⁷ and millimetres.
    pub fn from_wire(lat: i32, lon: i32, amsl: i32) -> Self {
        Self { lat: f64::from(lat) / 1e7, lon: f64::from(lon) / 1e7, amsl: f64::from(amsl) / 1e3 }
    }

    /// The unit vectors to the north, to the east and upward, on a sphere.
    fn axes(self) -> [Vector3<f64>; 3] {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) =
            (self.lat.to_radians().sin_cos(), self.lon.to_radians().sin_cos());
        [
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [-sin_lon, cos_lon, 0.0],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
        .map(Vector3::from)
    }
}

impl Firmware {
    pub fn of(autopilot: MavAutopilot) -> Option<Self> {
        match autopilot {
            MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA => Some(Self::ArduCopter),
            MavAutopilot::MAV_AUTOPILOT_PX4 => Some(Self::Px4),
            _ => None,
        }
    }

    /// The mode that a heartbeat's `custom_mode` stands for.
    pub fn mode(self, custom_mode: u32) -> Mode {
        match (self, custom_mode.to_le_bytes()) {
            (Self::ArduCopter, [4, 0, 0, 0]) | (Self::Px4, [_, _, 6, _]) => Mode::Guided,
            (Self::ArduCopter, [9, 0, 0, 0]) | (Self::Px4, [_, _, 4, 6]) => Mode::Land,
            _ => Mode::Other,
        }
    }

    /// The number by which [`Mode::Guided`] is asked for, and its name.
    pub fn guided_mode(self) -> (u8, &'static str) {
        match self {
            Self::ArduCopter => (4, "guided"),
            Self::Px4 => (6, "offboard"),
        }
    }

    /// When its setpoints stop, it comes to a hover as far on as it flew in so many seconds.
    pub fn coast_s(self) -> f64 {
        match self {
            Self::ArduCopter => 3.0,
            Self::Px4 => 1.8,
        }
    }

    /// The most that it follows closely.
    pub fn limits(self) -> Demands {
        match self {
            Self::ArduCopter => Demands { speed: 10.0, climb: 2.5, descent: 1.5, accel: 2.5 },
            Self::Px4 => Demands { speed: 12.0, climb: 3.0, descent: 1.5, accel: 9.8 },
        }
    }

    /// North, east and down from a vehicle's origin, as that vehicle reckons them.
    pub fn to_local(self, origin: Geodetic, place: Geodetic) -> Vector3<f64> {
        let [north, east] = match self {
            Self::ArduCopter => {
                let east = (place.lon - origin.lon + 180.0).rem_euclid(360.0) - 180.0;
                let shrink = (0.5 * (origin.lat + place.lat)).to_radians().cos();
                [place.lat - origin.lat, east * shrink].map(|angle| angle * ARDUPILOT_DEGREE_M)
            }
            Self::Px4 => {
                let [north, east, up] = origin.axes().map(|axis| axis.dot(&place.axes()[2]));
                let sine = north.hypot(east).max(f64::MIN_POSITIVE);
                [north, east].map(|part| PX4_EARTH_M * sine.atan2(up) * (part / sine))
            }
        };
        Vector3::new(north, east, origin.amsl - place.amsl)
    }

    /// The reverse.
    pub fn to_geodetic(self, origin: Geodetic, local: Vector3<f64>) -> Geodetic {
        let (lat, lon) = match self {
            Self::ArduCopter => {
                let lat = origin.lat + local.x / ARDUPILOT_DEGREE_M;
                let shrink = (0.5 * (origin.lat + lat)).to_radians().cos();
                (lat, origin.lon + local.y / ARDUPILOT_DEGREE_M / shrink)
            }
            Self::Px4 => {
                let [north, east, up] = origin.axes();
                let direction =
                    (north * local.x + east * local.y).try_normalize(0.0).unwrap_or(north);
                let (sine, cosine) = (local.xy().norm() / PX4_EARTH_M).sin_cos();
                let there = up * cosine + direction * sine;
                (there.z.atan2(there.xy().norm()).to_degrees(), there.y.atan2(there.x).to_degrees())
            }
        };
        Geodetic { lat, lon, amsl: origin.amsl - local.z }
    }
}

impl fmt::Display for Firmware {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ArduCopter => "ArduCopter",
            Self::Px4 => "PX4",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_has_its_own_size_of_the_earth_and_each_way_undoes_the_other() {
        let origin = Geodetic { lat: 60.0, lon: 179.995, amsl: 20.0 };
        let north = Geodetic { lat: 60.01, amsl: 50.0, ..origin };
        let east = Geodetic { lon: -179.995, ..origin };
        for (firmware, degree_m) in [(Firmware::ArduCopter, 111_318.8), (Firmware::Px4, 111_194.9)]
        {
            let local = firmware.to_local(origin, north);
            assert!((local - Vector3::new(0.01 * degree_m, 0.0, -30.0)).norm() < 0.01, "{local}");
            assert!((firmware.to_local(origin, east).y - 0.005 * degree_m).abs() < 0.01);
            for local in [Vector3::zeros(), Vector3::new(-4_000.0, 9_000.0, -5.0)] {
                let back = firmware.to_local(origin, firmware.to_geodetic(origin, local));
                assert!((back - local).norm() < 1e-6, "{firmware}: {back}");
            }
        }
    }
}
