//! Lines 8 to 19 of Algorithm 3, the iterative conflict resolution.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::HIGH_PENALTY_S;
use super::{Solver, Task};
use crate::flight::Flight;
use crate::planner::traffic::{Reservations, Sky, Softness};
use crate::planner::{Effort, FlightId};

/// How many neighbourhoods are replanned at once. It is a constant, so that the plan does not
/// depend on the number of threads.
pub(super) const NEIGHBOURHOODS_AT_ONCE: usize = 4;

/// New flights for some of a neighbourhood.
pub(super) type Proposal = Vec<(FlightId, Arc<Flight>)>;

impl Solver<'_> {
    /// Replans neighbourhoods until no pair collides, time runs out, or it stops helping: when
    /// `most_fruitless` rounds in a row do not lower the colliding pairs.
    pub(super) fn repair(&mut self, most_fruitless: usize) {
        self.give_way_singly();
        let mut fruitless = 0;
        while self.fleet.graph.pairs() > 0 && fruitless < most_fruitless && self.has_time() {
            let before = self.fleet.graph.pairs();
            let mut seeds: Vec<_> =
                self.fleet.graph.colliding().filter(|&id| self.is_movable(id)).collect();
            let mut groups: Vec<Vec<Task>> = Vec::new();
            for &seed in seeds.partial_shuffle(&mut self.rng, NEIGHBOURHOODS_AT_ONCE).0.iter() {
                let members = self.conflict_neighbourhood(seed);
                if !groups.iter().flatten().any(|task| members.contains(&task.id)) {
                    groups.push(self.in_random_order(members));
                }
            }
            self.repair_groups(&groups);
            fruitless = if self.fleet.graph.pairs() < before { 0 } else { fruitless + 1 };
        }
    }

    /// Most conflicts need only one of the two to step aside: the one that was run into.
    fn give_way_singly(&mut self) {
        let mut tasks: Vec<_> = self
            .fleet
            .graph
            .colliding()
            .filter(|&id| self.is_movable(id))
            .map(|id| self.task(id))
            .collect();
        tasks.sort_by(|a, b| a.mission.depart_at.total_cmp(&b.mission.depart_at));
        tasks.sort_by_key(|task| {
            (!self.is_bystander(task.id), task.airborne.is_some(), task.mission.priority)
        });
        let mut waiting = tasks.into_iter().peekable();
        while waiting.peek().is_some() && self.has_time() {
            let mut groups: Vec<Vec<Task>> = Vec::new();
            while groups.len() < NEIGHBOURHOODS_AT_ONCE
                && let Some(task) = waiting.peek()
            {
                let others = self.fleet.graph.neighbours(task.id);
                if groups.iter().any(|group| others.contains(&group[0].id)) {
                    break;
                }
                groups.extend(waiting.next().filter(|_| !others.is_empty()).map(|task| vec![task]));
            }
            self.repair_groups(&groups);
        }
    }

    /// A random order, as in LNS2, within the classes that have the right of way.
    pub(super) fn in_random_order(&mut self, members: Vec<FlightId>) -> Vec<Task> {
        let mut tasks: Vec<_> = members.into_iter().map(|id| self.task(id)).collect();
        tasks.shuffle(&mut self.rng);
        tasks.sort_by_key(|task| {
            (task.airborne.is_none(), std::cmp::Reverse(task.mission.priority))
        });
        tasks
    }

    /// Keeps each group's repair only if the colliding pairs do not rise.
    fn repair_groups(&mut self, groups: &[Vec<Task>]) {
        for proposal in
            self.propose(groups, self.softness(HIGH_PENALTY_S), true).into_iter().flatten()
        {
            let before = self.fleet.graph.pairs();
            let replaced = self.apply(proposal);
            if self.fleet.graph.pairs() > before {
                self.apply(replaced);
            }
        }
    }

    /// Lines 11 to 18 for each group, in parallel and without touching the fleet. With
    /// `keep_clear`, a flight that the ones before it leave alone is not planned again.
    pub(super) fn propose(
        &mut self,
        groups: &[Vec<Task>],
        softness: Softness,
        keep_clear: bool,
    ) -> Vec<Option<Proposal>> {
        let (context, legs, fleet) = (self.context, &*self.legs, &*self.fleet);
        let replan = |group: &[Task], effort: &mut Effort| {
            let mut hidden: Vec<_> = group.iter().map(|task| task.id).collect();
            let mut replanned = Reservations::new(context.airspace.grid(), context.rules);
            let mut proposal = Proposal::new();
            for (index, task) in group.iter().enumerate() {
                let sky = Sky { replanned: &replanned, ..fleet.sky(&hidden) };
                if keep_clear && fleet.colliding(sky, fleet.get(task.id)?).is_empty() {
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
}
