//! Legs under the flyable rules. A route climbs, cruises clear of the roofs and descends; a speed
//! profile flies it as quickly as the drone can; and a search fits it between zones and traffic.

mod avoidance;
mod contour;
mod encounter;
mod hull;
mod lattice;
mod momentum;
mod path;
mod profile;
mod refuge;
mod roofs;
mod route;
mod search;
mod smoothing;
mod space;

use encounter::Lookout;
use momentum::{Opening, first_cut, velocity_at};
use path::{Sample, State};
use route::Routes;
use search::{Destination, search};
use space::Space;

use crate::airspace::Zone;
use crate::flight::Trajectory;
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::Effort;
use crate::planner::drone::{Body, Drone, Failure, Goal, Leg, Legs, Start, Tuning, Windows};

/// Legs under the flyable rules.
#[derive(Default)]
pub(super) struct FlyableLegs {
    routes: Routes,
}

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
        match goal {
            Goal::Pad { point, windows, .. } => {
                let routes = |space: Space, (_, from): (State, Point), effort: &mut Effort| {
                    Ok(vec![self.routes.find(drone, space, from, point, effort)?])
                };
                let destination =
                    Destination { routes: &routes, pad: Some((point, windows)), leaving: &[] };
                search(drone, body(drone), start, destination, effort)
            }
            Goal::Outside(zones) => {
                let routes = |space: Space, from: (State, Point), effort: &mut Effort| {
                    refuge::exits(space, zones, from, effort)
                };
                search(
                    drone,
                    body(drone),
                    start,
                    Destination { routes: &routes, pad: None, leaving: zones },
                    effort,
                )
            }
            Goal::Surface => {
                let spot = landing_spot(drone, start, effort)?;
                let drone = &drone.with_pad(spot);
                let windows = Windows::arrivals(drone, start.position, spot, 0.0, start.time);
                self.find(drone, start, Goal::pad(drone, spot, &windows), effort)
            }
        }
    }

    fn lone_leg_s(&self, drone: &Drone, effort: &mut Effort) -> Result<f64, Failure> {
        let (body, mission) = (body(drone), drone.mission);
        let route = self.routes.find(
            drone,
            Space::new(body, &[]),
            mission.hub,
            mission.destination,
            effort,
        )?;
        Ok(route.flown(body, State::at_rest(mission.hub)).duration_s())
    }

    fn waiting_share(&self) -> f64 {
        Tuning::WAITING_SHARE
    }

    /// A stop that has begun uses all the braking there is, so it is finished if zones allow.
    fn cut(&self, drone: &Drone, flown: &Trajectory) -> Option<(SimTime, Vector)> {
        let body = body(drone);
        let (time, velocity) = first_cut(body, flown, drone.context.frozen_until)?;
        let start = Start { velocity, ..Start::at_rest(flown.position_at(time), time) };
        let latest_s = 1.5 * velocity.norm() / body.mission.max_accel + 0.5;
        let lookout = Lookout::new(drone, Space::new(body, &[]));
        let is_stop = |opening: &Opening| {
            opening.velocity == Vector::zeros()
                && opening.end().0 <= latest_s
                && lookout.closure(&opening.samples, time, &[]).is_none()
        };
        let stop = Opening::carrying_on(body, start, flown)
            .pop()
            .filter(|_| velocity != Vector::zeros())
            .filter(is_stop);
        let cut = stop.map_or((time, velocity), |stop| {
            let index = flown.index_at(time) + stop.samples.len() - 1;
            (flown.waypoints()[index].t, velocity_at(body, flown, index))
        });
        Some(cut).filter(|&(t, _)| t < flown.end())
    }

    fn first_trouble(&self, drone: &Drone, flown: &Trajectory, since: SimTime) -> Option<SimTime> {
        let start = Start::at_rest(flown.position_at(since), since);
        let later =
            flown.waypoints()[flown.index_at(since) + 1..].iter().map(|w| (w.t, w.position));
        let sample =
            |(t, position): (SimTime, Point)| Sample { after_s: t - since, position, along_m: 0.0 };
        let samples: Vec<_> =
            [(since, start.position)].into_iter().chain(later).map(sample).collect();
        let mut lookout = Lookout::new(drone, Space::new(body(drone), &[]));
        let closure = lookout.closure(&samples, since, &[]).map(|closure| since + closure.after_s);
        let conflict = lookout.conflict(&samples, 0, since, &[]).map(|conflict| conflict.t);
        closure.into_iter().chain(conflict).reduce(SimTime::min)
    }

    fn least_extra_clearance_m(&self, drone: &Drone, flown: &Trajectory, since: SimTime) -> f64 {
        let (space, voxel_m) = (Space::new(body(drone), &[]), drone.grid().voxel_size());
        let wide = &body(drone).widened_by(body(drone).extra_clearance_m);
        let lines = flown.segments().filter_map(|line| line.since(since));
        let cramped =
            lines.filter(|line| !Space::new(wide, &[]).is_clear(line.from, line.at(line.end)));
        let places = cramped.flat_map(|line| {
            let count = (line.velocity.norm() * line.duration_s() / voxel_m).ceil().max(1.0);
            let at = move |step| line.at(line.start + line.duration_s() * f64::from(step) / count);
            (0..=count as u32).map(at)
        });
        places
            .map(|place| space.extra_clearance_at(place))
            .fold(body(drone).extra_clearance_m, f64::min)
    }

    fn fits_at(&self, drone: &Drone, point: Point) -> bool {
        Space::new(body(drone), &[]).is_clear(point, point)
    }

    fn zones_in_reach<'z>(&self, drone: &Drone<'z>, start: Start) -> Vec<&'z Zone> {
        let (body, voxel) = (body(drone), drone.grid().voxel_at(start.position));
        let stop = start.position + 1.1 * body.braking(start.velocity);
        let is_in_reach = |zone: &&Zone| {
            zone.contains(voxel) || Space::new(body, &[]).touches(zone, start.position, stop)
        };
        drone.closures.zones.iter().copied().filter(is_in_reach).collect()
    }
}

/// Where a drone that cannot get home lands: on the pad that it is on, or near where it can stop.
fn landing_spot(drone: &Drone, start: Start, effort: &mut Effort) -> Result<Point, Failure> {
    let body = body(drone);
    if drone.lands_on_own_pad(start.position) {
        return Ok(start.position);
    }
    let lasting: Vec<_> =
        drone.closures.zones.iter().copied().filter(|zone| zone.is_lasting()).collect();
    let (space, stop) = (Space::new(body, &lasting), start.position + body.braking(start.velocity));
    let from = if space.is_clear(start.position, stop) { stop } else { start.position };
    // A named drone stays where it lands, so it keeps out of everyone's way if it can.
    let is_taken = |spot: Point, by_passers: bool| {
        let visits = drone.traffic.visits(spot, start.time);
        visits.iter().any(|visit| by_passers || visit.until - visit.from > Tuning::LONG_WAIT_S)
    };
    let mut nearest = |by_passers: bool| {
        refuge::landing_spot(drone, space, from, &|spot| !is_taken(spot, by_passers), effort)
    };
    let is_named = drone.mission.drone.is_some();
    nearest(is_named).or_else(|why| if is_named { nearest(false) } else { Err(why) })
}
