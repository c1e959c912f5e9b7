//! Every bad message is answered with a reason, and changes nothing.

use serde_json::json;
use zenoh::Wait;

use crate::harness::*;

/// The input, its payload, and words that the explanation must hold.
fn bad_messages() -> Vec<(&'static str, String, &'static str)> {
    let mission = |fields| with(eastward("bad", 20.0), fields).to_string();
    let zone = |fields| with(far_zone("bad"), fields).to_string();
    let cylinder = json!({"shape": "cylinder", "center": {"x": 5, "y": 5}, "radius": 2, "floor": 0, "ceiling": 9});
    let cylinder = |fields| zone(with(cylinder.clone(), fields));
    let map = |fields| with(json!({"size": [4, 4, 4]}), fields).to_string();
    let report =
        |id, at| json!({"t": 0, "drones": [{"mission": id, "position": point(at)}]}).to_string();
    vec![
        ("mission", r#"{"id":"bad","hub":{"x":1,5,"y":2,0}}"#.into(), "`hub`"),
        ("mission", "{}".into(), "`id`"),
        ("mission", String::new(), "`id`"),
        ("mission", "[1, 2]".into(), "not a JSON object"),
        ("mission", r#"{"id":"bad","hub":{"x":1,"y""#.into(), "EOF"),
        ("mission", mission(json!({})) + "}", "trailing"),
        ("mission", mission(json!({"speed": 7})).replace('7', "NaN"), "`speed`"),
        ("mission", mission(json!({"speed": "fast"})), "`speed`"),
        ("mission", mission(json!({"radius": -1})), "`radius`"),
        ("mission", mission(json!({"max_accel": -4})), "`max_accel`"),
        ("mission", mission(json!({"depart_at": 1e308})), "`depart_at`"),
        ("mission", mission(json!({"hub": point([1e308, 0.0, 0.0])})), "`hub`"),
        ("mission", mission(json!({"destination": {"x": 1, "y": 2}})), "`z`"),
        ("mission", mission(json!({"destination": null})), "`destination`"),
        ("mission", mission(json!({"id": "a/*"})), "`id`"),
        ("mission", mission(json!({"id": "x".repeat(65)})), "`id`"),
        ("mission", mission(json!({"drone": "x".repeat(257)})), "`drone`"),
        ("mission", mission(json!({"dwell": "x".repeat(1 << 20)})), "`dwell`"),
        ("mission_cancel", "{}".into(), "`id`"),
        ("nfz", zone(json!({"shape": "sphere"})), "`shape`"),
        ("nfz", zone(json!({"max": point([0.0; 3])})), "`min`"),
        ("nfz", zone(json!({"start": 9, "end": 5})), "`end`"),
        ("nfz", cylinder(json!({"radius": -2})), "`radius`"),
        ("nfz", cylinder(json!({"center": {"x": 5, "z": 5}})), "`center` needs a number for `y`"),
        ("nfz", cylinder(json!({"ceiling": -1})), "`ceiling`"),
        ("nfz", cylinder(json!({"shape": "prism", "vertices": []})), "`vertices`"),
        ("nfz", zone(json!({"shape": "voxels", "voxels": [[1, 2, 3], [1, 2]]})), "`voxels[1]`"),
        ("nfz", " ".repeat((32 << 20) + 1), "at most 33554432 bytes"),
        ("nfz_cancel", r#"{"id":""}"#.into(), "`id`"),
        ("clock", r#"{"t":1e308}"#.into(), "`t`"),
        ("clock", r#"{"t":1e999}"#.into(), "`t`"),
        ("clock", format!(r#"{{"t":{}"#, "[".repeat(100_000)), "`t`"),
        ("telemetry", "{}".into(), "`t`"),
        ("telemetry", report("a b", [0.0; 3]), "`drones[0].mission`"),
        ("telemetry", report("good", [1e308; 3]), "`position`"),
        ("map", "{}".into(), "`size`"),
        ("map", map(json!({"size": [100_000, 100_000, 100_000]})), "`size`"),
        ("map", map(json!({"size": [4, -4, 4]})), "`size`"),
        ("map", map(json!({"voxel_size": -1})), "`voxel_size`"),
        ("map", map(json!({"origin": point([1e308; 3])})), "`origin`"),
        ("map", map(json!({"obstacles": [[0, 0, 0], [0, 4, 0]]})), "`obstacles[1]`"),
        ("map", map(json!({"runs": [0, 1, 2]})), "`runs`"),
        ("map", map(json!({"runs": [0, -1]})), "`runs[1]`"),
        ("map", map(json!({"runs": [0, 1, 60, 5]})), "`runs[2]`"),
        ("map", map(json!({"runs": [1, u32::MAX]})), "`runs[0]`"),
        ("reset", "please".into(), "not a JSON object"),
    ]
}

#[test]
fn a_bad_message_is_explained_and_changes_nothing() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    client.accept("mission", eastward("good", 10.0));
    client.accept("nfz", far_zone("good"));
    let before = client.get("out/**");

    for (input, payload, words) in bad_messages() {
        client.put(input, &payload);
        let (reply, outputs) = client.exchange(input, &payload);
        assert_eq!(
            (&reply["ok"], &reply["reason"]),
            (&json!(false), &json!("bad_input")),
            "{words}"
        );
        let events = outputs.all("event");
        assert_eq!(events.len(), 2, "one for the put and one for the query: {outputs:?}");
        for message in events.iter().copied().chain([&reply]) {
            let detail = message["detail"].as_str().unwrap();
            assert_mentions(detail, words);
            assert!(detail.len() < 500, "{words}: the payload is quoted at length");
        }
        assert!(events.iter().all(|event| event["kind"] == "bad_input"));
    }

    assert_eq!(client.get("out/**"), before);
    assert_eq!(client.get("info")["info"]["t"], 0.0);
    client.accept("mission", eastward("next", 30.0)).one("trajectory/next");
}

#[test]
fn an_unknown_key_a_wildcard_and_a_delete_do_not_reset_the_run() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    client.accept("mission", eastward("m", 10.0));
    let before = client.get("out/**");

    for input in ["missions", "reset/now", "*"] {
        let (reply, outputs) = client.exchange(input, "{}");
        assert_eq!((&reply["ok"], &reply["reason"]), (&json!(false), &json!("unknown_key")));
        assert_mentions(outputs.one("event")["detail"].as_str().unwrap(), input);
    }
    client.session.delete(format!("{PREFIX}/in/reset")).wait().unwrap();
    assert_eq!(client.next().1["kind"], "bad_input");
    assert_eq!(
        client.get("**").into_keys().collect::<Vec<_>>(),
        ["info", "out/status/m", "out/trajectory/m", "stats"]
    );
    assert_eq!(client.get("out/**"), before);
}

#[test]
fn a_refused_put_is_told_by_a_status_or_else_by_an_event() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let (reply, outputs) = client.exchange("mission", mission("lost", [-90.0; 3], [5.0; 3]));
    let status = outputs.one("");
    assert_eq!((&reply["ok"], &status["state"]), (&json!(false), &json!("rejected")));
    assert_eq!(status["reason"], reply["reason"]);

    client.accept("mission", eastward("m", 10.0));
    let before = client.get("out/**");
    for (input, payload, field) in
        [("mission", eastward("m", 20.0), "mission"), ("nfz_cancel", json!({"id": "m"}), "zone")]
    {
        client.put(input, payload);
        let (topic, event) = client.next();
        assert_eq!(
            (topic.as_str(), &event["kind"], &event[field]),
            ("event", &json!("refused"), &json!("m"))
        );
    }
    assert_eq!(client.get("out/**"), before);
}

#[test]
fn an_unknown_field_is_named_in_a_warning_and_the_rest_is_served() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let extra = json!({"sped": 9, "hub": {"x": 1, "y": 1, "z": 1, "w": 0}});
    let outputs = client.accept("mission", with(eastward("m", 10.0), extra));
    outputs.one("trajectory/m");
    let warning = outputs.one("event");
    assert_eq!((&warning["kind"], &warning["mission"]), (&json!("warning"), &json!("m")));
    assert_mentions(warning["detail"].as_str().unwrap(), "`hub.w`, `sped`");

    let outputs = client.accept("nfz", with(far_zone("z"), json!({"until": 9})));
    assert_eq!(outputs.one("event")["detail"], "in/nfz: ignored unknown fields: `until`");
}
