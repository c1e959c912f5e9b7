//! DTAPP-IICR, the paper's Algorithm 3: plan in order of urgency, then repair the conflicts.

mod batch;
mod fallback;
mod improve;
mod neighbourhood;
mod parked;
mod precedence;
mod prioritized;
mod queue;
mod repair;
mod reroute;
mod strays;
mod task;

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::planner::drone::{Context, Legs};
use crate::planner::traffic::{Fleet, Softness};
use crate::planner::{Effort, FlightId, Progress, Refusal};
pub(super) use batch::plan_by;
pub use batch::{Plan, plan};
pub(crate) use queue::{Queue, Whereabouts};
pub(crate) use strays::Stray;
pub(super) use task::Task;

use crate::flight::{Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::trip::legs_under;

/// Before take-off a conflict is worth this much delay: it is usually far cheaper for the other
/// flight to step aside than for this one to miss its turn at a pad.
const LOW_PENALTY_S: f64 = 10.0;
/// In a fleet that is flying, a conflict means a revision for a flight that had no need of one.
/// Only this much delay is worse. The repair uses it too, so that it converges.
pub(super) const HIGH_PENALTY_S: f64 = 60.0;
/// The repair stops after so many rounds in a row that do not help. A revision has few conflicts,
/// so more rounds would only repeat the same searches while drones wait.
const FRUITLESS_ROUNDS: usize = 8;
const FRUITLESS_ROUNDS_IN_FLIGHT: usize = 1;

/// One run of the algorithm on a fleet. When a public method returns, no two flights collide.
pub(crate) struct Solver<'a> {
    pub(super) context: Context<'a>,
    legs: Box<dyn Legs + Sync>,
    pub(super) fleet: &'a mut Fleet,
    pub(super) rng: ChaCha8Rng,
    /// Older flights stay as they are.
    pub(super) first_movable: FlightId,
    /// The flights that the caller asked to have replanned, as it gave them.
    pub(super) requested: Vec<Task>,
    /// The parked flights that are out of the fleet until their queues are followed.
    pub(super) lifted: BTreeMap<FlightId, Arc<Flight>>,
    pub(super) progress: Progress,
    observer: &'a mut (dyn FnMut(Progress) -> ControlFlow<()> + 'a),
    is_out_of_time: bool,
    /// Whether the change that is asked for is put off, sooner than cost a flight its ending.
    pub can_wait: bool,
    pub effort: Effort,
    /// The missions that are left without a flight.
    pub refused: Vec<(FlightId, Refusal)>,
}

