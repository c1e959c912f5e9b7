//! Each rule, broken by a hair and kept by a hair.

mod common;

use common::random::Dice;
use common::*;
use dtapp::airspace::Airspace;
use dtapp::flight::{Flight, InvalidTrajectory, Mission, Phase, Rules, Trajectory, Waypoint};
use dtapp::geometry::SimTime;
use dtapp::verify;

/// Rows of t, x, y, z.
fn path(rows: &[[f64; 4]]) -> Result<Trajectory, InvalidTrajectory> {
    Trajectory::new(
        rows.iter()
            .map(|&[t, x, y, z]| Waypoint::new(SimTime(t), [x, y, z].into(), Phase::Outbound))
            .collect(),
    )
}

/// A one-way flight whose mission is whatever the rows do.
fn dash(id: &str, rows: &[[f64; 4]]) -> Flight {
    let path = path(rows).unwrap();
    let mission = Mission::new(
        id.parse().unwrap(),
        path.position_at(path.start()),
        path.position_at(path.end()),
    );
    Flight::new(changed(mission, |m| (m.one_way, m.speed) = (true, 200.0)), path)
}

fn faults(air: &Airspace, flights: &[Flight]) -> Vec<String> {
    verify::check(air, &Rules::paper(), flights)
        .violations
        .iter()
        .map(|v| v.fault.to_string())
        .collect()
}

#[test]
fn waypoints_must_be_finite_and_rise_in_time() {
    assert_eq!(path(&[[0.0; 4]]), Err(InvalidTrajectory::TooShort));
    assert_eq!(path(&[[0.0; 4], [0.0; 4]]), Err(InvalidTrajectory::TimeDoesNotRise(1)));
    assert_eq!(path(&[[0.0; 4], [1.0, f64::NAN, 0.0, 0.0]]), Err(InvalidTrajectory::OutOfRange(1)));
}

#[test]
fn the_itinerary_is_held_to_the_mission() {
    let rows = [
        [1.0, 0.0, 0.0, 0.0],
        [3.0, 10.0, 0.0, 0.0],
        [13.0, 10.0, 0.0, 0.0],
        [15.0, 0.0, 0.0, 0.0],
    ];
    let with = |change: fn(&mut Mission)| {
        let mission = changed(mission("a", [0, 0, 0], [10, 0, 0]), change);
        faults(&open_air([11, 1, 1]), &[Flight::new(mission, path(&rows).unwrap())])
    };
    assert!(with(|m| m.depart_at = SimTime(1.0)).is_empty());
    assert_eq!(with(|m| m.depart_at = SimTime(1.001)), ["leaves early"]);
    assert_eq!(with(|m| m.speed = 4.999), ["flies too fast, at 5.000 m/s"]);
    assert_eq!(with(|m| m.dwell = 10.001), ["does not dwell at its destination"]);
    assert_eq!(with(|m| m.destination.x = 9.99), ["does not dwell at its destination"]);
    assert_eq!(with(|m| m.hub.y = 0.01), ["does not start at its hub", "does not end on its pad"]);
    assert_eq!(with(|m| m.one_way = true), ["does not end on its pad"]);
}

#[test]
fn a_corner_counts_as_a_touch() {
    // . #
    // a .    a flies north, or north-east past the corner of (1, 0).
    let air = Airspace::new(grid([3, 3, 1], &[[[1, 0, 0], [1, 0, 0]]]));
    let from_origin = |x, y| faults(&air, &[dash("a", &[[0.0; 4], [1.0, x, y, 0.0]])]);
    assert_eq!(from_origin(2.0, 2.0), ["touches the obstacle at voxel (1, 0, 0)"]);
    assert!(from_origin(1.999, 2.0).is_empty());
    assert_eq!(from_origin(0.0, 2.501), ["leaves the map"]);
}

#[test]
fn a_zone_counts_while_it_is_active_and_not_on_own_pads() {
    let flight = [dash("a", &[[0.0; 4], [10.0, 10.0, 0.0, 0.0]])];
    let with = |x, start, end| {
        faults(
            &with_zone(open_air([11, 1, 1]), "z", block([x, 0, 0], [x, 0, 0]), start, end),
            &flight,
        )
    };
    assert_eq!(with(5, 5.5, 9.0), ["enters the active zone z"]);
    assert_eq!(with(5, 0.0, 4.5), ["enters the active zone z"]);
    assert!(with(5, 5.501, 9.0).is_empty() && with(5, 0.0, 4.499).is_empty());
    assert!(with(0, 0.0, FOR_EVER).is_empty() && with(10, 0.0, FOR_EVER).is_empty());
    assert_eq!(with(1, 0.0, FOR_EVER), ["enters the active zone z"]);
}

#[test]
fn separation_is_strict_between_waypoints_and_only_in_the_air() {
    let air = open_air([101, 9, 1]);
    let east = dash("a", &[[0.0; 4], [1.0, 100.0, 0.0, 0.0]]);
    let west = |start: f64, y| dash("b", &[[start, 100.0, y, 0.0], [start + 1.0, 0.0, y, 0.0]]);
    assert_eq!(
        faults(&air, &[east.clone(), west(0.0, 2.5)]),
        ["is 2.500 m from b and needs more than 2.500 m"]
    );
    assert!(faults(&air, &[east.clone(), west(0.0, 2.5001)]).is_empty());
    assert_eq!(faults(&air, &[east.clone(), west(1.0, 0.0)]).len(), 1);
    assert!(faults(&air, &[east, west(1.0001, 0.0)]).is_empty());
}

#[test]
fn the_least_gap_agrees_with_dense_sampling() {
    let air = open_air([60, 60, 10]);
    for seed in 0..200 {
        let mut dice = Dice::new(seed);
        let [a, b] = ["a", "b"].map(|id| {
            let mut row = |i| {
                [
                    f64::from(i) + dice.between(0.0, 0.5),
                    dice.between(0.0, 59.0),
                    dice.between(0.0, 59.0),
                    3.0,
                ]
            };
            dash(id, &(0..8).map(&mut row).collect::<Vec<_>>())
        });
        let (one, other) = (a.trajectory(), b.trajectory());
        let (start, end) = (one.start().max(other.start()), one.end().min(other.end()));
        let times = (0..=20_000).map(|i| start + (end - start) * f64::from(i) / 20_000.0);
        let sampled = times
            .map(|t| (one.position_at(t) - other.position_at(t)).norm() - 2.0)
            .fold(f64::MAX, f64::min);
        let exact = verify::check(&air, &Rules::paper(), &[a, b]).least_gap_m.unwrap();
        assert!(
            (-1e-9..0.06).contains(&(sampled - exact)),
            "seed {seed}: {sampled} sampled, {exact} exact"
        );
    }
}
