//! A drone as a physical thing: how fast it can go which way, and how it leaves its pads.

use super::Tuning;
use super::probe::Probe;
use super::relief::Relief;
use crate::airspace::{Columns, Grid, Voxel, Zone};
use crate::flight::{Flyable, Mission};
use crate::geometry::{Point, Vector};
use crate::planner::traffic::DISTANCE_MARGIN_M;

/// A place near which a drone may fly close to things.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Pad {
    pub point: Point,
    /// The height of the top of the upright climb from it.
    pub gate_z: f64,
    /// The distance from there to the nearest obstacle, if that is less than it keeps elsewhere.
    pub clearance_m: f64,
    /// The same for the solid zones.
    pub solid_clearance_m: f64,
}

#[derive(Clone)]
pub(in crate::planner) struct Body<'a> {
    pub grid: &'a Grid,
    pub mission: &'a Mission,
    pub rules: &'a Flyable,
    pub tuning: Tuning,
    /// How far it may stray, and so how far its centre keeps from obstacles, away from its pads.
    pub margin_m: f64,
    pub clearance_m: f64,
    /// How much further than that its routes keep from obstacles, where that costs little.
    pub extra_clearance_m: f64,
    /// Whether its clearance includes that. It then gets no nearer to things over a pad's gate than
    /// it is there, even on the upright line.
    pub is_widened: bool,
    /// The least that it rises upright from a pad on the ground.
    lift_m: f64,
    /// The hub, the destination, and then any other place where it starts, waits or ends.
    pub pads: Vec<Pad>,
    /// The voxels, in order, that no zone closes to it.
    pub exempt: Vec<Voxel>,
    pub relief: Relief<'a>,
    /// The height over the relief of the lower of the surfaces under its hub and its destination.
    pub ground_z: f64,
    /// The height of the higher of the ceilings over them, or of the top of the air.
    pub ceiling_z: f64,
    solids: Vec<&'a Zone>,
}

