//! `in/telemetry`: where the drones really are.

use dtapp::dispatch::Telemetry;
use dtapp::geometry::SimTime;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::unset::{list_or_empty, or_empty};
use super::{BadInput, Frame, Xyz};

/// `in/telemetry`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct TelemetryMessage {
    pub t: f64,
    #[serde(deserialize_with = "list_or_empty")]
    pub drones: Vec<DroneMessage>,
}

/// One drone's report.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct DroneMessage {
    /// Empty for a drone that is idle.
    #[serde(default, deserialize_with = "text_or_empty")]
    pub mission: String,
    pub position: Xyz,
}

fn text_or_empty<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    if deserializer.is_human_readable() {
        or_empty(deserializer).map(Option::unwrap_or_default)
    } else {
        String::deserialize(deserializer)
    }
}

impl TelemetryMessage {
    /// The dispatcher checks the ranges of the time and the positions.
    pub(super) fn to_telemetry(&self, frame: Frame) -> Result<Telemetry, BadInput> {
        let busy = self.drones.iter().enumerate().filter(|(_, drone)| !drone.mission.is_empty());
        let drones = busy.map(|(index, drone)| match drone.mission.parse() {
            Ok(id) => Ok((id, frame.to_enu(drone.position))),
            Err(error) => Err(BadInput::field(
                format!("drones[{index}].mission"),
                format!("is not valid: {error}"),
            )),
        });
        Ok(Telemetry::new(SimTime(self.t), drones.collect::<Result<_, _>>()?))
    }
}
