//! Tests a manoeuvre against obstacles, zones and traffic.

use super::{Action, Search};
use crate::geometry::Segment;
use crate::planner::flyable::manoeuvre::State;

/// A hop that succeeds is also offered this much later, in case it leads nowhere.
const HOP_AGAIN_S: f64 = 1.0;

impl Search<'_> {
    /// Tests the way to a node, and goes on from it or queues it with its conflicts.
    pub(super) fn test(&mut self, id: usize) {
        let (node, task) = (self.nodes[id], self.task);
        let cell = self.cell(&node);
        if !node.is_hop && self.seen.contains(&cell) {
            return;
        }
        let is_take_off = node.parent == 0 && task.start.is_parked;
        let mut from = self.sample(id);
        // One look round the straight line from end to end serves all the lines of a curve.
        let chord = Segment::between(from.position, node.state.position, from.t, node.state.t);
        let spread_m = self
            .corners
            .iter()
            .map(|(at, _)| (at.position - chord.at(at.t)).norm())
            .fold(0.0, f64::max);
        let is_in_the_open = task.body.is_in_the_open(from.position, node.state.position, spread_m);
        if !is_in_the_open && !self.clears_obstacles(from) {
            return;
        }
        let is_compact = spread_m <= task.drone.traffic.clearance
            && node.departure == self.nodes[node.parent].state.t;
        if is_compact {
            task.drone.traffic.gather(&chord, spread_m + 1e-6, &mut self.met);
        }
        let (mut conflicts, mut delay_s, mut can_wait) = (Some(0), 0.0_f64, true);
        for (index, &(to, _)) in self.corners.iter().enumerate() {
            let line = Segment::between(from.position, to.position, from.t, to.t);
            if !is_compact {
                task.drone.traffic.gather(&line, 0.0, &mut self.met);
            }
            let is_wait = to.t <= node.departure;
            if let Some(open_at) = task.body.zone_obstruction(&task.drone.closures, &line) {
                (conflicts, delay_s, can_wait) = (None, open_at - line.start, !is_wait);
            } else if let Some(obstruction) =
                task.drone.traffic.obstruction_among(&self.met, &line, is_take_off && index == 0)
            {
                conflicts = conflicts
                    .zip(obstruction.conflicts)
                    .map(|(before, added): (u16, u16)| before.saturating_add(added));
                delay_s = delay_s.max(obstruction.clear_at - line.start);
                can_wait &= !is_wait;
            }
            if conflicts.is_none() {
                break;
            }
            from = to;
        }

        if node.is_hop && can_wait {
            self.offer_hop(
                node.parent,
                node.departure + if delay_s > 0.0 { delay_s.max(0.05) } else { HOP_AGAIN_S },
            );
        }
        match conflicts {
            Some(0) if self.seen.insert(cell) => self.expand(id),
            Some(0) | None => {}
            Some(added) => {
                self.nodes[id].conflicts = node.conflicts.saturating_add(added);
                self.enqueue(id, Action::Expand, 0.0);
            }
        }
    }

    fn clears_obstacles(&self, from: State) -> bool {
        let mut last = from.position;
        self.corners.iter().all(|(to, _)| {
            self.task.body.clears_obstacles(std::mem::replace(&mut last, to.position), to.position)
        })
    }
}
