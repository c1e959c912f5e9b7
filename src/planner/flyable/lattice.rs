//! The search for a way round, under and through things. Its nodes are the free spans of height in
//! columns on a square lattice, so it is exact in height and costs no more for a tall map. It moves
//! upright within a span, and level from one to the next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::space::{Space, Span};
use crate::geometry::{Point, Vector};
use crate::planner::Effort;
use crate::planner::drone::{Failure, Place, Rung};

/// A climb costs this share of its own time, since most of it is done on the move.
const CLIMB_SHARE: f64 = 0.6;
/// The ends are joined to the columns within this many steps.
const JOINING_STEPS: i32 = 2;
/// A square of this many steps that has nothing in it is crossed from corner to corner.
const STRIDE: i32 = 8;
const NONE: u32 = u32::MAX;

type Column = [i32; 2];

/// Where a search may end.
#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    Point(Point),
    /// Wherever this gives a height, for a place and the free span that it is in.
    Any(&'a dyn Fn(Point, Span) -> Option<f64>),
}

pub(super) struct Lattice<'a> {
    pub space: Space<'a>,
    pub rung: Rung,
    /// The height that is preferred over a place.
    pub preferred: &'a dyn Fn(Point) -> f64,
}

#[derive(Clone, Copy)]
struct Node {
    column: Column,
    span: Span,
    /// The height of the level move that leads here, and the cost so far.
    z: f64,
    cost_s: f64,
    parent: u32,
    is_closed: bool,
}

struct Search<'a> {
    lattice: &'a Lattice<'a>,
    from: Point,
    target: Target<'a>,
    /// The free span that holds the target, if that is a point.
    last_span: Span,
    columns: FxHashMap<Column, Range<u32>>,
    /// Whether each square that has been looked at is empty.
    squares: FxHashMap<Column, bool>,
    nodes: Vec<Node>,
    open: BinaryHeap<Reverse<(u64, u32)>>,
    /// Whether it has been where the pad that it starts from allows nothing.
    has_left: bool,
    spans: Vec<Span>,
}

impl<'a> Lattice<'a> {
    /// The corners of a way. A tight place is easier to leave than to find, and a small one is soon
    /// known to be shut, so two points are searched from in turn.
    pub fn find(
        &'a self,
        from: Point,
        target: Target<'a>,
        effort: &mut Effort,
    ) -> Result<Vec<Point>, Failure> {
        effort.searches += 1;
        let mut searches = vec![Search::new(self, from, target)];
        if let Target::Point(to) = target {
            searches.push(Search::new(self, to, Target::Point(from)));
        }
        for count in 0..self.rung.budget {
            let side = count % searches.len();
            let search = &mut searches[side];
            let Some(id) = search.next() else {
                let end = [Place::Start, Place::End][side];
                return Err(Failure::NoClearance(if search.has_left {
                    Place::Between
                } else {
                    end
                }));
            };
            effort.expansions += 1;
            if let Some(mut corners) = search.finish(id) {
                if side == 0 {
                    corners.reverse();
                }
                return Ok(corners);
            }
            search.expand(id);
        }
        Err(Failure::OutOfBudget)
    }

    /// A column's place, at a height. Those just off the map are moved onto its edge.
    fn point(&self, column: Column, z: f64) -> Point {
        let grid = self.space.body.grid;
        let [x, y] = [0, 1].map(|axis| {
            let at = 0.5 * f64::from(column[axis] * self.rung.step);
            grid.origin()[axis]
                + at.clamp(-0.49, f64::from(grid.size()[axis]) - 0.51) * grid.voxel_size()
        });
        Point::new(x, y, z)
    }

    fn holds(&self, column: Column) -> bool {
        let (size, step) = (self.space.body.grid.size(), self.rung.step);
        let first = if step == 1 { -1 } else { 0 };
        (0..2)
            .all(|axis| (first..2 * size[axis] as i32 - 1 + step).contains(&(column[axis] * step)))
    }

    fn nearest(&self, point: Point) -> Column {
        let at = self.space.in_voxels(point) * (2.0 / f64::from(self.rung.step));
        [at.x, at.y].map(|c| c.round() as i32)
    }

