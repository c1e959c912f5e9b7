//! `in/map` and `in/telemetry`, and a simulator whose drones do not keep to their plans.

use std::fs;

use serde_json::json;

use crate::encodings::{BINCODE, floats, some, text, whole};
use crate::harness::*;

#[test]
fn a_simulator_supplies_the_map_in_its_own_frame_and_either_encoding() {
    let daemon = Daemon::start(&["--frame", "unity"]);
    let mut client = daemon.client();
    let map = json!({"size": {"x": 20, "y": 10, "z": 5}, "origin": point([4_200_000.3, 1.0, 7.0]),
        "voxel_size": 2, "obstacles": [[9, 0, 0]], "runs": [20 * (3 + 10 * 2) + 4, 2]});
    assert_eq!(client.accept("map", &map).one("event")["kind"], "new_run");
    let grid = json!({"size": [20, 10, 5], "origin": [4_200_000.3, 7.0, 1.0], "voxel_size": 2.0});
    assert_eq!(client.get("info")["info"]["grid"], grid);
    assert_eq!(client.get("heights")["heights"]["grid"], grid);

    for (id, [i, j, k], reason) in [
        ("listed", [9.0, 0.0, 0.0], "in_obstacle"),
        ("in-a-run", [5.0, 3.0, 2.0], "in_obstacle"),
        ("free", [15.0, 7.0, 2.0], ""),
    ] {
        let destination = [4_200_000.3 + 2.0 * i, 1.0 + 2.0 * k, 7.0 + 2.0 * j];
        let request = mission(id, [4_200_002.3, 5.0, 21.0], destination);
        assert_eq!(client.ask("mission", request)["reason"], reason);
    }

    let ints = |numbers: &[i32]| numbers.iter().flat_map(|n| n.to_le_bytes()).collect::<Vec<_>>();
    let placement = [some(&floats(&[4_200_000.3, 1.0, 7.0])), some(&floats(&[2.0]))].concat();
    let same = [
        ints(&[20, 10, 5]),
        placement,
        whole(&[1]),
        ints(&[9, 0, 0]),
        whole(&[2]),
        ints(&[464, 2]),
    ];
    let reply = client.query("map", &same.concat(), BINCODE);
    assert!(reply.payload().to_bytes().starts_with(&[vec![1], text("retry")].concat()));
    assert_eq!(client.get("out/trajectory/free").len(), 1);

    let bare =
        json!({"size": [8, 8, 8], "origin": "", "voxel_size": 0, "obstacles": null, "runs": ""});
    client.accept("map", bare);
    assert_eq!(client.get("info")["info"]["grid"]["voxel_size"], 1.0);
    assert!(client.get("out/**").is_empty());
}

#[test]
fn a_drone_reported_off_its_plan_is_planned_again_from_there_in_either_encoding() {
    let daemon = Daemon::start(&["--frame", "ned", "--tolerance", "8"]);
    let mut client = daemon.client();
    let request = mission("m", [10.0, 10.0, -5.0], [90.0, 10.0, -5.0]);
    client.accept("mission", with(request, json!({"speed": 1})));
    client.accept("clock", json!({"t": 1}));
    let report = |east: f64| {
        let idle = json!({"mission": "", "position": point([0.0; 3])});
        json!({"t": 1, "drones": [idle, {"mission": "m", "position": point([10.0, east, -5.0])}]})
    };
    assert!(client.accept("telemetry", report(16.0)).0.is_empty());
    let outputs = client.accept("telemetry", report(20.0));
    assert_eq!(outputs.one("event")["kind"], "deviation");
    assert_eq!(outputs.one("trajectory/m")["waypoints"][0]["position"], point([10.0, 20.0, -5.0]));

    // It could not have flown so far, so only a second report is believed.
    client.accept("clock", json!({"t": 2.5}));
    let report = [floats(&[2.5]), whole(&[1]), text("m"), floats(&[10.0, 50.0, -5.0])].concat();
    for east in [20.0, 50.0] {
        client.query("telemetry", &report, BINCODE);
        let trajectory = client.get("out/trajectory/m").pop_first().unwrap().1;
        assert_eq!(trajectory["waypoints"][0]["position"], point([10.0, east, -5.0]));
    }
}

