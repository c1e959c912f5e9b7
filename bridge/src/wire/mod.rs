//! The messages on the bus, as `docs/protocol.md` describes them. Only this layer knows frames
//! and encodings; beyond it everything is the core's types, in ENU.

mod codec;
mod drone;
mod frame;
mod geo;
mod heights;
mod input;
mod map;
mod mission;
mod output;
mod positions;
mod replies;
mod schema;
mod telemetry;
mod terrain;
mod unset;
mod zone;
mod zone_options;

pub use codec::{BadInput, Encoding, MAX_MESSAGE_BYTES, Reader, Writer, clipped};
pub use drone::DeclarationMessage;
pub use frame::{Frame, Xyz};
pub use geo::{east_north, has_degrees, in_metres};
pub use heights::{Heights, tops};
pub use input::{ById, Clock, Decoder, InputKind};
pub use map::MapMessage;
pub use mission::{CommandMessage, MissionDefaults, MissionRequest, UpdateMessage};
#[cfg(test)]
pub use output::WaypointMessage;
pub use output::{EventMessage, Message, Stamp, StatusMessage, TrajectoryMessage};
pub use positions::{LastReport, Positions};
pub use replies::{GridInfo, Info, Reply};
pub use schema::{input_schema, output_schema, schema_of};
pub use telemetry::{DroneMessage, TelemetryMessage};
pub use terrain::Terrain;
pub use zone::{BoxFields, ShapeMessage, ZoneMessage};
pub use zone_options::OptionFields;
