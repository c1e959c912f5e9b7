//! From steps and nodes to metres and seconds.

use super::Search;
use super::nodes::{NodeId, ROOT};
use super::open::Step;
use crate::airspace::Voxel;
use crate::airspace::moves::Direction;
use crate::geometry::Point;
use crate::planner::TIME_MARGIN_S;
use crate::planner::drone::{Goal, Leg};

impl Search<'_> {
    /// Where a step ends, and how long it takes.
    #[inline]
    pub(super) fn outcome(&self, from: NodeId, step: Step) -> (Voxel, f64) {
        let node = &self.nodes[from];
        let voxel = match step {
            Step::Move(direction, count) if node.is_centred => {
                let duration_s = direction.length() * f64::from(count) * self.voxel_s;
                return (direction.step(node.voxel, count.into()), duration_s);
            }
            Step::Move(direction, count) => direction.step(node.voxel, count.into()),
            Step::Hover => return (node.voxel, node.safe_until - node.arrival + TIME_MARGIN_S),
            Step::ToCentre | Step::ToPad => node.voxel,
        };
        let length_m = (self.position(step, voxel, from) - self.position_of(from)).norm();
        (voxel, (length_m / self.drone.mission.speed).max(0.01 * TIME_MARGIN_S))
    }

    pub(super) fn position(&self, step: Step, voxel: Voxel, from: NodeId) -> Point {
        match (step, self.goal) {
            (Step::ToPad, Goal::Pad { point, .. }) => point,
            (Step::Hover, _) => self.position_of(from),
            _ => self.drone.grid().centre(voxel),
        }
    }

    pub(super) fn position_of(&self, id: NodeId) -> Point {
        let node = &self.nodes[id];
        if id == ROOT {
            self.start.position
        } else {
            self.position(node.step, node.voxel, node.parent)
        }
    }

    pub(super) fn leg_to(&self, last: NodeId) -> Leg {
        let mut corners = vec![(self.start.time, self.start.position)];
        let mut heading = None;
        let mut extend = |t, position, towards: Option<Direction>| {
            if towards.is_some() && towards == heading {
                corners.pop();
            }
            corners.push((t, position));
            heading = towards;
        };
        for id in self.nodes.backtrack(last) {
            let node = &self.nodes[id];
            if node.departure > self.nodes[node.parent].arrival {
                extend(node.departure, self.position_of(node.parent), Some(Direction::STAY));
            }
            let towards = match node.step {
                Step::Move(direction, _) => Some(direction),
                Step::Hover => Some(Direction::STAY),
                Step::ToCentre | Step::ToPad => None,
            };
            extend(node.arrival, self.position_of(id), towards);
        }
        if self.start.is_parked
            && corners.get(1).is_some_and(|second| second.1 == self.start.position)
        {
            corners.remove(0);
        }
        Leg { corners }
    }
}
