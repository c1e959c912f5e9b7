//! The ROS-TCP gateway, in the daemon's process and in its own.

use std::io::Write;
use std::net::TcpListener;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::harness::*;
use crate::ros::{self, FREE_PORT, Frame, Unity, names, serve};

fn error_text(frames: &[Frame]) -> String {
    assert_eq!(names(frames), ["__error"]);
    frames[0].json()["text"].as_str().unwrap().into()
}

#[test]
fn a_mission_is_answered_after_its_outputs_in_json_even_if_the_bus_has_bincode() {
    let (daemon, address) = serve(&["--encoding", "bincode", "--frame", "unity"]);
    let mut unity = Unity::connect(&address, &["trajectory", "status", "event", "reply"]);
    let (reply, outputs) = unity.ask("mission", eastward("m", 10.0));
    assert_eq!(names(&outputs), ["/dtapp/out/trajectory", "/dtapp/out/status"]);
    let seq = &outputs[1].json()["seq"];
    let expected =
        json!({"input": "mission", "id": "m", "ok": true, "reason": "", "detail": "", "seq": seq});
    assert_eq!(reply, expected);
    assert_eq!(outputs[0].json()["waypoints"][0]["position"], point([10.0, 10.0, 5.0]));

    unity.send("/clock", &ros::stamp(2_340));
    assert_eq!(unity.until("/dtapp/out/status").0["state"], "airborne");
    assert_eq!(daemon.client().get("info")["info"]["t"], 2.34);

    let (reply, outputs) = unity.ask("mission", r#"{"id":"bad","hub":{"x":1,5}}"#);
    assert_eq!([&reply["reason"], &outputs[0].json()["kind"]], ["bad_input"; 2]);
    for input in ["nonsense", "*", "a/b", ""] {
        assert_eq!(unity.ask(input, "{}").0["reason"], "unknown_key", "{input}");
    }
}

#[test]
fn a_late_client_gets_the_state_first_under_the_names_that_it_used_and_no_reply_but_its_own() {
    let (daemon, address) = serve(&[]);
    let mut first = Unity::connect(&address, &["reply"]);
    first.ask("mission", eastward("old", 10.0));
    first.ask("reset", "{}");
    first.ask("mission", eastward("a", 10.0));
    first.ask("nfz", far_zone("z"));

    let mut late = Unity::connect(&address, &["nfz", "nfz", "reply"]);
    late.subscribe("dtapp/out/trajectory", "std_msgs/msg/String");
    late.subscribe("/dtapp/out/info", "std_msgs/String");
    let (info, state) = late.until("/dtapp/out/info");
    assert_eq!(names(&state), ["/dtapp/out/nfz", "dtapp/out/trajectory"]);
    assert_eq!(state[1].json(), daemon.client().get("out/trajectory/a")["out/trajectory/a"]);
    assert_eq!(info["run"], state[1].json()["run"]);

    first.ask("mission", eastward("b", 20.0));
    assert_eq!(late.next().json()["mission"], "b");
    late.command("__remove_subscriber", json!({"topic": "dtapp/out/trajectory"}));
    late.settle();
    first.ask("mission", eastward("c", 30.0));
    assert_eq!(names(&late.settle()), [""; 0]);
}

#[test]
fn a_path_holds_each_waypoint_with_its_time() {
    let (_daemon, address) = serve(&[]);
    let mut unity = Unity::connect(&address, &["trajectory", "reply"]);
    unity.subscribe("/dtapp/out/path", "nav_msgs/Path");
    unity.subscribe("/dtapp/out/path/two", "nav_msgs/Path");
    assert_eq!(unity.ask("mission", eastward("one", 10.0)).1.len(), 2);
    let (_, frames) = unity.ask("mission", eastward("two", 20.0));
    assert_eq!(names(&frames[1..]), ["/dtapp/out/path", "/dtapp/out/path/two"]);

    let (trajectory, path) = (frames[0].json(), &frames[2].payload);
    let waypoints = trajectory["waypoints"].as_array().unwrap();
    let whole = |at: usize| f64::from(u32::from_le_bytes(path[at..at + 4].try_into().unwrap()));
    assert_eq!((&path[16..20], whole(20)), (&b"two\0"[..], waypoints.len() as f64));
    // A pose is a header of 16 bytes and 7 numbers. The first has 4 bytes of padding between them.
    assert_eq!(path.len(), 28 + 72 * waypoints.len());
    for (index, waypoint) in waypoints.iter().enumerate() {
        let at = 28 + 72 * index;
        let header = if index == 0 { at - 4 } else { at };
        let t = whole(header) + whole(header + 4) / 1e9;
        assert!((t - waypoint["t"].as_f64().unwrap()).abs() < 1e-9);
        let number = |at: usize| f64::from_le_bytes(path[at..at + 8].try_into().unwrap());
        assert_eq!(point([16, 24, 32].map(|offset| number(at + offset))), waypoint["position"]);
    }
}

#[test]
fn split_oversized_mistyped_and_unrelated_frames_leave_the_connection_in_step() {
    let (_daemon, address) = serve(&[]);
    let mut unity = Unity::connect(&address, &[]);
    unity.send("/dtapp/in/reset", b"\x02\0\0\0{}");
    assert_mentions(&error_text(&[unity.next()]), "Protocol is ROS2");
    unity.subscribe("/dtapp/out/path", "std_msgs/String");
    assert_mentions(&error_text(&unity.settle()), "is a nav_msgs/Path");
    unity.subscribe("/dtapp/out/trajectories", "std_msgs/String");
    assert_mentions(&error_text(&unity.settle()), "no topic /dtapp/out/trajectories");
    unity.send("__subscribe", b"{");
    assert_mentions(&error_text(&unity.settle()), "cannot read __subscribe");

    unity.subscribe("/dtapp/out/reply", "std_msgs/String");
    let huge = " ".repeat(33 << 20);
    unity.send("drone002Camera_depth_camera", huge.as_bytes());
    assert_mentions(unity.ask("nfz", huge).0["detail"].as_str().unwrap(), "at most 33554432 bytes");
    let frame = ros::frame("/dtapp/in/mission", &ros::string(eastward("m", 10.0)));
    [&[0; 8], &frame[..]].concat().iter().for_each(|&byte| unity.0.write_all(&[byte]).unwrap());
    assert_eq!(unity.until("/dtapp/out/reply").0["ok"], true);

    let mut stranger = Unity::connect(&address, &[]);
    stranger.0.write_all(b"GET ").unwrap();
    assert_mentions(&error_text(&[stranger.next()]), "this is not ROS-TCP");
    assert!(stranger.try_next().is_err());
    let mut cut_short = Unity::connect(&address, &[]);
    cut_short.0.write_all(&frame[..40]).unwrap();
    drop(cut_short);
    assert_eq!(unity.ask("mission", eastward("m", 10.0)).0["reason"], "retry");
}

#[test]
fn a_client_that_stops_reading_is_dropped_and_holds_nobody_up() {
    let (_daemon, address) = serve(&[]);
    let mut unity = Unity::connect(&address, &["nfz", "reply"]);
    let voxels: Vec<_> = (0..20_000).map(|i| [i % 200, i / 200, 60]).collect();
    assert_eq!(
        unity.ask("nfz", json!({"id": "z", "shape": "voxels", "voxels": voxels})).0["ok"],
        true
    );

    // Each subscription brings the zone again, and together they overfill any socket's buffers.
    let mut stalled = Unity::connect(&address, &[]);
    for _ in 0..200 {
        stalled.subscribe("/dtapp/out/nfz", "std_msgs/String");
        stalled.command("__remove_subscriber", json!({"topic": "/dtapp/out/nfz"}));
    }
    stalled.subscribe("/dtapp/out/nfz", "std_msgs/String");
    let started = Instant::now();
    while stalled.0.write_all(&[0; 8]).is_ok() {
        assert!(started.elapsed() < HANG);
        let end = 1000.0 + started.elapsed().as_secs_f64();
        let (_, outputs) = unity.ask("nfz", with(far_zone("small"), json!({"end": end})));
        assert_eq!(outputs[0].json()["end"], end);
        std::thread::sleep(Duration::from_millis(100));
    }
    assert_eq!(Unity::connect(&address, &["nfz"]).settle().len(), 2);
}

#[test]
fn the_client_beyond_the_limit_is_told_so_and_a_taken_port_is_an_error() {
    let (_daemon, address) = serve(&[]);
    let _seated: Vec<_> = (0..64).map(|_| Unity::connect(&address, &[])).collect();
    assert_mentions(&error_text(&[Unity::connect(&address, &[]).next()]), "as many clients");

    let taken = TcpListener::bind(FREE_PORT).unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let text = exits(2, &mut dtapp(&["serve", "--listen", ANY_PORT, "--ros-tcp", &address]));
    assert_mentions(&text, "cannot serve ROS-TCP on");
}

#[test]
fn a_client_that_is_turned_away_can_write_before_it_reads_why() {
    let args = ["gateway", "--ros-tcp", FREE_PORT, "--connect", &reserved_endpoint()];
    let gateway = Process::spawn(&mut dtapp(&args));
    let mut unity = Unity::connect(&ros::address_of(&gateway), &[]);
    // The gateway has said all once this is read. A closed socket would refuse the second write.
    let (why, end) = (unity.next(), unity.try_next());
    (0..50).for_each(|_| unity.subscribe("/dtapp/out/info", "std_msgs/String"));
    assert_mentions(&error_text(&[why]), "cannot reach its daemon");
    assert!(end.is_err());
    // It does not stay open for ever.
    eventually(|| unity.0.write_all(&[0; 8]).err());
}

/// Connects until the gateway has a daemon, as the connector would.
fn connect_when_linked(address: &str) -> Unity {
    eventually(|| {
        let mut unity = Unity::connect(address, &[]);
        unity.0.write_all(&ros::frame("__topic_list", b"{}\0")).ok()?;
        (unity.try_next().ok()?.name == "__topic_list").then_some(unity)
    })
}

#[test]
fn a_gateway_of_its_own_waits_for_its_daemon_and_outlives_it() {
    let endpoint = reserved_endpoint();
    let gateway =
        Process::spawn(&mut dtapp(&["gateway", "--ros-tcp", FREE_PORT, "--connect", &endpoint]));
    let address = ros::address_of(&gateway);
    assert_mentions(
        &error_text(&[Unity::connect(&address, &[]).next()]),
        "cannot reach its daemon",
    );

    for id in ["before", "after"] {
        let daemon = Daemon::spawn(&mut dtapp(&["serve", "--listen", &endpoint]));
        daemon.client().accept("mission", eastward(id, 10.0));
        let mut unity = connect_when_linked(&address);
        unity.subscribe("/dtapp/out/status", "std_msgs/String");
        unity.subscribe("/dtapp/out/info", "std_msgs/String");
        let (_, state) = unity.until("/dtapp/out/info");
        assert_eq!(
            state.iter().map(|frame| frame.json()["mission"].take()).collect::<Vec<_>>(),
            [id]
        );
        drop(daemon);
        assert_eq!(unity.try_next().unwrap_err().kind(), std::io::ErrorKind::UnexpectedEof);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_frame_and_connection_of_the_real_connector_is_taken() {
    let path = in_repository("../shared/data/ros-tcp/vectors.json");
    let text = std::fs::read(&path).expect("../shared is there");
    let vectors: Value = serde_json::from_slice(&text).unwrap();
    let (daemon, address) = serve(&[]);
    let mut replayed = 0;
    for (list, field) in [
        ("messages", "frame_from_unity_hex"),
        ("sys_from_unity", "frame_hex"),
        ("captured_connections", "first_bytes_hex"),
    ] {
        for vector in vectors[list].as_array().unwrap() {
            let mut unity = Unity::connect(&address, &[]);
            let hex = [&vectors["keepalive_hex"], &vector[field]]
                .map(|hex| hex.as_str().unwrap())
                .concat();
            for at in (0..hex.len()).step_by(2) {
                unity.0.write_all(&[u8::from_str_radix(&hex[at..at + 2], 16).unwrap()]).unwrap();
            }
            if vector["command"] == "__request" || vector["command"] == "__response" {
                unity.send("/dtapp/in/a_service_payload", b"");
            }
            unity.subscribe("/dtapp/out/info", "std_msgs/String");
            let (_, answers) = unity.until("/dtapp/out/info");
            match vector["command"].as_str().or(vector["name"].as_str()).unwrap() {
                "__topic_list" | "first" => {
                    let list = answers[0].json();
                    let topics = list["topics"].as_array().unwrap();
                    let at = topics.iter().position(|topic| topic == "/dtapp/out/path").unwrap();
                    assert_eq!(list["types"][at], "nav_msgs/Path");
                    assert_eq!(topics[topics.len() - 1], "/dtapp/out/info");
                }
                "__request" => assert_mentions(&error_text(&answers), "no services"),
                name => assert_eq!(names(&answers), [""; 0], "{name}"),
            }
            replayed += 1;
        }
    }
    assert!(replayed > 0);
    assert_eq!(daemon.client().get("info")["info"]["t"], 12.34);
}
