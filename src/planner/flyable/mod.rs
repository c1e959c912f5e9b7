//! Legs under the flyable rules. SFIPP-ST finds the way past obstacles and zones, which is pulled
//! straight into a guide; a second search then flies the guide through traffic.

mod body;
mod cut;
mod guide;
mod halt;
mod manoeuvre;
mod probe;
mod room;
mod squeeze;
mod steering;
mod way;

pub(super) use body::Body;
use guide::Guide;
use halt::halts;
use steering::{Method, Steering};
pub(super) use way::check_clearance;
use way::{lone_path, stopping_point, way_out};

use super::Effort;
use super::leg::grid_leg;
use super::pilot::Pilot;
use super::sfipp::{Failure, Goal, Leg, Start, coincide};
use super::windows::Windows;
use crate::geometry::{Point, Vector};

/// The searches for one guide, each more cautious and more hasty than the one before.
const LADDER: [Method; 4] = [
    Method { hops_only: false, haste: 0.5, doubt_s: 1.2, budget: 300 },
    Method { hops_only: false, haste: 1.5, doubt_s: 2.5, budget: 800 },
    Method { hops_only: false, haste: 5.0, doubt_s: 6.0, budget: 2_000 },
    Method { hops_only: true, haste: 0.3, doubt_s: 0.0, budget: 4_000 },
];

/// Where leaving later cannot help, each of the last two is followed by a greedy search.
const LONG_LADDER: [Method; 6] = [
    LADDER[0],
    LADDER[1],
    LADDER[2],
    Method { haste: 60.0, ..LADDER[2] },
    LADDER[3],
    Method { haste: 60.0, ..LADDER[3] },
];
/// How many places to stop at are tried.
const HALTS: usize = 3;

/// Finds a leg that ends at rest. A drone that cannot turn onto any guide stops first.
pub(super) fn flyable_leg(
    pilot: &Pilot,
    body: &Body,
    start: Start,
    goal: Goal,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    match guided_leg(pilot, body, start, goal, effort) {
        Err(Failure::Exhausted) if start.velocity != Vector::zeros() => {}
        settled => return settled,
    }
    for mut leg in halts(pilot, body, start).into_iter().take(HALTS) {
        if let Ok(rest) = guided_leg(pilot, body, leg.end(), goal, effort) {
            leg.corners.extend(&rest.corners[1..]);
            return Ok(leg);
        }
    }
    Err(Failure::Exhausted)
}

fn guided_leg(
    pilot: &Pilot,
    body: &Body,
    start: Start,
    goal: Goal,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    match goal {
        Goal::Pad { point, windows, .. } => to_pad(pilot, body, start, point, windows, effort),
        Goal::Surface => {
            // The spot is sought as by a point, since the sphere will not fit there.
            let point = Pilot { body: None, ..pilot.alone() };
            let spot = grid_leg(&point, stopping_point(body, start), goal, effort)?.end().position;
            let pilot = pilot.with_footing(spot);
            let windows = Windows::arrivals(&pilot, start.position, spot, 0.0, start.time);
            to_pad(&pilot, pilot.body.as_ref().unwrap_or(body), start, spot, &windows, effort)
        }
        Goal::Outside(_) | Goal::OpenAir => {
            let path = way_out(pilot, body, start, goal, effort)?;
            let guide = Guide::new(pilot, body, start.position, &path, path[path.len() - 1].1);
            fly(&Steering { pilot, body, guide: &guide, start, windows: None }, effort)
        }
    }
}

fn to_pad(
    pilot: &Pilot,
    body: &Body,
    start: Start,
    pad: Point,
    windows: &Windows,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    let is_on_pad = start.velocity.norm() == 0.0
        && body.footings[..2].iter().any(|&own| coincide(own, start.position));
    let (mut first, mut last) =
        (if is_on_pad { body.gate(start.position) } else { start.position }, body.gate(pad));
    if (start.position - pad).xy().norm() < 1e-6 && body.clears_obstacles(start.position, pad) {
        (first, last) = (start.position, pad);
    }
    // The guide's times leave out speeding up and dodging, so it first keeps off zones that are
    // about to start.
    let delay_s = body.overhead_s() + 0.15 * body.cruise_s(last - first);
    let is_any_ahead = pilot.closures.zones.iter().any(|zone| zone.start() > start.time);
    let mut failure = Failure::Exhausted;
    for caution_s in [delay_s, 0.0].into_iter().take(1 + usize::from(is_any_ahead)) {
        let mut lone = pilot.alone();
        lone.closures.caution_s = caution_s;
        let from = Start { is_parked: is_on_pad, ..Start::at_rest(first, start.time) };
        let found = lone_path(&lone, body, from, last, pilot.is_crowded_at(start.time), effort)
            .and_then(|path| {
                let guide = Guide::new(&lone, body, start.position, &path, pad);
                fly(&Steering { pilot, body, guide: &guide, start, windows: Some(windows) }, effort)
            });
        match found {
            Ok(leg) => return Ok(leg),
            Err(why) => failure = why,
        }
    }
    Err(failure)
}

fn fly(steering: &Steering, effort: &mut Effort) -> Result<Leg, Failure> {
    let Steering { pilot, start, .. } = steering;
    let is_last_chance = pilot.is_in_flight || pilot.traffic.clear_at() < start.time;
    let ladder = if is_last_chance { &LONG_LADDER[..] } else { &LADDER };
    let found = ladder.iter().find_map(|&method| steering.search(method, effort).ok());
    // A failure here is traffic's doing and a later start may mend it, however the search ended.
    found.ok_or(Failure::Exhausted)
}
