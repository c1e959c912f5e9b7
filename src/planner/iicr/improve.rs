//! Anytime large neighbourhood search on flowtime, for a plan that has no conflicts.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::neighbourhood::Neighbourhoods;
use super::workspace::{NEIGHBOURHOODS_AT_ONCE, Replan};
use super::{Scope, Task, Watch, Workspace};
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

/// Runs until the observer breaks.
pub(super) fn improve(work: &mut Workspace, watch: &mut Watch, rng: &mut ChaCha8Rng) {
    let ids: Vec<_> = work.fleet.iter().map(|(id, _)| id).collect();
    watch.progress.is_improving = true;
    watch.progress.flowtime_s = work.fleet.iter().map(|(_, flight)| flight.flowtime_s()).sum();
    while !ids.is_empty() && watch.has_time(work.fleet) {
        let mut groups: Vec<Vec<Task>> = Vec::new();
        for _ in 0..2 * NEIGHBOURHOODS_AT_ONCE {
            let &(heuristic, _) =
                MIX.choose_weighted(rng, |&(_, weight)| weight).expect("the weights are positive");
            let group = neighbourhood(work, rng, heuristic, &ids);
            if !groups.iter().flatten().any(|taken| group.iter().any(|task| task.id == taken.id)) {
                groups.push(group);
            }
        }
        for proposal in work.propose(&groups, Softness::HARD, Replan::All).into_iter().flatten() {
            let saving_s: f64 = proposal
                .iter()
                .map(|(id, new)| flight(work, *id).flowtime_s() - new.flowtime_s())
                .sum();
            if saving_s > 0.0 && work.apply_if_clear(proposal) {
                watch.progress.flowtime_s -= saving_s;
            }
        }
    }
}

fn flight<'w>(work: &'w Workspace, id: FlightId) -> &'w Flight {
    work.fleet.get(id).expect("improvement removes no flight")
}

fn neighbourhood(
    work: &mut Workspace,
    rng: &mut ChaCha8Rng,
    heuristic: Heuristic,
    ids: &[FlightId],
) -> Vec<Task> {
    let size = rng.random_range(1..=LARGEST);
    let drawn: Vec<_> = ids.choose_multiple(rng, size.max(TOURNAMENT)).copied().collect();
    let delay_s = |id: FlightId| {
        let flight = flight(work, id);
        flight.flowtime_s() - flight.mission.lone_time_s(work.context.airspace.grid())
    };
    let delayed =
        drawn.iter().copied().max_by(|&a, &b| delay_s(a).total_cmp(&delay_s(b))).unwrap_or(ids[0]);
    let members: Vec<_> = match heuristic {
        Heuristic::Conflict => {
            let mut blockers = blockers_of(work, delayed);
            blockers.shuffle(rng);
            std::iter::once(delayed).chain(blockers).take(size).collect()
        }
        Heuristic::Delay => Neighbourhoods { work, scope: Scope::FLEET, rng }
            .add_by_spatial_walks(vec![delayed], size),
        Heuristic::Random => drawn.into_iter().take(size).collect(),
    };
    let mut tasks: Vec<_> = members.into_iter().map(|id| work.task(id)).collect();
    tasks.sort_by_key(|task| std::cmp::Reverse(task.mission.priority));
    tasks
}

/// The flights that one would collide with, if it flew as it would alone.
fn blockers_of(work: &mut Workspace, id: FlightId) -> Vec<FlightId> {
    let (mission, hidden) = (flight(work, id).mission.clone(), [id]);
    let drone = Drone::new(work.context, &mission, work.fleet.sky(&hidden), Softness::HARD).alone();
    let lone =
        plan_round_trip(Trip { legs: &*work.legs, drone: &drone }, &mission, &mut work.effort);
    lone.map(|lone| work.fleet.colliding(work.fleet.sky(&hidden), &lone)).unwrap_or_default()
}
