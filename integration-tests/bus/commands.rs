//! `demo`, `sim`, `mission`, `nfz` and `watch`.

use std::fs;
use std::net::TcpListener;

use serde_json::{Value, json};

use crate::harness::*;

#[test]
fn the_headless_demo_replans_flying_drones_and_breaks_no_rule() {
    let folder = tempfile::tempdir().unwrap();
    let story = exits(0, dtapp(&["demo", "--headless"]).current_dir(&folder));
    assert_eq!(story.matches(">>> closing zone").count(), 3, "{story}");
    for words in ["revision 2", "incursion", "30 of 30", "violations         0"] {
        assert_mentions(&story, words);
    }
}

#[test]
fn the_paced_demo_can_be_joined_as_it_says() {
    let demo = Process::spawn(&mut dtapp(&[
        "demo",
        "--listen",
        ANY_PORT,
        "--console",
        "127.0.0.1:0",
        "--speed",
        "3",
    ]));
    let line_with =
        |words| std::iter::repeat_with(|| demo.line()).find(|l| l.contains(words)).unwrap();
    assert_mentions(&line_with("Watch it"), "http://127.0.0.1:");
    let advice = line_with(" nfz mine ");
    assert_mentions(&advice, "--connect tcp/127.0.0.1:");
    line_with("in the air");
    exits(
        0,
        &mut dtapp(&advice[advice.rfind("nfz mine").unwrap()..].split(' ').collect::<Vec<_>>()),
    );
    assert_mentions(&line_with("zone mine"), "mine");
}

#[test]
fn sim_flies_a_scenario_through_a_script_in_any_frame_and_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let scenario = file("two.3dscen", SCENARIO);
    let sim = |daemon: &Daemon, script| {
        let mut command = daemon.command("sim --verbose");
        command.arg("--scenario").arg(&scenario).arg("--script").arg(script);
        command
    };

    let daemon = Daemon::start(&[]);
    let story = exits(0, &mut sim(&daemon, in_repository("configs/zones.toml")));
    for words in ["zone fire: active", "zone crane: cancelled", "revision 2", "2 of 2"] {
        assert_mentions(&story, words);
    }
    // A simulator that restarts needs no new daemon, and lockstep gives the same run.
    let again = exits(0, &mut sim(&daemon, in_repository("configs/zones.toml")));
    assert_eq!(again.replace("run 3", "run 2"), story);
    let slip = file(
        "slip.toml",
        "[[zone]]\nat = 1\nid = 'z'\nshape = 'voxels'\nvoxels = [[1, 1, 1]]\nends = 5",
    );
    assert_mentions(&exits(2, &mut sim(&daemon, slip)), "slip.toml: zone 1: unknown field `ends`");
    let remark = file("remark.json", "// no zones\n{}");
    assert_mentions(&exits(2, &mut sim(&daemon, remark)), "remark.json: expected value at line 1");

    // In Unity's frame this closes the air round the first destination for good.
    let daemon = Daemon::start(&["--frame", "unity", "--encoding", "bincode"]);
    let lid = json!({"zone": [{"at": 0, "id": "lid", "shape": "cylinder", "center": {"x": 100, "z": 50},
        "radius": 5, "floor": -1, "ceiling": 99}]});
    let story = exits(1, &mut sim(&daemon, file("lid.json", &lid.to_string())));
    for words in ["mission 0: held", "1 of 2", "1 unfinished", "violations         0"] {
        assert_mentions(&story, words);
    }
}

/// Two missions that cross, the first through the middle of the sample script's fire.
const SCENARIO: &str = "512 512 64\n2\n0 50 2 100 50 2 0 1 1.5 0\n40 0 2 40 90 2 0 1 2 0\n";

#[test]
fn mission_and_nfz_send_cancel_and_tell_what_came_of_it() {
    let daemon = Daemon::start(&["--frame", "unity"]);
    let run = |code, line| exits(code, &mut daemon.command(line));
    let fly = "mission m --hub 10,5,20 --destination 60,5,20 --depart-at 30";
    assert_mentions(&run(0, fly), "leaves (10.0, 5.0, 20.0) at 30.0 s");
    assert_mentions(
        &run(0, "nfz a --center 35,20 --radius 4 --duration 90"),
        "mission m: revision 2",
    );
    run(0, "nfz b --min -5,0,-5 --max 2,9,2");
    run(0, "nfz c --vertex 80,80 --vertex 90,80 --vertex 85,95 --ceiling 9");
    run(0, "nfz d --voxel 1,2,3 --start 5");
    let zones = daemon.client().get("out/nfz/*");
    assert_eq!(zones["out/nfz/a"]["end"], 90.0);
    assert_eq!(zones["out/nfz/b"]["min"], point([-5.0, 0.0, -5.0]));
    assert_eq!(zones["out/nfz/c"]["vertices"][2], point([85.0, -0.5, 95.0]));
    assert_eq!(zones["out/nfz/d"]["state"], "pending");
    assert_mentions(&run(0, "nfz a --cancel"), "zone a: cancelled");
    assert_mentions(&run(0, "mission m --cancel"), "withdrawn");

    assert_mentions(&run(1, "mission nobody --cancel"), "refused");
    assert_mentions(&run(2, "nfz e --center 1,1 --radius -3"), "`radius`");
    assert_mentions(
        &run(2, "mission n --hub 1,1,1 --destination 2,2,2 --max-accel -1"),
        "`max_accel`",
    );
    assert_mentions(&run(2, "mission n --hub 1,1 --destination 2,2,2"), "3 numbers");
    assert_mentions(&run(2, "watch --airspace other"), "no daemon there serves `other`");
}

#[test]
fn watch_catches_up_then_follows_and_prints_text_as_text() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let name = "\u{1b}[2J\u{9b}\nKöping";
    let early = client.accept("mission", with(eastward("m", 10.0), json!({"drone": name})));

    let watch = Process::spawn(&mut daemon.command("watch --json"));
    let expect = |outputs: Outputs| {
        for (topic, message) in outputs.0 {
            let line = watch.line();
            assert!(!line.contains(char::is_control), "{line:?}");
            let printed: Value = serde_json::from_str(&line).unwrap();
            assert_eq!(printed, json!({"topic": topic, "message": message}));
        }
    };
    expect(early);
    expect(client.accept("nfz", far_zone("z")));
    assert_mentions(&exits(0, &mut daemon.command("watch --once")), r"(\u{1b}[2J\u{9b}\nKöping)");

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(exits(0, daemon.command("watch").stdout(writer)), "");
}

#[test]
fn a_client_with_no_daemon_says_so() {
    // The port stays ours, and whoever connects is turned away.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("tcp/{}", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let error = exits(2, &mut dtapp(&["watch", "--connect", &endpoint]));
    assert_mentions(&error, &format!("no daemon answers at {endpoint}"));
}
