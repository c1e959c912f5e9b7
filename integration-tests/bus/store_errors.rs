//! Each way in which a store or an airspace cannot be had: a clear error, and nothing destroyed.

use std::fs;

use serde_json::json;
use zenoh::Wait;

use crate::harness::*;
use crate::restart::{make_history, serve, start, state_of};

#[test]
fn a_second_daemon_on_a_store_is_turned_away_and_the_first_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    let (daemon, mut client) = start(folder.path(), &[]);
    assert_mentions(&exits(2, &mut serve(folder.path(), &[])), "is in use by a running daemon");
    client.accept("mission", eastward("m", 10.0));
    drop(daemon);
    assert_eq!(state_of(&start(folder.path(), &[]).1).len(), 2);
}

#[test]
fn a_second_daemon_on_an_airspace_is_turned_away_and_one_on_another_is_not() {
    let first = Daemon::start(&[]);
    let mut client = first.client();
    let mut second = dtapp(&["serve", "--listen", ANY_PORT, "--connect", &first.endpoint]);
    assert_mentions(&exits(2, &mut second), "another daemon serves dtapp/v1/default");
    let _other = Daemon::spawn(second.args(["--airspace", "other"]));
    client.accept("mission", eastward("m", 10.0)).one("trajectory/m");
}

#[test]
fn of_two_daemons_that_meet_later_the_younger_stops() {
    let mut younger = Daemon::start(&[]);
    let elder = session("client", "connect", &younger.endpoint).unwrap();
    let token = elder.liveliness().declare_token(format!("{PREFIX}/daemon/{:020}-1", 1));
    let _token = token.wait().unwrap();
    assert_eq!(eventually(|| younger.process.child.try_wait().unwrap()).code(), Some(2));
}

#[test]
fn a_damaged_store_is_named_and_left_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("default.redb");
    let (daemon, mut client) = start(folder.path(), &[]);
    make_history(&mut client);
    drop(daemon);
    let crashed = fs::read(&path).unwrap();
    drop(redb::Database::open(&path).unwrap());
    let closed = fs::read(&path).unwrap();

    // It stays valid JSON, so only a checksum can tell.
    let misspelt = |bytes: &[u8]| {
        let mut bytes = bytes.to_vec();
        while let Some(at) = bytes.windows(9).position(|word| word == br#""earlier""#) {
            bytes[at + 1] = b'E';
        }
        bytes
    };
    for (name, damaged) in [
        ("empty", Vec::new()),
        ("text", b"not a database".repeat(999)),
        ("cut short", closed[..closed.len() / 2].to_vec()),
        ("zeroed", [&closed[..4096], &vec![0; closed.len() - 4096]].concat()),
        ("misspelt", misspelt(&closed)),
        ("misspelt after a crash", misspelt(&crashed)),
    ] {
        fs::write(&path, &damaged).unwrap();
        for args in [&[][..], &["--new-run"]] {
            let error = exits(2, &mut serve(folder.path(), args));
            assert_mentions(&error, "default.redb is damaged");
            assert!(!error.contains("panicked"), "{name}: {error}");
        }
        assert!(fs::read(&path).unwrap() == damaged, "{name}: the file was changed");
    }
}

#[test]
fn a_store_of_a_later_format_and_a_folder_that_cannot_be_made_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("default.redb");
    let database = redb::Database::create(&path).unwrap();
    let transaction = database.begin_write().unwrap();
    let meta = redb::TableDefinition::<&str, &[u8]>::new("meta");
    transaction.open_table(meta).unwrap().insert("format", &b"2"[..]).unwrap();
    transaction.commit().unwrap();
    drop(database);
    assert_mentions(&exits(2, &mut serve(folder.path(), &[])), "has format 2");
    assert_mentions(&exits(2, &mut serve(&path.join("within-a-file"), &[])), "cannot be opened");
}

#[test]
fn flights_that_new_rules_would_not_allow_are_not_resumed() {
    let folder = tempfile::tempdir().unwrap();
    let (daemon, mut client) = start(folder.path(), &[]);
    client.accept("mission", eastward("a", 10.0));
    client.accept("mission", eastward("b", 15.0));
    drop(daemon);
    let error = exits(2, &mut serve(folder.path(), &["--buffer", "20"]));
    assert_mentions(&error, "cannot be resumed");
    assert_eq!(state_of(&start(folder.path(), &[]).1).len(), 4);
}

/// The daemon, with no file allowed to grow past so many blocks. A write then fails as on a full disk.
#[cfg(unix)]
pub fn on_a_small_disk(blocks: u32, serve: &std::process::Command) -> Daemon {
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", &format!(r#"trap '' XFSZ; ulimit -f {blocks}; exec "$@""#), "sh"]);
    limited.arg(serve.get_program()).args(serve.get_args());
    for (name, value) in serve.get_envs() {
        match value {
            Some(value) => limited.env(name, value),
            None => limited.env_remove(name),
        };
    }
    Daemon::spawn(limited.stderr(std::process::Stdio::piped()))
}

#[cfg(unix)]
#[test]
fn a_full_disk_refuses_what_it_cannot_hold_and_keeps_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let mut daemon = on_a_small_disk(5000, &serve(folder.path(), &[]));
    let mut client = daemon.client();
    client.accept("mission", eastward("m", 10.0));
    let voxels = vec![[500, 500, 60]; 10_000];
    let (reply, outputs, before) = (0..200)
        .find_map(|n| {
            let before = client.get("out/*/m").len() + n;
            let zone = json!({"id": n.to_string(), "shape": "voxels", "voxels": voxels});
            let (reply, outputs) = client.exchange("nfz", zone);
            (reply["ok"] == false).then_some((reply, outputs, before))
        })
        .expect("the disk should fill");
    assert_eq!(reply["reason"], "store_failed");
    assert_eq!(outputs.one("")["kind"], "store_failed");
    assert_eq!(daemon.process.child.wait().unwrap().code(), Some(2));
    let log = std::io::read_to_string(daemon.process.child.stderr.take().unwrap()).unwrap();
    assert_mentions(&log, "default.redb cannot be written");

    assert!(before > 2, "some zones should have fitted");
    assert_eq!(state_of(&start(folder.path(), &[]).1).len(), before);
}
