//! A fleet that is being changed, with the moves that every part of the algorithm is made of.

use std::sync::Arc;

use rayon::prelude::*;

use super::Task;
use crate::flight::{Flight, Mission};
use crate::geometry::SimTime;
use crate::planner::drone::{Context, Legs};
use crate::planner::traffic::{Fleet, Reservations, Sky, Softness};
use crate::planner::trip::legs_under;
use crate::planner::{Effort, FlightId, Refusal};

/// How many neighbourhoods are replanned at once. It is a constant, so that the plan does not
/// depend on the number of threads.
pub(super) const NEIGHBOURHOODS_AT_ONCE: usize = 4;

/// New flights for some of a neighbourhood.
pub(super) type Proposal = Vec<(FlightId, Arc<Flight>)>;

/// Which members of a neighbourhood get a new flight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Replan {
    All,
    /// A flight that the ones before it leave alone is kept as it is.
    Colliding,
}

/// The fleet, what its flights are planned with, and what has come of that so far.
pub(in crate::planner) struct Workspace<'a> {
    pub context: Context<'a>,
    pub legs: Box<dyn Legs + Sync>,
    pub fleet: &'a mut Fleet,
    pub effort: Effort,
    /// The missions that are left without a flight.
    pub refused: Vec<(FlightId, Refusal)>,
}

impl<'a> Workspace<'a> {
    pub fn new(context: Context<'a>, fleet: &'a mut Fleet) -> Self {
        let legs = legs_under(context.rules);
        Self { context, legs, fleet, effort: Effort::default(), refused: Vec::new() }
    }

    /// Whether it is too late to keep a flight on the ground.
    pub fn is_airborne(&self, flight: &Flight) -> bool {
        !flight.is_parked_at(self.context.frozen_until)
    }

    /// Whether a flight is in the fleet, and goes on after the frozen part.
    pub fn can_change(&self, id: FlightId) -> bool {
        self.fleet.get(id).is_some_and(|flight| flight.trajectory.end() > self.context.frozen_until)
    }

    pub fn task_for(&self, id: FlightId, flight: Arc<Flight>) -> Task {
        let parked = Task::parked(id, &flight.mission, self.context.airspace.grid());
        Task { airborne: self.is_airborne(&flight).then_some(flight), ..parked }
    }

    /// The task of replanning a flight of the fleet, from the flight as it was published.
    pub fn task(&self, id: FlightId) -> Task {
        let flight = self.fleet.original(id).or(self.fleet.get(id));
        self.task_for(id, flight.expect("only flights of the fleet are replanned").clone())
    }

    /// Records that a task has no new flight.
    pub fn give_up(&mut self, task: &Task, refusal: Refusal) {
        match task.airborne {
            Some(_) => self.fleet.set(task.id, self.fleet.original(task.id).cloned()),
            None => self.refused.push((task.id, refusal)),
        }
    }

    pub fn forget_refusal(&mut self, id: FlightId) {
        self.refused.retain(|&(refused, _)| refused != id);
    }

    /// A new flight among all the others. Its frozen part may collide even with hard ones.
    pub fn plan(&mut self, task: &Task, softness: Softness) -> Result<Arc<Flight>, Refusal> {
        let hidden = [task.id];
        let sky = self.fleet.sky(&hidden);
        task.plan((self.context, &*self.legs), self.fleet, sky, softness, &mut self.effort)
    }

    /// A new flight that collides with none of the fleet's.
    pub fn clear_flight(&mut self, task: &Task) -> Option<Arc<Flight>> {
        let found = self.can_change(task.id).then(|| self.plan(task, Softness::HARD).ok());
        found?.filter(|flight| self.fleet.colliding(self.fleet.sky(&[task.id]), flight).is_empty())
    }

    /// Plans a parked flight again round all the others, or else takes it out of the fleet.
    pub fn replan_parked(&mut self, task: &Task) {
        let request = Mission { depart_at: SimTime::ZERO, ..Mission::clone(&task.mission) };
        let found = Refusal::screen(&request, self.context.airspace.grid())
            .and_then(|()| self.plan(task, Softness::HARD));
        self.fleet.set(task.id, found.clone().ok());
        self.refused.extend(found.err().map(|why| (task.id, why)));
    }

    /// Lines 11 to 18 for each group, in parallel and without touching the fleet.
    pub(super) fn propose(
        &mut self,
        groups: &[Vec<Task>],
        softness: Softness,
        which: Replan,
    ) -> Vec<Option<Proposal>> {
        let (context, legs, fleet) = (self.context, &*self.legs, &*self.fleet);
        let replan = |group: &[Task], effort: &mut Effort| {
            let mut hidden: Vec<_> = group.iter().map(|task| task.id).collect();
            let mut replanned = Reservations::new(context.airspace.grid(), context.rules);
            let mut proposal = Proposal::new();
            for (index, task) in group.iter().enumerate() {
                let sky = Sky { replanned: &replanned, ..fleet.sky(&hidden) };
                if which == Replan::Colliding
                    && fleet.colliding(sky, fleet.get(task.id)?).is_empty()
                {
                    hidden.retain(|&id| id != task.id);
                    continue;
                }
                let flight = task.plan((context, legs), fleet, sky, softness, effort).ok()?;
                if fleet.ends_worse(task.id, &flight) {
                    return None;
                }
                if index + 1 < group.len() {
                    replanned.insert(task.id, &flight, context.rules);
                }
                proposal.push((task.id, flight));
            }
            Some(proposal)
        };
        let (proposals, efforts): (Vec<_>, Vec<_>) = (groups.par_iter().with_max_len(1))
            .map(|group| {
                let mut effort = Effort { repairs: 1, ..Effort::default() };
                (replan(group, &mut effort), effort)
            })
            .unzip();
        self.effort += efforts.into_iter().sum();
        proposals
    }

    /// Puts flights in place of the fleet's, and returns those.
    pub(super) fn apply(&mut self, proposal: Proposal) -> Proposal {
        let swap = |(id, flight)| {
            let replaced = self.fleet.get(id).cloned();
            self.fleet.set(id, Some(flight));
            Some((id, replaced?))
        };
        proposal.into_iter().filter_map(swap).collect()
    }

    /// Applies a proposal unless one applied since it was made is now in its way.
    pub(super) fn apply_if_clear(&mut self, proposal: Proposal) -> bool {
        let replaced = self.apply(proposal);
        let is_clear = self.fleet.graph.pairs() == 0;
        if !is_clear {
            self.apply(replaced);
        }
        is_clear
    }
}
