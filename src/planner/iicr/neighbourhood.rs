//! The paper's `ConflictHeuristic` (section 4.5): which flights to replan together.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::{Scope, Workspace};
use crate::airspace::moves::Direction;
use crate::geometry::Segment;
use crate::planner::FlightId;
use crate::planner::traffic::Separation;

/// The paper's N.
const NEIGHBOURHOOD_SIZE: usize = 10;
/// How many walks in space may be tried, and how many steps one walk of either kind may take.
const WALKS: usize = 2 * NEIGHBOURHOOD_SIZE;
const WALK_STEPS: usize = 50;

/// Draws neighbourhoods from the flights that may move.
pub(super) struct Neighbourhoods<'s, 'a> {
    pub work: &'s Workspace<'a>,
    pub scope: Scope<'s>,
    pub rng: &'s mut ChaCha8Rng,
}

impl Neighbourhoods<'_, '_> {
    /// Up to N flights round one that collides.
    pub fn round_conflict(&mut self, seed: FlightId) -> Vec<FlightId> {
        match self.work.fleet.graph.component(seed, NEIGHBOURHOOD_SIZE) {
            Some(component) => self.add_by_spatial_walks(component, NEIGHBOURHOOD_SIZE),
            None => self.walk_the_collision_graph(seed),
        }
    }

    /// Case 1: a small component grows by the flights that random walks from its paths run into.
    pub fn add_by_spatial_walks(
        &mut self,
        mut members: Vec<FlightId>,
        size: usize,
    ) -> Vec<FlightId> {
        for _ in 0..WALKS {
            if members.len() >= size {
                break;
            }
            let walker = *members.choose(self.rng).expect("a component holds its seed");
            let met = self.spatial_walk(walker, &members);
            members.extend(met);
        }
        members
    }

    fn spatial_walk(&mut self, walker: FlightId, members: &[FlightId]) -> Option<FlightId> {
        let (grid, flight) =
            (self.work.context.airspace.grid(), self.work.fleet.get(walker)?.clone());
        let first = flight.trajectory.start().max(self.work.context.frozen_until);
        let mut t = first + self.rng.random::<f64>() * (flight.trajectory.end() - first);
        let mut at = grid.voxel_at(flight.trajectory.position_at(t));
        let separation = Separation::new(
            flight.tube(self.work.context.rules),
            self.work.context.rules,
            &[],
            0.0,
        );
        for _ in 0..WALK_STEPS {
            let [x, y, z] = [(); 3].map(|()| self.rng.random_range(-1..=1));
            let direction = Direction::new(x, y, z);
            if grid.is_clear(at, direction, 1) {
                at = direction.step(at, 1);
            }
            t = t + direction.length().max(1.0) * grid.voxel_size() / flight.mission.speed;
            let here = std::iter::once(Segment::hover(grid.centre(at), t, t));
            let met = self.work.fleet.sky(members).colliding(here, separation);
            if let Some(other) =
                met.into_iter().find(|&other| self.scope.is_movable(self.work, other))
            {
                return Some(other);
            }
        }
        None
    }

    /// Case 2: a random walk on a large component, which favours its dense parts.
    fn walk_the_collision_graph(&mut self, seed: FlightId) -> Vec<FlightId> {
        let (mut members, mut at) = (vec![seed], seed);
        for _ in 0..WALKS * WALK_STEPS {
            at = *self
                .work
                .fleet
                .graph
                .neighbours(at)
                .choose(self.rng)
                .expect("a colliding flight has a neighbour");
            if !members.contains(&at) && self.scope.is_movable(self.work, at) {
                members.push(at);
            }
            if members.len() == NEIGHBOURHOOD_SIZE {
                break;
            }
        }
        members
    }
}
