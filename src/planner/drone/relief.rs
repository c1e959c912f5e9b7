//! The terrain under a drone whose heights follow the ground.

use crate::airspace::{Grid, Voxel};
use crate::geometry::{Point, Vector};
use crate::planner::traffic::DISTANCE_MARGIN_M;

/// What cruise heights and the altitude band count from: the terrain, or else zero.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Relief<'a>(pub Option<&'a Grid>);

impl Relief<'_> {
    pub fn is_flat(self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub fn under(self, point: Point) -> f64 {
        self.0.map_or(0.0, |grid| grid.ground_z(point))
    }

    /// The lowest and the highest ground within `reach_m` of a point on each axis.
    pub fn around(self, point: Point, reach_m: f64) -> (f64, f64) {
        let Some(grid) = self.0 else { return (0.0, 0.0) };
        let heights = columns(grid, point, point, reach_m).map(|centre| grid.ground_z(centre));
        heights.fold((f64::INFINITY, f64::NEG_INFINITY), |all, z| (all.0.min(z), all.1.max(z)))
    }

    /// The least and the greatest height of a line above the ground.
    pub fn heights_of(self, a: Point, b: Point) -> (f64, f64) {
        let Some(grid) = self.0 else { return (a.z.min(b.z), a.z.max(b.z)) };
        let (line, half_m) = (b - a, 0.5 * grid.voxel_size() + DISTANCE_MARGIN_M);
        let count = (line.xy().amax() / grid.voxel_size()).ceil().max(1.0);
        let mut heights = (f64::INFINITY, f64::NEG_INFINITY);
        for piece in 0..count as u32 {
            let [from, to] = [piece, piece + 1].map(|end| a + line * (f64::from(end) / count));
            for centre in columns(grid, from, to, DISTANCE_MARGIN_M) {
                let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
                for axis in (0..2).filter(|&axis| line[axis] != 0.0) {
                    let [one, other] =
                        [-half_m, half_m].map(|side| (centre[axis] + side - a[axis]) / line[axis]);
                    (enters, leaves) = (enters.max(one.min(other)), leaves.min(one.max(other)));
                }
                for share in [enters, leaves].into_iter().filter(|_| enters <= leaves) {
                    let height = a.z + share * line.z - grid.ground_z(centre);
                    heights = (heights.0.min(height), heights.1.max(height));
                }
            }
        }
        heights
    }
}

/// The centres of the columns within `reach_m` of the box round a line.
fn columns(grid: &Grid, a: Point, b: Point, reach_m: f64) -> impl Iterator<Item = Point> {
    let reach = Vector::repeat(reach_m);
    let [low, high] = [a.inf(&b) - reach, a.sup(&b) + reach].map(|corner| grid.voxel_at(corner));
    Voxel::in_box(low, Voxel { z: low.z, ..high }).map(|column| grid.centre(column))
}
