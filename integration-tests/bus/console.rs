//! The console's HTTP side, without a browser. `integration-tests/console` drives the page.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::*;

struct Console {
    daemon: Daemon,
    address: String,
}

fn serve(args: &[&str]) -> Command {
    let mut command = dtapp(&["serve", "--listen", ANY_PORT, "--console", "127.0.0.1:0"]);
    command.args(args);
    command
}

impl Console {
    fn start(serve: &mut Command) -> Self {
        let daemon = Daemon::spawn(serve);
        let line = daemon.process.line();
        let address = line.strip_prefix("console at http://").unwrap().trim_end_matches('/').into();
        Self { daemon, address }
    }

    /// HTTP/1.0, so that the body comes without chunks and ends with the connection.
    fn request(&self, line: &str, headers: &str, body: &str) -> TcpStream {
        let mut socket = TcpStream::connect(&self.address).unwrap();
        socket.set_read_timeout(Some(HANG)).unwrap();
        let (headers, length) = (headers.replace("OWN", &self.address), body.len());
        let request = format!("{line} HTTP/1.0\r\n{headers}Content-Length: {length}\r\n\r\n{body}");
        socket.write_all(request.as_bytes()).unwrap();
        socket
    }

    /// The status and the reply.
    fn post(&self, input: &str, headers: &str, body: impl ToString) -> (u16, Value) {
        let mut response = String::new();
        let mut socket = self.request(&format!("POST /api/{input}"), headers, &body.to_string());
        socket.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        (head.split(' ').nth(1).unwrap().parse().unwrap(), serde_json::from_str(body).unwrap())
    }

    fn updates(&self) -> impl Iterator<Item = Value> + use<> {
        let lines = BufReader::new(self.request("GET /api/stream", OWN_PAGE, "")).lines();
        let batch = |line: String| serde_json::from_str::<Vec<_>>(line.strip_prefix("data:")?).ok();
        lines.map(Result::unwrap).filter_map(batch).flatten()
    }
}

const OWN_PAGE: &str = "Host: OWN\r\nOrigin: http://OWN\r\n";

fn next(updates: &mut impl Iterator<Item = Value>, kind: &str) -> Value {
    updates.find(|update| update["type"] == kind).unwrap()
}

#[test]
fn the_page_speaks_enu_to_a_daemon_in_another_frame_with_bincode_outputs() {
    let folder = tempfile::tempdir().unwrap();
    let map = folder.path().join("tower.3dmap");
    fs::write(&map, "voxel 70 70 70\n2 0 6\n").unwrap();
    let console =
        Console::start(serve(&["--frame", "ned", "--encoding", "bincode", "--map"]).arg(map));
    assert_eq!(console.post("mission", OWN_PAGE, eastward("m", 20.0)).1["ok"], true);

    // The mission came before the page, and the zone comes after.
    let mut updates = console.updates();
    assert_eq!(next(&mut updates, "start")["heights"]["runs"], json!([0, 2, 7, 1, 0, 4897]));
    let route = next(&mut updates, "route");
    assert_eq!(route["path"].as_array().unwrap()[1..4], [10.0, 20.0, 5.0]);
    next(&mut updates, "ready");
    let zone = with(far_zone("z"), json!({"min": point([50.0, 40.0, 3.0])}));
    assert_eq!(console.post("nfz", OWN_PAGE, zone).1["ok"], true);
    let area = &next(&mut updates, "zone")["area"];
    assert_eq!((&area["vertices"][0], &area["floor"]), (&json!([50.0, 40.0]), &json!(3.0)));

    let map = json!({"size": {"x": 3, "y": 1, "z": 5}, "obstacles": [[1, 0, 3]]});
    assert_eq!(console.daemon.client().ask("map", map)["ok"], true);
    let start = next(&mut updates, "start");
    assert_eq!((&start["run"], &start["heights"]["runs"]), (&json!(2), &json!([0, 1, 4, 1, 0, 1])));
}

#[test]
fn degrees_are_found_on_the_map_that_is_in_use_now() {
    let console = Console::start(&mut serve(&["--geo-origin", "60,25", "--extent", "100"]));
    let client = &mut console.daemon.client();
    let hub = json!({"hub": {"lat": 60.0, "lon": 25.0, "agl": 0}});
    for (id, ground) in [("first", 0.0), ("second", 3.0)] {
        let size = json!({"x": 64, "y": 64, "z": 30});
        client.accept("map", json!({"size": size, "origin": point([0.0, 0.0, ground])}));
        let reply = console.post("mission", OWN_PAGE, with(eastward(id, 20.0), hub.clone())).1;
        assert_eq!(reply["ok"], true, "{reply}");
        let outputs = client.get("out/**");
        let route = &outputs[&format!("out/trajectory/{id}")];
        assert_eq!(route["waypoints"][0]["position"]["z"], ground);
    }
}

#[test]
fn a_change_from_another_page_or_without_the_token_is_refused_and_has_no_effect() {
    let console = Console::start(serve(&[]).env("DTAPP_CONSOLE_TOKEN", "secret"));
    let token = "Authorization: Bearer secret\r\n";
    for (headers, words) in [
        (format!("Host: OWN\r\nOrigin: http://other.test\r\n{token}"), "own page"),
        (format!("Host: OWN\r\n{token}"), "own page"),
        (format!("Host: other.test\r\nOrigin: http://other.test\r\n{token}"), "loopback"),
        (format!("{OWN_PAGE}Authorization: Bearer guess\r\n"), "token"),
        (OWN_PAGE.into(), "token"),
    ] {
        let (status, reply) = console.post("nfz", &headers, far_zone("z"));
        assert_eq!(status, 403, "{headers}");
        assert_mentions(reply["detail"].as_str().unwrap(), words);
    }
    let allowed = format!("{OWN_PAGE}{token}");
    assert_eq!(console.post("reset", &allowed, "{}").0, 404);
    assert_eq!(console.post("nfz", &allowed, r#"{"id":"#).1["reason"], "bad_input");
    let client = console.daemon.client();
    assert!(client.get("out/**").is_empty());
    assert_eq!(console.post("nfz", &allowed, far_zone("z")).1["ok"], true);
    assert_eq!(client.get("out/**").into_keys().collect::<Vec<_>>(), ["out/nfz/z"]);
}

#[test]
fn an_address_that_was_asked_for_and_cannot_be_had_is_an_error() {
    let other = TcpListener::bind("127.0.0.1:0").unwrap();
    for address in [&other.local_addr().unwrap().to_string(), "8447"] {
        let mut serve = dtapp(&["serve", "--listen", ANY_PORT, "--console", address]);
        assert_mentions(&exits(2, &mut serve), &format!("console cannot listen on {address:?}"));
    }
}

#[test]
fn a_plan_and_its_page_cannot_be_one_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut plan = dtapp(&["plan", "--out", "plan", "--html", "./plan"]);
    plan.arg("--map").arg(in_repository("integration-tests/data/wall.3dmap"));
    plan.arg("--scenario").arg(in_repository("integration-tests/data/wall.3dscen"));
    assert_mentions(&exits(2, plan.current_dir(&folder)), "the same file");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}
