//! Rules 4 and 5: the centre touches no obstacle and no active zone, not even at a corner.

use super::{Fault, Strictness, clearance, moving_zones};
use crate::airspace::{Airspace, Grid, Voxel, Zone};
use crate::flight::{Flight, Flyable, Rules, Waypoint};
use crate::geometry::{Point, SimTime, Vector};

/// Half a voxel, and enough more that rounding cannot hide a touch.
const REACH: f64 = 0.5 + 1e-6;
/// The same for a drone's own pads, which must cover a touch at their faces.
const PAD_REACH: f64 = 0.5 + 1e-5;

pub(super) fn faults(
    flight: &Flight,
    airspace: &Airspace,
    rules: &Rules,
    strictness: Strictness,
) -> Vec<(SimTime, Fault)> {
    let (grid, waypoints) = (airspace.grid(), flight.trajectory.waypoints());
    let is_on_map = |w: &&Waypoint| {
        let at = grid.in_voxels(w.position);
        (0..3).all(|axis| (-REACH..=f64::from(grid.size()[axis]) - 1.0 + REACH).contains(&at[axis]))
    };
    // This also bounds the length of the lines that are walked below.
    if let Some(outside) = waypoints.iter().find(|w| !is_on_map(w)) {
        return vec![(outside.t, Fault::OffMap)];
    }
    let mut faults = Vec::new();
    for line in lines(flight, grid).filter(|line| line.end >= strictness.since()) {
        line.touches(
            |v| grid.is_obstacle(v),
            |v, enters, _| faults.push((line.time(enters), Fault::Obstacle(v))),
        );
        faults.truncate(1);
    }
    let frozen_until = flight
        .exemption
        .as_ref()
        .map_or(flight.trajectory.start(), |exemption| exemption.frozen_until);
    if let Some(flyable) = &rules.flyable {
        faults.extend(clearance::fault(flight, grid, (flyable, strictness), frozen_until));
        if !matches!(strictness, Strictness::Stored(_)) {
            faults.extend(clearance::dip(flight, grid, frozen_until).map(|t| (t, Fault::BelowPad)));
        }
    }
    for zone in airspace.zones() {
        let excused_until = flight.exemption.as_ref().map(|exemption| {
            if exemption.escapes.contains(zone.id()) {
                exemption.escaped_at
            } else {
                exemption.frozen_until
            }
        });
        let since = excused_until.map_or(zone.start(), |t| SimTime(t.0.next_up()));
        faults.extend(zone_fault(flight, zone, grid, rules, since));
    }
    faults
}

/// How a flight on the map first offends against a zone from `since` on, if it does.
pub(crate) fn zone_fault(
    flight: &Flight,
    zone: &Zone,
    grid: &Grid,
    rules: &Rules,
    since: SimTime,
) -> Option<(SimTime, Fault)> {
    if let Some((first, _)) = zone_contact(flight, zone, grid, rules, since) {
        return Some((first, Fault::Zone(zone.id().clone())));
    }
    let margin_m = Some(zone_margin_m(flight, zone, rules)).filter(|&margin| margin > 0.0)?;
    let span = (zone.start().max(since), zone.end());
    let t = match zone.motion() {
        Some(motion) => {
            moving_zones::contact(
                flight.trajectory.waypoints(),
                motion,
                margin_m,
                span,
                &pads(flight, grid, rules),
            )?
            .0
        }
        None => clearance::first_within(flight, grid, zone.voxel_set(), margin_m, span)?,
    };
    Some((t, Fault::ZoneMargin(zone.id().clone())))
}

/// How far a flight's centre must keep from a zone.
pub(super) fn zone_margin_m(flight: &Flight, zone: &Zone, rules: &Rules) -> f64 {
    let sphere_m = if zone.options().solid { flight.mission.radius } else { 0.0 };
    rules.flyable.as_ref().map_or(0.0, |flyable| flyable.margin_m(&flight.mission) + sphere_m)
}

/// When a flight, from `since` on, is at last out of a zone and its margin, if it is ever in them.
pub(crate) fn clear_of_zone_at(
    flight: &Flight,
    zone: &Zone,
    grid: &Grid,
    rules: &Rules,
    since: SimTime,
) -> Option<SimTime> {
    let offends_from = |t| zone_fault(flight, zone, grid, rules, t).is_some();
    if !offends_from(since) {
        return None;
    }
    let mut inside = zone_contact(flight, zone, grid, rules, since).map_or(since, |(_, last)| last);
    let mut clear =
        if offends_from(inside + 1e-3) { flight.trajectory.end().min(zone.end()) } else { inside };
    while clear - inside > 1e-3 {
        let middle = inside + 0.5 * (clear - inside);
        if offends_from(middle) { inside = middle } else { clear = middle }
    }
    Some(clear)
}

