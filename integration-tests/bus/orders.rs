//! Updates, orders and named drones, on the bus and from the terminal.

use serde_json::{Value, json};

use crate::encodings::{BINCODE, floats, some, text};
use crate::harness::*;
use crate::restart::{start, state_of};

fn last_place(trajectory: &Value) -> &Value {
    &trajectory["waypoints"].as_array().unwrap().last().unwrap()["position"]
}

#[test]
fn orders_and_a_drone_s_place_outlive_a_kill_and_replay() {
    let folder = tempfile::tempdir().unwrap();
    let recordings = ["first.mcap", "second.mcap"].map(|name| folder.path().join(name));
    let serve =
        |index: usize| start(folder.path(), &["--record", recordings[index].to_str().unwrap()]);
    let order = |id: &str, command: &str| json!({"id": id, "command": command});
    let (daemon, mut client) = serve(0);
    let leg = |id, north| {
        with(
            mission(id, [10.0, north, 0.0], [90.0, north, 0.0]),
            json!({"drone": id, "one_way": true}),
        )
    };
    for (input, payload) in [
        ("mission", leg("A", 10.0)),
        ("mission", with(leg("B", 40.0), json!({"endurance": 200}))),
        ("clock", json!({"t": 8})),
        ("mission_command", order("A", "land")),
        ("mission_update", json!({"id": "B", "destination": point([90.0, 70.0, 0.0])})),
        ("mission_command", order("B", "hold")),
        ("clock", json!({"t": 30})),
    ] {
        client.accept(input, payload);
    }
    let before = state_of(&client);
    drop(daemon);

    let (daemon, mut client) = serve(1);
    assert_eq!(state_of(&client), before);
    let state = |topic: &str| &before[&format!("out/{topic}")];
    assert_eq!([&state("status/A")["reason"], &state("status/B")["reason"]], ["landed", "hold"]);
    let outputs = client.accept("mission_command", order("B", "resume"));
    assert_eq!(*last_place(outputs.one("trajectory/B")), point([90.0, 70.0, 0.0]));
    let outputs = client.accept("mission", with(leg("A", 10.0), json!({"id": "next"})));
    assert_eq!(
        &outputs.one("trajectory/next")["waypoints"][0]["position"],
        last_place(state("trajectory/A"))
    );
    drop(daemon);
    for recording in &recordings {
        assert_mentions(&exits(0, dtapp(&["replay"]).arg(recording)), "identical");
    }
}

#[test]
fn an_update_and_an_endurance_have_the_documented_bincode_layout() {
    let daemon = Daemon::start(&["--frame", "unity"]);
    let client = daemon.client();
    let is_accepted = |input, parts: &[Vec<u8>]| {
        client.query(input, &parts.concat(), BINCODE).payload().to_bytes()[0] == 1
    };
    let request = |endurance| {
        let pads = floats(&[10.0, 0.0, 10.0, 50.0, 0.0, 10.0]);
        [text("m"), pads, vec![0; 8], some(&[1]), vec![0; 2], some(&floats(&[endurance]))]
    };
    assert_eq!(
        [5.0, 50.0].map(|endurance| is_accepted("mission", &request(endurance))),
        [false, true]
    );
    let pad = [30.0, 0.0, 60.0];
    assert!(is_accepted("mission_update", &[text("m"), some(&floats(&pad)), vec![0; 2]]));
    let trajectory = client.get("out/trajectory/m").pop_first().unwrap().1;
    assert_eq!((last_place(&trajectory), &trajectory["reason"]), (&point(pad), &json!("updated")));
}

#[test]
fn a_drone_is_declared_in_either_encoding_and_its_missions_need_no_hub_also_in_a_replay() {
    let folder = tempfile::tempdir().unwrap();
    let recording = folder.path().join("run.mcap");
    let daemon = Daemon::start(&["--frame", "unity", "--record", recording.to_str().unwrap()]);
    let mut client = daemon.client();
    let ask = |code, flags: &str| {
        exits(code, &mut daemon.command(&format!("mission m --destination 50,0,10{flags}")))
    };
    assert_mentions(&ask(2, ""), "--hub");
    assert_mentions(&ask(1, " --drone A"), "unknown_drone");
    let (reply, _) = client.exchange("mission", json!({"id": "m", "destination": point([9.0; 3])}));
    assert_mentions(reply["detail"].as_str().unwrap(), "`hub` is missing");

    let pad = [10.0, 0.0, 30.0];
    let parts = [
        text("A"),
        some(&floats(&pad)),
        vec![0],
        some(&floats(&[4.0])),
        some(&text("no fix")),
        vec![0; 2],
    ];
    assert_eq!(client.query("drone", &parts.concat(), BINCODE).payload().to_bytes()[0], 1);
    assert_mentions(&ask(0, " --drone A"), "no fix");
    client.accept("drone", json!({"drone": "A", "notice": 4, "unavailable": ""}));
    let trajectory = client.get("out/trajectory/m").pop_first().unwrap().1;
    assert_eq!(trajectory["waypoints"][0]["t"], 4.5);
    assert_eq!(*last_place(&trajectory), point(pad));
    client.accept("clock", json!({"t": 100}));
    drop(daemon);
    assert_mentions(&exits(0, dtapp(&["replay"]).arg(&recording)), "identical");
    // The request that was refused counts as a second mission.
    exits(0, dtapp(&["report", "--min-done", "50", "--max-failed-missions", "1"]).arg(&recording));
}

#[test]
fn the_terminal_gives_each_order_and_shows_each_refusal() {
    let daemon = Daemon::start(&["--downwash", "2"]);
    let run = |code, line: &str| exits(code, &mut daemon.command(&format!("mission m {line}")));
    let request = "--hub 10,10,0 --destination 90,10,0 --drone A --endurance";
    assert_mentions(&run(1, &format!("{request} 20")), "endurance");
    run(0, &format!("{request} 200"));
    assert_mentions(&run(1, "--land"), "not_airborne");
    daemon.client().accept("clock", json!({"t": 8}));
    for (line, words) in [
        ("--hold", "hold"),
        ("--resume", "resumed"),
        ("--update --destination 90,60,0 --priority -1", "updated"),
        ("--land", "landing"),
    ] {
        assert_mentions(&run(0, line), words);
    }
    assert_mentions(&run(1, "--update --destination -90,60,0"), "off_map");
    for line in
        ["--update", "--hold --land", "--hold --priority 1", "--update --priority 1 --speed 3"]
    {
        run(2, line);
    }
}
