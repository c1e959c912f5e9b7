//! Keeps flights clear of named drones that are between their missions, and warns where it cannot.

use std::collections::{BTreeMap, BTreeSet};

use super::cause::Cause;
use super::publish::publish_revisions;
use super::resume::hasten;
use super::solve::solve;
use super::turns::{admit_in_turn, keep_queues};
use crate::dispatch::MissionState;
use crate::dispatch::run::Run;
use crate::dispatch::state::{Drone, is_another, stays_of};
use crate::flight::{Flight, Stand};
use crate::geometry::Point;
use crate::planner::FlightId;
use crate::verify::passage;

/// A flight that makes way may stay longer on its own pad, and so be in the way of another. That is
/// followed up this many times.
const ROUNDS: usize = 4;
/// A place that is given up with more than this many seconds left may have kept flights waiting.
const LONG_STAY_S: f64 = 15.0;

/// Reserves the places where a drone stays before, between and after its flights.
pub(crate) fn park(run: &mut Run, name: &str) {
    if run.rules.flyable.is_some() {
        place_by_first_mission(run, name);
        let stays = stays_of(name, run.queues());
        run.parking.set(name, stays, &mut run.fleet, run.clock.now());
    }
}

/// A drone that has never flown is where its first mission starts, unless that was refused.
fn place_by_first_mission(run: &mut Run, name: &str) {
    let known = run.drones.get(name);
    if known.is_some_and(|drone| drone.is_placed) || run.queues().awaits_its_place(name) {
        return;
    }
    let record = known.and_then(|drone| run.ledger.get(drone.mission.as_ref()?));
    if let Some(&(first, _)) = run.queues().turns_of(name).first() {
        let hub = run.grid().on_surface(first.mission.hub);
        let drone = Drone { is_placed: false, ..Drone::placed(hub, &first.mission, &run.rules) };
        run.drones.set(name, drone);
    } else if record.is_some_and(|record| record.status.state == MissionState::Rejected) {
        run.drones.forget(name);
    }
}

/// Takes flights out of the way of new stands, lets those go on that waited for old ones, and
/// warns of each that is still too close to one.
pub(crate) fn keep_clear_of_stands(run: &mut Run) {
    let (mut suspects, mut yielded) = (BTreeSet::new(), BTreeSet::new());
    let (mut hastened, mut has_retried) = (BTreeSet::new(), false);
    for round in 0..=ROUNDS {
        let added = run.parking.take_added(run.now(), &mut run.outbox);
        let stands = added.into_iter().map(|id| (id, &run.fleet.stands()[id]));
        let pairs = stands.flat_map(|(id, stand)| {
            run.fleet.passing(stand).into_iter().map(move |flight| (flight, id))
        });
        let pairs: Vec<_> = pairs.collect();
        suspects.extend(pairs.iter().map(|&(flight, _)| flight));
        if round == ROUNDS || (pairs.is_empty() && !run.parking.has_vacated()) {
            break;
        }
        avoid_stands(run, &pairs, &mut yielded);
        let vacated = run.parking.take_vacated();
        vacated.iter().for_each(|stand| release_from(run, stand, &mut hastened));
        if vacated.iter().any(Stand::is_lasting) && !std::mem::replace(&mut has_retried, true) {
            let blocked = run.ledger.blocked().map(|record| record.mission.clone()).collect();
            admit_in_turn(run, blocked, Cause::Released);
        }
        keep_queues(run);
    }
    run.parking.take_vacated();
    run.parking.warn_of_stands(suspects, (&run.fleet, &run.rules, run.now()), &mut run.outbox);
}

fn avoid_stands(run: &mut Run, pairs: &[(FlightId, FlightId)], yielded: &mut BTreeSet<FlightId>) {
    let stands: BTreeMap<_, _> =
        pairs.iter().map(|&(_, id)| (id, run.fleet.stands()[id].clone())).collect();
    let (rules, now) = (run.rules.clone(), run.now());
    let distance_m = |flight: &Flight, id: FlightId| {
        let stand = Some(&stands[&id]).filter(|stand| is_another(stand, flight))?;
        passage(flight, stand, &rules, now).map(|passage| passage.distance_m)
    };
    let is_real = |&&(id, stand): &&(FlightId, FlightId)| {
        run.fleet.get(id).is_some_and(|flight| distance_m(flight, stand).is_some())
    };
    let pairs: Vec<_> = pairs.iter().filter(is_real).copied().collect();
    if !pairs.is_empty() {
        let refused = solve(run, |solver| solver.avoid_stands(&pairs, yielded, distance_m));
        yielded.extend(publish_revisions(run, Cause::MakeWay, &[], refused).into_iter().flatten());
    }
}

/// Lets the flights go on that were waiting for a drone to leave a place. Each is `hastened` only
/// once for an input, or two that wait for each other would creep forward in turn.
fn release_from(run: &mut Run, stand: &Stand, hastened: &mut BTreeSet<FlightId>) {
    if stand.is_lasting() || stand.until - run.now() <= LONG_STAY_S {
        return;
    }
    let waiting = run.fleet.iter().filter(|(_, flight)| {
        let (mission, end) = (&flight.mission, flight.trajectory.end());
        let left_s = stand.until - mission.depart_at.max(run.now());
        let reach_m = stand.radius_m + run.rules.buffer + flight.tube(&run.rules).radius_m;
        let is_beside = |pad: &Point| (pad - stand.place).xy().norm() <= reach_m;
        (stand.until - end < 0.5 * left_s && left_s > 0.0 && flight.order.is_none())
            && is_another(stand, flight)
            && ([mission.hub, mission.destination].iter().any(is_beside)
                || flight.flowtime_s() > 2.0 * mission.lone_time_s(run.grid()) + left_s / 2.0)
    });
    let waiting: Vec<_> = waiting.map(|(id, _)| id).filter(|id| !hastened.contains(id)).collect();
    hastened.extend(hasten(run, &waiting));
}