impl<'a> Solver<'a> {
    pub fn new(
        context: Context<'a>,
        fleet: &'a mut Fleet,
        observer: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Self {
        Self {
            context,
            legs: legs_under(context.rules),
            fleet,
            rng: ChaCha8Rng::seed_from_u64(context.settings.seed),
            first_movable: 0,
            requested: Vec::new(),
            lifted: BTreeMap::new(),
            progress: Progress::default(),
            observer,
            is_out_of_time: false,
            can_wait: false,
            effort: Effort::default(),
            refused: Vec::new(),
        }
    }

    /// Plans missions that have passed [`Refusal::screen`], under ids above all in the fleet.
    /// Of the flights already there, only those that wait on the ground may be disturbed.
    pub fn admit(&mut self, missions: Vec<(FlightId, Arc<Mission>)>) {
        let grid = self.context.airspace.grid();
        let tasks = missions.into_iter().map(|(id, mission)| Task::parked(id, &mission, grid));
        let tasks = self.by_urgency(tasks.collect());
        self.admit_in_order(&tasks);
    }

    /// The same for one mission, in place of its parked flight. If it `may_be_late`, it is not
    /// refused for a deadline that that flight was missing already.
    pub fn admit_in_place_of(
        &mut self,
        old: FlightId,
        (id, mission): (FlightId, Arc<Mission>),
        may_be_late: bool,
    ) {
        let flight = self.fleet.get(old).cloned();
        if flight.as_ref().is_some_and(|flight| !flight.is_parked_at(self.context.frozen_until)) {
            return;
        }
        self.fleet.set(old, None);
        let is_late = may_be_late && flight.is_some_and(|flight| flight.is_late());
        let deliver_by = if is_late { SimTime::NEVER } else { mission.deliver_by };
        self.admit(vec![(id, Arc::new(Mission { deliver_by, ..Mission::clone(&mission) }))]);
        if let Some(flight) = self.fleet.get(id).filter(|_| is_late) {
            let mission =
                Mission { deliver_by: mission.deliver_by, ..Mission::clone(&flight.mission) };
            self.fleet.set(
                id,
                Some(Arc::new(Flight { mission: mission.into(), ..Flight::clone(flight) })),
            );
        }
    }

    /// The same for tasks that are in order of urgency.
    pub(super) fn admit_in_order(&mut self, tasks: &[Task]) {
        self.first_movable = tasks.iter().map(|task| task.id).min().unwrap_or(FlightId::MAX);
        self.plan_in_order(tasks, LOW_PENALTY_S);
        self.repair(FRUITLESS_ROUNDS);
        self.end_conflicts();
        tasks.iter().for_each(|task| self.claim_precedence(task));
    }

    /// Replans flights that cannot go on as they are, changing others only where that is needed.
    /// An airborne one for which nothing can be found is left as it was.
    pub fn revise(&mut self, flights: Vec<(FlightId, Arc<Flight>)>) {
        let tasks = flights.into_iter().map(|(id, flight)| self.task_for(id, flight)).collect();
        self.revise_tasks(tasks);
    }

    /// The same for one flight that has new orders. It takes up its delivery again if it `resumes`.
    pub fn redirect(&mut self, id: FlightId, flight: Arc<Flight>, resumes: bool) {
        self.can_wait = true;
        let task = Task { resumes, ..self.task_for(id, flight) };
        self.revise_tasks(vec![task.clone()]);
        self.spare_bystanders(&task);
    }

    fn revise_tasks(&mut self, tasks: Vec<Task>) {
        let tasks = self.by_urgency(tasks);
        tasks.iter().for_each(|task| self.fleet.set(task.id, None));
        self.requested = tasks.clone();
        self.plan_in_order(&tasks, HIGH_PENALTY_S);
        self.repair(FRUITLESS_ROUNDS_IN_FLIGHT);
        self.end_conflicts();
        self.restore_bystanders();
    }

    /// Lines 1 to 3: airborne flights first, then by urgency, with ties broken by the seed.
    pub(super) fn by_urgency(&mut self, mut tasks: Vec<Task>) -> Vec<Task> {
        tasks.shuffle(&mut self.rng);
        tasks.sort_by(Task::rank_cmp);
        tasks
    }

    pub(super) fn task_for(&self, id: FlightId, flight: Arc<Flight>) -> Task {
        let is_airborne = !flight.is_parked_at(self.context.frozen_until);
        let parked = Task::parked(id, &flight.mission, self.context.airspace.grid());
        Task { airborne: is_airborne.then_some(flight), ..parked }
    }

    /// The task of replanning a flight of the fleet.
    pub(super) fn task(&self, id: FlightId) -> Task {
        self.requested.iter().find(|task| task.id == id).cloned().unwrap_or_else(|| {
            let flight = self.fleet.original(id).or(self.fleet.get(id));
            self.task_for(id, flight.expect("only flights of the fleet are replanned").clone())
        })
    }

    pub(super) fn is_bystander(&self, id: FlightId) -> bool {
        self.requested.iter().all(|task| task.id != id)
    }

    pub(super) fn is_movable(&self, id: FlightId) -> bool {
        id >= self.first_movable
            && self
                .fleet
                .get(id)
                .is_some_and(|flight| flight.trajectory.end() > self.context.frozen_until)
    }

    pub(super) fn softness(&self, penalty_s: f64) -> Softness {
        Softness { first_soft: self.first_movable, penalty_s, spares_pads: true }
    }

    /// Reports progress, and tells whether to go on.
    pub(super) fn has_time(&mut self) -> bool {
        self.progress.colliding_pairs = self.fleet.graph.pairs();
        self.is_out_of_time = self.is_out_of_time || (self.observer)(self.progress).is_break();
        !self.is_out_of_time
    }

    /// Records that a task has no new flight.
    pub(super) fn give_up(&mut self, task: &Task, refusal: Refusal) {
        match task.airborne {
            Some(_) => self.fleet.set(task.id, self.fleet.original(task.id).cloned()),
            None => self.refused.push((task.id, refusal)),
        }
    }
}
