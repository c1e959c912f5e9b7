use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Flyable;
use crate::airspace::{Grid, Id, InvalidField};
use crate::geometry::{Point, SimTime};

/// A request to fly from a hub to a destination, stay there, and return.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mission {
    /// Its name.
    pub id: Id,
    /// Where it takes off and lands.
    pub hub: Point,
    /// Where it delivers.
    pub destination: Point,
    /// The top speed, in m/s.
    pub speed: f64,
    /// The radius of the drone's sphere, in metres.
    pub radius: f64,
    /// The greatest acceleration, in m/s², under the flyable rules.
    pub max_accel: f64,
    /// The seconds spent at the destination.
    pub dwell: f64,
    /// The earliest take-off.
    pub depart_at: SimTime,
    /// The latest acceptable arrival at the destination, or [`SimTime::NEVER`].
    pub deliver_by: SimTime,
    /// Missions with a higher value are planned first.
    pub priority: i32,
    /// The simulator's own name for the drone; free text.
    pub drone: Option<String>,
    /// Whether the flight ends on arrival at the destination, with no dwell and no return.
    pub one_way: bool,
    /// Its own value of [`Flyable::margin`].
    pub margin: Option<f64>,
    /// Its own value of [`Flyable::slack`].
    pub slack: Option<f64>,
    /// The most seconds from take-off to landing, the dwell included.
    pub endurance: Option<f64>,
    /// The hub that was asked for, if the drone was elsewhere and `hub` has been moved there.
    pub(crate) asked_hub: Option<Point>,
    /// Whether it names no hub, so that `hub` is wherever its drone is.
    pub(crate) follows_drone: bool,
    /// The seconds for which its drone must know of a take-off.
    pub(crate) notice_s: f64,
}

impl Mission {
    /// The longest name of a drone, in bytes.
    pub(crate) const MAX_DRONE_BYTES: usize = 256;
    pub(crate) const ACCELS: RangeInclusive<f64> = 0.01..=1000.0;
    pub(crate) const RADII: RangeInclusive<f64> = 0.001..=100.0;
    pub(crate) const SPEEDS: RangeInclusive<f64> = 0.01..=200.0;
    pub(crate) const ENDURANCES: RangeInclusive<f64> = 0.1..=1e6;

    /// A round trip at 5 m/s with a radius of 1 m and a dwell of 10 s, as soon as possible.
    pub fn new(id: Id, hub: Point, destination: Point) -> Self {
        Self {
            id,
            hub,
            destination,
            speed: 5.0,
            radius: 1.0,
            max_accel: 4.0,
            dwell: 10.0,
            depart_at: SimTime::ZERO,
            deliver_by: SimTime::NEVER,
            priority: 0,
            drone: None,
            one_way: false,
            margin: None,
            slack: None,
            endurance: None,
            asked_hub: None,
            follows_drone: false,
            notice_s: 0.0,
        }
    }

    /// The same from wherever a drone is when the mission's turn comes. Only a
    /// [`Dispatcher`](crate::dispatch::Dispatcher) knows that, and it fills in `hub`.
    pub fn for_drone(id: Id, drone: impl Into<String>, destination: Point) -> Self {
        let drone = Some(drone.into());
        Self { drone, follows_drone: true, ..Self::new(id, destination, destination) }
    }

    /// False for a mission from [`Mission::for_drone`].
    pub fn has_hub(&self) -> bool {
        !self.follows_drone
    }

    /// Checks that every value is in range.
    pub fn validate(&self) -> Result<(), InvalidField> {
        InvalidField::check_coordinates("hub", self.hub.iter().filter(|_| self.has_hub()))?;
        InvalidField::check_coordinates("destination", self.destination.iter())?;
        InvalidField::check_range("speed", self.speed, Self::SPEEDS)?;
        InvalidField::check_range("radius", self.radius, Self::RADII)?;
        InvalidField::check_range("max_accel", self.max_accel, Self::ACCELS)?;
        InvalidField::check_range("dwell", self.dwell, 0.0..=86_400.0)?;
        Flyable::check_tube(self.margin.unwrap_or(0.0), self.slack.unwrap_or(0.0))?;
        if let Some(endurance) = self.endurance {
            InvalidField::check_range("endurance", endurance, Self::ENDURANCES)?;
        }
        InvalidField::check_time("depart_at", self.depart_at)?;
        if self.deliver_by != SimTime::NEVER {
            InvalidField::check_time("deliver_by", self.deliver_by)?;
        }
        let name = self.drone.as_deref().unwrap_or_default();
        InvalidField::check_length("drone", name, Self::MAX_DRONE_BYTES)
    }

    /// The seconds that it would take alone in an empty grid. Stretch is flowtime over this.
    pub fn lone_time_s(&self, grid: &Grid) -> f64 {
        let leg_s = self.leg_time_s(grid);
        if self.one_way { leg_s } else { 2.0 * leg_s + self.dwell }
    }

    pub(crate) fn leg_time_s(&self, grid: &Grid) -> f64 {
        let voxels = grid.voxel_at(self.hub).octile_distance(grid.voxel_at(self.destination));
        voxels * grid.voxel_size() / self.speed
    }

    /// The same mission, flown from the surface if a pad is on a roof or a little way into it.
    pub(crate) fn on_surface(self: &Arc<Self>, grid: &Grid) -> Arc<Self> {
        let [hub, destination] = [self.hub, self.destination].map(|pad| grid.on_surface(pad));
        if (hub, destination) == (self.hub, self.destination) {
            return self.clone();
        }
        Arc::new(Self { hub, destination, ..Self::clone(self) })
    }

    /// The seconds that it must stay at the destination.
    pub(crate) fn stay_s(&self) -> f64 {
        if self.one_way { 0.0 } else { self.dwell }
    }

    /// Where the drone flies back to. On a one-way flight, that is where it took off.
    pub(crate) fn home(&self) -> Point {
        self.asked_hub.filter(|_| !self.one_way).unwrap_or(self.hub)
    }

    /// Where the flight ends if all goes well.
    pub(crate) fn last_pad(&self) -> Point {
        if self.one_way { self.destination } else { self.home() }
    }

    /// The latest landing of a flight that takes off at `t`.
    pub(crate) fn lands_by(&self, t: SimTime) -> SimTime {
        t + self.endurance.unwrap_or(f64::INFINITY)
    }

    /// The most urgent first: by priority, then deadline, then departure.
    pub(crate) fn urgency_cmp(&self, other: &Self) -> Ordering {
        (other.priority.cmp(&self.priority))
            .then(self.deliver_by.total_cmp(&other.deliver_by))
            .then(self.depart_at.total_cmp(&other.depart_at))
    }
}
