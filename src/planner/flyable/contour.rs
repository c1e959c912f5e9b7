//! The heights between which a route follows uneven ground.

use super::hull::Flat;
use crate::geometry::Point;
use crate::planner::drone::{Body, Tuning};

/// One place along a track.
pub(super) struct Station {
    pub along_m: f64,
    pub point: Point,
    /// The height above the ground that the drone prefers here.
    pub preferred_m: f64,
    /// The height that clears the roofs here.
    pub roofs_z: f64,
}

/// The points of a profile that a route stays above, and those that it stays below.
///
/// It crosses a valley in a straight line, unless that takes it over `max_altitude`, or well over a
/// `cruise_height` that was asked for.
pub(super) fn corridor(body: &Body, stations: &[Station]) -> (Vec<Flat>, Vec<Flat>) {
    let (rules, size) = (body.rules, body.grid.voxel_size());
    let spare_m =
        body.tuning.spare_m.min(0.25 * (rules.max_altitude - rules.min_altitude.max(0.0)));
    let grounds: Vec<_> = stations.iter().map(|at| body.relief.around(at.point, size)).collect();
    let floor = stations.iter().zip(&grounds).map(|(at, &(_, high))| {
        let height_m = at.preferred_m.max(rules.min_altitude + spare_m);
        Flat::new(at.along_m, high + height_m.min(rules.max_altitude - 2.0 * spare_m))
    });

    let cruise_z = body.cruise_z();
    let usual = |(at, &(_, high)): (&Station, _)| match rules.cruise_height {
        Some(_) => at.roofs_z.max(high + cruise_z),
        None => f64::INFINITY,
    };
    let mut tops: Vec<_> = stations.iter().zip(&grounds).map(usual).collect();
    let pairs = (1..tops.len()).map(|index| (index - 1, index));
    for (from, to) in pairs.clone().chain(pairs.rev().map(|(a, b)| (b, a))) {
        let run_m = (stations[to].along_m - stations[from].along_m).abs();
        tops[to] = tops[to].max(tops[from] - Tuning::CLIMB_SLOPE * run_m);
    }
    let allowance_m = (0.25 * cruise_z).max(body.clearance_m + 2.0 * spare_m + size);
    let limits = stations.iter().zip(&grounds).zip(tops).map(|((at, &(low, _)), top)| {
        Flat::new(at.along_m, (top + allowance_m).min(low + rules.max_altitude - spare_m))
    });
    (floor.collect(), limits.filter(|limit| limit.y.is_finite()).collect())
}
