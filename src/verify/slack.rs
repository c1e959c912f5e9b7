//! Rule 9 in time: two drones are apart however far behind each is, up to its slack.

use super::separation::{Metric, apart_until};
use crate::flight::{Trajectory, Waypoint};
use crate::geometry::{SimTime, Vector};

/// A time on one flight and a time on the other, each in seconds from the start of a line.
type Times = [f64; 2];

/// About when two flights, each with its slack, first come within `needed_m` from `since` on, and
/// how near.
pub(super) fn first_overlap(
    [(a, a_slack_s), (b, b_slack_s)]: [(&Trajectory, f64); 2],
    metric: Metric,
    since: SimTime,
    needed_m: f64,
) -> Option<(SimTime, f64)> {
    if a_slack_s + b_slack_s == 0.0 {
        return None;
    }
    let interest_m = needed_m + b.top_speed() * a_slack_s.max(b_slack_s);
    let mut t = a.start().max(b.start() - a_slack_s).max(since);
    while t <= a.end().min(b.end() + b_slack_s) {
        if let Some(later) = apart_until([a, b], metric, t, interest_m) {
            t = later;
            continue;
        }
        let own = &a.waypoints()[a.index_at(t).min(a.waypoints().len() - 2)..][..2];
        let gap_m = metric.of(a.position_at(t) - b.position_at(t)).norm();
        let near_at = t + (gap_m - interest_m) / (a.top_speed() + b.top_speed());
        if near_at > own[1].t {
            t = near_at;
            continue;
        }
        let first = b.index_at(t - b_slack_s).saturating_sub(1);
        let lines = b.waypoints()[first..].windows(2);
        for other in lines.take_while(|line| line[0].t <= own[1].t + a_slack_s) {
            let nearest = least_distance([own, other], metric, since, (-b_slack_s, a_slack_s));
            if let Some(nearest) = nearest.filter(|&(_, distance_m)| distance_m <= needed_m) {
                return Some(nearest);
            }
        }
        if own[1].t == a.end() {
            break;
        }
        t = own[1].t;
    }
    None
}

/// Where two lines are nearest, over all pairs of times whose difference is within `lags_s`. Those
/// pairs make a convex polygon, and the least lies on its border or where the slope is zero.
fn least_distance(
    lines: [&[Waypoint]; 2],
    metric: Metric,
    since: SimTime,
    lags_s: (f64, f64),
) -> Option<(SimTime, f64)> {
    let [(s0, s1), (u0, u1)] =
        lines.map(|line| ((since - line[0].t).max(0.0), line[1].t - line[0].t));
    let [v, w] =
        lines.map(|line| metric.of(line[1].position - line[0].position) / (line[1].t - line[0].t));
    let (offset, lag_s) =
        (metric.of(lines[0][0].position - lines[1][0].position), lines[1][0].t - lines[0][0].t);
    // The range of u - s, and the part of the rectangle that it leaves.
    let (low, high) = ((lags_s.0 - lag_s).max(u0 - s1), (lags_s.1 - lag_s).min(u1 - s0));
    if s0 > s1 || u0 > u1 || low > high {
        return None;
    }
    let ends = |d: f64| [s0.max(u0 - d), s1.min(u1 - d)].map(|s| [s, s + d]);
    let ([low_first, low_last], [high_first, high_last]) = (ends(low), ends(high));
    let [first, last] = [(u0 - s0, 0), (u1 - s1, 1)].map(|(d, end)| ends(d.clamp(low, high))[end]);
    let corners = [low_first, low_last, last, high_last, high_first, first];

    let gap = |[s, u]: Times| -> Vector { offset + v * s - w * u };
    let on_side = |side: usize| {
        let (from, to) = (corners[side], corners[(side + 1) % corners.len()]);
        let change = gap(to) - gap(from);
        let share = -gap(from).dot(&change) / change.norm_squared().max(f64::MIN_POSITIVE);
        [0, 1].map(|axis| from[axis] + share.clamp(0.0, 1.0) * (to[axis] - from[axis]))
    };
    let normal = v.cross(&w);
    let [s, u] = [w, v].map(|along| along.cross(&offset).dot(&normal) / normal.norm_squared());
    let is_inside =
        (s0..=s1).contains(&s) && (u0..=u1).contains(&u) && (low..=high).contains(&(u - s));
    let candidates = (0..corners.len()).map(on_side).chain(is_inside.then_some([s, u]));
    let distances = candidates.map(|times| (lines[0][0].t + times[0], gap(times).norm()));
    distances.min_by(|one, other| one.1.total_cmp(&other.1))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::flight::Phase;
    use crate::geometry::Point;

    #[test]
    fn the_least_distance_is_the_least_over_all_times_and_lags() {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for _ in 0..500 {
            let mut line = |times: [f64; 2]| {
                let point = |_| Point::from([(); 3].map(|()| f64::from(rng.random_range(0..4))));
                let ends = times.map(point);
                let at =
                    |end: usize| Waypoint::new(SimTime(times[end]), ends[end], Phase::Outbound);
                Trajectory::new(vec![at(0), at(1)]).unwrap()
            };
            let (a, b) = (line([0.0, 2.0]), line([0.7, 2.9]));
            let times = (10..=200).flat_map(|s| (s - 100..=s + 50).map(move |u| [s, u]));
            let distances = times.filter(|&[_, u]| u >= 70).map(|times| {
                let [s, u] = times.map(|step| SimTime(f64::from(step) / 100.0));
                (a.position_at(s) - b.position_at(u)).norm()
            });
            let sampled = distances.fold(f64::INFINITY, f64::min);
            let found = least_distance(
                [a.waypoints(), b.waypoints()],
                Metric { downwash: 1.0 },
                SimTime(0.1),
                (-1.0, 0.5),
            );
            assert!((-1e-9..0.03).contains(&(sampled - found.unwrap().1)), "{a:?} {b:?}");
        }
    }
}
