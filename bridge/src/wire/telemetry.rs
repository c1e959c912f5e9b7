//! `in/telemetry`: where the drones really are. One bad entry must not cost the others, so this
//! takes any number and any name, and leaves it to the dispatcher to name and skip the entry.

use std::fmt;

use dtapp::dispatch::{DroneReport, Telemetry};
use dtapp::geometry::SimTime;
use schemars::JsonSchema;
use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Serialize};

use super::unset::{list_or_empty, or_empty};
use super::{BadInput, Encoding, Frame, Reader, Xyz};

const NOT_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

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
    /// Empty for a drone that is idle, or is named by `drone`.
    #[serde(default, deserialize_with = "text_or_empty")]
    pub mission: String,
    pub position: Measured,
    #[serde(default, deserialize_with = "or_empty", skip_serializing_if = "Option::is_none")]
    pub velocity: Option<Measured>,
    #[serde(default, deserialize_with = "text_or_empty", skip_serializing_if = "String::is_empty")]
    pub drone: String,
}

/// A point or a velocity, in which null stands for a number that is not finite.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(expecting = "a point with `x`, `y` and `z`")]
pub struct Measured {
    #[serde(deserialize_with = "measured")]
    #[schemars(required)]
    x: Option<f64>,
    #[serde(deserialize_with = "measured")]
    #[schemars(required)]
    y: Option<f64>,
    #[serde(deserialize_with = "measured")]
    #[schemars(required)]
    z: Option<f64>,
}

/// The Unity package writes a number that is not finite as text.
fn measured<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    struct Number;
    impl Visitor<'_> for Number {
        type Value = Option<f64>;
        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a number")
        }
        fn visit_f64<E>(self, number: f64) -> Result<Self::Value, E> {
            Ok(Some(number))
        }
        fn visit_i64<E>(self, number: i64) -> Result<Self::Value, E> {
            Ok(Some(number as f64))
        }
        fn visit_u64<E>(self, number: u64) -> Result<Self::Value, E> {
            Ok(Some(number as f64))
        }
        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(None)
        }
        fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
            let is_word = NOT_FINITE.contains(&text);
            is_word.then_some(None).ok_or_else(|| E::invalid_type(Unexpected::Str(text), &self))
        }
    }
    deserializer.deserialize_any(Number)
}

impl From<Xyz> for Measured {
    fn from(Xyz { x, y, z }: Xyz) -> Self {
        Self { x: Some(x), y: Some(y), z: Some(z) }
    }
}

impl From<Measured> for Xyz {
    fn from(Measured { x, y, z }: Measured) -> Self {
        [x, y, z].map(|value| value.unwrap_or(f64::NAN)).into()
    }
}

fn text_or_empty<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    or_empty(deserializer).map(Option::unwrap_or_default)
}

impl TelemetryMessage {
    /// The message, and the names of the fields that mean nothing to us.
    pub(super) fn read(
        encoding: Encoding,
        payload: &[u8],
    ) -> Result<(Self, Vec<String>), BadInput> {
        let read = |payload: &[u8]| {
            let mut reader = Reader::new(encoding, payload)?;
            let message = match encoding {
                Encoding::Json => reader.part()?,
                Encoding::Bincode => Self::read_bincode(&mut reader)?,
            };
            Ok((message, reader.finish()?))
        };
        match read(payload) {
            Err(_) if encoding == Encoding::Json => read(&with_null_for_nan(payload)),
            message => message,
        }
    }

    /// The items of a list never grow, so what the first release lacked comes as a second list.
    fn read_bincode(reader: &mut Reader<'_>) -> Result<Self, BadInput> {
        let (t, entries): (f64, Vec<(String, Xyz)>) = reader.part()?;
        let further: Vec<(Option<Xyz>, String)> = reader.later_part()?;
        if !further.is_empty() && further.len() != entries.len() {
            let problem = "must have a velocity and a drone for every entry, or for none";
            return Err(BadInput::field("drones", problem));
        }
        let mut further = further.into_iter();
        let drones = entries.into_iter().map(|(mission, position)| {
            let (velocity, drone) = further.next().unwrap_or_default();
            DroneMessage {
                mission,
                position: position.into(),
                velocity: velocity.map(Into::into),
                drone,
            }
        });
        Ok(Self { t, drones: drones.collect() })
    }

    pub(super) fn into_telemetry(self, frame: Frame) -> Telemetry {
        let reports = self.drones.into_iter().map(|entry| {
            let mut report = DroneReport::new(entry.mission, frame.to_enu(entry.position.into()));
            report.velocity = entry.velocity.map(|velocity| frame.to_enu(velocity.into()).coords);
            report.drone = entry.drone;
            report
        });
        let mut telemetry = Telemetry::new(SimTime(self.t), Vec::new());
        telemetry.reports = reports.collect();
        telemetry
    }
}

/// JSON has no NaN or infinity, but Python and Unity write them all the same.
pub(super) fn with_null_for_nan(mut json: &[u8]) -> Vec<u8> {
    let (mut plain, mut is_text) = (Vec::with_capacity(json.len()), false);
    while let [first, rest @ ..] = json {
        if let Some(after) = NOT_FINITE
            .iter()
            .find_map(|word| json.strip_prefix(word.as_bytes()))
            .filter(|_| !is_text)
        {
            plain.extend(b"null");
            json = after;
            continue;
        }
        let escaped = usize::from(is_text && *first == b'\\').min(rest.len());
        is_text ^= *first == b'"';
        plain.extend(&json[..=escaped]);
        json = &rest[escaped..];
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_for_numbers_become_null_outside_text_only() {
        let json = br#"{"a \" NaN\\":[NaN,-Infinity,Infinity,-1]}"#;
        assert_eq!(with_null_for_nan(json), br#"{"a \" NaN\\":[null,null,null,-1]}"#);
    }
}
