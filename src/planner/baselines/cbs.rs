//! Batch CBS and ECBS in continuous time: the high level.
//!
//! Missions are taken in order of urgency, a batch at a time, and each batch is solved round the
//! ones before it. Of the known improvements it has conflict avoidance in the low level, bypassing,
//! and for ECBS the sharing of the bound's slack among a batch's drones.

use std::sync::Arc;

use super::Cbs;
use super::conflict::{first_conflict, split};
use super::constraints::Constraint;
use super::frontier::{Frontier, Rank, TIE_S};
use super::query::{Limits, Meter, Stop};
use super::trip::{earliest_landing, plan_trip};
use crate::flight::{Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::drone::{Context, Drone};
use crate::planner::iicr::{Solver, Task};
use crate::planner::traffic::{Fleet, Reservations, Sky, Softness};
use crate::planner::{Effort, Refusal};

/// The most nodes in one batch's constraint tree, which then takes a few hundred MB.
const MAX_TREE_NODES: usize = 100_000;
/// The budget of a search that must find the best flight: every voxel of the paper's city.
const EXACT_BUDGET: usize = 1 << 22;
/// The budget of one that tries to avoid the rest of the batch, and may fail.
const AVOIDING_BUDGET: usize = 30_000;

/// One drone in one node of the tree.
#[derive(Clone)]
struct Agent {
    flight: Arc<Flight>,
    constraints: Arc<[Constraint]>,
    /// No flight that keeps the constraints has less flowtime.
    least_s: f64,
}

#[derive(Clone, Default)]
struct Node {
    agents: Vec<Agent>,
    /// The pairs of agents that collide, and when.
    conflicts: Vec<([usize; 2], SimTime)>,
}

/// The search for one batch.
struct Tree<'a> {
    context: Context<'a>,
    earlier: &'a Fleet,
    options: &'a Cbs,
    meter: Meter<'a>,
}

pub(super) fn solve(solver: &mut Solver, tasks: &[Task], options: &Cbs) {
    let Solver { work, watch, .. } = solver;
    for batch in tasks.chunks(options.batch) {
        let meter =
            Meter { effort: Effort::default(), has_time: &mut || watch.has_time(work.fleet) };
        let mut tree = Tree { context: work.context, earlier: work.fleet, options, meter };
        let outcomes = tree.solve(batch);
        let effort = tree.meter.effort;
        work.effort += effort;
        watch.progress.planned += batch.len();
        for (task, outcome) in batch.iter().zip(outcomes) {
            match outcome {
                Ok(flight) if flight.is_late() => {
                    work.give_up(task, Refusal::Deadline(flight.trajectory.delivery_time()));
                }
                Ok(flight) => work.fleet.set_with_collisions(task.id, Some(flight), Vec::new()),
                Err(refusal) => work.give_up(task, refusal),
            }
        }
    }
}

