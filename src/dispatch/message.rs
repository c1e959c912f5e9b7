//! What goes into the dispatcher and what comes out. The bus protocol mirrors these types.

use std::sync::Arc;

use crate::airspace::{Grid, Id, Shape, Zone, ZoneOptions};
use crate::flight::{Flight, Mission};
use crate::geometry::{Point, SimTime, Vector};
use crate::planner::Refusal;

/// Something that the simulator says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Input {
    /// Plan this mission.
    Mission(Mission),
    /// Withdraw a parked mission, or send an airborne one home.
    CancelMission(Id),
    /// Add a zone, or update the one with this id.
    Zone(ZoneRequest),
    /// Lift a zone.
    CancelZone(Id),
    /// The simulator's time.
    Clock(SimTime),
    /// Where drones really are.
    Telemetry(Telemetry),
    /// The obstacles. A grid other than the current one starts a new run.
    Map(Arc<Grid>),
    /// Start a new run.
    Reset,
    /// An operator's order for a mission.
    Command(Id, Command),
    /// Change a mission, in flight too.
    UpdateMission(MissionUpdate),
    /// Make a named drone known, or say how it stands now.
    Drone(DroneDeclaration),
}

/// How a named drone stands. It replaces what was declared before, and needs the flyable rules.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DroneDeclaration {
    /// Its name.
    pub drone: String,
    /// Where it is. During a mission this counts only with `unavailable`, and the place is then kept
    /// clear besides its flight.
    pub position: Option<Point>,
    /// That of its sphere at `position`, in metres.
    pub radius: f64,
    /// The seconds that it needs before a take-off, both after a flight is made and after a landing.
    pub notice: f64,
    /// Why it cannot take off. Its missions that have not begun are held for as long.
    pub unavailable: Option<String>,
    /// The most that it can follow. A later mission that asks for more gets this.
    pub max_accel: Option<f64>,
    /// The least that it needs. A later mission that has less gets this.
    pub margin: Option<f64>,
}

impl DroneDeclaration {
    /// A drone with a radius of 1 m that can leave at once.
    pub fn new(drone: impl Into<String>) -> Self {
        Self {
            drone: drone.into(),
            position: None,
            radius: 1.0,
            notice: 0.0,
            unavailable: None,
            max_accel: None,
            margin: None,
        }
    }
}

/// What is to change about a mission.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MissionUpdate {
    /// The mission.
    pub id: Id,
    /// Where it is to deliver instead, or once more if it has delivered.
    pub destination: Option<Point>,
    /// Its new deadline.
    pub deliver_by: Option<SimTime>,
    /// Its new priority.
    pub priority: Option<i32>,
}

impl MissionUpdate {
    /// An update that changes nothing yet.
    pub fn new(id: Id) -> Self {
        Self { id, destination: None, deliver_by: None, priority: None }
    }
}

/// What an operator can order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// The drone is gone: it has crashed or was removed. No air is kept for it any longer.
    End,
    /// Stop and hover, or stay on the ground.
    Hold,
    /// Take up the mission again.
    Resume,
    /// Land at the nearest free spot.
    Land,
}

/// The positions of some drones at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Telemetry {
    /// When they were measured.
    pub t: SimTime,
    /// Each drone's mission, and its position.
    pub drones: Vec<(Id, Point)>,
    /// Further entries, which may say more.
    pub reports: Vec<DroneReport>,
}

/// Where one drone is. An entry that cannot be used is named and skipped.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DroneReport {
    /// Its mission, or empty.
    pub mission: String,
    /// Without a mission, the name of the drone. It stands for that drone's mission in the air.
    pub drone: String,
    /// Where it is.
    pub position: Point,
    /// How it moves, if that is known. Zero counts as not known.
    pub velocity: Option<Vector>,
}

impl DroneReport {
    /// The position of a mission's drone.
    pub fn new(mission: impl Into<String>, position: Point) -> Self {
        Self { mission: mission.into(), drone: String::new(), position, velocity: None }
    }
}

impl Telemetry {
    /// A report.
    pub fn new(t: SimTime, drones: Vec<(Id, Point)>) -> Self {
        Self { t, drones, reports: Vec::new() }
    }
}

/// A zone as it is asked for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ZoneRequest {
    /// Its name.
    pub id: Id,
    /// Its region.
    pub shape: Shape,
    /// When it closes. A time in the past means at once.
    pub start: SimTime,
    /// When it opens again, or [`SimTime::NEVER`].
    pub end: SimTime,
    /// Its motion, and what else is special about it. Without a velocity, a shape that is sent again
    /// and again, shifted, is taken to be moving until the updates stop.
    pub options: ZoneOptions,
}

