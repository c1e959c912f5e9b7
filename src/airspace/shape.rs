//! Zone shapes, and the voxels that they block: each voxel whose inside a shape overlaps.

use std::ops::RangeInclusive;

use super::voxel_set::VoxelSet;
use super::{Grid, InvalidField, Voxel};
use crate::geometry::Point;

/// An overlap thinner than this many voxels is rounding error from a face that the shape shares
/// with the grid.
const SLIVER: f64 = 1e-7;

/// The region of a zone, in ENU metres.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// A box along the axes.
    Box {
        /// The lowest corner.
        min: Point,
        /// The highest corner.
        max: Point,
    },
    /// An upright cylinder.
    Cylinder {
        /// The axis, as east and north.
        center: [f64; 2],
        /// The radius.
        radius: f64,
        /// The height of the bottom.
        floor: f64,
        /// The height of the top.
        ceiling: f64,
    },
    /// An upright prism on a polygon, which may be concave.
    Prism {
        /// The corners in order, as east and north.
        vertices: Vec<[f64; 2]>,
        /// The height of the bottom.
        floor: f64,
        /// The height of the top.
        ceiling: f64,
    },
    /// Voxels by index.
    Voxels(Vec<Voxel>),
}

impl Shape {
    /// The most corners of a prism.
    const MAX_VERTICES: usize = 4096;
    /// The most entries in a list of voxels.
    const MAX_VOXELS: usize = 1 << 23;

    pub(super) fn validate(&self) -> Result<(), InvalidField> {
        match self {
            Self::Box { min, max } => {
                InvalidField::check_coordinates("min", min.iter())?;
                InvalidField::check_coordinates("max", max.iter())?;
                InvalidField::unless(min <= max, "min", "must not exceed `max` on any axis")
            }
            Self::Cylinder { center, radius, floor, ceiling } => {
                InvalidField::check_coordinates("center", center)?;
                InvalidField::check_range("radius", *radius, 0.001..=Grid::MAX_COORDINATE_M)?;
                validate_heights(*floor, *ceiling)
            }
            Self::Prism { vertices, floor, ceiling } => {
                let count_is_right = (3..=Self::MAX_VERTICES).contains(&vertices.len());
                let count = format!("must hold 3 to {} points", Self::MAX_VERTICES);
                InvalidField::unless(count_is_right, "vertices", count)?;
                InvalidField::check_coordinates("vertices", vertices.as_flattened())?;
                validate_heights(*floor, *ceiling)
            }
            Self::Voxels(voxels) => {
                let count = format!("must hold 1 to {} voxels", Self::MAX_VOXELS);
                InvalidField::unless(
                    (1..=Self::MAX_VOXELS).contains(&voxels.len()),
                    "voxels",
                    count,
                )
            }
        }
    }

    /// The voxels of `grid` that a valid shape blocks.
    pub(super) fn rasterise(&self, grid: &Grid) -> VoxelSet {
        let in_voxels = |[x, y]: [f64; 2], z: f64| grid.in_voxels(Point::new(x, y, z));
        match self {
            Self::Box { min, max } => {
                let (low, high) = (grid.in_voxels(*min), grid.in_voxels(*max));
                extrude(grid, low, high, |_| vec![(low[0], high[0])])
            }
            &Self::Cylinder { center, radius, floor, ceiling } => {
                let ([x, y, bottom], [.., top]) =
                    (in_voxels(center, floor), in_voxels(center, ceiling));
                let r = radius / grid.voxel_size();
                extrude(grid, [x - r, y - r, bottom], [x + r, y + r, top], |row| {
                    let gap = ((row - y).abs() - 0.5).max(0.0);
                    let half_chord = (r * r - gap * gap).max(0.0).sqrt();
                    vec![(x - half_chord, x + half_chord)]
                })
            }
            Self::Prism { vertices, floor, ceiling } => {
                let corners: Vec<_> = vertices.iter().map(|&v| in_voxels(v, *floor)).collect();
                let extreme = |pick: fn(f64, f64) -> f64| {
                    [0, 1, 2]
                        .map(|axis| corners.iter().fold(corners[0][axis], |a, c| pick(a, c[axis])))
                };
                let ([x, y, _], [.., top]) = (extreme(f64::max), in_voxels(vertices[0], *ceiling));
                extrude(grid, extreme(f64::min), [x, y, top], |row| polygon_spans(&corners, row))
            }
            Self::Voxels(voxels) => {
                let inside = || voxels.iter().copied().filter(|&v| grid.contains(v));
                let corner = |pick: fn(i32, i32) -> i32| {
                    inside()
                        .reduce(|a, b| Voxel::new(pick(a.x, b.x), pick(a.y, b.y), pick(a.z, b.z)))
                };
                let [min, max] =
                    [corner(i32::min), corner(i32::max)].map(Option::unwrap_or_default);
                let mut set = VoxelSet::new(min, max);
                inside().for_each(|v| set.insert(v));
                set
            }
        }
    }
}

fn validate_heights(floor: f64, ceiling: f64) -> Result<(), InvalidField> {
    InvalidField::check_coordinates("floor", &[floor])?;
    InvalidField::check_coordinates("ceiling", &[ceiling])?;
    InvalidField::unless(floor < ceiling, "ceiling", "must be above `floor`")
}

