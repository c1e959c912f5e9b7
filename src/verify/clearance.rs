//! Rules 7 and 9: away from its pads, a drone keeps its distance from obstacles, the ground and
//! zones, and beside them it keeps above them.

use super::{Fault, Strictness};
use crate::airspace::{Grid, Voxel, VoxelSet};
use crate::flight::{Flight, Flyable, Waypoint};
use crate::geometry::{Point, SimTime, Vector};

/// What is put down to rounding.
const TOLERANCE_M: f64 = 1e-5;
/// A file may round a position on a pad by as much as this.
const DIP_TOLERANCE_M: f64 = 1e-4;
/// Lines are tested in pieces of up to this many voxels, to keep the boxes round them small.
const PIECE_VOXELS: f64 = 4.0;

/// The first breach of rule 7 or of the altitude band from `since` on.
pub(super) fn fault(
    flight: &Flight,
    grid: &Grid,
    (rules, strictness): (&Flyable, Strictness),
    since: SimTime,
) -> Option<(SimTime, Fault)> {
    let (mission, ground) = (flight.mission(), grid.origin().z - 0.5 * grid.voxel_size());
    let (radius, reach_m) = match strictness {
        Strictness::Stored(_) => (mission.radius, mission.radius + Flyable::WIDEST_PAD_M),
        _ => (mission.radius + rules.margin_m(mission), pad_reach_m(flight, grid)),
    };
    pieces(flight, grid, reach_m, (since, SimTime::NEVER)).find_map(|(t, a, b)| {
        let (lowest, highest) = (a.z.min(b.z) + TOLERANCE_M, a.z.max(b.z) - TOLERANCE_M);
        let (low, high) = box_round(grid, a, b, radius);
        if lowest - ground < radius
            || (grid.may_have_obstacle_in(low, high)
                && is_within(grid, (grid.obstacle_set(), &[]), (a, b), radius))
        {
            Some((t, Fault::Clearance))
        } else {
            let is_outside =
                |(lowest, highest)| lowest < rules.min_altitude || highest > rules.max_altitude;
            let breaks_band = if rules.follows_ground && grid.terrain().is_some() {
                heights_above_terrain(grid, a, b).any(is_outside)
            } else {
                is_outside((lowest, highest))
            };
            breaks_band.then_some((t, Fault::Altitude))
        }
    })
}

/// The least and the greatest height of a line above each column of terrain that it crosses.
fn heights_above_terrain(grid: &Grid, a: Point, b: Point) -> impl Iterator<Item = (f64, f64)> {
    let ([from, to], mut marks) = ([a, b].map(|end| grid.in_voxels(end)), vec![0.0, 1.0]);
    for axis in 0..2 {
        let [first, last] = [from[axis].min(to[axis]), from[axis].max(to[axis])];
        let faces = ((first + 0.5).floor() as i32..(last + 0.5).floor() as i32).map(f64::from);
        marks.extend(faces.map(|face| (face + 0.5 - from[axis]) / (to[axis] - from[axis])));
    }
    marks.sort_by(f64::total_cmp);
    (1..marks.len()).map(move |index| {
        let [enters, leaves] = [marks[index - 1], marks[index]].map(|share| a.lerp(&b, share));
        let ground = grid.ground_z(enters.lerp(&leaves, 0.5));
        let (low, high) = (enters.z.min(leaves.z), enters.z.max(leaves.z));
        (low - ground + TOLERANCE_M, high - ground - TOLERANCE_M)
    })
}

/// About when, in a span of time, a flight first comes within `reach_m` of some voxels, other than
/// those of its pads.
pub(super) fn first_within(
    flight: &Flight,
    grid: &Grid,
    voxels: &VoxelSet,
    reach_m: f64,
    span: (SimTime, SimTime),
) -> Option<SimTime> {
    let pads = [flight.mission.hub, flight.mission.destination].map(|pad| grid.voxel_at(pad));
    pieces(flight, grid, pad_reach_m(flight, grid), span)
        .find(|&(_, a, b)| is_within(grid, (voxels, &pads), (a, b), reach_m))
        .map(|(t, ..)| t)
}

/// When, from `since` on, a flight is first beside its hub or destination and below all of the pads
/// that it is then beside.
pub(super) fn dip(flight: &Flight, grid: &Grid, since: SimTime) -> Option<SimTime> {
    let (pads, reach_m) = (flight.pads(), pad_reach_m(flight, grid));
    let highest = pads[0].z.max(pads[1].z);
    let is_low = |pair: &&[Waypoint]| {
        pair[1].t > since && pair[0].position.z.min(pair[1].position.z) < highest
    };
    flight.trajectory.waypoints().windows(2).filter(is_low).find_map(|pair| {
        let (from, line, duration_s) =
            (pair[0].position, pair[1].position - pair[0].position, pair[1].t - pair[0].t);
        let beside: Vec<_> = pads.iter().map(|pad| near_pad(from - pad, line, reach_m)).collect();
        beside[0].or(beside[1])?;
        let first = ((since - pair[0].t) / duration_s).max(0.0);
        let crossings = beside.iter().flatten().flat_map(|&(enters, leaves)| [enters, leaves]);
        let mut marks: Vec<_> =
            crossings.chain([first, 1.0]).map(|at| at.clamp(first, 1.0)).collect();
        marks.sort_by(f64::total_cmp);
        marks.windows(2).filter(|part| part[0] < part[1]).find_map(|part| {
            let is_beside = |&pad: &usize| {
                beside[pad].is_some_and(|(enters, leaves)| enters <= part[0] && part[1] <= leaves)
            };
            (0..2).find(is_beside)?;
            let floor =
                (0..pads.len()).filter(is_beside).map(|pad| pads[pad].z).reduce(f64::min)?;
            let low = part.iter().find(|&&at| from.z + line.z * at < floor - DIP_TOLERANCE_M)?;
            Some(pair[0].t + low * duration_s)
        })
    })
}

