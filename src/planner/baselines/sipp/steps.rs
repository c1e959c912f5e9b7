//! From one node to the next: offering a step, timing it and testing it.

use std::cmp::Reverse;

use super::{Node, QUANTA_PER_S, Search, Step};
use crate::airspace::Voxel;
use crate::airspace::moves::{self, Direction};
use crate::geometry::{Point, Segment, SimTime};
use crate::planner::TIME_MARGIN_S;
use crate::planner::baselines::query::Limits;
use crate::planner::drone::coincide;

impl Search<'_> {
    /// A node, with the end of its safe interval.
    pub(super) fn node(
        &self,
        voxel: Voxel,
        position: Point,
        arrival: SimTime,
        step: Option<Step>,
    ) -> Node {
        let closures =
            self.constraints.iter().filter_map(|constraint| constraint.closure(position));
        let safe_until = (closures.filter(|&(_, until)| until >= arrival).map(|(from, _)| from))
            .chain(self.drone.traffic.next_visit(position, arrival).map(|visit| visit.from))
            .fold(self.drone.closures.open_until(voxel, arrival), SimTime::min);
        Node { voxel, position, arrival, safe_until: safe_until.max(arrival), step, rival: None }
    }

    pub(super) fn expand(&mut self, mut node: Node) {
        let (from, grid) = (self.nodes.len() as u32, self.drone.grid());
        let mut directions = Direction::STAY.bit();
        let is_centred = coincide(node.position, grid.centre(node.voxel));
        if is_centred {
            node.rival = self.last_at.insert(node.voxel, from);
            directions |= match self.query.retrace {
                Some(route) => route.0[&node.voxel].0.bit(),
                None => moves::legal(grid.blocked_around(node.voxel)),
            };
        }
        self.nodes.push(node);
        let is_pad_centred = coincide(self.query.goal.pad, grid.centre(self.goal));
        for direction in Direction::each(directions) {
            let step = Step { from, direction, departure: node.arrival, is_last: false };
            let is_within_voxel = direction == Direction::STAY;
            if !is_within_voxel || !is_centred {
                self.queue(step);
            }
            if direction.step(node.voxel, 1) == self.goal
                && if is_within_voxel { !(is_centred && is_pad_centred) } else { is_pad_centred }
            {
                self.queue(Step { is_last: true, ..step });
            }
        }
    }

    /// Queues a step for its departure, or for the first after that which can lead somewhere new.
    fn queue(&mut self, mut step: Step) {
        let (voxel, _, duration_s) = self.outcome(step);
        if self.ring(voxel) > self.outermost_ring {
            return;
        }
        let mut h = 0.0;
        if step.is_last {
            let arrival = self.query.goal.earliest(step.departure + duration_s);
            if arrival > step.departure + duration_s {
                step.departure = arrival - duration_s;
            }
        } else {
            while let Some(until) = self.dominated_until(voxel, step.departure + duration_s) {
                if !until.is_finite() {
                    return;
                }
                step.departure = until + TIME_MARGIN_S - duration_s;
            }
            let route = self.query.retrace;
            let voxels = route.map_or_else(|| voxel.octile_distance(self.goal), |r| r.0[&voxel].1);
            h = voxels * self.drone.voxel_s() + self.last_step_s;
        }
        if step.departure > self.nodes[step.from as usize].safe_until || !step.departure.is_finite()
        {
            return;
        }
        let Limits { weight, latest, .. } = self.query.limits;
        let f = self.query.goal.earliest((step.departure + duration_s + h).max(self.not_before));
        if f.is_finite() && f <= latest {
            let key = (f - self.query.start.0 + (weight - 1.0) * h) * QUANTA_PER_S;
            self.open.push(Reverse((
                key.round() as u64,
                (h as f32).to_bits(),
                self.steps.len() as u32,
            )));
            self.steps.push(step);
        }
    }

    /// Tests a step, and reaches a node by it or queues it again. Returns the leg's last node.
    pub(super) fn take(&mut self, step: Step) -> Option<Node> {
        let (voxel, position, duration_s) = self.outcome(step);
        let (from, arrival) = (&self.nodes[step.from as usize], step.departure + duration_s);
        if !step.is_last && self.dominated_until(voxel, arrival).is_some() {
            self.queue(step);
            return None;
        }
        let (drone, times) = (self.drone, (step.departure, arrival));
        let motion = Segment::between(from.position, position, step.departure, arrival);
        let clear_at = (self.constraints.iter().find_map(|rule| rule.obstruction(&motion)))
            .or_else(|| {
                drone.closures.obstruction((from.voxel, step.direction, 1), times, duration_s)
            })
            .or_else(|| Some(drone.traffic.obstruction(&motion, false)?.clear_at));
        if let Some(departure) = clear_at {
            self.queue(Step { departure, ..step });
            return None;
        }
        let node = self.node(voxel, position, arrival, Some(step));
        if step.is_last {
            return Some(node);
        }
        self.expand(node);
        // The same step again, to reach the next safe interval there.
        self.queue(step);
        None
    }

    /// If the drone can already be at a voxel's centre at `t`: how long it can stay.
    fn dominated_until(&self, voxel: Voxel, t: SimTime) -> Option<SimTime> {
        // A weighted search does not expand a voxel again for less than one move's gain.
        let is_exact = self.query.limits.weight == 1.0;
        let tolerance_s = if is_exact { 1.0 / QUANTA_PER_S } else { self.drone.voxel_s() };
        let node = |index: u32| &self.nodes[index as usize];
        let last = self.last_at.get(&voxel).copied().map(node);
        std::iter::successors(last, |later| later.rival.map(node))
            .find(|node| node.arrival <= t + tolerance_s && t <= node.safe_until)
            .map(|node| node.safe_until)
    }

    /// Where a step ends, and how long it takes.
    fn outcome(&self, step: Step) -> (Voxel, Point, f64) {
        let from = &self.nodes[step.from as usize];
        let voxel = step.direction.step(from.voxel, 1);
        let to = if step.is_last { self.query.goal.pad } else { self.drone.grid().centre(voxel) };
        let duration_s = match step.direction {
            Direction::STAY => {
                ((to - from.position).norm() / self.drone.mission.speed).max(0.01 * TIME_MARGIN_S)
            }
            direction => direction.length() * self.drone.voxel_s(),
        };
        (voxel, to, duration_s)
    }
}
