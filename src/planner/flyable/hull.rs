//! Taut strings in a plane: over the roofs in a leg's profile, and round zones on the ground.

use nalgebra::Vector2;

pub(super) type Flat = Vector2<f64>;

/// The chain that turns only to the right and leaves no point on its left. The points must be in
/// order along it.
pub(super) fn taut(points: impl IntoIterator<Item = Flat>) -> Vec<Flat> {
    let mut chain: Vec<Flat> = Vec::new();
    for point in points {
        while let [.., a, b] = chain[..]
            && (b - a).perp(&(point - b)) >= -1e-9 * (b - a).norm() * (point - b).norm()
        {
            chain.pop();
        }
        chain.push(point);
    }
    chain
}

/// Replaces two corners that are closer than `near_m` with the point where the lines on each side
/// of them meet, which lies outside the chain, where `allows` it. One turn can be wider than two.
pub(super) fn merge_corners(
    chain: &mut Vec<Flat>,
    near_m: f64,
    allows: impl Fn(Flat, f64) -> bool,
) {
    let mut index = 1;
    while let Some(&[a, b, c, d]) = chain.get(index - 1..index + 3) {
        let (before, after, edge) = (b - a, d - c, c - b);
        let meeting = b + before * (edge.perp(&after) / before.perp(&after));
        let outside_m = edge.perp(&(meeting - b)) / edge.norm();
        if edge.norm() < near_m && before.perp(&after) < 0.0 && allows(meeting, outside_m) {
            chain.splice(index..index + 2, [meeting]);
        } else {
            index += 1;
        }
    }
}

/// The shortest way from `a` to `b` that leaves a convex outline on its right, if both are outside.
pub(super) fn round_on_the_left(a: Flat, b: Flat, outline: &[Flat]) -> Option<Vec<Flat>> {
    // Gift wrapping: each corner is the point that leaves all others on its right.
    let mut chain = vec![a];
    while chain.len() <= outline.len() + 1 {
        let at = chain[chain.len() - 1];
        let is_left_of = |next: Flat, other: Flat| {
            (next - at).perp(&(other - at)) > 1e-9 * (next - at).norm() * (other - at).norm()
        };
        let others = || outline.iter().copied().filter(|&point| (point - at).norm() > 1e-6);
        let next =
            others().fold(b, |next, other| if is_left_of(next, other) { other } else { next });
        if others().chain([b]).any(|other| is_left_of(next, other)) {
            return None;
        }
        chain.push(next);
        if next == b {
            return Some(chain);
        }
    }
    None
}
