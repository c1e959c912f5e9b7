//! One table of a script. Its fields are taken out as they are read, so that none goes unnoticed.

use std::collections::BTreeMap;
use std::fmt::Display;

use dtapp::airspace::Id;
use dtapp::dispatch::Input;
use dtapp::geometry::SimTime;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::{Action, Cue, Surroundings};
use crate::wire::{Decoder, Encoding, InputKind, MissionDefaults, clipped, in_metres};

/// What is wrong with a script, and where.
#[derive(Debug)]
pub(super) struct Mistake(pub String);

pub(super) struct Entry {
    pub table: &'static str,
    /// Among the tables of its kind, from 1.
    pub number: usize,
    pub line: usize,
    /// That of each field.
    pub lines: BTreeMap<String, usize>,
    pub fields: Map<String, Value>,
}

impl Entry {
    /// It gives the line of the first field that `problem` names in backticks, or else the table's.
    pub fn mistake(&self, problem: impl Display) -> Mistake {
        let problem = problem.to_string();
        // A field of a message is read from JSON of our own, whose lines mean nothing to the user.
        let problem = problem.split(" at line 1 column ").next().unwrap_or_default();
        let mut named =
            problem.split('`').skip(1).step_by(2).filter_map(|path| path.split(['.', '[']).next());
        let line = named.find_map(|field| self.lines.get(field)).unwrap_or(&self.line);
        Mistake(format!("{} {}: {problem} at line {line}", self.table, self.number))
    }

    pub fn cue(&self, at: f64, action: Action) -> Cue {
        Cue { at, line: self.line, action }
    }

    pub fn optional<T: DeserializeOwned>(&mut self, field: &str) -> Result<Option<T>, Mistake> {
        let value = self.fields.remove(field).map(serde_json::from_value).transpose();
        value.map_err(|error| self.mistake(format!("`{field}` is not valid: {}", clipped(error))))
    }

    pub fn required<T: DeserializeOwned>(&mut self, field: &str) -> Result<T, Mistake> {
        self.optional(field)?.ok_or_else(|| self.missing(field))
    }

    pub fn missing(&self, field: &str) -> Mistake {
        self.mistake(format!("missing field `{field}`"))
    }

    /// A time on the clock. It may be written as text.
    pub fn time(&mut self, field: &str) -> Result<Option<f64>, Mistake> {
        let Some(value) = self.fields.remove(field) else { return Ok(None) };
        let t = value.as_f64().or_else(|| value.as_str()?.parse().ok());
        let t = t.filter(|t| t.is_finite());
        t.map(Some).ok_or_else(|| self.mistake(format!("`{field}` must be a finite number")))
    }

    pub fn at(&mut self) -> Result<f64, Mistake> {
        self.time("at")?.ok_or_else(|| self.missing("at"))
    }

    /// A length of time.
    pub fn seconds(&mut self, field: &str) -> Result<Option<f64>, Mistake> {
        match self.time(field)? {
            Some(seconds) if !(0.0..=SimTime::LIMIT.0 / 4.0).contains(&seconds) => {
                Err(self.mistake(format!("`{field}` must be from 0 to a billion seconds")))
            }
            seconds => Ok(seconds),
        }
    }

    /// The id of a mission or a zone. The rows of a scenario have numbers for ids.
    pub fn id(&mut self, field: &str) -> Result<Option<String>, Mistake> {
        let id = match self.fields.remove(field) {
            None => return Ok(None),
            Some(Value::String(text)) => text,
            Some(other) => other.as_u64().map_or(String::new(), |number| number.to_string()),
        };
        id.parse::<Id>()
            .map_err(|error| self.mistake(format!("`{field}` is not valid: {error}")))?;
        Ok(Some(id))
    }

    pub fn required_id(&mut self, field: &str) -> Result<String, Mistake> {
        self.id(field)?.ok_or_else(|| self.missing(field))
    }

    /// Checks that no field is left.
    pub fn finish(&self) -> Result<(), Mistake> {
        self.fields.keys().next().map_or(Ok(()), |field| Err(self.unknown(field)))
    }

    fn unknown(&self, field: &str) -> Mistake {
        self.mistake(format!("unknown field `{}`", clipped(field)))
    }

    /// The fields that are left as an input of the bus, and as its JSON in metres.
    pub fn input(
        &mut self,
        kind: InputKind,
        around: Surroundings,
    ) -> Result<(Input, Vec<u8>), Mistake> {
        let id = self.required_id("id")?;
        self.fields.insert("id".into(), id.into());
        let json = Value::Object(std::mem::take(&mut self.fields)).to_string();
        let json = in_metres(json.as_bytes(), around.written, around.map)
            .map_err(|error| self.mistake(error))?;
        let decoder = Decoder { frame: around.written, defaults: MissionDefaults::default() };
        let (input, unknown) =
            decoder.decode(kind, Encoding::Json, &json).map_err(|error| self.mistake(error))?;
        if let Some(field) = unknown.first() {
            return Err(self.unknown(field));
        }
        if let Input::Mission(mission) = &input {
            mission.validate().map_err(|invalid| self.mistake(invalid))?;
        }
        Ok((input, json.into()))
    }

    /// The same as the message, still in the frame that it is written in.
    pub fn message<T: DeserializeOwned>(
        &mut self,
        kind: InputKind,
        around: Surroundings,
    ) -> Result<T, Mistake> {
        let (_, json) = self.input(kind, around)?;
        serde_json::from_slice(&json).map_err(|error| self.mistake(error))
    }
}
