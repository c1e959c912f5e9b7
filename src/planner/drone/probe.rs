//! Whether a line comes within some reach of a set of voxels.

use crate::airspace::{Grid, Voxel, VoxelSet};
use crate::geometry::{Point, Vector};

/// Where only the centre must keep off things, it keeps this many voxels off. It is less than the
/// least distance that a pad has from an obstacle.
const CENTRE_CLEARANCE_VOXELS: f64 = 5e-6;
/// Distances are looked up to this many voxels beyond the reach.
const LOOK_AHEAD_VOXELS: f64 = 1.0;

/// Tests lines for coming within a reach of some voxels. It works in voxel units.
pub(in crate::planner) struct Probe<'a> {
    grid: &'a Grid,
    voxels: &'a VoxelSet,
    /// For a zone, the voxels that do not count; `None` for the obstacles.
    exempt: Option<[Voxel; 2]>,
    reach: f64,
}

impl<'a> Probe<'a> {
    pub fn new(
        grid: &'a Grid,
        voxels: &'a VoxelSet,
        exempt: Option<[Voxel; 2]>,
        reach_m: f64,
    ) -> Self {
        Self {
            grid,
            voxels,
            exempt,
            reach: (reach_m / grid.voxel_size()).max(CENTRE_CLEARANCE_VOXELS),
        }
    }

    pub fn is_near(&self, a: Point, b: Point) -> bool {
        self.halving(self.grid.in_voxels(a).into(), self.grid.in_voxels(b).into())
    }

    /// The voxels within `reach` of the box with these corners. The bias makes casts round down.
    #[inline]
    fn box_round(a: Vector, b: Vector, reach: f64) -> (Voxel, Voxel) {
        const BIAS: i32 = 1 << 20;
        let index = |corner: Vector, by: f64| {
            Voxel::from(
                <[f64; 3]>::from(corner).map(|c| (c + by + 0.5 + f64::from(BIAS)) as i32 - BIAS),
            )
        };
        (index(a.inf(&b), -reach), index(a.sup(&b), reach))
    }

    /// Halves a line until its box is plainly empty, or it is short enough to measure.
    fn halving(&self, a: Vector, b: Vector) -> bool {
        let (low, high) = Self::box_round(a, b, self.reach);
        let length = (b - a).amax();
        let may_hold_any = match self.exempt {
            None => length > 32.0 || self.grid.may_have_obstacle_in(low, high),
            Some(_) => {
                let (min, max) = self.voxels.bounds();
                (0..3).all(|axis| {
                    low.to_array()[axis] <= max.to_array()[axis]
                        && high.to_array()[axis] >= min.to_array()[axis]
                })
            }
        };
        if !may_hold_any {
            false
        } else if length > 4.0 {
            let middle = 0.5 * (a + b);
            self.halving(a, middle) || self.halving(middle, b)
        } else {
            self.voxels.any_in(low, high, |_| true)
                && self.between((a, self.free_run(a)), (b, self.free_run(b)))
        }
    }

    /// Whether anything is within reach of the line between two points with known free runs.
    fn between(&self, (a, from_a): (Vector, f64), (b, from_b): (Vector, f64)) -> bool {
        if from_a.min(from_b) <= 1e-4 * self.reach {
            return true;
        }
        if from_a + from_b >= (b - a).norm() {
            return false;
        }
        // A line that needs cutting finer than this runs along a face, and may as well be refused.
        if (b - a).norm() < 1e-3 {
            return true;
        }
        let middle = 0.5 * (a + b);
        let middle = (middle, self.free_run(middle));
        self.between((a, from_a), middle) || self.between(middle, (b, from_b))
    }

    /// How far along any line from a point its closest approach to a voxel must lie, if that
    /// approach is to be within reach: the tangent from the point to the nearest such sphere.
    fn free_run(&self, point: Vector) -> f64 {
        let look = self.reach + LOOK_AHEAD_VOXELS;
        let (low, high) = Self::box_round(point, point, look);
        let (mut nearest_squared, reach_squared) = (look * look, self.reach * self.reach);
        self.voxels.any_in(low, high, |v| {
            if self.exempt.is_none_or(|exempt| !exempt.contains(&v)) {
                let gap = (Vector::from(v.to_array().map(f64::from)) - point)
                    .map(|c| (c.abs() - 0.5).max(0.0));
                nearest_squared = nearest_squared.min(gap.norm_squared());
            }
            nearest_squared <= reach_squared
        });
        (nearest_squared - reach_squared).max(0.0).sqrt()
    }
}
