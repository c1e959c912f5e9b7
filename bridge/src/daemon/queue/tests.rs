use dtapp::dispatch::Telemetry;
use dtapp::flight::Mission;
use dtapp::geometry::Point;

use super::*;

/// `c5` is the clock at 5 s, `a5` the telemetry of mission `a` then, `m` a mission, `x` another
/// request, and `r` a reset.
fn arrival(word: &str) -> Arrival {
    let (name, t) = word.split_at(1);
    let t = SimTime(t.parse().unwrap_or(0.0));
    let (kind, input) = match name {
        "c" => (InputKind::Clock, Input::Clock(t)),
        "m" => {
            let mission = Mission::new(name.parse().unwrap(), Point::origin(), Point::origin());
            (InputKind::Mission, Input::Mission(mission))
        }
        "r" => (InputKind::Reset, Input::Reset),
        "x" => (InputKind::NfzCancel, Input::CancelZone(name.parse().unwrap())),
        _ => {
            let drones = vec![(name.parse().unwrap(), Point::origin())];
            (InputKind::Telemetry, Input::Telemetry(Telemetry::new(t, drones)))
        }
    };
    Arrival { input: Ok(input), receipt: Receipt::new(Some(kind)), payload: None, bytes: 10 }
}

fn word(arrival: &Arrival) -> String {
    match &arrival.input {
        Ok(Input::Clock(t)) => format!("c{}", t.0),
        Ok(Input::Telemetry(report)) => format!("{}{}", report.drones[0].0, report.t.0),
        Ok(Input::Reset) => "r".into(),
        Ok(Input::Mission(_)) => "m".into(),
        _ => "x".into(),
    }
}

/// A queue at 100 s with these words behind `backlog` requests.
fn queue(backlog: usize, words: &str) -> Queue {
    let queue = Queue::new(SimTime(100.0));
    for word in std::iter::repeat_n("x", backlog).chain(words.split_whitespace()) {
        assert!(queue.push(arrival(word)).refused.is_empty());
    }
    queue
}

/// The words that are left, with ` | ` between batches.
fn batches(queue: &Queue) -> String {
    queue.close();
    let batches = std::iter::from_fn(|| queue.take(usize::MAX, Duration::ZERO));
    let words = |batch: Batch| batch.arrivals.iter().map(word).collect::<Vec<_>>().join(" ");
    batches.map(words).collect::<Vec<_>>().join(" | ")
}

fn drain(queue: &Queue) -> String {
    batches(queue).replace(" | ", " ")
}

#[test]
fn a_batch_holds_one_thing_to_plan_and_never_spans_two_runs() {
    let queue = queue(0, "c101 c102 m m x x c103 a103 m c104 c0 c1 m r m");
    assert_eq!(batches(&queue), "c101 c102 m m | x | x | c103 a103 | m | c104 | c0 | c1 m | r | m");
}

#[test]
fn samples_give_way_to_newer_ones_but_never_across_what_depends_on_them() {
    for (sent, kept) in [
        ("c101 c102 c103", "c103"),
        ("c101 a101 c102 a102 c103 a103", "c103 a103"),
        ("c101 a101 b101 c102 a102 b102", "c102 a102 b102"),
        ("c101 a101 c102 b102", "c101 a101 c102 b102"),
        ("c101 a101 x c102 a102 c103", "c101 a101 x c102 a102 c103"),
        ("c102 c101.5 a102 a101", "c102 c101.5 a102 a101"),
        ("c101 c120 c0 c1 c130", "c120 c0 c130"),
        ("c101 r c1 c2", "c101 r c2"),
        ("c101 cNaN c5000000000 c102", "c101 cNaN c5000000000 c102"),
    ] {
        let left = drain(&queue(COALESCE_FROM, sent));
        assert_eq!(left[2 * COALESCE_FROM..], *kept, "{sent}");
    }
}

#[test]
fn nothing_is_dropped_while_the_planner_keeps_up() {
    let words = "c101 c102 a102 a102";
    assert_eq!(drain(&queue(0, words)), words);
}

#[test]
fn a_flood_of_telemetry_sheds_its_own_oldest_and_no_request() {
    let queue = queue(0, "");
    let mut coalesced = 0;
    for t in 0..TELEMETRY_CAPACITY.count + 5 {
        // The requests in between keep each sample from being replaced.
        for shed in [queue.push(arrival(&format!("a{t}"))), queue.push(arrival("x"))] {
            assert!(shed.refused.is_empty());
            coalesced += shed.coalesced;
        }
    }
    assert_eq!(coalesced, 5);
    assert!(drain(&queue).starts_with("x x x x x a5 x a6"));
}

#[test]
fn a_queue_that_is_full_by_count_or_by_bytes_refuses_and_then_recovers() {
    let queue = queue(0, &("m ".repeat(REQUEST_CAPACITY.count) + "a100"));
    let refused = |bytes| queue.push(Arrival { bytes, ..arrival("m") }).refused.len();
    assert_eq!(refused(10), 1);
    let take = || queue.take(usize::MAX, Duration::ZERO).unwrap().arrivals.len();
    assert_eq!([take(), take()], [REQUEST_CAPACITY.count, 1]);
    assert_eq!((0..9).map(|_| refused(MAX_MESSAGE_BYTES)).sum::<usize>(), 1);
    assert_eq!(take(), 8);
    assert_eq!(refused(10), 0);
}

#[test]
fn the_latest_clock_is_that_of_the_run_being_planned() {
    for (words, latest) in
        [("x", 100.0), ("c99.5", 100.0), ("c107 x", 107.0), ("c103 r c900", 103.0)]
    {
        assert_eq!(queue(0, words).clock_after(Duration::ZERO, SimTime(100.0)), SimTime(latest));
    }
}
