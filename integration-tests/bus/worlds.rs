//! A daemon on a user's own map: points in degrees, and a store that needs none of the files.

use std::fs;

use serde_json::{Value, json};

use crate::harness::*;

const FILES: [(&str, &str); 3] = [
    ("--map", "world/tower.geojson"),
    ("--terrain", "world/slope.tif"),
    ("--geozones", "given.json"),
];

/// The east of the slope is closed up to 25 m above the ground for an hour each day, and always
/// round a hole.
fn zones() -> Value {
    let square = |west: f64, side: f64| {
        [[west, 59.9992], [west + side, 59.9992], [west + side, 59.9996], [west, 59.9996]]
    };
    json!({"features": [
        {"properties": {"id": "low", "upper": 25}, "geometry": {"type": "Polygon", "coordinates": [square(25.0, 0.002), square(25.0005, 0.001)]}},
        {"properties": {"id": "daily", "applicability": {"schedule": {"startTime": "03:00Z", "endTime": "04:00Z"}}},
         "geometry": {"type": "Circle", "center": [24.9985, 60.0008], "radius": 5}},
    ]})
}

fn in_degrees(lat: f64, lon: f64) -> Value {
    json!({"lat": lat, "lon": lon, "agl": 0})
}

fn first_waypoint(outputs: &Outputs) -> [f64; 3] {
    ["x", "y", "z"]
        .map(|axis| outputs.one("trajectory")["waypoints"][0]["position"][axis].as_f64().unwrap())
}

#[test]
fn a_store_resumes_terrain_zones_and_origin_with_the_same_command_or_with_no_files() {
    let folder = tempfile::tempdir().unwrap();
    let serve = |flags: &[&str]| {
        let mut serve =
            dtapp(&["serve", "--listen", ANY_PORT, "--state", "state", "--frame", "unity"]);
        serve.args(flags).current_dir(folder.path());
        serve
    };
    let mut flags = vec!["--geo-origin", "60,25"];
    for (flag, seed) in FILES {
        let name = seed.rsplit('/').next().unwrap();
        let content = if flag == "--geozones" {
            zones().to_string().into()
        } else {
            fs::read(in_repository("fuzz/seeds").join(seed)).unwrap()
        };
        fs::write(folder.path().join(name), content).unwrap();
        flags.extend([flag, name]);
    }
    let request = |id: &str| json!({"id": id, "hub": in_degrees(60.0003, 24.9985), "destination": in_degrees(59.9994, 25.001)});
    let state = |client: &Client| {
        let mut outputs = client.get("out/**");
        outputs.values_mut().for_each(|output| output["seq"] = Value::Null);
        let info = &client.get("info")["info"];
        (
            outputs,
            client.get("terrain"),
            ["geo_origin", "start_time", "grid"].map(|key| info[key].clone()),
        )
    };

    let daemon = Daemon::spawn(serve(&flags).args(["--record", "run.mcap"]));
    let mut client = daemon.client();
    let [east, up, north] = first_waypoint(&client.accept("mission", request("first")));
    let before = state(&client);
    let elevation = up + before.2[0]["amsl"].as_f64().unwrap();
    assert!(
        (east + 83.7).abs() < 0.01
            && (north - 33.42).abs() < 0.01
            && (113.9..115.1).contains(&elevation),
        "{east} {north} {elevation}"
    );
    assert_eq!(before.0["out/nfz/low"]["ceiling_agl"], 25.0);
    drop((client, daemon));
    assert_mentions(&exits(0, dtapp(&["replay"]).arg(folder.path().join("run.mcap"))), "identical");

    assert_eq!(state(&Daemon::spawn(&mut serve(&flags)).client()), before);
    assert_mentions(&exits(2, serve(&flags).args(["--skip-zone", "low"])), "on another map");
    for name in ["tower.geojson", "slope.tif", "given.json"] {
        fs::remove_file(folder.path().join(name)).unwrap();
    }
    let daemon = Daemon::spawn(&mut serve(&[]));
    let mut client = daemon.client();
    assert_eq!(state(&client), before);
    // A new run lays the stored map's own zones again, with their holes and heights.
    let zone = client.accept("reset", "{}").one("nfz/low").clone();
    assert_eq!(
        [&zone["holes"], &zone["ceiling_agl"]],
        ["holes", "ceiling_agl"].map(|key| &before.0["out/nfz/low"][key])
    );
    assert_eq!(first_waypoint(&client.accept("mission", request("again"))), [east, up, north]);
}

#[test]
fn the_terminal_clients_and_the_simulator_take_degrees_on_terrain() {
    let (terrain, folder) =
        (in_repository("fuzz/seeds/world/slope.tif"), tempfile::tempdir().unwrap());
    let daemon = Daemon::start(&["--terrain", terrain.to_str().unwrap(), "--frame", "ned"]);
    exits(0, &mut daemon.command("nfz box --min geo:60,25,0 --max geo:60.0001,25.0002,30"));
    exits(0, &mut daemon.command("nfz ring --center geo:60,25.001 --radius 9 --ceiling-agl 20"));
    let asked = exits(
        0,
        &mut daemon.command("mission m --hub geo:60,24.998,0 --destination geo:60,25.001,0"),
    );
    assert_mentions(&asked, "cut off by a zone with no end: ring");

    let table = folder.path().join("hills.csv");
    fs::write(&table, "hub_lat,hub_lon,dest_lat,dest_lon\n60,24.998,60.0003,25.002\n").unwrap();
    let flown = exits(0, daemon.command("sim --step 1").arg("--scenario").arg(table));
    assert_mentions(&flown, "1 of 1");
}

#[test]
fn degrees_on_a_map_that_is_not_placed_are_refused_with_the_cause() {
    let daemon = Daemon::start(&[]);
    let reply = daemon
        .client()
        .ask("mission", with(eastward("m", 9.0), json!({"hub": in_degrees(60.0, 25.0)})));
    assert_eq!(reply["reason"], "bad_input");
    assert_mentions(reply["detail"].as_str().unwrap(), "--geo-origin");
}
