//! The closed loop: what the tracks call for is done to the fleet, in one solve for each report.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::planning::Cause;
use super::remainder::Remainder;
use super::tracking::{Need, Restart, coasting};
use super::{Dispatcher, Event, Output};
use crate::airspace::{Grid, Voxel};
use crate::flight::{Flight, Mission, Phase};
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::{FlightId, Stray, pad_voxel};

/// A position in an obstacle or off the map is moved by up to this many voxels.
const SNAP_VOXELS: i32 = 4;

impl Dispatcher {
    pub(super) fn meet_needs(&mut self, needs: BTreeMap<FlightId, Need>) {
        if needs.is_empty() {
            return;
        }
        let (event_at, before) = (self.outputs.len(), self.flights_of_ids(&needs));
        let restarts: BTreeMap<_, _> = (needs.iter())
            .filter_map(|(&id, need)| Some((id, self.remainder(id, need.restart?)?)))
            .collect();
        let strays = |dispatcher: &Self, cut| -> Vec<_> {
            needs
                .iter()
                .map(|(id, need)| dispatcher.stray(*id, need, restarts.get(id), cut))
                .collect()
        };
        self.solve_with(strays, |solver, strays| solver.absorb(strays));
        let is_restarted = |id: &FlightId| {
            restarts.contains_key(id)
                && self.fleet.get(*id).is_some_and(|flight| {
                    flight.trajectory.waypoints()[0] != before[id].trajectory.waypoints()[0]
                })
        };
        let mut restarted: Vec<_> = needs.keys().copied().filter(is_restarted).collect();
        if self.publish_changes(Cause::Deviation, &restarted).is_none() {
            restarted.clear();
        }

        let (mut events, mut lost) = (Vec::new(), BTreeMap::new());
        for (&id, need) in &needs {
            let flight = &self.fleet.get(id).expect("a report removes no flight").clone();
            let plan = restarted.contains(&id).then_some(&flight.trajectory);
            events.extend(self.deviation(need, (id, flight), plan.is_some()));
            if need.restart.is_some()
                && let Some(guard) = self.tracks.note_restart((id, flight), plan, self.now)
            {
                lost.insert(id, Need { guard: Some(guard), restart: None });
            }
        }
        self.outputs.splice(event_at..event_at, events);
        self.meet_needs(lost);
    }

    fn flights_of_ids(&self, needs: &BTreeMap<FlightId, Need>) -> BTreeMap<FlightId, Arc<Flight>> {
        needs.keys().filter_map(|&id| Some((id, self.fleet.get(id)?.clone()))).collect()
    }

    /// What a drone that is to start anew still owes of its mission.
    fn remainder(&mut self, id: FlightId, restart: Restart) -> Option<Remainder> {
        let flight = self.as_wanted(id)?;
        let record = self.ledger.record_mut(&flight.mission.id);
        let seen = (restart.flown_until, restart.position);
        let mut left = Remainder::of(flight, seen, record.has_arrived, self.options.tolerance_m);
        record.has_arrived = left.has_arrived;
        let speed = restart.speed.max(*Mission::SPEEDS.start());
        let mission = Mission::clone(&left.flight.mission);
        let left_s = mission.lands_by(left.flight.trajectory.start()) - self.now;
        let endurance = mission.endurance.map(|_| left_s.max(*Mission::ENDURANCES.start()));
        left.flight.mission = Arc::new(Mission { speed, endurance, ..mission });
        Some(left)
    }