impl<'a> Body<'a> {
    pub fn new(
        grid: &'a Grid,
        zones: &[&'a Zone],
        mission: &'a Mission,
        rules: &'a Flyable,
        lift_m: f64,
    ) -> Self {
        let own = [mission.hub, mission.destination];
        let covers_its_voxel = |&pad: &Point| {
            let furthest_m =
                (pad - grid.centre(grid.voxel_at(pad))).amax() + 0.5 * grid.voxel_size();
            furthest_m <= Flyable::pad_exemption_m(mission.radius)
        };
        let mut exempt: Vec<_> =
            own.into_iter().filter(covers_its_voxel).map(|pad| grid.voxel_at(pad)).collect();
        exempt.sort();
        let [one, other] = own.map(|pad| shaft_under_pad(grid, pad));
        let relief =
            Relief(Some(grid).filter(|_| rules.follows_ground && grid.terrain().is_some()));
        let mut body = Self {
            grid,
            mission,
            rules,
            tuning: Tuning::new(mission, grid),
            margin_m: rules.margin_m(mission),
            clearance_m: mission.radius + rules.margin_m(mission),
            extra_clearance_m: 0.0,
            is_widened: false,
            lift_m,
            pads: Vec::new(),
            exempt,
            relief,
            ground_z: if relief.is_flat() { one.0.min(other.0) } else { 0.0 },
            ceiling_z: one.1.max(other.1),
            solids: zones.iter().copied().filter(|zone| zone.options().solid).collect(),
        };
        let home = Some(mission.home()).filter(|&home| home != mission.hub);
        own.into_iter().chain(home).for_each(|pad| body.add_pad(pad));
        body
    }

    /// The same drone, for which that much extra clearance is a rule.
    pub fn widened_by(&self, extra_clearance_m: f64) -> Self {
        let clearance_m = self.clearance_m + extra_clearance_m;
        let mut wide = Self { clearance_m, is_widened: true, ..self.clone() };
        for pad in &mut wide.pads {
            let gate = Point::new(pad.point.x, pad.point.y, pad.gate_z);
            pad.clearance_m = self.clearance_at(gate, self.grid.columns(), clearance_m);
        }
        wide
    }

    /// How far a gate is from some columns, up to `most_m`. A share of it is given up, since the way
    /// out seldom leads straight away from the wall.
    fn clearance_at(&self, gate: Point, columns: Columns, most_m: f64) -> f64 {
        let (gate, size) = (self.grid.in_voxels(gate).into(), self.grid.voxel_size());
        0.9 * Probe::new(columns, &[], most_m / size).distance(gate) * size
    }

    pub fn add_pad(&mut self, point: Point) {
        let (surface, ceiling) = shaft_under_pad(self.grid, point);
        let radius = self.mission.radius;
        let rests = !self.grid.is_free(self.grid.voxel_at(point).offset(0, 0, -1));
        let lift_off = point.z + if rests { self.lift_m.max(0.5 * radius) } else { 0.0 };
        let gate_z = self.gate_z(point, (surface, ceiling), lift_off);
        let gate = Point::new(point.x, point.y, gate_z);
        let solids = self.solids.iter().map(|zone| self.clearance_at(gate, zone.columns(), radius));
        let solid_clearance_m = solids.fold(radius, f64::min);
        self.pads.push(Pad {
            point,
            gate_z,
            clearance_m: self.clearance_at(gate, self.grid.columns(), self.clearance_m),
            solid_clearance_m,
        });
    }

    pub fn is_own_pad(&self, point: Point) -> bool {
        self.pads[..2].iter().any(|pad| pad.point == point)
    }

    /// How high a drone climbs upright from a point: until its sphere is clear of the surface
    /// beneath and within the altitude band, or as high as the map allows.
    pub fn gate_over(&self, point: Point) -> f64 {
        match self.pads.iter().find(|pad| super::coincide(pad.point, point)) {
            Some(pad) => pad.gate_z,
            None => self.gate_z(point, shaft(self.grid, point), point.z),
        }
    }

    fn gate_z(&self, point: Point, (surface, ceiling): (f64, f64), least: f64) -> f64 {
        let needed_m = self.clearance_m + 2.0 * DISTANCE_MARGIN_M;
        let clear = surface + needed_m + Tuning::PAD_HEIGHT_M.min(0.5 * self.mission.radius);
        let (low, high) = self.relief.around(point, self.pad_reach_m());
        let wanted = least.max(clear).max(high + self.rules.min_altitude + DISTANCE_MARGIN_M);
        let is_roofed = ceiling < self.top_of_map();
        let highest =
            if is_roofed { (ceiling - needed_m).max(0.5 * (surface + ceiling)) } else { ceiling };
        wanted.min(highest).min(self.band().1).min(low + self.rules.max_altitude).max(point.z)
    }

    fn top_of_map(&self) -> f64 {
        self.grid.bounds().1.z
    }

    /// The heights between which the centre stays, away from the pads. The floor of a coarse map
    /// lies far below the ground that its pads are on, so it keeps above that too.
    pub fn band(&self) -> (f64, f64) {
        let pads = self.pads.iter().map(|pad| pad.point.z);
        let ground = pads.fold(self.grid.origin().z, f64::min);
        let lowest = self.grid.bounds().0.z + self.clearance_m + DISTANCE_MARGIN_M;
        let highest = self.top_of_map() - DISTANCE_MARGIN_M;
        let (least, most) =
            if self.relief.is_flat() { self.altitudes() } else { (ground, highest) };
        (lowest.max(ground).max(least), highest.min(most))
    }

    /// The same over the relief.
    pub fn altitudes(&self) -> (f64, f64) {
        (self.rules.min_altitude, self.rules.max_altitude)
    }

    /// Whether the altitudes bind it besides the band, since they rise and fall with the ground.
    pub fn has_uneven_band(&self) -> bool {
        let (least, most) = self.altitudes();
        !self.relief.is_flat() && (least.is_finite() || most.is_finite())
    }

    /// The height over the relief at which it cruises where nothing makes it go higher.
    pub fn cruise_z(&self) -> f64 {
        let floor = self.ground_z + self.relief.under(self.mission.hub);
        let usual = Tuning::CRUISE_HEIGHT_M.min(0.5 * (self.ceiling_z - floor));
        let (lowest, highest) = if self.relief.is_flat() { self.band() } else { self.altitudes() };
        let wanted = self.ground_z + self.rules.cruise_height.unwrap_or(usual);
        wanted.max(lowest + self.tuning.spare_m).min(highest)
    }

    /// The height over the relief below which it flies only to take off and to land, if it can choose.
    pub fn low_z(&self) -> f64 {
        let low_m =
            Tuning::LOW_SHARE * Tuning::CRUISE_HEIGHT_M.min(self.cruise_z() - self.ground_z);
        self.ground_z + low_m
    }

    pub fn pad_reach_m(&self) -> f64 {
        Flyable::pad_reach_m(self.mission.radius, self.grid.voxel_size())
    }

    /// The top speed in a direction of unit length.
    #[inline]
    pub fn top_speed(&self, direction: Vector) -> f64 {
        let limit = if direction.z > 0.0 { self.rules.max_climb } else { self.rules.max_descent };
        self.mission.speed.min(limit / direction.z.abs())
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
}

/// The heights of the surface beneath a point, and of the ceiling or the top of the map above it.
fn shaft(grid: &Grid, point: Point) -> (f64, f64) {
    let voxel = grid.voxel_at(point);
    let (mut below, mut above) = (-1, grid.size()[2] as i32);
    grid.columns().any_run(Voxel { z: 0, ..voxel }, Voxel { z: above, ..voxel }, |first, top| {
        if top < voxel.z {
            below = top
        } else {
            above = first.z
        }
        top >= voxel.z
    });
    let height = |z: i32, side: f64| grid.origin().z + (f64::from(z) + side) * grid.voxel_size();
    (height(below, 0.5), height(above, -0.5))
}

/// The place on the surface beneath a point in free air.
pub(in crate::planner) fn surface_under(grid: &Grid, point: Point) -> Point {
    // The map's floor is half a voxel below the ground, however large that is.
    let surface = shaft(grid, point).0;
    let z = (surface + Tuning::PAD_HEIGHT_M.min(0.5 * grid.voxel_size())).max(grid.origin().z);
    Point::new(point.x, point.y, z.min(point.z))
}

/// Whether a drone at a point stands on something, rather than hovers.
pub(crate) fn is_on_ground(grid: &Grid, point: Point, radius_m: f64) -> bool {
    point.z - shaft(grid, point).0 <= grid.voxel_size() + radius_m
}

/// The same as [`shaft`] for a pad. One in the voxel over a surface stands on the real ground, however far below
/// it a coarse map puts that.
fn shaft_under_pad(grid: &Grid, pad: Point) -> (f64, f64) {
    let (surface, ceiling) = shaft(grid, pad);
    let rests = pad.z - surface < grid.voxel_size();
    (if rests { surface.max(pad.z - Tuning::PAD_HEIGHT_M) } else { surface }, ceiling)
}
