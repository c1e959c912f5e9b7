//! The zones as the simulator sees them: true shapes, not the voxels that the planner makes of
//! them. A shape lies within its voxels, so whoever is inside it has broken the rule.

use std::collections::HashSet;

use dtapp::airspace::{Grid, Shape, ZoneOptions};
use dtapp::dispatch::ZoneRequest;
use dtapp::geometry::Point;

use super::drone::{Errand, Fix, SAME_PLACE_M, position_at};
use crate::wire::GridInfo;

/// The longest stretch of a track that one test stands for.
const SAMPLE_M: f64 = 0.05;

pub(super) struct Zone {
    shape: Shape,
    options: ZoneOptions,
    start: f64,
    end: f64,
    /// The entries of a list of voxels.
    cells: HashSet<[i32; 3]>,
}

impl From<ZoneRequest> for Zone {
    fn from(ZoneRequest { shape, options, start, end, .. }: ZoneRequest) -> Self {
        let cells = match &shape {
            Shape::Voxels(voxels) => voxels.iter().map(|voxel| voxel.to_array()).collect(),
            _ => HashSet::new(),
        };
        Self { shape, options, start: start.0, end: end.0, cells }
    }
}

impl Zone {
    /// The moments at which a track is in the closed zone, outside the voxels of its own pads,
    /// each with the seconds that it stands for.
    pub fn trespass(
        &self,
        track: &[Fix],
        errand: &Errand,
        grid: &GridInfo,
        ground: Option<&Grid>,
    ) -> Vec<(f64, f64)> {
        let mut moments = Vec::new();
        for leg in track.windows(2) {
            let (from, to) = (leg[0].t.max(self.start), leg[1].t.min(self.end));
            if from >= to {
                continue;
            }
            let moved = leg[1].position - leg[0].position - self.options.velocity * (to - from);
            let count = (moved.norm() / SAMPLE_M).ceil().max(1.0);
            let seconds = (to - from) / count;
            for t in (0..count as u32).map(|index| from + (f64::from(index) + 0.5) * seconds) {
                let position = position_at(leg, t);
                let is_on = |pad| is_in_voxel_of(position, pad, grid);
                let height =
                    position.z - ground.map_or(grid.origin[2], |ground| ground.ground_z(position));
                if self.closes(position, t, grid)
                    && self.options.floor_agl.is_none_or(|floor| floor < height)
                    && self.options.ceiling_agl.is_none_or(|ceiling| height < ceiling)
                    && !is_on(errand.hub)
                    && !is_on(errand.destination)
                {
                    moments.push((t, seconds));
                }
            }
        }
        moments
    }

    fn closes(&self, position: Point, t: f64, grid: &GridInfo) -> bool {
        let ZoneOptions { velocity, placed_at, keep_in, ref holes, .. } = self.options;
        let mut p = position - velocity * (t - placed_at.unwrap_or_default().0);
        if keep_in {
            // A fence whose floor is the ground holds the drones that stand on it.
            p.z = p.z.max(grid.origin[2] + SAME_PLACE_M);
        }
        keep_in != (self.holds(p, grid) && !holes.iter().any(|hole| winds_round(hole, p)))
    }

    fn holds(&self, p: Point, grid: &GridInfo) -> bool {
        let between = |low: f64, value: f64, high: f64| low < value && value < high;
        match &self.shape {
            Shape::Box { min, max } => (0..3).all(|axis| between(min[axis], p[axis], max[axis])),
            Shape::Cylinder { center: [x, y], radius, floor, ceiling } => {
                between(*floor, p.z, *ceiling) && (p.x - x).hypot(p.y - y) < *radius
            }
            Shape::Prism { vertices, floor, ceiling } => {
                between(*floor, p.z, *ceiling) && winds_round(vertices, p)
            }
            _ => self.cells.contains(&in_voxels(p, grid).map(|c| (c + 0.5).floor() as i32)),
        }
    }
}

fn in_voxels(p: Point, grid: &GridInfo) -> [f64; 3] {
    [0, 1, 2].map(|axis| (p[axis] - grid.origin[axis]) / grid.voxel_size)
}

fn is_in_voxel_of(p: Point, pad: Point, grid: &GridInfo) -> bool {
    let half = 0.5 + SAME_PLACE_M / grid.voxel_size;
    let mut axes = in_voxels(p, grid).into_iter().zip(in_voxels(pad, grid));
    axes.all(|(p, pad)| (p - (pad + 0.5).floor()).abs() <= half)
}

/// Whether the angles that a polygon's edges span, seen from `p`, add up to a turn or more.
fn winds_round(vertices: &[[f64; 2]], p: Point) -> bool {
    let seen = || vertices.iter().map(|[x, y]| (x - p.x, y - p.y));
    let edges = seen().zip(seen().cycle().skip(1));
    let angles = edges.map(|((ax, ay), (bx, by))| (ax * by - ay * bx).atan2(ax * bx + ay * by));
    angles.sum::<f64>().abs() > std::f64::consts::PI
}
