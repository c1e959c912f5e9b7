//! The judge decides other tests, so here the simulator shows it flights that break each rule.

use clap::Parser;
use dtapp::airspace::{Airspace, Grid, Shape, Voxel};

use super::*;
use crate::wire::{
    Encoding, EventMessage, Frame, GridInfo, ShapeMessage, WaypointMessage, ZoneMessage,
};

fn fleet(messages: impl IntoIterator<Item = Message>) -> Fleet {
    fleet_with("", None, messages)
}

fn fleet_with(
    faults: &str,
    obstacles: Option<Obstacles>,
    messages: impl IntoIterator<Item = Message>,
) -> Fleet {
    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        faults: Faults,
    }
    let Flags { faults } = Flags::parse_from(["sim"].into_iter().chain(faults.split_whitespace()));
    let daemon = Info {
        version: String::new(),
        frame: Frame::Enu,
        encoding: Encoding::Json,
        buffer: 0.5,
        lead: 0.5,
        downwash: 1.0,
        grid: GridInfo { size: [64; 3], origin: [0.0; 3], voxel_size: 1.0 },
        geo_origin: None,
        start_time: None,
        credit: String::new(),
        run: 1,
        seq: 0,
        t: 0.0,
    };
    let mut fleet = Fleet::new(&daemon, 1, &[], faults, obstacles);
    messages.into_iter().for_each(|message| fleet.hear(&message).unwrap());
    fleet
}

/// A one-way flight at a height of 5 m, through `[t, east, north]`.
fn flight(mission: &str, valid_from: f64, fixes: &[[f64; 3]]) -> Message {
    let waypoints = fixes.iter().map(|&[t, x, y]| WaypointMessage {
        t,
        position: [x, y, 5.0].into(),
        velocity: [1.0, 0.0, 0.0].into(),
        phase: "outbound".into(),
    });
    Message::Trajectory(TrajectoryMessage {
        mission: mission.into(),
        valid_from,
        radius: 1.0,
        waypoints: waypoints.collect(),
        ..TrajectoryMessage::default()
    })
}

/// Mission `a`, which flies 20 m east at 1 m/s.
fn eastward() -> Message {
    flight("a", 0.0, &[[0.0, 0.0, 0.0], [20.0, 20.0, 0.0]])
}

fn zone(shape: &Shape, end: f64) -> Message {
    let shape = ShapeMessage::new(shape, Frame::Enu);
    let zone = ZoneMessage { id: "z".into(), start: 0.0, end, shape, options: Default::default() };
    Message::Zone { state: "active".into(), zone }
}

fn slab(west: f64, east: f64) -> Shape {
    Shape::Box { min: Point::new(west, -9.0, 0.0), max: Point::new(east, 9.0, 9.0) }
}

struct Score {
    found: Findings,
    violations: usize,
    is_clean: bool,
}

fn score(fleet: &Fleet) -> Score {
    let found = fleet.findings();
    Score { violations: fleet.violations(&found), is_clean: fleet.verdict().1, found }
}

/// Flies everything in one step, so that nothing is found by the luck of sampling.
fn flown(messages: impl IntoIterator<Item = Message>) -> Score {
    let mut fleet = fleet(messages);
    fleet.fly_to(100.0).unwrap();
    score(&fleet)
}

fn assert_near(seconds: f64, expected: f64) {
    assert!((seconds - expected).abs() < 0.06, "{seconds} s, not {expected} s");
}

#[test]
fn two_drones_that_pass_between_steps_are_measured_where_they_were_nearest() {
    for (north, violations) in [(2.4, 1), (2.6, 0)] {
        let report =
            flown([eastward(), flight("b", 0.0, &[[0.0, 20.0, north], [20.0, 0.0, north]])]);
        let nearest = report.found.nearest.clone().unwrap();
        assert_eq!((nearest.distance_m, nearest.t, report.violations), (north, 10.0, violations));
        assert_eq!((report.found.missions.done, report.is_clean), (2, violations == 0));
    }
}

#[test]
fn a_drone_counts_at_the_instant_of_landing_and_not_after() {
    let leaving_at = |t| flight("b", 0.0, &[[t, 20.0, 0.0], [40.0, 40.0, 0.0]]);
    assert_eq!(flown([eastward(), leaving_at(20.0)]).violations, 1);
    assert_eq!(flown([eastward(), leaving_at(20.01)]).violations, 0);
}

