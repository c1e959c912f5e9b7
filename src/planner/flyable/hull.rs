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

/// The same chain in a profile, pulled down so that it passes under some limits, which are in order.
pub(super) fn taut_under(points: Vec<Flat>, limits: &[Flat]) -> Vec<Flat> {
    let (mut whole, mut parts) = (vec![points[0]], vec![(points, limits)]);
    while let Some((points, limits)) = parts.pop() {
        let chain = taut(points.iter().copied());
        let excess = |(index, limit): (usize, &Flat)| {
            let next = chain.partition_point(|corner| corner.x <= limit.x);
            let (a, b) = (chain[next.checked_sub(1)?], *chain.get(next)?);
            let above_m = a.y + (b.y - a.y) * (limit.x - a.x) / (b.x - a.x) - limit.y;
            (above_m > 0.0 && limit.x > chain[0].x).then_some((index, above_m))
        };
        match limits.iter().enumerate().filter_map(excess).max_by(|a, b| a.1.total_cmp(&b.1)) {
            None => whole.extend(&chain[1..]),
            Some((index, _)) => {
                let (pin, points) = (limits[index], points.iter().copied());
                let after = [pin].into_iter().chain(points.clone().filter(|at| at.x > pin.x));
                parts.push((after.collect(), &limits[index + 1..]));
                parts.push((
                    points.filter(|at| at.x < pin.x).chain([pin]).collect(),
                    &limits[..index],
                ));
            }
        }
    }
    whole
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
        let turns_right =
            before.perp(&after) < 0.0 && before.perp(&edge).max(edge.perp(&after)) <= 0.0;
        if edge.norm() < near_m && turns_right && allows(meeting, outside_m) {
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
