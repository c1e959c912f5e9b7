//! Streams of reports under the flyable rules: wild, noisy, missing, or from a drone that is down.

mod common;

use common::random::Dice;
use common::tower::{Tower, verdict};
use common::*;
use dtapp::airspace::Airspace;
use dtapp::dispatch::DroneReport;
use dtapp::dispatch::MissionState::{Airborne, Cancelled, Completed, Planned};
use dtapp::flight::{Mission, Rules};
use dtapp::geometry::{Point, SimTime, Vector};
use dtapp::verify;

fn rules() -> Rules {
    changed(Rules::flyable(), |rules| rules.flyable.as_mut().unwrap().slack = 0.5)
}

/// Drone `A` flies mission `a` east along y = 50 and back, and lands at about 55 s.
fn tower() -> Tower {
    let mut tower = Tower::with_rules(open_air([130, 101, 30]), rules());
    let own = |mission: &mut Mission| mission.drone = Some("A".into());
    tower.submit(changed(mission("a", [10, 50, 0], [110, 50, 0]), own));
    tower
}

/// Flies on in steps of 0.1 s, and reports `a` wherever `place` has it.
fn stream(tower: &mut Tower, until: f64, mut place: impl FnMut(&Tower) -> Point) {
    for tick in (10.0 * tower.now()).round() as u32 + 1..=(10.0 * until).round() as u32 {
        tower.fly_to(f64::from(tick) / 10.0);
        tower.report("a", place(tower));
    }
}

fn on_course(tower: &Tower) -> Point {
    tower.position("a")
}

fn landing(tower: &Tower, id: &str) -> f64 {
    tower.flight(id).trajectory().end().0
}

#[test]
fn one_wild_report_changes_nothing() {
    let mut tower = tower();
    stream(&mut tower, 44.9, on_course);
    stream(&mut tower, 45.0, |_| point([10, 50, 0]));
    stream(&mut tower, 50.0, on_course);
    assert_eq!(tower.status("a"), (Airborne, ""));
    stream(&mut tower, 60.0, on_course);
    assert_eq!((tower.revision("a").number, tower.status("a")), (1, (Completed, "")));
    assert!(tower.events.is_empty());
}

#[test]
fn a_metre_of_noise_costs_next_to_nothing() {
    for seed in 0..10 {
        let (mut tower, mut dice) = (tower(), Dice::new(seed));
        let planned = landing(&tower, "a");
        // The sum of three of these has a standard deviation of 1.
        let mut noise = || (0..3).map(|_| dice.between(-1.0, 1.0)).sum::<f64>();
        stream(&mut tower, planned + 2.0, |tower| {
            on_course(tower) + Vector::from_fn(|_, _| noise())
        });
        assert_eq!((landing(&tower, "a"), tower.status("a")), (planned, (Completed, "")), "{seed}");
    }
}

#[test]
fn reports_that_stop_are_missed_once_and_the_mission_is_unconfirmed() {
    let mut tower = tower();
    stream(&mut tower, 10.0, on_course);
    tower.fly_to(20.0);
    tower.crash();
    tower.fly_out();
    assert_eq!((tower.count("lost_link"), tower.events.len()), (1, 1));
    assert_eq!(tower.status("a"), (Completed, "unconfirmed"));
}

#[test]
fn reports_that_come_back_confirm_the_flight_and_a_few_are_never_missed() {
    let mut interrupted = tower();
    stream(&mut interrupted, 10.0, on_course);
    interrupted.fly_to(20.0);
    stream(&mut interrupted, 60.0, on_course);
    assert_eq!((interrupted.count("lost_link"), interrupted.status("a")), (1, (Completed, "")));

    let mut quiet = tower();
    quiet.fly_to(10.0);
    stream(&mut quiet, 10.3, on_course);
    quiet.fly_out();
    assert_eq!((quiet.events.len(), quiet.status("a")), (0, (Completed, "")));
}

