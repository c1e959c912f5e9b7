//! Joins the ways of an OpenStreetMap multipolygon into polygons.

use rustc_hash::FxHashMap;

use crate::clip::{Polygon, Rect, Ring, holds, inner_point};

/// Chains of node ids, joined end to end. A whole ring ends where it starts.
pub(super) fn joined(ways: &[&[i64]]) -> Vec<Vec<i64>> {
    let mut at_end: FxHashMap<i64, Vec<usize>> = FxHashMap::default();
    for (index, way) in ways.iter().enumerate().filter(|(_, way)| way.first() != way.last()) {
        [way[0], way[way.len() - 1]]
            .into_iter()
            .for_each(|end| at_end.entry(end).or_default().push(index));
    }
    let (mut is_used, mut chains) = (vec![false; ways.len()], Vec::new());
    for (index, way) in ways.iter().enumerate().filter(|(_, way)| !way.is_empty()) {
        if std::mem::replace(&mut is_used[index], true) {
            continue;
        }
        let mut chain = way.to_vec();
        for _ in 0..2 {
            while let Some(&end) = chain.last().filter(|&&end| end != chain[0])
                && let Some(next) = at_end.get_mut(&end).and_then(Vec::pop)
            {
                if !std::mem::replace(&mut is_used[next], true) {
                    let (start, is_backwards) = (chain.len() - 1, ways[next][0] != end);
                    chain.splice(start.., ways[next].iter().copied());
                    if is_backwards {
                        chain[start..].reverse();
                    }
                }
            }
            chain.reverse();
        }
        chains.push(chain);
    }
    chains
}

/// Each outline with the holes that lie in it. An island in a courtyard keeps clear of that hole.
pub(super) fn nested(outlines: Vec<Ring>, holes: &[Ring]) -> Vec<Polygon> {
    let width = |ring: &Ring| Rect::round(ring.iter().copied()).map_or(0.0, |rect| rect.sides()[0]);
    let holes: Vec<_> =
        holes.iter().filter_map(|hole| Some((hole, width(hole), inner_point(hole)?))).collect();
    let with_holes = |outline: Ring| {
        let own_width = width(&outline);
        let own =
            holes.iter().filter(|&&(_, width, point)| width < own_width && holds(&outline, point));
        Polygon { holes: own.map(|(hole, ..)| (*hole).clone()).collect(), outline }
    };
    outlines.into_iter().map(with_holes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ways_join_in_any_order_and_direction_and_a_cut_ring_stays_open() {
        let chains =
            joined(&[&[2, 3], &[7, 8], &[1, 4, 3], &[1, 2], &[7, 6], &[], &[9, 10, 11, 9]]);
        assert_eq!(chains, [vec![2, 3, 4, 1, 2], vec![6, 7, 8], vec![9, 10, 11, 9]]);
    }
}
