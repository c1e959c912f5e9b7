//! The manoeuvres that may follow a node.

use super::{Action, Node, Search};
use crate::geometry::{SimTime, Vector};
use crate::planner::flyable::manoeuvre::{Manoeuvre, State};

/// The ways to dodge: the parts forward, left and up of the direction, the share of the speed,
/// and a surcharge in seconds that keeps flights calm.
const DODGES: [([f64; 3], f64, f64); 15] = [
    ([1.0, 0.0, 0.4], 1.0, 0.05),
    ([1.0, 0.0, -0.4], 1.0, 0.1),
    ([1.0, 0.4, 0.0], 1.0, 0.1),
    ([1.0, -0.4, 0.0], 1.0, 0.05),
    ([1.0, 0.7, 0.7], 1.0, 0.1),
    ([1.0, -0.7, 0.7], 1.0, 0.1),
    ([1.0, 0.7, -0.7], 1.0, 0.1),
    ([1.0, -0.7, -0.7], 1.0, 0.1),
    ([1.0, 0.0, 0.0], 0.5, 0.1),
    ([1.0, 0.0, 0.0], 0.0, 0.1),
    ([0.2, 1.0, 0.0], 0.7, 0.2),
    ([0.2, -1.0, 0.0], 0.7, 0.2),
    ([0.2, 0.0, 1.0], 0.7, 0.2),
    ([0.2, 0.0, -1.0], 0.7, 0.2),
    ([-1.0, 0.0, 0.0], 0.7, 0.2),
];

impl Search<'_> {
    pub(super) fn offer_dodges(&mut self, id: usize) {
        let (node, body) = (self.nodes[id], self.task.body);
        let line = self.task.guide.corners[node.next].point - node.state.position;
        let forward = line.try_normalize(1e-6).unwrap_or(Vector::x());
        let left = Vector::z().cross(&forward).try_normalize(1e-3).unwrap_or(Vector::y());
        let up = forward.cross(&left);
        for ([f, l, u], share, surcharge_s) in DODGES {
            self.offer_steer(
                id,
                body.top_velocity(forward * f + left * l + up * u) * share,
                surcharge_s,
            );
        }
        self.offer_steer(id, node.state.velocity, 0.1);
    }

    pub(super) fn offer_steer(&mut self, id: usize, mut wanted: Vector, surcharge_s: f64) {
        let (node, body, corners) = (self.nodes[id], self.task.body, &self.task.guide.corners);
        let State { position, velocity, t } = node.state;
        // A correction this small would only add waypoints.
        if (wanted - velocity).norm() < 0.015 * velocity.norm() {
            wanted = velocity;
        }
        // The manoeuvre ends by the corner, or by where braking for it must begin.
        let corner = &corners[node.next];
        let room_m = (corner.point - position).norm()
            - if corner.is_stop { body.braking(wanted).norm() } else { 0.0 };
        let closing = (0.5 * (wanted + velocity)).norm().max(1e-3);
        let duration_s = (room_m / closing).clamp(0.5 * self.step_s.min(1.5), self.step_s);
        let manoeuvre = Manoeuvre::steer(body, velocity, wanted, duration_s);
        let state = manoeuvre.end(&node.state);

        let mut next = node.next;
        while !corners[next].is_stop && next > 0 {
            let (from, at) = (corners[next - 1].point, corners[next].point);
            let before_m = (at - state.position).dot(&(at - from).normalize());
            if before_m > 0.25 * state.velocity.norm() + 0.1 {
                break;
            }
            next += 1;
        }
        let surcharge_s = node.surcharge_s + surcharge_s;
        self.offer(Node {
            state,
            next,
            is_on_corner: false,
            surcharge_s,
            parent: id,
            departure: t,
            manoeuvre,
            is_hop: false,
            ..node
        });
    }

    pub(super) fn offer_stop(&mut self, id: usize) {
        let node = self.nodes[id];
        let corner = self.task.guide.corners[node.next];
        let (arrival, ..) = self.outlook(&node);
        let in_time_s = arrival - corner.left_s - node.state.t;
        let quickest = Manoeuvre::stop_at(self.task.body, &node.state, corner.point, 0.0);
        let is_early = quickest.is_some_and(|quickest| {
            in_time_s.is_finite() && in_time_s > quickest.duration_s() + 0.3
        });
        let unhurried = is_early.then(|| {
            Manoeuvre::stop_at(
                self.task.body,
                &node.state,
                corner.point,
                in_time_s.min(4.0 * self.step_s),
            )
        });
        for manoeuvre in [quickest, unhurried.flatten()].into_iter().flatten() {
            self.offer_to_corner(id, node.state.t, manoeuvre, false);
        }
    }

    pub(super) fn offer_hop(&mut self, id: usize, departure: SimTime) {
        let (node, corners) = (&self.nodes[id], &self.task.guide.corners);
        let hop = Manoeuvre::hop(self.task.body, node.state.position, corners[node.next].point);
        // The last hop, and the first from the ground, leave no sooner than is of use.
        let is_timed = node.next + 1 == corners.len();
        let arrival = departure + hop.duration_s();
        let useful = self
            .task
            .windows
            .filter(|_| is_timed)
            .map_or(arrival, |windows| windows.best(arrival).0);
        let wait_s = if useful > arrival { useful - arrival + 1e-4 } else { 0.0 };
        let left_s = departure + wait_s - node.state.t;
        let departure = if left_s > 0.0 { node.state.t + left_s.max(0.02) } else { node.state.t };
        if departure.is_finite() {
            self.offer_to_corner(id, departure, hop, true);
        }
    }

    fn offer_to_corner(
        &mut self,
        id: usize,
        departure: SimTime,
        manoeuvre: Manoeuvre,
        is_hop: bool,
    ) {
        let node = self.nodes[id];
        let state = manoeuvre.end(&State { t: departure, ..node.state });
        self.offer(Node {
            state,
            next: node.next + 1,
            is_on_corner: true,
            parent: id,
            departure,
            manoeuvre,
            is_hop,
            ..node
        });
    }

    fn offer(&mut self, node: Node) {
        self.nodes.push(node);
        self.enqueue(self.nodes.len() - 1, Action::Test, 0.0);
    }
}
