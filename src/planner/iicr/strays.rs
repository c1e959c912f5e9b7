//! Fits the fleet round drones that are not where they were planned to be. Where they are is a fact,
//! so it is reserved first, and whoever can then gives way.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::partings::{
    PARTING_S, TURNING_S, current, distance_to_keep, part, parted_by, set_afresh,
};
use super::{HIGH_PENALTY_S, Scope, Workspace};
use crate::flight::{Flight, Parting};
use crate::geometry::SimTime;
use crate::planner::FlightId;
use crate::planner::drone::Drone;
use crate::planner::traffic::Softness;

/// Two drones that cannot keep their tubes apart keep as much as they can of the gap that those
/// would leave between their spheres. These shares of it are tried in turn.
const GAP_SHARES: [f64; 9] = [1.0, 0.5, 0.25, 0.1, 0.0, -0.06, -0.12, -0.25, -0.5];
/// The most flights that step aside for one that is hemmed in.
const MOST_PUSHED: usize = 3;
/// A flight is cramped if it leaves obstacles less clearance than this share of its drift.
const CRAMPED_SHARE: f64 = 0.75;

/// What telemetry has shown of a flight.
#[derive(Clone)]
pub(crate) struct Stray {
    pub id: FlightId,
    /// The flight as it stands, with the air that its drone now needs.
    pub reserved: Flight,
    /// Ways to start it anew, the best first. Each goes as far as the frozen part, or further.
    pub restarts: Vec<Flight>,
}

/// Reserves or restarts some flights, and moves others out of their way. Pairs for which that
/// comes too late are given a [`Parting`].
pub(super) fn absorb(work: &mut Workspace, strays: &[Stray]) {
    let widens = |stray: &&Stray| stray.reserved.drift_m > current(work, stray.id).drift_m;
    let widened: Vec<_> = strays.iter().filter(widens).map(|stray| stray.id).collect();
    for Stray { id, reserved, .. } in strays {
        set_afresh(work, *id, reserved.clone());
    }
    for Stray { id, restarts, .. } in strays {
        if let Some(flight) = restarts.iter().find_map(|start| restarted(work, *id, start)) {
            set_afresh(work, *id, flight);
        }
    }
    let is_stray = |id: FlightId| strays.iter().any(|stray| stray.id == id);
    // Those that meet soon have until they could have stopped to get their tubes apart again.
    for (pair, (first, _)) in conflicts(work) {
        let flights = pair.map(|id| current(work, id));
        let until = parted_by(work, &flights);
        if first <= until && flights.iter().all(|flight| work.is_airborne(flight)) {
            part(work, pair, until, distance_to_keep(work, &flights, GAP_SHARES[0]));
        }
    }
    give_way(work, is_stray);
    // The rest ask for less and less, for as long as they may be near. What is left in the end
    // is announced, and tried again with the next report.
    for share in GAP_SHARES.map(Some).into_iter().chain([None]) {
        let mut is_eased = false;
        for (pair, (_, last)) in conflicts(work) {
            let flights = pair.map(|id| current(work, id));
            let guards = flights.iter().flat_map(|flight| &flight.guard);
            let last = guards.map(|guard| guard.path.end()).fold(last, SimTime::max);
            let slack_s = flights.iter().map(|flight| flight.tube(work.context.rules).slack_s);
            let until = parted_by(work, &flights).max(last + slack_s.sum::<f64>() + TURNING_S);
            let apart_m = share.map_or(0.0, |share| distance_to_keep(work, &flights, share));
            is_eased |= part(work, pair, until, apart_m);
        }
        if is_eased {
            give_way(work, is_stray);
        }
    }
    widened.into_iter().for_each(|id| leave_walls(work, id));
}

/// Plans a flight again if it passes obstacles too closely for its drift, and can do better.
fn leave_walls(work: &mut Workspace, id: FlightId) {
    let old = current(work, id);
    let clearance_m = |work: &Workspace, flight: &Flight| {
        let sky = work.fleet.sky(&[]);
        let drone = Drone::new(work.context, &flight.mission, sky, Softness::HARD);
        let since = work.context.frozen_until + PARTING_S;
        work.legs.least_extra_clearance_m(&drone.in_flight(flight), &flight.trajectory, since)
    };
    let before_m = clearance_m(work, &old);
    if before_m < CRAMPED_SHARE * old.drift_m
        && let Some(new) = work.clear_flight(&work.task_for(id, old.clone()))
        && !work.fleet.ends_worse(id, &new)
        && clearance_m(work, &new) > before_m + (1.0 - CRAMPED_SHARE) * old.drift_m
    {
        work.fleet.set_with_collisions(id, Some(new), Vec::new());
    }
}

