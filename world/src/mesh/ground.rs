//! Finds the level of a mesh on which things stand.

use std::collections::BTreeMap;

use super::{Triangle, areas};
use crate::clip::Rect;

/// A level at zero that covers this share of a scene is its ground, whatever lies under it.
const GROUND_SHARE: f64 = 0.25;
/// A level that covers this share, and is within that share of the scene's side of the ground, is the top of a slab.
const SLAB_SHARE: f64 = 0.9;
const SLAB_DEPTH_SHARE: f64 = 0.05;

/// The height of the ground, to a millimetre, for a mesh between two heights.
pub(super) fn level(triangles: &[Triangle], covered: Rect, (lowest, tallest): (f64, f64)) -> f64 {
    let (millimetres, [east, north]) = (|z: f64| (z * 1e3).round() as i64, covered.sides());
    let mut shares: BTreeMap<i64, f64> = BTreeMap::new();
    for triangle in triangles {
        let [a, b, c] = triangle.map(|corner| millimetres(corner[2]));
        if a == b && b == c {
            *shares.entry(a).or_default() += areas(triangle).z / (east * north);
        }
    }
    let is_at_zero = lowest < 0.0 && shares.get(&0).is_some_and(|&share| share >= GROUND_SHARE);
    let base = if is_at_zero { 0 } else { millimetres(lowest) };
    // The top of a box with nothing on it is a lid.
    let near =
        shares.range(base..=base.saturating_add(millimetres(SLAB_DEPTH_SHARE * east.max(north))));
    let slab = near.rev().find(|&(&level, &share)| {
        share >= SLAB_SHARE && millimetres(tallest) - level > level - base
    });
    slab.map_or(base, |(&level, _)| level) as f64 / 1e3
}
