//! Rules 2 and 3: two drones in the airspace stay apart at every instant, and so do their tubes.
//! Between two drones, a height counts for as many times less as the downwash says.

use rayon::prelude::*;

use super::{Fault, Report, Violation, slack};
use crate::flight::{Flight, Rules, Trajectory, Tube};
use crate::geometry::{Point, SimTime, Vector};

/// A flight, with what most pairs are settled by close at hand.
struct Track<'a> {
    flight: &'a Flight,
    tube: Tube,
    start: SimTime,
    end: SimTime,
    top_speed: f64,
    bounds: (Point, Point),
    is_added: bool,
}

/// How long the way from one drone to another counts as being.
#[derive(Clone, Copy)]
pub(super) struct Metric {
    pub downwash: f64,
}

impl Metric {
    const PLAIN: Self = Self { downwash: 1.0 };

    #[inline]
    pub fn of(self, displacement: Vector) -> Vector {
        Vector::new(displacement.x, displacement.y, displacement.z / self.downwash)
    }
}

/// Checks every pair that holds an `added` flight, from `since` on.
pub(crate) fn check_separation(
    added: &[&Flight],
    known: &[&Flight],
    rules: &Rules,
    since: SimTime,
) -> Report {
    let mut tracks: Vec<_> = (added.iter().map(|flight| Track::new(flight, rules, true, since)))
        .chain(known.iter().map(|flight| Track::new(flight, rules, false, since)))
        .collect();
    tracks.sort_by(|a, b| a.start.total_cmp(&b.start));

    let against_others = |(index, track): (usize, &Track)| {
        let (mut violations, mut least_gap_m) = (Vec::new(), f64::INFINITY);
        let earlier = tracks[..if known.is_empty() { 0 } else { index }]
            .iter()
            .filter(|other| !other.is_added);
        let free_at = track.end + track.tube.slack_s;
        let later = tracks[index + 1..].iter().take_while(|other| other.start <= free_at);
        for other in earlier.chain(later) {
            let (found, gap_m) = check_pair([track, other], rules, least_gap_m, since);
            least_gap_m = gap_m;
            violations.extend(found.map(|(t, distance_m, needed_m)| {
                let (mission, other) =
                    (track.flight.mission.id.clone(), other.flight.mission.id.clone());
                Violation { mission, t, fault: Fault::Separation { other, distance_m, needed_m } }
            }));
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

/// When two flights are too close, how close, and the distance that they need; and the least gap
/// between spheres so far.
fn check_pair(
    pair @ [a, b]: [&Track; 2],
    rules: &Rules,
    least_gap_m: f64,
    since: SimTime,
) -> (Option<(SimTime, f64, f64)>, f64) {
    let radii_m = a.flight.mission.radius + b.flight.mission.radius;
    let needed_m = a.tube.radius_m + b.tube.radius_m + rules.buffer;
    let metric = Metric { downwash: rules.downwash() };
    let interest_m = needed_m.max(radii_m + least_gap_m);
    if metric.of((a.bounds.0 - b.bounds.1).sup(&(b.bounds.0 - a.bounds.1))).max() > interest_m {
        return (None, least_gap_m);
    }
    let partings = [(a, b), (b, a)].into_iter().filter_map(|(own, other)| {
        own.flight.partings.iter().find(|parting| parting.other == other.flight.mission.id)
    });
    let parting = partings.max_by(|one, other| one.until.total_cmp(&other.until));
    let (start, end) = (a.start.max(b.start), a.end.min(b.end));
    let within = |needed_m: f64| {
        move |(t, distance_m): (SimTime, f64)| {
            (distance_m <= needed_m).then_some((t, distance_m, needed_m))
        }
    };
    let while_parting = parting.filter(|parting| parting.apart_m > 0.0).and_then(|parting| {
        let (span, apart_m) = ((start, end.min(parting.until)), parting.apart_m.min(needed_m));
        closest_approach(pair, metric, span, apart_m).and_then(within(apart_m))
    });
    let since = [a, b].map(|track| track.flight.apart_from).into_iter().fold(since, SimTime::max);
    let since = parting.map_or(since, |parting| since.max(parting.until));
    let span = (start.max(since), end);
    let closest = closest_approach(pair, metric, span, interest_m);
    let found = while_parting.or(closest.and_then(within(needed_m))).or_else(|| {
        let tubes = [a, b].map(|track| (&track.flight.trajectory, track.tube.slack_s));
        slack::first_overlap(tubes, metric, since, needed_m).and_then(within(needed_m))
    });
    let closest = closest.and_then(|closest| match metric.downwash == 1.0 {
        true => Some(closest),
        false => closest_approach(pair, Metric::PLAIN, span, interest_m),
    });
    (found, closest.map_or(least_gap_m, |(_, distance_m)| least_gap_m.min(distance_m - radii_m)))
}

/// When, in a span of time, two flights are nearest and how near, if that is within `interest_m`.
fn closest_approach(
    [a, b]: [&Track; 2],
    metric: Metric,
    (mut t, end): (SimTime, SimTime),
    interest_m: f64,
) -> Option<(SimTime, f64)> {
    let (mut line_a, mut line_b) = (0, 0);
    let mut closest: Option<(SimTime, f64)> = None;
    while t <= end {
        let interest_m = closest.map_or(interest_m, |(_, distance_m)| distance_m);
        if let Some(later) =
            apart_until([a, b].map(|track| &track.flight.trajectory), metric, t, interest_m)
        {
            t = later;
            continue;
        }
        let gap = metric.of(a.position(&mut line_a, t) - b.position(&mut line_b, t));
        let turn = a.end_of(line_a).min(b.end_of(line_b)).min(end);
        // However they fly, they cannot be near before this.
        let near_at = t + (gap.norm() - interest_m) / (a.top_speed + b.top_speed);
        if near_at > turn {
            t = near_at;
            continue;
        }
        let then = a.position(&mut { line_a }, turn) - b.position(&mut { line_b }, turn);
        let change = metric.of(then) - gap;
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
pub(super) fn apart_until(
    [a, b]: [&Trajectory; 2],
    metric: Metric,
    t: SimTime,
    interest_m: f64,
) -> Option<SimTime> {
    let number = (t.0 / Trajectory::MARK_EVERY_S + 0.5) as i64;
    let gap = metric.of(a.mark(number)? - b.mark(number)?);
    let (at, clear_s) = (
        SimTime(number as f64 * Trajectory::MARK_EVERY_S),
        (gap.norm() - interest_m) / (a.top_speed() + b.top_speed()),
    );
    Some(at + clear_s)
        .filter(|&until| at - clear_s < t && until - t > 0.1 * Trajectory::MARK_EVERY_S)
}

impl<'a> Track<'a> {
    fn new(flight: &'a Flight, rules: &Rules, is_added: bool, since: SimTime) -> Self {
        let path = &flight.trajectory;
        let start = path.start().max(flight.apart_from).max(since);
        Self {
            flight,
            tube: flight.tube(rules),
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
