//! Zones that land on a flying fleet. [`Tower`] checks continuity, separation and incursions.

mod common;

use common::tower::{Tower, verdict};
use common::*;
use dtapp::airspace::{Airspace, Shape};
use dtapp::dispatch::MissionState::{Airborne, Cancelled, Completed, Held, Planned};
use dtapp::dispatch::ZoneState;
use dtapp::flight::Ending;
use dtapp::geometry::SimTime;

/// Drone `a` flies east along y = 30 at 5 m/s, and is at x = 10 + 5 (t - 0.5).
fn flying_at(t: f64) -> Tower {
    let mut tower = Tower::new(open_air([130, 61, 8]));
    assert!(tower.submit(mission("a", [10, 30, 0], [110, 30, 0])).ok);
    tower.fly_to(t);
    tower
}

/// A box from the ground to the top of the map.
fn column(x: [i32; 2], y: [i32; 2]) -> Shape {
    block([x[0], y[0], 0], [x[1], y[1], 7])
}

#[test]
fn a_zone_ahead_revises_only_the_flight_that_it_blocks() {
    let mut tower = flying_at(3.0);
    tower.submit(mission("clear", [10, 3, 0], [110, 3, 0]));
    assert_eq!(verdict(tower.zone("z", column([55, 65], [20, 40]), 0.0, FOR_EVER)), (true, ""));
    let revision = tower.revision("a");
    assert_eq!((revision.number, revision.reason, revision.valid_from), (2, "zone", SimTime(3.5)));
    assert_eq!(tower.revision("clear").number, 1);
    tower.fly_out();
    assert_eq!((tower.status("a"), tower.incursions()), ((Completed, ""), vec![]));
}

#[test]
fn a_zone_that_is_open_whenever_the_drone_passes_changes_nothing() {
    let mut tower = flying_at(3.0);
    tower.zone("z", column([55, 65], [20, 40]), 15.0, 35.0);
    assert_eq!(tower.revision("a").number, 1);
    let states = [3.5, 15.0, 35.1].map(|t| {
        tower.fly_to(t);
        tower.zones.values().next().unwrap().1
    });
    assert_eq!(states, [ZoneState::Pending, ZoneState::Active, ZoneState::Expired]);
}

#[test]
fn a_second_zone_on_the_detour_is_avoided_too() {
    let mut tower = flying_at(2.0);
    tower.zone("first", column([55, 65], [22, 45]), 0.0, FOR_EVER);
    tower.fly_to(4.0);
    tower.zone("second", column([50, 70], [0, 24]), 0.0, FOR_EVER);
    assert_eq!(tower.revision("a").number, 3);
    tower.fly_out();
    assert_eq!((tower.status("a"), tower.incursions()), ((Completed, ""), vec![]));
}

#[test]
fn a_drone_one_voxel_short_of_a_zone_stops_in_time() {
    let mut tower = flying_at(4.08);
    tower.zone("z", column([31, 40], [20, 40]), 0.0, FOR_EVER);
    assert!((tower.flight("a").trajectory().position_at(SimTime(4.58)).x - 30.4).abs() < 1e-9);
    tower.fly_out();
    assert_eq!((tower.status("a"), tower.incursions()), ((Completed, ""), vec![]));
}

#[test]
fn a_caught_drone_leaves_by_the_quickest_way_that_is_not_another_zone() {
    // At the cut it is at (60, 30): 4 m from the north side, and 8 m from the south side.
    let way_out_s = |beside: bool| {
        let mut tower = flying_at(10.0);
        if beside {
            tower.zone("beside", column([30, 90], [34, 50]), 0.0, FOR_EVER);
        }
        tower.zone("round", column([40, 80], [23, 33]), 0.0, FOR_EVER);
        tower.fly_out();
        assert_eq!(tower.status("a"), (Completed, ""));
        let [("a", "round", until)] = tower.incursions()[..] else { panic!("{:?}", tower.events) };
        ((until - 10.5) * 100.0).round() / 100.0
    };
    assert_eq!((way_out_s(false), way_out_s(true)), (3.5 / 5.0, 7.5 / 5.0));
}

#[test]
fn a_zone_crossed_within_the_lead_is_announced_and_needs_no_revision() {
    let mut tower = flying_at(10.0);
    tower.zone("z", column([58, 58], [30, 30]), 0.0, 11.0);
    assert_eq!((tower.revision("a").number, tower.incursions().len()), (1, 1));
}

#[test]
fn a_drone_in_a_zone_that_has_yet_to_start_gets_out_in_time() {
    let mut tower = flying_at(10.0);
    tower.zone("z", column([30, 100], [20, 40]), 13.5, 200.0);
    tower.fly_out();
    assert_eq!((tower.status("a"), tower.incursions()), ((Completed, ""), vec![]));
}

#[test]
fn a_dwelling_drone_sits_out_a_zone_on_its_pad_or_stays_there_for_good() {
    for (end, ending) in
        [(50.0, Ending::Complete), (FOR_EVER, Ending::Diverted { delivered: true })]
    {
        let mut tower = flying_at(22.0);
        tower.zone("z", column([100, 120], [20, 40]), 0.0, end);
        tower.fly_out();
        assert_eq!((tower.flight("a").ending(), tower.status("a").0), (ending, Completed));
        assert_eq!(tower.incursions(), []);
    }
}

