//! Routes that follow a track on the ground: the taut string over its roofs, lifted to a cruise.

use super::contour::{Station, corridor};
use super::hull::{Flat, merge_corners, round_on_the_left, taut_under};
use super::path::{Corner, Path};
use super::space::Space;
use crate::geometry::Point;
use crate::planner::drone::{Body, Probe, Tuning, coincide};
use crate::planner::traffic::DISTANCE_MARGIN_M;

/// A line on the ground between two places in the air, and the heights that it must clear.
pub(super) struct Track {
    ends: [Point; 2],
    /// Its corners, each with the distance to it.
    corners: Vec<(Flat, f64)>,
    /// Distances along it and heights, in order.
    clears: Vec<Flat>,
    /// The same for each voxel's length of it, over uneven ground.
    roofs: Vec<f64>,
}

impl Track {
    fn new(from: Point, to: Point, corners: &[Flat]) -> Self {
        let (mut last, mut along_m) = (corners[0], 0.0);
        let measure = |&corner: &Flat| {
            along_m += (corner - std::mem::replace(&mut last, corner)).norm();
            (corner, along_m)
        };
        Self {
            ends: [from, to],
            corners: corners.iter().map(measure).collect(),
            clears: Vec::new(),
            roofs: Vec::new(),
        }
    }

    pub fn straight(from: Point, to: Point) -> Self {
        Self::new(from, to, &[from.xy().coords, to.xy().coords])
    }

    /// The track under a path, which clears what the path does.
    pub fn under(path: &Path) -> Self {
        let flats: Vec<_> = path.corners.iter().map(|corner| corner.point.xy().coords).collect();
        let mut track = Self::new(path.start(), path.end(), &flats);
        let heights = track.corners.iter().zip(&path.corners);
        track.clears =
            heights.map(|(&(_, along_m), corner)| Flat::new(along_m, corner.point.z)).collect();
        let mut index = 1;
        while let Some(&[(a, first_m), (b, _), (c, last_m)]) =
            track.corners.get(index - 1..index + 2)
        {
            if (b - a).norm() < 1e-6 || (c - a).norm() > last_m - first_m - 1e-6 {
                track.corners.remove(index);
            } else {
                index += 1;
            }
        }
        track
    }

    /// The tracks that pass all of the space's zones on one side.
    pub fn round_zones(space: Space, from: Point, to: Point) -> Vec<Self> {
        let (grid, tuning) = (space.body.grid, space.body.tuning);
        let [a, b] = [from, to].map(|end| end.xy().coords);
        let mut outline = Vec::new();
        for zone in space.zones {
            let shape = zone.outline(grid);
            let gap_m = shape.distance_outside(a).min(shape.distance_outside(b));
            let margin_m = space.zone_margin_m(zone);
            let spare_m = tuning.spare_m.min(0.9 * (gap_m - margin_m));
            if spare_m <= 0.0 {
                return Vec::new();
            }
            outline.extend(shape.corners(margin_m + spare_m));
        }
        let side = |(first, last, is_reversed): (Flat, Flat, bool)| {
            let mut chain = round_on_the_left(first, last, &outline)?;
            merge_corners(&mut chain, tuning.braking_m, |_, outside_m| outside_m < tuning.spare_m);
            if is_reversed {
                chain.reverse();
            }
            let is_on_map = |c: &Flat| grid.contains(grid.voxel_at(Point::new(c.x, c.y, from.z)));
            chain.iter().all(is_on_map).then(|| Self::new(from, to, &chain))
        };
        [(a, b, false), (b, a, true)].into_iter().filter_map(side).collect()
    }

    fn length_m(&self) -> f64 {
        self.corners[self.corners.len() - 1].1
    }

    /// Finds the roofs of the obstacles and of the space's zones. `None` if one is too high.
    pub fn over_roofs(mut self, space: Space) -> Option<Self> {
        let (body, spare_m) = (space.body, space.body.tuning.spare_m);
        let size = body.grid.voxel_size();
        let radius = body.clearance_m + 2.0 * DISTANCE_MARGIN_M;
        let zones = space.zones.iter().map(|zone| {
            let margin_m = space.zone_margin_m(zone);
            (space.zone_probe(zone, margin_m + spare_m), margin_m)
        });
        let solids = zones.chain([(space.obstacle_probe(radius + 0.5 * spare_m), radius)]);
        let highest = highest_z(body);
        for (probe, clearance_m) in solids {
            let tops = self.tops(space, probe, clearance_m + 0.25 * spare_m);
            // A top stands for all that is within this of its place along the track.
            let half_m = clearance_m + spare_m + 1.21 * size;
            for (index, &top) in tops.iter().enumerate().filter(|(_, top)| top.is_finite()) {
                if top + clearance_m > highest {
                    return None;
                }
                let is_inner = |side: usize| tops.get(side).is_some_and(|&other| other >= top);
                let z = (top + clearance_m + spare_m).min(highest);
                if !body.relief.is_flat() {
                    self.roofs.resize(tops.len(), f64::NEG_INFINITY);
                    self.roofs[index] = self.roofs[index].max(z);
                }
                let at = |by: f64| {
                    Flat::new(((index as f64 + 0.5) * size + by).clamp(0.0, self.length_m()), z)
                };
                let edges = [(index.wrapping_sub(1), at(-half_m)), (index + 1, at(half_m))];
                self.clears.extend(
                    edges.into_iter().filter(|&(side, _)| !is_inner(side)).map(|(_, edge)| edge),
                );
            }
        }
        Some(self)
    }

