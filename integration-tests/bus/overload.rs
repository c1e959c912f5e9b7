//! Floods and stalls, and the `stats` that tell of them.

use serde_json::{Value, json};

use crate::harness::*;

fn stats(client: &Client) -> Value {
    client.get("stats").remove("stats").unwrap()
}

#[test]
fn stats_count_inputs_refusals_and_outputs_and_time_the_answers() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    client.accept("mission", eastward("a", 10.0));
    client.accept("nfz", far_zone("z"));
    client.ask("mission", "{}");
    client.ask("mission", eastward("a", 20.0));

    let stats = stats(&client);
    assert_eq!(stats["inputs"], json!({"mission": 3, "nfz": 1}));
    assert_eq!(stats["refused"], json!({"bad_input": 1, "duplicate_id": 1}));
    assert_eq!(stats["outputs"], json!({"trajectory": 1, "status": 1, "nfz": 1, "event": 3}));
    assert_eq!((&stats["handled"], &stats["waiting"]), (&json!(4), &json!(0)));
    let latency = &stats["latency_ms"]["mission"];
    let [count, p50, p99] = ["count", "p50", "p99"].map(|name| latency[name].as_f64().unwrap());
    assert!(count == 3.0 && 0.0 < p50 && p50 <= p99, "{latency}");
}

#[test]
fn a_request_sent_three_times_in_a_flood_of_telemetry_gets_one_plan() {
    const SAMPLES: u64 = 6000;
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    // These keep the planner busy while the flood rises.
    (1000..2000).for_each(|n| client.put("mission", hop(n)));
    for n in 0..SAMPLES {
        let t = n as f64 / 1e5;
        client.put("clock", json!({"t": t}));
        client.put(
            "telemetry",
            json!({"t": t, "drones": [{"mission": "1000", "position": point([0.0, 50.0, 0.0])}]}),
        );
        if n % 2000 == 1000 {
            client.put("mission", eastward("m", 10.0));
        }
    }
    let outputs = client.accept("nfz", far_zone("last"));
    outputs.one("trajectory/m");

    let stats = stats(&client);
    assert_eq!(stats["refused"], json!({}));
    let [handled, coalesced] = ["handled", "coalesced"].map(|name| stats[name].as_u64().unwrap());
    assert_eq!(handled + coalesced, 1000 + 2 * SAMPLES + 3 + 1, "every input is accounted for");
    assert_eq!(client.get("info")["info"]["t"], (SAMPLES - 1) as f64 / 1e5);
}

#[test]
fn a_request_past_a_limit_is_refused_as_overload_until_there_is_room() {
    let daemon = Daemon::start(&[]);
    let mut client = daemon.client();
    (0..=1000).for_each(|n| client.put("nfz", far_zone(&n.to_string())));
    let (reply, outputs) = client.exchange("nfz", far_zone("asked"));
    assert_eq!((&reply["reason"], outputs.all("nfz").len()), (&json!("overload"), 1000));
    let events: Vec<_> = outputs.all("event").iter().map(|e| [&e["kind"], &e["zone"]]).collect();
    assert_eq!(events, [["overload", "1000"], ["overload", "asked"]]);
    client.accept("nfz_cancel", json!({"id": "0"}));
    client.accept("nfz", far_zone("asked"));
}

/// A daemon with small buffers and one zone, a client, and a subscriber in a process of its own.
#[cfg(unix)]
fn watched() -> (Daemon, Client, Process) {
    let daemon =
        Daemon::spawn(&mut dtapp(&["serve", "--listen", "tcp/127.0.0.1:0#so_sndbuf=4096"]));
    let mut client = daemon.client();
    client.accept("nfz", far_zone("z"));
    let watch = Process::spawn(&mut daemon.command("watch"));
    watch.line();
    (daemon, client, watch)
}

#[cfg(unix)]
#[test]
fn a_stalled_subscriber_does_not_stall_planning_and_the_others_miss_nothing() {
    const COUNT: usize = 1500;
    // Zenoh ends a stall after 5 s, and a busy machine may not get to look within that time.
    let planned_during_a_stall = (0..3).any(|_| {
        let (_daemon, mut client, watch) = watched();
        watch.signal("STOP");

        let mut seen = Value::Null;
        for batch in [0..COUNT - 1, COUNT - 1..COUNT] {
            batch.clone().for_each(|n| client.put("mission", hop(n)));
            seen = eventually(|| Some(stats(&client)).filter(|s| s["handled"] == 1 + batch.end));
        }
        assert_eq!(client.accept("clock", json!({"t": 0})).all("trajectory").len(), COUNT);
        seen["outputs"]["trajectory"].as_u64() < Some(COUNT as u64 / 2)
    });
    assert!(planned_during_a_stall);
}

#[cfg(unix)]
#[test]
fn revisions_that_a_stall_makes_late_are_counted_and_the_stalled_client_can_catch_up() {
    const COUNT: usize = 1500;
    // As above, the clock has to arrive within the stall.
    let are_counted = (0..3).any(|_| {
        let (daemon, mut client, watch) = watched();
        let lid = json!({"min": point([-1.0; 3]), "max": point([999.0; 3])});
        client.accept("nfz", with(far_zone("lid"), lid));
        (0..COUNT).for_each(|n| client.put("mission", hop(n)));
        client.accept("clock", json!({"t": 0}));
        // A clock counts as running after some samples that do not come in one burst.
        for _ in 0..10 {
            client.put("clock", json!({"t": 0}));
            let sent_at = uptime_s(&client);
            eventually(|| (uptime_s(&client) > sent_at + 0.02).then_some(()));
        }

        // One input releases every mission, so the stall begins among the outputs of one step.
        watch.signal("STOP");
        client.put("nfz_cancel", json!({"id": "lid"}));
        eventually(|| stats(&client)["outputs"]["trajectory"].as_u64());
        client.put("clock", json!({"t": 1}));
        assert_eq!(client.accept("nfz", far_zone("last")).all("trajectory").len(), COUNT);

        // While the stopped one is still connected, a newcomer may wait for it and give up.
        drop(watch);
        let state = exits(0, &mut daemon.command("watch --once"));
        assert_eq!(state.matches("revision 1").count(), COUNT);
        stats(&client)["late_revisions"].as_u64() > Some(0)
    });
    assert!(are_counted);
}