    /// The space for the moves that join the ends, which need not have room to spare.
    fn at_ends(&self) -> Space<'a> {
        Space { spare_m: 0.0, ..self.space }
    }

    fn span_holding(&self, point: Point) -> Span {
        let mut spans = Vec::new();
        self.at_ends().free_heights(point, point, &mut spans);
        let rounding = 1e-5 * self.space.body.grid.voxel_size();
        let holds = |&(low, high): &Span| low - rounding <= point.z && point.z <= high + rounding;
        spans.into_iter().find(holds).unwrap_or((f64::INFINITY, f64::NEG_INFINITY))
    }

    /// The height for a level move over `place`, within all of three spans. It stays as high as it
    /// was, and off the ends of the span where there is room.
    fn height(&self, place: Point, spans: [Span; 3]) -> Option<f64> {
        let low = spans.iter().map(|span| span.0).fold(f64::NEG_INFINITY, f64::max);
        let high = spans.iter().map(|span| span.1).fold(f64::INFINITY, f64::min);
        let spare_m = self.space.body.tuning.spare_m.min(0.5 * (high - low));
        (low <= high)
            .then(|| place.z.max((self.preferred)(place)).min(high - spare_m).max(low + spare_m))
    }

    fn cost_s(&self, line: Vector) -> f64 {
        let body = self.space.body;
        let upright = Vector::z() * line.z;
        line.xy().norm() / body.mission.speed
            + CLIMB_SHARE * 0.5 * (body.cruise_s(upright) + body.cruise_s(-upright))
    }
}

fn around([x, y]: Column, steps: i32) -> impl Iterator<Item = Column> {
    (y - steps..=y + steps).flat_map(move |y| (x - steps..=x + steps).map(move |x| [x, y]))
}

impl<'a> Search<'a> {
    fn new(lattice: &'a Lattice<'a>, from: Point, target: Target<'a>) -> Self {
        let span = lattice.span_holding(from);
        let last_span =
            if let Target::Point(to) = target { lattice.span_holding(to) } else { span };
        let (columns, squares, nodes, open, spans) = Default::default();
        let mut search = Self {
            lattice,
            from,
            target,
            last_span,
            columns,
            squares,
            nodes,
            open,
            has_left: false,
            spans,
        };
        for column in around(lattice.nearest(from), JOINING_STEPS) {
            search.offer(lattice.at_ends(), (NONE, from, span, 0.0), column);
        }
        search
    }

    fn next(&mut self) -> Option<u32> {
        let mut ids = std::iter::from_fn(|| self.open.pop()).map(|Reverse((_, id))| id);
        ids.find(|&id| !std::mem::replace(&mut self.nodes[id as usize].is_closed, true))
    }

    fn expand(&mut self, id: u32) {
        let (lattice, node) = (self.lattice, self.nodes[id as usize]);
        let at = lattice.point(node.column, node.z);
        self.has_left |= (at - self.from).xy().norm() > lattice.space.body.pad_reach_m();
        let [x, y] = node.column;
        let is_corner = x % STRIDE == 0 && y % STRIDE == 0;
        for [dx, dy] in around([0, 0], 1).filter(|&step| step != [0, 0]) {
            let mut column = [x + dx, y + dy];
            if self.is_in_the_open(column) {
                if !is_corner {
                    continue;
                }
                column = [x + dx * STRIDE, y + dy * STRIDE];
            }
            self.offer(lattice.space, (id, at, node.span, node.cost_s), column);
        }
    }

    /// Whether all the squares that a column is in, or on the edge of, are empty. The columns on
    /// the edge of an empty square are all joined, so nothing is lost by leaving out the others.
    fn is_in_the_open(&mut self, [x, y]: Column) -> bool {
        let (lattice, from) = (self.lattice, self.from);
        let Target::Point(to) = self.target else { return false };
        let squares = [[x, y], [x - 1, y], [x, y - 1], [x - 1, y - 1]];
        squares.map(|column| column.map(|c| c.div_euclid(STRIDE))).into_iter().all(|square| {
            *self.squares.entry(square).or_insert_with(|| {
                let corners = [-JOINING_STEPS - 1, STRIDE + JOINING_STEPS + 1]
                    .map(|by| square.map(|c| c * STRIDE + by));
                let [low, high] = corners.map(|corner| lattice.point(corner, 0.0));
                let holds = |end: Point| low.xy() <= end.xy() && end.xy() <= high.xy();
                corners.iter().all(|&corner| lattice.holds(corner))
                    && !holds(from)
                    && !holds(to)
                    && lattice.space.is_empty_over(low, high)
            })
        })
    }

