//! Named drones between their missions, under the daemon's default rules.

mod common;

use common::tower::{Tower, verdict};
use common::*;
use dtapp::airspace::Airspace;
use dtapp::dispatch::MissionState::{Cancelled, Completed, Held, Planned};
use dtapp::dispatch::{Command, DroneReport, Input};
use dtapp::flight::{Mission, Rules};
use dtapp::geometry::{Point, SimTime, Vector};
use dtapp::verify::{self, Fault};

fn tower() -> Tower {
    Tower::with_rules(open_air([130, 100, 30]), rules(|r| r.slack = 0.5))
}

fn of(drone: &str, id: &str, hub: [i32; 3], destination: [i32; 3]) -> Mission {
    changed(mission(id, hub, destination), |m| m.drone = Some(drone.into()))
}

fn leg(drone: &str, id: &str, hub: [i32; 3], destination: [i32; 3]) -> Mission {
    changed(of(drone, id, hub, destination), |m| m.one_way = true)
}

fn at(t: f64, mission: Mission) -> Mission {
    changed(mission, |m| m.depart_at = SimTime(t))
}

fn warnings(tower: &Tower) -> Vec<&str> {
    let warnings = tower.events.iter().filter(|event| event.kind == "warning");
    warnings.map(|event| event.mission.as_ref().unwrap().as_str()).collect()
}

fn order_of<'a, const N: usize>(tower: &Tower, mut ids: [&'a str; N]) -> [&'a str; N] {
    ids.sort_by(|a, b| take_off(tower, a).total_cmp(&take_off(tower, b)));
    ids
}

fn take_off(tower: &Tower, id: &str) -> f64 {
    tower.flight(id).trajectory().start().0
}

const SQUARE: [[i32; 3]; 4] = [[10, 10, 0], [50, 10, 0], [50, 50, 0], [10, 50, 0]];

fn square() -> [Mission; 4] {
    [0, 1, 2, 3].map(|i| leg("A", &format!("leg{i}"), SQUARE[i], SQUARE[(i + 1) % 4]))
}

#[test]
fn a_drone_that_waits_on_its_pad_is_passed_clear_whoever_asks_first() {
    // Under this ceiling there is no room to pass over it.
    for (height, is_waiting_first) in [(30, true), (3, true), (3, false)] {
        let mut tower = Tower::with_rules(open_air([130, 100, height]), rules(|r| r.slack = 0.5));
        let waiting = at(60.0, of("A", "a", [30, 10, 0], [30, 60, 0]));
        let mut missions = [waiting, mission("b", [10, 10, 0], [50, 10, 0])];
        missions.rotate_left(usize::from(!is_waiting_first));
        assert!(missions.into_iter().all(|mission| tower.submit(mission).ok));
        assert!(tower.least_gap_to_parked_m() > 0.5 && take_off(&tower, "b") == 0.5);
        assert_eq!(warnings(&tower), [""; 0]);
    }
}

#[test]
fn a_one_way_flight_waits_for_a_drone_that_leaves_and_is_warned_of_one_that_stays() {
    for lander in [Some("B"), None] {
        for stays in [false, true] {
            let mut tower = tower();
            let waiting = at(60.0, of("A", "a", [30, 10, 0], [30, 60, 0]));
            tower.submit(changed(waiting, |m| m.one_way = !stays));
            let onto = leg("", "b", [10, 10, 0], [30, 10, 0]);
            assert!(tower.submit(changed(onto, |m| m.drone = lander.map(Into::into))).ok);
            let has_waited = tower.flight("b").trajectory().end() > SimTime(60.0);
            assert_eq!((warnings(&tower), has_waited), (["b"][..stays.into()].to_vec(), !stays));
        }
    }
}

#[test]
fn a_drone_that_appears_in_the_air_is_kept_clear_of_or_else_warned_of() {
    for (now, leaves_at, can_turn) in [(5.0, 0.0, true), (7.5, 60.0, true), (8.4, 60.0, false)] {
        let mut tower = tower();
        tower.submit(mission("b", [10, 50, 10], [100, 50, 10]));
        tower.fly_to(now);
        assert!(tower.submit(at(leaves_at, of("A", "a", [50, 50, 10], [50, 90, 10]))).ok);
        assert_eq!(tower.least_gap_to_parked_m() > 0.0, can_turn, "at {now}");
        assert_eq!(warnings(&tower).is_empty(), tower.least_gap_to_parked_m() > 0.5, "at {now}");
    }
}

