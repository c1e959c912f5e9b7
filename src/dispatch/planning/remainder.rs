//! What a drone that has strayed still owes of its mission.

use std::sync::Arc;

use crate::flight::{Flight, Mission, Phase};
use crate::geometry::{Point, SimTime};

pub(super) struct Remainder {
    /// The flight, with only what is left of its dwell and its deadline.
    pub flight: Flight,
    /// The phase in which it goes on.
    pub phase: Phase,
    /// Whether it has been seen at its destination, now or before.
    pub has_arrived: bool,
}

impl Remainder {
    /// For a drone that is reported at `position` at `t`.
    pub fn of(
        flight: Flight,
        (t, position): (SimTime, Point),
        has_arrived: bool,
        tolerance_m: f64,
    ) -> Self {
        let mut phase = flight.phase_at(t);
        if !has_arrived && is_still_out(&flight, (t, position), tolerance_m) {
            phase = Phase::Outbound;
        }
        let is_beside_pad = (position - flight.mission.destination).norm() <= 2.0 * tolerance_m;
        let has_arrived = has_arrived || (phase == Phase::Dwell && is_beside_pad);
        if !flight.ending.delivers() {
            return Self { flight, phase: Phase::Return, has_arrived };
        }
        let mut mission = Mission::clone(&flight.mission);
        if phase != Phase::Outbound && (has_arrived || phase != Phase::Dwell) && !flight.is_late() {
            mission.deliver_by = SimTime::NEVER;
        }
        if matches!(phase, Phase::Return | Phase::Divert) {
            mission.dwell = 0.0;
        } else if phase == Phase::Dwell {
            // It was blown off its pad, or is so far behind that it never got there.
            let dwelt_s = if has_arrived { t - flight.trajectory.delivery_time() } else { 0.0 };
            mission.dwell = (mission.dwell - dwelt_s).max(0.0);
            phase = if mission.dwell > 0.0 { Phase::Outbound } else { Phase::Return };
        }
        Self { flight: Flight { mission: Arc::new(mission), ..flight }, phase, has_arrived }
    }
}

/// Whether a drone that was never seen at its destination cannot have been there, whatever its
/// plan says: it is still where it was planned again from, or it is further away than it could
/// have flown since its dwell.
fn is_still_out(flight: &Flight, (t, position): (SimTime, Point), tolerance_m: f64) -> bool {
    let (mission, path) = (&flight.mission, &flight.trajectory);
    let first = path.waypoints()[0];
    let has_stalled = flight.is_restart && (position - first.position).norm() <= tolerance_m;
    let flown_m = (t - path.delivery_time() - mission.stay_s()).max(0.0) * mission.speed;
    let is_too_far = (position - mission.destination).norm() > flown_m + 2.0 * tolerance_m;
    flight.ending.delivers() && first.t < path.delivery_time() && (has_stalled || is_too_far)
}
