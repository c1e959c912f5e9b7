//! Safe interval path planning for one leg under CBS's constraints, on every voxel and all 26
//! moves. As in SFIPP-ST, a move is tested only when its turn comes, and queued again if blocked.

mod steps;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::constraints::Constraint;
use super::query::{Corner, Leg, Limits, Meter, Query, Stop};
use crate::airspace::Voxel;
use crate::airspace::moves::Direction;
use crate::geometry::{Point, SimTime};
use crate::planner::drone::Drone;

/// Costs are counted in these parts of a second, so that paths of one length tie despite rounding.
const QUANTA_PER_S: f64 = 1e6;
/// A search may queue this many steps for each node of its budget.
const STEPS_PER_NODE: usize = 16;
/// A weighted search doubles its weight's excess over 1 after this many steps, and whenever their
/// number has doubled again, so one that starts to flood turns greedy.
const PATIENCE: usize = 1024;
/// The approach to a pad is this many moves long, which is out of reach of a drone that dwells there.
const APPROACH: i32 = 7;
/// The clock is read after this many steps, which take about a millisecond.
const STEPS_PER_CHECK: usize = 4096;

/// A grid move, or with `STAY` the way between a voxel's centre and a pad that is off it.
#[derive(Clone, Copy)]
struct Step {
    from: u32,
    direction: Direction,
    departure: SimTime,
    /// Whether the leg ends with it. A drone may also fly through its pad, and come back later.
    is_last: bool,
}

#[derive(Clone, Copy)]
struct Node {
    voxel: Voxel,
    position: Point,
    arrival: SimTime,
    safe_until: SimTime,
    /// `None` at the start.
    step: Option<Step>,
    /// The node reached before it at the same voxel's centre.
    rival: Option<u32>,
}

struct Search<'a> {
    drone: &'a Drone<'a>,
    constraints: &'a [Constraint],
    query: Query<'a>,
    goal: Voxel,
    /// From the centre of the goal's voxel to the pad.
    last_step_s: f64,
    /// No leg ends before this.
    not_before: SimTime,
    /// No step leads further from the goal than this many moves.
    outermost_ring: i32,
    nodes: Vec<Node>,
    last_at: FxHashMap<Voxel, u32>,
    steps: Vec<Step>,
    /// The weighted f, then h, and the step's index.
    open: BinaryHeap<Reverse<(u64, u32, u32)>>,
}

/// Finds a leg.
///
/// While its pad is busy, every voxel within reach looks as good as the next, and an exact search
/// must visit them all before it accepts an arrival a moment after the pad comes free. So one that
/// starts to flood first works out that moment, from the approach alone.
pub(super) fn sipp(
    drone: &Drone,
    constraints: &[Constraint],
    query: Query,
    meter: &mut Meter,
) -> Result<Leg, Stop> {
    let search = |query, not_before| Search::new(drone, constraints, query, not_before);
    let (mut not_before, from) = (query.start.0, drone.grid().voxel_at(query.start.1));
    let is_exact = query.limits.weight == 1.0;
    if is_exact && query.retrace.is_none() && search(query, not_before).ring(from) > APPROACH {
        let brief = Query { limits: Limits { budget: PATIENCE, ..query.limits }, ..query };
        match search(brief, not_before).seed_start().finish(meter) {
            Err(Stop::OutOfBudget) => {}
            outcome => return outcome,
        }
        not_before = search(query, not_before).seed_approach(from).finish(meter)?.end();
    }
    search(query, not_before).seed_start().finish(meter)
}

impl<'a> Search<'a> {
    fn new(
        drone: &'a Drone,
        constraints: &'a [Constraint],
        query: Query<'a>,
        not_before: SimTime,
    ) -> Self {
        let goal = drone.grid().voxel_at(query.goal.pad);
        Self {
            drone,
            constraints,
            query,
            goal,
            last_step_s: (query.goal.pad - drone.grid().centre(goal)).norm() / drone.mission.speed,
            not_before,
            outermost_ring: i32::MAX,
            nodes: Vec::new(),
            last_at: FxHashMap::default(),
            steps: Vec::new(),
            open: BinaryHeap::new(),
        }
    }

    fn seed_start(mut self) -> Self {
        let (time, position) = self.query.start;
        let mut root = self.node(self.drone.grid().voxel_at(position), position, time, None);
        if self.query.is_parked {
            root.safe_until = SimTime::NEVER;
        }
        self.expand(root);
        self
    }

    /// Starts from every voxel of a box round the goal, as soon as a straight flight could be
    /// there and free to wait. No real leg ends before the quickest from these.
    fn seed_approach(mut self, from: Voxel) -> Self {
        self.outermost_ring = APPROACH - 1;
        let [low, high] = [-APPROACH, APPROACH].map(|by| self.goal.offset(by, by, by));
        let grid = self.drone.grid();
        for voxel in Voxel::in_box(low, high) {
            if self.ring(voxel) == APPROACH && grid.is_free(voxel) {
                let arrival =
                    self.query.start.0 + from.octile_distance(voxel) * self.drone.voxel_s();
                let (position, safe_until) = (grid.centre(voxel), SimTime::NEVER);
                self.expand(Node { voxel, position, arrival, safe_until, step: None, rival: None });
            }
        }
        self
    }

    /// How many moves a voxel is from the goal in an empty grid.
    fn ring(&self, v: Voxel) -> i32 {
        (v.x - self.goal.x).abs().max((v.y - self.goal.y).abs()).max((v.z - self.goal.z).abs())
    }

    fn finish(mut self, meter: &mut Meter) -> Result<Leg, Stop> {
        let found = self.run(meter);
        meter.effort.searches += 1;
        meter.effort.expansions += self.nodes.len() as u64;
        found
    }

    fn run(&mut self, meter: &mut Meter) -> Result<Leg, Stop> {
        let (budget, mut taken) = (self.query.limits.budget, 0_usize);
        while let Some(Reverse((.., index))) = self.open.pop() {
            if let Some(last) = self.take(self.steps[index as usize]) {
                return Ok(self.leg_to(last));
            }
            taken += 1;
            if taken >= PATIENCE && taken.is_power_of_two() {
                self.hasten();
            }
            if taken % STEPS_PER_CHECK == 0 {
                meter.check_time()?;
            }
            if self.nodes.len() > budget || self.steps.len() > STEPS_PER_NODE * budget {
                return Err(Stop::OutOfBudget);
            }
        }
        Err(Stop::NoFlight)
    }

    fn hasten(&mut self) {
        let added = self.query.limits.weight - 1.0;
        self.query.limits.weight += added;
        let reweighed = self.open.drain().map(|Reverse((key, h, index))| {
            let more = added * f64::from(f32::from_bits(h)) * QUANTA_PER_S;
            Reverse((key.saturating_add(more as u64), h, index))
        });
        self.open = reweighed.collect();
    }

    fn leg_to(&self, last: Node) -> Leg {
        let (mut corners, mut node) = (Vec::new(), &last);
        while let Some(Step { from, direction, departure, .. }) = node.step {
            let heading = Some(direction).filter(|&direction| direction != Direction::STAY);
            corners.push(Corner { t: node.arrival, position: node.position, heading });
            node = &self.nodes[from as usize];
            let is_first = node.step.is_none();
            if departure > node.arrival || is_first {
                corners.push(Corner { t: departure, position: node.position, heading: None });
            }
            if departure > node.arrival && is_first && !self.query.is_parked {
                corners.push(Corner { t: node.arrival, position: node.position, heading: None });
            }
        }
        corners.reverse();
        Leg { corners, safe_until: last.safe_until }
    }
}
