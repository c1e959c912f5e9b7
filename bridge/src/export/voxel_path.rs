//! A path in metres as whole voxel indices, joined by straight lines.

use dtapp::airspace::{Grid, Voxel};
use dtapp::geometry::{Point, Vector};

/// Points nearer than this, in voxels, are the same point.
const SAME_POINT: f64 = 1e-6;
/// How far, in voxels, a line may stray from the voxels that it stands for. Their centres lie up
/// to 0.87 from a straight path, so with less the zig-zag would stay.
const STRAY: f64 = 1.0;
/// A line keeps this far, in voxels, from an obstacle's edges and corners.
const GRAZE: f64 = 0.01;

/// A path on the grid is kept as it is. Any other becomes a few lines near it that touch no
/// obstacle, since to step from voxel to voxel would make it longer, and the drone late.
/// `points` must lie within the grid.
pub fn voxel_path(points: &[Point], grid: &Grid) -> Vec<Voxel> {
    let mut voxels: Vec<_> = points.iter().map(|&point| grid.voxel_at(point)).collect();
    let is_centre = |(&point, &voxel): (&Point, &Voxel)| {
        (point - grid.centre(voxel)).norm() <= SAME_POINT * grid.voxel_size()
    };
    if !points.iter().zip(&voxels).all(is_centre) {
        voxels.truncate(1);
        points.windows(2).for_each(|pair| trace(pair[0], pair[1], grid, &mut voxels));
        voxels = straighten(&voxels, grid);
    }
    voxels.dedup();
    voxels
}

/// Appends the voxels that a line enters after its first.
fn trace(from: Point, to: Point, grid: &Grid, voxels: &mut Vec<Voxel>) {
    let (a, b) = (grid.voxel_at(from), grid.voxel_at(to));
    let steps = a.x.abs_diff(b.x) + a.y.abs_diff(b.y) + a.z.abs_diff(b.z);
    if steps > 1 && (to - from).norm() > SAME_POINT * grid.voxel_size() {
        let middle = nalgebra::center(&from, &to);
        trace(from, middle, grid, voxels);
        trace(middle, to, grid, voxels);
    } else if steps > 0 {
        voxels.push(b);
    }
}

/// Douglas and Peucker's simplification, which here also splits a line that is not clear.
fn straighten(chain: &[Voxel], grid: &Grid) -> Vec<Voxel> {
    let (mut kept, mut from, mut ends) = (vec![chain[0]], 0, vec![chain.len() - 1]);
    while let Some(&to) = ends.last() {
        let (a, b) = (grid.centre(chain[from]), grid.centre(chain[to]));
        let strays = (from + 1..to).map(|at| (distance(grid.centre(chain[at]), a, b), at));
        match strays.max_by(|left, right| left.0.total_cmp(&right.0)) {
            Some((stray_m, at)) if stray_m > STRAY * grid.voxel_size() || !is_clear(a, b, grid) => {
                ends.push(at);
            }
            _ => {
                kept.push(chain[to]);
                from = to;
                ends.pop();
            }
        }
    }
    kept
}

fn distance(point: Point, from: Point, to: Point) -> f64 {
    let line = to - from;
    let along = (point - from).dot(&line) / line.norm_squared().max(f64::MIN_POSITIVE);
    (point - from - line * along.clamp(0.0, 1.0)).norm()
}

fn is_clear(from: Point, to: Point, grid: &Grid) -> bool {
    (0..8).all(|corner: usize| {
        let side = |axis: usize, _| if corner >> axis & 1 == 0 { -GRAZE } else { GRAZE };
        let shift = Vector::from_fn(side) * grid.voxel_size();
        let mut voxels = Vec::new();
        trace(from + shift, to + shift, grid, &mut voxels);
        !voxels.into_iter().any(|voxel| grid.is_obstacle(voxel))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dense_straight_line_becomes_its_ends_and_a_bend_round_a_corner_is_not_cut() {
        let mut grid = Grid::new([40, 40, 4], Point::origin(), 1.0).unwrap();
        let line: Vec<_> =
            (0..=100).map(f64::from).map(|i| [0.3 * i, 0.11 * i, 1.0].into()).collect();
        assert_eq!(voxel_path(&line, &grid), [Voxel::new(0, 0, 1), Voxel::new(30, 11, 1)]);

        // . b
        // a #
        let bend = [[5.0, 5.0, 0.0], [5.2, 5.9, 0.0], [6.0, 6.0, 0.0]].map(Point::from);
        assert_eq!(voxel_path(&bend, &grid).len(), 2);
        grid.add_obstacle(Voxel::new(6, 5, 0));
        assert_eq!(voxel_path(&bend, &grid), [[5, 5, 0], [5, 6, 0], [6, 6, 0]].map(Voxel::from));
    }
}