#[test]
fn a_revision_that_moves_the_drone_before_valid_from_is_a_jump() {
    let turning_at = |t| [[0.0, 0.0, 0.0], [t, t, 0.0], [t + 9.0, t, 9.0]];
    for (fixes, jumps) in
        [(&turning_at(5.5)[..], 0), (&turning_at(5.2), 1), (&turning_at(4.0), 1), (&[], 1)]
    {
        let mut fleet = fleet([eastward()]);
        fleet.fly_to(5.0).unwrap();
        fleet.hear(&flight("a", 5.5, fixes)).unwrap();
        assert_eq!(score(&fleet).violations, jumps, "{fixes:?}");
    }
}

#[test]
fn time_inside_each_shape_is_measured() {
    let (floor, ceiling) = (0.0, 9.0);
    let notched = vec![[6.0, -1.0], [8.0, -1.0], [9.0, 1.0], [10.0, -1.0], [11.0, 3.0], [6.0, 3.0]];
    for (shape, seconds) in [
        (slab(5.0, 8.0), 3.0),
        (Shape::Cylinder { center: [10.0, 3.0], radius: 5.0, floor, ceiling }, 8.0),
        (Shape::Prism { vertices: notched, floor, ceiling }, 3.25),
        (Shape::Voxels(vec![Voxel::new(7, 0, 5), Voxel::new(9, 0, 6)]), 1.0),
    ] {
        let report = flown([zone(&shape, 0.0), eastward()]);
        assert_near(report.found.avoidable_s, seconds);
        assert!(!report.is_clean);
    }
}

#[test]
fn only_what_was_announced_and_the_own_pad_and_an_open_zone_are_excused() {
    let (mission, id) = ("a".into(), "z".into());
    let event = EventMessage::new("incursion", String::new());
    let event = Message::Event(EventMessage { mission, zone: id, until: 6.0, ..event });
    let report = flown([zone(&slab(5.0, 8.0), 0.0), eastward(), event]);
    assert_near(report.found.announced_s, 1.0);
    assert_near(report.found.avoidable_s, 2.0);

    assert!(flown([zone(&slab(-3.0, 0.5), 0.0), eastward()]).is_clean);
    assert!(!flown([zone(&slab(-3.0, 0.7), 0.0), eastward()]).is_clean);
    assert!(flown([zone(&slab(5.0, 8.0), 4.9), eastward()]).is_clean);
}

#[test]
fn a_drone_that_hangs_is_touched_by_the_one_behind_it() {
    for (faults, touches) in [("--inertia", 0), ("--stall a,8,5", 1)] {
        let follower = flight("b", 0.0, &[[4.0, 0.0, 0.0], [24.0, 20.0, 0.0]]);
        let mut fleet = fleet_with(faults, None, [eastward(), follower]);
        fleet.fly_to(100.0).unwrap();
        let report = score(&fleet);
        assert_eq!((report.found.collisions, report.violations), (touches, touches));
    }
}

#[test]
fn by_the_heights_alone_a_drone_blown_under_an_overhang_flies_on_and_one_blown_into_it_crashes() {
    for (layers, crashes) in [(9..12, 0), (4..12, 1), (0..12, 1)] {
        let mut grid = Grid::new([64; 3], Point::origin(), 1.0).unwrap();
        for z in layers.clone() {
            (5..15).for_each(|x| grid.add_obstacle(Voxel::new(x, 2, z)));
        }
        let roofs = Obstacles::of_heights(crate::wire::Heights::with_undersides(&grid));
        let mut fleet = fleet_with("--wind 0,5", roofs, [eastward()]);
        fleet.fly_to(100.0).unwrap();
        assert_eq!(score(&fleet).violations, crashes, "{layers:?}");
    }
}

#[test]
fn a_drone_that_the_wind_pushes_into_a_wall_crashes() {
    for (faults, crashes) in [("--inertia", 0), ("--wind 0,5", 1)] {
        let mut grid = Grid::new([64; 3], Point::origin(), 1.0).unwrap();
        (5..15).for_each(|x| grid.add_obstacle(Voxel::new(x, 2, 5)));
        let wall = Obstacles::Voxels(Airspace::new(grid));
        let mut fleet = fleet_with(faults, Some(wall), [eastward()]);
        fleet.fly_to(100.0).unwrap();
        assert_eq!(score(&fleet).violations, crashes, "{faults}");
    }
}