#[test]
fn a_drone_named_as_a_mission_is_told_of_once_and_counts_when_named_as_a_drone() {
    let mut tower = tower();
    for tick in 50..100 {
        tower.fly_to(f64::from(tick) / 10.0);
        assert_eq!(verdict(tower.report("A", point([0, 0, 0]))), (true, "skipped"));
    }
    assert_eq!((tower.events.len(), tower.revision("a").number), (1, 1));
    assert!(tower.events[0].detail.contains("is the name of a drone"));

    let mut report = DroneReport::new("", tower.position("a") + Vector::new(0.0, 9.0, 0.0));
    report.drone = "A".into();
    tower.report_all(vec![report]);
    assert_eq!(tower.revision("a").reason, "deviation");
}

#[test]
fn an_entry_that_is_no_number_is_named_and_the_others_are_used() {
    let mut tower = tower();
    tower.submit(mission("b", [10, 20, 0], [110, 20, 0]));
    tower.fly_to(10.0);
    let answer = tower.report_all(vec![
        DroneReport::new("b", Point::new(f64::NAN, 0.0, 0.0)),
        DroneReport::new("a", tower.position("a") + Vector::new(0.0, 22.0, 0.0)),
    ]);
    assert!(answer.ok && answer.reason.unwrap().detail.contains("`drones[0]`"));
    assert_eq!((tower.revision("a").reason, tower.revision("b").number), ("deviation", 1));
}

#[test]
fn a_mission_is_planned_from_a_first_clock_that_is_a_date() {
    let mut tower = tower();
    tower.starts_late = true;
    let flown_s = landing(&tower, "a");
    tower.fly_to(1.8e9);
    assert_eq!((tower.status("a").0, tower.count("warning")), (Planned, 1));
    assert!((landing(&tower, "a") - 1.8e9 - flown_s).abs() < 1e-3);
}

#[test]
fn a_departure_on_another_clock_gets_a_warning() {
    let mut tower = tower();
    tower.fly_to(1.0);
    tower.submit(changed(mission("b", [10, 9, 0], [20, 9, 0]), |m| m.depart_at = SimTime(1.8e9)));
    assert!(tower.events[0].detail.contains("Unix time"));
}

#[test]
fn a_drone_that_is_down_is_reserved_until_it_is_ended() {
    let mut tower = tower();
    stream(&mut tower, 9.0, on_course);
    let down = point([45, 50, 0]);
    stream(&mut tower, 20.0, |_| down);
    tower.cancel("a");
    stream(&mut tower, 40.0, |_| down);
    let revisions = tower.revision("a").number;
    stream(&mut tower, 200.0, |_| down);
    tower.crash();
    stream(&mut tower, 300.0, |_| down);
    assert_eq!((tower.status("a"), tower.revision("a").number), ((Airborne, "stalled"), revisions));
    assert!(revisions <= 5, "{revisions}");

    tower.submit(mission("onto_it", [45, 20, 0], [45, 50, 0]));
    assert!(landing(&tower, "onto_it") > 400.0);
    assert_eq!([verdict(tower.end("a")), verdict(tower.end("a"))], [(true, ""), (true, "retry")]);
    assert_eq!((tower.status("a"), &tower.revision("a").flight), ((Cancelled, "ended"), &None));
    assert!(landing(&tower, "onto_it") < 340.0);
    assert_eq!(verdict(tower.end("nobody")), (false, "unknown_id"));
}

#[test]
fn a_flight_does_not_end_while_its_drone_is_reported_from_elsewhere() {
    let mut tower = tower();
    let planned = landing(&tower, "a");
    stream(&mut tower, planned - 3.0, on_course);
    let hanging = tower.position("a");
    stream(&mut tower, planned + 5.0, |_| hanging);
    assert_eq!(tower.status("a").0, Airborne);
}

#[test]
fn a_pad_is_held_for_the_slack_of_the_drone_that_lands_on_it() {
    for (slack, held_s) in [(None, 0.5), (Some(4.0), 4.0)] {
        let mut tower = Tower::with_rules(open_air([130, 101, 30]), rules());
        let first = |m: &mut Mission| (m.one_way, m.slack) = (true, slack);
        tower.submit(changed(mission("a", [10, 50, 0], [40, 50, 0]), first));
        let lands = landing(&tower, "a");
        // By now it is over, and its air is still kept.
        tower.fly_to(if slack.is_some() { lands + 1.0 } else { lands - 0.5 });
        tower.submit(mission("b", [40, 50, 0], [90, 50, 0]));
        let waits_s = tower.flight("b").trajectory().start().0 - lands;
        assert!((held_s..held_s + 0.5).contains(&waits_s), "{waits_s}");
    }
}