fn pad_reach_m(flight: &Flight, grid: &Grid) -> f64 {
    Flyable::pad_reach_m(flight.mission.radius, grid.voxel_size())
}

/// Short pieces of the flight that lie in a span of time and away from its pads.
fn pieces(
    flight: &Flight,
    grid: &Grid,
    reach_m: f64,
    (since, until): (SimTime, SimTime),
) -> impl Iterator<Item = (SimTime, Point, Point)> {
    let pads = flight.pads();
    let lines = flight
        .trajectory
        .waypoints()
        .windows(2)
        .filter(move |pair| pair[1].t >= since && pair[0].t <= until);
    lines.flat_map(move |pair| {
        let (from, line, duration_s) =
            (pair[0].position, pair[1].position - pair[0].position, pair[1].t - pair[0].t);
        let mut near: Vec<_> =
            pads.iter().filter_map(|pad| near_pad(from - pad, line, reach_m)).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut at, end) = (
            ((since - pair[0].t) / duration_s).max(0.0),
            ((until - pair[0].t) / duration_s).min(1.0),
        );
        let away = near.into_iter().chain([(2.0, 2.0)]).filter_map(move |(enters, leaves)| {
            let part = (at, enters.min(end));
            at = at.max(leaves);
            (part.0 < part.1).then_some(part)
        });
        away.flat_map(move |(first, last)| {
            let count =
                ((last - first) * line.norm() / grid.voxel_size() / PIECE_VOXELS).ceil().max(1.0);
            let mark = move |index: u32| first + (last - first) * f64::from(index) / count;
            (0..count as u32).map(move |i| {
                (pair[0].t + mark(i) * duration_s, from + line * mark(i), from + line * mark(i + 1))
            })
        })
    })
}

/// The fractions of a line between which it is within `reach_m` of a pad, horizontally.
fn near_pad(offset: Vector, line: Vector, reach_m: f64) -> Option<(f64, f64)> {
    let (offset, line) = (offset.xy(), line.xy());
    if line.norm_squared() < 1e-18 {
        return (offset.norm() <= reach_m).then_some((0.0, 1.0));
    }
    let nearest = -offset.dot(&line) / line.norm_squared();
    let half_squared =
        (reach_m * reach_m - (offset + line * nearest).norm_squared()) / line.norm_squared();
    (half_squared >= 0.0).then(|| (nearest - half_squared.sqrt(), nearest + half_squared.sqrt()))
}

fn box_round(grid: &Grid, a: Point, b: Point, reach_m: f64) -> (Voxel, Voxel) {
    let reach = Vector::repeat(reach_m);
    (grid.voxel_at(a.inf(&b) - reach), grid.voxel_at(a.sup(&b) + reach))
}

pub(super) fn is_within(
    grid: &Grid,
    (voxels, exempt): (&VoxelSet, &[Voxel]),
    (a, b): (Point, Point),
    reach_m: f64,
) -> bool {
    let (low, high) = box_round(grid, a, b, reach_m);
    let (half, reach_m) = (0.5 * grid.voxel_size(), reach_m - TOLERANCE_M);
    voxels.any_in(low, high, |v| {
        let centre = grid.centre(v);
        // The distance from the voxel to the box round a part of the line is a lower bound.
        let bound = |first: f64, last: f64| {
            let (middle, extent) =
                (a + (b - a) * (0.5 * (first + last)), (b - a).abs() * (0.5 * (last - first)));
            ((middle - centre).abs() - extent).map(|gap| (gap - half).max(0.0)).norm()
        };
        if bound(0.0, 1.0) >= reach_m || exempt.contains(&v) {
            return false;
        }
        // The distance is convex along the line, so a ternary search finds its least.
        let (mut first, mut last) = (0.0, 1.0);
        for _ in 0..60 {
            let (one, other) = ((2.0 * first + last) / 3.0, (first + 2.0 * last) / 3.0);
            let (at_one, at_other) = (bound(one, one), bound(other, other));
            if at_one.min(at_other) < reach_m {
                return true;
            }
            if at_one < at_other {
                last = other
            } else {
                first = one
            }
            if bound(first, last) >= reach_m {
                break;
            }
        }
        false
    })
}
