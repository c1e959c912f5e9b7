//! A drone as a physical thing: how fast it can go which way, and where its sphere fits.

use super::probe::Probe;
use super::{Closures, Context};
use crate::airspace::{Grid, Zone};
use crate::flight::{Flyable, Mission};
use crate::geometry::{Point, Segment, SimTime, Vector, contact};
use crate::planner::TIME_MARGIN_S;
use crate::planner::traffic::DISTANCE_MARGIN_M;

/// An upright take-off or landing is worth a wait of this many seconds for a zone to end.
const PATIENCE_S: f64 = 20.0;

#[derive(Clone)]
pub(in crate::planner) struct Body<'a> {
    pub grid: &'a Grid,
    pub mission: &'a Mission,
    pub rules: &'a Flyable,
    /// The pads, and any other place near which it may fly close to things.
    pub pads: Vec<Point>,
    /// The zones that are not worth waiting for, and so may cut the climb from a pad short.
    canopies: Vec<&'a Zone>,
}

impl<'a> Body<'a> {
    pub fn new(context: Context<'a>, mission: &'a Mission, rules: &'a Flyable) -> Self {
        let (grid, zones) = (context.airspace.grid(), context.airspace.zones().iter());
        let earliest = mission.depart_at.max(context.frozen_until);
        let landing = earliest + mission.lone_time_s(grid);
        let canopies = zones.map(AsRef::as_ref).filter(|zone| {
            zone.start() <= landing + PATIENCE_S && zone.end() >= earliest + PATIENCE_S
        });
        let (pads, canopies) = (vec![mission.hub, mission.destination], canopies.collect());
        Self { grid, mission, rules, pads, canopies }
    }

    /// The fastest velocity in a direction.
    #[inline]
    pub fn top_velocity(&self, direction: Vector) -> Vector {
        let velocity = direction.try_normalize(1e-9).unwrap_or_default() * self.mission.speed;
        let limit = if velocity.z > 0.0 { self.rules.max_climb } else { self.rules.max_descent };
        velocity * (limit / velocity.z.abs()).min(1.0)
    }

    pub fn allows(&self, velocity: Vector) -> bool {
        velocity.norm() <= self.mission.speed
            && (-self.rules.max_descent..=self.rules.max_climb).contains(&velocity.z)
    }

    /// The seconds that a line takes at top speed.
    #[inline]
    pub fn cruise_s(&self, line: Vector) -> f64 {
        (line.norm() / self.mission.speed)
            .max(line.z / self.rules.max_climb)
            .max(-line.z / self.rules.max_descent)
    }

    /// The way that it goes on while it brakes as hard as it can.
    pub fn braking(&self, velocity: Vector) -> Vector {
        velocity * (velocity.norm() / (2.0 * self.mission.max_accel))
    }

    /// About how long a climb takes, from rest to rest.
    pub fn upright_s(&self, height_m: f64) -> f64 {
        (2.0 * (height_m / self.mission.max_accel).sqrt())
            .max(self.cruise_s(Vector::z() * height_m))
    }

    /// About what a leg takes beyond its length at top speed.
    pub fn overhead_s(&self) -> f64 {
        2.0 * self.upright_s(self.mission.radius) + self.mission.speed / self.mission.max_accel
    }

    pub fn pad_reach_m(&self) -> f64 {
        self.mission.radius + Flyable::PAD_REACH_M - DISTANCE_MARGIN_M
    }

    /// The top of the upright climb from a pad: where the sphere is clear of the surface beneath
    /// and within the altitude band, or as high as the map and the zones allow.
    pub fn gate(&self, pad: Point) -> Point {
        let (grid, voxel, size) = (self.grid, self.grid.voxel_at(pad), self.grid.voxel_size());
        let surface =
            grid.centre(voxel).z - (f64::from(grid.height_above_surface(voxel)) + 0.5) * size;
        let wanted = (surface + self.mission.radius + 0.25).max(self.rules.min_altitude + 0.25);
        let steps = ((wanted - pad.z) / size).ceil() as i32;
        let above = |steps: i32| pad + Vector::z() * (f64::from(steps) * size);
        let is_free = |&up: &i32| {
            let v = voxel.offset(0, 0, up);
            // A pad deep in a zone must wait for it anyway.
            let hangs_over = |zone: &&Zone| zone.contains(v) && zone.depth(voxel, grid) <= 1.0;
            grid.is_free(v)
                && self.centre_clears(above(up - 1), above(up))
                && !self.canopies.iter().any(hangs_over)
        };
        above((1..=steps).take_while(is_free).last().unwrap_or(0))
    }

