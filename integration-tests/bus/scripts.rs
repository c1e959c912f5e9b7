//! `dtapp play`, `serve --script`, and the shipped scenarios.

use std::fs;

use serde_json::{Value, json};

use crate::harness::*;

fn scenario(name: &str) -> String {
    in_repository(&format!("configs/scenarios/{name}.toml")).to_str().unwrap().into()
}

#[test]
fn the_shipped_scenarios_fly_clean_with_inertia() {
    let daemon = Daemon::start(&["--margin", "1"]);
    for (name, done, revised) in [
        ("crossing", "6 of 6", "zone on-d3: active"),
        ("helicopter", "4 of 4", "revision 2 (zone)"),
        ("operator", "3 of 4", "mission survey (bravo): revision 2 (updated)"),
    ] {
        let text =
            exits(0, daemon.command("sim --inertia --verbose").args(["--script", &scenario(name)]));
        assert_mentions(&text, &format!("missions done      {done}"));
        assert_mentions(&text, revised);
    }
    assert_mentions(
        &exits(0, daemon.command("play --check").arg(scenario("pop-ups"))),
        "has no mistake",
    );
}

#[test]
fn play_sends_each_message_once_the_simulators_clock_has_reached_it() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let mut play = Process::spawn(daemon.command("play").arg(scenario("crossing")));
    assert_mentions(&play.line(), "following the clock of run 1");
    (0..6).for_each(|n| assert_mentions(&play.line(), &format!("0.0 s  mission d{n} (line")));
    client.accept("clock", json!({"t": 4.9}));
    client.accept("clock", json!({"t": 5.5}));
    assert_mentions(&play.line(), "5.5 s  zone ahead-of-d0 (line 6): accepted");
    assert_eq!(Vec::from_iter(client.get("out/nfz/*").into_keys()), ["out/nfz/ahead-of-d0"]);

    // A simulator that starts again gets the script again.
    client.accept("clock", json!({"t": 0}));
    assert_mentions(&play.line(), "run 2 has started");
    (0..6).for_each(|_| assert_mentions(&play.line(), "accepted"));
    client.accept("clock", json!({"t": 8}));
    assert!(play.child.wait().unwrap().success());
    assert_eq!(client.get("out/nfz/*").len(), 2);
}

#[test]
fn a_mistake_late_in_a_script_stops_it_before_anything_is_sent() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("script.toml");
    let text = fs::read_to_string(scenario("crossing")).unwrap()
        + "\n[[cancel]]\nat = 99\nid = 'z'\nwhy = 1\n";
    fs::write(&path, &text).unwrap();
    let words =
        format!("script.toml: cancel 1: unknown field `why` at line {}", text.lines().count());
    let daemon = Daemon::start(&[]);
    assert_mentions(&exits(2, daemon.command("play").arg(&path)), &words);
    assert_mentions(&exits(2, daemon.command("sim").arg("--script").arg(&path)), &words);
    assert_eq!(daemon.client().get("out/status/*").len(), 0);
    assert_mentions(
        &exits(2, dtapp(&["serve", "--listen", ANY_PORT, "--script"]).arg(&path)),
        &words,
    );
}

#[test]
fn play_exits_with_1_when_the_daemon_refuses_a_message() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("script.json");
    fs::write(&path, json!({"command": [{"at": 0, "id": "ghost", "command": "hold"}]}).to_string())
        .unwrap();
    let text = exits(1, Daemon::start(&[]).command("play").arg(&path));
    assert_mentions(&text, "hold for mission ghost (line 1): refused");
}

#[test]
fn a_script_in_the_daemon_gives_a_lockstep_simulator_the_same_run_every_time() {
    let folder = tempfile::tempdir().unwrap();
    let [script, recording] = ["script.toml", "run.mcap"].map(|name| folder.path().join(name));
    let random =
        "\n[[random_zones]]\nuntil = 10\nper_minute = 30\nahead = 2\nradius = 1\nduration = 3\n";
    fs::write(&script, fs::read_to_string(scenario("crossing")).unwrap() + random).unwrap();
    let fly = |client: &mut Client| {
        let ticks =
            (0..150).map(|tick| client.accept("clock", json!({"t": f64::from(tick) / 10.0})).0);
        let unstamped = |(topic, message): (String, Value)| {
            (topic, with(message, json!({"seq": 0, "run": 0, "epoch": 0})))
        };
        let ticks: Vec<Vec<_>> =
            ticks.map(|outputs| outputs.into_iter().map(unstamped).collect()).collect();
        // The reply to the clock comes after all that the script made of it.
        assert!(ticks[50].iter().any(|(topic, _)| topic == "nfz/ahead-of-d0"));
        assert!(ticks.concat().iter().any(|(topic, _)| topic == "nfz/random1-2"));
        ticks
    };
    let flags = ["--script", script.to_str().unwrap(), "--record", recording.to_str().unwrap()];
    let daemon = Daemon::start(&flags);
    let mut client = daemon.client();
    let (first, again) = (fly(&mut client), fly(&mut client));
    assert_eq!(first[1..], again[1..]);
    assert_eq!(first, fly(&mut Daemon::start(&flags[..2]).client()));
    drop(daemon);
    assert_mentions(&exits(0, dtapp(&["replay"]).arg(&recording)), "identical");
}
