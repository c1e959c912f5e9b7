use crate::airspace::Grid;
use crate::geometry::{Point, Segment, SimTime, Vector};

/// The part of a mission that a drone is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// On the way to the destination.
    Outbound,
    /// At the destination.
    Dwell,
    /// On the way to the hub.
    Return,
    /// On the way down to the nearest free spot.
    Divert,
}

/// A place and the time at which the drone is there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// When.
    pub t: SimTime,
    /// Where.
    pub position: Point,
    /// The phase from here to the next waypoint.
    pub phase: Phase,
}

impl Waypoint {
    /// A waypoint.
    pub fn new(t: SimTime, position: Point, phase: Phase) -> Self {
        Self { t, position, phase }
    }
}

/// Why waypoints do not make a [`Trajectory`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidTrajectory {
    /// There are fewer than two.
    #[error("a trajectory needs at least two waypoints")]
    TooShort,
    /// The one with this index is not later than the one before.
    #[error("waypoint {0} is not later than the one before")]
    TimeDoesNotRise(usize),
    /// The one with this index holds a number that is not finite, or absurdly large.
    #[error("waypoint {0} holds a number that is out of range")]
    OutOfRange(usize),
}

/// Two or more waypoints at rising times, joined by straight lines at constant velocity.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    waypoints: Vec<Waypoint>,
    top_speed: f64,
    bounds: (Point, Point),
    /// The number of the first mark, and the positions at it and those after it.
    marks: (i64, Box<[Point]>),
}

impl Trajectory {
    /// Its position is noted at each multiple of this time, so that two flights that are far apart
    /// are seen to be so without reading their waypoints.
    pub(crate) const MARK_EVERY_S: f64 = 4.0;
    const MOST_MARKS: i64 = 256;

    /// Joins waypoints.
    pub fn new(mut waypoints: Vec<Waypoint>) -> Result<Self, InvalidTrajectory> {
        // Twice the limits on inputs, since a flight runs on from its departure and its origin.
        let in_range = |w: &Waypoint| {
            w.t.0.abs() <= 2.0 * SimTime::LIMIT.0
                && w.position.iter().all(|c| c.abs() <= 2.0 * Grid::MAX_COORDINATE_M)
        };
        if waypoints.len() < 2 {
            Err(InvalidTrajectory::TooShort)
        } else if let Some(index) = waypoints.iter().position(|w| !in_range(w)) {
            Err(InvalidTrajectory::OutOfRange(index))
        } else if let Some(index) = waypoints.windows(2).position(|pair| pair[0].t >= pair[1].t) {
            Err(InvalidTrajectory::TimeDoesNotRise(index + 1))
        } else {
            let speeds = waypoints
                .windows(2)
                .map(|w| (w[1].position - w[0].position).norm() / (w[1].t - w[0].t));
            let first = waypoints[0].position;
            let bounds = waypoints.iter().fold((first, first), |(low, high), w| {
                (low.inf(&w.position), high.sup(&w.position))
            });
            let top_speed = speeds.fold(0.0, f64::max);
            waypoints.shrink_to_fit();
            let path = Self { waypoints, top_speed, bounds, marks: Default::default() };
            let [first, last] =
                [path.start(), path.end()].map(|t| (t.0 / Self::MARK_EVERY_S) as i64);
            let numbers = first..(last + 2).min(first + Self::MOST_MARKS);
            let marks =
                numbers.map(|number| path.position_at(SimTime(number as f64 * Self::MARK_EVERY_S)));
            Ok(Self { marks: (first, marks.collect()), ..path })
        }
    }

    /// The waypoints.
    pub fn waypoints(&self) -> &[Waypoint] {
        &self.waypoints
    }

    /// The time of take-off.
    pub fn start(&self) -> SimTime {
        self.waypoints[0].t
    }

    /// The time of landing.
    pub fn end(&self) -> SimTime {
        self.waypoints[self.waypoints.len() - 1].t
    }

    /// The time at which the outbound phase ends for good: a drone that turned back may resume it.
    pub(crate) fn delivery_time(&self) -> SimTime {
        let last_outbound = self.waypoints.iter().rposition(|w| w.phase == Phase::Outbound);
        self.waypoints.get(last_outbound.map_or(0, |index| index + 1)).map_or(self.end(), |w| w.t)
    }

    /// The distance flown, in metres.
    pub fn length_m(&self) -> f64 {
        self.waypoints.windows(2).map(|pair| (pair[1].position - pair[0].position).norm()).sum()
    }

    /// Where the drone is at `t`. Before take-off and after landing it is on its pad.
    pub fn position_at(&self, t: SimTime) -> Point {
        self.position_from(self.index_at(t), t)
    }

    /// The same for a reader that moves on a little at a time, and keeps its place in `index`.
    pub(crate) fn position_near(&self, index: &mut usize, t: SimTime) -> Point {
        if self.waypoints.get(*index).is_none_or(|waypoint| waypoint.t > t) {
            *index = self.index_at(t);
        }
        *index += self.waypoints[*index + 1..].iter().take_while(|next| next.t <= t).count();
        self.position_from(*index, t)
    }

    fn position_from(&self, index: usize, t: SimTime) -> Point {
        self.waypoints[index].position
            + self.velocity_from(index) * (t - self.waypoints[index].t).max(0.0)
    }

    /// The velocity from the waypoint with this index to the next; zero at the last.
    pub fn velocity_from(&self, index: usize) -> Vector {
        match self.waypoints.get(index..index + 2) {
            Some([a, b]) => (b.position - a.position) / (b.t - a.t),
            _ => Vector::zeros(),
        }
    }

    /// The greatest speed that it reaches, whatever its mission allows.
    pub(crate) fn top_speed(&self) -> f64 {
        self.top_speed
    }

    /// The corners of the box round it.
    pub(crate) fn bounds(&self) -> (Point, Point) {
        self.bounds
    }

    /// The position at a multiple of [`Self::MARK_EVERY_S`], if it has been noted.
    #[inline]
    pub(crate) fn mark(&self, number: i64) -> Option<&Point> {
        self.marks.1.get(usize::try_from(number - self.marks.0).ok()?)
    }

    pub(crate) fn phase_at(&self, t: SimTime) -> Phase {
        self.waypoints[self.index_at(t)].phase
    }

    /// The index of the last waypoint at or before `t`, or of the first.
    pub(crate) fn index_at(&self, t: SimTime) -> usize {
        self.waypoints.partition_point(|w| w.t <= t).saturating_sub(1)
    }

    pub(crate) fn segments(&self) -> impl Iterator<Item = Segment> {
        self.waypoints
            .windows(2)
            .map(|w| Segment::between(w[0].position, w[1].position, w[0].t, w[1].t))
    }
}
