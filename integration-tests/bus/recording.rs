//! `--record` and `dtapp replay`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::harness::*;
use crate::restart::{make_history, serve, start};

const SAMPLE: &str = "integration-tests/data/recording-v1.mcap";

fn replay(code: i32, recording: &Path) -> String {
    exits(code, dtapp(&["replay"]).arg(recording))
}

fn record_history(path: &Path, args: &[&str]) -> (Daemon, Client) {
    let daemon = Daemon::start(&[&["--record", path.to_str().unwrap()], args].concat());
    let mut client = daemon.client();
    make_history(&mut client);
    (daemon, client)
}

#[test]
fn a_recording_replays_after_a_kill_and_a_difference_is_found_where_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let (daemon, mut client) = record_history(&path, &["--frame", "unity"]);
    client.ask("mission", "{}");
    for t in [f64::NAN, 2.0] {
        client.query("clock", &t.to_le_bytes(), "application/x-bincode");
    }
    client.accept(
        "telemetry",
        json!({"t": 2, "drones": [{"mission": "flying", "position": point([12.0, 15.0, 5.0])}]}),
    );
    drop(daemon);
    let report = replay(0, &path);
    assert_mentions(&report, "cut short");
    assert_mentions(&report, "identical: 13 inputs");

    let whole = fs::read(&path).unwrap();
    fs::write(&path, &whole[..whole.len() - 7]).unwrap();
    assert_mentions(&replay(0, &path), "identical: 12 inputs");

    let (mut forged, words) = (whole, br#""revision":2"#);
    let at = forged.windows(words.len()).position(|window| window == words).unwrap();
    forged[at + words.len() - 1] = b'7';
    fs::write(&path, forged).unwrap();
    let report = replay(1, &path);
    assert_mentions(
        &report,
        "first difference in step 8, at 1.00 s of run 2: out/trajectory/flying",
    );
    assert_mentions(&report, "`revision` was 7, and is now 2");
}

#[test]
fn a_resumed_run_that_races_a_clock_replays_exactly() {
    for clock in ["sim", "wall"] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.mcap");
        make_history(&mut start(folder.path(), &[]).1);
        let (daemon, client) =
            start(folder.path(), &["--clock", clock, "--record", path.to_str().unwrap()]);
        for n in 0..100 {
            client.put("mission", hop(n % 10 + n / 10 * 100));
            client.put("clock", json!({"t": 2.0 + n as f64 / 4.0}));
        }
        client.ask("nfz", far_zone("last"));
        drop(daemon);
        assert_mentions(&replay(0, &path), "identical");
    }
}

#[test]
fn under_a_running_clock_a_zone_is_cleared_in_waves_before_its_reply_and_they_replay() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let daemon = Daemon::start(&["--clock", "wall", "--record", path.to_str().unwrap()]);
    let mut client = daemon.client();
    for n in 0..20 {
        let parked = json!({"depart_at": 1000 + 100 * n});
        client.accept("mission", with(eastward(&n.to_string(), 10.0), parked));
    }
    assert_eq!(client.accept("nfz", roadblock("z")).all("trajectory/").len(), 20);
    drop(daemon);
    let recorded = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
    assert_eq!(recorded.matches(r#""waves":"one""#).count(), 5);
    assert_mentions(&replay(0, &path), "identical");
}

#[cfg(unix)]
#[test]
fn a_finished_recording_is_plain_mcap_whose_schemas_name_every_field() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let (mut daemon, _) = record_history(&path, &["--encoding", "json"]);
    daemon.process.signal("TERM");
    assert!(daemon.process.child.wait().unwrap().success());
    assert!(!replay(0, &path).contains("cut short"));

    let (bytes, mut topics) = (fs::read(&path).unwrap(), BTreeSet::new());
    for message in mcap::MessageStream::new(&bytes).unwrap().map(Result::unwrap) {
        let schema = message.channel.schema.as_ref().unwrap();
        assert_eq!([&message.channel.message_encoding, &schema.encoding], ["json", "jsonschema"]);
        let [schema, fields] = [&schema.data, &message.data]
            .map(|json| serde_json::from_slice::<Value>(json).unwrap());
        for name in fields.as_object().unwrap().keys() {
            assert!(schema["properties"][name].is_object(), "{}: {name}", message.channel.topic);
        }
        topics.insert(message.channel.topic.clone());
    }
    assert_eq!(topics.len(), 12, "{topics:?}");
    assert_mentions(
        &exits(2, &mut serve(folder.path(), &["--record", path.to_str().unwrap()])),
        "exists already",
    );
    assert_eq!(fs::read(&path).unwrap(), bytes);
}

#[cfg(unix)]
#[test]
fn a_recording_that_fills_the_disk_stops_and_the_daemon_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let mut serve = dtapp(&["serve", "--listen", ANY_PORT, "--record"]);
    let daemon = crate::store_errors::on_a_small_disk(60, serve.arg(&path));
    let mut client = daemon.client();
    let outputs = Outputs((0..100).flat_map(|n| client.accept("mission", hop(n)).0).collect());
    assert_mentions(outputs.one("event")["detail"].as_str().unwrap(), "the recording has stopped");
    assert_mentions(&replay(0, &path), "cut short");
}

#[test]
fn a_recording_holds_no_secret_path_or_address() {
    let folder = tempfile::tempdir().unwrap();
    let (path, token) = (folder.path().join("run.mcap"), "a-secret-of-the-console-s");
    let mut serve = serve(folder.path(), &["--record", path.to_str().unwrap()]);
    let _daemon = Daemon::spawn(serve.env("DTAPP_CONSOLE_TOKEN", token));
    let bytes = fs::read(&path).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    assert_mentions(&text, r#""default_speed""#);
    for private in [token, folder.path().to_str().unwrap(), "127.0.0.1"] {
        assert!(!text.contains(private), "{private}");
    }
}

#[test]
fn what_is_not_a_recording_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    assert_mentions(&replay(2, &path), "run.mcap: cannot be read");
    for (bytes, words) in [("", "not a recording"), ("512 512 64\n0\n", "not an MCAP file")] {
        fs::write(&path, bytes).unwrap();
        assert_mentions(&replay(2, &path), words);
    }
}

#[test]
fn a_recording_of_format_1_opens() {
    // A later planner may find other routes, but must get as far as the first of them.
    let output = dtapp(&["replay"]).arg(in_repository(SAMPLE)).output().unwrap();
    let report = String::from_utf8(output.stdout.clone()).unwrap();
    assert!(report.contains("identical") || report.contains("out/trajectory/"), "{output:?}");
}

#[test]
#[ignore = "rewrites the sample; a format that has been released keeps its sample for ever"]
fn write_sample() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    drop(record_history(&path, &["--rules", "paper"]));
    fs::copy(path, in_repository(SAMPLE)).unwrap();
}
