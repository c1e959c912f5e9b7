//! What is left of a building's outline once its `building:part` shapes are drawn. They are meant to
//! replace it, but mappers often add only a dome or an attic, so the outline gives way with care.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::tags::{Source, Storeys};

/// An outline that is this much taller than all of its parts holds more than they show.
const UNSHOWN_M: f64 = 3.0;
/// Parts model the whole building if they cover this share of it, and those on the ground that share.
const COVERED_SHARE: f64 = 0.9;
const GROUNDED_SHARE: f64 = 0.5;

/// An index north, and a range of indices east.
pub(super) type Strip = (i32, Range<i32>);

/// Columns, and the heights that are solid in them.
pub(super) struct Block {
    pub strips: Vec<Strip>,
    pub storeys: Storeys,
}

/// What to draw of an outline beside its parts. A part with no height takes the outline's.
pub(super) fn beside_parts(
    Block { strips, mut storeys }: Block,
    parts: &mut [&mut Block],
) -> Vec<Block> {
    let is_known = storeys.source != Source::Guess;
    for Block { storeys: own, .. } in parts.iter_mut().map(|part| &mut **part) {
        if own.source == Source::Guess && is_known && own.bottom_m < storeys.top_m {
            own.top_m = storeys.top_m;
        }
    }
    let tallest_m = parts.iter().map(|part| part.storeys.top_m).fold(0.0, f64::max);
    if parts.is_empty()
        || storeys.is_also_part
        || (storeys.source == Source::Height && storeys.top_m > tallest_m + UNSHOWN_M)
    {
        return vec![Block { strips, storeys }];
    }

    let is_raised = |part: &Block| part.storeys.bottom_m > storeys.bottom_m;
    let rest = without(&strips, parts.iter().flat_map(|part| &part.strips));
    let unfounded = without(
        &strips,
        parts.iter().filter(|part| !is_raised(part)).flat_map(|part| &part.strips),
    );
    let share = |left: &[Strip]| 1.0 - area(left) / area(&strips);
    let is_modelled = share(&rest) >= COVERED_SHARE && share(&unfounded) >= GROUNDED_SHARE;
    // Parts that leave nothing uncovered were drawn to replace the outline, so they are believed.
    let stands_on_outline = |part: &Block| {
        !rest.is_empty() && (!is_modelled || (is_known && part.storeys.bottom_m >= storeys.top_m))
    };
    let mut blocks: Vec<_> =
        (parts.iter().filter(|part| is_raised(part) && stands_on_outline(part)))
            .map(|part| Block {
                strips: without(&part.strips, &without(&part.strips, &unfounded)),
                storeys: Storeys { top_m: part.storeys.bottom_m, ..storeys },
            })
            .collect();
    // A guess is no reason to stand over parts that are known.
    if is_modelled && !is_known {
        storeys.top_m = storeys.top_m.min(tallest_m);
    }
    blocks.push(Block { strips: rest, storeys });
    blocks
}

fn area(strips: &[Strip]) -> f64 {
    strips.iter().map(|(_, xs)| xs.len() as f64).sum()
}

fn without<'a>(strips: &[Strip], removed: impl IntoIterator<Item = &'a Strip>) -> Vec<Strip> {
    let mut gaps: FxHashMap<i32, Vec<&Range<i32>>> = FxHashMap::default();
    removed.into_iter().for_each(|(y, xs)| gaps.entry(*y).or_default().push(xs));
    gaps.values_mut().for_each(|gaps| gaps.sort_by_key(|gap| gap.start));
    let mut left = Vec::new();
    for &(y, Range { mut start, end }) in strips {
        for gap in gaps.get(&y).into_iter().flatten() {
            left.push((y, start..gap.start.min(end)));
            start = start.max(gap.end);
        }
        left.push((y, start..end));
    }
    left.retain(|(_, xs)| !xs.is_empty());
    left
}

#[cfg(test)]
mod tests {
    use super::*;

    fn block(xs: Range<i32>, (bottom_m, top_m): (f64, f64), source: Source) -> Block {
        Block {
            strips: vec![(0, xs)],
            storeys: Storeys { bottom_m, top_m, source, is_part: false, is_also_part: false },
        }
    }

    /// How high an outline of 10 columns is drawn at each end, beside some parts.
    fn ends(top_m: f64, source: Source, parts: &[(Range<i32>, (f64, f64))]) -> [f64; 2] {
        let mut parts: Vec<_> =
            parts.iter().map(|(xs, span)| block(xs.clone(), *span, Source::Height)).collect();
        let left = beside_parts(
            block(0..10, (0.0, top_m), source),
            &mut parts.iter_mut().collect::<Vec<_>>(),
        );
        let holds = |block: &Block, x| block.strips.iter().any(|(_, xs)| xs.contains(&x));
        [0, 9].map(|x| {
            left.iter()
                .filter(|block| holds(block, x))
                .map(|block| block.storeys.top_m)
                .fold(0.0, f64::max)
        })
    }

    #[test]
    fn an_overhang_is_open_but_an_attic_or_a_doorstep_does_not_take_its_building_away() {
        assert_eq!(
            ends(20.0, Source::Height, &[(0..8, (0.0, 20.0)), (8..10, (9.0, 20.0))]),
            [0.0, 0.0]
        );
        assert_eq!(ends(21.0, Source::Levels, &[(0..8, (21.0, 24.0))]), [21.0, 21.0]);
        assert_eq!(ends(24.0, Source::Levels, &[(0..10, (21.0, 24.0))]), [0.0, 0.0]);
        assert_eq!(ends(25.0, Source::Height, &[(0..3, (20.0, 25.0))]), [20.0, 25.0]);
        assert_eq!(ends(15.0, Source::Guess, &[(0..1, (0.0, 1.0))]), [0.0, 15.0]);
        assert_eq!(ends(50.0, Source::Height, &[(0..10, (0.0, 6.0))]), [50.0, 50.0]);
    }
}
