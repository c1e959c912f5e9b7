//! Rules 2 and 3: two drones in the airspace stay apart at every instant.

use rayon::prelude::*;

use super::{Fault, Report, Violation};
use crate::flight::{Flight, Trajectory};
use crate::geometry::{Point, SimTime};

/// A flight, with what most pairs are settled by close at hand.
struct Track<'a> {
    flight: &'a Flight,
    start: SimTime,
    end: SimTime,
    top_speed: f64,
    bounds: (Point, Point),
    is_added: bool,
}

/// Checks every pair that holds an `added` flight, from `since` on.
pub(super) fn check(added: &[&Flight], known: &[&Flight], buffer_m: f64, since: SimTime) -> Report {
    let mut tracks: Vec<_> = (added.iter().map(|flight| Track::new(flight, true, since)))
        .chain(known.iter().map(|flight| Track::new(flight, false, since)))
        .collect();
    tracks.sort_by(|a, b| a.start.total_cmp(&b.start));

    let against_others = |(index, track): (usize, &Track)| {
        let (mut violations, mut least_gap_m) = (Vec::new(), f64::INFINITY);
        let earlier = tracks[..if known.is_empty() { 0 } else { index }]
            .iter()
            .filter(|other| !other.is_added);
        let later = tracks[index + 1..].iter().take_while(|other| other.start <= track.end);
        for other in earlier.chain(later) {
            let radii_m = track.flight.mission.radius + other.flight.mission.radius;
            let Some((t, distance_m)) =
                closest_approach(track, other, radii_m + least_gap_m.max(buffer_m))
            else {
                continue;
            };
            least_gap_m = least_gap_m.min(distance_m - radii_m);
            let needed_m = radii_m + buffer_m;
            if distance_m <= needed_m {
                let fault = Fault::Separation {
                    other: other.flight.mission.id.clone(),
                    distance_m,
                    needed_m,
                };
                violations.push(Violation { mission: track.flight.mission.id.clone(), t, fault });
            }
        }
        (violations, least_gap_m)
    };
    let (violations, gaps): (Vec<_>, Vec<_>) = tracks
        .par_iter()
        .enumerate()
        .filter(|(_, track)| track.is_added)
        .map(against_others)
        .unzip();
    Report {
        violations: violations.concat(),
        least_gap_m: gaps.into_iter().filter(|gap| gap.is_finite()).reduce(f64::min),
    }
}

/// When two flights are nearest and how near, if that is within `interest_m`.
fn closest_approach(a: &Track, b: &Track, interest_m: f64) -> Option<(SimTime, f64)> {
    if (a.bounds.0 - b.bounds.1).sup(&(b.bounds.0 - a.bounds.1)).max() > interest_m {
        return None;
    }
    let (mut t, end) = (a.start.max(b.start), a.end.min(b.end));
    let (mut line_a, mut line_b) = (0, 0);
    let mut closest: Option<(SimTime, f64)> = None;
    while t <= end {
        let interest_m = closest.map_or(interest_m, |(_, distance_m)| distance_m);
        if let Some(later) = apart_until(a, b, t, interest_m) {
            t = later;
            continue;
        }
        let gap = a.position(&mut line_a, t) - b.position(&mut line_b, t);
        let turn = a.end_of(line_a).min(b.end_of(line_b));
        // However they fly, they cannot be near before this.
        let near_at = t + (gap.norm() - interest_m) / (a.top_speed + b.top_speed);
        if near_at > turn {
            t = near_at;
            continue;
        }
        let change = a.position(&mut { line_a }, turn) - b.position(&mut { line_b }, turn) - gap;
        let fraction =
            (-gap.dot(&change) / change.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let distance_m = (gap + change * fraction).norm();
        if distance_m <= interest_m {
            closest = Some((t + fraction * (turn - t), distance_m));
        }
        if turn >= end {
            break;
        }
        t = turn;
    }
    closest
}

/// A time until which two flights stay more than `interest_m` apart from `t` on, if their positions
/// at the nearest mark show that.
fn apart_until(a: &Track, b: &Track, t: SimTime, interest_m: f64) -> Option<SimTime> {
    let number = (t.0 / Trajectory::MARK_EVERY_S + 0.5) as i64;
    let gap = a.flight.trajectory.mark(number)? - b.flight.trajectory.mark(number)?;
    let (at, clear_s) = (
        SimTime(number as f64 * Trajectory::MARK_EVERY_S),
        (gap.norm() - interest_m) / (a.top_speed + b.top_speed),
    );
    Some(at + clear_s)
        .filter(|&until| at - clear_s < t && until - t > 0.1 * Trajectory::MARK_EVERY_S)
}

impl<'a> Track<'a> {
    fn new(flight: &'a Flight, is_added: bool, since: SimTime) -> Self {
        let path = &flight.trajectory;
        let start = flight.apart_from().max(since);
        Self {
            flight,
            start,
            end: path.end(),
            top_speed: path.top_speed(),
            bounds: path.bounds(),
            is_added,
        }
    }

    fn end_of(&self, line: usize) -> SimTime {
        self.flight.trajectory.waypoints()[line + 1].t
    }

    /// The position at `t`. `line` moves on to the last line that starts at or before it.
    fn position(&self, line: &mut usize, t: SimTime) -> Point {
        let waypoints = self.flight.trajectory.waypoints();
        for stride in [16, 4, 1] {
            while *line + stride + 1 < waypoints.len() && waypoints[*line + stride].t <= t {
                *line += stride;
            }
        }
        let (from, to) = (waypoints[*line], waypoints[*line + 1]);
        from.position + (to.position - from.position) * ((t - from.t) / (to.t - from.t))
    }
}