impl ZoneRequest {
    /// A zone that closes at once and lasts until it is cancelled.
    pub fn new(id: Id, shape: Shape) -> Self {
        Self {
            id,
            shape,
            start: SimTime::ZERO,
            end: SimTime::NEVER,
            options: ZoneOptions::default(),
        }
    }
}

/// A cause, for programs and for people.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reason {
    /// A stable word in `snake_case`.
    pub code: &'static str,
    /// A sentence. It names places by voxel, never in metres, so it holds in every frame.
    pub detail: String,
}

impl Reason {
    pub(super) fn new(code: &'static str, detail: impl ToString) -> Self {
        Self { code, detail: detail.to_string() }
    }

    pub(super) fn bad_input(detail: impl ToString) -> Self {
        Self::new("bad_input", detail)
    }
}

impl From<Refusal> for Reason {
    fn from(refusal: Refusal) -> Self {
        Self::new(refusal.code(), refusal)
    }
}

/// The answer to one input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// False if the input was refused.
    pub ok: bool,
    /// Why it was refused, or a remark on an accepted one, such as that it was a retry.
    pub reason: Option<Reason>,
}

impl Answer {
    pub(super) const OK: Self = Self { ok: true, reason: None };

    pub(super) fn noted(reason: Reason) -> Self {
        Self { ok: true, reason: Some(reason) }
    }

    pub(super) fn refused(reason: Reason) -> Self {
        Self { ok: false, reason: Some(reason) }
    }
}

/// The result of some inputs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Step {
    /// One answer for each input, in order.
    pub answers: Vec<Answer>,
    /// What to publish, in order.
    pub outputs: Vec<Output>,
}

/// Something to tell the simulator.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Output {
    /// The run with this number starts: all earlier missions and zones are gone.
    NewRun(u64),
    /// A mission has a new trajectory.
    Revision(Revision),
    /// A mission has a new state.
    Status(Status),
    /// A zone has a new state.
    Zone(Arc<Zone>, ZoneState),
    /// Something happened that is not state.
    Event(Event),
    /// The trajectory of a mission that has ended is no longer kept, though its status is.
    ForgetTrajectory(Id),
    /// A mission that ended long ago is no longer remembered, and its id is free again.
    ForgetMission(Id),
    /// The same for a zone.
    ForgetZone(Id),
}

/// One version of a mission's whole flight.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Revision {
    /// The mission.
    pub mission: Arc<Mission>,
    /// 1 for the first, and one more for each later one.
    pub number: u32,
    /// Why it was made, as a stable word in `snake_case`.
    pub reason: &'static str,
    /// Up to this time it equals the revision before.
    pub valid_from: SimTime,
    /// The flight, or `None` if it was withdrawn before take-off.
    pub flight: Option<Arc<Flight>>,
}

/// Where a mission stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The mission's name.
    pub mission: Id,
    /// Its state.
    pub state: MissionState,
    /// Why, where that is not the ordinary course.
    pub reason: Option<Reason>,
}

/// The states of a mission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MissionState {
    /// It has a trajectory and has not taken off.
    Planned,
    /// It waits on the ground, with no trajectory, for a zone to lift or for leave to go.
    Held,
    /// It is flying.
    Airborne,
    /// It made its delivery and has landed.
    Completed,
    /// It was withdrawn, or has landed without making its delivery.
    Cancelled,
    /// It was refused.
    Rejected,
}

impl MissionState {
    /// Its name on the bus.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Planned => "planned",
            Self::Held => "held",
            Self::Airborne => "airborne",
            Self::Completed => "completed",
            Self::Cancelled => "cancelled",
            Self::Rejected => "rejected",
        }
    }

    /// Whether nothing more will happen to the mission.
    pub fn is_final(self) -> bool {
        matches!(self, Self::Completed | Self::Cancelled | Self::Rejected)
    }
}

/// The states of a zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ZoneState {
    /// It has not started.
    Pending,
    /// It is closed to traffic.
    Active,
    /// Its end has passed.
    Expired,
    /// It was lifted.
    Cancelled,
}

impl ZoneState {
    /// Its name on the bus.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Active => "active",
            Self::Expired => "expired",
            Self::Cancelled => "cancelled",
        }
    }
}

/// A notice that is not part of the state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What happened, as a stable word in `snake_case`.
    pub kind: &'static str,
    /// A sentence.
    pub detail: String,
    /// The mission concerned.
    pub mission: Option<Id>,
    /// The zone concerned.
    pub zone: Option<Id>,
    /// For an incursion, the time at which the drone is clear of the zone. For a deviation that
    /// brought it too close to another, the time at which they are apart again.
    pub until: Option<SimTime>,
}

impl Event {
    pub(super) fn new(kind: &'static str, detail: impl ToString) -> Self {
        Self { kind, detail: detail.to_string(), mission: None, zone: None, until: None }
    }
}
