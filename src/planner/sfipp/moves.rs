//! Which steps a search may take from a node.

use rustc_hash::FxHashMap;

use super::Search;
use super::nodes::{Node, NodeId, ROOT};
use super::open::{Action, Candidate, Step};
use super::pruning::pruned_neighbours;
use crate::airspace::Voxel;
use crate::airspace::moves::{self, Direction};
use crate::planner::TIME_MARGIN_S;
use crate::planner::drone::{Goal, coincide};

/// The moves in one stride. Drones and buildings are several voxels across, so a lattice this
/// coarse loses little, and a search that floods it visits a 27th of the nodes.
const STRIDE: i32 = 3;
/// Within this many voxels of the goal, one diagonal stride, a striding search makes single moves.
const APPROACH_VOXELS: f64 = 1.74 * STRIDE as f64;

/// The graph that a search runs on.
#[derive(Clone, Copy)]
pub(super) enum Graph<'a> {
    /// Every voxel and all 26 moves.
    Full,
    /// Strides on a lattice through the start, and single moves near the goal.
    Strides,
    /// One route, on which only the timing is left to choose.
    Route(&'a Route),
}

/// For each voxel of a route, the next move and the voxels left to fly.
pub(super) struct Route(FxHashMap<Voxel, (Direction, f64)>);

impl Route {
    /// The route through corners that are joined by straight runs of grid moves.
    pub fn through(corners: &[Voxel]) -> Self {
        let (mut at, mut left) = (corners[corners.len() - 1], 0.0);
        let mut route = FxHashMap::from_iter([(at, (Direction::STAY, left))]);
        for &corner in corners.iter().rev() {
            while at != corner {
                let before = Direction::sector(at, corner).step(at, 1);
                let direction = Direction::sector(before, at);
                left = route.entry(before).or_insert((direction, left + direction.length())).1;
                at = before;
            }
        }
        Self(route)
    }
}

impl Search<'_> {
    /// The heuristic, in voxels.
    #[inline]
    pub(super) fn distance_to_goal(&self, v: Voxel) -> f64 {
        match self.method.graph {
            Graph::Route(route) => route.0.get(&v).map_or(f64::INFINITY, |&(_, left)| left),
            _ => self.goal.distance(self.drone, v),
        }
    }

    /// Queues the steps from a node: the promising ones, or if `widened` the rest.
    pub(super) fn offer_steps(&mut self, id: NodeId, widened: bool) {
        let (node, grid) = (self.nodes[id], self.drone.grid());
        let mut allowed = moves::legal(grid.blocked_around(node.voxel));
        if let Graph::Route(route) = self.method.graph {
            allowed &= route.0.get(&node.voxel).map_or(0, |(next, _)| next.bit());
        }
        if !node.is_centred {
            self.offer(id, Step::ToCentre);
            allowed &= self.move_under_way().bit();
        } else if let Goal::Pad { point, voxel, .. } = self.goal {
            if voxel == node.voxel && !coincide(point, grid.centre(voxel)) && !widened {
                self.offer(id, Step::ToPad);
            }
            if self.method.pruning {
                let promising = pruned_neighbours(node.voxel, voxel);
                if !widened && allowed & !promising != 0 {
                    self.defer(id);
                }
                allowed &= if widened { !promising } else { promising };
            }
        }

        let strides = matches!(self.method.graph, Graph::Strides);
        if strides && self.is_on_lattice(node.voxel) {
            for direction in
                Direction::each(allowed).filter(|d| grid.contains(d.step(node.voxel, STRIDE)))
            {
                self.offer(id, Step::Move(direction, STRIDE as u8));
            }
        }
        if !strides || self.distance_to_goal(node.voxel) <= APPROACH_VOXELS {
            if self.is_calm && node.is_centred {
                self.offer_calm_moves(id, allowed);
            } else {
                Direction::each(allowed)
                    .for_each(|direction| self.offer(id, Step::Move(direction, 1)));
            }
        }
    }

    /// Queues a step for the moment of arrival at its first node.
    #[inline]
    fn offer(&mut self, from: NodeId, step: Step) {
        let Node { arrival, conflicts, .. } = self.nodes[from];
        let candidate =
            Candidate { from, action: Action::Try(step), departure: arrival, conflicts };
        let (voxel, duration_s) = self.outcome(from, step);
        match self.dominated_until(step, voxel, arrival + duration_s, conflicts) {
            Some(_) if self.skips_rivals() => {}
            Some(until) => self.postpone(from, step, until + TIME_MARGIN_S - duration_s),
            None => self.enqueue(candidate, voxel, arrival + duration_s),
        }
    }

    /// Queues single moves from a centre in calm air. They need no test, so of all that lead to one
    /// voxel only the earliest is kept.
    fn offer_calm_moves(&mut self, from: NodeId, moves: u32) {
        let Node { voxel, arrival: departure, conflicts, .. } = self.nodes[from];
        for direction in Direction::each(moves) {
            let (to, arrival) =
                (direction.step(voxel, 1), departure + direction.length() * self.voxel_s);
            if self.nodes.claim(to, arrival, self.tolerance_s) {
                let action = Action::Force(Step::Move(direction, 1));
                self.enqueue(Candidate { from, action, departure, conflicts }, to, arrival);
            }
        }
    }

    /// Ranks the pruned moves, as one candidate, behind a delay of one step.
    fn defer(&mut self, id: NodeId) {
        let node = self.nodes[id];
        let step = if matches!(self.method.graph, Graph::Strides) { STRIDE } else { 1 };
        let candidate = Candidate {
            from: id,
            action: Action::Widen,
            departure: node.arrival,
            conflicts: node.conflicts,
        };
        self.enqueue(candidate, node.voxel, node.arrival + f64::from(step) * self.voxel_s);
    }

    fn is_on_lattice(&self, v: Voxel) -> bool {
        let anchor = self.nodes[ROOT].voxel;
        [v.x - anchor.x, v.y - anchor.y, v.z - anchor.z].iter().all(|offset| offset % STRIDE == 0)
    }

    /// The move out of the start's voxel on whose line the start lies, or else `STAY`.
    fn move_under_way(&self) -> Direction {
        let grid = self.drone.grid();
        let offset = self.start.position - grid.centre(self.nodes[ROOT].voxel);
        let along = offset.amax();
        let signs = offset.map(|c| (c / along).round());
        let is_on_line = (offset - signs * along).amax() < 1e-6 * grid.voxel_size();
        if is_on_line {
            Direction::new(signs.x as i32, signs.y as i32, signs.z as i32)
        } else {
            Direction::STAY
        }
    }
}