    /// For each voxel's length of the track, the highest top within `aside_m` of it. What is behind
    /// its start or beyond its end is left out, and so are ceilings.
    fn tops(&self, space: Space, probe: Probe, aside_m: f64) -> Vec<f64> {
        let (grid, size) = (space.body.grid, space.body.grid.voxel_size());
        let mut tops = vec![f64::NEG_INFINITY; (self.length_m() / size) as usize + 1];
        let ceiling = (space.body.ceiling_z - grid.origin().z) / size - 0.25;
        for pair in self.corners.windows(2).filter(|pair| pair[1].1 > pair[0].1) {
            let [a, b] = [pair[0].0, pair[1].0].map(|c| space.in_voxels(Point::new(c.x, c.y, 0.0)));
            let heading = (b - a).xy().normalize();
            let widest = aside_m / size + 0.5 * heading.abs().sum();
            let (first, end) = (pair[0].1 / size, self.length_m() / size);
            probe.blocks_along(a, b, f64::NEG_INFINITY, |(low, high)| {
                let offset = (low - a).xy().add_scalar(0.5);
                let along = first + offset.dot(&heading);
                if heading.perp(&offset).abs() <= widest
                    && (0.0..=end).contains(&along)
                    && low.z < ceiling
                {
                    let top = &mut tops[along as usize];
                    *top = top.max(grid.origin().z + high.z * size);
                }
            });
        }
        tops
    }

    /// The path that climbs towards `level` over the relief, as far as the track's length allows.
    pub fn path(&self, body: &Body, level: f64) -> Path {
        let ([from, to], length_m, highest) = (self.ends, self.length_m(), highest_z(body));
        if length_m < 1e-7 {
            return Path::new(vec![Corner::at(from), Corner::at(to)]);
        }
        let climbs = self.ends.map(|end| Climb::new(body, end, length_m, level));
        let floor =
            |along_m: f64| climbs[0].height(along_m).min(climbs[1].height(length_m - along_m));
        let mut marks = climbs[0].marks().to_vec();
        marks.extend(climbs[1].marks().map(|run_m| length_m - run_m));
        // On a short leg the climb would meet the descent, so its middle third is kept level.
        let (third, two_thirds) = (length_m / 3.0, 2.0 * length_m / 3.0);
        marks[..2].iter_mut().for_each(|mark| *mark = mark.min(third));
        marks[2..].iter_mut().for_each(|mark| *mark = mark.max(two_thirds));

        let mut points = self.clears.clone();
        let (preferred, limits) = if body.relief.is_flat() {
            (
                marks.into_iter().map(|along_m| Flat::new(along_m, floor(along_m))).collect(),
                Vec::new(),
            )
        } else {
            corridor(body, &self.stations(body, floor))
        };
        points.extend(preferred.into_iter().map(|at: Flat| Flat::new(at.x, at.y.min(highest))));
        points.extend([Flat::new(0.0, climbs[0].knee_z), Flat::new(length_m, climbs[1].knee_z)]);
        points.sort_by(|a, b| a.x.total_cmp(&b.x).then(b.y.total_cmp(&a.y)));
        points.dedup_by(|a, b| a.x == b.x);
        let mut chain = taut_under(points, &limits);
        let tuning = body.tuning;
        // The upright ends take part, so that a roof beside a pad makes one turn and not two.
        chain.insert(0, Flat::new(0.0, from.z));
        chain.push(Flat::new(length_m, to.z));
        chain.dedup();
        merge_corners(&mut chain, 0.5 * tuning.braking_m, |meeting, outside_m| {
            meeting.y <= highest && outside_m < 2.0 * tuning.spare_m
        });
        let mut path = Path::new(self.lay_out(&chain));
        keep_upright(body, &mut path);
        path
    }

