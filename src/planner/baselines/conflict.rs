//! Finding a conflict between two flights, and splitting on it.
//!
//! CBS stays optimal only if no conflict-free plan breaks both constraints of a split. Each rule
//! here says why none does. A drone is several voxels across, so forbidding one move leaves a
//! great many others that collide alike; the rules forbid whole regions where they can.

use super::constraints::{Constraint, Span};
use crate::airspace::Grid;
use crate::flight::Flight;
use crate::geometry::{Segment, SimTime, contact, last_blocked_departure};
use crate::planner::TIME_MARGIN_S;
use crate::planner::traffic::DISTANCE_MARGIN_M;

/// Two drones that are at least this many voxels too close are split on a ball. A ball resolves
/// half of the overlap, so it would never finish with a shallow one.
const DEEP_VOXELS: f64 = 0.5;
/// A time worked out from a trajectory's corners differs from the search's by less than this.
const ROUNDING_S: f64 = 0.01 * TIME_MARGIN_S;

/// The middle of the first stretch of time in which two flights are too close.
pub(super) fn first_conflict(a: &Flight, b: &Flight, buffer_m: f64) -> Option<SimTime> {
    let reach_m = reach_m([a, b], buffer_m) - 0.5 * DISTANCE_MARGIN_M;
    let [mut ones, mut others] = [a, b].map(|flight| flight.trajectory.segments().peekable());
    let mut span: Option<Span> = None;
    while let (Some(one), Some(other)) = (ones.peek(), others.peek()) {
        match (span, contact(one, other, reach_m)) {
            (None, found) => span = found,
            (Some((from, until)), Some((next, last))) if next <= until + ROUNDING_S => {
                span = Some((from, last));
            }
            (Some(_), _) => break,
        }
        if one.end <= other.end {
            ones.next()
        } else {
            others.next()
        };
    }
    span.map(|(from, until)| from + 0.5 * (until - from))
}

/// A constraint for each of two flights that are too close at `t`.
pub(super) fn split(
    flights: [&Flight; 2],
    t: SimTime,
    buffer_m: f64,
    grid: &Grid,
) -> [Constraint; 2] {
    let reach_m = reach_m(flights, buffer_m);
    let steps = flights.map(|flight| step_at(flight, t, grid));
    let positions = steps.map(|step| step.at(t));
    let ball =
        |centre, radius_m, until| Constraint::KeepOut { centre, radius_m, during: (t, until) };
    let each = |first: usize, own, other| if first == 0 { [own, other] } else { [other, own] };

    // A dwell that begins between this one's start and `t` lasts from `t` to this one's end.
    for (index, flight) in flights.into_iter().enumerate() {
        let delivery = flight.trajectory.delivery_time();
        let leaves = delivery + flight.mission.stay_s();
        if delivery < t && t < leaves {
            let later = Constraint::Delivery((delivery - ROUNDING_S, t));
            return each(index, later, ball(flight.mission.destination, reach_m, leaves));
        }
    }
    // Two drones that are in one ball at one instant are no further apart than its diameter.
    if (positions[0] - positions[1]).norm() <= reach_m - DEEP_VOXELS * grid.voxel_size() {
        return [ball(nalgebra::center(&positions[0], &positions[1]), 0.5 * reach_m, t); 2];
    }
    // The same, with the whole reach given to the drone that passes one that hovers.
    if let Some(index) = steps.iter().position(|step| step.velocity.norm_squared() == 0.0) {
        let spot = positions[index];
        return each(index, ball(spot, 0.1 * DISTANCE_MARGIN_M, t), ball(spot, reach_m, t));
    }
    // Two moves collide for one unbroken range of the lag between their departures. Delaying each
    // by less than would clear the other keeps the lag in that range.
    [(0, 1), (1, 0)].map(|(own, other)| {
        let Segment { from, start, end, .. } = steps[own];
        let last = last_blocked_departure(&steps[own], &steps[other], reach_m).unwrap_or(start);
        let departures = (start - ROUNDING_S, last.max(start + ROUNDING_S));
        Constraint::Move { from, to: steps[own].at(end), departures }
    })
}

/// How far apart the searches keep two drones.
fn reach_m([a, b]: [&Flight; 2], buffer_m: f64) -> f64 {
    a.mission.radius + b.mission.radius + buffer_m + DISTANCE_MARGIN_M
}

/// The single move, or the wait, that a flight is making at `t`.
fn step_at(flight: &Flight, t: SimTime, grid: &Grid) -> Segment {
    let run = flight.trajectory.segments().take_while(|run| run.start <= t).last();
    let run = run.expect("a flight in conflict has taken off");
    let moves = ((run.velocity * run.duration_s()).amax() / grid.voxel_size()).round().max(1.0);
    let move_s = run.duration_s() / moves;
    let start = run.start + move_s * ((t - run.start) / move_s).floor().min(moves - 1.0);
    Segment { from: run.at(start), start, end: start + move_s, ..run }
}
