//! The voxels that a zone blocks: each one whose inside is closed, wholly or in part.

use std::ops::Range;

use super::depth::Upright;
use super::ground::level_rows;
use super::voxel_set::VoxelSet;
use super::{Grid, Shape, Voxel, ZoneOptions};
use crate::geometry::Point;

/// An overlap thinner than this many voxels is rounding error from a face that the shape shares
/// with the grid.
const SLIVER: f64 = 1e-7;

/// Voxels that follow each other along one axis.
type Cells = Range<i32>;

/// A shape as seen from above, in voxels.
enum Footprint {
    Rectangle { low: [f64; 3], high: [f64; 3] },
    Circle { centre: [f64; 3], radius: f64 },
    Polygon(Vec<[f64; 3]>),
}

/// The layers in which a valid zone has its footprint, unless it is a list of voxels.
pub(super) fn upright(shape: &Shape, options: &ZoneOptions, grid: &Grid) -> Option<Upright> {
    let (low, high) = shape.bounds(grid).filter(|_| !matches!(shape, Shape::Voxels(_)))?;
    let ([.., floor], [.., ceiling]) = (grid.in_voxels(low), grid.in_voxels(high));
    let height = grid.size()[2] as i32;
    let layers = match options.keep_in {
        // The lowest layer is centred on the ground, and nothing flies under that.
        true if floor <= SLIVER => enclosed(f64::NEG_INFINITY, ceiling, height),
        true => enclosed(floor, ceiling, height),
        false => overlapped(floor, ceiling, height),
    };
    Some(Upright { layers, is_fence: options.keep_in })
}

/// The voxels of `grid` that a valid zone blocks.
pub(super) fn rasterise(shape: &Shape, options: &ZoneOptions, grid: &Grid) -> VoxelSet {
    let polygon = |ring: &Vec<[f64; 2]>| Footprint::polygon(ring, grid);
    let (low, high) = shape.bounds(grid).unwrap_or_default();
    let (low, high) = (grid.in_voxels(low), grid.in_voxels(high));
    let outer = match shape {
        Shape::Box { .. } => Footprint::Rectangle { low, high },
        Shape::Cylinder { center, radius, .. } => Footprint::Circle {
            centre: in_voxels(center, grid),
            radius: radius / grid.voxel_size(),
        },
        Shape::Prism { vertices, .. } => polygon(vertices),
        Shape::Voxels(voxels) if options.keep_in => return all_but(voxels, grid),
        Shape::Voxels(voxels) => return listed(voxels, grid),
    };
    let holes: Vec<_> = options.holes.iter().map(polygon).collect();
    let [width, depth, height] = grid.size().map(|side| side as i32);
    let zs = upright(shape, options, grid).map_or(0..0, |upright| upright.layers);
    if options.keep_in {
        let (min, max) = grid.obstacle_set().bounds();
        let mut set = VoxelSet::with_layers(min, max, |z| zs.contains(&z).into());
        for y in 0..depth {
            let in_holes = holes.iter().flat_map(|hole| hole.overlapped(y, width));
            let inside = without(outer.enclosed(y, width), in_holes.collect());
            let outside = without(std::iter::once(0..width).collect(), inside);
            zs.clone().take(1).for_each(|z| fill(&mut set, &outside, y, z));
            let closed = (0..height).find(|z| !zs.contains(z));
            closed.into_iter().for_each(|z| set.insert_row(Voxel::new(0, y, z), width as u32));
        }
        return set;
    }
    let [xs, ys] = [0, 1].map(|i| overlapped(low[i], high[i], grid.size()[i] as i32));
    let (min, end) = (Voxel::new(xs.start, ys.start, zs.start), Voxel::new(xs.end, ys.end, zs.end));
    if options.follows_ground() {
        let mut set = VoxelSet::new(min, end.offset(-1, -1, -1));
        for y in ys {
            for xs in outer.less(&holes, y, width) {
                let columns = xs.clone().map(|x| layers_over(Voxel::new(x, y, 0), options, grid));
                level_rows(columns, height, |row, z| {
                    set.insert_row(Voxel::new(xs.start + row.start, y, z), row.len() as u32);
                });
            }
        }
        return set;
    }
    let mut set = VoxelSet::with_layers(min, end.offset(-1, -1, -1), |_| 0);
    ys.for_each(|y| fill(&mut set, &outer.less(&holes, y, width), y, zs.start));
    set
}

/// The layers of a column that lie between a zone's heights above the ground.
fn layers_over(column: Voxel, options: &ZoneOptions, grid: &Grid) -> Cells {
    let ground = grid.ground_z(grid.centre(column));
    // Terrain is rounded up, so the real ground may be a voxel lower.
    let sunk_m = if grid.terrain().is_some() { grid.voxel_size() } else { 0.0 };
    let floor = options.floor_agl.map_or(f64::NEG_INFINITY, |height| ground + height - sunk_m);
    let ceiling = options.ceiling_agl.map_or(f64::INFINITY, |height| ground + height);
    let [floor, ceiling] = [floor, ceiling].map(|z| (z - grid.origin().z) / grid.voxel_size());
    overlapped(floor, ceiling, grid.size()[2] as i32)
}

