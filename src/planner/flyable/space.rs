//! Where a drone's centre may be: rules 4, 5, 7 and 9 for lines, and for the heights over a track.

use crate::airspace::Zone;
use crate::geometry::{Point, Vector};
use crate::planner::drone::{Body, Pad, Probe};
use crate::planner::traffic::DISTANCE_MARGIN_M;

/// The lowest and the highest of a range of heights.
pub(super) type Span = (f64, f64);

/// The air that is left by the obstacles and some zones.
#[derive(Clone, Copy)]
pub(super) struct Space<'a> {
    pub body: &'a Body<'a>,
    /// These are taken to be closed for ever.
    pub zones: &'a [&'a Zone],
    /// The room to leave, away from the pads, beyond what the rules ask.
    pub spare_m: f64,
    /// Near a pad the rules let the sphere overlap things. It does so no more than on the pad's own
    /// upright line, unless it is tight.
    pub is_tight: bool,
}

/// What holds for one part of a line.
struct Limits {
    from_obstacles_m: f64,
    from_zones_m: f64,
    /// Beyond that, from those that are solid.
    from_solids_m: f64,
    heights: Span,
    /// Whether the altitudes hold too, over uneven ground.
    follows_ground: bool,
}

impl Limits {
    fn zone_reach_m(&self, zone: &Zone) -> f64 {
        self.from_zones_m + if zone.options().solid { self.from_solids_m } else { 0.0 }
    }
}

