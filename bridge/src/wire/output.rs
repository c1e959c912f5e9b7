//! The messages on `out/`. JsonUtility has no null, so a field that does not apply is "" or 0.

use dtapp::airspace::Id;
use dtapp::dispatch::{Event, Output, Reason, Revision, Status};
use dtapp::flight::{Flight, Mission, Phase, Trajectory};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{BadInput, Encoding, Frame, Reader, Writer, Xyz, ZoneMessage};

/// The first part of every output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Stamp {
    pub run: u64,
    pub seq: u64,
}

/// The rest of an output.
#[derive(Clone, Debug)]
pub enum Message {
    Trajectory(TrajectoryMessage),
    Status(StatusMessage),
    Zone { state: String, zone: ZoneMessage },
    Event(EventMessage),
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct ZoneStatePart {
    state: String,
}

impl Message {
    /// An output in `frame`, if it is one that is published.
    pub fn from_output(output: &Output, frame: Frame) -> Option<Self> {
        Some(match output {
            Output::NewRun(run) => {
                let detail = format!("run {run} starts, with no earlier missions or zones");
                Self::Event(EventMessage::new("new_run", detail))
            }
            Output::Revision(revision) => {
                Self::Trajectory(TrajectoryMessage::from_revision(revision, frame))
            }
            Output::Status(status) => Self::Status(status.into()),
            Output::Zone(zone, state) => {
                Self::Zone { state: state.as_str().into(), zone: ZoneMessage::new(zone, frame) }
            }
            Output::Event(event) => Self::Event(event.into()),
            _ => return None,
        })
    }

    /// The first part of its topic.
    pub fn family(&self) -> &'static str {
        match self {
            Self::Trajectory(_) => "trajectory",
            Self::Status(_) => "status",
            Self::Zone { .. } => "nfz",
            Self::Event(_) => "event",
        }
    }

    /// Its key, after `out/`.
    pub fn topic(&self) -> String {
        match self {
            Self::Trajectory(trajectory) => format!("trajectory/{}", trajectory.mission),
            Self::Status(status) => format!("status/{}", status.mission),
            Self::Zone { zone, .. } => format!("nfz/{}", zone.id),
            Self::Event(_) => "event".into(),
        }
    }

    pub fn encode(&self, stamp: Stamp, encoding: Encoding) -> Vec<u8> {
        let writer = Writer::new(encoding).part(&stamp);
        let writer = match self {
            Self::Trajectory(trajectory) => writer.part(trajectory),
            Self::Status(status) => writer.part(status),
            Self::Zone { state, zone } => {
                zone.write(writer.part(&ZoneStatePart { state: state.clone() }))
            }
            Self::Event(event) => writer.part(event),
        };
        writer.finish()
    }

    /// The output on this topic, or `None` if the topic is one of a later version.
    pub fn decode(topic: &str, mut reader: Reader<'_>) -> Result<Option<(Stamp, Self)>, BadInput> {
        let stamp = reader.part()?;
        let message = match topic.split('/').next() {
            Some("trajectory") => Self::Trajectory(reader.part()?),
            Some("status") => Self::Status(reader.part()?),
            Some("nfz") => {
                let ZoneStatePart { state } = reader.part()?;
                Self::Zone { state, zone: ZoneMessage::read(&mut reader)? }
            }
            Some("event") => Self::Event(reader.part()?),
            _ => return Ok(None),
        };
        Ok(Some((stamp, message)))
    }
}

/// `out/trajectory/<id>`, and an entry of a plan file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TrajectoryMessage {
    pub mission: String,
    #[serde(default)]
    pub drone: String,
    #[serde(default)]
    pub revision: u32,
    #[serde(default)]
    pub reason: String,
    #[serde(default)]
    pub valid_from: f64,
    #[serde(default)]
    pub radius: f64,
    pub waypoints: Vec<WaypointMessage>,
}