#[test]
fn a_drone_that_is_slow_is_retimed_once() {
    let mut tower = tower();
    let mut place = point([10, 50, 0]);
    stream(&mut tower, 100.0, |tower| {
        place += (on_course(tower) - place).cap_magnitude(0.35);
        place
    });
    assert_eq!(tower.status("a"), (Completed, ""));
    assert!((2..=4).contains(&tower.revision("a").number), "{}", tower.revision("a").number);
    assert!((3.0..=3.5).contains(&tower.flight("a").mission().speed));
}

#[test]
fn a_stray_rejoins_with_the_velocity_that_it_reports() {
    let mut tower = tower();
    tower.fly_to(10.0);
    let mut report = DroneReport::new("a", tower.position("a") + Vector::new(0.0, 6.0, 0.0));
    report.velocity = Some(Vector::new(3.0, 2.0, 0.0));
    tower.report_all(vec![report.clone()]);
    let plan = tower.flight("a").trajectory();
    assert_eq!(plan.waypoints()[0].position, report.position);
    assert!((plan.velocity_from(0) - report.velocity.unwrap()).norm() < 1e-9);
}

#[test]
fn a_stray_that_must_part_from_one_drone_keeps_clear_of_a_third() {
    let mut tower = tower();
    tower.submit(mission("near", [10, 58, 0], [110, 58, 0]));
    // It dwells just ahead of where the stray is found.
    let dwells = |m: &mut Mission| m.dwell = 60.0;
    tower.submit(changed(mission("third", [60, 30, 10], [60, 54, 10]), dwells));
    tower.fly_to(10.0);
    tower.report("a", tower.position("near") - Vector::new(0.0, 1.0, 0.0));
    assert!(tower.events[0].until.is_some());
    for tick in 101..300 {
        tower.fly_to(f64::from(tick) / 10.0);
        assert!((tower.position("a") - tower.position("third")).norm() > 2.5, "at tick {tick}");
    }
}

#[test]
fn a_margin_holds_for_walls_and_the_checker_knows() {
    // A wall with a door that is 4 m wide on the straight line, and one of 12 m to the side.
    let walls =
        [[[60, 0, 0], [60, 48, 29]], [[60, 53, 0], [60, 69, 29]], [[60, 82, 0], [60, 100, 29]]];
    let map = Airspace::new(grid([130, 101, 30], &walls));
    let flown = |margin| {
        let mut tower = Tower::with_rules(map.clone(), Rules::flyable());
        tower.submit(changed(mission("a", [10, 50, 0], [110, 50, 0]), |m| m.margin = margin));
        tower.flight("a").clone()
    };
    let [narrow, wide] = [None, Some(2.0)].map(flown);
    let northmost = |flight: &dtapp::flight::Flight| {
        flight.trajectory().waypoints().iter().map(|w| w.position.y).fold(0.0, f64::max)
    };
    assert!(northmost(&narrow) < 55.0 && northmost(&wide) > 72.0);
    let strict = changed(rules(), |rules| rules.flyable.as_mut().unwrap().margin = 2.0);
    assert_eq!(
        verify::check(&map, &strict, &[narrow]).violations[0].fault,
        verify::Fault::Clearance
    );
}

#[test]
fn the_checker_refuses_a_follower_within_the_slack() {
    let map = open_air([130, 101, 30]);
    let leader = mission("a", [10, 50, 0], [110, 50, 0]);
    let follower = mission("b", [10, 50, 0], [100, 50, 0]);
    let plan = plan_under(&Rules::flyable(), &map, &[leader, follower], &Default::default());
    let faults = verify::check(&map, &rules(), &plan.flights).violations;
    assert!(matches!(faults[0].fault, verify::Fault::Separation { .. }));
}