    /// A place in each voxel's length of the track.
    fn stations(&self, body: &Body, preferred: impl Fn(f64) -> f64) -> Vec<Station> {
        let (size, mut line) = (body.grid.voxel_size(), 0);
        let station = |index: usize| {
            let along_m = (index as f64 + 0.5) * size;
            line += self.corners[line + 1..].partition_point(|corner| corner.1 < along_m);
            let ((a, first_m), (b, last_m)) = (self.corners[line], self.corners[line + 1]);
            let at = a.lerp(&b, (along_m - first_m) / (last_m - first_m));
            let roofs_z = self.roofs.get(index).copied().unwrap_or(f64::NEG_INFINITY);
            let point = Point::new(at.x, at.y, 0.0);
            Station { along_m, point, preferred_m: preferred(along_m), roofs_z }
        };
        (0..(self.length_m() / size) as usize).map(station).collect()
    }

    /// The corners in space of a profile along the track.
    fn lay_out(&self, profile: &[Flat]) -> Vec<Corner> {
        let (mut corners, mut line) = (vec![Corner::at(self.ends[0])], 0);
        for pair in profile.windows(2) {
            while line + 2 < self.corners.len() && self.corners[line + 1].1 < pair[1].x {
                line += 1;
                let (turn, along_m) = self.corners[line];
                let z = pair[0].lerp(&pair[1], (along_m - pair[0].x) / (pair[1].x - pair[0].x)).y;
                corners.push(Corner::at(Point::new(turn.x, turn.y, z)));
            }
            let ((a, first_m), (b, last_m)) = (self.corners[line], self.corners[line + 1]);
            let at = if pair[1].x >= last_m - 1e-9 {
                b
            } else {
                a + (b - a) * ((pair[1].x - first_m) / (last_m - first_m))
            };
            corners.push(Corner::at(Point::new(at.x, at.y, pair[1].y)));
        }
        corners
    }
}

/// Keeps the arcs at a path's ends above the gates, or as high as the path goes upright.
pub(super) fn keep_upright(body: &Body, path: &mut Path) {
    let last = path.corners.len() - 1;
    for (end, next) in [(0, 1), (last, last.wrapping_sub(1))].into_iter().filter(|_| last > 1) {
        let (end, corner) = (path.corners[end].point, &mut path.corners[next]);
        if coincide(Point::new(end.x, end.y, corner.point.z), corner.point)
            && corner.point.z > end.z
        {
            let above_gate_m = corner.point.z - body.gate_over(end);
            let reach_m =
                if above_gate_m > 0.0 { above_gate_m } else { 0.5 * (corner.point.z - end.z) };
            corner.reach_m = corner.reach_m.min(reach_m);
        }
    }
}

/// The greatest height of a route that stays under the ceilings of its pads.
pub(super) fn highest_z(body: &Body) -> f64 {
    let is_roofed = body.ceiling_z < body.grid.bounds().1.z;
    let gap_m = if is_roofed { body.clearance_m + 2.0 * DISTANCE_MARGIN_M } else { 0.0 };
    body.band().1.min(body.ceiling_z - gap_m)
}

/// The heights that a drone prefers as it leaves a place: upright, steeply through the low air, and
/// then gently to a level.
#[derive(Clone, Copy)]
pub(super) struct Climb {
    pub knee_z: f64,
    /// These three are over the relief.
    first_z: f64,
    low_z: f64,
    level: f64,
}

impl Climb {
    pub fn new(body: &Body, from: Point, leg_m: f64, level: f64) -> Self {
        let gate_z = body.gate_over(from);
        let turn_m = if gate_z > from.z { body.tuning.turn_out_m(leg_m) } else { 0.0 };
        let knee_z = (gate_z + turn_m).min(highest_z(body)).max(gate_z);
        let first_z = knee_z - body.relief.under(from);
        let low_z = body.low_z().min(level).max(first_z);
        Self { knee_z, first_z, low_z, level: level.max(low_z) }
    }

    /// The runs at which its slope changes.
    fn marks(&self) -> [f64; 2] {
        let steep_m = (self.low_z - self.first_z) / Tuning::STEEP_SLOPE;
        [steep_m, steep_m + (self.level - self.low_z) / Tuning::CLIMB_SLOPE]
    }

    /// Its height over the relief after a run.
    pub fn height(&self, run_m: f64) -> f64 {
        let [steep_m, gentle_m] = self.marks();
        let rise = |part_m: f64, whole_m: f64| {
            if part_m >= whole_m { 1.0 } else { (part_m / whole_m).max(0.0) }
        };
        self.first_z
            + (self.low_z - self.first_z) * rise(run_m, steep_m)
            + (self.level - self.low_z) * rise(run_m - steep_m, gentle_m - steep_m)
    }
}
