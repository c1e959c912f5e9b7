//! The messages on `in/`, and their conversion to the dispatcher's inputs.

use std::sync::Arc;

use dtapp::airspace::Id;
use dtapp::dispatch::{Command, Input};
use dtapp::flight::Mission;
use dtapp::geometry::{Point, SimTime};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::unset::{nonzero, or_empty};
use super::{
    BadInput, Encoding, Frame, MapMessage, Reader, TelemetryMessage, Writer, Xyz, ZoneMessage,
};

/// The last part of an input's key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    Mission,
    MissionCancel,
    MissionCommand,
    Nfz,
    NfzCancel,
    Clock,
    Telemetry,
    Map,
    Reset,
}

impl InputKind {
    pub const ALL: [Self; 9] = [
        Self::Mission,
        Self::MissionCancel,
        Self::Nfz,
        Self::NfzCancel,
        Self::Clock,
        Self::Telemetry,
        Self::Map,
        Self::Reset,
        Self::MissionCommand,
    ];

    /// The inverse of [`Self::as_str`].
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.as_str() == name)
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Mission => "mission",
            Self::MissionCancel => "mission_cancel",
            Self::MissionCommand => "mission_command",
            Self::Nfz => "nfz",
            Self::NfzCancel => "nfz_cancel",
            Self::Clock => "clock",
            Self::Telemetry => "telemetry",
            Self::Map => "map",
            Self::Reset => "reset",
        }
    }

    /// A payload of this kind as plain JSON: no unknown fields, and null for what is unset. JSON
    /// has no NaN or infinity, so those become null too.
    pub fn to_json(self, encoding: Encoding, payload: &[u8]) -> Result<Vec<u8>, BadInput> {
        fn copy<T: Serialize + DeserializeOwned>(mut from: Reader<'_>) -> Result<Writer, BadInput> {
            Ok(Writer::new(Encoding::Json).part(&from.part::<T>()?))
        }
        let mut reader = Reader::new(encoding, payload)?;
        let writer = match self {
            Self::Mission => Writer::new(Encoding::Json).part(&MissionRequest::read(&mut reader)?),
            Self::MissionCommand => copy::<CommandMessage>(reader)?,
            Self::MissionCancel | Self::NfzCancel => copy::<ById>(reader)?,
            Self::Nfz => ZoneMessage::read(&mut reader)?.write(Writer::new(Encoding::Json)),
            Self::Clock => copy::<Clock>(reader)?,
            Self::Telemetry => {
                Writer::new(Encoding::Json).part(&TelemetryMessage::read(encoding, payload)?.0)
            }
            Self::Map => copy::<MapMessage>(reader)?,
            Self::Reset => copy::<Reset>(reader)?,
        };
        Ok(writer.finish())
    }
}

/// `in/mission`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct MissionRequest {
    pub id: String,
    pub hub: Xyz,
    pub destination: Xyz,
    #[serde(default, deserialize_with = "or_empty")]
    pub speed: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub radius: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub max_accel: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub dwell: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub depart_at: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub deliver_by: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub priority: Option<i32>,
    #[serde(default, deserialize_with = "or_empty")]
    pub drone: Option<String>,
    #[serde(default, deserialize_with = "or_empty")]
    pub one_way: Option<bool>,
    #[serde(default, deserialize_with = "or_empty")]
    pub margin: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub slack: Option<f64>,
}

/// `in/mission_command`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct CommandMessage {
    pub id: String,
    pub command: String,
}

impl CommandMessage {
    fn into_input(self) -> Result<Input, BadInput> {
        match self.command.as_str() {
            "end" => Ok(Input::Command(parse_id(&self.id)?, Command::End)),
            _ => Err(BadInput::field("command", "must be `end`")),
        }
    }
}

/// `in/mission_cancel` and `in/nfz_cancel`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ById {
    pub id: String,
}

/// `in/clock`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Clock {
    pub t: f64,
}

impl Clock {
    /// As in the dispatcher: a larger step back is a simulator that has restarted.
    pub const RESTART_STEP_S: f64 = 1.0;
}

/// `in/reset`.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct Reset {}

/// What a mission gets for the fields that it leaves unset.
#[derive(Clone, Copy, Debug)]
pub struct MissionDefaults {
    pub speed: f64,
    pub radius: f64,
    pub max_accel: f64,
    pub dwell: f64,
}

