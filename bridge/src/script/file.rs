//! From TOML or JSON to tables of fields that know their lines.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use toml::de::{DeTable, DeValue};

use super::entry::{Entry, Mistake};
use crate::wire::{Frame, MAX_MESSAGE_BYTES, clipped};

/// In the order in which those of one time are sent.
const TABLES: [&str; 6] = ["mission", "update", "command", "zone", "random_zones", "cancel"];

#[derive(Default)]
pub(super) struct File {
    pub frame: Option<Frame>,
    /// In the order of [`TABLES`], and then of the file.
    pub entries: Vec<Entry>,
}

/// A key with the byte at which it stands, and its value.
type Field = (String, usize, Value);
/// An item of a list with the byte at which it stands, and its fields if it is a table.
type Item = (usize, Option<Vec<Field>>);
/// A key at the top of the file, and its items if it is a list.
type Section = (Field, Option<Vec<Item>>);

pub(super) fn parse(text: &str, is_json: bool) -> Result<File, Mistake> {
    if text.len() > MAX_MESSAGE_BYTES {
        return Err(Mistake(format!("a script is at most {MAX_MESSAGE_BYTES} bytes")));
    }
    let breaks: Vec<_> = text.match_indices('\n').map(|(at, _)| at).collect();
    let line = |byte: usize| breaks.partition_point(|&at| at < byte) + 1;
    let at_byte =
        |(byte, problem): (usize, String)| Mistake(format!("{problem} at line {}", line(byte)));
    let sections = match is_json {
        true => json_sections(text).map_err(|error| Mistake(clipped(error)))?,
        false => toml_sections(text).map_err(at_byte)?,
    };
    let mut file = File::default();
    for ((key, byte, value), items) in sections {
        let slip = |problem: String| at_byte((byte, problem));
        if key == "frame" {
            let frame = serde_json::from_value(value);
            file.frame = Some(frame.map_err(|_| slip("`frame` must be enu, unity or ned".into()))?);
            continue;
        }
        let table = TABLES.into_iter().find(|table| *table == key).ok_or_else(|| {
            slip(format!(
                "unknown field `{}`; a script has frame, {}",
                clipped(&key),
                TABLES.join(", ")
            ))
        })?;
        let not_tables = || {
            slip(format!("`{table}` must be a list of tables, which TOML writes as [[{table}]]"))
        };
        for (index, (byte, fields)) in items.ok_or_else(not_tables)?.into_iter().enumerate() {
            let (mut lines, mut values) = (BTreeMap::new(), Map::new());
            for (key, byte, value) in fields.ok_or_else(not_tables)? {
                if lines.insert(key.clone(), line(byte)).is_some() {
                    return Err(at_byte((byte, format!("`{}` is given twice", clipped(key)))));
                }
                values.insert(key, value);
            }
            file.entries.push(Entry {
                table,
                number: index + 1,
                line: line(byte),
                lines,
                fields: values,
            });
        }
    }
    file.entries.sort_by_key(|entry| TABLES.iter().position(|table| *table == entry.table));
    Ok(file)
}

/// An error is the byte at fault, and a message.
fn toml_sections(text: &str) -> Result<Vec<Section>, (usize, String)> {
    let top = DeTable::parse(text)
        .map_err(|error| (error.span().map_or(0, |span| span.start), clipped(error.message())))?;
    let fields = |table: &DeTable<'_>| -> Result<Vec<Field>, (usize, String)> {
        (table.iter().map(|(key, value)| {
            let (name, byte) = (key.get_ref().to_string(), key.span().start);
            let problem = || {
                (
                    byte,
                    format!("`{}` holds a date, or a number that cannot be used", clipped(&name)),
                )
            };
            let value = from_toml(value.get_ref()).ok_or_else(problem)?;
            Ok((name, byte, value))
        }))
        .collect()
    };
    let sections = top.get_ref().iter().map(|(key, value)| {
        let item = |item: &toml::Spanned<DeValue<'_>>| {
            item.get_ref()
                .as_table()
                .map(fields)
                .transpose()
                .map(|fields| (item.span().start, fields))
        };
        let items = value
            .get_ref()
            .as_array()
            .map(|items| items.iter().map(item).collect::<Result<_, _>>());
        let word = value.get_ref().as_str().map_or(Value::Null, Value::from);
        Ok(((key.get_ref().to_string(), key.span().start, word), items.transpose()?))
    });
    sections.collect()
}

/// Infinity becomes null, so that `end = inf` is a zone with no end.
fn from_toml(value: &DeValue<'_>) -> Option<Value> {
    Some(match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(number) => {
            i64::from_str_radix(number.as_str(), number.radix()).ok()?.into()
        }
        DeValue::Float(number) => {
            number.as_str().parse().ok().filter(|number: &f64| !number.is_nan())?.into()
        }
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(_) => return None,
        DeValue::Array(items) => {
            items.iter().map(|item| from_toml(item.get_ref())).collect::<Option<_>>()?
        }
        DeValue::Table(table) => {
            let fields = table
                .iter()
                .map(|(key, value)| Some((key.get_ref().to_string(), from_toml(value.get_ref())?)));
            Value::Object(fields.collect::<Option<_>>()?)
        }
    })
}

fn json_sections(text: &str) -> serde_json::Result<Vec<Section>> {
    // The first reading finds any fault with its place in the whole text.
    serde_json::from_str::<Map<String, Value>>(text)?;
    let byte = |raw: &RawValue| raw.get().as_ptr().addr() - text.as_ptr().addr();
    let field = |(key, raw): (String, &RawValue)| {
        (key, byte(raw), serde_json::from_str(raw.get()).unwrap_or_default())
    };
    let item = |raw: &RawValue| {
        let fields = serde_json::from_str(raw.get()).ok();
        (byte(raw), fields.map(|RawFields(fields)| fields.into_iter().map(field).collect()))
    };
    let RawFields(top) = serde_json::from_str(text)?;
    let sections = top.into_iter().map(|(key, raw)| {
        let items = serde_json::from_str::<Vec<&RawValue>>(raw.get()).ok();
        (field((key, raw)), items.map(|items| items.into_iter().map(item).collect()))
    });
    Ok(sections.collect())
}

/// The fields of a JSON object, still in the text. A map would lose one that is given twice.
struct RawFields<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for RawFields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Object;
        impl<'de> Visitor<'de> for Object {
            type Value = RawFields<'de>;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(RawFields)
            }
        }
        deserializer.deserialize_map(Object)
    }
}
