//! A clock that is held, runs at any pace, runs ahead of the planner, or is the daemon's own.

use std::fs;

use serde_json::json;

use crate::harness::*;
use crate::restart::start;

#[test]
fn in_lockstep_the_pace_of_the_clock_changes_no_byte() {
    let folder = tempfile::tempdir().unwrap();
    let [scenario, script] = ["one.3dscen", "zone.json"].map(|name| folder.path().join(name));
    fs::write(&scenario, "512 512 64\n1\n10 10 5 30 10 5 0 1 20 0\n").unwrap();
    let zone = with(roadblock("z"), json!({"at": 0.15, "end": 5}));
    fs::write(&script, json!({"zone": [zone]}).to_string()).unwrap();

    let [slow, fast] = ["0.1", "100"].map(|speed| {
        let daemon = Daemon::start(&["--lead", "0.1"]);
        let client = daemon.client();
        let mut sim = daemon.command(&format!("sim --step 0.02 --until 0.25 --speed {speed}"));
        exits(1, sim.arg("--scenario").arg(&scenario).arg("--script").arg(&script));
        // The first output came before this client did.
        let last_seq = client.ask("clock", json!({"t": 900}))["seq"].as_u64().unwrap();
        let payloads = (2..=last_seq).map(|_| client.next_sample().payload().to_bytes().to_vec());
        payloads.map(|bytes| String::from_utf8(bytes).unwrap()).collect::<Vec<_>>()
    });
    assert_eq!(slow, fast);
    for words in [r#""revision":2"#, "expired", "completed"] {
        assert_mentions(&slow.concat(), words);
    }
}

#[test]
fn while_the_clock_is_held_nothing_expires_and_nobody_is_late() {
    let daemon = Daemon::start(&["--lead", "0.01"]);
    let mut client = daemon.client();
    client.accept("nfz", with(far_zone("z"), json!({"end": 0.1})));
    client.accept("mission", eastward("m", 10.0));
    let before = client.get("out/**");
    let held_at = uptime_s(&client);
    eventually(|| (uptime_s(&client) > held_at + 1.0).then_some(()));
    assert!(client.accept("clock", json!({"t": 0})).0.is_empty());
    assert_eq!(client.get("out/**"), before);
}

#[test]
fn a_clock_that_runs_on_during_planning_pushes_valid_from_beyond_it() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    // The clock must arrive before the mission is planned, which the hops make all but certain.
    let is_pushed = (0..5).any(|_| {
        client.accept("reset", "{}");
        (1000..2000).for_each(|n| client.put("mission", hop(n)));
        client.put("mission", eastward("m", 10.0));
        client.put("clock", json!({"t": 40}));
        let outputs = client.accept("nfz", far_zone("last"));
        let trajectory = outputs.one("trajectory/m");
        assert!(trajectory["waypoints"][0]["t"].as_f64() >= trajectory["valid_from"].as_f64());
        trajectory["valid_from"].as_f64() > Some(40.0)
    });
    assert!(is_pushed);
}

#[test]
fn on_the_wall_clock_a_flight_ends_by_itself_and_time_goes_on_across_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let (daemon, mut client) = start(folder.path(), &["--clock", "wall", "--lead", "0.05"]);
    let (reply, _) = client.exchange("clock", json!({"t": 500}));
    assert_eq!(reply["reason"], "wall_clock");
    client.put("mission", with(hop(0), json!({"one_way": true})));
    while client.next().1["state"] != "completed" {}

    let now = |client: &Client| client.get("info")["info"]["t"].as_f64().unwrap();
    let before = eventually(|| Some(now(&client)).filter(|&t| t > 2.5));
    drop(daemon);
    let (_daemon, mut client) = start(folder.path(), &["--clock", "wall"]);
    // Undated telemetry counts as current, and is not stale.
    assert_eq!(client.ask("telemetry", json!({"t": 0, "drones": []}))["reason"], "");
    assert!(now(&client) > before);

    client.accept("reset", "{}");
    assert!(now(&client) < uptime_s(&client) + before, "a reset should set the clock back");
}
