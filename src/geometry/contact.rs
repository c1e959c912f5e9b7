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
