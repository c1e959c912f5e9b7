//! The cells of the spatial hash, and which of them a motion passes when.

use crate::airspace::Grid;
use crate::geometry::{Point, Segment, SimTime, Vector};

/// The least side of a cell, in voxels. Smaller cells are quicker to scan and slower to fill.
const LEAST_CELL_VOXELS: f64 = 12.0;
/// A segment is listed in every cell within its radius plus this many voxels, so that a typical
/// drone finds all that matters to one move in a single cell. Larger queries read more cells.
const OVERLAP_VOXELS: f64 = 5.1;
/// Entries are widened by this much, which covers rounding in the clipping and in `f32`.
const ROUNDING_S: f64 = 0.01;

pub(super) type CellKey = [i16; 3];

/// The division of a grid into cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    corner: Point,
    pub cells_per_m: f64,
    pub overlap_m: f64,
    last: CellKey,
}

impl Layout {
    pub fn new(grid: &Grid, downwash: f64) -> Self {
        // A larger map has longer flights and thinner traffic, which both favour larger cells.
        let longest_side = f64::from(grid.size().into_iter().fold(0, u32::max));
        let cell_voxels = LEAST_CELL_VOXELS.max(longest_side.sqrt());
        let mut corner = grid.origin() - Vector::repeat(0.5 * grid.voxel_size());
        corner.z /= downwash;
        Self {
            corner,
            cells_per_m: 1.0 / (cell_voxels * grid.voxel_size()),
            overlap_m: OVERLAP_VOXELS * grid.voxel_size(),
            // A thin remainder joins the cell before it.
            last: grid
                .size()
                .map(|side| ((f64::from(side) / cell_voxels).round() as i16 - 1).max(0)),
        }
    }

    /// The outermost cells reach to infinity.
    #[inline]
    pub fn index(&self, axis: usize, coordinate: f64) -> i16 {
        (((coordinate - self.corner[axis]) * self.cells_per_m) as i16).clamp(0, self.last[axis])
    }

    /// Visits each cell that a motion comes within `reach` of on every axis, with the time spent so.
    pub fn cells_along(
        &self,
        motion: &Segment,
        reach: f64,
        mut visit: impl FnMut(CellKey, SimTime, SimTime),
    ) {
        for (x, span) in self.slabs(motion, reach, 0, (0.0, motion.duration_s())) {
            for (y, span) in self.slabs(motion, reach, 1, span) {
                for (z, (first, last)) in self.slabs(motion, reach, 2, span) {
                    visit(
                        [x, y, z],
                        motion.start + (first - ROUNDING_S),
                        motion.start + (last + ROUNDING_S),
                    );
                }
            }
        }
    }

    /// Splits `span`, in seconds into the motion, over the layers of cells across one axis.
    #[inline]
    fn slabs(
        &self,
        motion: &Segment,
        reach: f64,
        axis: usize,
        span: (f64, f64),
    ) -> impl Iterator<Item = (i16, (f64, f64))> {
        let (from, rate) = (motion.from[axis], motion.velocity[axis]);
        // A drone that stands still may do so for ever.
        let (one, other) = (from + rate * span.0, from + rate * span.1.min(f64::MAX));
        let (low, high) =
            (self.index(axis, one.min(other) - reach), self.index(axis, one.max(other) + reach));
        (low..high + 1).map(move |index| {
            if rate == 0.0 {
                return (index, span);
            }
            let face = |index: i16| self.corner[axis] + f64::from(index) / self.cells_per_m - from;
            let below = if index == low { f64::NEG_INFINITY } else { face(index) - reach };
            let above = if index == high { f64::INFINITY } else { face(index + 1) + reach };
            let (one, other) = (below / rate, above / rate);
            (index, (one.min(other).clamp(span.0, span.1), one.max(other).clamp(span.0, span.1)))
        })
    }
}
