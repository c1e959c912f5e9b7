//! Revisions for drones that have momentum and a size.

mod common;

use common::tower::{Tower, verdict};
use common::*;
use dtapp::airspace::{Airspace, Shape};
use dtapp::dispatch::Dispatcher;
use dtapp::dispatch::MissionState::{Airborne, Cancelled, Completed, Held, Planned};
use dtapp::flight::Rules;
use dtapp::geometry::SimTime;

/// Drone `a` cruises east along y = 30 at 5 m/s, and is near x = 10 + 5 (t - 2.1).
fn flying_at(t: f64) -> Tower {
    let mut tower = Tower::with_rules(open_air([130, 61, 8]), Rules::flyable());
    tower.submit(mission("a", [10, 30, 0], [110, 30, 0]));
    tower.fly_to(t);
    tower
}

#[test]
fn at_whatever_moment_a_zone_or_a_cancellation_comes_the_velocity_is_continuous() {
    for tick in 1..260 {
        let mut tower = flying_at(f64::from(tick) * 0.21);
        if tick % 2 == 0 {
            tower.zone("z", block([50, 20, 0], [70, 40, 7]), 0.0, FOR_EVER);
        } else {
            tower.cancel("a");
            assert!(tower.revision("a").number == 2 || tower.now() > 32.5, "tick {tick}");
        }
        let path = tower.revision("a").flight.as_ref().map(|flight| flight.trajectory());
        assert!(path.map_or(0.0, greatest_acceleration) < 4.4, "tick {tick}");
        tower.fly_out();
        assert!(
            [(Completed, ""), (Cancelled, "cancelled")].contains(&tower.status("a")),
            "tick {tick}"
        );
    }
}

#[test]
fn a_drone_stops_short_of_a_zone_if_it_can_and_otherwise_gets_out_at_once() {
    // It brakes in 3.1 m.
    for (room_m, is_caught) in [(4.5, false), (1.0, true), (-15.0, true)] {
        let mut tower = flying_at(10.0);
        let edge =
            (tower.flight("a").trajectory().position_at(SimTime(10.5)).x + room_m).ceil() as i32;
        tower.zone("z", block([edge, 24, 0], [edge + 30, 36, 7]), 0.0, FOR_EVER);
        tower.fly_out();
        assert_eq!(
            (tower.status("a"), tower.incursions().len()),
            ((Completed, ""), usize::from(is_caught))
        );
        assert!(
            tower.incursions().iter().all(|&(.., until)| until < 13.5),
            "{:?}",
            tower.incursions()
        );
    }
}

#[test]
fn a_drone_waits_in_the_air_for_a_wall_to_end_or_lands_if_it_never_will() {
    let mut tower = flying_at(8.0);
    tower.zone("ahead", block([70, 0, 0], [72, 60, 7]), 0.0, 60.0);
    assert!(
        (60.0..106.0).contains(&tower.flight("a").trajectory().end().0)
            && tower.status("a").1.is_empty()
    );
    tower.zone("ahead", block([70, 0, 0], [72, 60, 7]), 0.0, FOR_EVER);
    tower.zone("behind", block([20, 0, 0], [22, 60, 7]), 0.0, FOR_EVER);
    tower.fly_out();
    assert_eq!(
        (tower.status("a"), tower.position("a").z, tower.incursions()),
        ((Cancelled, "diverted"), 0.0, vec![])
    );
}

#[test]
fn a_stray_drone_on_the_ground_starts_again_from_rest() {
    let mut tower = flying_at(10.0);
    tower.report("a", point([40, 36, 0]));
    assert_eq!(tower.revision("a").reason, "deviation");
    tower.fly_out();
    assert_eq!(tower.status("a"), (Completed, ""));
}

#[test]
fn a_zone_that_leaves_too_small_a_gap_holds_a_mission_until_it_lifts() {
    let mut tower = Tower::with_rules(open_air([20, 10, 10]), Rules::flyable());
    tower.zone("z", block([10, 0, 1], [10, 9, 9]), 0.0, FOR_EVER);
    tower.submit(mission("a", [2, 2, 0], [18, 8, 0]));
    assert_eq!(tower.status("a"), (Held, "cut_off"));
    tower.lift("z");
    assert_eq!(tower.status("a"), (Planned, ""));
}

#[test]
fn a_pass_within_the_margin_of_a_new_zone_is_announced() {
    let mut tower = Tower::with_rules(open_air([130, 61, 8]), rules(|r| r.margin = 1.0));
    tower.submit(mission("a", [10, 30, 0], [110, 30, 0]));
    tower.fly_to(10.0);
    let x = tower.position("a").x.round() as i32;
    tower.zone("z", block([x, 31, 0], [x, 35, 7]), 0.0, 12.0);
    assert!(matches!(tower.incursions()[..], [("a", "z", until)] if (10.1..10.5).contains(&until)));
}

