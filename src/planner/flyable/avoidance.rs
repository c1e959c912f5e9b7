//! Changes to a path that take it past a conflict: to one side, more slowly, or after a stop.

use super::encounter::Conflict;
use super::path::{Corner, Flown, Path};
use super::profile::SHORTEST_S;
use super::space::Space;
use crate::geometry::{Point, Vector};
use crate::planner::FlightId;
use crate::planner::drone::Body;

/// A dodge passes this many times as far off as it must, since its corner will be rounded and
/// the other may turn.
const SIDESTEP_SHARE: f64 = 1.5;
/// A direction is of no use if less than this share of it is across the two drones' approach.
const LEAST_ACROSS: f64 = 0.3;
/// Two drones that fly side by side are taken to do so for up to this many times as long as it
/// takes to pass one that hovers.
const LONGEST_PASS: f64 = 8.0;
/// After a dodge a drone heads for its next corner, unless that is more runs away than this.
const REJOINING_RUNS: f64 = 8.0;
/// A drone that would have to fly slower than this share of its speed stops instead.
const SLOWEST_SHARE: f64 = 0.25;

/// A shift of the part of a path that is flown between two times.
#[derive(Clone, Copy)]
pub(super) struct Dodge {
    /// The flight that it passes, and on which of four sides.
    pub other: FlightId,
    pub side: u8,
    pub offset: Vector,
    span_s: (f64, f64),
}

/// The least shifts up, down, left and right that clear the other flight if both keep their course.
pub(super) fn dodges(body: &Body, conflict: &Conflict, at: Point) -> impl Iterator<Item = Dodge> {
    let Conflict { own, other, t, after_s, apart_m, lags_s, .. } = *conflict;
    let downwash = body.rules.downwash;
    let (own, at) = (own.flattened(downwash), Point::new(at.x, at.y, at.z / downwash));
    let closing = own.velocity - other.segment.velocity;
    let longest_s = LONGEST_PASS * body.tuning.passing_s(apart_m);
    let approach = closing.try_normalize(apart_m / (2.0 * longest_s)).unwrap_or_default();
    let across = move |vector: Vector| vector - approach * vector.dot(&approach);
    // Of the places where the other may be, the one that it would pass nearest, and the two ends.
    let (gap_at, sweep) =
        (|lag_s| at - other.segment.at(t + lag_s), across(other.segment.velocity));
    let worst_s = across(gap_at(0.0)).dot(&sweep) / sweep.norm_squared().max(1e-18);
    let gaps = [worst_s.clamp(lags_s.0, lags_s.1), lags_s.0, lags_s.1].map(gap_at);
    let nearest_s =
        (-gaps[0].dot(&closing) / closing.norm_squared().max(1e-18)).clamp(0.0, longest_s);

    let heading = [own.velocity, closing]
        .into_iter()
        .find_map(|v| v.try_normalize(1e-6))
        .unwrap_or(Vector::x());
    let left = Vector::z().cross(&heading).try_normalize(1e-3).unwrap_or(Vector::y());
    let up = heading.cross(&left);
    [up, -up, left, -left].into_iter().zip(0..).filter_map(move |(direction, side)| {
        let (rate, needed) = (across(direction), SIDESTEP_SHARE * apart_m);
        let a = rate.norm_squared();
        let shift_past = |miss: Vector| {
            let b = miss.dot(&rate);
            ((b * b - a * (miss.norm_squared() - needed * needed)).max(0.0).sqrt() - b) / a
        };
        let shift_m = gaps.map(across).map(shift_past).into_iter().fold(0.0, f64::max);
        let span_s = (after_s + 0.5 * nearest_s, after_s + 1.5 * nearest_s);
        (a.sqrt() >= LEAST_ACROSS && shift_m > 0.0).then_some(Dodge {
            other: other.owner,
            side,
            offset: Vector::new(direction.x, direction.y, direction.z * downwash) * shift_m,
            span_s,
        })
    })
}

