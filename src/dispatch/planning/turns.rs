//! Plans the missions of each named drone in their turns, and keeps its queue in order.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::cause::Cause;
use super::publish::{keep_on_ground, publish_revisions};
use super::solve::{admit, solve};
use super::stands::park;
use crate::dispatch::MissionState;
use crate::dispatch::run::Run;
use crate::dispatch::state::order_with;
use crate::flight::Mission;

/// Plans missions together, but for a drone's second, which must wait for its first's plan.
pub(crate) fn admit_in_turn(run: &mut Run, missions: Vec<Arc<Mission>>, cause: Cause) {
    let (named, mut first_round): (Vec<_>, Vec<_>) =
        missions.into_iter().partition(|mission| mission.drone.is_some());
    let ids: BTreeSet<_> = named.iter().map(|mission| &mission.id).collect();
    let drones: BTreeSet<_> = named.iter().flat_map(|mission| &mission.drone).collect();
    let mut rounds: BTreeMap<usize, Vec<Arc<Mission>>> = BTreeMap::new();
    for drone in drones {
        hold_what_must_wait(run, drone);
        let free = run.queues().free_turns(drone);
        for (round, record) in free.filter(|record| ids.contains(&record.mission.id)).enumerate() {
            rounds.entry(round).or_default().push(record.mission.clone());
        }
        // The others of the round keep clear of it.
        park(run, drone);
    }
    rounds.entry(0).or_default().append(&mut first_round);
    for round in rounds.into_values().filter(|round| !round.is_empty()) {
        let mut round: Vec<_> =
            round.iter().map(|mission| run.queues().as_its_drone_can(mission)).collect();
        round.sort_by(|a, b| a.urgency_cmp(b));
        admit(run, round, cause);
    }
}

/// Moves the parked flights of each drone whose earlier flights have changed, and reserves the
/// places where it stays between them.
pub(crate) fn keep_queues(run: &mut Run) {
    while let Some(drone) = run.ledger.take_changed_queue() {
        hold_what_must_wait(run, &drone);
        let released = run.queues().to_release(&drone);
        admit_in_turn(run, released, Cause::Released);
        if !run.queues().is_in_order(&drone) {
            let queue = run.queues().queue_of(&drone);
            let refused = solve(run, |solver| solver.follow(&queue));
            let mut ids: Vec<_> = queue.turns.iter().map(|&(id, _)| id).collect();
            ids.sort_unstable();
            publish_revisions(run, Cause::Queue, &ids, refused);
        }
        run.ledger.note_queue_in_order(&drone);
        park(run, &drone);
    }
}

fn hold_what_must_wait(run: &mut Run, drone: &str) {
    for (id, why) in run.queues().to_hold(drone) {
        keep_on_ground(run, &id, Cause::Queue, (MissionState::Held, why));
    }
}

/// Puts a recorded mission that has not begun in its place in its drone's queue.
pub(crate) fn give_turn(run: &mut Run, mission: &Mission) {
    if let Some(drone) = &mission.drone {
        let order = order_with(mission, drone, run.queues());
        run.ledger.reorder(drone, order);
    }
}

/// Plans the missions that were waiting for a zone to lift.
pub(crate) fn release_held(run: &mut Run) {
    let held = run.ledger.held().filter(|record| !record.is_held_for("hold"));
    admit_in_turn(run, held.map(|record| record.mission.clone()).collect(), Cause::Released);
}