/// `velocity` and `phase` hold from this waypoint to the next.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct WaypointMessage {
    pub t: f64,
    pub position: Xyz,
    #[serde(default)]
    pub velocity: Xyz,
    #[serde(default)]
    pub phase: String,
}

impl TrajectoryMessage {
    /// A flight as its first revision.
    pub fn from_flight(flight: &Flight, frame: Frame) -> Self {
        Self::first(flight.mission(), Some(flight.trajectory()), frame)
    }

    pub fn from_revision(revision: &Revision, frame: Frame) -> Self {
        let trajectory = revision.flight.as_deref().map(Flight::trajectory);
        Self {
            revision: revision.number,
            reason: revision.reason.into(),
            valid_from: revision.valid_from.0,
            ..Self::first(&revision.mission, trajectory, frame)
        }
    }

    fn first(mission: &Mission, trajectory: Option<&Trajectory>, frame: Frame) -> Self {
        let waypoints = trajectory.into_iter().flat_map(|trajectory| {
            trajectory.waypoints().iter().enumerate().map(|(index, waypoint)| WaypointMessage {
                t: waypoint.t.0,
                position: frame.point(waypoint.position),
                velocity: frame.vector(trajectory.velocity_from(index)),
                phase: phase_name(waypoint.phase).into(),
            })
        });
        Self {
            mission: mission.id.to_string(),
            drone: mission.drone.clone().unwrap_or_default(),
            revision: 1,
            reason: "planned".into(),
            valid_from: 0.0,
            radius: mission.radius,
            waypoints: waypoints.collect(),
        }
    }
}

fn phase_name(phase: Phase) -> &'static str {
    match phase {
        Phase::Outbound => "outbound",
        Phase::Dwell => "dwell",
        Phase::Return => "return",
        Phase::Divert => "divert",
        _ => "",
    }
}

/// `out/status/<id>`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct StatusMessage {
    pub mission: String,
    pub state: String,
    pub reason: String,
    pub detail: String,
}

impl StatusMessage {
    /// Whether the mission has ended.
    pub fn is_final(&self) -> bool {
        matches!(self.state.as_str(), "completed" | "cancelled" | "rejected")
    }
}

impl From<&Status> for StatusMessage {
    fn from(status: &Status) -> Self {
        let (reason, detail) = words(status.reason.as_ref());
        let (mission, state) = (status.mission.to_string(), status.state.as_str().into());
        Self { mission, state, reason, detail }
    }
}

fn words(reason: Option<&Reason>) -> (String, String) {
    reason.map(|reason| (reason.code.into(), reason.detail.clone())).unwrap_or_default()
}

/// `out/event`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct EventMessage {
    pub kind: String,
    pub detail: String,
    pub mission: String,
    pub zone: String,
    pub until: f64,
}

impl EventMessage {
    /// An event that concerns no mission or zone.
    pub fn new(kind: &str, detail: String) -> Self {
        Self { kind: kind.into(), detail, ..Self::default() }
    }
}

impl From<&Event> for EventMessage {
    fn from(event: &Event) -> Self {
        let name = |id: &Option<Id>| id.as_ref().map(Id::to_string).unwrap_or_default();
        Self {
            mission: name(&event.mission),
            zone: name(&event.zone),
            until: event.until.filter(|t| t.is_finite()).map_or(0.0, |t| t.0),
            ..Self::new(event.kind, event.detail.clone())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_output_to_which_a_later_version_has_added_a_field_is_read() {
        let (stamp, event) = (Stamp { run: 1, seq: 2 }, EventMessage::new("kind", "text".into()));
        for encoding in [Encoding::Json, Encoding::Bincode] {
            let added = ZoneStatePart { state: "added".into() };
            let payload = Writer::new(encoding).part(&stamp).part(&event).part(&added).finish();
            let read = Message::decode("event", Reader::new(encoding, &payload).unwrap());
            let (read_stamp, message) = read.unwrap().unwrap();
            let known = Message::Event(event.clone()).encode(stamp, encoding);
            assert_eq!(message.encode(read_stamp, encoding), known);
        }
    }
}
