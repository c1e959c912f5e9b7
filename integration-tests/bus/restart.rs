//! What a daemon comes back with. Dropping a [`Daemon`] kills it, as `kill -9` does.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::mpsc;

use serde_json::{Value, json};
use zenoh::Wait;

use crate::harness::*;

const SAMPLE: &str = "integration-tests/data/store-v1.redb";

pub fn serve(state: &Path, args: &[&str]) -> Command {
    let mut command = dtapp(&["serve", "--listen", ANY_PORT, "--state"]);
    command.arg(state).args(args);
    command
}

pub fn start(state: &Path, args: &[&str]) -> (Daemon, Client) {
    let daemon = Daemon::spawn(&mut serve(state, args));
    let client = daemon.client();
    (daemon, client)
}

/// The current outputs, without `seq`.
pub fn state_of(client: &Client) -> BTreeMap<String, Value> {
    let outputs = client.get("out/**").into_iter();
    outputs.map(|(key, message)| (key, with(message, json!({"seq": 0})))).collect()
}

/// Leaves run 2 with a revised flight in the air, a withdrawn one, and zones of two states.
pub fn make_history(client: &mut Client) {
    for (input, payload) in [
        ("mission", eastward("earlier", 10.0)),
        ("map", json!({"size": {"x": 64, "y": 64, "z": 64}, "obstacles": [[40, 40, 5]]})),
        ("mission", eastward("flying", 10.0)),
        ("mission", with(eastward("withdrawn", 20.0), json!({"depart_at": 50}))),
        ("nfz", far_zone("lifted")),
        ("clock", json!({"t": 1})),
        ("nfz", roadblock("block")),
        ("mission_cancel", json!({"id": "withdrawn"})),
        ("nfz_cancel", json!({"id": "lifted"})),
        ("clock", json!({"t": 1.25})),
    ] {
        client.accept(input, payload);
    }
}

fn assert_history_goes_on(client: &mut Client) {
    let (state, info) = (state_of(client), client.get("info").remove("info").unwrap());
    assert_eq!((&info["run"], &info["t"]), (&json!(2), &json!(1.25)));
    assert_eq!(state["out/trajectory/flying"]["revision"], 2);
    assert_eq!(state["out/nfz/block"]["state"], "active");
    assert_eq!(
        client.ask("mission", mission("walled", [5.0; 3], [40.0, 40.0, 5.0]))["reason"],
        "in_obstacle"
    );
    assert_eq!(client.ask("mission_cancel", json!({"id": "withdrawn"}))["reason"], "retry");
    client.ask("clock", json!({"t": 99}));
    assert_eq!(state_of(client)["out/status/flying"]["state"], "completed");
}

#[test]
fn after_a_kill_the_state_is_the_same_and_seq_and_run_go_on_rising() {
    let folder = tempfile::tempdir().unwrap();
    let (daemon, mut client) = start(folder.path(), &[]);
    make_history(&mut client);
    // Its event takes a `seq` and changes nothing.
    let last_seq = client.ask("mission", "{}")["seq"].as_u64();
    let before = state_of(&client);
    drop(daemon);

    let (_daemon, mut client) = start(folder.path(), &[]);
    assert_eq!(state_of(&client), before);
    assert!(client.get("out/**").values().all(|message| message["seq"].as_u64() > last_seq));
    assert_eq!(client.ask("mission", eastward("flying", 10.0))["reason"], "retry");
    assert_history_goes_on(&mut client);
    assert_eq!(client.accept("reset", "{}").all("event").last().unwrap()["run"], 3);
}

