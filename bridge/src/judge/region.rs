//! The true shape of a zone, not the voxels that the planner makes of it. A shape lies within its
//! voxels, so whoever is inside it has broken the rule.

use std::collections::HashSet;

use dtapp::airspace::Shape;
use dtapp::geometry::{Point, Vector};

use super::separation::nearest_share;
use super::track::Bounds;
use crate::wire::GridInfo;

pub(super) struct Region {
    shape: Shape,
    holes: Vec<Vec<[f64; 2]>>,
    pub bounds: Bounds,
    /// The entries of a list of voxels.
    cells: HashSet<[i32; 3]>,
}

impl Region {
    pub fn new(shape: Shape, holes: Vec<Vec<[f64; 2]>>, grid: &GridInfo) -> Self {
        let mut cells = HashSet::new();
        let bounds = match shape {
            Shape::Box { min, max } => Bounds { min, max },
            Shape::Cylinder { center: [x, y], radius, floor, ceiling } => Bounds {
                min: Point::new(x - radius, y - radius, floor),
                max: Point::new(x + radius, y + radius, ceiling),
            },
            Shape::Prism { ref vertices, floor, ceiling } => Bounds::of(
                vertices.iter().flat_map(|&[x, y]| [floor, ceiling].map(|z| Point::new(x, y, z))),
            ),
            Shape::Voxels(ref voxels) => {
                cells.extend(voxels.iter().map(|voxel| voxel.to_array()));
                let corners = |cell: &[i32; 3]| {
                    [-0.5, 0.5].map(|side| grid.point(cell.map(|i| f64::from(i) + side)))
                };
                Bounds::of(cells.iter().flat_map(corners))
            }
            _ => Bounds::of([]),
        };
        Self { shape, holes, bounds, cells }
    }

    /// Whether a point is inside, and how far it can move without that changing.
    pub fn probe(&self, p: Point, grid: &GridInfo) -> (bool, f64) {
        // Each is how far the point is beyond one of the shape's limits, and negative within it.
        let beyond = (self.bounds.min - p).sup(&(p - self.bounds.max));
        let sideways = match &self.shape {
            Shape::Box { .. } => beyond.xy().max(),
            Shape::Cylinder { center: [x, y], radius, .. } => (p.x - x).hypot(p.y - y) - radius,
            Shape::Prism { vertices, .. } => {
                let holes = self.holes.iter().map(|hole| -beyond_outline(hole, p));
                holes.fold(beyond_outline(vertices, p), f64::max)
            }
            _ => return (self.cells.contains(&grid.voxel_at(p)), beyond.max().max(0.0)),
        };
        let outside_m = sideways.max(beyond.z);
        (outside_m < 0.0, outside_m.abs())
    }
}

/// The distance of a point from a polygon's edges, which is negative if they wind round it.
fn beyond_outline(vertices: &[[f64; 2]], p: Point) -> f64 {
    let seen = || vertices.iter().map(|[x, y]| Vector::new(x - p.x, y - p.y, 0.0));
    let (mut windings, mut least_squared) = (0, f64::INFINITY);
    for (a, b) in seen().zip(seen().cycle().skip(1)) {
        let side = a.x * b.y - a.y * b.x;
        windings += i32::from(a.y <= 0.0 && b.y > 0.0 && side > 0.0);
        windings -= i32::from(b.y <= 0.0 && a.y > 0.0 && side < 0.0);
        least_squared = least_squared.min((a + (b - a) * nearest_share(a, b - a)).norm_squared());
    }
    if windings == 0 { least_squared.sqrt() } else { -least_squared.sqrt() }
}