#[test]
fn a_launch_grid_takes_off_and_lands_cleanly() {
    for (downwash, together, one_way) in
        [(1.0, true, false), (1.0, false, false), (1.0, true, true), (3.0, false, true)]
    {
        let mut tower = Tower::with_rules(
            open_air([130, 100, 30]),
            rules(|r| (r.slack, r.downwash) = (0.5, downwash)),
        );
        let missions = (0..25).map(|i| {
            let (hub, target) = ([10 + i % 5 * 3, 10 + i / 5 * 3, 0], i * 7 % 25);
            let destination = [80 + target % 5 * 3, 40 + target / 5 * 3, 0];
            let mission = of(&format!("D{i}"), &i.to_string(), hub, destination);
            Input::Mission(changed(mission, |m| m.one_way = one_way))
        });
        for batch in missions.collect::<Vec<_>>().chunks(if together { 25 } else { 1 }) {
            assert!(tower.send_all(batch.to_vec()).iter().all(|answer| answer.ok));
        }
        assert_eq!((warnings(&tower), tower.flights().count()), (vec![], 25));
        let last = tower.flights().map(|f| f.trajectory().start().0).fold(0.0, f64::max);
        assert!(tower.least_gap_to_parked_m() > 0.5 && last < 40.0 * downwash, "{last}");
    }
}

#[test]
fn a_shared_pad_is_a_depot_and_pads_that_are_too_close_get_a_warning() {
    let take_offs = |apart: i32, is_named: bool| {
        let mut tower = tower();
        for i in 0..2 {
            let mission = mission(&format!("m{i}"), [10 + apart * i, 10, 0], [90, 10 + 30 * i, 0]);
            tower.submit(changed(mission, |m| m.drone = is_named.then(|| format!("D{i}"))));
        }
        (["m0", "m1"].map(|id| take_off(&tower, id)), warnings(&tower).len())
    };
    assert_eq!(take_offs(0, true), take_offs(0, false));
    assert_eq!(take_offs(2, true), (take_offs(2, false).0, 2));
}

#[test]
fn a_chain_of_legs_is_flown_in_order_whatever_its_times_and_priorities() {
    let mut legs = square();
    legs[0].depart_at = SimTime(20.0);
    (legs[2].priority, legs[3].deliver_by) = (5, SimTime(500.0));
    for count in [1, 4] {
        let mut tower = tower();
        legs.chunks(count).for_each(|legs| {
            drop(tower.send_all(legs.iter().cloned().map(Input::Mission).collect()))
        });
        let ids = ["leg0", "leg1", "leg2", "leg3"];
        assert_eq!(
            (order_of(&tower, ids), ids.map(|id| tower.status(id))),
            (ids, [(Planned, ""); 4])
        );
    }
}

#[test]
fn after_a_leg_that_fails_the_next_starts_from_where_the_drone_is() {
    let mut tower = tower();
    tower.send_all(square().map(Input::Mission).to_vec());
    tower.fly_to(3.0);
    tower.zone("z", block([45, 5, 0], [55, 15, 29]), 0.0, FOR_EVER);
    tower.crash();
    tower.fly_out();
    assert_eq!(
        ["leg0", "leg1", "leg2", "leg3"].map(|id| tower.status(id)),
        [(Cancelled, "going_home"), (Completed, "moved"), (Completed, ""), (Completed, "")]
    );
    assert_eq!(tower.flight("leg1").trajectory().waypoints()[0].position, point(SQUARE[0]));
}

#[test]
fn a_round_trip_from_elsewhere_ends_at_its_hub_and_end_frees_the_drone() {
    let mut tower = tower();
    tower.submit(leg("A", "there", [10, 10, 0], [50, 10, 0]));
    tower.fly_out();
    tower.fly_to(100.0);
    tower.crash();
    assert_eq!(verdict(tower.submit(of("A", "round", [10, 10, 0], [30, 60, 0]))), (true, "moved"));
    assert_eq!(tower.position("round"), point([50, 10, 0]));
    tower.fly_out();
    assert_eq!(tower.position("round"), point([10, 10, 0]));
    assert_eq!(["round"; 2].map(|id| verdict(tower.end(id))), [(true, ""), (true, "retry")]);
    assert_eq!(verdict(tower.submit(of("A", "anew", [90, 90, 0], [30, 60, 0]))), (true, ""));
}

