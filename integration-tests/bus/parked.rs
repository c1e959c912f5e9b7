//! What `dtapp report` makes of drones before, between and after their flights.

use nalgebra::Vector3;
use serde_json::{Value, json};

use crate::harness::*;
use crate::trial::{Recording, Trial};

const HUB: [f64; 3] = [20.0, 20.0, 0.0];

/// A one-way flight. Its drone has the mission's first letter for a name.
fn leg(id: &str, from: [f64; 3], to: [f64; 3]) -> Value {
    with(mission(id, from, to), json!({"drone": id[..1], "one_way": true, "radius": 0.3}))
}

/// Reports each drone at 5 Hz for 40 s. It is on its plans, unless `stray` moves it.
fn fly(missions: &[Value], stray: impl Fn(&str, f64, [f64; 3]) -> [f64; 3]) -> Recording {
    let mut trial = Trial::start(&[]);
    missions.iter().for_each(|mission| drop(trial.client.accept("mission", mission)));
    for t in (0..200).map(|tick| f64::from(tick) / 5.0) {
        let plans = trial.client.get("out/trajectory/*");
        let mut drones: Vec<_> =
            plans.values().map(|plan| plan["drone"].as_str().unwrap()).collect();
        drones.dedup();
        let planned = |drone: &str| {
            let own = plans.values().filter(|plan| plan["drone"] == drone);
            let waypoints: Vec<_> =
                own.flat_map(|plan| plan["waypoints"].as_array().unwrap()).collect();
            let time = |waypoint: &Value| waypoint["t"].as_f64().unwrap();
            let from = waypoints
                [waypoints.partition_point(|waypoint| time(waypoint) <= t).saturating_sub(1)];
            let vector = |key: &str| {
                Vector3::from(["x", "y", "z"].map(|axis| from[key][axis].as_f64().unwrap()))
            };
            (vector("position") + vector("velocity") * (t - time(from)).max(0.0)).into()
        };
        let positions: Vec<_> =
            drones.iter().map(|&drone| (drone, stray(drone, t, planned(drone)))).collect();
        trial.report(t, "drone", &positions);
    }
    trial.kill()
}

/// Drone `c` has landed at (30, 20, 0) by 30 s, and then drives west along the ground through the hub.
fn drive_through_the_hub(others: &[Value], metres_a_second: f64) -> Recording {
    let missions = [others, &[leg("c", [30.0, 26.0, 0.0], [30.0, 20.0, 0.0])]].concat();
    fly(&missions, |drone, t, [x, y, z]| {
        let driven =
            if drone == "c" { (metres_a_second * (t - 30.0)).clamp(0.0, 20.0) } else { 0.0 };
        [x - driven, y, z]
    })
}

#[test]
fn a_drone_that_moves_on_after_its_landing_hits_one_on_a_pad_that_another_has_left() {
    let relay = [leg("a", HUB, [20.0, 40.0, 0.0]), leg("b", [20.0, 5.0, 0.0], HUB)];
    assert_mentions(&drive_through_the_hub(&relay, 4.0).judge(1, "").0, "b and c touched");
    // At this speed it has been put down elsewhere.
    drive_through_the_hub(&relay, 1000.0).judge(0, "--min-done 100");
}

#[test]
fn drones_at_a_depot_block_nobody_even_if_their_hubs_differ_a_little() {
    let trips = [("a", 0.0), ("b", 0.05)].map(|(id, aside)| {
        with(
            leg(id, [HUB[0], HUB[1] + aside, 0.0], [20.0, 30.0, 3.0]),
            json!({"one_way": false, "dwell": 0}),
        )
    });
    drive_through_the_hub(&trips, 4.0).judge(0, "--min-done 100");
}

#[test]
fn a_drone_whose_centre_rests_above_a_shared_hub_has_landed() {
    let trips = ["a", "b", "c"].map(|id| {
        with(leg(id, HUB, [20.0, 26.0, 3.0]), json!({"one_way": false, "dwell": 0, "radius": 0.12}))
    });
    fly(&trips, |_, _, [x, y, z]| [x, y, z.max(0.15)]).judge(0, "--min-done 100");
}

#[test]
fn a_drone_with_no_mission_and_one_between_two_can_be_hit() {
    let hover = [20.0, 26.0, 5.0];
    let mut trial = Trial::start(&["--tolerance", "100"]);
    trial.client.accept("mission", leg("a1", HUB, hover));
    trial.client.accept("mission", with(leg("a2", hover, HUB), json!({"depart_at": 20})));
    trial.client.accept(
        "mission",
        with(leg("b", [90.0, 26.0, 0.0], [90.0, 90.0, 0.0]), json!({"depart_at": 15})),
    );
    for (t, east) in [(19.5, 10.0), (20.5, 40.0)] {
        trial.report(
            t,
            "drone",
            &[("a", hover), ("b", [east, 26.0, 5.0]), ("idle", [35.0, 26.0, 5.0])],
        );
    }
    let (text, json) = trial.kill().judge(1, "");
    assert_mentions(&text, "a2 (a) and b touched");
    assert_mentions(&text, "b and none (idle) touched");
    assert_eq!((&json["collisions"], &json["missions"]["total"]), (&json!(2), &json!(3)));
}