    /// Whether a line keeps rules 4 and 7 and the altitude band.
    pub fn clears_obstacles(&self, a: Point, b: Point) -> bool {
        let is_on_map = self.grid.contains(self.grid.voxel_at(b));
        is_on_map
            && !self.any_part(a, b, |a, b, is_near_pad| {
                !if is_near_pad { self.centre_clears(a, b) } else { self.fits(a, b) }
            })
    }

    /// Whether the whole sphere fits along a line, in the altitude band.
    pub fn fits(&self, a: Point, b: Point) -> bool {
        self.is_in_band(a, b)
            && !self.obstacles(self.mission.radius + DISTANCE_MARGIN_M).is_near(a, b)
    }

    /// A quick test: true only if the sphere fits everywhere within `spread_m` of a line.
    pub fn is_in_the_open(&self, a: Point, b: Point, spread_m: f64) -> bool {
        let (low, high) =
            (a.inf(&b) - Vector::repeat(spread_m), a.sup(&b) + Vector::repeat(spread_m));
        let reach = Vector::repeat(self.mission.radius + DISTANCE_MARGIN_M);
        let grid = self.grid;
        self.is_in_band(low, high)
            && grid.contains(grid.voxel_at(low))
            && grid.contains(grid.voxel_at(high))
            && !grid.may_have_obstacle_in(grid.voxel_at(low - reach), grid.voxel_at(high + reach))
    }

    /// The heights between which the sphere is clear of the ground and within the altitude band.
    pub(in crate::planner) fn band(&self) -> (f64, f64) {
        let ground = self.grid.origin().z - 0.5 * self.grid.voxel_size();
        let lowest = ground + self.mission.radius + DISTANCE_MARGIN_M;
        (lowest.max(self.rules.min_altitude), self.rules.max_altitude)
    }

    fn is_in_band(&self, a: Point, b: Point) -> bool {
        let (lowest, highest) = self.band();
        a.z.min(b.z) >= lowest && a.z.max(b.z) <= highest
    }

    fn centre_clears(&self, a: Point, b: Point) -> bool {
        !self.obstacles(0.0).is_near(a, b)
    }

    fn obstacles(&self, reach_m: f64) -> Probe<'_> {
        Probe::new(self.grid, self.grid.obstacle_set(), None, reach_m)
    }

    /// Whether a line touches a zone or, away from the pads, comes within the margin of it.
    pub fn touches_zone(&self, zone: &Zone, closures: &Closures, a: Point, b: Point) -> bool {
        let probe = |reach_m| Probe::new(self.grid, zone.voxel_set(), Some(closures.pads), reach_m);
        let with_margin = probe(self.rules.margin + DISTANCE_MARGIN_M);
        with_margin.is_near(a, b)
            && self.any_part(a, b, |a, b, is_near_pad| {
                if is_near_pad { probe(0.0).is_near(a, b) } else { with_margin.is_near(a, b) }
            })
    }

    /// If a zone forbids a motion: a later start that this zone allows.
    pub fn zone_obstruction(&self, closures: &Closures, motion: &Segment) -> Option<SimTime> {
        closures.zones.iter().find_map(|zone| {
            let (closes, opens) = closures.span(zone);
            let (first, last) = (motion.start.max(closes), motion.end.min(opens));
            (first <= last && self.touches_zone(zone, closures, motion.at(first), motion.at(last)))
                .then_some(opens + TIME_MARGIN_S)
        })
    }

    /// Whether `test` holds for any part of a line, cut where it enters and leaves the upright
    /// cylinders round the pads. It is told which kind of part it has.
    #[inline]
    fn any_part(
        &self,
        a: Point,
        b: Point,
        mut test: impl FnMut(Point, Point, bool) -> bool,
    ) -> bool {
        let flat = |point: Point| Point::new(point.x, point.y, 0.0);
        let (start, end) = (SimTime(0.0), SimTime(1.0));
        let line = Segment::between(flat(a), flat(b), start, end);
        let near = |&pad: &Point| {
            contact(&line, &Segment::hover(flat(pad), start, end), self.pad_reach_m())
        };
        let mut spans: Vec<_> = self
            .pads
            .iter()
            .filter_map(near)
            .map(|(enters, leaves)| (enters.0, leaves.0))
            .collect();
        spans.sort_by(|one, other| one.0.total_cmp(&other.0));
        let (mut done, at) = (0.0, |fraction: f64| a + (b - a) * fraction);
        for (enters, leaves) in spans {
            if (enters > done && test(at(done), at(enters), false))
                || test(at(enters), at(leaves), true)
            {
                return true;
            }
            done = done.max(leaves);
        }
        done < 1.0 && test(at(done), b, false)
    }
}
