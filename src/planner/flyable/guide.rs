//! The line that a drone would fly with no traffic: a grid leg from SFIPP-ST, pulled straight.

use std::f64::consts::TAU;

use crate::geometry::{Point, SimTime, Vector};
use crate::planner::drone::{Body, Drone, coincide};

/// In crowded air each heading has its own height between these, above the ground. Drones at one
/// height then seldom meet, and the air over the pads stays free.
const LANES_M: (f64, f64) = (9.0, 24.0);
/// The run of the climb to a lane, for each metre of rise.
const LANE_RUN: f64 = 1.5;
/// A drone that must wait for a zone to end aims to be this far from it when it does.
const STAND_OFF_M: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub point: Point,
    /// Whether the drone comes to rest here.
    pub is_stop: bool,
    /// Whether the line to here must be flown as it is.
    pub is_upright: bool,
    /// The seconds from here to the end.
    pub left_s: f64,
}

/// A place on the guide that must not be passed too soon.
#[derive(Clone, Copy, Debug)]
pub(super) struct Barrier {
    pub left_s: f64,
    pub opens: SimTime,
}

pub(super) struct Guide {
    pub corners: Vec<Corner>,
    pub barriers: Vec<Barrier>,
}

/// Corners, each with the time at which the grid leg left it.
pub(super) type Timed = Vec<(SimTime, Point)>;

impl Guide {
    /// The guide from `start` along `path`, with an upright line at each end where `start` or
    /// `end` is not the end of the path.
    pub fn new(drone: &Drone, body: &Body, start: Point, path: &Timed, end: Point) -> Self {
        let mut timed = vec![(path[0].0, start)];
        timed.extend(path.iter().chain([&(path[path.len() - 1].0, end)]));
        timed.dedup_by(|a, b| coincide(a.1, b.1));
        let (first, last) = (path[0].1, path[path.len() - 1].1);
        let mut corners: Vec<_> = (timed.iter())
            .map(|&(_, point)| Corner {
                point,
                is_stop: coincide(point, last) || coincide(point, first),
                is_upright: false,
                left_s: 0.0,
            })
            .collect();
        let count = corners.len();
        corners[count - 1] =
            Corner { point: end, is_stop: true, is_upright: !coincide(end, last), left_s: 0.0 };
        if !coincide(start, first) && count > 1 {
            corners[1].is_upright = true;
        }

        let mut barriers = Vec::new();
        for index in (1..count).rev() {
            let (from, to) = (corners[index - 1], corners[index]);
            let line = to.point - from.point;
            let ramp_s =
                body.top_velocity(line).norm().min((line.norm() * body.mission.max_accel).sqrt())
                    / (2.0 * body.mission.max_accel);
            let stops = u8::from(to.is_stop) + u8::from(from.is_stop || index == 1);
            corners[index - 1].left_s = to.left_s + body.cruise_s(line) + f64::from(stops) * ramp_s;
            for (share, opens) in
                waits(drone, body, timed[index - 1], timed[index]).into_iter().flatten()
            {
                barriers.push(Barrier {
                    left_s: to.left_s + (1.0 - share) * body.cruise_s(line),
                    opens,
                });
            }
        }
        Self { corners, barriers }
    }
}

/// The zones that a line must wait for, as how far along it each is met and when it ends. `None`
/// if that would make the drone later than the grid leg was.
fn waits(
    drone: &Drone,
    body: &Body,
    (left, a): (SimTime, Point),
    (due, b): (SimTime, Point),
) -> Option<Vec<(f64, SimTime)>> {
    let (closures, mut waits) = (&drone.closures, Vec::new());
    let early = left - 0.2 * (left - drone.context.frozen_until).min(100.0);
    for zone in &closures.zones {
        let (closes, opens) = closures.span(zone);
        if closes > due || opens < early.min(left) || !body.touches_zone(zone, closures, a, b) {
            continue;
        }
        let (mut clear, mut touching) = (0.0, 1.0);
        while (touching - clear) * (b - a).norm() > 0.5 {
            let share = 0.5 * (clear + touching);
            if body.touches_zone(zone, closures, a + (b - a) * clear, a + (b - a) * share) {
                touching = share
            } else {
                clear = share
            }
        }
        if opens + (1.0 - touching) * body.cruise_s(b - a) > due + 1.0 {
            return None;
        }
        waits.push((clear - STAND_OFF_M / (b - a).norm(), opens));
    }
    Some(waits)
}

pub(super) fn is_flyable(
    drone: &Drone,
    body: &Body,
    a: (SimTime, Point),
    b: (SimTime, Point),
) -> bool {
    body.clears_obstacles(a.1, b.1) && waits(drone, body, a, b).is_some()
}

/// Drops each corner that a straight line can pass, looking as far ahead as it can.
pub(super) fn straighten(drone: &Drone, body: &Body, path: &Timed) -> Timed {
    // The corners of a long detour are many, and one far ahead is seldom in sight.
    const LOOK_AHEAD: usize = 24;
    let (mut straight, mut at) = (vec![path[0]], 0);
    while at + 1 < path.len() {
        let mut ahead = (at + 2..path.len().min(at + LOOK_AHEAD)).rev();
        at = ahead.find(|&next| is_flyable(drone, body, path[at], path[next])).unwrap_or(at + 1);
        straight.push(path[at]);
    }
    straight
}

/// The same path in the lane of its heading, if there is room for that.
pub(super) fn in_lane(drone: &Drone, body: &Body, path: &Timed) -> Option<Timed> {
    let (first, last) = (path[0], path[path.len() - 1]);
    let (ground, way) = (body.grid.origin().z, last.1 - first.1);
    let top = (f64::from(body.grid.size()[2] - 1) * body.grid.voxel_size())
        .min(body.rules.max_altitude - ground);
    let (low, high) = (LANES_M.0.min(0.5 * top), LANES_M.1.min(top - 0.5));
    let lane = ground + low + (high - low) * (way.y.atan2(way.x) / TAU + 0.5);
    let lane = lane.min(first.1.z.min(last.1.z) + way.xy().norm() / (4.0 * LANE_RUN));

    let raised =
        |(t, point): (SimTime, Point)| (t, Point::new(point.x, point.y, point.z.max(lane)));
    let top_of_climb = |from: (SimTime, Point), to: (SimTime, Point)| {
        let share = LANE_RUN * (lane - from.1.z) / Vector::xy(&(to.1 - from.1)).norm();
        (0.0 < share && share < 0.5)
            .then(|| raised((from.0 + share * (to.0 - from.0), from.1.lerp(&to.1, share))))
    };
    let mut lifted = vec![first];
    lifted.extend(top_of_climb(first, *path.get(1)?));
    lifted.extend(path[1..path.len() - 1].iter().copied().map(raised));
    lifted.extend(top_of_climb(last, path[path.len() - 2]));
    lifted.push(last);
    lifted.windows(2).all(|pair| is_flyable(drone, body, pair[0], pair[1])).then_some(lifted)
}
