//! When two moving points are too close: the paper's `GeoConflict`, solved exactly. Pursuit,
//! head-on and intersection conflicts are all the same quadratic.

use super::{Segment, SimTime, Vector};

/// A squared speed below this (a nanometre a second) is rest, which keeps the quadratic finite.
const AT_REST: f64 = 1e-18;

/// The part of `[0, limit]` in which `|offset + rate * s| <= reach`.
#[inline]
fn within(offset: Vector, rate: Vector, reach: f64, limit: f64) -> Option<(f64, f64)> {
    let (first, last) = roots(offset, rate, reach)?;
    (first <= limit && last >= 0.0).then(|| (first.max(0.0), last.min(limit)))
}

/// The whole range of `s` in which `|offset + rate * s| <= reach`.
#[inline]
fn roots(offset: Vector, rate: Vector, reach: f64) -> Option<(f64, f64)> {
    let a = rate.norm_squared();
    let b = offset.dot(&rate);
    let c = offset.norm_squared() - reach * reach;
    if a < AT_REST {
        return (c <= 0.0).then_some((f64::NEG_INFINITY, f64::INFINITY));
    }
    let discriminant = b * b - a * c;
    (discriminant >= 0.0).then(|| {
        let root = discriminant.sqrt();
        ((-b - root) / a, (-b + root) / a)
    })
}

/// The first and last instant at which two motions are within `reach` metres of each other.
#[inline]
pub(crate) fn contact(a: &Segment, b: &Segment, reach: f64) -> Option<(SimTime, SimTime)> {
    let (start, end) = (a.start.max(b.start), a.end.min(b.end));
    if start > end {
        return None;
    }
    let offset = a.at(start) - b.at(start);
    let (first, last) = within(offset, a.velocity - b.velocity, reach, end - start)?;
    Some((start + first, start + last))
}

/// The first and last time on `own` at which it is within `reach` of `other`, if each may be up to
/// its slack behind its time. So `own` at t is compared with `other` from t less the other's slack
/// to t plus its own.
#[inline]
pub(crate) fn contact_with_slack(
    (own, own_slack_s): (&Segment, f64),
    (other, other_slack_s): (&Segment, f64),
    reach: f64,
) -> Option<(SimTime, SimTime)> {
    if own_slack_s + other_slack_s == 0.0 {
        return contact(own, other, reach);
    }
    let start = own.start.max(other.start - own_slack_s);
    let end = own.end.min(other.end + other_slack_s);
    if start > end {
        return None;
    }
    // The other is somewhere on a line, and most motions miss even the sphere round that.
    let (middle_s, half_s) =
        (0.5 * (own_slack_s - other_slack_s), 0.5 * (own_slack_s + other_slack_s));
    let (offset, rate) =
        (own.at(start) - other.at(start + middle_s), own.velocity - other.velocity);
    let (first, last) = within(offset, rate, reach + half_s * other.velocity.norm(), end - start)?;
    let near =
        Segment { from: own.at(start + first), start: start + first, end: start + last, ..*own };
    contact_over_lags(&near, other, reach, (-other_slack_s, own_slack_s))
}

