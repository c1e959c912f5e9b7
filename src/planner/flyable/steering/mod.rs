//! Flies a guide through traffic: a best-first search over manoeuvres, with the lazy tests, soft
//! conflicts and deferred alternatives of SFIPP-ST.

mod offers;
mod ranking;
mod trial;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::guide::Guide;
use super::manoeuvre::{Manoeuvre, State};
use crate::geometry::{SimTime, Vector};
use crate::planner::Effort;
use crate::planner::drone::{Body, Drone, Failure, Leg, Start, Windows};
use crate::planner::traffic::Reserved;

/// A drone that is slower than this to reach its speed does so in several manoeuvres.
const LONGEST_TURN_S: f64 = 8.0;
/// A manoeuvre counts once more against the budget for each this many lines.
const LINES_PER_TEST: usize = 32;

/// A state, and how it is reached from its parent.
#[derive(Clone, Copy)]
struct Node {
    state: State,
    /// The corner of the guide that it is heading for.
    next: usize,
    /// Whether it is at rest on the corner before that.
    is_on_corner: bool,
    conflicts: u16,
    surcharge_s: f64,
    parent: usize,
    /// Only a hop leaves later than its parent arrives.
    departure: SimTime,
    manoeuvre: Manoeuvre,
    is_hop: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Action {
    Finish,
    /// Go on from a node whose manoeuvre has been tested.
    Expand,
    Test,
    /// Offer the dodges.
    Widen,
}

/// How to search.
#[derive(Clone, Copy)]
pub(super) struct Method {
    /// Stop at every corner and choose only when to leave it, which always fits.
    pub hops_only: bool,
    /// The weight, less 1, of the time still to go.
    pub haste: f64,
    /// A drone that has yet to brake is taken to arrive this much later than it could, so that it
    /// does not chase a window that it will miss.
    pub doubt_s: f64,
    /// The most manoeuvres tested.
    pub budget: u64,
}

pub(super) struct Steering<'a> {
    pub drone: &'a Drone<'a>,
    pub body: &'a Body<'a>,
    pub guide: &'a Guide,
    pub start: Start,
    /// When the end of the guide can be used.
    pub windows: Option<&'a Windows>,
}

struct Search<'a> {
    task: &'a Steering<'a>,
    method: Method,
    /// The length of a steering manoeuvre: enough to get round another drone.
    step_s: f64,
    nodes: Vec<Node>,
    open: BinaryHeap<Reverse<(i64, Action, usize)>>,
    seen: FxHashSet<[i32; 9]>,
    /// Room for the lines of one manoeuvre, and for the traffic near it.
    corners: Vec<(State, bool)>,
    met: Vec<Reserved>,
}

impl Steering<'_> {
    pub fn search(&self, method: Method, effort: &mut Effort) -> Result<Leg, Failure> {
        let (Start { position, time, velocity, .. }, mission) = (self.start, self.body.mission);
        let state = State { t: time, position, velocity };
        let is_at_rest = velocity == Vector::zeros();
        // One that is moving, and may only hop or has nowhere else to go, first stops where it is.
        let next = usize::from(
            is_at_rest
                || (!method.hops_only && self.guide.corners.get(1).is_some_and(|c| !c.is_upright)),
        );
        let manoeuvre = Manoeuvre::steer(self.body, velocity, velocity, 0.0);
        let root = Node {
            state,
            next,
            is_on_corner: is_at_rest,
            conflicts: 0,
            surcharge_s: 0.0,
            parent: 0,
            departure: time,
            manoeuvre,
            is_hop: false,
        };
        let step_s = (2.5 * self.drone.traffic.clearance / mission.speed)
            .max((mission.speed / mission.max_accel).min(LONGEST_TURN_S))
            .max(1.0);
        let mut search = Search {
            task: self,
            method,
            step_s,
            nodes: vec![root],
            open: BinaryHeap::new(),
            seen: FxHashSet::default(),
            corners: Vec::new(),
            met: Vec::new(),
        };
        search.expand(0);

        effort.searches += 1;
        let last_test = effort.expansions + method.budget;
        while let Some(Reverse((_, action, id))) = search.open.pop() {
            match action {
                Action::Finish => return Ok(search.leg_to(id)),
                Action::Expand => search.expand(id),
                Action::Widen => search.offer_dodges(id),
                Action::Test if effort.expansions >= last_test => return Err(Failure::OutOfBudget),
                Action::Test => {
                    search.corners.clear();
                    search.test(id);
                    effort.expansions += 1 + (search.corners.len() / LINES_PER_TEST) as u64;
                }
            }
        }
        Err(Failure::Exhausted)
    }
}