impl<'a> Space<'a> {
    pub fn new(body: &'a Body<'a>, zones: &'a [&'a Zone]) -> Self {
        Self { body, zones, spare_m: 0.0, is_tight: false }
    }

    pub fn is_clear(&self, a: Point, b: Point) -> bool {
        self.body.grid.contains(self.body.grid.voxel_at(b))
            && !self.any_part(a, b, |a, b, limits| {
                let (from, to) = (self.in_voxels(a), self.in_voxels(b));
                a.z.min(b.z) < limits.heights.0
                    || a.z.max(b.z) > limits.heights.1
                    || (limits.follows_ground && self.leaves_altitudes(a, b))
                    || self.probes(limits).any(|probe| probe.is_near(from, to))
            })
    }

    fn leaves_altitudes(&self, a: Point, b: Point) -> bool {
        let ((low, high), (least, most)) =
            (self.body.relief.heights_of(a, b), self.body.altitudes());
        low < least || high > most
    }

    /// Whether a line touches a zone or, away from the pads, comes within the margin of it.
    pub fn touches(&self, zone: &Zone, a: Point, b: Point) -> bool {
        let is_near = |a, b, reach_m| {
            self.zone_probe(zone, reach_m).is_near(self.in_voxels(a), self.in_voxels(b))
        };
        let is_on_pad = a == b && self.body.is_own_pad(a);
        !is_on_pad
            && is_near(a, b, self.zone_margin_m(zone))
            && self.any_part(a, b, |a, b, limits| is_near(a, b, limits.zone_reach_m(zone)))
    }

    /// The spans of height, from the lowest up, in which a level line over a track is clear.
    pub fn free_heights(&self, a: Point, b: Point, free: &mut Vec<Span>) {
        let grid = self.body.grid;
        // Heights that are offered are a little inside those that pass, as lines are rounded.
        let rounding = 1e-6 * grid.voxel_size();
        free.clear();
        free.push((f64::NEG_INFINITY, f64::INFINITY));
        let pad = self.pad_to_leave(a, b);
        let [a, b] = pad.map_or([a, b], |pad| [Point::new(a.x, a.y, pad.gate_z + rounding); 2]);
        self.any_part(a, b, |a, b, limits| {
            remove(free, (f64::NEG_INFINITY, limits.heights.0));
            remove(free, (limits.heights.1, f64::INFINITY));
            if limits.follows_ground {
                let [a, b] = [a, b].map(|end| Point::new(end.x, end.y, 0.0));
                let ((low, high), (least, most)) =
                    (self.body.relief.heights_of(a, b), self.body.altitudes());
                remove(free, (f64::NEG_INFINITY, least - low + rounding));
                remove(free, (most - high - rounding, f64::INFINITY));
            }
            let wider = Limits {
                from_obstacles_m: limits.from_obstacles_m + 6.0 * rounding,
                from_zones_m: limits.from_zones_m + 6.0 * rounding,
                ..*limits
            };
            for probe in self.probes(&wider) {
                probe.blocked_heights(self.in_voxels(a), self.in_voxels(b), |low, high| {
                    let [low, high] = [low, high].map(|z| grid.origin().z + z * grid.voxel_size());
                    remove(free, (low, high));
                });
            }
            free.is_empty()
        });
        if let Some(pad) = pad
            && let Some(span) = free.iter_mut().find(|span| span.0 <= a.z && a.z <= span.1)
        {
            span.0 = span.0.min(pad.point.z);
        }
    }

    /// Whether no obstacle, zone or pad has any bearing on the air over a rectangle.
    pub fn is_empty_over(&self, low: Point, high: Point) -> bool {
        let is_near = |pad: &Pad| {
            let gap = (low - pad.point).sup(&(pad.point - high));
            gap.xy().max() <= self.body.pad_reach_m() + DISTANCE_MARGIN_M
        };
        !self.body.pads.iter().any(is_near)
            && !self
                .probes(&self.usual_limits())
                .any(|probe| probe.is_near_rectangle(self.in_voxels(low), self.in_voxels(high)))
    }

    /// As much of the body's room as there is at a place. A pad has rules of its own.
    pub fn extra_clearance_at(&self, point: Point) -> f64 {
        let Body { clearance_m, extra_clearance_m, grid, ref pads, .. } = *self.body;
        let is_near = |pad: &Pad| (point - pad.point).xy().norm() < self.body.pad_reach_m();
        if extra_clearance_m == 0.0 || pads.iter().any(is_near) {
            return extra_clearance_m;
        }
        let probe = self.obstacle_probe(clearance_m + 2.0 * extra_clearance_m);
        let away_m = probe.distance(self.in_voxels(point)) * grid.voxel_size();
        extra_clearance_m.min(0.9 * (away_m.min(point.z - grid.bounds().0.z) - clearance_m))
    }

    pub fn in_voxels(&self, point: Point) -> Vector {
        self.body.grid.in_voxels(point).into()
    }

    pub fn obstacle_probe(&self, reach_m: f64) -> Probe<'a> {
        Probe::new(self.body.grid.columns(), &[], reach_m / self.body.grid.voxel_size())
    }

    pub fn zone_probe<'z>(&self, zone: &'z Zone, reach_m: f64) -> Probe<'z>
    where
        'a: 'z,
    {
        Probe::new(zone.columns(), &self.body.exempt, reach_m / self.body.grid.voxel_size())
    }

    /// How far the centre keeps from a zone, away from the pads.
    pub fn zone_margin_m(&self, zone: &Zone) -> f64 {
        self.usual_limits().zone_reach_m(zone)
    }

    fn probes(&self, limits: &Limits) -> impl Iterator<Item = Probe<'a>> {
        let zones = self.zones.iter().map(|zone| self.zone_probe(zone, limits.zone_reach_m(zone)));
        zones.chain([self.obstacle_probe(limits.from_obstacles_m)])
    }

    /// Whether `test` holds for any part of a line, cut where it enters and leaves the upright
    /// cylinders round the pads. What a pad allows ends a little inside its cylinder, and what it
    /// forbids a little outside.
    #[inline]
    fn any_part(
        &self,
        a: Point,
        b: Point,
        mut test: impl FnMut(Point, Point, &Limits) -> bool,
    ) -> bool {
        let (line, reach_m) = (b - a, self.body.pad_reach_m());
        let (track, mut marks) = (line.xy(), Vec::new());
        for pad in self.body.pads.iter().filter(|_| track.norm_squared() > 0.0) {
            let offset = (a - pad.point).xy();
            let nearest = -offset.dot(&track) / track.norm_squared();
            let aside_squared = (offset + track * nearest).norm_squared();
            for radius in [reach_m - DISTANCE_MARGIN_M, reach_m + DISTANCE_MARGIN_M] {
                if aside_squared < radius * radius {
                    let half = ((radius * radius - aside_squared) / track.norm_squared()).sqrt();
                    let crossings = [nearest - half, nearest + half];
                    marks.extend(crossings.into_iter().filter(|&at| 0.0 < at && at < 1.0));
                }
            }
        }
        if let Some(pad) = self.pad_to_leave(a, b) {
            marks.extend(Some((pad.gate_z - a.z) / line.z).filter(|&at| 0.0 < at && at < 1.0));
        }
        marks.sort_by(f64::total_cmp);
        let mut from = a;
        marks.iter().map(|&at| a + line * at).chain([b]).any(|to| {
            let from = std::mem::replace(&mut from, to);
            test(from, to, &self.limits_at(from + 0.5 * (to - from)))
        })
    }

    /// The pad that a line is upright over, for a body that takes its room above the gate.
    fn pad_to_leave(&self, a: Point, b: Point) -> Option<&'a Pad> {
        let is_under = |pad: &&Pad| [a, b].iter().all(|end| (end - pad.point).xy().norm() < 1e-7);
        self.body.pads.iter().filter(|_| self.body.is_widened).find(is_under)
    }

    fn usual_limits(&self) -> Limits {
        Limits {
            from_obstacles_m: self.body.clearance_m + DISTANCE_MARGIN_M + self.spare_m,
            from_zones_m: self.body.margin_m + DISTANCE_MARGIN_M + self.spare_m,
            from_solids_m: self.body.mission.radius,
            heights: self.body.band(),
            follows_ground: self.body.has_uneven_band(),
        }
    }

    fn limits_at(&self, point: Point) -> Limits {
        let (body, reach_m) = (self.body, self.body.pad_reach_m());
        let mut limits = self.usual_limits();
        let (mut own_floor, mut lowest_near) = (None::<f64>, f64::INFINITY);
        for (index, pad) in body.pads.iter().enumerate() {
            let away_m = (point - pad.point).xy().norm();
            if away_m < reach_m + DISTANCE_MARGIN_M && index < 2 {
                own_floor = Some(own_floor.map_or(pad.point.z, |floor| floor.max(pad.point.z)));
            }
            if away_m < reach_m - DISTANCE_MARGIN_M {
                let is_upright = away_m < 1e-7 && !(body.is_widened && point.z > pad.gate_z);
                let allowed =
                    |clearance_m| if self.is_tight || is_upright { 0.0 } else { clearance_m };
                limits.from_obstacles_m = limits.from_obstacles_m.min(allowed(pad.clearance_m));
                (limits.from_zones_m, limits.follows_ground) = (0.0, false);
                limits.from_solids_m = limits.from_solids_m.min(allowed(pad.solid_clearance_m));
                lowest_near = lowest_near.min(pad.point.z);
                let top = body.grid.bounds().1.z - DISTANCE_MARGIN_M;
                limits.heights.1 = limits.heights.1.max(top).max(pad.point.z);
            }
        }
        if lowest_near.is_finite() {
            // A line that ends on the pad's height may be rounded to just below it.
            limits.heights.0 = own_floor
                .map_or(lowest_near.min(limits.heights.0), |floor| floor.min(lowest_near))
                - 1e-7;
        } else if let Some(floor) = own_floor {
            limits.heights.0 = limits.heights.0.max(floor - 1e-7);
        }
        limits
    }
}

/// Takes a span out of some that are in order.
fn remove(spans: &mut Vec<Span>, (low, high): Span) {
    let mut index = 0;
    while let Some(&(bottom, top)) = spans.get(index) {
        match (bottom < low, high < top) {
            _ if top <= low || high <= bottom => {}
            (true, true) => {
                spans[index].1 = low;
                spans.insert(index + 1, (high, top));
            }
            (true, false) => spans[index].1 = low,
            (false, true) => spans[index].0 = high,
            (false, false) => {
                spans.remove(index);
                continue;
            }
        }
        index += 1;
    }
}
