use super::{Mission, Tube};
use crate::airspace::InvalidField;

/// The adjustable part of the rules of flight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rules {
    /// The paper's γ: two drones stay more than their radii plus this many metres apart.
    pub buffer: f64,
    /// The rules for physical drones, if they apply.
    pub flyable: Option<Flyable>,
}

/// Any direction, bounded acceleration, and clearance for the whole sphere.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flyable {
    /// How many metres a drone may be off its path. It keeps this much further from other drones,
    /// from zones, and from obstacles.
    pub margin: f64,
    /// How many seconds a drone may be behind its time. Its path and its pads are kept clear for so
    /// long after it should have left them.
    pub slack: f64,
    /// The fastest climb, in m/s; may be infinite.
    pub max_climb: f64,
    /// The fastest descent, in m/s; may be infinite.
    pub max_descent: f64,
    /// The least height of the centre away from its pads; may be minus infinity.
    pub min_altitude: f64,
    /// The greatest; may be infinite.
    pub max_altitude: f64,
    /// The height above the ground at which a drone prefers to fly, wherever the leg is long enough
    /// and there is room. With `None` it is 10 m, or half the height of a lower room.
    pub cruise_height: Option<f64>,
    /// How many times further apart two drones stay vertically than sideways.
    pub downwash: f64,
    /// Whether the two altitudes and the cruise height count from the terrain under the drone, on a
    /// grid that has some.
    pub follows_ground: bool,
}

impl Flyable {
    /// The most, beyond its radius, that [`Flyable::pad_reach_m`] can be.
    pub(crate) const WIDEST_PAD_M: f64 = 3.0;
    /// Where velocity changes, waypoints are at most this many seconds apart.
    pub(crate) const STEP_S: f64 = 0.25;

    /// Within this distance of a pad, horizontally, only a drone's centre must keep off things. Many
    /// real pads are nearer to a wall than the drone's radius, and a voxel's face is nearer still.
    pub(crate) fn pad_reach_m(radius: f64, voxel_size: f64) -> f64 {
        radius + Self::WIDEST_PAD_M.min(3.0 * radius.max(voxel_size))
    }

    /// The margin of a mission, which may have its own.
    pub(crate) fn margin_m(&self, mission: &Mission) -> f64 {
        mission.margin.unwrap_or(self.margin)
    }

    pub(crate) fn check_tube(margin: f64, slack: f64) -> Result<(), InvalidField> {
        InvalidField::check_range("margin", margin, 0.0..=50.0)?;
        InvalidField::check_range("slack", slack, 0.0..=60.0)
    }

    /// No zone closes the part of a pad's voxel that is within this of the pad on each axis.
    pub(crate) fn pad_exemption_m(radius: f64) -> f64 {
        radius.max(1.0)
    }
}

impl Default for Flyable {
    fn default() -> Self {
        let unlimited = f64::INFINITY;
        Self {
            margin: 0.0,
            slack: 0.0,
            max_climb: unlimited,
            max_descent: unlimited,
            min_altitude: -unlimited,
            max_altitude: unlimited,
            cruise_height: None,
            downwash: 1.0,
            follows_ground: true,
        }
    }
}

impl Rules {
    /// The paper's rules: 26 grid moves, instant turns, and γ = 0.5 m.
    pub fn paper() -> Self {
        Self { buffer: 0.5, flyable: None }
    }

    /// The flyable rules, with no margin or slack, and no limits on climb or height.
    pub fn flyable() -> Self {
        Self { flyable: Some(Flyable::default()), ..Self::paper() }
    }

    /// The tube of a mission. Under the paper's rules it is just the drone's sphere.
    pub(crate) fn tube(&self, mission: &Mission) -> Tube {
        let (margin_m, slack_s) = self.flyable.as_ref().map_or((0.0, 0.0), |flyable| {
            (flyable.margin_m(mission), mission.slack.unwrap_or(flyable.slack))
        });
        Tube { radius_m: mission.radius + margin_m, slack_s }
    }

    pub(crate) fn downwash(&self) -> f64 {
        self.flyable.as_ref().map_or(1.0, |flyable| flyable.downwash)
    }

    /// The distance that two drones' spheres must exceed, in metres, unless their missions have
    /// margins of their own.
    pub fn least_gap_m(&self) -> f64 {
        self.buffer + 2.0 * self.flyable.as_ref().map_or(0.0, |flyable| flyable.margin)
    }

    /// Checks that every value is in range.
    pub fn validate(&self) -> Result<(), InvalidField> {
        InvalidField::check_range("buffer", self.buffer, 0.0..=100.0)?;
        let Some(flyable) = &self.flyable else { return Ok(()) };
        Flyable::check_tube(flyable.margin, flyable.slack)?;
        InvalidField::check_range("downwash", flyable.downwash, 1.0..=20.0)?;
        InvalidField::check_range("max_climb", flyable.max_climb, 0.01..=f64::INFINITY)?;
        InvalidField::check_range("max_descent", flyable.max_descent, 0.01..=f64::INFINITY)?;
        InvalidField::check_range(
            "cruise_height",
            flyable.cruise_height.unwrap_or(0.0),
            0.0..=10_000.0,
        )?;
        InvalidField::unless(
            flyable.min_altitude < flyable.max_altitude,
            "max_altitude",
            "must be above `min_altitude`",
        )
    }
}