/// The first and last instant, from `since` on, at which a flight on the map touches a zone that
/// is active, outside what is exempt round its own pads.
fn zone_contact(
    flight: &Flight,
    zone: &Zone,
    grid: &Grid,
    rules: &Rules,
    since: SimTime,
) -> Option<(SimTime, SimTime)> {
    let (opens, closes) = (zone.start().max(since), zone.end());
    if let Some(motion) = zone.motion() {
        let pads = pads(flight, grid, rules);
        return moving_zones::contact(
            flight.trajectory.waypoints(),
            motion,
            0.0,
            (opens, closes),
            &pads,
        );
    }
    let pads = [flight.mission.hub, flight.mission.destination]
        .map(|pad| exempt_box(flight, pad, grid, rules));
    let (low, high) = zone.bounds();
    let mut contact: Option<(SimTime, SimTime)> = None;
    for line in lines(flight, grid).filter(|line| line.end >= opens && line.start <= closes) {
        if line.within(low, high, REACH).is_none() {
            continue;
        }
        line.touches(
            |v| zone.contains(v),
            |_, enters, leaves| {
                let (first, last) = (line.time(enters).max(opens), line.time(leaves).min(closes));
                let holds_it = |&(low, high): &Corners| {
                    line.between(low, high)
                        .is_some_and(|(a, b)| line.time(a) <= first && last <= line.time(b))
                };
                if first <= last && !pads.iter().any(holds_it) {
                    contact =
                        Some(contact.map_or((first, last), |(a, b)| (a.min(first), b.max(last))));
                }
            },
        );
    }
    contact
}

/// The lowest and the highest corner of a box, in voxels.
type Corners = ([f64; 3], [f64; 3]);

/// The boxes, in metres, that are exempt round a flight's own pads.
fn pads(flight: &Flight, grid: &Grid, rules: &Rules) -> [(Point, Point); 2] {
    let in_metres = |corner: [f64; 3]| grid.origin() + Vector::from(corner) * grid.voxel_size();
    [flight.mission.hub, flight.mission.destination].map(|pad| {
        let (low, high) = exempt_box(flight, pad, grid, rules);
        (in_metres(low), in_metres(high))
    })
}

/// A pad's voxel, or under the flyable rules as much of it as the drone needs.
fn exempt_box(flight: &Flight, pad: Point, grid: &Grid, rules: &Rules) -> Corners {
    let needed_m = rules
        .flyable
        .as_ref()
        .map_or(f64::INFINITY, |_| Flyable::pad_exemption_m(flight.mission.radius));
    let (at, centre) = (grid.in_voxels(pad), grid.voxel_at(pad).to_array().map(f64::from));
    let needed = needed_m / grid.voxel_size() + (PAD_REACH - 0.5);
    (
        [0, 1, 2].map(|axis| (centre[axis] - PAD_REACH).max(at[axis] - needed)),
        [0, 1, 2].map(|axis| (centre[axis] + PAD_REACH).min(at[axis] + needed)),
    )
}

/// The way between two waypoints, in voxels. Places on it are fractions from 0 to 1.
struct Line {
    from: [f64; 3],
    to: [f64; 3],
    start: SimTime,
    end: SimTime,
}

fn lines(flight: &Flight, grid: &Grid) -> impl Iterator<Item = Line> {
    flight.trajectory.waypoints().windows(2).map(|pair| Line {
        from: grid.in_voxels(pair[0].position),
        to: grid.in_voxels(pair[1].position),
        start: pair[0].t,
        end: pair[1].t,
    })
}

impl Line {
    fn time(&self, fraction: f64) -> SimTime {
        if fraction == 1.0 { self.end } else { self.start + fraction * (self.end - self.start) }
    }

    fn coordinate(&self, axis: usize, fraction: f64) -> f64 {
        self.from[axis] + fraction * (self.to[axis] - self.from[axis])
    }

    /// The part of the line within `reach`, on every axis, of the centres from `low` to `high`.
    fn within(&self, low: Voxel, high: Voxel, reach: f64) -> Option<(f64, f64)> {
        let corner = |v: Voxel, by: f64| v.to_array().map(|index| f64::from(index) + by);
        self.between(corner(low, -reach), corner(high, reach))
    }

    /// The part of the line in a box.
    fn between(&self, low: [f64; 3], high: [f64; 3]) -> Option<(f64, f64)> {
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for axis in 0..3 {
            let below = low[axis] - self.from[axis];
            let above = high[axis] - self.from[axis];
            let change = self.to[axis] - self.from[axis];
            if change != 0.0 {
                enters = enters.max((below / change).min(above / change));
                leaves = leaves.min((below / change).max(above / change));
            } else if below > 0.0 || above < 0.0 {
                return None;
            }
        }
        (enters <= leaves).then_some((enters, leaves))
    }

    /// Visits each marked voxel that the line touches, some more than once, with the part that does.
    fn touches(&self, is_marked: impl Fn(Voxel) -> bool, mut visit: impl FnMut(Voxel, f64, f64)) {
        let longest =
            (0..3).map(|axis| (self.to[axis] - self.from[axis]).abs()).fold(0.0, f64::max);
        let pieces = longest.round().max(1.0);
        for piece in 0..pieces as u32 {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                let [a, b] =
                    [piece, piece + 1].map(|mark| self.coordinate(axis, f64::from(mark) / pieces));
                // Casts round down here, as the line is on the map; they are far quicker than `floor`.
                (a.min(b) + 2.0 - REACH) as i32 - 1..(a.max(b) + 1.0 + REACH) as i32
            });
            for z in zs {
                for y in ys.clone() {
                    for v in xs.clone().map(|x| Voxel::new(x, y, z)).filter(|&v| is_marked(v)) {
                        if let Some((enters, leaves)) = self.within(v, v, REACH) {
                            visit(v, enters, leaves);
                        }
                    }
                }
            }
        }
    }
}
