//! Makes the steps that the lattice finds into a path worth flying.

use super::path::{Corner, Flown, Path, State};
use super::roofs::{Climb, Track, keep_upright};
use super::space::Space;
use crate::geometry::Point;

/// A shortcut is given up after this many misses in a row, each twice as far on.
const MISSES: u32 = 3;
/// Moving a corner means flying the whole path again, so only so many of them are tried.
const MOST_WIDENED: usize = 24;

/// The quickest of some ways to pull the steps straight, with less and less room to spare.
pub(super) fn smooth(
    space: Space,
    steps: &[Point],
    preferred: &dyn Fn(Point) -> f64,
) -> Option<Flown> {
    let (body, from) = (space.body, State::at_rest(steps[0]));
    let exact = Space { spare_m: 0.0, ..space };
    let loose = Space { is_tight: false, ..exact };
    let mut points = with_knees(space, steps);
    let mut found: Vec<Flown> = Vec::new();
    let spare = |share: f64| Space { spare_m: share * body.tuning.spare_m, ..loose };
    for pulling in
        [spare(0.8), spare(0.25), loose].into_iter().chain(space.is_tight.then_some(exact))
    {
        let count = points.len();
        points = pull_straight(pulling, &points, preferred);
        points.reverse();
        points = pull_straight(pulling, &points, preferred);
        points.reverse();
        if points.len() < count || found.is_empty() {
            let mut path = Path::new(points.iter().copied().map(Corner::at).collect());
            path.is_tight = space.is_tight;
            keep_upright(body, &mut path);
            found.extend(path.flown_clear(exact, from));
        }
    }
    found.sort_by(|a, b| a.duration_s().total_cmp(&b.duration_s()));
    let quickest = |a: &Flown, b: &Flown| a.duration_s().total_cmp(&b.duration_s());
    let best = found.into_iter().take(2).map(|flown| widen(exact, flown)).min_by(quickest)?;
    let lifted = Track::under(&best.path).path(body, body.cruise_z()).flown_clear(loose, from);
    lifted.into_iter().chain([best]).min_by(quickest)
}

/// The same steps with a corner where each upright end may start to turn.
fn with_knees(space: Space, steps: &[Point]) -> Vec<Point> {
    let mut points = steps.to_vec();
    let leg_m = (steps[steps.len() - 1] - steps[0]).xy().norm();
    for _ in 0..2 {
        let end = points[0];
        let knee_z = Climb::new(space.body, end, leg_m, end.z).knee_z;
        if points
            .get(1)
            .is_some_and(|next| next.xy() == end.xy() && end.z < knee_z && knee_z < next.z)
        {
            points.insert(1, Point::new(end.x, end.y, knee_z));
        }
        points.reverse();
    }
    points
}

/// Drops each corner that a straight line can pass without sinking below the preferred height. The
/// upright climbs from the ends are kept.
fn pull_straight(space: Space, points: &[Point], preferred: &dyn Fn(Point) -> f64) -> Vec<Point> {
    let (body, count) = (space.body, points.len());
    let climbs = |end: usize| usize::from(count > 2 && body.gate_over(points[end]) > points[end].z);
    let (first, last) = (climbs(0), count - 1 - climbs(count - 1));
    let sag_m = 0.25 * (body.cruise_z() - body.ground_z);
    let can_skip = |from: usize, to: usize| {
        let (a, line) = (points[from], points[to] - points[from]);
        let is_high = |point: &Point| {
            let share = (point - a).xy().dot(&line.xy()) / line.xy().norm_squared();
            !(0.01..0.99).contains(&share)
                || a.z + share * line.z >= point.z.min(preferred(*point)) - sag_m
        };
        points[from + 1..to].iter().all(is_high) && space.is_clear(a, points[to])
    };
    let (mut straight, mut at) = (points[..=first].to_vec(), first);
    while at < last {
        // Gallop on to the furthest corner in sight, and then creep.
        let (mut reached, mut stride, mut misses) = (at + 1, 1, 0);
        let mut is_galloping = true;
        while reached < last && stride > 0 {
            let next = (reached + stride).min(last);
            if can_skip(at, next) {
                (reached, misses) = (next, 0);
            } else {
                misses += 1;
                is_galloping &= misses < MISSES && next < last;
            }
            stride = if is_galloping { 2 * stride } else { stride / 2 };
        }
        straight.push(points[reached]);
        at = reached;
    }
    straight.extend(&points[at + 1..]);
    straight
}

/// Moves outwards each corner whose arc had to shrink, where that makes the flight quicker.
fn widen(space: Space, mut best: Flown) -> Flown {
    let (body, from) = (space.body, State::at_rest(best.path.start()));
    for index in (1..best.path.corners.len().saturating_sub(1)).take(MOST_WIDENED) {
        let [before, corner, after] = [index - 1, index, index + 1].map(|i| best.path.corners[i]);
        let ends = [best.path.start(), best.path.end()];
        if corner.reach_m.is_infinite() || ends.iter().any(|end| end.xy() == corner.point.xy()) {
            continue;
        }
        let outwards =
            (corner.point - before.point).normalize() - (after.point - corner.point).normalize();
        // This is the cut of an arc that is flown at top speed.
        let cut = outwards * (0.25 * body.tuning.braking_m * outwards.norm());
        for share in [1.0, 0.4, 0.15, 0.05] {
            let mut path = best.path.clone();
            path.corners[index] = Corner::at(corner.point + cut * share);
            let is_clear = |other: Corner| space.is_clear(other.point, path.corners[index].point);
            if is_clear(before)
                && is_clear(after)
                && let Some(wider) = path.flown_clear(space, from)
                && wider.duration_s() < best.duration_s()
            {
                best = wider;
            }
        }
    }
    best
}
