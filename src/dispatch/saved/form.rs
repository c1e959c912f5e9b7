//! The stored form of the dispatcher's state. It is spelled out apart from the live types, so that
//! a change to those cannot change it by accident. A time that never comes is `None`.

use std::fmt::Display;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::RestoreError;
use crate::airspace::{Grid, Id, Shape, Voxel, Zone};
use crate::dispatch::ledger::Record;
use crate::dispatch::{MissionState, Reason, Revision, Status, ZoneState, zones};
use crate::flight::{Ending, Flight, Leeway, Mission, Phase, Restart, Trajectory, Waypoint};
use crate::geometry::SimTime;

/// Every reason that a status or a revision can give.
const REASONS: &[&str] = &[
    "cancelled",
    "cut_off",
    "deadline",
    "deviation",
    "diverted",
    "going_home",
    "in_obstacle",
    "internal_error",
    "late",
    "make_way",
    "no_clearance",
    "off_map",
    "out_of_budget",
    "overload",
    "planned",
    "queue",
    "released",
    "unreachable",
    "zone",
    "zone_lifted",
];
/// Values are stored as their places in these lists, so the lists only ever grow at the end.
const PHASES: [Phase; 4] = [Phase::Outbound, Phase::Dwell, Phase::Return, Phase::Divert];
const ENDINGS: [Ending; 4] = [
    Ending::Complete,
    Ending::Aborted,
    Ending::Diverted { delivered: false },
    Ending::Diverted { delivered: true },
];
const ZONE_STATES: [ZoneState; 4] =
    [ZoneState::Pending, ZoneState::Active, ZoneState::Expired, ZoneState::Cancelled];
