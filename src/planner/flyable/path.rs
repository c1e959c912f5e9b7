//! A leg's shape, as corners joined by straight lines, and the same leg as it is flown.

use super::profile::profile;
use super::space::Space;
use crate::geometry::{Point, Vector};
use crate::planner::drone::{Body, coincide};

/// An arc that meets something is tried again at this share of its size, at most so many times.
const SHRINKING: f64 = 0.55;
const SHRINKINGS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub point: Point,
    /// How far before and after it the arc that rounds it may reach. At 0 the drone stops here.
    pub reach_m: f64,
    /// How long it then stays.
    pub wait_s: f64,
    /// The greatest speed on the line that leads here.
    pub pace: f64,
}

impl Corner {
    pub fn at(point: Point) -> Self {
        Self { point, reach_m: f64::INFINITY, wait_s: 0.0, pace: f64::INFINITY }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Path {
    /// From the start to the end, where the drone comes to rest.
    pub corners: Vec<Corner>,
    /// See [`Space::is_tight`].
    pub is_tight: bool,
}

/// Where a drone is, and how it is moving.
#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    pub position: Point,
    pub velocity: Vector,
}

impl State {
    pub fn at_rest(position: Point) -> Self {
        Self { position, velocity: Vector::zeros() }
    }
}

/// A waypoint of a path that is flown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Sample {
    /// The seconds since the start.
    pub after_s: f64,
    pub position: Point,
    /// The place on the path's straight lines that it stands for.
    pub along_m: f64,
}

/// A path with its speeds. The lines between the samples are what is tested, reserved and published.
#[derive(Clone, Debug)]
pub(super) struct Flown {
    pub path: Path,
    pub samples: Vec<Sample>,
    /// For each corner, how far its arc does reach.
    pub reaches_m: Vec<f64>,
}

impl Path {
    pub fn new(mut corners: Vec<Corner>) -> Self {
        let last = corners[corners.len() - 1].point;
        corners.dedup_by(|a, b| coincide(a.point, b.point));
        corners.last_mut().expect("it had one").point = last;
        Self { corners, is_tight: false }
    }

    pub fn start(&self) -> Point {
        self.corners[0].point
    }

    pub fn end(&self) -> Point {
        self.corners[self.corners.len() - 1].point
    }

    pub fn reversed(&self) -> Self {
        Self { corners: self.corners.iter().rev().copied().collect(), ..*self }
    }

    /// The distance from the start to each corner.
    pub fn distances_m(&self) -> Vec<f64> {
        let (mut last, mut along_m) = (self.start(), 0.0);
        let next = |corner: &Corner| {
            along_m += (corner.point - std::mem::replace(&mut last, corner.point)).norm();
            along_m
        };
        self.corners.iter().map(next).collect()
    }

    /// The part of it, by distance along it, that lies between its upright ends.
    pub fn between_uprights_m(&self) -> (f64, f64) {
        let line = |pair: &[Corner]| pair[1].point - pair[0].point;
        let upright_m = |pair: Option<&[Corner]>| {
            pair.map(line)
                .filter(|line| self.corners.len() > 2 && line.xy() == nalgebra::Vector2::zeros())
                .map_or(0.0, |line| line.norm())
        };
        let lines = || self.corners.windows(2);
        let last_m = upright_m(lines().next_back());
        let before_last =
            lines().take(self.corners.len().saturating_sub(1 + usize::from(last_m > 0.0)));
        (upright_m(lines().next()), before_last.fold(0.0, |sum, pair| sum + line(pair).norm()))
    }

    /// Whether its straight lines are clear.
    pub fn is_clear(&self, space: Space) -> bool {
        let space = Space { is_tight: self.is_tight, ..space };
        self.corners.windows(2).all(|pair| space.is_clear(pair[0].point, pair[1].point))
    }

    /// Flies it as quickly as the drone can, whatever its arcs may meet.
    pub fn flown(self, body: &Body, from: State) -> Flown {
        profile(body, from, self)
    }

    /// The same with arcs that are small enough to be clear, if its lines are.
    pub fn flown_clear(mut self, space: Space, from: State) -> Option<Flown> {
        let space = Space { is_tight: self.is_tight, ..space };
        for round in 0..=SHRINKINGS + 2 {
            let mut flown = self.flown(space.body, from);
            let (distances, mut is_clear) = (flown.path.distances_m(), true);
            let mut shrunk = None;
            for pair in flown.samples.windows(2) {
                if space.is_clear(pair[0].position, pair[1].position) {
                    continue;
                }
                is_clear = false;
                let is_cut = |&index: &usize| {
                    let (at, reach) = (distances[index], flown.reaches_m[index]);
                    reach > 0.0 && pair[0].along_m < at + reach && at - reach < pair[1].along_m
                };
                let mut arcs = (0..distances.len()).filter(is_cut).peekable();
                arcs.peek()?;
                for index in arcs.filter(|&index| shrunk.replace(index) != Some(index)) {
                    let share = if round < SHRINKINGS { SHRINKING } else { 0.0 };
                    flown.path.corners[index].reach_m = share * flown.reaches_m[index];
                }
            }
            if is_clear {
                return Some(flown);
            }
            self = flown.path;
        }
        None
    }
}

impl Flown {
    pub fn duration_s(&self) -> f64 {
        self.samples[self.samples.len() - 1].after_s
    }

    /// The sample that would stand at a time.
    pub fn at(&self, after_s: f64) -> Sample {
        let next = self.samples.partition_point(|sample| sample.after_s <= after_s);
        let Some(&[a, b]) = self.samples.get(next.wrapping_sub(1)..=next) else {
            return self.samples[next.saturating_sub(1)];
        };
        let share = (after_s - a.after_s) / (b.after_s - a.after_s);
        let along_m = a.along_m + (b.along_m - a.along_m) * share;
        Sample { after_s, position: a.position.lerp(&b.position, share), along_m }
    }
}
