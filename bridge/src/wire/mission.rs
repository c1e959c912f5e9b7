//! The messages that ask for a mission, change it, and give it orders.

use dtapp::airspace::Id;
use dtapp::dispatch::{Command, Input, MissionUpdate};
use dtapp::flight::Mission;
use dtapp::geometry::{Point, SimTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::input::parse_id;
use super::unset::{nonzero, or_empty, or_empty_in_json};
use super::{BadInput, Frame, Reader, Xyz};

/// `in/mission`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct MissionRequest {
    pub id: String,
    /// It may be left out for a `drone` that the daemon knows.
    #[serde(default, deserialize_with = "or_empty_in_json")]
    pub hub: Option<Xyz>,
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
    #[serde(default, deserialize_with = "or_empty")]
    pub endurance: Option<f64>,
}

/// `in/mission_command`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct CommandMessage {
    pub id: String,
    pub command: String,
}

impl CommandMessage {
    pub(super) fn into_input(self) -> Result<Input, BadInput> {
        let command = match self.command.as_str() {
            "hold" => Command::Hold,
            "resume" => Command::Resume,
            "land" => Command::Land,
            "end" => Command::End,
            _ => {
                return Err(BadInput::field(
                    "command",
                    "must be `hold`, `resume`, `land` or `end`",
                ));
            }
        };
        Ok(Input::Command(parse_id(&self.id)?, command))
    }
}

/// `in/mission_update`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct UpdateMessage {
    pub id: String,
    #[serde(default, deserialize_with = "or_empty")]
    pub destination: Option<Xyz>,
    #[serde(default, deserialize_with = "or_empty")]
    pub deliver_by: Option<f64>,
    #[serde(default, deserialize_with = "or_empty")]
    pub priority: Option<i32>,
}

impl UpdateMessage {
    pub(super) fn into_input(self, frame: Frame) -> Result<Input, BadInput> {
        let mut update = MissionUpdate::new(parse_id(&self.id)?);
        update.destination = self.destination.map(|point| frame.to_enu(point));
        update.deliver_by = nonzero(self.deliver_by).map(SimTime);
        update.priority = self.priority;
        Ok(Input::UpdateMission(update))
    }
}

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
            hub: mission.has_hub().then(|| frame.point(mission.hub)),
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
            endurance: mission.endurance,
        }
    }

    /// Moves its pads from one frame to another.
    pub fn convert(&mut self, from: Frame, to: Frame) {
        for pad in self.hub.iter_mut().chain([&mut self.destination]) {
            *pad = to.point(from.to_enu(*pad));
        }
    }

    /// A payload may end before `margin`, or before `endurance`.
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, BadInput> {
        reader.grown_part(&[3, 1])
    }

    /// The dispatcher checks the ranges of the fields that it is given.
    pub(super) fn into_mission(
        self,
        frame: Frame,
        defaults: MissionDefaults,
    ) -> Result<Mission, BadInput> {
        let (id, destination) = (parse_id(&self.id)?, frame.to_enu(self.destination));
        let mut mission = match (self.hub, self.drone.filter(|name| !name.is_empty())) {
            (Some(hub), drone) => {
                let mut mission = Mission::new(id, frame.to_enu(hub), destination);
                mission.drone = drone;
                mission
            }
            (None, Some(drone)) => Mission::for_drone(id, drone, destination),
            (None, None) => return Err(BadInput::field("hub", "is missing, and so is `drone`")),
        };
        mission.speed = nonzero(self.speed).unwrap_or(defaults.speed);
        mission.radius = nonzero(self.radius).unwrap_or(defaults.radius);
        mission.max_accel = nonzero(self.max_accel).unwrap_or(defaults.max_accel);
        mission.dwell = self.dwell.unwrap_or(defaults.dwell);
        mission.depart_at = self.depart_at.map_or(SimTime::ZERO, SimTime);
        mission.deliver_by = nonzero(self.deliver_by).map_or(SimTime::NEVER, SimTime);
        mission.priority = self.priority.unwrap_or(0);
        mission.one_way = self.one_way.unwrap_or(false);
        (mission.margin, mission.slack) = (self.margin, self.slack);
        mission.endurance = nonzero(self.endurance);
        Ok(mission)
    }
}