    fn stray(&self, id: FlightId, need: &Need, left: Option<&Remainder>, cut: SimTime) -> Stray {
        let flight = self.fleet.get(id).expect("only flights of the fleet are tracked");
        let guard = need.guard.clone().map(Arc::new).or(flight.guard.clone());
        let drift_m = flight.drift_m.max(self.drift_m());
        let mut stray = Stray {
            id,
            reserved: Flight { guard, drift_m, ..Flight::clone(flight) },
            restarts: vec![],
        };
        let (Some(restart), Some(Remainder { flight, phase, .. })) = (need.restart, left) else {
            return stray;
        };
        let Some(start) = nearest_free_point(self.grid(), restart.position, flight.mission.hub)
        else {
            return stray;
        };
        // The drone is taken to coast, or to stay where it is, until it has heard of the revision.
        let velocity = self.flyable(restart.velocity, &flight.mission);
        let until = cut + flight.mission.speed / flight.mission.max_accel + 1.0;
        let coasts =
            velocity != Vector::zeros() && self.is_open(start, velocity * (cut + 0.5 - self.now));
        let starting = |velocity: Vector, phase: Phase| Flight {
            trajectory: coasting((self.now, start), velocity, until, phase),
            is_restart: true,
            exemption: None,
            guard: stray.reserved.guard.clone().filter(|_| velocity == Vector::zeros()),
            drift_m,
            ..flight.clone()
        };
        let velocities = coasts.then_some(velocity).into_iter().chain([Vector::zeros()]);
        stray.restarts = velocities.map(|velocity| starting(velocity, *phase)).collect();
        stray
    }

    /// As much of a velocity as the rules allow. The paper's start from rest.
    fn flyable(&self, velocity: Vector, mission: &Mission) -> Vector {
        let Some(rules) = &self.rules.flyable else { return Vector::zeros() };
        let climb = velocity.z.clamp(-rules.max_descent, rules.max_climb);
        Vector::new(velocity.x, velocity.y, climb).cap_magnitude(mission.speed)
    }

    /// Whether a line keeps to the map and touches no obstacle.
    fn is_open(&self, from: Point, line: Vector) -> bool {
        let (grid, half) = (self.grid(), Vector::repeat(0.3 * self.grid().voxel_size()));
        let count = (2.0 * line.amax() / grid.voxel_size()).ceil().max(1.0);
        (0..=count as u32).map(|step| from + line * (f64::from(step) / count)).all(|point| {
            Voxel::in_box(grid.voxel_at(point - half), grid.voxel_at(point + half))
                .all(|voxel| grid.is_free(voxel))
        })
    }

    /// The event for a restart, or for a drone that is now expected too close to another.
    fn deviation(
        &mut self,
        need: &Need,
        (number, flight): (FlightId, &Flight),
        is_restarted: bool,
    ) -> Option<Output> {
        let (id, until) = (&flight.mission.id, self.too_close_until(flight));
        let warning = until.and_then(|until| self.tracks.warn(number, until, self.now));
        let until = warning.or(until);
        let outcome = match until {
            Some(until) => format!("it may be too close to other traffic until {until}"),
            None => "it is planned again from there".into(),
        };
        let detail = match need.restart {
            Some(Restart { error_m, .. }) => {
                let outcome = if is_restarted {
                    &outcome
                } else {
                    "there is no way on from there, so its place is kept clear"
                };
                format!("mission {id} is {error_m:.1} m from its plan at {}: {outcome}", self.now)
            }
            None if warning.is_some() => {
                format!("mission {id} is leaving its plan at {}: {outcome}", self.now)
            }
            None => return None,
        };
        let event = Event::new("deviation", detail);
        Some(Output::Event(Event { mission: Some(id.clone()), until, ..event }))
    }

    /// The end of the last parting that lets a flight come within `buffer` of another.
    fn too_close_until(&self, flight: &Flight) -> Option<SimTime> {
        let close = flight.partings.iter().filter(|parting| {
            let other = self.fleet.get(parting.number).map_or(0.0, |other| other.mission.radius);
            parting.until > self.now
                && parting.apart_m < flight.mission.radius + other + self.rules.buffer - 1e-6
        });
        close.map(|parting| parting.until).reduce(SimTime::max)
    }
}

/// The point itself if a drone from `hub` can be there, or else the nearest centre where it can.
pub(super) fn nearest_free_point(grid: &Grid, point: Point, hub: Point) -> Option<Point> {
    let is_reachable = |&v: &Voxel| grid.connects(v, grid.voxel_at(hub));
    if pad_voxel("position", point, grid).is_ok_and(|v| is_reachable(&v)) {
        return Some(point);
    }
    let (v, n) = (grid.voxel_at(point), SNAP_VOXELS);
    let centres = Voxel::in_box(v.offset(-n, -n, -n), v.offset(n, n, n))
        .filter(is_reachable)
        .map(|v| grid.centre(v));
    centres.min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()))
}
