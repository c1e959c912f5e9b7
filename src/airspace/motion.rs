//! A zone that moves. It is no set of voxels: it closes its convex outline between two heights,
//! wherever that has got to.

use nalgebra::Vector2;

use super::outline::Outline;
use super::voxel_set::VoxelSet;
use super::{Grid, Shape};
use crate::geometry::{SimTime, Vector};

/// A drone on the map is out of reach of a zone that is this far off it, whatever its radius and
/// its margin.
const OUT_OF_REACH_M: f64 = 150.0;

#[derive(Clone, Debug)]
pub(crate) struct Motion {
    pub velocity: Vector,
    /// The time at which it has this outline, floor and ceiling.
    pub placed_at: SimTime,
    pub outline: Outline,
    pub heights: (f64, f64),
    /// How far it is across its own course.
    pub width_m: f64,
    /// How many seconds early or late it may be. Plans allow for that, but no rule does.
    pub slack_s: f64,
    /// When it has left the map for good.
    pub gone_at: SimTime,
}

impl Motion {
    /// `None` for a list of voxels of which none is on the map.
    pub(super) fn new(
        (shape, voxels): (&Shape, &VoxelSet),
        velocity: Vector,
        placed_at: SimTime,
        grid: &Grid,
    ) -> Option<Self> {
        let (low, high) = shape.bounds(grid)?;
        let outline = match shape {
            Shape::Box { .. } => {
                let corners = [low.x, high.x].map(|x| [low.y, high.y].map(|y| Vector2::new(x, y)));
                Outline::round(Vector2::x(), corners.into_iter().flatten())
            }
            &Shape::Cylinder { center, radius, .. } => {
                Outline::round(velocity.xy(), [center.into()].into_iter()).widened(|_| radius)
            }
            Shape::Prism { vertices, .. } => {
                let corners = || vertices.iter().map(|&corner| Vector2::from(corner));
                let edges = corners().zip(corners().cycle().skip(1)).map(|(a, b)| b - a);
                Outline::round(edges.max_by(|a, b| a.norm().total_cmp(&b.norm()))?, corners())
            }
            Shape::Voxels(_) => Outline::of_voxels(voxels, grid),
        };
        let heading = velocity.xy().try_normalize(0.0).unwrap_or(Vector2::x());
        let (first, last) = grid.bounds();
        let leaves_after_s = |axis: usize| {
            let distance_m = if velocity[axis] > 0.0 {
                last[axis] - low[axis]
            } else {
                high[axis] - first[axis]
            };
            (distance_m + OUT_OF_REACH_M).max(0.0) / velocity[axis].abs()
        };
        let gone_at = placed_at + (0..3).map(leaves_after_s).fold(f64::INFINITY, f64::min);
        Some(Self {
            velocity,
            placed_at,
            width_m: outline.width_m(Vector2::new(-heading.y, heading.x)),
            outline,
            heights: (low.z, high.z),
            slack_s: 0.0,
            gone_at: gone_at.min(SimTime::LIMIT),
        })
    }

    /// How far it has moved by `t`.
    #[inline]
    pub fn offset(&self, t: SimTime) -> Vector {
        self.velocity * (t - self.placed_at)
    }

    /// Each face's direction outwards, and how far out it lies at `placed_at`.
    #[inline]
    pub fn faces(&self) -> impl Iterator<Item = (Vector, f64)> {
        let sides = self.outline.sides().map(|(outwards, reach)| (outwards.push(0.0), reach));
        sides.chain([(Vector::z(), self.heights.1), (-Vector::z(), -self.heights.0)])
    }

    /// How far it may be off, along the ground and in height.
    pub fn slack_m(&self) -> (f64, f64) {
        (self.slack_s * self.velocity.xy().norm(), self.slack_s * self.velocity.z.abs())
    }

    /// A prism round all that it may cover between two times.
    pub(super) fn swept(&self, from: SimTime, until: SimTime) -> Shape {
        let (offsets, (level_m, upright_m)) =
            ([from, until].map(|t| self.offset(t)), self.slack_m());
        let corners =
            self.outline.corners(level_m).flat_map(|corner| offsets.map(|by| corner + by.xy()));
        Shape::Prism {
            vertices: Outline::round(self.velocity.xy(), corners)
                .corners(0.0)
                .map(Into::into)
                .collect(),
            floor: self.heights.0 + offsets[0].z.min(offsets[1].z) - upright_m,
            ceiling: self.heights.1 + offsets[0].z.max(offsets[1].z) + upright_m,
        }
    }
}
