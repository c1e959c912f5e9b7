//! SFIPP-ST, the paper's Algorithm 1: one drone's leg through obstacles, zones and traffic.
//!
//! The table of safe flight intervals is never built. A node learns how long it may stay when it
//! is reached, and a move that is blocked is queued again for the time at which it comes free.

mod cruise;
mod goal;
mod ladder;
mod moves;
mod nodes;
mod open;
mod path;
mod pruning;

use cruise::Cruise;
pub(super) use ladder::GridLegs;
use moves::{Graph, Route};
use nodes::{Node, NodeId, Nodes, ROOT};
use open::{Action, Candidate, Open, Step};

use crate::airspace::Voxel;
use crate::airspace::moves::Direction;
use crate::geometry::{Point, Segment, SimTime};
use crate::planner::drone::{Drone, Failure, Goal, Leg, Start, coincide};
use crate::planner::{Effort, TIME_MARGIN_S};

/// A search may queue this many candidates for each node of its budget.
const CANDIDATES_PER_NODE: usize = 20;
/// A weighted search does not expand a voxel again for an arrival this many voxels' time earlier.
const REOPENING_GAIN_VOXELS: f64 = 1.0;
/// An exact search does so for any gain that is not rounding.
const EXACT_REOPENING_GAIN_VOXELS: f64 = 1e-6;

/// How to search.
#[derive(Clone, Copy)]
struct Method<'a> {
    pub graph: Graph<'a>,
    /// The heuristic's weight at first. At 1 the leg is the quickest on the graph.
    pub weight: f64,
    /// The weight's excess over 1 doubles after this many candidates, and whenever their number has
    /// doubled again, so a search that starts to flood turns greedy.
    pub patience: usize,
    /// The most nodes.
    pub budget: usize,
    pub pruning: bool,
    /// Whether a voxel is expanded again when it is reached sooner. Where nothing changes with
    /// time that only shortens the leg, and a greedy search would spend its budget on it.
    pub reopens: bool,
}

struct Search<'a> {
    drone: &'a Drone<'a>,
    start: Start,
    goal: Goal<'a>,
    method: Method<'a>,
    voxel_s: f64,
    tolerance_s: f64,
    cruise: Option<Cruise>,
    /// With no zone or traffic to come, a single move that is offered is known to be clear.
    is_calm: bool,
    nodes: Nodes,
    open: Open,
}

/// Finds a leg.
fn sfipp_st(
    drone: &Drone,
    start: Start,
    goal: Goal,
    method: Method,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    let voxel_s = drone.voxel_s();
    let is_weighted = method.weight > 1.0;
    let tolerance_s = match (method.reopens, is_weighted) {
        (false, _) => SimTime::LIMIT.0,
        (true, true) => voxel_s * REOPENING_GAIN_VOXELS,
        (true, false) => voxel_s * EXACT_REOPENING_GAIN_VOXELS,
    };
    let cruise = Cruise::new(drone, goal, start.time).filter(|_| is_weighted);
    let is_calm = drone.closures.is_empty() && drone.traffic.clear_at() < start.time;
    // An exact search in calm air is plain A* over a great many nodes, which can do with less.
    let is_plain = is_calm && !is_weighted && drone.context.settings.exact;
    let first_f = || goal.distance(drone, drone.grid().voxel_at(start.position));
    let open = if is_plain { Open::bucketed(first_f()) } else { Open::new(method.weight) };
    let nodes = Nodes::new(is_plain);
    let mut search =
        Search { drone, start, goal, method, voxel_s, tolerance_s, cruise, is_calm, nodes, open };
    let found = search.run();
    effort.searches += 1;
    effort.expansions += search.nodes.len() as u64;
    found.map(|last| search.leg_to(last))
}

