//! The short lines that sample a curve, taken a few at a time. One test of their chord, with room
//! for how far they stray from it, rules most of them out.

use crate::flight::Flyable;
use crate::geometry::Segment;

/// The most lines in a bundle. Those of a sharp turn stray further the more there are.
pub(in crate::planner) const LINES_PER_BUNDLE: usize = 6;

/// Lines that follow each other, each with something that belongs to it.
#[derive(Clone, Debug)]
pub(super) struct Bundle<T> {
    pub chord: Segment,
    /// At no time is a line further than this from the chord.
    pub spread_m: f64,
    pub lines: Box<[T]>,
}

/// Bundles lines, which need not all follow each other.
pub(super) fn bundles<T: Copy>(
    mut lines: &[T],
    segment: impl Fn(&T) -> Segment,
) -> impl Iterator<Item = Bundle<T>> {
    std::iter::from_fn(move || {
        let first = segment(lines.first()?);
        let is_short =
            |line: Segment| 0.0 < line.duration_s() && line.duration_s() <= Flyable::STEP_S;
        let are_joined = |pair: &&[T]| {
            let (one, next) = (segment(&pair[0]), segment(&pair[1]));
            one.end == next.start && is_short(one) && is_short(next)
        };
        let count = 1 + lines.windows(2).take(LINES_PER_BUNDLE - 1).take_while(are_joined).count();
        let (taken, last) = (lines.split_off(..count)?, count - 1);
        let last = segment(&taken[last]);
        let chord = if count == 1 {
            first
        } else {
            Segment::between(first.from, last.at(last.end), first.start, last.end)
        };
        let off_chord = |line: Segment| {
            (line.from - chord.at(line.start))
                .norm()
                .max((line.at(line.end) - chord.at(line.end)).norm())
        };
        let spread_m = if count == 1 {
            0.0
        } else {
            taken.iter().map(&segment).map(off_chord).fold(0.0, f64::max) + 1e-4
        };
        Some(Bundle { chord, spread_m, lines: taken.into() })
    })
}