impl Search<'_> {
    fn expand(&mut self, id: usize) {
        let (node, corners, body) = (self.nodes[id], &self.task.guide.corners, self.task.body);
        let Some(corner) = corners.get(node.next) else {
            if let Some(added) =
                self.task.windows.map_or(Some(0), |windows| windows.conflicts(node.state.t))
            {
                self.nodes[id].conflicts = node.conflicts.saturating_add(added);
                self.push(id, Action::Finish, node.state.t);
            }
            return;
        };
        let line = corner.point - node.state.position;
        let near_m =
            body.braking(body.top_velocity(line)).norm() + body.mission.speed * self.step_s;
        let is_near = line.norm() <= near_m;
        if node.is_on_corner && (self.method.hops_only || corner.is_upright || is_near) {
            self.offer_hop(id, node.state.t);
        } else if !node.is_on_corner && (self.method.hops_only || (corner.is_stop && is_near)) {
            self.offer_stop(id);
        }
        if self.method.hops_only || (node.is_on_corner && corner.is_upright) {
            return;
        }
        if !(corner.is_stop && is_near) {
            let (_, _, pace) = self.outlook(&node);
            self.offer_steer(id, body.top_velocity(line) * pace, 0.0);
        }
        self.enqueue(id, Action::Widen, 0.0);
    }

    /// Nodes in one cell are so alike that one of them will do.
    fn cell(&self, node: &Node) -> [i32; 9] {
        let (start, speed) = (self.task.start, self.task.body.mission.speed);
        let size_m = 0.3 * speed * self.step_s;
        let [x, y, z] = <[f64; 3]>::from((node.state.position - start.position) / size_m)
            .map(|c| (c + 1e6) as i32);
        let [u, v, w] =
            <[f64; 3]>::from(node.state.velocity / (0.5 * speed)).map(|c| (c + 8.5) as i32);
        let t =
            (node.state.t - start.time) / if node.is_on_corner { 0.25 } else { 0.5 * self.step_s };
        [
            x,
            y,
            z,
            u,
            v,
            w,
            t as i32,
            2 * node.next as i32 + i32::from(node.is_on_corner),
            node.conflicts.into(),
        ]
    }

    /// Fills `corners` with the way to a node, and returns where that starts.
    fn sample(&mut self, id: usize) -> State {
        let (node, parent) = (&self.nodes[id], self.nodes[self.nodes[id].parent].state);
        let leaving = State { t: node.departure, ..parent };
        let is_on_ground = node.parent == 0 && self.task.start.is_parked;
        self.corners.clear();
        if leaving.t > parent.t && !is_on_ground {
            self.corners.push((leaving, true));
        }
        node.manoeuvre.sample(&leaving, &mut self.corners);
        if is_on_ground { leaving } else { parent }
    }

    fn leg_to(&mut self, last: usize) -> Leg {
        let mut path: Vec<_> = std::iter::successors(Some(last), |&id| Some(self.nodes[id].parent))
            .take_while(|&id| id != 0)
            .collect();
        path.reverse();
        let first = path.first().map_or(self.nodes[0].state, |&id| self.sample(id));
        let (mut corners, mut was_steady) = (vec![(first.t, first.position)], false);
        for id in path {
            self.sample(id);
            for &(state, is_steady) in &self.corners {
                if is_steady && was_steady {
                    corners.pop();
                }
                corners.push((state.t, state.position));
                was_steady = is_steady;
            }
        }
        Leg { corners }
    }
}