impl Dodge {
    /// The changed path, if its new lines are clear.
    pub fn applied(&self, space: Space, flown: &Flown) -> Option<Path> {
        let (body, (lowest_m, highest_m)) = (space.body, flown.path.between_uprights_m());
        let run_m = body.tuning.dodge_run_m(self.offset.norm());
        let [first, middle, last] = [0.0, 0.5, 1.0]
            .map(|share| flown.at(self.span_s.0 + share * (self.span_s.1 - self.span_s.0)));
        let is_long = last.along_m - first.along_m > 0.5 * run_m;
        let (first, last) = if is_long { (first, last) } else { (middle, middle) };
        let aside = first.position + self.offset;
        if aside.z < first.position.z.min(body.relief.under(aside) + body.low_z()) {
            return None;
        }

        let (corners, distances) = (&flown.path.corners, flown.path.distances_m());
        let count = corners.len();
        let before = distances
            .partition_point(|&at| at <= (first.along_m - 0.4 * run_m).max(lowest_m))
            .max(1)
            - 1;
        let after = distances
            .partition_point(|&at| at < (last.along_m + 0.4 * run_m).min(highest_m))
            .min(count - 1);
        if before >= after {
            return None;
        }
        let on_path = |along_m: f64, line: usize| {
            let share = (along_m - distances[line]) / (distances[line + 1] - distances[line]);
            Corner {
                pace: corners[line + 1].pace,
                ..Corner::at(corners[line].point.lerp(&corners[line + 1].point, share))
            }
        };
        let mut changed = corners[..=before].to_vec();
        if first.along_m - distances[before] > 1.6 * run_m
            && first.along_m - run_m < distances[before + 1]
        {
            changed.push(on_path(first.along_m - run_m, before));
        }
        let wait_s = corners[before + 1..after].iter().map(|corner| corner.wait_s).sum();
        let shifted = |position: Point| Corner {
            pace: corners[before + 1].pace,
            ..Corner::at(position + self.offset)
        };
        changed.push(Corner { wait_s, ..shifted(first.position) });
        changed.extend(is_long.then(|| shifted(last.position)));
        if distances[after] - last.along_m > REJOINING_RUNS * run_m
            && last.along_m + 1.5 * run_m > distances[after - 1]
        {
            changed.push(on_path(last.along_m + 1.5 * run_m, after - 1));
        }
        changed.push(corners[after]);
        let is_clear =
            changed[before..].windows(2).all(|pair| space.is_clear(pair[0].point, pair[1].point));
        changed.extend(&corners[after + 1..]);
        is_clear.then(|| Path { is_tight: flown.path.is_tight, ..Path::new(changed) })
    }

    /// The path of a drone that was to wait at its start, and now waits to one side of it.
    pub fn aside_from_start(&self, space: Space, flown: &Flown, wait_s: f64) -> Option<Path> {
        let mut path = flown.path.clone();
        let (start, next) = (path.start(), path.corners.get(1)?.point);
        let aside = start + self.offset;
        let wait_s = wait_s + std::mem::take(&mut path.corners[0].wait_s);
        path.corners.insert(1, Corner { wait_s, ..Corner::at(aside) });
        (space.is_clear(start, aside) && space.is_clear(aside, next)).then_some(path)
    }
}

/// The last corner before a time at which the drone waits.
pub(super) fn last_wait(flown: &Flown, after_s: f64) -> Option<usize> {
    let (along_m, distances) = (flown.at(after_s).along_m, flown.path.distances_m());
    (0..distances.len())
        .rfind(|&index| flown.path.corners[index].wait_s > 0.0 && distances[index] < along_m + 1e-9)
}

/// How far along a path a drone gives way to something that it would meet at a time.
fn giving_way_m(flown: &Flown, after_s: f64, standoff_m: f64) -> f64 {
    flown.at(after_s).along_m.min(flown.path.between_uprights_m().1) - standoff_m
}

/// The path with a stop, `standoff_m` short of where the drone would be at a time.
pub(super) fn with_stop(flown: &Flown, after_s: f64, standoff_m: f64, wait_s: f64) -> Path {
    let mut path = flown.path.clone();
    let along_m = giving_way_m(flown, after_s, standoff_m);
    let index = if along_m <= standoff_m { 0 } else { corner_at(&mut path, along_m) };
    path.corners[index].wait_s += wait_s.max(SHORTEST_S);
    path
}

/// The path flown more slowly before a time, so that the drone is there `delay_s` later.
pub(super) fn slowed(
    body: &Body,
    flown: &Flown,
    after_s: f64,
    standoff_m: f64,
    delay_s: f64,
) -> Option<Path> {
    let last_m = giving_way_m(flown, after_s, standoff_m);
    let last_s = flown.samples.windows(2).find(|pair| pair[1].along_m > last_m).map(|pair| {
        let share = (last_m - pair[0].along_m) / (pair[1].along_m - pair[0].along_m);
        pair[0].after_s + share * (pair[1].after_s - pair[0].after_s)
    })?;
    let first = flown.at((last_s - 3.0 * (delay_s + body.tuning.braking_s)).max(0.0));
    let pace = (last_m - first.along_m) / (last_s - first.after_s + 1.1 * delay_s);
    if last_m - first.along_m <= standoff_m || pace < SLOWEST_SHARE * body.mission.speed {
        return None;
    }
    let mut path = flown.path.clone();
    let (from, to) = (corner_at(&mut path, first.along_m), corner_at(&mut path, last_m));
    path.corners[from + 1..to + 1]
        .iter_mut()
        .for_each(|corner| corner.pace = corner.pace.min(pace));
    Some(path)
}

/// The index of the corner at a distance along a path, which is added unless one is near.
fn corner_at(path: &mut Path, along_m: f64) -> usize {
    let distances = path.distances_m();
    let next = distances.partition_point(|&at| at <= along_m).clamp(1, distances.len() - 1);
    let share = (along_m - distances[next - 1]) / (distances[next] - distances[next - 1]);
    if share < 0.02 {
        return next - 1;
    }
    if share < 0.98 || next + 1 == distances.len() {
        let (a, b) = (path.corners[next - 1], path.corners[next]);
        path.corners.insert(
            next,
            Corner { pace: b.pace, ..Corner::at(a.point.lerp(&b.point, share.min(0.98))) },
        );
    }
    next
}
