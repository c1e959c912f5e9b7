//! DTAPP-IICR, the paper's Algorithm 3: plan in order of urgency, then repair the conflicts.
//!
//! [`Solver`] only puts the steps in order. Each step is in a file of its own, and is handed what it
//! needs: the [`Workspace`], and perhaps a [`Scope`], the [`Watch`] or the random numbers.

mod batch;
mod fallback;
mod improve;
mod neighbourhood;
mod parked;
mod partings;
mod precedence;
mod prioritized;
mod queue;
mod repair;
mod reroute;
mod scope;
mod strays;
mod task;
mod watch;
mod workspace;

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

pub(super) use batch::plan_by;
pub use batch::{Plan, plan};
pub(super) use prioritized::plan_in_order;
use queue::Lifted;
pub(crate) use queue::{Queue, Whereabouts};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use repair::Repair;
use scope::Scope;
pub(crate) use scope::Urgency;
pub(crate) use strays::Stray;
pub(super) use task::Task;
use watch::Watch;
use workspace::Workspace;

use crate::flight::{Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::drone::Context;
use crate::planner::traffic::Fleet;
use crate::planner::{FlightId, Progress, Refusal};

/// Before take-off a conflict is worth this much delay: it is usually far cheaper for the other
/// flight to step aside than for this one to miss its turn at a pad.
const LOW_PENALTY_S: f64 = 10.0;
/// In a fleet that is flying, a conflict means a revision for a flight that had no need of one.
/// Only this much delay is worse. The repair uses it too, so that it converges.
const HIGH_PENALTY_S: f64 = 60.0;
/// The repair stops after so many rounds in a row that do not help. A revision has few conflicts,
/// so more rounds would only repeat the same searches while drones wait.
const FRUITLESS_ROUNDS: usize = 8;
const FRUITLESS_ROUNDS_IN_FLIGHT: usize = 1;

/// One run of the algorithm on a fleet. When a public method returns, no two flights collide.
pub(crate) struct Solver<'a> {
    pub(super) work: Workspace<'a>,
    pub(super) watch: Watch<'a>,
    rng: ChaCha8Rng,
}