#[test]
fn twenty_kills_under_load_lose_nothing_that_was_acknowledged_or_published() {
    const IN_FLIGHT: usize = 24;
    let folder = tempfile::tempdir().unwrap();
    let (mut acknowledged, mut published) = (Vec::new(), BTreeMap::new());
    let (mut sent, mut last_seq, mut random) = (0, 0, 1_u64);
    for kills in 0..=20 {
        let (daemon, client) = start(folder.path(), &[]);
        let state = state_of(&client);
        for id in &acknowledged {
            assert!(
                state.contains_key(&format!("out/trajectory/{id}")),
                "{id} is lost by kill {kills}"
            );
        }
        for (key, message) in &published {
            assert_eq!(state.get(key), Some(message), "after kill {kills}");
        }
        let seq = client.get("info")["info"]["seq"].as_u64().unwrap();
        assert!(seq > last_seq, "seq fell from {last_seq} to {seq}");

        let (hear, heard) = mpsc::channel();
        let trajectories = client.session.declare_subscriber(format!("{PREFIX}/out/trajectory/*"));
        let trajectories = trajectories.callback(move |sample| drop(hear.send(parse(&sample))));
        let _trajectories = trajectories.wait().unwrap();
        let (answer, answers) = mpsc::channel();
        let mut request = || {
            let (answer, id) = (answer.clone(), sent);
            client.put("clock", json!({"t": sent as f64 / 1000.0}));
            let query = client.session.get(format!("{PREFIX}/in/mission")).timeout(HANG);
            let query = query.payload(hop(id).to_string()).callback(move |reply| {
                reply.result().into_iter().for_each(|reply| drop(answer.send((id, parse(reply)))));
            });
            query.wait().unwrap();
            sent += 1;
        };
        // The kill comes after a random number of replies, and a random part of a write later.
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (0..IN_FLIGHT).for_each(|_| request());
        let mut replies = Vec::new();
        for _ in 0..=(random >> 33) % 40 {
            replies.push(answers.recv_timeout(HANG).unwrap());
            request();
        }
        std::thread::sleep(std::time::Duration::from_micros((random >> 45) % 8000));
        drop(daemon);

        for (id, reply) in replies.into_iter().chain(answers.try_iter()) {
            assert_eq!(reply["ok"], true, "{reply}");
            last_seq = last_seq.max(reply["seq"].as_u64().unwrap());
            acknowledged.push(id);
        }
        for message in heard.try_iter() {
            let key = format!("out/trajectory/{}", message["mission"].as_str().unwrap());
            published.insert(key, with(message, json!({"seq": 0})));
        }
    }
    assert!(published.len() > 200, "only {} trajectories were heard", published.len());
}

#[test]
fn another_map_is_refused_until_a_new_run_is_asked_for_and_one_from_the_bus_is_resumed() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["5 5 5", "5 5 6"].map(|obstacle| {
        let path = folder.path().join(format!("{obstacle}.3dmap"));
        fs::write(&path, format!("40 40 20\n1\n{obstacle}\n1\n0 0 90 1\n1 1 1\n")).unwrap();
        path.to_str().unwrap().to_owned()
    });
    let (daemon, mut client) = start(folder.path(), &["--map", &first]);
    client.accept("mission", eastward("m", 10.0));
    let before = state_of(&client);
    drop(daemon);

    for other in [&["--map", &second][..], &["--map", &first, "--voxel-size", "2"]] {
        let error = exits(2, &mut serve(folder.path(), other));
        assert_mentions(&error, "default.redb holds run 1 on another map");
        assert_mentions(&error, "--new-run");
    }
    for same in [&["--map", &first][..], &[]] {
        assert_eq!(state_of(&start(folder.path(), same).1), before);
    }

    let (daemon, mut client) = start(folder.path(), &["--map", &second, "--new-run"]);
    assert_eq!(state_of(&client).into_keys().collect::<Vec<_>>(), ["out/nfz/0"]);
    // More maps than there are finished runs, and yet the command that started it must still do.
    for side in 41..55 {
        client.accept("map", json!({"size": {"x": side, "y": 40, "z": 20}}));
    }
    drop(daemon);
    let info = start(folder.path(), &["--map", &second]).1.get("info").remove("info").unwrap();
    assert_eq!((&info["run"], &info["grid"]["size"]), (&json!(16), &json!([54, 40, 20])));
}

