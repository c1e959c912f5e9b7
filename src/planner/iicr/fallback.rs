//! What follows the repair: no conflict may be left, and no flight changed without need.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::repair::Proposal;
use super::{Solver, Task};
use crate::flight::Flight;
use crate::planner::FlightId;
use crate::planner::drone::Tuning;
use crate::planner::traffic::Softness;

impl Solver<'_> {
    /// Ends every conflict that is left. A parked flight is planned again with all others as hard
    /// obstacles, which delays it. An airborne one tries the same from where it is, and failing
    /// that goes back to its original flight for good. The originals do not collide, so this ends.
    pub(super) fn end_conflicts(&mut self) {
        let (mut grounded, mut reverted) = (Vec::new(), BTreeSet::new());
        while let Some(one) = { self.fleet.graph.colliding().next() } {
            let mut pair = [one, self.fleet.graph.neighbours(one)[0]].map(|id| self.task(id));
            let class = |task: &Task| (task.airborne.is_none(), self.is_bystander(task.id));
            pair.sort_by(|a, b| class(b).cmp(&class(a)).then(b.rank_cmp(a)));

            if let Some(parked) =
                pair.iter().find(|task| task.airborne.is_none() && self.is_movable(task.id))
            {
                self.fleet.set(parked.id, None);
                grounded.push(parked.clone());
            } else if !self.dodge_either(pair.iter().filter(|task| !reverted.contains(&task.id))) {
                let changed = pair.iter().find(|task| self.fleet.is_changed(task.id));
                let id = changed.expect("flights that have not changed do not collide").id;
                self.fleet.set(id, self.fleet.original(id).cloned());
                reverted.insert(id);
            }
        }
        grounded.sort_by(Task::rank_cmp);
        grounded.iter().for_each(|task| self.replan_parked(task));
    }

    /// Gives one of some flights a trajectory that collides with nothing, if there is one. It has a
    /// worse ending only if nothing else will do.
    fn dodge_either<'t>(&mut self, tasks: impl Iterator<Item = &'t Task>) -> bool {
        let mut chosen = None;
        for task in tasks {
            let Some(flight) = self.clear_flight(task) else { continue };
            if !self.fleet.ends_worse(task.id, &flight) {
                chosen = Some((task.id, flight));
                break;
            }
            if !self.can_wait {
                chosen.get_or_insert((task.id, flight));
            }
        }
        chosen
            .map(|(id, flight)| self.fleet.set_with_collisions(id, Some(flight), Vec::new()))
            .is_some()
    }

    /// A new flight that collides with none of the fleet's.
    pub(super) fn clear_flight(&mut self, task: &Task) -> Option<Arc<Flight>> {
        let found = self.is_movable(task.id).then(|| self.flight_round_all(task));
        found?.filter(|flight| self.fleet.colliding(self.fleet.sky(&[task.id]), flight).is_empty())
    }

    /// A new flight, planned with all others as hard obstacles. Its frozen part may still collide.
    pub(super) fn flight_round_all(&mut self, task: &Task) -> Option<Arc<Flight>> {
        let hidden = [task.id];
        let (sky, effort) = (self.fleet.sky(&hidden), &mut self.effort);
        task.plan((self.context, &*self.legs), self.fleet, sky, Softness::HARD, effort).ok()
    }

    /// A drone that stays over another's pad costs that one a long wait. If a task has done that, and
    /// can instead keep out of everyone's way, it does.
    pub(super) fn spare_bystanders(&mut self, task: &Task) {
        let changed = self.fleet.changed().filter(|id| !self.lifted.contains_key(id));
        let made: Proposal =
            changed.filter_map(|id| Some((id, self.fleet.get(id)?.clone()))).collect();
        let originals =
            made.iter().filter_map(|&(id, _)| Some((id, self.fleet.original(id)?.clone())));
        let originals: Proposal = originals.collect();
        let has_to_wait = made.iter().zip(&originals).any(|((id, new), (_, old))| {
            *id != task.id && new.trajectory.end() - old.trajectory.end() > Tuning::LONG_WAIT_S
        });
        if !has_to_wait {
            return;
        }
        self.apply(originals);
        let ending = made.iter().find(|(id, _)| *id == task.id).map(|(_, flight)| flight.ending);
        match self.clear_flight(task).filter(|flight| Some(flight.ending) == ending) {
            Some(flight) => self.fleet.set(task.id, Some(flight)),
            None => drop(self.apply(made)),
        }
    }

    /// Gives back its original to each flight that the repair changed needlessly.
    pub(super) fn restore_bystanders(&mut self) {
        let mut changed: Vec<FlightId> =
            self.fleet.changed().filter(|&id| self.is_bystander(id)).collect();
        loop {
            let count = changed.len();
            changed.retain(|&id| {
                let original = self.fleet.original(id).cloned();
                let fits = original.as_ref().is_some_and(|flight| {
                    self.fleet.colliding(self.fleet.sky(&[id]), flight).is_empty()
                });
                if fits {
                    self.fleet.set(id, original);
                    self.refused.retain(|&(refused, _)| refused != id);
                }
                !fits
            });
            if changed.len() == count {
                return;
            }
        }
    }
}
