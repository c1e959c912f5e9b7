//! GeoJSON and its kin, read one feature at a time, so that a country's file needs little memory.

use std::collections::BTreeMap;

use serde_json::value::RawValue;
use serde_json::{Deserializer, Value};

use crate::clip::{Polygon, Rect, Ring};
use crate::flaw::{Flaw, passed_on, quoted};
use crate::geo::{Crs, check_degrees};
use crate::limits;
use crate::names::squashed;

/// What the list of features is called.
const LISTS: [&str; 5] = ["features", "uaszonelist", "uaszones", "zones", "geozones"];

/// A collection, a list, one feature, or a feature on each line.
pub(crate) struct Document<'a> {
    text: &'a str,
    /// The members of a collection.
    members: BTreeMap<String, &'a RawValue>,
    features: Vec<&'a RawValue>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Flaw> {
        let mut document = Self { text, members: BTreeMap::new(), features: Vec::new() };
        // A GeoJSON text sequence has this character before each feature.
        for part in text.split('\u{1e}') {
            for value in Deserializer::from_str(part).into_iter::<&RawValue>() {
                document.take(value.map_err(|cause| document.damaged(part, &cause))?)?;
            }
        }
        Ok(document)
    }

    fn take(&mut self, value: &'a RawValue) -> Result<(), Flaw> {
        let mut list = value;
        if value.get().starts_with('{') {
            let members: BTreeMap<String, &RawValue> = self.read(value)?;
            let found = members.iter().find(|(key, _)| LISTS.contains(&squashed(key).as_str()));
            let found = found.map(|(_, &list)| list);
            self.members = members;
            let Some(found) = found else {
                self.features.push(value);
                return Ok(());
            };
            list = found;
        }
        let features: Vec<&RawValue> = self.read(list)?;
        self.features.extend(features);
        Ok(())
    }

    fn read<T: serde::Deserialize<'a>>(&self, raw: &'a RawValue) -> Result<T, Flaw> {
        serde_json::from_str(raw.get()).map_err(|cause| self.damaged(raw.get(), &cause))
    }

    fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    fn damaged(&self, part: &str, cause: &serde_json::Error) -> Flaw {
        let lines = part.split_inclusive('\n').take(cause.line().saturating_sub(1));
        let at = self.offset(part)
            + lines.map(str::len).sum::<usize>()
            + cause.column().saturating_sub(1);
        let message = cause.to_string();
        let problem = match message.rsplit_once(" at line ").map_or(&message[..], |(what, _)| what)
        {
            _ if cause.is_eof() => "is cut short: its JSON does not end".into(),
            "recursion limit exceeded" => limits::NESTING.breach(),
            what => format!("is not valid JSON at byte {at}: {}", passed_on(what)),
        };
        Flaw::at(self.text.as_bytes(), at, problem)
    }

    /// The text of a member of the collection.
    pub fn member(&self, name: &str) -> Option<&'a str> {
        self.members.get(name).map(|raw| raw.get())
    }

    /// The projected coordinates that an old file names, if it does.
    pub fn crs(&self) -> Result<Option<Crs>, Flaw> {
        let Some(&raw) = self.members.get("crs") else { return Ok(None) };
        limits::FEATURE_BYTES.check(raw.get().len())?;
        let crs: Value = self.read(raw)?;
        let name = [&crs, &crs["properties"]["name"], &crs["properties"]["code"]];
        let name = name.into_iter().filter(|value| !value.is_object()).find_map(text_of);
        let Some(name) = name.filter(|name| !name.ends_with("CRS84")) else {
            return if crs.is_object() && crs["type"] == "link" {
                Err(Crs::unnamed())
            } else {
                Ok(None)
            };
        };
        let code = name.rsplit([':', '/']).next().and_then(|code| code.parse().ok());
        Crs::new(code.ok_or_else(Crs::unnamed)?).map(|crs| Some(crs).filter(|crs| crs.code != 4326))
    }

    /// Visits each feature. An error of `visit` gets the feature's line and number.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(&Value) -> Result<(), String>,
    ) -> Result<(), Flaw> {
        for (index, &raw) in self.features.iter().enumerate() {
            let flaw = |problem: String| {
                Flaw::at(
                    self.text.as_bytes(),
                    self.offset(raw.get()),
                    format!("feature {}: {problem}", index + 1),
                )
            };
            if raw.get().len() > limits::FEATURE_BYTES.most {
                return Err(flaw(limits::FEATURE_BYTES.breach()));
            }
            visit(&self.read(raw)?).map_err(flaw)?;
        }
        Ok(())
    }
}