#[test]
fn the_last_eight_finished_runs_can_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let (daemon, mut client) = start(folder.path(), &[]);
    for run in 1..=11 {
        client.accept("mission", eastward(&format!("of-run-{run}"), 10.0));
        client.accept("clock", json!({"t": 100}));
        client.accept("reset", "{}");
    }
    drop(daemon);
    let runs = |code, args: &[&str]| {
        exits(code, dtapp(&["runs", "--state"]).arg(folder.path()).args(args))
    };
    let list = runs(0, &[]);
    assert!(list.starts_with("run 4: at 100.00 s; missions: 1, completed: 1"), "{list}");
    assert_eq!(list.lines().count(), 9);
    assert_mentions(&runs(0, &["4"]), "mission of-run-4: completed");
    assert_mentions(&runs(2, &["3"]), "does not hold run 3");

    let database = redb::Database::open(folder.path().join("default.redb")).unwrap();
    let tables = database.begin_write().unwrap().list_tables().unwrap().count();
    assert_eq!(tables, 9 + ["meta", "maps"].len());
}

#[test]
fn a_run_that_ended_in_mid_flight_can_be_read_whatever_its_rules_were() {
    for rules in [["--rules", "paper"], ["--margin", "1"]] {
        let folder = tempfile::tempdir().unwrap();
        make_history(&mut start(folder.path(), &rules).1);
        let run = exits(0, dtapp(&["runs", "2", "--state"]).arg(folder.path()));
        assert_mentions(&run, "mission flying: revision 2");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_store_is_on_by_default_with_a_file_for_each_airspace_and_a_demo_has_none() {
    let home = tempfile::tempdir().unwrap();
    let at_home = |args: &[&str]| {
        let mut command = dtapp(args);
        command.env_remove("DTAPP_STATE").env("XDG_STATE_HOME", home.path()).current_dir(&home);
        command
    };
    let _off = Daemon::spawn(&mut at_home(&["serve", "--listen", ANY_PORT, "--state", "off"]));
    let demo = Process::spawn(&mut at_home(&["demo", "--headless"]));
    while !demo.line().contains("over Zenoh") {}
    assert_eq!(fs::read_dir(&home).unwrap().count(), 0);

    let _both = ["north", "south"].map(|airspace| {
        let daemon =
            Daemon::spawn(&mut at_home(&["serve", "--listen", ANY_PORT, "--airspace", airspace]));
        assert!(home.path().join(format!("dtapp/{airspace}.redb")).is_file());
        daemon
    });
}

#[test]
fn a_store_of_format_1_is_resumed() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(in_repository(SAMPLE), folder.path().join("default.redb")).unwrap();
    let (_daemon, mut client) = start(folder.path(), &["--rules", "paper"]);
    assert_history_goes_on(&mut client);
}

/// The first release planned one flight through a slit, and one that dips beside its hub.
#[test]
fn flights_stored_under_looser_rules_fly_on_and_can_be_revised() {
    for is_revised in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let sample = in_repository("integration-tests/data/slit-store-v1.redb");
        fs::copy(sample, folder.path().join("default.redb")).unwrap();
        let (_daemon, mut client) = start(folder.path(), &[]);
        client.accept("clock", json!({"t": 3.5}));
        if is_revised {
            // It is through the slit by now, and this is on its way back.
            let (min, max) = (point([0.7, 0.0, 0.0]), point([0.9, 0.5, 1.2]));
            let zone = json!({"id": "z", "shape": "box", "min": min, "max": max, "end": 25});
            assert_eq!(client.accept("nfz", zone).one("trajectory/slit")["reason"], "zone");
        }
        client.accept("clock", json!({"t": 99}));
        let state = state_of(&client);
        for (id, revision) in [("slit", 1 + u8::from(is_revised)), ("dip", 1)] {
            assert_eq!(state[&format!("out/trajectory/{id}")]["revision"], revision);
            assert_eq!(state[&format!("out/status/{id}")]["state"], "completed");
        }
    }
}

#[test]
#[ignore = "rewrites the sample; a format that has been released keeps its sample for ever"]
fn write_sample() {
    let folder = tempfile::tempdir().unwrap();
    let (daemon, mut client) = start(folder.path(), &["--rules", "paper"]);
    make_history(&mut client);
    drop(daemon);
    let path = folder.path().join("default.redb");
    redb::Database::open(&path).unwrap().compact().unwrap();
    fs::copy(path, in_repository(SAMPLE)).unwrap();
}
