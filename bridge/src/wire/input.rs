//! The messages on `in/`, and their conversion to the dispatcher's inputs.

use std::sync::Arc;

use dtapp::airspace::Id;
use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{
    BadInput, CommandMessage, DeclarationMessage, Encoding, Frame, MapMessage, MissionDefaults,
    MissionRequest, Reader, TelemetryMessage, UpdateMessage, Writer, ZoneMessage,
};

/// The last part of an input's key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    Mission,
    MissionCancel,
    MissionCommand,
    MissionUpdate,
    Nfz,
    NfzCancel,
    Clock,
    Telemetry,
    Map,
    Reset,
    Drone,
}

impl InputKind {
    pub const ALL: [Self; 11] = [
        Self::Mission,
        Self::MissionCancel,
        Self::Nfz,
        Self::NfzCancel,
        Self::Clock,
        Self::Telemetry,
        Self::Map,
        Self::Reset,
        Self::MissionCommand,
        Self::MissionUpdate,
        Self::Drone,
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
            Self::MissionUpdate => "mission_update",
            Self::Nfz => "nfz",
            Self::NfzCancel => "nfz_cancel",
            Self::Clock => "clock",
            Self::Telemetry => "telemetry",
            Self::Map => "map",
            Self::Reset => "reset",
            Self::Drone => "drone",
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
            Self::MissionUpdate => copy::<UpdateMessage>(reader)?,
            Self::MissionCancel | Self::NfzCancel => copy::<ById>(reader)?,
            Self::Nfz => ZoneMessage::read(&mut reader)?.write(Writer::new(Encoding::Json)),
            Self::Clock => copy::<Clock>(reader)?,
            Self::Telemetry => {
                Writer::new(Encoding::Json).part(&TelemetryMessage::read(encoding, payload)?.0)
            }
            Self::Map => copy::<MapMessage>(reader)?,
            Self::Reset => copy::<Reset>(reader)?,
            Self::Drone => copy::<DeclarationMessage>(reader)?,
        };
        Ok(writer.finish())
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
    /// As in the dispatcher: a clock that starts from this time on tells the date.
    pub const DATE_FROM_S: f64 = 1e8;
}

/// `in/reset`.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct Reset {}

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
            InputKind::MissionUpdate => reader.part::<UpdateMessage>()?.into_input(self.frame)?,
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
            InputKind::Drone => {
                let message: DeclarationMessage = reader.part()?;
                Input::Drone(message.into_declaration(self.frame, self.defaults))
            }
        };
        Ok((input, reader.finish()?))
    }
}