#[test]
fn reports_move_an_idle_drone_and_noise_does_not() {
    let mut tower = tower();
    tower.carried.insert("A".into());
    tower.submit(at(60.0, of("A", "a", [30, 10, 0], [30, 60, 0])));
    let report = |tower: &mut Tower, position: Point| {
        tower.fly_to(tower.now() + 0.1);
        tower.report_all(vec![changed(DroneReport::new("", position), |r| r.drone = "A".into())]);
    };
    (0..50).for_each(|i| report(&mut tower, point([30 + i % 4, 10, 0])));
    assert_eq!(tower.revision("a").number, 1);
    (0..15).for_each(|_| report(&mut tower, point([60, 10, 0])));
    assert!((tower.position("a") - point([60, 10, 0])).norm() < 1e-9);
    assert_eq!((tower.revision("a").number, tower.status("a")), (2, (Planned, "moved")));
}

#[test]
fn missions_are_flown_in_an_order_that_fits_their_times_and_priorities() {
    let mut tower = tower();
    let trip = |id| of("A", id, [10, 10, 0], [60, 10, 0]);
    tower.submit(at(3_600.0, trip("booked")));
    tower.submit(trip("now"));
    assert_eq!((take_off(&tower, "now"), tower.revision("booked").number), (0.5, 1));
    tower.submit(trip("next"));
    tower.submit(changed(trip("urgent"), |m| m.priority = 1));
    tower.submit(changed(trip("due"), |m| m.deliver_by = SimTime(60.0)));
    tower.submit(changed(at(3_590.0, trip("idle")), |m| m.priority = -1));
    tower.crash();
    let ids = ["urgent", "due", "now", "next", "booked", "idle"];
    assert_eq!((order_of(&tower, ids), take_off(&tower, "urgent")), (ids, 0.5));
    assert!(tower.update("next", |update| update.priority = Some(2)).ok);
    assert_eq!((take_off(&tower, "next"), take_off(&tower, "booked")), (0.5, 3_600.0));
}

#[test]
fn a_drone_parked_in_the_only_door_holds_a_mission_until_it_has_gone() {
    let wall = grid([60, 21, 4], &[[[30, 0, 0], [30, 8, 3]], [[30, 12, 0], [30, 20, 3]]]);
    let mut tower = Tower::with_rules(Airspace::new(wall), Rules::flyable());
    tower.submit(changed(leg("A", "a", [50, 10, 0], [30, 10, 1]), |m| m.radius = 1.2));
    tower.fly_out();
    assert_eq!(verdict(tower.submit(mission("b", [5, 10, 0], [55, 3, 0]))), (true, "blocked"));
    tower.crash();
    assert_eq!(tower.status("b").0, Held);
    tower.submit(leg("A", "away", [30, 10, 1], [50, 17, 0]));
    assert_eq!((tower.status("b").0, tower.revision("b").reason), (Planned, "released"));
}

#[test]
fn the_paper_s_rules_know_nothing_of_a_drone_between_missions() {
    let mut tower = Tower::new(open_air([130, 100, 30]));
    tower.submit(at(60.0, leg("A", "a", [30, 10, 0], [30, 60, 0])));
    tower.submit(at(90.0, leg("A", "next", [90, 10, 0], [90, 60, 0])));
    tower.submit(mission("b", [10, 10, 0], [50, 10, 0]));
    assert!(tower.least_gap_to_parked_m() < 0.0 && tower.events.is_empty());
    assert_eq!(tower.position("next"), point([90, 10, 0]));
}