/// See [`Grid::columns_under`].
pub(super) fn polygon_rows(
    outline: &[[f64; 2]],
    holes: &[Vec<[f64; 2]>],
    grid: &Grid,
) -> Vec<(i32, Cells)> {
    let [width, depth, _] = grid.size().map(|side| side as i32);
    let norths = || outline.iter().map(|corner| in_voxels(corner, grid)[1]);
    let (south, north) = (norths().fold(f64::MAX, f64::min), norths().fold(f64::MIN, f64::max));
    let holes: Vec<_> = holes.iter().map(|ring| Footprint::polygon(ring, grid)).collect();
    let outer = Footprint::polygon(outline, grid);
    let row = |y| outer.less(&holes, y, width).into_iter().map(move |xs| (y, xs));
    overlapped(south, north, depth).flat_map(row).collect()
}

fn in_voxels(&[x, y]: &[f64; 2], grid: &Grid) -> [f64; 3] {
    grid.in_voxels(Point::new(x, y, 0.0))
}

fn fill(set: &mut VoxelSet, row: &[Cells], y: i32, z: i32) {
    row.iter().for_each(|xs| set.insert_row(Voxel::new(xs.start, y, z), xs.len() as u32));
}

fn listed(voxels: &[Voxel], grid: &Grid) -> VoxelSet {
    let (min, max) = Shape::voxel_bounds(voxels, grid).unwrap_or_default();
    let mut set = VoxelSet::new(min, max);
    voxels.iter().filter(|&&v| grid.contains(v)).for_each(|&v| set.insert(v));
    set
}

fn all_but(voxels: &[Voxel], grid: &Grid) -> VoxelSet {
    let (min, max) = grid.obstacle_set().bounds();
    let mut set = VoxelSet::new(min, max);
    for first in Voxel::in_box(min, Voxel { x: 0, ..max }) {
        set.insert_row(first, grid.size()[0]);
    }
    voxels.iter().for_each(|&v| set.remove(v));
    set
}

/// The indices, below `side`, of the voxels whose inside meets `[low, high]`.
fn overlapped(low: f64, high: f64, side: i32) -> Cells {
    let index = |c: f64| c.clamp(0.0, side.into()) as i32;
    index((low + 0.5 + SLIVER).floor())..index((high + 0.5 - SLIVER).ceil())
}

/// The same for the voxels that lie wholly within it.
fn enclosed(low: f64, high: f64, side: i32) -> Cells {
    let index = |c: f64| c.clamp(0.0, side.into()) as i32;
    index((low + 0.5 - SLIVER).ceil())..index((high + 0.5 + SLIVER).floor())
}

/// What is `kept` and not `removed`, in order and with no overlaps.
fn without(kept: Vec<Cells>, removed: Vec<Cells>) -> Vec<Cells> {
    let ends = |(list, all): (usize, Vec<Cells>)| {
        let all = all.into_iter().filter(|cells| !cells.is_empty());
        all.flat_map(move |cells| [(cells.start, list, 1), (cells.end, list, -1)])
    };
    let mut changes: Vec<_> = [kept, removed].into_iter().enumerate().flat_map(ends).collect();
    changes.sort_unstable();
    let (mut counts, mut left) = ([0, 0], Vec::new());
    for pair in changes.windows(2) {
        let (at, list, change) = pair[0];
        counts[list] += change;
        if counts[0] > 0 && counts[1] == 0 && at < pair[1].0 {
            left.push(at..pair[1].0);
        }
    }
    left
}

impl Footprint {
    fn polygon(ring: &[[f64; 2]], grid: &Grid) -> Self {
        Self::Polygon(ring.iter().map(|corner| in_voxels(corner, grid)).collect())
    }

    /// The voxels of a row whose inside it meets, but for those that lie wholly in a hole.
    fn less(&self, holes: &[Self], y: i32, width: i32) -> Vec<Cells> {
        let in_holes = holes.iter().flat_map(|hole| hole.enclosed(y, width));
        without(self.overlapped(y, width), in_holes.collect())
    }

    /// The voxels of a row whose inside it meets.
    fn overlapped(&self, y: i32, width: i32) -> Vec<Cells> {
        let spans = match self {
            Self::Rectangle { low, high } => vec![(low[0], high[0])],
            Self::Circle { centre, radius } => {
                vec![chord(centre[0], *radius, ((f64::from(y) - centre[1]).abs() - 0.5).max(0.0))]
            }
            Self::Polygon(corners) => [edge_spans(corners, y), inner_spans(corners, y)].concat(),
        };
        spans.into_iter().map(|(left, right)| overlapped(left, right, width)).collect()
    }

