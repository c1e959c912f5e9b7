//! Rule 11: a drone keeps out of a zone that moves, unless it is on one of its own pads.

use crate::airspace::Motion;
use crate::flight::Waypoint;
use crate::geometry::{Point, SimTime};

/// The first and last instant, in a span of time, at which a flight is outside the `exempt` boxes
/// and is not beyond any face of a moving zone by more than `reach_m`.
pub(super) fn contact(
    waypoints: &[Waypoint],
    motion: &Motion,
    reach_m: f64,
    (since, until): (SimTime, SimTime),
    exempt: &[(Point, Point)],
) -> Option<(SimTime, SimTime)> {
    let on_line = |pair: &[Waypoint]| {
        let (line, duration_s) = (pair[1].position - pair[0].position, pair[1].t - pair[0].t);
        let mut part = (
            ((since - pair[0].t) / duration_s).max(0.0),
            ((until - pair[0].t) / duration_s).min(1.0),
        );
        // As the zone sees it, the drone still flies a straight line.
        let seen = [pair[0], pair[1]].map(|end| end.position.coords - motion.offset(end.t));
        for (outwards, face_m) in motion.faces() {
            let [a, b] = seen.map(|end| end.dot(&outwards) - face_m - reach_m);
            match (a > 0.0, b > 0.0) {
                (true, true) => return None,
                (true, false) => part.0 = part.0.max(a / (a - b)),
                (false, true) => part.1 = part.1.min(a / (a - b)),
                (false, false) => {}
            }
        }
        let ends = [part.0, part.1].map(|share| pair[0].position + line * share);
        let holds = |(low, high): &(Point, Point)| ends.iter().all(|end| low <= end && end <= high);
        (part.0 <= part.1 && !exempt.iter().any(holds))
            .then(|| (pair[0].t + part.0 * duration_s, pair[0].t + part.1 * duration_s))
    };
    let lines = waypoints.windows(2).filter(|pair| pair[1].t >= since && pair[0].t <= until);
    lines.filter_map(on_line).reduce(|first, last| (first.0, last.1))
}
