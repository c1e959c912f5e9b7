//! Anytime large neighbourhood search on flowtime, for a plan that has no conflicts.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::repair::NEIGHBOURHOODS_AT_ONCE;
use super::{Solver, Task};
use crate::flight::Flight;
use crate::planner::FlightId;
use crate::planner::drone::Drone;
use crate::planner::traffic::Softness;
use crate::planner::trip::{Trip, plan_round_trip};

/// The most flights in a neighbourhood. Larger ones seldom come out better as a whole.
const LARGEST: usize = 4;
/// The delayed flight is the worst of this many.
const TOURNAMENT: usize = 3;
/// The mix of heuristics, as weights. It measures better than a bandit that learns them.
const MIX: [(Heuristic, f64); 3] =
    [(Heuristic::Conflict, 8.0), (Heuristic::Delay, 1.0), (Heuristic::Random, 1.0)];

/// The ways to choose flights that may gain from being planned again together.
#[derive(Clone, Copy)]
enum Heuristic {
    /// A delayed flight, and those that its lone route would collide with.
    Conflict,
    /// A delayed flight, and those that random walks from its path meet.
    Delay,
    /// Flights drawn at random.
    Random,
}

impl Solver<'_> {
    /// Runs until the observer breaks.
    pub fn improve(&mut self) {
        let ids: Vec<_> = self.fleet.iter().map(|(id, _)| id).collect();
        self.first_movable = 0;
        self.progress.is_improving = true;
        self.progress.flowtime_s = self.fleet.iter().map(|(_, flight)| flight.flowtime_s()).sum();
        while !ids.is_empty() && self.has_time() {
            let mut groups: Vec<Vec<Task>> = Vec::new();
            for _ in 0..2 * NEIGHBOURHOODS_AT_ONCE {
                let &(heuristic, _) = MIX
                    .choose_weighted(&mut self.rng, |&(_, weight)| weight)
                    .expect("the weights are positive");
                let group = self.neighbourhood(heuristic, &ids);
                if !groups
                    .iter()
                    .flatten()
                    .any(|taken| group.iter().any(|task| task.id == taken.id))
                {
                    groups.push(group);
                }
            }
            for proposal in self.propose(&groups, Softness::HARD, false).into_iter().flatten() {
                let saving_s: f64 = proposal
                    .iter()
                    .map(|(id, new)| self.flight(*id).flowtime_s() - new.flowtime_s())
                    .sum();
                if saving_s > 0.0 && self.apply_if_clear(proposal) {
                    self.progress.flowtime_s -= saving_s;
                }
            }
        }
    }

    fn flight(&self, id: FlightId) -> &Flight {
        self.fleet.get(id).expect("improvement removes no flight")
    }

    fn neighbourhood(&mut self, heuristic: Heuristic, ids: &[FlightId]) -> Vec<Task> {
        let size = self.rng.random_range(1..=LARGEST);
        let drawn: Vec<_> =
            ids.choose_multiple(&mut self.rng, size.max(TOURNAMENT)).copied().collect();
        let delay_s = |id: FlightId| {
            let flight = self.flight(id);
            flight.flowtime_s() - flight.mission.lone_time_s(self.context.airspace.grid())
        };
        let delayed = drawn
            .iter()
            .copied()
            .max_by(|&a, &b| delay_s(a).total_cmp(&delay_s(b)))
            .unwrap_or(ids[0]);
        let members: Vec<_> = match heuristic {
            Heuristic::Conflict => {
                let mut blockers = self.in_the_way_of(delayed);
                blockers.shuffle(&mut self.rng);
                std::iter::once(delayed).chain(blockers).take(size).collect()
            }
            Heuristic::Delay => self.add_by_spatial_walks(vec![delayed], size),
            Heuristic::Random => drawn.into_iter().take(size).collect(),
        };
        let mut tasks: Vec<_> = members.into_iter().map(|id| self.task(id)).collect();
        tasks.sort_by_key(|task| std::cmp::Reverse(task.mission.priority));
        tasks
    }

    /// The flights that one would collide with, if it flew as it would alone.
    fn in_the_way_of(&mut self, id: FlightId) -> Vec<FlightId> {
        let (mission, hidden) = (self.flight(id).mission.clone(), [id]);
        let drone =
            Drone::new(self.context, &mission, self.fleet.sky(&hidden), Softness::HARD).alone();
        let lone =
            plan_round_trip(Trip { legs: &*self.legs, drone: &drone }, &mission, &mut self.effort);
        lone.map(|lone| self.fleet.colliding(self.fleet.sky(&hidden), &lone)).unwrap_or_default()
    }
}
