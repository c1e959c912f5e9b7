//! The low level of CBS: one drone's whole flight under its constraints.
//!
//! The earliest delivery need not give the earliest landing, since the way home may be shut after
//! it. So each safe interval at the destination is tried, until none can do better.

use std::sync::Arc;

use super::constraints::{Constraint, Span};
use super::query::{Corner, Leg, Limits, Meter, Query, Retrace, Stop};
use super::sipp::sipp;
use crate::flight::{Flight, Mission, Phase, Trajectory, Waypoint};
use crate::geometry::{Point, SimTime};
use crate::planner::TIME_MARGIN_S;
use crate::planner::drone::{Drone, Windows, coincide};

/// When a leg may end at a pad.
pub(super) struct Arrivals {
    pub pad: Point,
    /// As far as traffic and zones allow.
    windows: Windows,
    forbidden: Vec<Span>,
}

impl Arrivals {
    fn new(
        drone: &Drone,
        constraints: &[Constraint],
        [from, pad]: [Point; 2],
        stay_s: f64,
    ) -> Self {
        let windows = Windows::arrivals(drone, from, pad, stay_s, drone.mission.depart_at);
        let closures = constraints.iter().filter_map(|constraint| constraint.closure(pad));
        let forbidden = closures.map(|(from, until)| (from - stay_s, until)).collect();
        Self { pad, windows, forbidden }
    }

    fn deliveries(drone: &Drone, constraints: &[Constraint], stay_s: f64) -> Self {
        let pads = [drone.mission.hub, drone.mission.destination];
        let mut deliveries = Self::new(drone, constraints, pads, stay_s);
        deliveries.forbidden.extend(constraints.iter().filter_map(|constraint| match constraint {
            Constraint::Delivery(span) => Some(*span),
            _ => None,
        }));
        deliveries
    }

    /// The first time, from `t` on, at which the drone may arrive and stay.
    pub fn earliest(&self, mut t: SimTime) -> SimTime {
        loop {
            t = self.windows.best(t).0;
            match self.forbidden.iter().find(|&&(from, until)| from <= t && t <= until) {
                Some(&(_, until)) if until.is_finite() => t = until + TIME_MARGIN_S,
                Some(_) => return SimTime::NEVER,
                None => return t,
            }
        }
    }
}

/// No flight lands before this, since each of its pads must be free when it is there.
pub(super) fn earliest_landing(drone: &Drone, constraints: &[Constraint]) -> SimTime {
    let (mission, leg_s) = (drone.mission, drone.mission.leg_time_s(drone.grid()));
    let at_hub = |from| Arrivals::new(drone, constraints, [from, mission.hub], 0.0);
    let take_off = at_hub(mission.hub).earliest(mission.depart_at);
    let delivery =
        Arrivals::deliveries(drone, constraints, mission.stay_s()).earliest(take_off + leg_s);
    if mission.one_way {
        return delivery;
    }
    at_hub(mission.destination).earliest(delivery + mission.dwell + leg_s)
}

/// A flight that lands by `limits.latest`. At weight 1, and not `mirrored`, none lands earlier.
pub(super) fn plan_trip(
    drone: &Drone,
    mission: &Arc<Mission>,
    constraints: &[Constraint],
    mirrored: bool,
    mut limits: Limits,
    meter: &mut Meter,
) -> Result<Flight, Stop> {
    let (hub, destination) = (mission.hub, mission.destination);
    let is_in_place = coincide(hub, destination);
    let stay_s = if is_in_place { mission.stay_s().max(TIME_MARGIN_S) } else { mission.stay_s() };
    let mut deliveries = Arrivals::deliveries(drone, constraints, stay_s);
    let flight = |waypoints| {
        let trajectory = Trajectory::new(waypoints).map_err(|_| Stop::NoFlight)?;
        Ok(Flight::new(mission.clone(), trajectory))
    };
    if is_in_place {
        let t = deliveries.earliest(mission.depart_at);
        let waypoints = [t, t + stay_s].map(|t| Waypoint::new(t, hub, Phase::Dwell));
        return if t.is_finite() && t + stay_s <= limits.latest {
            flight(waypoints.into())
        } else {
            Err(Stop::NoFlight)
        };
    }

    let landings = Arrivals::new(drone, constraints, [destination, hub], 0.0);
    let after_delivery_s =
        if mission.one_way { 0.0 } else { stay_s + mission.leg_time_s(drone.grid()) };
    let mut best = Err(Stop::NoFlight);
    loop {
        let query = Query {
            start: (mission.depart_at, hub),
            is_parked: true,
            goal: &deliveries,
            retrace: None,
            limits: Limits { latest: limits.latest - after_delivery_s, ..limits },
        };
        let outbound = match sipp(drone, constraints, query, meter) {
            Err(Stop::NoFlight) => return best,
            found => found?,
        };
        let mut waypoints: Vec<_> = waypoints_of(&outbound, Phase::Outbound).collect();
        if mission.one_way {
            return flight(waypoints);
        }

        let retrace = mirrored.then(|| Retrace::new(&outbound, drone.grid()));
        let start = (outbound.end() + stay_s, destination);
        let retrace = retrace.as_ref();
        let query = Query { start, is_parked: false, goal: &landings, retrace, limits };
        match sipp(drone, constraints, query, meter) {
            Ok(back) => {
                waypoints.pop();
                let dwell = Waypoint::new(outbound.end(), destination, Phase::Dwell);
                waypoints.extend((start.0 > dwell.t).then_some(dwell));
                waypoints.extend(waypoints_of(&back, Phase::Return));
                best = flight(waypoints);
                if limits.weight > 1.0 {
                    return best;
                }
                limits.latest = back.end() - TIME_MARGIN_S;
            }
            Err(Stop::NoFlight) => {}
            Err(stop) => return Err(stop),
        }
        // Within one safe interval, a later delivery can do nothing that a longer dwell cannot.
        deliveries.forbidden.push((SimTime(f64::NEG_INFINITY), outbound.safe_until));
    }
}

/// A leg's corners, less those in the middle of a straight run.
fn waypoints_of(leg: &Leg, phase: Phase) -> impl Iterator<Item = Waypoint> {
    let nexts = leg.corners.iter().skip(1).map(Some).chain([None]);
    let turns = |(corner, next): &(&Corner, Option<&Corner>)| {
        corner.heading.is_none() || next.is_none_or(|next| next.heading != corner.heading)
    };
    let kept = leg.corners.iter().zip(nexts).filter(turns);
    kept.map(move |(corner, _)| Waypoint::new(corner.t, corner.position, phase))
}
