//! The region of a zone.

use super::{Grid, InvalidField, Voxel};
use crate::geometry::{Point, Vector};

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
    /// The most corners of a prism, and of all its holes together.
    pub(super) const MAX_VERTICES: usize = 4096;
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

    /// The corners of a box round it. Of a list, only the voxels on `grid` count, if any are.
    pub(crate) fn bounds(&self, grid: &Grid) -> Option<(Point, Point)> {
        let upright = |corners: &[[f64; 2]], floor, ceiling| {
            let boxes = corners.iter().map(|&[x, y]| [floor, ceiling].map(|z| Point::new(x, y, z)));
            boxes.reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])]).map(Into::into)
        };
        match *self {
            Self::Box { min, max } => Some((min, max)),
            Self::Cylinder { center, radius, floor, ceiling } => {
                upright(&[-radius, radius].map(|by| center.map(|c| c + by)), floor, ceiling)
            }
            Self::Prism { ref vertices, floor, ceiling } => upright(vertices, floor, ceiling),
            Self::Voxels(ref voxels) => {
                let (min, max) = Self::voxel_bounds(voxels, grid)?;
                let half = Vector::repeat(0.5 * grid.voxel_size());
                Some((grid.centre(min) - half, grid.centre(max) + half))
            }
        }
    }

    pub(super) fn voxel_bounds(voxels: &[Voxel], grid: &Grid) -> Option<(Voxel, Voxel)> {
        let corner = |pick: fn(i32, i32) -> i32| {
            let inside = voxels.iter().copied().filter(|&v| grid.contains(v));
            inside.reduce(|a, b| Voxel::new(pick(a.x, b.x), pick(a.y, b.y), pick(a.z, b.z)))
        };
        corner(i32::min).zip(corner(i32::max))
    }
}

fn validate_heights(floor: f64, ceiling: f64) -> Result<(), InvalidField> {
    InvalidField::check_coordinates("floor", &[floor])?;
    InvalidField::check_coordinates("ceiling", &[ceiling])?;
    InvalidField::unless(floor < ceiling, "ceiling", "must be above `floor`")
}
