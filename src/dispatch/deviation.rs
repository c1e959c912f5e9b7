//! The closed loop: a drone that is reported away from its plan is planned again from there.

use std::sync::Arc;

use super::planning::Cause;
use super::remainder::Remainder;
use super::{Answer, Dispatcher, Event, Output, Reason, Telemetry};
use crate::airspace::{Grid, Id, InvalidField, Voxel};
use crate::flight::{Flight, Mission, Phase, Restart, Trajectory, Waypoint};
use crate::geometry::{Point, SimTime};
use crate::planner::{FlightId, pad_voxel};

/// How often to look again for a way on for a drone that has strayed.
const RETRY_EVERY_S: f64 = 1.0;
/// A report from further than this from now is not a basis for a revision.
const MAX_AGE_S: f64 = 2.0;
/// A drone takes a moment to settle on a revision; until then the tolerance is doubled.
const SETTLING_S: f64 = 2.0;
/// Others stay clear of the reported position for this long after a stall would have shown again.
const GUARD_S: f64 = 4.0;
/// A drone that has strayed too close to another needs time to part from it. These times are tried
/// in turn, each with whether its position is guarded, which cannot be beside one that must stay.
const PARTINGS: [(f64, bool); 6] =
    [(0.0, true), (1.0, true), (2.5, true), (6.0, true), (2.5, false), (6.0, false)];
/// A position in an obstacle or off the map is moved by up to this many voxels.
const SNAP_VOXELS: i32 = 4;

impl Dispatcher {
    pub(super) fn compare(&mut self, Telemetry { t, drones }: Telemetry) -> Answer {
        let positions = drones.iter().flat_map(|(_, position)| position.iter());
        if let Err(invalid) = InvalidField::check_time("t", t)
            .and_then(|()| InvalidField::check_coordinates("position", positions))
        {
            return Answer::refused(Reason::bad_input(invalid));
        }
        if (t - self.now).abs() > MAX_AGE_S {
            return Answer::noted(Reason::new(
                "stale",
                format!("`t` is {t} and the clock is at {}, so it is ignored", self.now),
            ));
        }
        for (id, position) in drones {
            self.compare_one(&id, t, position);
        }
        Answer::OK
    }

    /// Drones that are not in the air, or are about to land, are of no concern.
    fn compare_one(&mut self, id: &Id, t: SimTime, position: Point) -> Option<()> {
        let record = self.ledger.get(id)?;
        let (flight_id, has_arrived) = (record.flight, record.has_arrived);
        let path = &self.fleet.get(flight_id)?.trajectory;
        if path.start() > t.min(self.now) || path.end() <= self.frozen_until().max(t) {
            return None;
        }
        let is_settling = record.revision.as_ref().is_some_and(|last| {
            last.reason == Cause::Deviation.as_str() && t - last.valid_from < SETTLING_S
        });
        let tolerance_m = self.options.tolerance_m * if is_settling { 2.0 } else { 1.0 };
        let (error_m, phase) = ((position - path.position_at(t)).norm(), path.phase_at(t));
        if error_m <= tolerance_m {
            let is_there =
                (position - record.mission.destination).norm() <= self.options.tolerance_m;
            if is_there && phase != Phase::Outbound && !has_arrived {
                self.ledger.record_mut(id).has_arrived = true;
            }
            return None;
        }

        if self.now < record.next_restart_at {
            return None;
        }
        let event_at = self.outputs.len();
        let start = nearest_free_point(self.grid(), position, record.mission.hub);
        let flight = self.as_wanted(flight_id)?;
        let left = Remainder::of(flight, (t, position), has_arrived, self.options.tolerance_m);
        self.ledger.record_mut(id).has_arrived = left.has_arrived;
        let apart_from = start.and_then(|start| self.restart(flight_id, &left, start));
        if apart_from.is_none() {
            self.guard(flight_id, left.flight.mission, position);
            self.ledger.record_mut(id).next_restart_at = self.now + RETRY_EVERY_S;
        }
        let until =
            apart_from.filter(|&t| t > self.frozen_until() || self.fleet.is_parting(flight_id));
        let outcome = match (apart_from, until) {
            (None, _) => "there is no safe way on from there, so the plan stands".into(),
            (_, Some(until)) => format!("it is too close to other traffic until {until}"),
            (_, None) => "it is planned again from there".into(),
        };
        let event = Event::new(
            "deviation",
            format!("mission {id} is {error_m:.1} m from its plan at {t}: {outcome}"),
        );
        self.outputs
            .insert(event_at, Output::Event(Event { mission: Some(id.clone()), until, ..event }));
        Some(())
    }

    /// How long others keep clear of a reported position.
    fn guard_s(&self, mission: &Mission) -> f64 {
        self.lead_s() + 2.0 * self.options.tolerance_m / mission.speed + GUARD_S
    }

    /// Takes the flights that can be moved round a position that is not reserved.
    fn guard(&mut self, id: FlightId, mission: Arc<Mission>, position: Point) {
        let guard_s = self.guard_s(&mission);
        self.solve(|solver| {
            let cut = solver.frozen_until();
            let hover = hover(position, [cut, cut + guard_s], Phase::Outbound);
            solver.steer_clear_of(id, &Flight::new(mission.clone(), hover));
        });
        self.publish_changes(Cause::Deviation, &[]);
    }

    /// Plans a flight again from a point, and returns the time from which it keeps apart.
    fn restart(
        &mut self,
        id: FlightId,
        Remainder { flight, phase, .. }: &Remainder,
        start: Point,
    ) -> Option<SimTime> {
        let (now, guard_s) = (self.now, self.guard_s(&flight.mission));
        let original = self.fleet.get(id)?.clone();
        for (parting_s, is_guarded) in PARTINGS {
            let refused = self.solve(|solver| {
                // The drone is taken to stay where it is until it has heard of the revision.
                let cut = solver.frozen_until();
                let trajectory = hover(start, [now, cut + 1.0], *phase);
                let apart_from = cut + parting_s;
                let guarded_until = apart_from + if is_guarded { guard_s } else { 0.0 };
                let restart = Some(Restart { apart_from, guarded_until });
                solver.revise(vec![(
                    id,
                    Arc::new(Flight { trajectory, restart, exemption: None, ..flight.clone() }),
                )]);
            });
            if self.fleet.get(id) != Some(&original) {
                let is_published =
                    self.publish_revisions(Cause::Deviation, &[id], refused)?.contains(&id);
                let apart_from = is_published.then(|| self.frozen_until() + parting_s)?;
                if !is_guarded {
                    self.guard(id, flight.mission.clone(), start);
                }
                return Some(apart_from);
            }
            self.fleet.roll_back();
        }
        None
    }
}

fn hover(position: Point, span: [SimTime; 2], phase: Phase) -> Trajectory {
    let waypoints = span.map(|t| Waypoint::new(t, position, phase));
    Trajectory::new(waypoints.into()).expect("the span has a length, and inputs are in range")
}

/// The point itself if a drone from `hub` can be there, or else the nearest centre where it can.
fn nearest_free_point(grid: &Grid, point: Point, hub: Point) -> Option<Point> {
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
