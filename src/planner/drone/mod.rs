//! One drone's view of the airspace: its body, the zones and traffic that bind it, when its pads
//! can be used, and what it asks of a search.

mod body;
mod closures;
mod leg;
mod moving_zone;
mod probe;
mod relief;
mod tuning;
mod windows;

pub(crate) use body::is_on_ground;
pub(super) use body::{Body, Pad, surface_under};
pub(super) use closures::Closures;
pub(super) use leg::{Failure, Goal, Leg, Legs, Place, Start, coincide};
pub(super) use moving_zone::MovingZone;
pub(super) use probe::Probe;
pub(super) use tuning::{Patience, Rung, Tuning};
pub(super) use windows::Windows;

use crate::airspace::{Airspace, Grid, Voxel, Zone};
use crate::flight::{Flight, Mission, Order, Rules, Trajectory, Tube};
use crate::geometry::{Point, SimTime};
use crate::planner::Settings;
use crate::planner::traffic::{DISTANCE_MARGIN_M, OtherFlights, Separation, Sky, Softness};

/// The air is crowded once the squares that drones keep clear cover this share of the map.
const CROWDED_SHARE: f64 = 0.01;

/// What stays the same for all flights of one planning run.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub airspace: &'a Airspace,
    pub rules: &'a Rules,
    pub settings: &'a Settings,
    /// Nothing before this time can be changed.
    pub frozen_until: SimTime,
    /// How much wider than their margins the tubes of parked flights are made.
    pub drift_m: f64,
}

/// Everything that one mission's searches need to know.
#[derive(Clone)]
pub(super) struct Drone<'a> {
    pub context: Context<'a>,
    pub mission: &'a Mission,
    pub closures: Closures<'a>,
    pub traffic: OtherFlights<'a>,
    /// The drone as a physical thing, under the flyable rules.
    pub body: Option<Body<'a>>,
    /// A drone that is flying cannot leave later instead, so its searches try harder.
    pub is_in_flight: bool,
    /// The trajectory that it is on.
    pub flown: Option<&'a Trajectory>,
    /// Whether a pad of its own that is in the air is no place to land.
    pub must_touch_down: bool,
}

impl<'a> Drone<'a> {
    pub fn new(
        context: Context<'a>,
        mission: &'a Mission,
        sky: Sky<'a>,
        softness: Softness,
    ) -> Self {
        let closures = Closures::new(context, mission);
        let separation =
            Separation::new(context.rules.tube(mission), context.rules, &[], DISTANCE_MARGIN_M);
        // A downwash makes the usual slanted climb too low to pass over a drone on the next pad.
        let downwash = context.rules.downwash();
        let is_among_others = downwash > 1.0 && mission.drone.is_some();
        let lift_m =
            if is_among_others { downwash * (separation.clearance + mission.radius) } else { 0.0 };
        let body = context.rules.flyable.as_ref().map(|rules| {
            Body::new(context.airspace.grid(), &closures.zones, mission, rules, lift_m)
        });
        Self {
            context,
            mission,
            closures,
            body,
            is_in_flight: false,
            flown: None,
            must_touch_down: mission.endurance.is_some(),
            traffic: OtherFlights { sky: Some(sky), separation, softness },
        }
    }

    /// The same drone in a tube that is wider than its margin, for the drift that drones have shown.
    pub fn drifting(mut self, drift_m: f64) -> Self {
        let tube @ Tube { slack_s, .. } = self.context.rules.tube(self.mission).widened(drift_m);
        self.traffic.separation = Separation::new(tube, self.context.rules, &[], DISTANCE_MARGIN_M);
        // A drone that chases its plan from behind cuts the corners.
        let cut_m =
            (0.5 * self.mission.max_accel * slack_s * slack_s).min(2.0 * self.mission.radius);
        self.body.iter_mut().for_each(|body| body.extra_clearance_m = drift_m.max(cut_m));
        self
    }

    /// The same drone on its way.
    pub fn in_flight(self, flight: &'a Flight) -> Self {
        let mut drone = self.drifting(flight.drift_m);
        drone.traffic.separation.partings = &flight.partings;
        drone.must_touch_down |= flight.order == Some(Order::Land);
        Self { is_in_flight: true, flown: Some(&flight.trajectory), ..drone }
    }

    pub fn grid(&self) -> &'a Grid {
        self.context.airspace.grid()
    }

    /// The seconds that it takes to fly one voxel's length.
    pub fn voxel_s(&self) -> f64 {
        self.grid().voxel_size() / self.mission.speed
    }

    pub fn is_crowded_at(&self, t: SimTime) -> bool {
        let [x, y, _] = self.grid().size().map(f64::from);
        let footprint =
            (2.0 * self.traffic.separation.clearance / self.grid().voxel_size()).powi(2);
        self.traffic.airborne_at(t) as f64 * footprint > CROWDED_SHARE * x * y
    }

    /// Whether the zones with no end leave no way between two voxels, and `zones` holds them all.
    pub fn is_cut_off(&self, zones: &[&Zone], a: Voxel, b: Voxel) -> bool {
        let airspace = self.context.airspace;
        let all = airspace.zones().iter().filter(|zone| zone.is_permanent());
        let binding = zones.iter().filter(|zone| zone.is_lasting());
        binding.count() == all.count() && airspace.cuts_off(a, b)
    }

    /// The same drone with one more place near which it may fly close to things.
    pub fn with_pad(&self, point: Point) -> Self {
        let mut drone = self.clone();
        drone.body.iter_mut().for_each(|body| body.add_pad(point));
        drone
    }

    pub fn is_on_ground(&self, point: Point) -> bool {
        is_on_ground(self.grid(), point, self.mission.radius)
    }

    /// Whether it can end its flight at a point by staying on a pad of its own.
    pub fn lands_on_own_pad(&self, point: Point) -> bool {
        [self.mission.hub, self.mission.destination].iter().any(|&pad| coincide(point, pad))
            && (!self.must_touch_down || self.is_on_ground(point))
    }

    /// The same drone with no other in the air.
    pub fn alone(&self) -> Self {
        Self { traffic: OtherFlights { sky: None, ..self.traffic }, ..self.clone() }
    }
}