const MISSION_STATES: [MissionState; 6] = {
    use MissionState::*;
    [Planned, Held, Airborne, Completed, Cancelled, Rejected]
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Entry {
    Run(RunEntry),
    Mission(Box<MissionEntry>),
    Zone(ZoneEntry),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct RunEntry {
    pub run: u64,
    pub now: f64,
    pub frozen_floor: f64,
    pub next_flight: u64,
    pub trapped: Vec<u64>,
    pub retry_at: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct MissionEntry {
    request: MissionForm,
    state: u8,
    /// The code and the detail.
    reason: Option<(String, String)>,
    flight_number: u64,
    revisions: u32,
    revision: Option<RevisionForm>,
    is_cancelled: bool,
    has_arrived: bool,
    end_order: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct MissionForm {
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
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct RevisionForm {
    reason: String,
    valid_from: f64,
    flight: Option<FlightForm>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct FlightForm {
    mission: MissionForm,
    /// Time, position and phase.
    waypoints: Vec<(f64, [f64; 3], u8)>,
    ending: u8,
    /// Frozen until, the zones escaped, and when.
    leeway: Option<(f64, Vec<String>, f64)>,
    /// Apart from, and guarded until.
    restart: Option<(f64, f64)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ZoneEntry {
    id: String,
    shape: ShapeForm,
    start: f64,
    end: Option<f64>,
    asked_start: f64,
    state: u8,
    order: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum ShapeForm {
    Box { min: [f64; 3], max: [f64; 3] },
    Cylinder { center: [f64; 2], radius: f64, floor: f64, ceiling: f64 },
    Prism { vertices: Vec<[f64; 2]>, floor: f64, ceiling: f64 },
    Voxels(Vec<[i32; 3]>),
}

fn damaged(problem: impl Display) -> RestoreError {
    RestoreError(problem.to_string())
}

fn place<T: PartialEq>(list: &[T], value: T) -> u8 {
    list.iter().position(|listed| *listed == value).expect("the list is complete") as u8
}

fn at_place<T: Copy>(list: &[T], place: u8) -> Result<T, RestoreError> {
    list.get(usize::from(place))
        .copied()
        .ok_or_else(|| damaged(format!("{place} is not a known state or phase")))
}

fn reason(code: &str) -> Result<&'static str, RestoreError> {
    REASONS
        .iter()
        .copied()
        .find(|&known| known == code)
        .ok_or_else(|| damaged(format!("{code:?} is not a known reason")))
}

fn id(text: &str) -> Result<Id, RestoreError> {
    text.parse().map_err(damaged)
}

fn unless_never(t: SimTime) -> Option<f64> {
    t.is_finite().then_some(t.0)
}

impl From<&Record> for MissionEntry {
    fn from(record: &Record) -> Self {
        let revision = record.revision.as_ref().map(|revision| RevisionForm {
            reason: revision.reason.into(),
            valid_from: revision.valid_from.0,
            flight: revision.flight.as_deref().map(Into::into),
        });
        Self {
            request: record.mission.as_ref().into(),
            state: place(&MISSION_STATES, record.status.state),
            reason: record
                .status
                .reason
                .as_ref()
                .map(|reason| (reason.code.into(), reason.detail.clone())),
            flight_number: record.flight,
            revisions: record.revisions,
            revision,
            is_cancelled: record.is_cancelled,
            has_arrived: record.has_arrived,
            end_order: record.end_order,
        }
    }
}

impl MissionEntry {
    pub fn restore(self, grid: &Grid) -> Result<Record, RestoreError> {
        let mission = self.request.restore()?;
        let revision = self.revision.map(|form| {
            let flight = form.flight.map(|flight| flight.restore(grid)).transpose()?;
            Ok(Revision {
                mission: mission.clone(),
                number: self.revisions,
                reason: reason(&form.reason)?,
                valid_from: SimTime(form.valid_from),
                flight,
            })
        });
        let reason = self
            .reason
            .map(|(code, detail)| Ok(Reason::new(reason(&code)?, detail)))
            .transpose()?;
        Ok(Record {
            status: Status {
                mission: mission.id.clone(),
                state: at_place(&MISSION_STATES, self.state)?,
                reason,
            },
            flight: self.flight_number,
            revisions: self.revisions,
            revision: revision.transpose()?,
            is_cancelled: self.is_cancelled,
            has_arrived: self.has_arrived,
            next_restart_at: SimTime::ZERO,
            end_order: self.end_order,
            mission,
        })
    }
}

impl From<&Mission> for MissionForm {
    fn from(mission: &Mission) -> Self {
        let &Mission { speed, radius, max_accel, dwell, priority, one_way, .. } = mission;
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
        }
    }
}

impl MissionForm {
    fn restore(self) -> Result<Arc<Mission>, RestoreError> {
        let Self { speed, radius, max_accel, dwell, priority, drone, one_way, .. } = self;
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
            leeway: flight.leeway.as_ref().map(|leeway| {
                (
                    leeway.frozen_until.0,
                    leeway.escapes.iter().map(Id::to_string).collect(),
                    leeway.escaped_at.0,
                )
            }),
            restart: flight.restart.map(|restart| (restart.apart_from.0, restart.guarded_until.0)),
        }
    }
}

impl FlightForm {
    fn restore(self, grid: &Grid) -> Result<Arc<Flight>, RestoreError> {
        let waypoint = |(t, position, phase): (f64, [f64; 3], u8)| {
            if !grid.contains(grid.voxel_at(position.into())) {
                return Err(damaged("a flight leaves the map"));
            }
            Ok(Waypoint::new(SimTime(t), position.into(), at_place(&PHASES, phase)?))
        };
        let leeway = self.leeway.map(|(frozen_until, escapes, escaped_at)| {
            let escapes = escapes.iter().map(|zone| id(zone)).collect::<Result<_, _>>()?;
            Ok(Leeway {
                frozen_until: SimTime(frozen_until),
                escapes,
                escaped_at: SimTime(escaped_at),
            })
        });
        let waypoints = self.waypoints.into_iter().map(waypoint).collect::<Result<_, _>>()?;
        Ok(Arc::new(Flight {
            mission: self.mission.restore()?,
            trajectory: Trajectory::new(waypoints).map_err(damaged)?,
            ending: at_place(&ENDINGS, self.ending)?,
            leeway: leeway.transpose()?,
            restart: self.restart.map(|(from, until)| Restart {
                apart_from: SimTime(from),
                guarded_until: SimTime(until),
            }),
        }))
    }
}

impl From<&zones::Entry> for ZoneEntry {
    fn from(entry: &zones::Entry) -> Self {
        let shape = match entry.zone.shape().clone() {
            Shape::Box { min, max } => ShapeForm::Box { min: min.into(), max: max.into() },
            Shape::Cylinder { center, radius, floor, ceiling } => {
                ShapeForm::Cylinder { center, radius, floor, ceiling }
            }
            Shape::Prism { vertices, floor, ceiling } => {
                ShapeForm::Prism { vertices, floor, ceiling }
            }
            Shape::Voxels(voxels) => {
                ShapeForm::Voxels(voxels.into_iter().map(Voxel::to_array).collect())
            }
        };
        Self {
            id: entry.zone.id().to_string(),
            shape,
            start: entry.zone.start().0,
            end: unless_never(entry.zone.end()),
            asked_start: entry.asked_start.0,
            state: place(&ZONE_STATES, entry.state),
            order: entry.order,
        }
    }
}

impl ZoneEntry {
    pub fn restore(self, grid: &Grid) -> Result<zones::Entry, RestoreError> {
        let shape = match self.shape {
            ShapeForm::Box { min, max } => Shape::Box { min: min.into(), max: max.into() },
            ShapeForm::Cylinder { center, radius, floor, ceiling } => {
                Shape::Cylinder { center, radius, floor, ceiling }
            }
            ShapeForm::Prism { vertices, floor, ceiling } => {
                Shape::Prism { vertices, floor, ceiling }
            }
            ShapeForm::Voxels(voxels) => {
                Shape::Voxels(voxels.into_iter().map(Voxel::from).collect())
            }
        };
        let end = self.end.map_or(SimTime::NEVER, SimTime);
        let zone =
            Zone::new(id(&self.id)?, shape, SimTime(self.start), end, grid).map_err(damaged)?;
        let state = at_place(&ZONE_STATES, self.state)?;
        Ok(zones::Entry {
            zone: Arc::new(zone),
            asked_start: SimTime(self.asked_start),
            state,
            order: self.order,
        })
    }
}