impl Tree<'_> {
    /// A flight or a refusal for each task.
    fn solve(&mut self, batch: &[Task]) -> Vec<Result<Arc<Flight>, Refusal>> {
        let (mut root, mut admissions) = (Node::default(), Vec::new());
        for Task { mission, .. } in batch {
            let index = root.agents.len();
            // An ECBS root may first take any flight, since the others' slack may yet pay for it.
            let credit_s = if self.options.bound > 1.0 { f64::INFINITY } else { 0.0 };
            admissions.push(match self.low_level(&root, index, mission, [].into(), credit_s) {
                Ok(agent) => {
                    root.set(index, agent, self.context.rules.buffer);
                    Ok(index)
                }
                Err(Stop::OutOfTime) => Err(Refusal::TimeLimit),
                Err(_) => Err(Refusal::cut_off(mission, self.context.airspace)
                    .unwrap_or(Refusal::OutOfBudget)),
            });
        }
        let solution = self.within_bound(root).and_then(|root| self.high_level(root));
        let solution = solution.map_err(|stop| match stop {
            Stop::OutOfTime => Refusal::TimeLimit,
            Stop::NoFlight | Stop::OutOfBudget => Refusal::OutOfBudget,
        });
        let flight = |index: usize| match &solution {
            Ok(node) => Ok(node.agents[index].flight.clone()),
            Err(refusal) => Err(refusal.clone()),
        };
        admissions.into_iter().map(|admission| admission.and_then(flight)).collect()
    }

    /// Plans the dearest agents again until the root keeps the bound. Each either achieves that, or
    /// gets its best flight, so one pass is enough.
    fn within_bound(&mut self, mut root: Node) -> Result<Node, Stop> {
        let bound = self.options.bound;
        let excess_s = |agent: &Agent| agent.flight.flowtime_s() - bound * agent.least_s;
        let mut order: Vec<_> = root.agents.iter().map(excess_s).enumerate().collect();
        order.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (index, _) in order {
            if root.agents.iter().map(excess_s).sum::<f64>() > TIE_S {
                let mission = &root.agents[index].flight.mission;
                let agent = self.low_level(&root, index, mission, [].into(), 0.0)?;
                root.set(index, agent, self.context.rules.buffer);
            }
        }
        Ok(root)
    }

    fn high_level(&mut self, root: Node) -> Result<Node, Stop> {
        let mut frontier = Frontier::new(self.options.bound);
        let mut children = vec![root];
        while frontier.added() < MAX_TREE_NODES {
            for child in children {
                let rank = child.rank();
                frontier.push(child, rank);
            }
            let node = frontier.pop().ok_or(Stop::NoFlight)?;
            let Some(&(pair, t)) = node.conflicts.iter().min_by(|a, b| a.1.total_cmp(&b.1)) else {
                return Ok(node);
            };
            self.meter.effort.repairs += 1;
            children = self.expand(&node, pair, t)?;
        }
        Err(Stop::OutOfBudget)
    }

    /// The node's children, or else the node itself with a flight that bypasses the conflict.
    fn expand(&mut self, node: &Node, pair: [usize; 2], t: SimTime) -> Result<Vec<Node>, Stop> {
        let (buffer_m, grid) = (self.context.rules.buffer, self.context.airspace.grid());
        let added = split(pair.map(|index| &*node.agents[index].flight), t, buffer_m, grid);
        let mut children = Vec::new();
        for (index, constraint) in pair.into_iter().zip(added) {
            let old = &node.agents[index];
            let constraints = old.constraints.iter().copied().chain([constraint]).collect();
            let agent = match self.low_level(node, index, &old.flight.mission, constraints, 0.0) {
                Err(Stop::NoFlight) => continue,
                found => found?,
            };
            let mut child = node.clone();
            child.set(index, agent, buffer_m);
            if child.conflicts.len() < node.conflicts.len()
                && child.rank().cost_s <= self.options.bound * node.rank().least_s + TIE_S
            {
                let flight = child.agents[index].flight.clone();
                child.agents[index] = Agent { flight, ..old.clone() };
                return Ok(vec![child]);
            }
            children.push(child);
        }
        Ok(children)
    }

    /// A flight for the agent at `index` that keeps its constraints and keeps the node within the
    /// bound plus `credit_s`: one that avoids the other agents if that is found, or else the best.
    fn low_level(
        &mut self,
        node: &Node,
        index: usize,
        mission: &Arc<Mission>,
        constraints: Arc<[Constraint]>,
        credit_s: f64,
    ) -> Result<Agent, Stop> {
        self.meter.check_time()?;
        let Cbs { bound, mirrored, .. } = *self.options;
        let mut replanned = Reservations::new(self.context.airspace.grid(), self.context.rules);
        let mut slack_s = credit_s + TIE_S;
        for (id, other) in (0..).zip(&node.agents).filter(|&(id, _)| id as usize != index) {
            replanned.insert(id, &other.flight, self.context.rules);
            slack_s += bound * other.least_s - other.flight.flowtime_s();
        }
        let earlier = self.earlier.sky(&[]);
        let everyone = Sky { replanned: &replanned, ..earlier };
        let [heedless, avoiding] =
            [earlier, everyone].map(|sky| Drone::new(self.context, mission, sky, Softness::HARD));

        let known_s = node.agents.get(index).map_or(0.0, |old| old.least_s);
        let mut least_s =
            known_s.max(earliest_landing(&heedless, &constraints) - mission.depart_at);
        let mut search = |drone: &Drone, limits| {
            plan_trip(drone, mission, &constraints, mirrored, limits, &mut self.meter)
        };
        let within_bound = |least_s: f64| Limits {
            weight: bound,
            latest: mission.depart_at + (bound * least_s + slack_s),
            budget: AVOIDING_BUDGET,
        };
        let flight = match search(&avoiding, within_bound(least_s)) {
            Err(Stop::NoFlight | Stop::OutOfBudget) => {
                let exact = Limits { weight: 1.0, latest: SimTime::NEVER, budget: EXACT_BUDGET };
                let best = search(&heedless, exact)?;
                let has_risen = best.flowtime_s() > least_s + TIE_S;
                least_s = least_s.max(best.flowtime_s());
                let collides = || !self.earlier.colliding(everyone, &best).is_empty();
                let second =
                    (has_risen && collides()).then(|| search(&avoiding, within_bound(least_s)));
                second.and_then(Result::ok).unwrap_or(best)
            }
            found => found?,
        };
        Ok(Agent { flight: Arc::new(flight), constraints, least_s })
    }
}

impl Node {
    /// Replaces an agent, or adds one at the end.
    fn set(&mut self, index: usize, agent: Agent, buffer_m: f64) {
        self.conflicts.retain(|(pair, _)| !pair.contains(&index));
        for (other, Agent { flight, .. }) in self.agents.iter().enumerate() {
            if other != index
                && let Some(t) = first_conflict(&agent.flight, flight, buffer_m)
            {
                self.conflicts.push(([index, other], t));
            }
        }
        match self.agents.get_mut(index) {
            Some(old) => *old = agent,
            None => self.agents.push(agent),
        }
    }

    fn rank(&self) -> Rank {
        Rank {
            cost_s: self.agents.iter().map(|agent| agent.flight.flowtime_s()).sum(),
            least_s: self.agents.iter().map(|agent| agent.least_s).sum(),
            conflicts: self.conflicts.len(),
        }
    }
}
