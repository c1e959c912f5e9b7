//! JSON Schemas of the messages, for the channels of a recording.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::input::Reset;
use super::output::ZoneStatePart;
use super::zone::{CylinderFields, Head, PrismFields, VoxelFields};
use super::{
    BoxFields, ById, Clock, EventMessage, InputKind, MapMessage, MissionRequest, Stamp,
    StatusMessage, TelemetryMessage, TrajectoryMessage,
};

/// The schema of one type, in one piece: few viewers follow a `$ref`.
pub fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<T>().to_value()
}

/// The schema of an input.
pub fn input_schema(kind: InputKind) -> Value {
    match kind {
        InputKind::Mission => schema_of::<MissionRequest>(),
        InputKind::MissionCancel | InputKind::NfzCancel => schema_of::<ById>(),
        InputKind::Nfz => joined(zone_parts()),
        InputKind::Clock => schema_of::<Clock>(),
        InputKind::Telemetry => schema_of::<TelemetryMessage>(),
        InputKind::Map => schema_of::<MapMessage>(),
        InputKind::Reset => schema_of::<Reset>(),
    }
}

/// The schema of the outputs whose topic starts with `family`.
pub fn output_schema(family: &str) -> Value {
    let mut parts = vec![schema_of::<Stamp>()];
    match family {
        "trajectory" => parts.push(schema_of::<TrajectoryMessage>()),
        "status" => parts.push(schema_of::<StatusMessage>()),
        "nfz" => parts.extend([schema_of::<ZoneStatePart>()].into_iter().chain(zone_parts())),
        _ => parts.push(schema_of::<EventMessage>()),
    }
    joined(parts)
}

fn zone_parts() -> Vec<Value> {
    vec![
        schema_of::<Head>(),
        schema_of::<BoxFields>(),
        schema_of::<CylinderFields>(),
        schema_of::<PrismFields>(),
        schema_of::<VoxelFields>(),
    ]
}

/// An object that may have the fields of any of the parts.
fn joined(parts: Vec<Value>) -> Value {
    let fields = parts.iter().filter_map(|part| part["properties"].as_object().cloned());
    json!({"type": "object", "properties": fields.flatten().collect::<Map<_, _>>()})
}