#[test]
fn downwash_keeps_small_drones_further_apart_vertically() {
    let air =
        Airspace::new(dtapp::airspace::Grid::new([60, 60, 30], Point::origin(), 0.1).unwrap());
    let missions: Vec<_> = (0..8)
        .map(|i: usize| {
            let (y, x) = (i as f64 * std::f64::consts::FRAC_PI_4).sin_cos();
            let [hub, destination] =
                [2.0, -2.0].map(|reach| Point::new(3.0, 3.0, 1.0) + Vector::new(x, y, 0.0) * reach);
            let mission = Mission::new(i.into(), hub, destination);
            changed(mission, |m| (m.radius, m.speed, m.one_way) = (0.06, 1.0, true))
        })
        .collect();
    let under = |downwash| changed(rules(|r| r.downwash = downwash), |rules| rules.buffer = 0.1);
    let least_m = |downwash: f64| {
        let flights = plan_under(&under(downwash), &air, &missions, &Default::default()).flights;
        let mut least_m = f64::INFINITY;
        for (index, a) in flights.iter().map(|flight| flight.trajectory()).enumerate() {
            for b in flights[..index].iter().map(|flight| flight.trajectory()) {
                let times = (0..).map(|i| a.start().max(b.start()) + 0.01 * f64::from(i));
                for t in times.take_while(|&t| t <= a.end().min(b.end())) {
                    let gap = a.position_at(t) - b.position_at(t);
                    least_m = least_m.min(gap.xy().norm().hypot(gap.z / 4.0));
                }
            }
        }
        (least_m, flights.len(), verify::check(&air, &under(4.0), &flights).violations)
    };
    let (plain, wide) = (least_m(1.0), least_m(4.0));
    assert!(plain.0 < 0.22 && matches!(plain.2[0].fault, Fault::Separation { .. }));
    assert!(wide.0 > 0.22 && wide.1 == 8);
}

#[test]
fn a_flight_onto_the_pad_of_a_drone_on_hold_waits_for_that_to_go() {
    let mut tower = tower();
    tower.submit(at(30.0, leg("A", "a", [50, 10, 0], [50, 60, 0])));
    tower.submit(leg("B", "b", [10, 10, 0], [50, 10, 0]));
    tower.fly_to(5.0);
    tower.order("a", Command::Hold);
    assert_eq!(tower.status("b"), (Held, "blocked"));
    tower.order("a", Command::Resume);
    assert_eq!((tower.status("b"), warnings(&tower)), ((Planned, ""), vec![]));
    assert!(tower.least_gap_to_parked_m() > 0.5);
}

#[test]
fn a_mission_that_waits_for_a_zone_leaves_its_drone_free_until_then() {
    let mut tower = tower();
    tower.zone("z", block([100, 0, 0], [120, 20, 29]), 0.0, 7_200.0);
    tower.submit(of("A", "far", [10, 10, 0], [110, 10, 0]));
    tower.submit(of("A", "near", [10, 10, 0], [10, 60, 0]));
    assert_eq!((take_off(&tower, "near"), tower.revision("far").number), (0.5, 1));
}

#[test]
fn all_the_flights_of_a_hub_leave_when_the_zone_that_kept_them_lifts() {
    let mut tower = tower();
    tower.zone("z", block([100, 0, 0], [120, 90, 29]), 0.0, 7_200.0);
    (0..8).for_each(|i| {
        drop(tower.submit(mission(&i.to_string(), [10, 50, 0], [110, 10 + 9 * i, 0])))
    });
    tower.lift("z");
    assert!(tower.flights().all(|flight| flight.trajectory().start() < SimTime(60.0)));
}

#[test]
fn a_stream_of_reports_undoes_a_first_one_that_was_far_out() {
    let mut tower = tower();
    tower.carried.insert("A".into());
    tower.submit(at(60.0, of("A", "a", [30, 10, 0], [30, 60, 0])));
    for (step, x) in [33].into_iter().chain([29, 31].repeat(7)).enumerate() {
        tower.fly_to(0.1 * step as f64);
        tower.report("a", point([x, 10, 0]));
        assert!(step > 0 || tower.status("a") == (Planned, "moved"));
    }
    assert_eq!((tower.position("a"), tower.status("a")), (point([30, 10, 0]), (Planned, "")));
}

#[test]
fn a_zone_over_a_drone_that_hovers_between_missions_is_warned_of() {
    let mut tower = tower();
    tower.submit(leg("A", "a", [10, 10, 0], [50, 10, 10]));
    tower.fly_out();
    tower.zone("z", block([40, 0, 0], [60, 20, 29]), 0.0, FOR_EVER);
    assert_eq!((tower.events.len(), tower.events[0].zone.clone()), (1, "z".parse().ok()));
}
