//! The last resort for a guide: a search in steps of half a voxel. A sphere that fits a gap of an
//! even number of voxels only in its middle fits at no voxel's centre there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::guide::Timed;
use crate::airspace::Voxel;
use crate::airspace::moves::{ALL, Direction};
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::Effort;
use crate::planner::drone::{Body, Drone, Failure, Goal, coincide};

/// The most nodes of one search.
const BUDGET: usize = 30_000;
/// The heuristic's weight. The path is pulled straight afterwards.
const WEIGHT: f64 = 3.0;
/// A half step is this many voxels, since the top face of the map is not on the map.
const HALF_STEP: f64 = 0.49;

/// A path past obstacles and the zones with no end, timed at top speed.
pub(super) fn search_half_voxels(
    drone: &Drone,
    body: &Body,
    (mut t, from): (SimTime, Point),
    goal: Goal,
    effort: &mut Effort,
) -> Option<Timed> {
    let lattice = Lattice { drone, body };
    let mut points = match goal {
        Goal::Pad { point, .. } => lattice.between(from, point, effort),
        _ => lattice.search(
            from,
            |at| lattice.end_at(goal, at),
            |node| 2.0 * goal.distance(drone, body.grid.voxel_at(lattice.point(node))),
            effort,
        ),
    }
    .ok()?;
    points.dedup();
    let mut last = from;
    let timed = points.into_iter().map(|point| {
        t = t + body.cruise_s(point - std::mem::replace(&mut last, point));
        (t, point)
    });
    Some(timed.collect())
}

#[derive(Clone, Copy)]
struct Node {
    /// In half voxels, as is the length of the way to it.
    at: Voxel,
    length: f64,
    point: Point,
    parent: usize,
}
struct Lattice<'a> {
    drone: &'a Drone<'a>,
    body: &'a Body<'a>,
}

impl Lattice<'_> {
    fn point(&self, node: Voxel) -> Point {
        let halves = Vector::from(node.to_array().map(|index| f64::from(index & 1) * HALF_STEP));
        let grid = self.body.grid;
        grid.centre(node.to_array().map(|index| index >> 1).into()) + halves * grid.voxel_size()
    }

    fn node(&self, point: Point) -> Voxel {
        self.body.grid.in_voxels(point).map(|at| (2.0 * at).round() as i32).into()
    }

    fn is_clear(&self, a: Point, b: Point) -> bool {
        let closures = &self.drone.closures;
        let mut lasting = closures.zones.iter().filter(|zone| zone.is_lasting());
        self.body.clears_obstacles(a, b)
            && !lasting.any(|zone| self.body.touches_zone(zone, closures, a, b))
    }

    /// The point itself, if a leg that is not to a pad may end there.
    fn end_at(&self, goal: Goal, at: Point) -> Option<Point> {
        let (body, closures) = (self.body, &self.drone.closures);
        let may_end = match goal {
            Goal::Outside(zones) => !zones.iter().any(|zone| {
                zone.contains(body.grid.voxel_at(at)) || body.touches_zone(zone, closures, at, at)
            }),
            _ => body.fits(at, at),
        };
        may_end.then_some(at)
    }

    /// From the far end first, since a tight place is easier to leave than to find.
    fn between(&self, from: Point, to: Point, effort: &mut Effort) -> Result<Vec<Point>, Failure> {
        let (grid, closures) = (self.body.grid, &self.drone.closures);
        let [first, last] = [from, to].map(|end| grid.voxel_at(end));
        // The cheapest first: the airspace keeps its labels, and the body makes its own anew.
        if !self.is_clear(to, to)
            || self.drone.is_cut_off(first, last)
            || self.body.is_walled_off_anywhere(closures, from, last)
        {
            return Err(Failure::Exhausted);
        }
        let mut search = |from: Point, to: Point| {
            let ends = |at: Point| {
                ((to - at).amax() <= 0.5 * grid.voxel_size() && self.is_clear(at, to)).then_some(to)
            };
            let last = self.node(to);
            self.search(from, ends, |node| node.octile_distance(last), effort)
        };
        match search(to, from) {
            Ok(points) => Ok(points.into_iter().rev().collect()),
            Err(Failure::OutOfBudget) => search(from, to),
            closed => closed,
        }
    }

    /// The corners of a path from a point to the first at which it `ends`.
    fn search(
        &self,
        from: Point,
        ends: impl Fn(Point) -> Option<Point>,
        to_go: impl Fn(Voxel) -> f64,
        effort: &mut Effort,
    ) -> Result<Vec<Point>, Failure> {
        effort.searches += 1;
        let mut nodes = vec![Node { at: self.node(from), point: from, parent: 0, length: 0.0 }];
        let (mut open, mut seen) = (BinaryHeap::new(), FxHashSet::default());
        for id in 0..BUDGET {
            let node = nodes[id];
            if let Some(end) = ends(node.point) {
                return Ok(corners(&nodes, end));
            }
            effort.expansions += 1;
            for direction in Direction::each(ALL) {
                let next = direction.step(node.at, 1);
                if !seen.contains(&next) {
                    let f = node.length + direction.length() + WEIGHT * to_go(next);
                    open.push(Reverse(((f * 1e3) as u64, id, next)));
                }
            }
            let (parent, at) = loop {
                let Reverse((_, parent, at)) = open.pop().ok_or(Failure::Exhausted)?;
                if !seen.contains(&at) && self.is_clear(nodes[parent].point, self.point(at)) {
                    break (parent, at);
                }
            };
            seen.insert(at);
            let length = nodes[parent].length + at.octile_distance(nodes[parent].at);
            nodes.push(Node { at, point: self.point(at), parent, length });
        }
        Err(Failure::OutOfBudget)
    }
}

/// The way through the last node to `end`, with straight runs merged.
fn corners(nodes: &[Node], end: Point) -> Vec<Point> {
    let last = nodes.len() - 1;
    let ids = std::iter::successors(Some(last), |&id| (id != 0).then(|| nodes[id].parent));
    let mut corners = vec![end];
    for point in ids.map(|id| nodes[id].point) {
        if let [.., a, b] = corners[..]
            && coincide(a + (b - a) * ((point - a).norm() / (b - a).norm()), point)
        {
            corners.pop();
        }
        corners.push(point);
    }
    corners.reverse();
    corners
}