impl<'a> Solver<'a> {
    pub fn new(
        context: Context<'a>,
        fleet: &'a mut Fleet,
        observer: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Self {
        Self {
            work: Workspace::new(context, fleet),
            watch: Watch::new(observer),
            rng: ChaCha8Rng::seed_from_u64(context.settings.seed),
        }
    }

    /// The missions that are left without a flight.
    pub fn into_refused(self) -> Vec<(FlightId, Refusal)> {
        self.work.refused
    }

    /// Plans missions that have passed [`Refusal::screen`], under ids above all in the fleet.
    /// Of the flights already there, only those that wait on the ground may be disturbed.
    pub fn admit(&mut self, missions: Vec<(FlightId, Arc<Mission>)>) {
        let grid = self.work.context.airspace.grid();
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
        let flight = self.work.fleet.get(old).cloned();
        if flight.as_ref().is_some_and(|flight| self.work.is_airborne(flight)) {
            return;
        }
        self.work.fleet.set(old, None);
        let is_late = may_be_late && flight.is_some_and(|flight| flight.is_late());
        let deliver_by = if is_late { SimTime::NEVER } else { mission.deliver_by };
        self.admit(vec![(id, Arc::new(Mission { deliver_by, ..Mission::clone(&mission) }))]);
        if let Some(flight) = self.work.fleet.get(id).filter(|_| is_late) {
            let mission =
                Mission { deliver_by: mission.deliver_by, ..Mission::clone(&flight.mission) };
            let flight = Flight { mission: mission.into(), ..Flight::clone(flight) };
            self.work.fleet.set(id, Some(Arc::new(flight)));
        }
    }

    /// The same for tasks that are in order of urgency.
    fn admit_in_order(&mut self, tasks: &[Task]) {
        let scope = Scope::admitting(tasks);
        self.plan_and_repair(tasks, scope, LOW_PENALTY_S, FRUITLESS_ROUNDS);
        tasks.iter().for_each(|task| precedence::claim(&mut self.work, scope, task));
    }

    /// Replans flights that cannot go on as they are, changing others only where that is needed.
    /// An airborne one for which nothing can be found is left as it was.
    pub fn revise(&mut self, flights: Vec<(FlightId, Arc<Flight>)>, urgency: Urgency) {
        let tasks = flights.into_iter().map(|(id, flight)| self.work.task_for(id, flight));
        self.revise_tasks(tasks.collect(), urgency);
    }

    /// The same for one flight that has new orders. It takes up its delivery again if it `resumes`.
    pub fn redirect(&mut self, id: FlightId, flight: Arc<Flight>, resumes: bool) {
        let task = Task { resumes, ..self.work.task_for(id, flight) };
        self.revise_tasks(vec![task.clone()], Urgency::CanWait);
        fallback::spare_bystanders(&mut self.work, &task);
    }

    fn revise_tasks(&mut self, tasks: Vec<Task>, urgency: Urgency) {
        let tasks = self.by_urgency(tasks);
        tasks.iter().for_each(|task| self.work.fleet.set(task.id, None));
        let scope = Scope::revising(&tasks, urgency);
        self.plan_and_repair(&tasks, scope, HIGH_PENALTY_S, FRUITLESS_ROUNDS_IN_FLIGHT);
        fallback::restore_bystanders(&mut self.work, scope);
    }

    /// Does a job on some `subjects`, and then moves the later flights of their drones after them.
    pub fn in_turn(&mut self, queues: &[Queue], subjects: &[FlightId], job: impl Fn(&mut Self)) {
        let mut lifted = Lifted::default();
        queues.iter().for_each(|queue| lifted.lift_behind(&mut self.work, queue, subjects));
        job(self);
        queues.iter().for_each(|queue| lifted.follow(&mut self.work, queue));
    }

    /// Plans again each parked flight of a queue that no longer fits behind the one before it.
    pub fn follow(&mut self, queue: &Queue) {
        Lifted::default().follow(&mut self.work, queue);
    }

    /// Plans each flight again round all the others, and keeps the result if `gains(old, new)`.
    pub fn reroute_where(&mut self, ids: &[FlightId], gains: impl Fn(&Flight, &Flight) -> bool) {
        let tasks = ids.iter().map(|&id| self.work.task(id)).collect();
        reroute::reroute(&mut self.work, tasks, gains);
    }

    /// Gives a better ending, if there is one, to flights that go home early or are diverted. Each
    /// comes with whether its delivery is still wanted.
    pub fn resume(&mut self, flights: &[(FlightId, bool)]) {
        let task = |&(id, resumes): &(FlightId, bool)| Task { resumes, ..self.work.task(id) };
        let tasks = flights.iter().map(task).collect();
        reroute::reroute(&mut self.work, tasks, |old, new| new.ending.beats(old.ending));
    }

    /// See [`strays::absorb`].
    pub fn absorb(&mut self, strays: &[Stray]) {
        strays::absorb(&mut self.work, strays);
    }

    /// See [`parked::avoid_stands`].
    pub fn avoid_stands(
        &mut self,
        pairs: &[(FlightId, FlightId)],
        yielded: &BTreeSet<FlightId>,
        distance_m: impl Fn(&Flight, FlightId) -> Option<f64>,
    ) {
        parked::avoid_stands(&mut self.work, pairs, yielded, distance_m);
    }

    /// Lines 1 to 3: airborne flights first, then by urgency, with ties broken by the seed.
    fn by_urgency(&mut self, mut tasks: Vec<Task>) -> Vec<Task> {
        tasks.shuffle(&mut self.rng);
        tasks.sort_by(Task::rank_cmp);
        tasks
    }

    /// Lines 4 to 19, and an end to the conflicts that they leave.
    fn plan_and_repair(&mut self, tasks: &[Task], scope: Scope, penalty_s: f64, rounds: usize) {
        let Self { work, watch, rng } = self;
        plan_in_order(work, watch, tasks, scope.softness(penalty_s));
        Repair { work, scope, rng }.run(watch, rounds);
        fallback::end_conflicts(work, scope);
    }
}