/// The indices, below `side`, of the voxels whose inside meets `[low, high]`.
fn overlapped(low: f64, high: f64, side: u32) -> RangeInclusive<i32> {
    let first = (low + 0.5 + SLIVER).floor().clamp(0.0, side.into());
    let last = (high - 0.5 - SLIVER).ceil().clamp(-1.0, f64::from(side) - 1.0);
    first as i32..=last as i32
}

/// Fills an upright shape, given its bounds and the spans of x that it covers in each row.
fn extrude(
    grid: &Grid,
    low: [f64; 3],
    high: [f64; 3],
    spans: impl Fn(f64) -> Vec<(f64, f64)>,
) -> VoxelSet {
    let [xs, ys, zs] = [0, 1, 2].map(|axis| overlapped(low[axis], high[axis], grid.size()[axis]));
    let min = Voxel::new(*xs.start(), *ys.start(), *zs.start());
    let mut set = VoxelSet::new(min, Voxel::new(*xs.end(), *ys.end(), *zs.end()));
    for y in ys {
        let mut spans = spans(y.into());
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut unfilled = 0;
        for (left, right) in spans {
            let xs = overlapped(left.max(unfilled.into()), right, grid.size()[0]);
            if let Ok(count @ 1..) = u32::try_from(xs.end() + 1 - xs.start()) {
                zs.clone().for_each(|z| set.insert_row(Voxel::new(*xs.start(), y, z), count));
                unfilled = xs.end() + 1;
            }
        }
    }
    set
}

/// A polygon meets a voxel's inside if an edge crosses it or if it holds the voxel's centre.
/// Inside means a non-zero winding number, so an outline that crosses itself leaves no hole.
fn polygon_spans(corners: &[[f64; 3]], row: f64) -> Vec<(f64, f64)> {
    let (mut spans, mut crossings) = (Vec::new(), Vec::new());
    for (&[ax, ay, _], &[bx, by, _]) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let x_at = |y: f64| ax + (bx - ax) * (y - ay) / (by - ay);
        let (bottom, top) = (ay.min(by).max(row - 0.5), ay.max(by).min(row + 0.5));
        if bottom < row + 0.5 - SLIVER && top > row - 0.5 + SLIVER {
            let (one, other) = if ay == by { (ax, bx) } else { (x_at(bottom), x_at(top)) };
            spans.push((one.min(other), one.max(other)));
        }
        if (ay <= row) != (by <= row) {
            crossings.push((x_at(row), if ay < by { 1 } else { -1 }));
        }
    }
    crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut winding = 0;
    for pair in crossings.windows(2) {
        winding += pair[0].1;
        if winding != 0 {
            spans.push((pair[0].0, pair[1].0));
        }
    }
    spans
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ground layer of a 7 x 5 grid, north up.
    fn drawn(shape: &Shape) -> Vec<String> {
        let set = shape.rasterise(&Grid::new([7, 5, 2], Point::origin(), 1.0).unwrap());
        let cell = |x, y| if set.contains(Voxel::new(x, y, 0)) { '#' } else { '.' };
        (0..5).rev().map(|y| (0..7).map(|x| cell(x, y)).collect()).collect()
    }

    #[test]
    fn a_box_blocks_what_it_overlaps_and_not_what_it_only_touches() {
        let shape =
            Shape::Box { min: Point::new(0.5, 0.49, -9.0), max: Point::new(2.51, 2.5, 0.0) };
        assert_eq!(drawn(&shape), [".......", ".......", ".###...", ".###...", ".###..."]);
    }

    #[test]
    fn a_cylinder_blocks_a_voxel_whose_corner_it_clips() {
        let shape =
            |radius| Shape::Cylinder { center: [3.0, 2.0], radius, floor: 0.0, ceiling: 1.0 };
        assert_eq!(drawn(&shape(0.70)), [".......", "...#...", "..###..", "...#...", "......."]);
        assert_eq!(drawn(&shape(0.71)), [".......", "..###..", "..###..", "..###..", "......."]);
    }

    #[test]
    fn a_concave_prism_keeps_its_notch_and_a_thin_one_has_no_gaps() {
        let prism = |vertices: &[[f64; 2]]| Shape::Prism {
            vertices: vertices.to_vec(),
            floor: 0.0,
            ceiling: 1.0,
        };
        let u = [
            [0.0, 0.0],
            [6.0, 0.0],
            [6.0, 4.0],
            [4.5, 4.0],
            [4.5, 2.0],
            [1.5, 2.0],
            [1.5, 4.0],
            [0.0, 4.0],
        ];
        assert_eq!(drawn(&prism(&u)), ["##...##", "##...##", "#######", "#######", "#######"]);
        let needle = [[0.0, 0.2], [6.0, 2.2], [6.0, 2.21]];
        assert_eq!(drawn(&prism(&needle)), [".......", ".......", "....###", ".####..", "##....."]);
    }

    #[test]
    fn a_shape_off_the_map_blocks_nothing() {
        let far = Shape::Box { min: Point::new(1e6, -1e6, 0.0), max: Point::new(2e6, -9e5, 5.0) };
        for shape in [far, Shape::Voxels(vec![Voxel::new(i32::MAX, i32::MIN, 0)])] {
            assert_eq!(drawn(&shape).concat(), ".".repeat(35));
        }
    }
}