    /// The voxels of a row that lie wholly within it.
    fn enclosed(&self, y: i32, width: i32) -> Vec<Cells> {
        let cells = |(left, right)| enclosed(left, right, width);
        match self {
            Self::Rectangle { low, high } => {
                let has_row = enclosed(low[1], high[1], y + 1).contains(&y);
                has_row.then(|| cells((low[0], high[0]))).into_iter().collect()
            }
            Self::Circle { centre, radius } => {
                vec![cells(chord(centre[0], *radius, (f64::from(y) - centre[1]).abs() + 0.5))]
            }
            Self::Polygon(corners) => {
                let crossed =
                    edge_spans(corners, y).into_iter().map(|(a, b)| overlapped(a, b, width));
                without(inner_spans(corners, y).into_iter().map(cells).collect(), crossed.collect())
            }
        }
    }
}

fn chord(middle: f64, radius: f64, aside: f64) -> (f64, f64) {
    let half = (radius * radius - aside * aside).max(0.0).sqrt();
    (middle - half, middle + half)
}

fn edges(corners: &[[f64; 3]]) -> impl Iterator<Item = (&[f64; 3], &[f64; 3])> {
    corners.iter().zip(corners.iter().cycle().skip(1))
}

fn x_at([ax, ay, _]: &[f64; 3], [bx, by, _]: &[f64; 3], y: f64) -> f64 {
    ax + (bx - ax) * (y - ay) / (by - ay)
}

/// The spans of x in which a polygon's edges are inside a row.
fn edge_spans(corners: &[[f64; 3]], y: i32) -> Vec<(f64, f64)> {
    let row = f64::from(y);
    let span = |(a, b): (&[f64; 3], &[f64; 3])| {
        let (bottom, top) = (a[1].min(b[1]).max(row - 0.5), a[1].max(b[1]).min(row + 0.5));
        (bottom < row + 0.5 - SLIVER && top > row - 0.5 + SLIVER).then(|| {
            let [one, other] =
                if a[1] == b[1] { [a[0], b[0]] } else { [bottom, top].map(|y| x_at(a, b, y)) };
            (one.min(other), one.max(other))
        })
    };
    edges(corners).filter_map(span).collect()
}

/// The spans of x in which a polygon holds the middle of a row. Inside means a non-zero winding
/// number, so an outline that crosses itself leaves no hole.
fn inner_spans(corners: &[[f64; 3]], y: i32) -> Vec<(f64, f64)> {
    let row = f64::from(y);
    let mut crossings: Vec<_> = edges(corners)
        .filter(|(a, b)| (a[1] <= row) != (b[1] <= row))
        .map(|(a, b)| (x_at(a, b, row), if a[1] < b[1] { 1 } else { -1 }))
        .collect();
    crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut winding = 0;
    let inside = crossings.windows(2).filter(|pair| {
        winding += pair[0].1;
        winding != 0
    });
    inside.map(|pair| (pair[0].0, pair[1].0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(shape: &Shape) -> Vec<String> {
        layer(shape, &ZoneOptions::default(), 0)
    }

    /// One layer of a 7 x 5 x 2 grid, north up.
    fn layer(shape: &Shape, options: &ZoneOptions, z: i32) -> Vec<String> {
        let set = rasterise(shape, options, &Grid::new([7, 5, 2], Point::origin(), 1.0).unwrap());
        let cell = |x, y| if set.contains(Voxel::new(x, y, z)) { '#' } else { '.' };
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

    #[test]
    fn a_hole_opens_only_the_voxels_that_lie_wholly_in_it_and_closes_all_that_it_meets_in_a_fence()
    {
        let square = |x0, y0, x1, y1| vec![[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
        let prism =
            Shape::Prism { vertices: square(-0.5, -0.5, 6.0, 4.5), floor: 0.0, ceiling: 1.0 };
        let holed = ZoneOptions { holes: vec![square(1.0, 0.5, 3.5, 3.0)], ..Default::default() };
        assert_eq!(
            layer(&prism, &holed, 0),
            ["#######", "#######", "##..###", "##..###", "#######"]
        );
        let fence = ZoneOptions { keep_in: true, ..holed };
        assert_eq!(
            layer(&prism, &fence, 0),
            ["......#", ".###..#", ".###..#", ".###..#", "......#"]
        );
        assert_eq!(layer(&prism, &fence, 1).concat(), "#".repeat(35));
    }

    #[test]
    fn a_fence_leaves_open_only_the_voxels_that_lie_wholly_in_it() {
        let fence = ZoneOptions { keep_in: true, ..Default::default() };
        let round = Shape::Cylinder { center: [3.0, 2.0], radius: 2.0, floor: 0.0, ceiling: 9.0 };
        assert_eq!(
            layer(&round, &fence, 1),
            ["#######", "###.###", "##...##", "###.###", "#######"]
        );
        let cuboid = Shape::Box { min: Point::new(0.5, 0.6, 0.2), max: Point::new(3.4, 9.0, 9.0) };
        assert_eq!(
            layer(&cuboid, &fence, 1),
            ["#..####", "#..####", "#..####", "#######", "#######"]
        );
        assert_eq!(layer(&cuboid, &fence, 0).concat(), "#".repeat(35));
        let listed = Shape::Voxels(vec![Voxel::new(1, 4, 0), Voxel::new(99, 0, 0)]);
        assert_eq!(layer(&listed, &fence, 0).concat(), format!("#.{}", "#".repeat(33)));
    }
}
