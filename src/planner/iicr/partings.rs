//! What is asked of two drones whose tubes cannot be kept apart: how far, and for how long.

use std::sync::Arc;

use super::Workspace;
use crate::flight::{Flight, Parting};
use crate::geometry::{Segment, SimTime};
use crate::planner::FlightId;

/// They have this long, beyond the time that they need to stop, to be back in tubes that are apart.
pub(super) const PARTING_S: f64 = 1.0;
/// A revision leaves its old route about this long after the frozen part is over.
pub(super) const TURNING_S: f64 = 0.3;
/// Two that are too close already may come to this share of that distance as they part.
const CLOSER_SHARE: f64 = 0.9;

/// Puts a flight in the fleet without its partings, which rested on what is now out of date.
pub(super) fn set_afresh(work: &mut Workspace, id: FlightId, mut flight: Flight) {
    let apart_from = work.fleet.present();
    for Parting { number, .. } in current(work, id).partings.clone() {
        if let Some(other) = work.fleet.get(number) {
            let mut other = Flight { apart_from, ..Flight::clone(other) };
            other.partings.retain(|parting| parting.number != id);
            work.fleet.set(number, Some(Arc::new(other)));
        }
    }
    (flight.partings, flight.apart_from) = (Vec::new(), apart_from);
    work.fleet.set(id, Some(Arc::new(flight)));
}

pub(super) fn parted_by(work: &Workspace, pair: &[Arc<Flight>; 2]) -> SimTime {
    let braking_s = pair.each_ref().map(|flight| match work.context.rules.flyable {
        Some(_) => flight.mission.speed / flight.mission.max_accel,
        None => 2.0 * flight.mission.radius / flight.mission.speed,
    });
    work.context.frozen_until + braking_s[0].max(braking_s[1]) + PARTING_S
}

/// The distance between two centres that leaves a share of the gap between their spheres, or
/// less if they will be nearer than that before either can turn.
pub(super) fn distance_to_keep(work: &Workspace, pair: &[Arc<Flight>; 2], share: f64) -> f64 {
    let rules = work.context.rules;
    let spheres_m = pair[0].mission.radius + pair[1].mission.radius;
    let widths_m = pair.iter().map(|flight| {
        flight.tube(rules).radius_m + flight.guard.as_ref().map_or(0.0, |guard| guard.spare_m)
    });
    let gap_m = widths_m.sum::<f64>() + rules.buffer - spheres_m;
    let wanted_m = spheres_m + share * if share < 0.0 { spheres_m } else { gap_m };

    let (from, until) = (work.fleet.present(), work.context.frozen_until + TURNING_S);
    let [own, theirs] = pair.each_ref().map(|flight| {
        let paths = [&flight.trajectory].into_iter().chain(flight.guard.iter().map(|g| &g.path));
        let lines = paths.flat_map(|path| path.segments().take_while(|line| line.start <= until));
        let frozen =
            lines.filter_map(|line| Segment { end: line.end.min(until), ..line }.since(from));
        frozen.map(|line| line.flattened(rules.downwash())).collect::<Vec<_>>()
    });
    let distances = own.iter().flat_map(|a| theirs.iter().filter_map(|b| a.least_distance(b)));
    let nearest_m = distances.fold(f64::INFINITY, f64::min);
    if nearest_m > wanted_m { wanted_m } else { CLOSER_SHARE * nearest_m }
}

/// Asks no more of a pair than this, and tells whether that is less than before.
pub(super) fn part(
    work: &mut Workspace,
    pair: [FlightId; 2],
    until: SimTime,
    apart_m: f64,
) -> bool {
    let earlier = |[id, number]: [FlightId; 2]| {
        let flight = current(work, id);
        let parting = flight.partings.iter().find(|parting| parting.number == number);
        parting.map(|parting| (parting.until, parting.apart_m))
    };
    let sides = [pair, [pair[1], pair[0]]];
    let before = sides.map(earlier);
    let eased = |a: (SimTime, f64), b: &(SimTime, f64)| (a.0.max(b.0), a.1.min(b.1));
    let (until, apart_m) = before.iter().flatten().fold((until, apart_m), eased);
    for [id, number] in sides {
        let mut flight = Flight::clone(&current(work, id));
        flight.partings.retain(|parting| parting.number != number);
        let other = current(work, number).mission.id.clone();
        flight.partings.push(Parting { other, number, until, apart_m });
        flight.apart_from = work.fleet.present();
        work.fleet.set(id, Some(Arc::new(flight)));
    }
    before != [Some((until, apart_m)); 2]
}

pub(super) fn current(work: &Workspace, id: FlightId) -> Arc<Flight> {
    work.fleet.get(id).expect("no flight leaves the fleet here").clone()
}
