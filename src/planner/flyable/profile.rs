//! The quickest way to fly a path. Its corners become arcs, a forward and a backward pass find the
//! speed that acceleration allows along it, and the motion is sampled into straight lines.

use super::path::{Flown, Path, Sample, State};
use crate::flight::Flyable;
use crate::geometry::{Point, Vector};
use crate::planner::drone::Body;

/// No line is shorter than this, so that rounding in its times cannot distort its velocity.
pub(super) const SHORTEST_S: f64 = 0.02;
/// Motions are planned a little short of the limits, which rounding must not cross.
pub(super) const USED_SHARE: f64 = 0.9995;
/// An arc is a little wider than top speed needs, which leaves some acceleration for speeding up.
const WIDENING: f64 = 1.15;
/// An arc is cut into pieces of at most this many radians, each with its own acceleration.
const PIECE_RADIANS: f64 = 0.25;
/// A smaller turn is none, and one that is this close to a reversal is made at rest.
const STRAIGHT_RADIANS: f64 = 1e-6;

/// A line or a piece of an arc.
#[derive(Clone, Copy)]
struct Piece {
    from: Point,
    heading: Vector,
    /// For the turn onto a path, which is measured in seconds: its acceleration.
    push: Vector,
    /// Towards the arc's centre, as long as its curvature.
    bend: Vector,
    length_m: f64,
    top_speed: f64,
    /// The places on the path's straight lines for which its ends stand.
    along_m: (f64, f64),
    /// How long the drone stays at its end, if it stops there.
    stop_s: Option<f64>,
}

/// Constant acceleration along a piece.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    piece: &'a Piece,
    begins_m: f64,
    speeds: (f64, f64),
    seconds: f64,
}

pub(super) fn profile(body: &Body, from: State, mut path: Path) -> Flown {
    let accel = USED_SHARE * body.mission.max_accel;
    let mut wanted = if from.velocity == Vector::zeros() { 0.0 } else { body.mission.speed };
    for attempt in 0.. {
        let (turn, speed) = turn_onto(body, from, &mut path, wanted);
        let begins_m = turn.map_or(0.0, |turn| turn.along_m.1);
        let (pieces, reaches_m) = pieces(body, &path, begins_m);
        let speeds = speeds(&pieces, speed, accel);
        if speeds[0] < speed {
            // It could not slow down in time for what follows.
            wanted = if attempt < 5 { 0.97 * speeds[0] } else { 0.0 };
            continue;
        }
        let mut sampler = Sampler::new(from.position);
        sampler.unsteady.extend(turn.iter().map(|piece| Stretch {
            piece,
            begins_m: 0.0,
            speeds: (1.0, 1.0),
            seconds: piece.length_m,
        }));
        if speed == 0.0 {
            sampler.stop(path.start(), path.corners[0].wait_s);
        }
        for (index, piece) in pieces.iter().enumerate() {
            sampler.fly(piece, (speeds[index], speeds[index + 1]), accel);
        }
        let mut samples = sampler.samples;
        samples.last_mut().expect("it has its start").position = path.end();
        return Flown { path, samples, reaches_m };
    }
    unreachable!("a drone can always start from rest")
}

/// The turn, at constant acceleration, from a drone's velocity onto the line to the second corner,
/// and its speed then. The first corner is moved to where the two directions meet.
fn turn_onto(body: &Body, from: State, path: &mut Path, mut wanted: f64) -> (Option<Piece>, f64) {
    if from.velocity == Vector::zeros() {
        path.corners[0].point = from.position;
        return (None, 0.0);
    }
    if path.corners.len() == 1 {
        path.corners.push(path.corners[0]);
    }
    let (accel, next) = (USED_SHARE * body.mission.max_accel, path.corners[1]);
    let mut seconds = SHORTEST_S;
    loop {
        let corner = from.position + from.velocity * (0.5 * seconds);
        let line = next.point - corner;
        let heading = line.try_normalize(0.0).unwrap_or_default();
        wanted = if path.corners[0].wait_s > 0.0 { 0.0 } else { wanted.min(line.norm() / seconds) };
        let speed = wanted.min(body.top_speed(heading)).min(next.pace);
        let change = heading * speed - from.velocity;
        // The time only grows, and no turn takes longer than braking twice.
        if change.norm() > accel * seconds {
            seconds = 1.01 * change.norm() / accel;
            continue;
        }
        path.corners[0].point = corner;
        let piece = Piece {
            from: from.position,
            heading: from.velocity,
            push: change / seconds,
            bend: Vector::zeros(),
            length_m: seconds,
            top_speed: speed,
            along_m: (0.0, 0.5 * speed * seconds),
            stop_s: None,
        };
        return (Some(piece), speed);
    }
}