#[test]
fn an_entry_may_name_the_drone_and_give_its_velocity_in_either_encoding() {
    let (position, velocity) = ([30.0, 20.0, -8.0], [1.0, 2.0, 0.0]);
    let entry = json!({"drone": "D", "position": point(position), "velocity": point(velocity)});
    let json = json!({"t": 5, "drones": [entry]}).to_string().into_bytes();
    let first = [floats(&[5.0]), whole(&[1]), text(""), floats(&position)].concat();
    let bincode = [first, whole(&[1]), some(&floats(&velocity)), text("D")].concat();
    for (report, encoding) in [(json, "application/json"), (bincode, BINCODE)] {
        let daemon = Daemon::start(&["--frame", "ned"]);
        let mut client = daemon.client();
        let request = mission("m", [10.0, 10.0, -5.0], [90.0, 10.0, -5.0]);
        client.accept("mission", with(request, json!({"drone": "D", "margin": 0.5, "slack": 1})));
        client.accept("clock", json!({"t": 5}));
        client.query("telemetry", &report, encoding);
        let start = &client.get("out/trajectory/m").pop_first().unwrap().1["waypoints"][0];
        assert_eq!(start["position"], point(position));
        assert!((start["velocity"]["y"].as_f64().unwrap() - 2.0).abs() < 1e-6, "{start}");
    }
}

#[test]
fn an_entry_that_is_no_number_is_skipped_and_an_operator_ends_the_mission() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    client.accept("mission", eastward("lost", 10.0));
    client.accept("mission", eastward("off", 40.0));
    client.accept("clock", json!({"t": 2}));
    let report = r#"{"t":2,"drones":[{"mission":"lost","position":{"x":NaN,"y":0,"z":0}},
        {"mission":"off","position":{"x":12,"y":62,"z":5}}]}"#;
    let (reply, outputs) = client.exchange("telemetry", report);
    assert_eq!((&reply["ok"], &reply["reason"]), (&json!(true), &json!("skipped")));
    assert_eq!(outputs.one("trajectory/off")["reason"], "deviation");

    let order = |command: &str| json!({"id": "lost", "command": command});
    assert_eq!(client.ask("mission_command", order("dance"))["reason"], "bad_input");
    let outputs = client.accept("mission_command", order("end"));
    assert_eq!(outputs.one("trajectory/lost")["waypoints"], json!([]));
    assert_eq!(outputs.one("status/lost")["reason"], "ended");
}

/// The simulator's story of two drones that cross, and the number of deviations in it.
fn fly(faults: &str) -> (String, usize) {
    let folder = tempfile::tempdir().unwrap();
    let scenario = folder.path().join("cross.3dscen");
    fs::write(&scenario, "512 512 64\n2\n10 40 5 70 40 5 0 1 4 0\n40 10 5 40 70 5 4 1 4 0\n")
        .unwrap();
    let daemon = Daemon::start(&[]);
    let mut sim = daemon.command(format!("sim --verbose {faults}").trim_end());
    let story = exits(0, sim.arg("--scenario").arg(scenario));
    assert_mentions(&story, "2 of 2");
    let count = story.lines().find_map(|line| line.strip_prefix("deviations"));
    let count = count.unwrap().trim().parse().unwrap();
    (story, count)
}

#[test]
fn ordinary_noise_and_lost_messages_cause_no_replanning() {
    let [calm, noisy] = ["", "--lag 0.2 --wind 1,-0.5 --gusts 1 --noise 0.5 --loss 0.3"].map(fly);
    assert_eq!((calm.1, noisy.1), (0, 0), "{}", noisy.0);
    assert_ne!(calm.0, noisy.0, "the noise should show in what was flown");
}

#[test]
fn drones_that_lag_stall_or_are_slow_are_replanned_and_stay_apart() {
    for faults in ["--lag 4", "--stall 0,8,9", "--slow 1,0.7 --delay 0.2 --no-velocity"] {
        let (story, deviations) = fly(faults);
        // No storm: each of the two drones is replanned at most every 2 s, on average.
        let (_, rest) = story.split_once("2 of 2, in ").unwrap();
        let duration_s: f64 = rest.split(' ').next().unwrap().parse().unwrap();
        assert!((1..=duration_s as usize).contains(&deviations), "{faults}: {story}");
    }
    let (story, deviations) = fly("--lag 0.8 --loss 1");
    assert_eq!(deviations, 0, "with all telemetry lost, the daemon cannot know: {story}");
}

#[test]
fn a_fleet_from_shared_hubs_comes_through_every_upset_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let town = folder.path().join("town");
    let size = ["--size", "120,120,25", "--missions", "12", "--horizon", "20", "--zones", "0"];
    exits(0, dtapp(&["generate", "city", "--out"]).arg(&town).args(size));
    let daemon = Daemon::start(&["--map", town.with_extension("3dmap").to_str().unwrap()]);
    let mut sim = daemon.command("sim --slow 0.3,0.7 --hang 0.3,8 --gusts 1.5 --noise 0.5");
    let report = exits(0, sim.arg("--scenario").arg(town.with_extension("3dscen")));
    assert_mentions(&report, "12 of 12");
    assert!(!report.contains("deviations         0"), "{report}");
}