#[test]
fn cut_off_from_its_destination_a_drone_goes_home_and_a_parked_one_is_held() {
    let mut tower = flying_at(5.0);
    tower.submit(changed(mission("parked", [10, 50, 0], [110, 50, 0]), |m| {
        m.depart_at = SimTime(8.0)
    }));
    tower.zone("wall", column([70, 72], [0, 60]), 0.0, FOR_EVER);
    assert_eq!(
        (tower.status("a"), tower.status("parked")),
        ((Airborne, "going_home"), (Held, "cut_off"))
    );
    assert!(tower.revision("parked").flight.is_none());
    assert_eq!(verdict(tower.submit(mission("new", [10, 10, 0], [110, 10, 0]))), (true, "cut_off"));

    tower.fly_to(100.0);
    assert_eq!(
        (tower.status("a"), tower.position("a")),
        ((Cancelled, "going_home"), point([10, 30, 0]))
    );
    tower.lift("wall");
    assert_eq!(
        (tower.status("parked"), tower.revision("parked").reason),
        ((Planned, ""), "released")
    );
    tower.fly_out();
    assert_eq!([tower.status("parked"), tower.status("new")], [(Completed, ""); 2]);
}

#[test]
fn cut_off_from_both_pads_a_drone_lands_on_the_nearest_roof() {
    let mut tower = Tower::new(Airspace::new(grid([130, 61, 8], &[[[45, 0, 0], [75, 60, 2]]])));
    tower.submit(mission("a", [10, 30, 6], [110, 30, 6]));
    tower.fly_to(10.0);
    tower.zone("behind", column([30, 32], [0, 60]), 0.0, FOR_EVER);
    tower.zone("ahead", column([90, 92], [0, 60]), 0.0, FOR_EVER);
    tower.fly_out();
    assert_eq!(
        (tower.status("a"), tower.position("a")),
        ((Cancelled, "diverted"), point([60, 30, 3]))
    );
}

#[test]
fn a_zone_over_the_whole_map_brings_every_drone_down() {
    let mut tower = Tower::new(open_air([130, 61, 8]));
    tower.submit(mission("a", [10, 30, 5], [110, 30, 5]));
    tower.fly_to(10.0);
    tower.zone("all", column([0, 129], [0, 60]), 0.0, FOR_EVER);
    tower.fly_out();
    assert_eq!(
        (tower.status("a"), tower.position("a")),
        ((Cancelled, "diverted"), point([60, 30, 0]))
    );
}

#[test]
fn a_follower_makes_way_for_a_drone_that_must_stop() {
    let mut tower = Tower::new(open_air([130, 1, 1]));
    let along = |id, from, to| changed(mission(id, [from, 0, 0], [to, 0, 0]), |m| m.one_way = true);
    tower.submit(along("leader", 10, 120));
    tower.submit(along("follower", 5, 59));
    tower.fly_to(6.0);
    tower.zone("z", block([60, 0, 0], [100, 0, 0]), 0.0, 40.0);
    assert_eq!(
        (tower.revision("leader").reason, tower.revision("follower").reason),
        ("zone", "make_way")
    );
    tower.fly_out();
    assert_eq!([tower.status("leader"), tower.status("follower")], [(Completed, ""); 2]);
    assert_eq!(tower.incursions(), []);
}

#[test]
fn lifting_or_shortening_a_zone_gives_back_the_time_that_it_cost() {
    let wall = || column([55, 65], [0, 57]);
    for shorten in [false, true] {
        let mut tower = flying_at(1.0);
        tower.submit(mission("clear", [10, 10, 0], [40, 10, 0]));
        tower.zone("z", wall(), 0.0, 500.0);
        let delayed = tower.flight("a").trajectory().end();
        tower.fly_to(2.0);
        assert!(if shorten { tower.zone("z", wall(), 0.0, 3.0) } else { tower.lift("z") }.ok);
        assert_eq!(
            (tower.revision("a").reason, tower.revision("clear").number),
            ("zone_lifted", 1)
        );
        assert!(delayed - tower.flight("a").trajectory().end() > 5.0);
    }
}

#[test]
fn zone_retries_are_harmless_and_bad_zones_change_nothing() {
    let mut tower = flying_at(1.0);
    tower.zone("z", column([55, 65], [20, 40]), 0.0, FOR_EVER);
    tower.fly_to(2.0);
    let before = tower.transcript.len();
    assert_eq!(
        verdict(tower.zone("z", column([55, 65], [20, 40]), 0.0, FOR_EVER)),
        (true, "retry")
    );
    assert_eq!(verdict(tower.lift("other")), (false, "unknown_id"));
    let disc = |radius| Shape::Cylinder { center: [9.0, 9.0], radius, floor: 0.0, ceiling: 9.0 };
    for (shape, start, end, field) in [
        (column([65, 55], [20, 40]), 0.0, 9.0, "`min`"),
        (disc(-1.0), 0.0, 9.0, "`radius`"),
        (disc(1e308), 0.0, 9.0, "`radius`"),
        (disc(1.0), 9.0, 8.0, "`end`"),
        (disc(1.0), f64::NAN, 8.0, "`start`"),
    ] {
        let answer = tower.zone("z", shape, start, end);
        assert!(!answer.ok && answer.reason.unwrap().detail.contains(field));
    }
    assert_eq!(tower.transcript.len(), before);
}

#[test]
fn a_drone_that_turned_back_resumes_when_the_zone_lifts_unless_it_was_cancelled() {
    for (is_cancelled, end) in [(false, (Completed, "")), (true, (Cancelled, "cancelled"))] {
        let mut tower = flying_at(12.0);
        tower.zone("wall", column([90, 92], [-5, 500]), 0.0, FOR_EVER);
        assert_eq!(tower.status("a"), (Airborne, "going_home"));
        tower.fly_to(15.0);
        if is_cancelled {
            tower.cancel("a");
        }
        tower.lift("wall");
        tower.crash();
        tower.fly_out();
        assert_eq!(tower.status("a"), end);
    }
}