/// The lines and arcs of a path from `begins_m` on, and how far each corner's arc reaches.
fn pieces(body: &Body, path: &Path, begins_m: f64) -> (Vec<Piece>, Vec<f64>) {
    let corners = &path.corners;
    let line = |index: usize| {
        let line = corners[index + 1].point - corners[index].point;
        (line.try_normalize(0.0).unwrap_or_default(), line.norm())
    };
    let lines: Vec<_> = (0..corners.len() - 1).map(line).collect();
    let top_speed = |index: usize| body.top_speed(lines[index].0).min(corners[index + 1].pace);
    let (mut turns, mut reaches) = (vec![0.0; corners.len()], vec![0.0; corners.len()]);
    for index in 1..lines.len() {
        let (before, after) = (lines[index - 1].0, lines[index].0);
        turns[index] = 2.0 * (after - before).norm().atan2((after + before).norm());
        let is_arc =
            (STRAIGHT_RADIANS..std::f64::consts::PI - STRAIGHT_RADIANS).contains(&turns[index]);
        if is_arc && corners[index].wait_s == 0.0 {
            let radius = WIDENING * top_speed(index - 1).max(top_speed(index)).powi(2)
                / body.mission.max_accel;
            let available_m = lines[index - 1].1.min(lines[index].1).min(corners[index].reach_m);
            reaches[index] = (radius * (0.5 * turns[index]).tan()).min(available_m);
        }
    }
    // Two arcs share the line between them in proportion to their needs.
    for (index, &(_, length_m)) in lines.iter().enumerate() {
        let available_m = length_m - if index == 0 { begins_m } else { 0.0 };
        let needed = reaches[index] + reaches[index + 1];
        if needed > available_m {
            reaches[index..=index + 1].iter_mut().for_each(|reach| *reach *= available_m / needed);
        }
    }

    let (mut pieces, mut along_m) = (Vec::with_capacity(8 * lines.len()), 0.0);
    for (index, &(heading, length_m)) in lines.iter().enumerate() {
        let (corner, reach, turn) = (corners[index + 1], reaches[index + 1], turns[index + 1]);
        let first_m = if index == 0 { begins_m } else { reaches[index] };
        let passes = index + 1 < lines.len()
            && corner.wait_s == 0.0
            && (reach > 0.0 || turn < STRAIGHT_RADIANS);
        pieces.push(Piece {
            from: corners[index].point + heading * first_m,
            heading,
            push: Vector::zeros(),
            bend: Vector::zeros(),
            length_m: (length_m - first_m - reach).max(0.0),
            top_speed: top_speed(index),
            along_m: (along_m + first_m, along_m + length_m - reach),
            stop_s: (!passes).then_some(corner.wait_s),
        });
        along_m += length_m;
        if reach > 0.0 {
            let pace = corner.pace.max(corners[index + 2].pace);
            let arc = Arc { corner: corner.point, along_m, reach, turn, pace };
            arc.cut_up(body, (heading, lines[index + 1].0), &mut pieces);
        }
    }
    (pieces, reaches)
}

struct Arc {
    corner: Point,
    along_m: f64,
    reach: f64,
    turn: f64,
    pace: f64,
}

impl Arc {
    fn cut_up(&self, body: &Body, (mut heading, after): (Vector, Vector), pieces: &mut Vec<Piece>) {
        let radius = self.reach / (0.5 * self.turn).tan();
        // With one piece, an arc from rest to rest could not be flown.
        let count = (self.turn / PIECE_RADIANS).ceil().max(2.0);
        let (sin, cos) = (self.turn / count).sin_cos();
        let change = after - heading;
        let mut inward = (change - heading * change.dot(&heading)).normalize();
        let mut from = self.corner - heading * self.reach;
        let fastest = (USED_SHARE * body.mission.max_accel * radius).sqrt().min(self.pace);
        // Between its ends a piece may be steeper than at either, by this much at most.
        let steepening = (2.0 / (1.0 + cos)).sqrt();
        let along = |index: u32| self.along_m + self.reach * (2.0 * f64::from(index) / count - 1.0);
        for index in 0..count as u32 {
            let next = heading * cos + inward * sin;
            let [one, other] = [heading, next].map(|end| body.top_speed(end * steepening));
            pieces.push(Piece {
                from,
                heading,
                push: Vector::zeros(),
                bend: inward / radius,
                length_m: radius * self.turn / count,
                top_speed: fastest.min(one).min(other),
                along_m: (along(index), along(index + 1)),
                stop_s: None,
            });
            from += (heading + inward * (sin / (1.0 + cos))) * (radius * sin);
            (heading, inward) = (next, inward * cos - heading * sin);
        }
    }
}

/// The speed at each end of each piece. The first is less than `first` if it cannot be kept.
fn speeds(pieces: &[Piece], first: f64, accel: f64) -> Vec<f64> {
    // The most that speed can grow along a piece, with what the turn leaves of the acceleration.
    let gained = |piece: &Piece, speed: f64| {
        let (run, squared) = (2.0 * piece.length_m, speed * speed);
        let turned = run * run * piece.bend.norm_squared();
        let gain =
            (run * run * accel * accel * (1.0 + turned) - turned * squared * squared).max(0.0);
        ((squared + gain.sqrt()) / (1.0 + turned)).sqrt().max(speed)
    };
    let mut speeds = vec![first; pieces.len() + 1];
    for (index, piece) in pieces.iter().enumerate() {
        speeds[index] = speeds[index].min(piece.top_speed);
        let limit = if piece.stop_s.is_some() { 0.0 } else { piece.top_speed };
        speeds[index + 1] = gained(piece, speeds[index]).min(limit);
    }
    for (index, piece) in pieces.iter().enumerate().rev() {
        speeds[index] = speeds[index].min(gained(piece, speeds[index + 1]));
    }
    speeds
}

