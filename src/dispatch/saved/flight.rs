//! The stored forms of a mission and of a flight.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::RestoreError;
use super::tube::TubeForm;
use super::values::{ENDINGS, ORDERS, PHASES, at_place, damaged, id, place, unless_never};
use crate::airspace::{Airspace, Id};
use crate::flight::{Exemption, Flight, Mission, Trajectory, Waypoint};
use crate::geometry::SimTime;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct MissionForm {
    id: String,
    hub: [f64; 3],
    destination: [f64; 3],
    speed: f64,
    radius: f64,
    max_accel: f64,
    dwell: f64,
    depart_at: f64,
    deliver_by: Option<f64>,
    priority: i32,
    drone: Option<String>,
    one_way: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    margin: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    slack: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    endurance: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    asked_hub: Option<[f64; 3]>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    follows_drone: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    notice_s: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct FlightForm {
    mission: MissionForm,
    /// Time, position and phase.
    waypoints: Vec<(f64, [f64; 3], u8)>,
    ending: u8,
    /// Frozen until, the zones escaped, and when.
    #[serde(rename = "leeway")]
    exemption: Option<(f64, Vec<String>, f64)>,
    /// The first release wrote this in place of `tube`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    restart: Option<(f64, f64)>,
    #[serde(default)]
    tube: Option<TubeForm>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_undecided: bool,
    /// The first release kept no note of them, so its flights may have met any zone.
    #[serde(default)]
    zones_met: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_spent: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    order: Option<u8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    paused_until: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stops: Vec<[f64; 3]>,
}

impl From<&Mission> for MissionForm {
    fn from(mission: &Mission) -> Self {
        let &Mission { speed, radius, max_accel, dwell, priority, one_way, margin, slack, .. } =
            mission;
        let (id, drone) = (mission.id.to_string(), mission.drone.clone());
        let (hub, destination) = (mission.hub.into(), mission.destination.into());
        let (depart_at, deliver_by) = (mission.depart_at.0, unless_never(mission.deliver_by));
        Self {
            id,
            hub,
            destination,
            speed,
            radius,
            max_accel,
            dwell,
            depart_at,
            deliver_by,
            priority,
            drone,
            one_way,
            margin,
            slack,
            endurance: mission.endurance,
            asked_hub: mission.asked_hub.map(Into::into),
            follows_drone: mission.follows_drone,
            notice_s: Some(mission.notice_s).filter(|&notice_s| notice_s > 0.0),
        }
    }
}

impl MissionForm {
    pub fn restore(self) -> Result<Arc<Mission>, RestoreError> {
        let Self {
            speed, radius, max_accel, dwell, priority, drone, one_way, margin, slack, ..
        } = self;
        let (id, hub, destination) = (id(&self.id)?, self.hub.into(), self.destination.into());
        let (depart_at, deliver_by) =
            (SimTime(self.depart_at), self.deliver_by.map_or(SimTime::NEVER, SimTime));
        let mission = Mission {
            id,
            hub,
            destination,
            speed,
            radius,
            max_accel,
            dwell,
            depart_at,
            deliver_by,
            priority,
            drone,
            one_way,
            margin,
            slack,
            endurance: self.endurance,
            asked_hub: self.asked_hub.map(Into::into),
            follows_drone: self.follows_drone,
            notice_s: self.notice_s.unwrap_or(0.0),
        };
        // A place in a drone's queue may lie past the latest time that a request can name.
        Mission { depart_at: depart_at.min(SimTime::LIMIT), ..mission.clone() }
            .validate()
            .map_err(damaged)?;
        Ok(Arc::new(mission))
    }
}

impl From<&Flight> for FlightForm {
    fn from(flight: &Flight) -> Self {
        let waypoints = flight.trajectory.waypoints().iter();
        Self {
            mission: flight.mission().into(),
            waypoints: waypoints
                .map(|w| (w.t.0, w.position.into(), place(&PHASES, w.phase)))
                .collect(),
            ending: place(&ENDINGS, flight.ending),
            exemption: flight.exemption.as_ref().map(|exemption| {
                (
                    exemption.frozen_until.0,
                    exemption.escapes.iter().map(Id::to_string).collect(),
                    exemption.escaped_at.0,
                )
            }),
            restart: None,
            tube: Some(flight.into()),
            is_undecided: flight.is_undecided,
            zones_met: Some(flight.zones_met.iter().map(Id::to_string).collect()),
            is_spent: flight.is_spent,
            order: flight.order.map(|order| place(&ORDERS, order)),
            paused_until: unless_never(flight.paused_until),
            stops: flight.stops.iter().map(|&stop| stop.into()).collect(),
        }
    }
}

impl FlightForm {
    pub fn restore(self, airspace: &Airspace) -> Result<Arc<Flight>, RestoreError> {
        let grid = airspace.grid();
        let zones_met = match self.zones_met {
            Some(zones) => zones.iter().map(|zone| id(zone)).collect::<Result<_, _>>()?,
            None => airspace.zones().iter().map(|zone| zone.id().clone()).collect(),
        };
        let waypoint = |(t, position, phase): (f64, [f64; 3], u8)| {
            if !grid.contains(grid.voxel_at(position.into())) {
                return Err(damaged("a flight leaves the map"));
            }
            Ok(Waypoint::new(SimTime(t), position.into(), at_place(&PHASES, phase)?))
        };
        let exemption = self.exemption.map(|(frozen_until, escapes, escaped_at)| {
            let escapes = escapes.iter().map(|zone| id(zone)).collect::<Result<_, _>>()?;
            Ok(Exemption {
                frozen_until: SimTime(frozen_until),
                escapes,
                escaped_at: SimTime(escaped_at),
            })
        });
        let waypoints = self.waypoints.into_iter().map(waypoint).collect::<Result<_, _>>()?;
        let trajectory = Trajectory::new(waypoints).map_err(damaged)?;
        // The first release planned with no slack, whatever the setting now is.
        let slack = if self.tube.is_some() { self.mission.slack } else { Some(0.0) };
        let start = trajectory.waypoints()[0].position.into();
        let tube = self.tube.unwrap_or_else(|| TubeForm::of_first_release(self.restart, start));
        let flight = Flight {
            is_undecided: self.is_undecided,
            zones_met,
            is_spent: self.is_spent,
            order: self.order.map(|order| at_place(&ORDERS, order)).transpose()?,
            paused_until: SimTime(self.paused_until.unwrap_or(f64::NEG_INFINITY)),
            stops: self.stops.into_iter().map(Into::into).collect(),
            ending: at_place(&ENDINGS, self.ending)?,
            exemption: exemption.transpose()?,
            ..Flight::new(MissionForm { slack, ..self.mission }.restore()?, trajectory)
        };
        tube.restore(flight).map(Arc::new)
    }
}