impl Default for MissionDefaults {
    fn default() -> Self {
        let Mission { speed, radius, max_accel, dwell, .. } =
            Mission::new(Id::from(0), Point::origin(), Point::origin());
        Self { speed, radius, max_accel, dwell }
    }
}

impl MissionRequest {
    /// The request that asks for exactly this mission.
    pub fn new(mission: &Mission, frame: Frame) -> Self {
        Self {
            id: mission.id.to_string(),
            hub: frame.point(mission.hub),
            destination: frame.point(mission.destination),
            speed: Some(mission.speed),
            radius: Some(mission.radius),
            max_accel: Some(mission.max_accel),
            dwell: Some(mission.dwell),
            depart_at: Some(mission.depart_at.0),
            deliver_by: mission.deliver_by.is_finite().then_some(mission.deliver_by.0),
            priority: Some(mission.priority),
            drone: mission.drone.clone(),
            one_way: Some(mission.one_way),
            margin: mission.margin,
            slack: mission.slack,
        }
    }

    /// The first release had no `margin` or `slack`.
    fn read(reader: &mut Reader<'_>) -> Result<Self, BadInput> {
        reader.grown_part(2)
    }

    /// The dispatcher checks the ranges of the fields that it is given.
    fn into_mission(self, frame: Frame, defaults: MissionDefaults) -> Result<Mission, BadInput> {
        let (hub, destination) = (frame.to_enu(self.hub), frame.to_enu(self.destination));
        let mut mission = Mission::new(parse_id(&self.id)?, hub, destination);
        mission.speed = nonzero(self.speed).unwrap_or(defaults.speed);
        mission.radius = nonzero(self.radius).unwrap_or(defaults.radius);
        mission.max_accel = nonzero(self.max_accel).unwrap_or(defaults.max_accel);
        mission.dwell = self.dwell.unwrap_or(defaults.dwell);
        mission.depart_at = self.depart_at.map_or(SimTime::ZERO, SimTime);
        mission.deliver_by = nonzero(self.deliver_by).map_or(SimTime::NEVER, SimTime);
        mission.priority = self.priority.unwrap_or(0);
        mission.drone = self.drone.filter(|name| !name.is_empty());
        mission.one_way = self.one_way.unwrap_or(false);
        (mission.margin, mission.slack) = (self.margin, self.slack);
        Ok(mission)
    }
}

pub(super) fn parse_id(text: &str) -> Result<Id, BadInput> {
    text.parse().map_err(|error| BadInput::field("id", format!("is not valid: {error}")))
}

/// Turns payloads into inputs.
#[derive(Clone, Copy, Debug)]
pub struct Decoder {
    pub frame: Frame,
    pub defaults: MissionDefaults,
}

impl Decoder {
    /// The input, and the names of the fields that mean nothing to us.
    pub fn decode(
        &self,
        kind: InputKind,
        encoding: Encoding,
        payload: &[u8],
    ) -> Result<(Input, Vec<String>), BadInput> {
        let mut reader = Reader::new(encoding, payload)?;
        let input = match kind {
            InputKind::Mission => {
                let request = MissionRequest::read(&mut reader)?;
                Input::Mission(request.into_mission(self.frame, self.defaults)?)
            }
            InputKind::MissionCancel => Input::CancelMission(parse_id(&reader.part::<ById>()?.id)?),
            InputKind::MissionCommand => reader.part::<CommandMessage>()?.into_input()?,
            InputKind::Nfz => Input::Zone(ZoneMessage::read(&mut reader)?.to_request(self.frame)?),
            InputKind::NfzCancel => Input::CancelZone(parse_id(&reader.part::<ById>()?.id)?),
            InputKind::Clock => Input::Clock(SimTime(reader.part::<Clock>()?.t)),
            InputKind::Telemetry => {
                let (message, unknown) = TelemetryMessage::read(encoding, payload)?;
                return Ok((Input::Telemetry(message.into_telemetry(self.frame)), unknown));
            }
            InputKind::Map => {
                Input::Map(Arc::new(reader.part::<MapMessage>()?.to_grid(self.frame)?))
            }
            InputKind::Reset => reader.part().map(|Reset {}| Input::Reset)?,
        };
        Ok((input, reader.finish()?))
    }
}
