//! Where a drone was: positions at times, joined by straight lines.

use dtapp::geometry::{Point, Vector};

use crate::wire::{Frame, TrajectoryMessage};

/// Two positions nearer than this are the same. It is well above the rounding of a position that
/// is interpolated at the largest coordinates.
pub const SAME_PLACE_M: f64 = 1e-6;

/// Where a drone is at one time, in ENU.
#[derive(Clone, Copy, Debug)]
pub struct Fix {
    pub t: f64,
    pub position: Point,
}

impl Fix {
    /// The waypoints of a trajectory in some frame.
    pub fn all_of(trajectory: &TrajectoryMessage, frame: Frame) -> Vec<Self> {
        let waypoints = trajectory.waypoints.iter();
        waypoints.map(|w| Self { t: w.t, position: frame.to_enu(w.position) }).collect()
    }
}

/// What the drone of one mission flew in a stretch of time, or in a part of it.
pub struct Track {
    /// Its index among the judge's missions.
    pub mission: usize,
    pub source: Source,
    /// One or more, in order of time.
    pub fixes: Vec<Fix>,
}

/// Where a track comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The true positions, from our own simulator.
    Flown,
    Reported,
    /// The plan, of a drone that does not report.
    Planned,
    /// The line between two reports that are far apart in time.
    Gap,
    /// The reports of a named drone that waits on its pad.
    Parked,
}

impl Source {
    /// Whether the track is a flight, and is known well enough to be judged against walls and zones.
    pub(super) fn is_known_flight(self) -> bool {
        !matches!(self, Self::Gap | Self::Parked)
    }
}

/// The position at `t` along some fixes, and that of the first or the last outside their times.
pub fn position_at(fixes: &[Fix], t: f64) -> Point {
    let next = fixes.partition_point(|fix| fix.t <= t);
    if next == 0 || next == fixes.len() {
        return fixes[next.saturating_sub(1)].position;
    }
    let (a, b) = (fixes[next - 1], fixes[next]);
    a.position + (b.position - a.position) * ((t - a.t) / (b.t - a.t))
}

/// The part of some fixes from one time to another, if they have one.
pub fn between(fixes: &[Fix], from: f64, to: f64) -> Option<Vec<Fix>> {
    let (from, to) = (from.max(fixes.first()?.t), to.min(fixes.last()?.t));
    let fix = |t| Fix { t, position: position_at(fixes, t) };
    let later = &fixes[fixes.partition_point(|fix| fix.t <= from)..];
    let turns = &later[..later.partition_point(|fix| fix.t < to)];
    (from <= to).then(|| [&[fix(from)], turns, &[fix(to)]].concat())
}

/// Fewer fixes that put the drone within `tolerance_m` of where these do, at each time. It is the
/// algorithm of Douglas and Peucker, with the distances taken between positions of the same time.
pub fn thin(fixes: &[Fix], tolerance_m: f64, is_pinned: impl Fn(f64) -> bool) -> Vec<Fix> {
    let is_end = |index: usize| index == 0 || index + 1 == fixes.len();
    let mut kept: Vec<_> =
        (0..fixes.len()).filter(|&index| is_end(index) || is_pinned(fixes[index].t)).collect();
    let mut spans: Vec<_> = kept.windows(2).map(|ends| (ends[0], ends[1])).collect();
    while let Some((first, last)) = spans.pop() {
        let line = [fixes[first], fixes[last]];
        let offsets = (first + 1..last).map(|index| {
            (index, (fixes[index].position - position_at(&line, fixes[index].t)).norm())
        });
        if let Some((index, _)) =
            offsets.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, off_m)| off_m > tolerance_m)
        {
            kept.push(index);
            spans.extend([(first, index), (index, last)]);
        }
    }
    kept.sort_unstable();
    kept.into_iter().map(|index| fixes[index]).collect()
}

/// A box round some points.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub min: Point,
    pub max: Point,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let far = Point::from(Vector::repeat(f64::INFINITY));
        let (min, max) =
            points.into_iter().fold((far, -far), |(min, max), p| (min.inf(&p), max.sup(&p)));
        Self { min, max }
    }

    pub fn along(fixes: &[Fix]) -> Self {
        Self::of(fixes.iter().map(|fix| fix.position))
    }

    /// The least distance between a point of each.
    pub fn distance(&self, other: &Self) -> f64 {
        (self.min - other.max).sup(&(other.min - self.max)).sup(&Vector::zeros()).norm()
    }
}
