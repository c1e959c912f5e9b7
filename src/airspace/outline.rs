//! A convex polygon on the ground round a set of voxels, from which a way round them is quick to
//! find however many they are.

use std::f64::consts::TAU;

use nalgebra::Vector2;

use super::{Grid, VoxelSet};

/// With this many sides it is at most half a percent wider than a circle.
const SIDES: usize = 32;

/// For each side, its direction outwards and how far out it lies, in metres.
#[derive(Debug)]
pub(crate) struct Outline([(Vector2<f64>, f64); SIDES]);

impl Outline {
    pub(super) fn new(voxels: &VoxelSet, grid: &Grid) -> Self {
        let mut sides = std::array::from_fn(|side| {
            let (sin, cos) = (TAU * side as f64 / SIDES as f64).sin_cos();
            (Vector2::new(cos, sin), f64::NEG_INFINITY)
        });
        for end in voxels.row_ends() {
            let centre = grid.centre(end).xy().coords;
            for (outwards, reach) in &mut sides {
                *reach = reach
                    .max(centre.dot(outwards) + 0.5 * grid.voxel_size() * outwards.abs().sum());
            }
        }
        Self(sides)
    }

    /// How far a point is beyond the side that it is furthest beyond; negative inside.
    pub fn distance_outside(&self, point: Vector2<f64>) -> f64 {
        let beyond = self.0.iter().map(|(outwards, reach)| point.dot(outwards) - reach);
        beyond.fold(f64::NEG_INFINITY, f64::max)
    }

    /// Its corners, with each side moved out by `room_m`.
    pub fn corners(&self, room_m: f64) -> impl Iterator<Item = Vector2<f64>> {
        (0..SIDES).map(move |side| {
            let ((one, a), (other, b)) = (self.0[side], self.0[(side + 1) % SIDES]);
            let (a, b) = (a + room_m, b + room_m);
            Vector2::new(a * other.y - b * one.y, b * one.x - a * other.x) / one.perp(&other)
        })
    }
}
