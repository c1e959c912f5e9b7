//! The order in which nodes are taken: when each would finish, and what that would cost.

use std::cmp::Reverse;

use super::{Action, Node, Search};
use crate::geometry::SimTime;

impl Search<'_> {
    /// The seconds that a node needs to the end of the guide, if nothing is in its way.
    fn left_s(&self, node: &Node) -> f64 {
        let (body, corners) = (self.task.body, &self.task.guide.corners);
        if node.is_on_corner {
            return corners[node.next - 1].left_s;
        }
        let corner = &corners[node.next];
        let line = corner.point - node.state.position;
        let (top, per_ramp) =
            (body.top_velocity(line), 2.0 * body.mission.max_accel * body.mission.speed);
        let braking = if corner.is_stop { top.norm_squared() } else { 0.0 };
        corner.left_s
            + body.cruise_s(line)
            + ((top - node.state.velocity).norm_squared() + braking) / per_ramp
    }

    /// When a node would finish, given the zones and the pad that it must wait for; what that
    /// costs; and the share of its top speed that brings it to each just in time.
    pub(super) fn outlook(&self, node: &Node) -> (SimTime, SimTime, f64) {
        let (t, left_s) = (node.state.t, self.left_s(node));
        let (mut finish, mut pace) = (t + left_s, 1.0_f64);
        for barrier in self.task.guide.barriers.iter().filter(|barrier| barrier.opens > t) {
            finish = finish.max(barrier.opens + barrier.left_s.min(left_s));
            pace = pace.min((left_s - barrier.left_s).max(0.0) / (barrier.opens - t));
        }
        if !node.is_on_corner || node.next + 2 <= self.task.guide.corners.len() {
            finish = finish.max(t + (left_s + self.method.doubt_s));
        }
        let (arrival, cost) =
            self.task.windows.map_or((finish, finish), |windows| windows.best(finish));
        let ending_s = 0.5 * self.task.body.overhead_s();
        if arrival > finish + 1e-3 {
            pace = pace.min(
                (left_s - ending_s).max(0.0)
                    / (arrival - t - ending_s - 0.5 * self.method.doubt_s.min(1.0)).max(1e-3),
            );
        }
        (arrival, cost, pace)
    }

    pub(super) fn enqueue(&mut self, id: usize, action: Action, added_s: f64) {
        let node = &self.nodes[id];
        let (arrival, cost, _) = self.outlook(node);
        // Weighting the time still to pass, not the way still to go, makes waiting count as progress.
        let to_go_s = if self.method.hops_only || self.is_waiting_on_pad(node) {
            self.left_s(node)
        } else {
            arrival - node.state.t
        };
        self.push(id, action, cost + (self.method.haste * to_go_s + added_s));
    }

    fn is_waiting_on_pad(&self, node: &Node) -> bool {
        node.is_hop && node.parent == 0
    }

    pub(super) fn push(&mut self, id: usize, action: Action, cost: SimTime) {
        let node = &self.nodes[id];
        let penalty_s = if node.conflicts == 0 {
            0.0
        } else {
            f64::from(node.conflicts) * self.task.drone.traffic.softness.penalty_s
        };
        let key_s = cost - self.task.start.time + node.surcharge_s + penalty_s;
        if key_s.is_finite() {
            self.open.push(Reverse(((key_s * 1e6) as i64, action, id)));
        }
    }
}