impl Stretch<'_> {
    fn sample(&self, seconds: f64) -> (Point, f64) {
        let Self { piece, speeds: (first, last), .. } = *self;
        let run = self.begins_m + seconds * (first + 0.5 * (last - first) * seconds / self.seconds);
        let curvature = piece.bend.norm();
        let offset = if curvature == 0.0 {
            piece.heading * run + piece.push * (0.5 * seconds * seconds)
        } else {
            let (sin, cos) = (0.5 * run * curvature).sin_cos();
            (piece.heading * cos + piece.bend * (sin / curvature)) * (2.0 * sin / curvature)
        };
        let along_m = piece.along_m.0 + (piece.along_m.1 - piece.along_m.0) * run / piece.length_m;
        (piece.from + offset, along_m)
    }
}

/// Turns stretches into samples: one line for each that is long and steady, and lines of equal
/// duration for all that lies between.
struct Sampler<'a> {
    samples: Vec<Sample>,
    unsteady: Vec<Stretch<'a>>,
}

impl<'a> Sampler<'a> {
    fn new(position: Point) -> Self {
        let mut samples = Vec::with_capacity(96);
        samples.push(Sample { after_s: 0.0, position, along_m: 0.0 });
        Self { samples, unsteady: Vec::with_capacity(48) }
    }

    fn fly(&mut self, piece: &'a Piece, (first, last): (f64, f64), accel: f64) {
        let mut begins_m = 0.0;
        let mut stretch = |speeds: (f64, f64), length_m: f64| {
            let seconds = 2.0 * length_m / (speeds.0 + speeds.1);
            begins_m += length_m;
            Stretch { piece, begins_m: begins_m - length_m, speeds, seconds }
        };
        if piece.bend != Vector::zeros() {
            self.add(stretch((first, last), piece.length_m));
        } else {
            let highest = (accel * piece.length_m + 0.5 * (first * first + last * last)).sqrt();
            let peak = highest.min(piece.top_speed).max(first).max(last);
            let [rise_m, fall_m] =
                [first, last].map(|end| (peak * peak - end * end) / (2.0 * accel));
            self.add(stretch((first, peak), rise_m));
            let steady = stretch((peak, peak), (piece.length_m - rise_m - fall_m).max(0.0));
            if steady.seconds > Flyable::STEP_S && steady.seconds.is_finite() {
                self.cruise(steady);
            } else {
                self.add(steady);
            }
            self.add(stretch((peak, last), fall_m));
        }
        if let Some(wait_s) = piece.stop_s {
            self.stop(piece.from + piece.heading * piece.length_m, wait_s);
        }
    }

    fn add(&mut self, stretch: Stretch<'a>) {
        if stretch.seconds > 0.0 && stretch.seconds.is_finite() {
            self.unsteady.push(stretch);
        }
    }

    /// The lines on each side take a little of it, so that none of them is too short.
    fn cruise(&mut self, steady: Stretch<'a>) {
        let part = |skipped_s: f64, seconds| Stretch {
            begins_m: steady.begins_m + steady.speeds.0 * skipped_s,
            seconds,
            ..steady
        };
        self.add(part(0.0, SHORTEST_S));
        self.flush();
        let seconds = steady.seconds - 2.0 * SHORTEST_S;
        self.push(seconds, steady.sample(SHORTEST_S + seconds));
        self.add(part(SHORTEST_S + seconds, SHORTEST_S));
    }

    fn stop(&mut self, position: Point, wait_s: f64) {
        self.flush();
        let count = self.samples.len();
        if count > 1 {
            self.samples[count - 1].position = position;
        }
        if wait_s > 0.0 {
            let last = self.samples[count - 1];
            self.push(wait_s.max(SHORTEST_S), (last.position, last.along_m));
        }
    }

    fn flush(&mut self) {
        let total_s: f64 = self.unsteady.iter().map(|stretch| stretch.seconds).sum();
        let count = (total_s / (USED_SHARE * Flyable::STEP_S)).ceil();
        let (line_s, mut index, mut into_s) = (total_s / count, 0, 0.0);
        for _ in 0..count as u32 {
            into_s += line_s;
            while into_s > self.unsteady[index].seconds && index + 1 < self.unsteady.len() {
                into_s -= self.unsteady[index].seconds;
                index += 1;
            }
            // Only a hop from rest to rest can be too short, and that may as well be slower.
            self.push(line_s.max(SHORTEST_S), self.unsteady[index].sample(into_s));
        }
        self.unsteady.clear();
    }

    fn push(&mut self, seconds: f64, (position, along_m): (Point, f64)) {
        let after_s = self.samples[self.samples.len() - 1].after_s + seconds;
        self.samples.push(Sample { after_s, position, along_m });
    }
}
