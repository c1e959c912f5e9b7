//! The checked-in schemas against the types, the manual's examples and a live daemon.

use std::fs;

use serde_json::{Value, json};

use crate::harness::*;

fn checked_in(name: &str) -> Value {
    let text = fs::read(in_repository(&format!("schemas/{name}.json"))).expect(name);
    serde_json::from_slice(&text).unwrap()
}

/// The part of JSON Schema that gives a message its shape.
fn fits(value: &Value, schema: &Value) -> bool {
    let list = |key: &str| schema[key].as_array().into_iter().flatten();
    let is_a = |kind: &Value| match kind.as_str().unwrap() {
        "object" => value.is_object(),
        "array" => value.is_array(),
        "string" => value.is_string(),
        "number" => value.is_number(),
        "integer" => value.is_i64() || value.is_u64(),
        "boolean" => value.is_boolean(),
        _ => value.is_null(),
    };
    let has_fields = |fields: &serde_json::Map<String, Value>| {
        let of = |key| schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]);
        list("required").all(|key| fields.contains_key(key.as_str().unwrap()))
            && fields.iter().all(|(key, field)| fits(field, of(key)))
    };
    let offers = |key| schema.get(key).is_none() || list(key).any(|choice| fits(value, choice));
    schema.get("type").is_none_or(|t| if t.is_array() { list("type").any(is_a) } else { is_a(t) })
        && schema.get("const").is_none_or(|only| only == value)
        && offers("oneOf")
        && offers("anyOf")
        && value.as_object().is_none_or(has_fields)
        && value.as_array().is_none_or(|items| items.iter().all(|i| fits(i, &schema["items"])))
}

#[track_caller]
fn assert_fits(name: &str, message: &Value) {
    let schema = checked_in(name);
    assert!(fits(message, &schema), "{name}: {message}");
    for key in message.as_object().unwrap().keys() {
        assert!(schema["properties"].get(key).is_some(), "{name} has no {key}");
    }
}

#[test]
fn the_checked_in_schemas_are_those_of_the_types() {
    let names = exits(0, &mut dtapp(&["schema"]));
    assert_eq!(names.lines().count(), 21);
    for name in names.lines() {
        let made: Value = exits(0, &mut dtapp(&["schema", name])).parse().unwrap();
        assert_eq!(made, checked_in(name), "run: dtapp schema {name} > schemas/{name}.json");
    }
    assert_mentions(&exits(2, &mut dtapp(&["schema", "in/nope"])), "no message");
    let zone = checked_in("in/nfz");
    assert!(fits(&json!({"id": "a", "shape": "voxels", "voxels": [[1, 2, 3]]}), &zone));
    assert!(!fits(&json!({"id": "a", "shape": "box", "voxels": [[1, 2, 3]]}), &zone));
    assert!(!fits(&json!({"t": "soon"}), &checked_in("in/clock")));
}

#[test]
fn the_manuals_examples_are_accepted_and_they_and_the_answers_fit_the_schemas() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let manual = fs::read_to_string(in_repository("docs/protocol.md")).unwrap();
    let (mut reply, mut outputs, mut examples) = (Value::Null, Vec::new(), 0);
    for line in manual.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["query" | "put", key, json] => {
                assert_fits(key, &json.parse().unwrap());
                let (answer, caused) = client.exchange(key.strip_prefix("in/").unwrap(), json);
                assert_eq!(answer["ok"], true, "{line}: {answer}");
                assert_fits("reply", &answer);
                outputs.extend(caused.0);
                (reply, examples) = (answer, examples + 1);
            }
            ["reply", json] => assert_eq!(json.parse::<Value>().unwrap(), reply),
            _ => {}
        }
    }
    assert!(examples >= 3);
    assert!(outputs.iter().all(|(_, message)| message["kind"] != "warning"), "{outputs:?}");
    outputs.extend(client.accept("reset", "{}").0);
    for family in ["trajectory", "status", "nfz", "event"] {
        let (_, message) = outputs.iter().find(|(topic, _)| topic.starts_with(family)).unwrap();
        assert_fits(&format!("out/{family}"), message);
    }
    for key in ["info", "stats", "heights", "terrain", "positions"] {
        assert_fits(key, &client.get(key)[key]);
    }
}
