//! Legs under the flyable rules. SFIPP-ST finds the way past obstacles and zones, which is pulled
//! straight into a guide; a second search then flies the guide through traffic.

mod cut;
mod guide;
mod half_voxels;
mod halt;
mod manoeuvre;
mod route;
mod steering;

use guide::Guide;
use halt::halts;
use route::{check_clearance, lone_path, stopping_point, way_out};
use steering::{Method, Steering};

use crate::airspace::Zone;
use crate::flight::Trajectory;
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::Effort;
use crate::planner::Refusal;
use crate::planner::drone::{Body, Legs};
use crate::planner::drone::{Drone, Failure, Goal, Leg, Start, Windows, coincide};
use crate::planner::sfipp::grid_leg;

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

/// Legs under the flyable rules.
pub(super) struct FlyableLegs;

fn body<'a>(drone: &'a Drone) -> &'a Body<'a> {
    drone.body.as_ref().expect("the flyable rules give each drone a body")
}

impl Legs for FlyableLegs {
    fn find(
        &self,
        drone: &Drone,
        start: Start,
        goal: Goal,
        effort: &mut Effort,
    ) -> Result<Leg, Failure> {
        flyable_leg(drone, body(drone), start, goal, effort)
    }

    fn screen(&self, drone: &Drone, effort: &mut Effort) -> Result<(), Refusal> {
        check_clearance(drone, effort)
    }

    fn cut(&self, drone: &Drone, flown: &Trajectory) -> Option<(SimTime, Vector)> {
        body(drone).cut(drone, flown)
    }

    fn zones_in_reach<'z>(&self, drone: &Drone<'z>, start: Start) -> Vec<&'z Zone> {
        body(drone).zones_in_reach(&drone.closures, start)
    }
}

/// Finds a leg that ends at rest. A drone that cannot turn onto any guide stops first.
fn flyable_leg(
    drone: &Drone,
    body: &Body,
    start: Start,
    goal: Goal,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    match guided_leg(drone, body, start, goal, effort) {
        Err(Failure::Exhausted) if start.velocity != Vector::zeros() => {}
        settled => return settled,
    }
    for mut leg in halts(drone, body, start).into_iter().take(HALTS) {
        if let Ok(rest) = guided_leg(drone, body, leg.end(), goal, effort) {
            leg.corners.extend(&rest.corners[1..]);
            return Ok(leg);
        }
    }
    Err(Failure::Exhausted)
}

fn guided_leg(
    drone: &Drone,
    body: &Body,
    start: Start,
    goal: Goal,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    match goal {
        Goal::Pad { point, windows, .. } => to_pad(drone, body, start, point, windows, effort),
        Goal::Surface => {
            // The spot is sought as by a point, since the sphere will not fit there.
            let point = Drone { body: None, ..drone.alone() };
            let spot = grid_leg(&point, stopping_point(body, start), goal, effort)?.end().position;
            let drone = drone.with_pad(spot);
            let windows = Windows::arrivals(&drone, start.position, spot, 0.0, start.time);
            to_pad(&drone, drone.body.as_ref().unwrap_or(body), start, spot, &windows, effort)
        }
        Goal::Outside(_) | Goal::OpenAir => {
            let path = way_out(drone, body, start, goal, effort)?;
            let guide = Guide::new(drone, body, start.position, &path, path[path.len() - 1].1);
            fly(&Steering { drone, body, guide: &guide, start, windows: None }, effort)
        }
    }
}

fn to_pad(
    drone: &Drone,
    body: &Body,
    start: Start,
    pad: Point,
    windows: &Windows,
    effort: &mut Effort,
) -> Result<Leg, Failure> {
    let is_on_pad = start.velocity.norm() == 0.0
        && body.pads[..2].iter().any(|&own| coincide(own, start.position));
    let (mut first, mut last) =
        (if is_on_pad { body.gate(start.position) } else { start.position }, body.gate(pad));
    if (start.position - pad).xy().norm() < 1e-6 && body.clears_obstacles(start.position, pad) {
        (first, last) = (start.position, pad);
    }
    // The guide's times leave out speeding up and dodging, so it first keeps off zones that are
    // about to start.
    let delay_s = body.overhead_s() + 0.15 * body.cruise_s(last - first);
    let is_any_ahead = drone.closures.zones.iter().any(|zone| zone.start() > start.time);
    let mut failure = Failure::Exhausted;
    for caution_s in [delay_s, 0.0].into_iter().take(1 + usize::from(is_any_ahead)) {
        let mut lone = drone.alone();
        lone.closures.caution_s = caution_s;
        let from = Start { is_parked: is_on_pad, ..Start::at_rest(first, start.time) };
        let found = lone_path(&lone, body, from, last, drone.is_crowded_at(start.time), effort)
            .and_then(|path| {
                let guide = Guide::new(&lone, body, start.position, &path, pad);
                fly(&Steering { drone, body, guide: &guide, start, windows: Some(windows) }, effort)
            });
        match found {
            Ok(leg) => return Ok(leg),
            Err(why) => failure = why,
        }
    }
    Err(failure)
}

fn fly(steering: &Steering, effort: &mut Effort) -> Result<Leg, Failure> {
    let Steering { drone, start, .. } = steering;
    let is_last_chance = drone.is_in_flight || drone.traffic.clear_at() < start.time;
    let ladder = if is_last_chance { &LONG_LADDER[..] } else { &LADDER };
    let found = ladder.iter().find_map(|&method| steering.search(method, effort).ok());
    // A failure here is traffic's doing and a later start may mend it, however the search ended.
    found.ok_or(Failure::Exhausted)
}
