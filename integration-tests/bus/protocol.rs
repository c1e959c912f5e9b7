//! Puts and queries, `run` and `seq`, and catching up.

use std::collections::{BTreeMap, HashSet};

use serde_json::json;

use crate::harness::*;

#[test]
fn a_put_and_a_query_give_the_same_flight_and_a_retry_gives_no_second() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let asked = client.accept("mission", eastward("m", 10.0));
    assert_eq!(asked.one("status/m")["state"], "planned");

    client.accept("reset", "{}");
    for _ in 0..3 {
        client.put("mission", eastward("m", 10.0));
    }
    let put = client.accept("clock", json!({"t": 0}));
    assert_eq!(put.one("trajectory/m")["waypoints"], asked.one("trajectory/m")["waypoints"]);
}

#[test]
fn a_late_joiner_gets_the_last_message_of_each_key_that_it_asks_for() {
    let daemon = Daemon::start(&[]);
    let mut early = daemon.client();
    let mut last = BTreeMap::new();
    for (input, payload) in [
        ("mission", eastward("a", 10.0)),
        ("mission", with(eastward("ab", 20.0), json!({"depart_at": 50}))),
        ("nfz", far_zone("z")),
        ("clock", json!({"t": 2})),
        ("mission_cancel", json!({"id": "ab"})),
        ("nfz_cancel", json!({"id": "z"})),
    ] {
        let outputs = early.accept(input, payload).0.into_iter();
        last.extend(outputs.map(|(topic, message)| (format!("out/{topic}"), message)));
    }
    let late = daemon.client();
    assert_eq!(late.get("out/**"), last);
    assert_eq!(last["out/status/a"]["state"], "airborne");
    assert_eq!(last["out/trajectory/ab"]["waypoints"], json!([]));
    assert_eq!(last["out/nfz/z"]["state"], "cancelled");
    for (selector, keys) in [
        ("out/status/a", &["out/status/a"][..]),
        ("out/status/*", &["out/status/a", "out/status/ab"]),
        ("out/*/a", &["out/status/a", "out/trajectory/a"]),
        ("out/status/a/**", &["out/status/a"]),
        ("out/trajectory/$*b", &["out/trajectory/ab"]),
        ("out/status/nobody", &[]),
    ] {
        assert_eq!(late.get(selector).into_keys().collect::<Vec<_>>(), keys);
    }
}

#[test]
fn a_clock_that_restarts_begins_a_run_with_nothing_left_and_seq_goes_on() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    assert_eq!(client.accept("mission", eastward("m", 10.0)).one("trajectory")["run"], 1);
    client.accept("nfz", far_zone("z"));
    client.accept("clock", json!({"t": 120}));

    let outputs = client.accept("clock", json!({"t": 0}));
    assert!(outputs.all("event").iter().any(|e| e["kind"] == "new_run" && e["run"] == 2));
    assert!(client.get("out/**").is_empty());
    let outputs = client.accept("mission", eastward("m", 20.0));
    let trajectory = outputs.one("trajectory/m");
    assert_eq!((&trajectory["run"], &trajectory["revision"]), (&json!(2), &json!(1)));
}

#[test]
fn ten_thousand_puts_in_one_burst_all_get_a_status() {
    const COUNT: usize = 10_000;
    let state = tempfile::tempdir().unwrap();
    let daemon = Daemon::start(&["--state", state.path().to_str().unwrap()]);
    let mut client = daemon.client();
    for n in 0..COUNT {
        client.put("mission", hop(n));
    }
    let outputs = client.accept("clock", json!({"t": 0}));
    let planned = outputs.all("status").into_iter().filter(|status| status["state"] == "planned");
    assert_eq!(planned.map(|status| &status["mission"]).collect::<HashSet<_>>().len(), COUNT);
    let writes = client.get("stats")["stats"]["latency_ms"]["storing"]["count"].as_u64().unwrap();
    assert!(writes < COUNT as u64, "requests that wait together should share a write");
}
