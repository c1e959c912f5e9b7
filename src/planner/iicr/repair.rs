//! Lines 8 to 19 of Algorithm 3, the iterative conflict resolution.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::neighbourhood::Neighbourhoods;
use super::workspace::{NEIGHBOURHOODS_AT_ONCE, Replan};
use super::{HIGH_PENALTY_S, Scope, Task, Watch, Workspace};
use crate::planner::FlightId;

/// The repair of one change's conflicts.
pub(super) struct Repair<'s, 'a> {
    pub work: &'s mut Workspace<'a>,
    pub scope: Scope<'s>,
    pub rng: &'s mut ChaCha8Rng,
}

impl Repair<'_, '_> {
    /// Replans neighbourhoods until no pair collides, time runs out, or it stops helping: when
    /// `most_fruitless` rounds in a row do not lower the colliding pairs.
    pub fn run(&mut self, watch: &mut Watch, most_fruitless: usize) {
        self.give_way_singly(watch);
        let mut fruitless = 0;
        while self.work.fleet.graph.pairs() > 0
            && fruitless < most_fruitless
            && watch.has_time(self.work.fleet)
        {
            let before = self.work.fleet.graph.pairs();
            let mut seeds: Vec<_> = self
                .work
                .fleet
                .graph
                .colliding()
                .filter(|&id| self.scope.is_movable(self.work, id))
                .collect();
            let mut groups: Vec<Vec<Task>> = Vec::new();
            for &seed in seeds.partial_shuffle(self.rng, NEIGHBOURHOODS_AT_ONCE).0.iter() {
                let members = Neighbourhoods { work: self.work, scope: self.scope, rng: self.rng }
                    .round_conflict(seed);
                if !groups.iter().flatten().any(|task| members.contains(&task.id)) {
                    groups.push(self.in_random_order(members));
                }
            }
            self.repair_groups(&groups);
            fruitless = if self.work.fleet.graph.pairs() < before { 0 } else { fruitless + 1 };
        }
    }

    /// Most conflicts need only one of the two to step aside: the one that was run into.
    fn give_way_singly(&mut self, watch: &mut Watch) {
        let mut tasks: Vec<_> = self
            .work
            .fleet
            .graph
            .colliding()
            .filter(|&id| self.scope.is_movable(self.work, id))
            .map(|id| self.scope.task(self.work, id))
            .collect();
        tasks.sort_by(|a, b| a.mission.depart_at.total_cmp(&b.mission.depart_at));
        tasks.sort_by_key(|task| {
            (!self.scope.is_bystander(task.id), task.airborne.is_some(), task.mission.priority)
        });
        let mut waiting = tasks.into_iter().peekable();
        while waiting.peek().is_some() && watch.has_time(self.work.fleet) {
            let mut groups: Vec<Vec<Task>> = Vec::new();
            while groups.len() < NEIGHBOURHOODS_AT_ONCE
                && let Some(task) = waiting.peek()
            {
                let others = self.work.fleet.graph.neighbours(task.id);
                if groups.iter().any(|group| others.contains(&group[0].id)) {
                    break;
                }
                groups.extend(waiting.next().filter(|_| !others.is_empty()).map(|task| vec![task]));
            }
            self.repair_groups(&groups);
        }
    }

    /// A random order, as in LNS2, within the classes that have the right of way.
    fn in_random_order(&mut self, members: Vec<FlightId>) -> Vec<Task> {
        let mut tasks: Vec<_> =
            members.into_iter().map(|id| self.scope.task(self.work, id)).collect();
        tasks.shuffle(self.rng);
        tasks.sort_by_key(|task| {
            (task.airborne.is_none(), std::cmp::Reverse(task.mission.priority))
        });
        tasks
    }

    /// Keeps each group's repair only if the colliding pairs do not rise.
    fn repair_groups(&mut self, groups: &[Vec<Task>]) {
        let softness = self.scope.softness(HIGH_PENALTY_S);
        for proposal in self.work.propose(groups, softness, Replan::Colliding).into_iter().flatten()
        {
            let before = self.work.fleet.graph.pairs();
            let replaced = self.work.apply(proposal);
            if self.work.fleet.graph.pairs() > before {
                self.work.apply(replaced);
            }
        }
    }
}