/// The nearest point of `other`, among those within a range of lags, is at an end of that range, at
/// an end of `other`, or straight across from `own`.
#[inline(never)]
fn contact_over_lags(
    own: &Segment,
    other: &Segment,
    reach: f64,
    (least_s, most_s): (f64, f64),
) -> Option<(SimTime, SimTime)> {
    let speed_squared = other.velocity.norm_squared();
    if speed_squared < AT_REST {
        return contact(own, &Segment::hover(other.from, own.start, own.end), reach);
    }
    let lagged = |lag_s| Segment { start: other.start - lag_s, end: other.end - lag_s, ..*other };
    let at_end = |t| Segment::hover(other.at(t), t - most_s, t - least_s);
    let edges = [lagged(least_s), lagged(most_s), at_end(other.start), at_end(other.end)];
    let across = || {
        let (offset, w) = (own.from - other.from, other.velocity);
        // The seconds into `other` of the point across, and how fast they grow.
        let (foot_s, pace) = (offset.dot(&w) / speed_squared, own.velocity.dot(&w) / speed_squared);
        let (mut first, mut last) =
            within(offset - w * foot_s, own.velocity - w * pace, reach, own.duration_s())?;
        let lag_s = foot_s + (other.start - own.start);
        for (value, rate, low, high) in
            [(foot_s, pace, 0.0, other.duration_s()), (lag_s, pace - 1.0, least_s, most_s)]
        {
            if rate != 0.0 {
                let (one, other) = ((low - value) / rate, (high - value) / rate);
                (first, last) = (first.max(one.min(other)), last.min(one.max(other)));
            } else if value < low || value > high {
                return None;
            }
        }
        (first <= last).then(|| (own.start + first, own.start + last))
    };
    let spans = edges.iter().filter_map(|edge| contact(own, edge, reach)).chain(across());
    spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The latest time at which `own` could start and still come within `reach` of `other`.
///
/// With `s` seconds into `own` and `u` into `other`, the pairs in contact form an ellipse cut by a
/// rectangle, and the start time is `other.start + u - s`. A linear function peaks on a side of
/// the rectangle or where it is tangent to the ellipse.
pub(crate) fn last_blocked_departure(
    own: &Segment,
    other: &Segment,
    reach: f64,
) -> Option<SimTime> {
    let (v, w) = (own.velocity, other.velocity);
    let (own_s, other_s) = (own.duration_s(), other.duration_s());
    let offset = own.from - other.from;

    let own_end = |s: f64| within(offset + v * s, -w, reach, other_s).map(|(_, u)| u - s);
    let other_end = |u: f64| within(offset - w * u, v, reach, own_s).map(|(s, _)| u - s);
    let tangent = || {
        let closing = v - w;
        let closing_squared = closing.norm_squared();
        if closing_squared < AT_REST {
            return None;
        }
        let across = |x: Vector| x - closing * (x.dot(&closing) / closing_squared);
        let (_, lag) = roots(across(offset), -across(w), reach)?;
        let s = -(offset - w * lag).dot(&closing) / closing_squared;
        ((0.0..=own_s).contains(&s) && (0.0..=other_s).contains(&(s + lag))).then_some(lag)
    };

    [own_end(0.0), own_end(own_s), other_end(0.0), other_end(other_s), tangent()]
        .into_iter()
        .flatten()
        .reduce(f64::max)
        .map(|lag| other.start + lag)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::geometry::Point;

    fn flying(from: [f64; 3], to: [f64; 3], start: f64, end: f64) -> Segment {
        Segment::between(from.into(), to.into(), SimTime(start), SimTime(end))
    }

    #[test]
    fn head_on() {
        // a ---->  <---- b
        let a = flying([0.0, 0.0, 0.0], [10.0, 0.0, 0.0], 0.0, 10.0);
        let b = flying([10.0, 0.0, 0.0], [0.0, 0.0, 0.0], 0.0, 10.0);
        assert_eq!(contact(&a, &b, 2.0), Some((SimTime(4.0), SimTime(6.0))));
        assert_eq!(last_blocked_departure(&a, &b, 2.0), Some(SimTime(10.0)));
    }

    #[test]
    fn pursuit_at_the_same_speed() {
        // a ---->
        //    b ---->
        let a = flying([0.0, 0.0, 0.0], [10.0, 0.0, 0.0], 0.0, 10.0);
        let b = flying([3.0, 0.0, 0.0], [13.0, 0.0, 0.0], 0.0, 10.0);
        assert_eq!(contact(&a, &b, 2.9), None);
        assert_eq!(contact(&a, &b, 4.0), Some((SimTime(0.0), SimTime(10.0))));
        assert_eq!(last_blocked_departure(&a, &b, 4.0), Some(SimTime(1.0)));
    }

    #[test]
    fn one_shared_instant_is_a_contact() {
        let landing = flying([5.0, 0.0, 0.0], [0.0, 0.0, 0.0], 0.0, 5.0);
        let leaving = flying([0.0, 0.0, 0.0], [0.0, 5.0, 0.0], 5.0, 10.0);
        assert_eq!(contact(&landing, &leaving, 1.0), Some((SimTime(5.0), SimTime(5.0))));
    }

    #[test]
    fn contact_with_slack_spans_the_contacts_at_every_lag() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let mut met = 0;
        for _ in 0..5_000 {
            let mut point = || Point::from([(); 3].map(|()| f64::from(rng.random_range(0..3) * 3)));
            let own = Segment::between(point(), point(), SimTime(0.0), SimTime(2.0));
            let other = Segment::between(point(), point(), SimTime(0.7), SimTime(2.9));
            let at_lag = |step: u32| {
                let lag_s = f64::from(step) / 500.0 - 1.0;
                let (start, end) = (other.start - lag_s, other.end - lag_s);
                contact(&own, &Segment { start, end, ..other }, 1.3)
            };
            let sampled = (0..=750).filter_map(at_lag).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
            match (contact_with_slack((&own, 0.5), (&other, 1.0), 1.3), sampled) {
                (Some(a), Some(b)) => {
                    met += 1;
                    assert!((a.0 - b.0).abs().max((a.1 - b.1).abs()) < 0.01, "{own:?} {other:?}");
                }
                (found, sampled) => assert_eq!(found, sampled, "{own:?} {other:?}"),
            }
        }
        assert!(met > 500);
    }

    #[test]
    fn the_last_blocked_departure_divides_blocked_from_free() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut blocked = 0;
        for _ in 0..20_000 {
            // Few distinct coordinates, so that parallel and resting motions are common.
            let mut point = || Point::from([(); 3].map(|()| f64::from(rng.random_range(0..3) * 3)));
            let own = Segment::between(point(), point(), SimTime(0.0), SimTime(2.0));
            let other = Segment::between(point(), point(), SimTime(-1.0), SimTime(3.0));
            let leaving = |t: SimTime| Segment { start: t, end: t + 2.0, ..own };
            let Some(last) = last_blocked_departure(&own, &other, 2.3) else {
                assert_eq!(contact(&own, &other, 2.3), None);
                continue;
            };
            blocked += 1;
            assert!(contact(&leaving(last - 1e-6), &other, 2.3).is_some(), "{own:?} {other:?}");
            assert!(contact(&leaving(last + 1e-6), &other, 2.3).is_none(), "{own:?} {other:?}");
        }
        assert!(blocked > 5_000);
    }
}