/// The members of some objects by their squashed names. What is null or empty is not there.
#[derive(Clone, Default)]
pub(crate) struct Fields<'a>(Vec<(String, &'a Value)>);

impl<'a> Fields<'a> {
    /// These fields, and before them those of an object.
    pub fn under(&self, object: &'a Value) -> Self {
        let is_set = |value: &Value| {
            !value.is_null() && value.as_str().is_none_or(|text| !text.trim().is_empty())
        };
        let members = object.as_object().into_iter().flatten().filter(|(_, value)| is_set(value));
        Self(
            members
                .map(|(key, value)| (squashed(key), value))
                .chain(self.0.iter().cloned())
                .collect(),
        )
    }

    pub fn of(object: &'a Value) -> Self {
        Self::default().under(object)
    }

    /// The first field that has any of these names.
    pub fn get(&self, names: &[&str]) -> Option<&'a Value> {
        self.0.iter().find(|(key, _)| names.contains(&key.as_str())).map(|&(_, value)| value)
    }

    pub fn text(&self, names: &[&str]) -> Option<String> {
        self.get(names).and_then(text_of)
    }
}

/// A value as text. Of a list of translations, it is the English one, or else the first.
pub(crate) fn text_of(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.trim().to_owned()),
        Value::Array(items) => {
            let is_english =
                |item: &&Value| item["lang"].as_str().is_some_and(|lang| lang.starts_with("en"));
            items.iter().find(is_english).or(items.first()).and_then(text_of)
        }
        Value::Object(members) => members.get("text").map_or(Some(value.to_string()), text_of),
        other => Some(other.to_string()),
    }
}

/// The items of a list, or the one value that stands in place of a list.
pub(crate) fn items(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Null => &[],
        one => std::slice::from_ref(one),
    }
}

pub(crate) fn number(value: &Value) -> Option<f64> {
    value
        .as_f64()
        .or_else(|| value.as_str()?.trim().parse().ok())
        .filter(|number: &f64| number.is_finite())
}

/// A position, as longitude and latitude.
pub(crate) fn position(value: &Value, crs: Option<&Crs>) -> Result<[f64; 2], String> {
    let shown = || quoted(&value.to_string());
    let place = number(&value[0]).zip(number(&value[1]));
    let place =
        place.ok_or_else(|| format!("{} is not a position such as [24.94, 60.17]", shown()))?;
    let [lon, lat] = crs
        .map_or(Some(place.into()), |crs| crs.to_degrees(place.into()))
        .ok_or_else(|| format!("{} is outside the file's `crs`", shown()))?;
    let hint = "; longitude comes first, and a projected file must name its `crs`";
    check_degrees(lat, lon).map(|()| [lon, lat]).map_err(|problem| problem + hint)
}

/// The polygons of a Polygon or a MultiPolygon, whichever its coordinates are nested as. A ring of
/// fewer than three corners has no area, and gives none.
pub(crate) fn polygons(coordinates: &Value, crs: Option<&Crs>) -> Result<Vec<Polygon>, String> {
    let is_multiple = items(coordinates).iter().any(|part| part[0][0].is_array());
    let mut polygons: Vec<Polygon> = Vec::new();
    for part in if is_multiple { items(coordinates) } else { std::slice::from_ref(coordinates) } {
        let (first, mut bounds) = (polygons.len(), None::<Rect>);
        for corners in items(part) {
            let corners = corners.as_array().ok_or("a ring is a list of positions")?;
            if corners.len() > limits::RING_CORNERS.most {
                return Err(limits::RING_CORNERS.breach());
            }
            let ring: Ring =
                corners.iter().map(|corner| position(corner, crs)).collect::<Result<_, _>>()?;
            let Some(own) = Rect::round(ring.iter().copied()).filter(|_| ring.len() >= 3) else {
                continue;
            };
            // Some writers list several outlines where the holes belong.
            if bounds.is_some_and(|bounds| bounds.shared_with(own) == Some(own)) {
                polygons[first].holes.push(ring);
            } else {
                polygons.push(Polygon { outline: ring, holes: Vec::new() });
            }
            bounds.get_or_insert(own);
        }
    }
    Ok(polygons)
}
