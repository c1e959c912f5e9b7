//! Points that a JSON input gives as `{"lat":…,"lon":…,"agl":…}`. They become metres before the
//! input is read, so nothing beyond here knows of them, and a recording needs no map to mean the same.

use std::borrow::Cow;

use dtapp::geometry::Vector;
use dtapp_world::{GeoPoint, Locator};
use serde_json::{Value, json};

use super::telemetry::with_null_for_nan;
use super::zone::GroundPoint;
use super::{BadInput, Frame, clipped};

/// The fields that hold points, or lists of them.
pub(super) const POINT_FIELDS: [&str; 8] =
    ["hub", "destination", "position", "center", "vertices", "holes", "min", "max"];

/// False only if a payload has no such point.
pub fn has_degrees(payload: &[u8]) -> bool {
    text_with_degrees(payload).is_some()
}

fn text_with_degrees(payload: &[u8]) -> Option<&str> {
    str::from_utf8(payload).ok().filter(|text| text.contains("\"lat\"") || text.contains("\"lon\""))
}

/// A payload with each such point in `frame`. One with none, or that is not JSON, stays as it is.
pub fn in_metres<'a>(
    payload: &'a [u8],
    frame: Frame,
    locator: Locator,
) -> Result<Cow<'a, [u8]>, BadInput> {
    let Some(text) = text_with_degrees(payload) else {
        return Ok(payload.into());
    };
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(|c: char| c == '\0' || c.is_whitespace());
    let is_telemetry = text.contains("\"drones\"");
    let json = if is_telemetry { with_null_for_nan(text.as_bytes()) } else { text.into() };
    let Ok(mut message @ Value::Object(_)) = serde_json::from_slice(&json) else {
        return Ok(payload.into());
    };

    let is_box = is_geo(&message["min"]) && is_geo(&message["max"]);
    for (field, value) in message.as_object_mut().into_iter().flatten() {
        if POINT_FIELDS.contains(&field.as_str()) {
            convert(value, frame, locator)
                .map_err(|problem| BadInput::field(field, format!("is not valid: {problem}")))?;
        }
    }
    // One report that has no place must not cost the others, unless none can have one.
    for position in message
        .get_mut("drones")
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .filter_map(|entry| entry.get_mut("position"))
    {
        if let Err(problem) = convert(position, frame, locator) {
            locator
                .origin
                .ok_or_else(|| BadInput::field("position", format!("is not valid: {problem}")))?;
            *position = json!({"x": null, "y": null, "z": null});
        }
    }
    // South-west and below is not the least corner in every frame.
    for axis in ["x", "y", "z"].into_iter().filter(|_| is_box) {
        if message["min"][axis].as_f64() > message["max"][axis].as_f64() {
            let least = message["max"][axis].take();
            message["max"][axis] = std::mem::replace(&mut message["min"][axis], least);
        }
    }
    Ok(message.to_string().into_bytes().into())
}

/// Where a point whose height does not matter is, whether it is in metres or in degrees.
pub fn east_north(mut point: Value, frame: Frame, locator: Locator) -> Result<[f64; 2], String> {
    convert(&mut point, frame, locator)?;
    let mut unknown = None;
    let point: GroundPoint =
        serde_ignored::deserialize(point, |path| unknown = Some(path.to_string()))
            .map_err(clipped)?;
    if let Some(field) = unknown {
        return Err(format!("it has the unknown field {}", clipped(field)));
    }
    point.east_north(frame, "point").map_err(|error| error.to_string().replace("`point`", "it"))
}

/// A point that has metres too keeps those, as it did before it could have degrees.
fn is_geo(value: &Value) -> bool {
    value.get("lat").or(value.get("lon")).is_some() && value.get("x").is_none()
}

fn convert(value: &mut Value, frame: Frame, locator: Locator) -> Result<(), String> {
    if !is_geo(value) {
        return match value {
            Value::Array(items) => {
                items.iter_mut().try_for_each(|item| convert(item, frame, locator))
            }
            _ => value.get_mut("vertices").map_or(Ok(()), |ring| convert(ring, frame, locator)),
        };
    }
    let number =
        |name: &str| value[name].as_f64().ok_or_else(|| format!("`{name}` needs a number"));
    let agl = if value["agl"].is_null() { 0.0 } else { number("agl")? };
    // A height under another name would otherwise put the point on the ground.
    if value["agl"].is_null()
        && value.as_object().is_some_and(|point| {
            point.keys().any(|key| !["lat", "lon", "agl"].contains(&key.as_str()))
        })
    {
        return Err(
            "a point in degrees has `lat`, `lon`, and `agl` for its height above the ground".into(),
        );
    }
    let point =
        frame.point(locator.locate(GeoPoint { lat: number("lat")?, lon: number("lon")?, agl })?);
    let [x, y, z]: [f64; 3] = Vector::from(point).into();
    *value = json!({"x": x, "y": y, "z": z});
    Ok(())
}

#[cfg(test)]
mod tests {
    use dtapp::airspace::Grid;
    use dtapp_world::GeoOrigin;

    use super::*;

    fn converted(message: Value) -> Result<Value, String> {
        let grid = Grid::new([1; 3], [0.0, 0.0, 7.0].into(), 1.0).unwrap();
        let locator =
            Locator { origin: Some(GeoOrigin { lat: 60.0, lon: 25.0, amsl: None }), grid: &grid };
        let payload = message.to_string();
        let json = in_metres(payload.as_bytes(), Frame::Ned, locator)
            .map_err(|error| error.to_string())?;
        Ok(serde_json::from_slice(&json).unwrap())
    }

    #[test]
    fn a_box_keeps_its_order_a_bad_report_costs_only_itself_and_a_bad_pad_is_named() {
        let at = |agl: f64| json!({"lat": 60, "lon": 25, "agl": agl});
        let zone = converted(json!({"min": at(0.0), "max": at(30.0)})).unwrap();
        assert_eq!([&zone["min"]["z"], &zone["max"]["z"]], [-37.0, -7.0]);
        let reports = converted(
            json!({"drones": [{"position": {"lat": 91, "lon": 0}}, {"position": at(1.0)}]}),
        )
        .unwrap();
        assert_eq!(
            [0, 1].map(|entry| reports["drones"][entry]["position"]["z"].as_f64()),
            [None, Some(-8.0)]
        );
        let error = converted(json!({"hub": {"lat": 60, "lon": 25, "alt": 9}})).unwrap_err();
        assert!(error.starts_with("`hub`") && error.contains("`agl`"), "{error}");
    }
}
