//! What follows the repair: no conflict may be left, and no flight changed without need.

use std::collections::BTreeSet;

use super::workspace::Proposal;
use super::{Scope, Task, Urgency, Workspace};
use crate::planner::FlightId;
use crate::planner::drone::Tuning;

/// Ends every conflict that is left. A parked flight is planned again with all others as hard
/// obstacles, which delays it. An airborne one tries the same from where it is, and failing
/// that goes back to its original flight for good. The originals do not collide, so this ends.
pub(super) fn end_conflicts(work: &mut Workspace, scope: Scope) {
    let (mut grounded, mut reverted) = (Vec::new(), BTreeSet::new());
    while let Some(one) = { work.fleet.graph.colliding().next() } {
        let mut pair = [one, work.fleet.graph.neighbours(one)[0]].map(|id| scope.task(work, id));
        let class = |task: &Task| (task.airborne.is_none(), scope.is_bystander(task.id));
        pair.sort_by(|a, b| class(b).cmp(&class(a)).then(b.rank_cmp(a)));

        if let Some(parked) =
            pair.iter().find(|task| task.airborne.is_none() && scope.is_movable(work, task.id))
        {
            work.fleet.set(parked.id, None);
            grounded.push(parked.clone());
        } else if !dodge_either(
            work,
            scope,
            pair.iter().filter(|task| !reverted.contains(&task.id)),
        ) {
            let changed = pair.iter().find(|task| work.fleet.is_changed(task.id));
            let id = changed.expect("flights that have not changed do not collide").id;
            work.fleet.set(id, work.fleet.original(id).cloned());
            reverted.insert(id);
        }
    }
    grounded.sort_by(Task::rank_cmp);
    grounded.iter().for_each(|task| work.replan_parked(task));
}

/// Gives one of some flights a trajectory that collides with nothing, if there is one. It has a
/// worse ending only if nothing else will do.
fn dodge_either<'t>(
    work: &mut Workspace,
    scope: Scope,
    tasks: impl Iterator<Item = &'t Task>,
) -> bool {
    let mut chosen = None;
    for task in tasks.filter(|task| scope.includes(task.id)) {
        let Some(flight) = work.clear_flight(task) else { continue };
        if !work.fleet.ends_worse(task.id, &flight) {
            chosen = Some((task.id, flight));
            break;
        }
        if scope.urgency == Urgency::Pressing {
            chosen.get_or_insert((task.id, flight));
        }
    }
    chosen
        .map(|(id, flight)| work.fleet.set_with_collisions(id, Some(flight), Vec::new()))
        .is_some()
}

/// A drone that stays over another's pad costs that one a long wait. If a task has done that, and
/// can instead keep out of everyone's way, it does.
pub(super) fn spare_bystanders(work: &mut Workspace, task: &Task) {
    let changed = work.fleet.changed();
    let made: Proposal = changed.filter_map(|id| Some((id, work.fleet.get(id)?.clone()))).collect();
    let originals = made.iter().filter_map(|&(id, _)| Some((id, work.fleet.original(id)?.clone())));
    let originals: Proposal = originals.collect();
    let has_to_wait = made.iter().zip(&originals).any(|((id, new), (_, old))| {
        *id != task.id && new.trajectory.end() - old.trajectory.end() > Tuning::LONG_WAIT_S
    });
    if !has_to_wait {
        return;
    }
    work.apply(originals);
    let ending = made.iter().find(|(id, _)| *id == task.id).map(|(_, flight)| flight.ending);
    match work.clear_flight(task).filter(|flight| Some(flight.ending) == ending) {
        Some(flight) => work.fleet.set(task.id, Some(flight)),
        None => drop(work.apply(made)),
    }
}

/// Gives back its original to each flight that the repair changed needlessly.
pub(super) fn restore_bystanders(work: &mut Workspace, scope: Scope) {
    let mut changed: Vec<FlightId> =
        work.fleet.changed().filter(|&id| scope.is_bystander(id)).collect();
    loop {
        let count = changed.len();
        changed.retain(|&id| {
            let original = work.fleet.original(id).cloned();
            let fits = original.as_ref().is_some_and(|flight| {
                work.fleet.colliding(work.fleet.sky(&[id]), flight).is_empty()
            });
            if fits {
                work.fleet.set(id, original);
                work.forget_refusal(id);
            }
            !fits
        });
        if changed.len() == count {
            return;
        }
    }
}
