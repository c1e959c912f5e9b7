//! A convex polygon on the ground round a zone, from which a way past it is quick to find however
//! many voxels it has.

use std::f64::consts::TAU;

use nalgebra::Vector2;

use super::{Grid, VoxelSet};

/// With this many sides it is at most half a percent wider than a circle.
const SIDES: usize = 32;

/// For each side, its direction outwards and how far out it lies, in metres.
#[derive(Clone, Debug)]
pub(crate) struct Outline([(Vector2<f64>, f64); SIDES]);

impl Outline {
    /// The outline of some points, with a side that is square to `heading` unless that is zero.
    pub(super) fn round(heading: Vector2<f64>, points: impl Iterator<Item = Vector2<f64>>) -> Self {
        let mut sides = std::array::from_fn(|side| {
            let (sin, cos) =
                (heading.y.atan2(heading.x) + TAU * side as f64 / SIDES as f64).sin_cos();
            (Vector2::new(cos, sin), f64::NEG_INFINITY)
        });
        for point in points {
            for (outwards, reach) in &mut sides {
                *reach = reach.max(point.dot(outwards));
            }
        }
        Self(sides)
    }

    pub(super) fn of_voxels(voxels: &VoxelSet, grid: &Grid) -> Self {
        let centres = voxels.row_ends().map(|end| grid.centre(end).xy().coords);
        Self::round(Vector2::x(), centres)
            .widened(|outwards| 0.5 * grid.voxel_size() * outwards.abs().sum())
    }

    /// The same with each side moved out by a distance that depends on its direction.
    pub(super) fn widened(self, by_m: impl Fn(Vector2<f64>) -> f64) -> Self {
        Self(self.0.map(|(outwards, reach)| (outwards, reach + by_m(outwards))))
    }

    /// Its sides, in an order in which the first few already enclose it.
    pub fn sides(&self) -> impl Iterator<Item = (Vector2<f64>, f64)> {
        (0..SIDES).map(|index| self.0[index * (SIDES / 4 + 1) % SIDES])
    }

    /// How far a point is beyond the side that it is furthest beyond; negative inside.
    pub fn distance_outside(&self, point: Vector2<f64>) -> f64 {
        let beyond = self.0.iter().map(|(outwards, reach)| point.dot(outwards) - reach);
        beyond.fold(f64::NEG_INFINITY, f64::max)
    }

    /// Its extent in a direction of unit length.
    pub fn width_m(&self, direction: Vector2<f64>) -> f64 {
        let along = || self.corners(0.0).map(|corner| corner.dot(&direction));
        (along().fold(f64::NEG_INFINITY, f64::max) - along().fold(f64::INFINITY, f64::min)).max(0.0)
    }

    /// Its corners, with each side moved out by `margin_m`.
    pub fn corners(&self, margin_m: f64) -> impl Iterator<Item = Vector2<f64>> {
        (0..SIDES).map(move |side| {
            let ((one, a), (other, b)) = (self.0[side], self.0[(side + 1) % SIDES]);
            let (a, b) = (a + margin_m, b + margin_m);
            Vector2::new(a * other.y - b * one.y, b * one.x - a * other.x) / one.perp(&other)
        })
    }
}