impl Search<'_> {
    fn run(&mut self) -> Result<NodeId, Failure> {
        let Start { position, time, .. } = self.start;
        let voxel = self.drone.grid().voxel_at(position);
        let root = Node {
            voxel,
            is_centred: coincide(position, self.drone.grid().centre(voxel)),
            arrival: time,
            safe_until: SimTime::NEVER,
            conflicts: 0,
            parent: ROOT,
            step: Step::Hover,
            departure: time,
        };
        self.expand(root, position);

        let (mut patience, mut pops) = (self.method.patience, 0);
        while let Some(candidate) = self.open.pop() {
            pops += 1;
            match candidate.action {
                Action::Finish => return Ok(candidate.from),
                Action::Widen => self.offer_steps(candidate.from, true),
                Action::Try(step) | Action::Force(step) => self.take(candidate, step),
            }
            if self.nodes.len() > self.method.budget
                || pops + self.open.len() > CANDIDATES_PER_NODE * self.method.budget
            {
                return Err(Failure::OutOfBudget);
            }
            if pops > patience {
                self.open.hasten(2.0);
                patience *= 2;
            }
        }
        Err(Failure::Exhausted)
    }

    /// Closes a node's safe flight interval, records it, and queues what can follow.
    fn expand(&mut self, mut node: Node, position: Point) -> SimTime {
        node.safe_until = SimTime::NEVER;
        let (drone, is_root) = (self.drone, self.nodes.len() == 0);
        let is_parked = is_root && self.start.is_parked;
        let mut soft_visit = None;
        if !is_parked && !self.is_calm {
            node.safe_until = drone.closures.open_until(node.voxel, node.arrival);
            let visit = drone.traffic.next_visit(position, node.arrival);
            if let Some(visit) = visit.filter(|visit| visit.from < node.safe_until) {
                node.safe_until = visit.from;
                soft_visit = visit.is_soft.then_some(visit.from + TIME_MARGIN_S);
            }
            node.safe_until = node.safe_until.max(node.arrival);
        }
        let id = self.nodes.add(node);

        let then = |action, added: u16| Candidate {
            from: id,
            action,
            departure: node.arrival,
            conflicts: node.conflicts.saturating_add(added),
        };
        if let Some(added) = self.goal.reached(drone, node.voxel, position, node.arrival) {
            let finish = then(Action::Finish, added);
            self.open.push(finish, self.cost(node.arrival, finish.conflicts), 0.0);
        }
        if let Some(arrival) = soft_visit {
            self.enqueue(then(Action::Force(Step::Hover), 1), node.voxel, arrival);
        }
        if node.is_centred || position == self.start.position {
            self.offer_steps(id, false);
        }
        node.safe_until
    }

    /// Queues a step for a later departure, if the drone can wait that long.
    #[inline]
    fn postpone(&mut self, from: NodeId, step: Step, departure: SimTime) {
        let Node { safe_until, conflicts, .. } = self.nodes[from];
        if departure <= safe_until && departure.is_finite() {
            let (voxel, duration_s) = self.outcome(from, step);
            self.enqueue(
                Candidate { from, action: Action::Try(step), departure, conflicts },
                voxel,
                departure + duration_s,
            );
        }
    }

    /// Tests a step, and reaches a new node by it or queues it again.
    fn take(&mut self, candidate: Candidate, step: Step) {
        let Candidate { from, departure, conflicts, .. } = candidate;
        let (voxel, duration_s) = self.outcome(from, step);
        let arrival = departure + duration_s;
        let is_tested = matches!(candidate.action, Action::Force(_));

        let dominated_until = self.dominated_until(step, voxel, arrival, conflicts);
        if dominated_until.is_some() && self.skips_rivals() && departure == self.nodes[from].arrival
        {
            return;
        }
        let safe_until = dominated_until.or_else(|| {
            let position = self.position(step, voxel, from);
            (is_tested || self.is_clear(candidate, step, position, arrival)).then(|| {
                let node = Node {
                    voxel,
                    is_centred: match step {
                        Step::Hover => self.nodes[from].is_centred,
                        _ => step != Step::ToPad,
                    },
                    arrival,
                    safe_until: arrival,
                    conflicts,
                    parent: from,
                    step,
                    departure,
                };
                self.expand(node, position)
            })
        });
        if let Some(until) = safe_until.filter(|_| !is_tested) {
            // The same step again, to reach the next safe flight interval there.
            self.postpone(from, step, until + TIME_MARGIN_S - duration_s);
        }
    }

    /// Whether a step meets nothing. If it does, its alternatives are queued.
    fn is_clear(&mut self, candidate: Candidate, step: Step, to: Point, arrival: SimTime) -> bool {
        let (drone, Candidate { from, departure, .. }) = (self.drone, candidate);
        let node = self.nodes[from];
        let (direction, count) = match step {
            Step::Move(direction, count) => (direction, i32::from(count)),
            _ => (Direction::STAY, 1),
        };
        // The first move was tested against obstacles when it was offered.
        if count > 1 && !drone.grid().is_clear(direction.step(node.voxel, 1), direction, count - 1)
        {
            return false;
        }
        let move_s = direction.length() * self.voxel_s;
        if let Some(open_at) =
            drone.closures.obstruction((node.voxel, direction, count), (departure, arrival), move_s)
        {
            self.postpone(from, step, open_at);
            return false;
        }
        let motion = Segment::between(self.position_of(from), to, departure, arrival);
        let Some(obstruction) =
            drone.traffic.obstruction(&motion, from == ROOT && self.start.is_parked)
        else {
            return true;
        };
        self.postpone(from, step, obstruction.clear_at);
        if let Some(added) = obstruction.conflicts {
            let conflicts = candidate.conflicts.saturating_add(added);
            let forced = Candidate { action: Action::Force(step), conflicts, ..candidate };
            self.enqueue(forced, direction.step(node.voxel, count), arrival);
        }
        false
    }

    #[inline]
    fn enqueue(&mut self, candidate: Candidate, voxel: Voxel, arrival: SimTime) {
        let h = self.distance_to_goal(voxel);
        let f = self.cost(self.goal.bound(arrival + h * self.voxel_s), candidate.conflicts);
        self.open.push(candidate, f + self.cruise.map_or(0.0, |cruise| cruise.surcharge(voxel)), h);
    }

    /// The cost, in voxels flown, of finishing at a time with some conflicts.
    #[inline]
    fn cost(&self, finish: SimTime, conflicts: u16) -> f64 {
        let penalty_s = if conflicts == 0 {
            0.0
        } else {
            f64::from(conflicts) * self.drone.traffic.softness.penalty_s
        };
        (finish - self.start.time + penalty_s) / self.voxel_s
    }

    /// Whether to drop a step to a voxel that another node has reached first, rather than queue it
    /// for that voxel's next interval. The winner queues its own, and strides are not complete anyway.
    fn skips_rivals(&self) -> bool {
        matches!(self.method.graph, Graph::Strides)
    }

    #[inline]
    fn dominated_until(
        &self,
        step: Step,
        voxel: Voxel,
        arrival: SimTime,
        conflicts: u16,
    ) -> Option<SimTime> {
        matches!(step, Step::Move(..))
            .then(|| self.nodes.dominated_until(voxel, arrival, conflicts, self.tolerance_s))?
    }
}