#[test]
fn an_incursion_lasts_until_a_drone_that_is_behind_by_its_slack_is_clear() {
    let until = |slack_s: f64| {
        let mut tower = Tower::with_rules(open_air([130, 61, 8]), rules(|r| r.slack = slack_s));
        tower.submit(mission("a", [10, 30, 0], [110, 30, 0]));
        tower.fly_to(10.0);
        let x = tower.position("a").x.round() as i32;
        tower.zone("z", block([x, 25, 0], [x, 35, 7]), 0.0, 30.0);
        tower.incursions()[0].2
    };
    assert!((until(0.5) - until(0.0) - 0.5).abs() < 1e-3, "{} and {}", until(0.5), until(0.0));
}

#[test]
fn a_drone_that_waits_for_a_zone_stays_out_for_its_slack_longer() {
    for (slack_s, waits_on_its_pad) in [(0.0, false), (0.5, false), (0.0, true), (0.5, true)] {
        let mut tower = Tower::with_rules(open_air([130, 61, 8]), rules(|r| r.slack = slack_s));
        tower.submit(mission("a", [10, 30, 0], [110, 30, 0]));
        tower.fly_to(if waits_on_its_pad { 26.0 } else { 5.0 });
        tower.zone(
            "z",
            block([if waits_on_its_pad { 90 } else { 50 }, 0, 0], [120, 60, 7]),
            0.0,
            60.0,
        );
        tower.fly_to(60.0 + slack_s);
        let at = tower.position("a");
        let is_out = if waits_on_its_pad { at.z < 0.5 && at.x > 109.5 } else { at.x < 49.5 };
        assert!(is_out, "{at} with a slack of {slack_s}");
        tower.fly_out();
        assert_eq!((tower.status("a"), tower.incursions()), ((Completed, ""), vec![]));
    }
}

#[test]
fn flights_saved_under_the_paper_s_rules_are_not_taken_up_under_these() {
    let mut tower = Tower::new(open_air([130, 61, 8]));
    tower.submit(mission("a", [10, 30, 0], [110, 30, 0]));
    let entries = tower.stored.values().map(|json| serde_json::from_str(json).unwrap());
    let error =
        Dispatcher::restore(tower.map.clone(), Rules::flyable(), Default::default(), entries)
            .unwrap_err();
    assert!(error.to_string().contains("other rules"));
}

#[test]
fn a_cancellation_in_a_tunnel_waits_sooner_than_cost_another_its_delivery() {
    let walls = [[[10, 0, 0], [70, 8, 7]], [[10, 12, 0], [70, 20, 7]], [[10, 9, 3], [70, 11, 7]]];
    let tunnel = Airspace::new(grid([80, 21, 8], &walls));
    let cancel_at = |t: i32| {
        let mut tower = Tower::with_rules(tunnel.clone(), Rules::flyable());
        for (id, y) in [("a", 4), ("b", 10), ("c", 16)] {
            tower.submit(mission(id, [2, y, 0], [77, y, 0]));
        }
        tower.fly_to(t.into());
        let is_put_off = verdict(tower.cancel("a")) == (true, "cancelled");
        assert_eq!(tower.status("a"), (Airborne, "cancelled"), "at {t}");
        (t + 1..40).for_each(|t| tower.fly_to(t.into()));
        tower.fly_out();
        assert_eq!(
            ["a", "b", "c"].map(|id| tower.status(id)),
            [(Cancelled, "cancelled"), (Completed, ""), (Completed, "")],
            "at {t}"
        );
        is_put_off
    };
    assert_ne!((4..16).filter(|&t| cancel_at(t)).count(), 0);
}

#[test]
fn a_fast_drone_that_must_swerve_from_a_zone_over_its_pad_still_delivers() {
    for tick in 0..40 {
        let mut tower = Tower::with_rules(open_air([200, 101, 8]), Rules::flyable());
        tower.submit(changed(mission("a", [10, 50, 0], [150, 50, 0]), |m| m.speed = 10.0));
        tower.fly_to(11.0 + 0.05 * f64::from(tick));
        let shape =
            Shape::Cylinder { center: [152.0, 62.0], radius: 28.0, floor: -1.0, ceiling: 9.0 };
        tower.zone("z", shape, 0.0, 40.0);
        tower.fly_out();
        assert_eq!(tower.status("a"), (Completed, ""), "tick {tick}");
        assert_eq!(tower.revision("a").reason, "zone", "it never turned for home at tick {tick}");
    }
}