/// Each pair that collides, with the first and the last time at which it does.
fn conflicts(work: &Workspace) -> Vec<([FlightId; 2], (SimTime, SimTime))> {
    let of = |id| {
        let spans = work.fleet.conflicts(work.fleet.sky(&[id]), &current(work, id));
        spans
            .into_iter()
            .filter(move |&(other, _)| id < other)
            .map(move |(other, span)| ([id, other], span))
    };
    work.fleet.graph.colliding().flat_map(of).collect()
}

/// The rest of a flight from a new start. It keeps what distance it can from those that it is
/// about to meet, and its whole tube clear of all others.
fn restarted(work: &mut Workspace, id: FlightId, start: &Flight) -> Option<Flight> {
    let guard = &start.guard;
    let start = Arc::new(Flight { partings: Vec::new(), guard: None, ..start.clone() });
    let near = work.fleet.conflicts(work.fleet.sky(&[id]), &start);
    let shares = GAP_SHARES.map(Some).into_iter().chain([None]);
    shares.take(if near.is_empty() { 1 } else { usize::MAX }).find_map(|share| {
        let partings = near.iter().map(|(&number, &(_, last))| {
            let pair = [start.clone(), current(work, number)];
            let (other, until) = (pair[1].mission.id.clone(), parted_by(work, &pair));
            match share {
                Some(share) => {
                    Parting { other, number, until, apart_m: distance_to_keep(work, &pair, share) }
                }
                None => Parting { other, number, until: until.max(last), apart_m: 0.0 },
            }
        });
        let flight = Flight { partings: partings.collect(), ..Flight::clone(&start) };
        let found = work.plan(&work.task_for(id, Arc::new(flight)), Softness::HARD).ok()?;
        Some(Flight { guard: guard.clone(), ..Flight::clone(&found) })
    })
}

/// Takes each flight that collides round all the others, if it can still end as it would have.
fn give_way(work: &mut Workspace, is_stray: impl Fn(FlightId) -> bool) {
    let mut tried = BTreeSet::new();
    loop {
        let rank = |&id: &FlightId| {
            let (flight, conflicts) = (current(work, id), work.fleet.graph.neighbours(id).len());
            (
                work.is_airborne(&flight),
                is_stray(id),
                flight.mission.priority,
                usize::MAX - conflicts,
            )
        };
        let untried = work.fleet.graph.colliding().filter(|id| !tried.contains(id));
        let Some(id) = untried.min_by_key(rank) else { return };
        tried.insert(id);
        if !step_aside(work, id) {
            push_aside(work, id);
        }
    }
}

fn step_aside(work: &mut Workspace, id: FlightId) -> bool {
    let new = work.clear_flight(&work.task_for(id, current(work, id)));
    let new = new.filter(|new| !work.fleet.ends_worse(id, new));
    new.map(|new| work.fleet.set_with_collisions(id, Some(new), Vec::new())).is_some()
}

/// Takes a flight that is hemmed in through the paths of a few others, if they can step aside.
fn push_aside(work: &mut Workspace, id: FlightId) {
    let (old, hidden) = (current(work, id), [id]);
    let new = work.plan(&work.task_for(id, old.clone()), Scope::FLEET.softness(HIGH_PENALTY_S));
    let Some(new) = new.ok().filter(|new| !work.fleet.ends_worse(id, new)) else { return };
    let sky = work.fleet.sky(&hidden);
    let (before, pushed) = (work.fleet.colliding(sky, &old), work.fleet.colliding(sky, &new));
    if pushed.len() > MOST_PUSHED || pushed.iter().any(|other| before.contains(other)) {
        return;
    }
    let originals: Vec<_> = pushed.iter().map(|&other| (other, current(work, other))).collect();
    work.fleet.set(id, Some(new));
    if !pushed.into_iter().all(|other| step_aside(work, other)) {
        for (id, flight) in originals.into_iter().chain([(id, old)]) {
            work.fleet.set(id, Some(flight));
        }
    }
}
