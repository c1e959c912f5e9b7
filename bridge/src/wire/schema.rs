//! JSON Schemas of the messages, for `dtapp schema` and the channels of a recording.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::geo::POINT_FIELDS;
use super::input::Reset;
use super::output::ZoneStatePart;
use super::zone::{CylinderFields, Head, PrismFields, VoxelFields};
use super::zone_options::GroundFields;
use super::{
    BoxFields, ById, Clock, CommandMessage, DeclarationMessage, EventMessage, InputKind,
    MapMessage, MissionRequest, OptionFields, Stamp, StatusMessage, TelemetryMessage,
    TrajectoryMessage, UpdateMessage,
};

/// The schema of one type, in one piece: few viewers follow a `$ref`.
pub fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<T>().to_value()
}

/// The schema of an input.
pub fn input_schema(kind: InputKind) -> Value {
    let mut schema = match kind {
        InputKind::Mission => schema_of::<MissionRequest>(),
        InputKind::MissionCancel | InputKind::NfzCancel => schema_of::<ById>(),
        InputKind::MissionCommand => schema_of::<CommandMessage>(),
        InputKind::MissionUpdate => schema_of::<UpdateMessage>(),
        InputKind::Nfz => zone_schema(),
        InputKind::Clock => schema_of::<Clock>(),
        InputKind::Telemetry => schema_of::<TelemetryMessage>(),
        InputKind::Map => schema_of::<MapMessage>(),
        InputKind::Reset => schema_of::<Reset>(),
        InputKind::Drone => schema_of::<DeclarationMessage>(),
    };
    allow_degrees(&mut schema, false);
    schema
}

/// Lets each point be given by latitude and longitude too.
fn allow_degrees(schema: &mut Value, holds_points: bool) {
    if holds_points && schema["properties"].get("x").is_some() {
        let number = json!({"type": "number"});
        let degrees = json!({
            "description": "WGS84 degrees, and metres above the ground.",
            "type": "object",
            "properties": {"lat": number, "lon": number, "agl": number},
            "required": ["lat", "lon"],
        });
        *schema = json!({"anyOf": [schema.take(), degrees]});
        return;
    }
    schema.get_mut("items").into_iter().for_each(|items| allow_degrees(items, holds_points));
    for (name, field) in
        schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten()
    {
        allow_degrees(field, POINT_FIELDS.contains(&name.as_str()));
    }
}

/// The schema of the outputs whose topic starts with `family`.
pub fn output_schema(family: &str) -> Value {
    let mut parts = vec![schema_of::<Stamp>()];
    match family {
        "trajectory" => parts.push(schema_of::<TrajectoryMessage>()),
        "status" => parts.push(schema_of::<StatusMessage>()),
        "nfz" => parts.extend([schema_of::<ZoneStatePart>(), zone_schema()]),
        _ => parts.push(schema_of::<EventMessage>()),
    }
    joined(&parts)
}

/// The fields of every shape, of which `shape` says which are needed.
fn zone_schema() -> Value {
    let mut parts = vec![schema_of::<Head>()];
    let mut choices = Vec::new();
    for (name, mut shape) in [
        ("box", schema_of::<BoxFields>()),
        ("cylinder", schema_of::<CylinderFields>()),
        ("prism", schema_of::<PrismFields>()),
        ("voxels", schema_of::<VoxelFields>()),
    ] {
        let required = shape["required"].take();
        choices.push(json!({"properties": {"shape": {"const": name}}, "required": required}));
        parts.push(shape);
    }
    parts.extend([schema_of::<OptionFields>(), schema_of::<GroundFields>()]);
    let mut schema = joined(&parts);
    schema["oneOf"] = choices.into();
    schema
}

/// An object with the fields of all the parts.
fn joined(parts: &[Value]) -> Value {
    let fields = parts.iter().filter_map(|part| part["properties"].as_object().cloned());
    let required = parts.iter().filter_map(|part| part["required"].as_array()).flatten();
    let mut schema = json!({
        "$schema": parts[0]["$schema"],
        "type": "object",
        "properties": fields.flatten().collect::<Map<_, _>>(),
        "required": required.collect::<Vec<_>>(),
    });
    if let Some(choices) = parts.iter().find_map(|part| part.get("oneOf")) {
        schema["oneOf"] = choices.clone();
    }
    schema
}
