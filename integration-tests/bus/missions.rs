//! Awkward requests, and the fields that order missions, under the daemon's default rules.

use serde_json::{Value, json};

use crate::flight::*;
use crate::harness::*;

fn fly(client: &mut Client, request: &Value) -> Flight {
    let topic = format!("trajectory/{}", request["id"].as_str().unwrap());
    Flight::new(client.accept("mission", request).one(&topic))
}

fn assert_apart(flights: &[Flight]) {
    for (index, a) in flights.iter().enumerate() {
        for b in &flights[..index] {
            for t in samples(0.0, a.end().min(b.end())) {
                let apart_m = a.at(t).zip(b.at(t)).map_or(f64::INFINITY, |(p, q)| distance(p, q));
                assert!(apart_m > a.radius + b.radius + BUFFER_M, "flight {index} at {t} s");
            }
        }
    }
}

#[test]
fn a_hub_that_is_its_own_destination_and_drones_that_swap_or_share_pads_all_fly_apart() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let (west, middle, east) = ([10.0, 10.0, 5.0], [20.0, 10.0, 5.0], [30.0, 10.0, 5.0]);
    let mut requests = vec![mission("still", middle, middle), mission("swap", east, west)];
    requests.extend((0..10).map(|n| mission(&format!("same-{n}"), west, east)));
    let flights: Vec<_> = requests.iter().map(|request| fly(&mut client, request)).collect();

    assert!(flights[0].end() - flights[0].start() >= 10.0, "it should dwell");
    assert_apart(&flights);
    let mut take_offs: Vec<_> = flights[2..].iter().map(Flight::start).collect();
    take_offs.sort_by(f64::total_cmp);
    assert!(take_offs.is_sorted_by(|a, b| a < b), "{take_offs:?}");
    let statuses = client.accept("clock", json!({"t": 9999}));
    assert_eq!(statuses.all("status").iter().filter(|s| s["state"] == "completed").count(), 12);
}

#[test]
fn a_pad_that_is_sealed_in_or_in_a_wall_or_off_the_map_is_refused_and_the_next_is_served() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let cube = (0..7 * 7 * 7).map(|n| [n % 7, n / 7 % 7, n / 49]);
    let shell = cube.filter(|voxel| voxel.iter().any(|side| [0, 6].contains(side)));
    let shell: Vec<_> = shell.map(|[x, y, z]| [40 + x, 40 + y, z]).collect();
    client.accept("map", json!({"size": [64, 64, 16], "obstacles": shell}));
    for (destination, reason) in [
        ([43.0, 43.0, 3.0], "unreachable"),
        ([40.0, 43.0, 3.0], "in_obstacle"),
        ([43.0, 99.0, 3.0], "off_map"),
    ] {
        let (reply, outputs) = client.exchange("mission", mission(reason, [5.0; 3], destination));
        assert_eq!((&reply["ok"], &reply["reason"]), (&json!(false), &json!(reason)));
        assert_eq!(outputs.one("")["state"], "rejected");
    }
    fly(&mut client, &eastward("next", 10.0));
}

#[test]
fn the_wait_for_a_zone_round_the_destination_is_taken_on_the_ground() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let zone =
        json!({"min": point([22.0, 2.0, -1.0]), "max": point([38.0, 18.0, 99.0]), "end": 60});
    client.accept("nfz", with(far_zone("z"), zone));
    let take_off = fly(&mut client, &eastward("m", 10.0)).start();
    assert!((50.0..=61.0).contains(&take_off), "{take_off}");
}

#[test]
fn a_drone_reported_two_then_four_then_six_seconds_behind_lands_six_seconds_late() {
    let daemon = Daemon::start(&["--rules", "paper"]);
    let mut client = daemon.client();
    let planned = fly(&mut client, &mission("m", [10.0, 100.0, 5.0], [210.0, 100.0, 5.0]));
    // Timed to reach the crossing when the late drone does.
    let crossing = mission("crossing", [160.0, 80.0, 5.0], [160.0, 120.0, 5.0]);
    fly(&mut client, &with(crossing, json!({"depart_at": 32.5})));
    for (t, behind_s) in [(10.0, 2.0), (15.0, 4.0), (20.0, 6.0)] {
        client.accept("clock", json!({"t": t}));
        let drone = json!({"mission": "m", "position": point(planned.at(t - behind_s).unwrap())});
        let outputs = client.accept("telemetry", json!({"t": t, "drones": [drone]}));
        assert_eq!(outputs.one("event")["kind"], "deviation");
    }
    let flights = client.get("out/trajectory/*");
    let flights =
        ["m", "crossing"].map(|id| Flight::new(&flights[&format!("out/trajectory/{id}")]));
    let late_s = flights[0].end() - planned.end();
    assert!((5.9..8.0).contains(&late_s), "{late_s}");
    assert_apart(&flights);
}

#[test]
fn priority_a_deadline_and_a_shared_drone_reach_the_planner() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    let request = |id, north, fields| with(eastward(id, north), fields);
    let hasty = request("hasty", 10.0, json!({"deliver_by": 2}));
    assert_eq!(client.ask("mission", hasty)["reason"], "deadline");

    fly(&mut client, &request("low", 10.0, json!({"depart_at": 20})));
    let high = request("high", 10.0, json!({"depart_at": 20, "priority": 1}));
    let outputs = client.accept("mission", high);
    assert_eq!(Flight::new(outputs.one("trajectory/high")).start(), 20.0);
    assert_eq!(outputs.one("trajectory/low")["reason"], "make_way");

    let [first, second] = [("first", 50.0), ("second", 90.0)]
        .map(|(id, north)| fly(&mut client, &request(id, north, json!({"drone": "D1"}))));
    assert!(second.start() >= first.end());
}