    /// Queues the spans of a column that a level move reaches more cheaply than any before.
    fn offer(
        &mut self,
        space: Space,
        (parent, at, span, cost_s): (u32, Point, Span, f64),
        column: Column,
    ) {
        let lattice = self.lattice;
        if !lattice.holds(column) {
            return;
        }
        let (place, mut is_tested) = (lattice.point(column, at.z), false);
        for id in self.nodes_of(column) {
            let node = self.nodes[id as usize];
            if node.is_closed
                || node.span.0.max(span.0) > node.span.1.min(span.1)
                || node.cost_s <= cost_s + lattice.cost_s(place - at)
            {
                continue;
            }
            if !std::mem::replace(&mut is_tested, true) {
                space.free_heights(at, place, &mut self.spans);
            }
            let Some(z) = self.nearest_height(place, [span, node.span]) else { continue };
            let to = Point::new(place.x, place.y, z);
            let cost_s = cost_s + lattice.cost_s(to - at);
            if cost_s < node.cost_s {
                self.nodes[id as usize] = Node { z, cost_s, parent, ..node };
                let left_s = match self.target {
                    Target::Point(end) => lattice.cost_s(end - to),
                    Target::Any(_) => 0.0,
                };
                self.open.push(Reverse(((cost_s + lattice.rung.weight * left_s).to_bits(), id)));
            }
        }
    }

    /// Of the heights at which the move last tested joins two spans, the one nearest to the drone's.
    fn nearest_height(&self, place: Point, [one, other]: [Span; 2]) -> Option<f64> {
        let heights =
            self.spans.iter().filter_map(|&free| self.lattice.height(place, [one, other, free]));
        heights.min_by(|a, b| (a - place.z).abs().total_cmp(&(b - place.z).abs()))
    }

    fn nodes_of(&mut self, column: Column) -> Range<u32> {
        let read = || {
            let (point, mut spans) = (self.lattice.point(column, 0.0), Vec::new());
            self.lattice.space.free_heights(point, point, &mut spans);
            let (first, cost_s) = (self.nodes.len() as u32, f64::INFINITY);
            let node = |span| Node { column, span, z: 0.0, cost_s, parent: NONE, is_closed: false };
            self.nodes.extend(spans.into_iter().map(node));
            first..self.nodes.len() as u32
        };
        self.columns.entry(column).or_insert_with(read).clone()
    }

    /// The corners, from the last to the first, if the way can end from a node.
    fn finish(&mut self, id: u32) -> Option<Vec<Point>> {
        let (lattice, node) = (self.lattice, self.nodes[id as usize]);
        let at = lattice.point(node.column, node.z);
        let level = |point: Point, z: f64| Point::new(point.x, point.y, z);
        let mut corners = match self.target {
            Target::Any(height) => vec![level(at, height(at, node.span)?)],
            Target::Point(to) => {
                let last = lattice.nearest(to);
                if (0..2).any(|axis| (last[axis] - node.column[axis]).abs() > JOINING_STEPS) {
                    return None;
                }
                lattice.at_ends().free_heights(at, to, &mut self.spans);
                let z = self.nearest_height(level(to, at.z), [node.span, self.last_span])?;
                vec![to, level(to, z), level(at, z)]
            }
        };
        let mut next = Some(node);
        while let Some(node) = next {
            next = self.nodes.get(node.parent as usize).copied();
            let before = next.map_or(self.from, |parent| lattice.point(parent.column, 0.0));
            corners.extend([lattice.point(node.column, node.z), level(before, node.z)]);
        }
        corners.push(self.from);
        corners.dedup();
        Some(corners)
    }
}
