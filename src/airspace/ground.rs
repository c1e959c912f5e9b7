//! Uneven ground: how many voxels of each column are terrain.

use std::fmt;
use std::ops::Range;

/// The level of each column, in rows from the south-west.
#[derive(PartialEq)]
pub(super) struct Ground {
    width: i32,
    levels: Vec<u16>,
}

impl Ground {
    pub fn new(width: i32, levels: Vec<u16>) -> Self {
        Self { width, levels }
    }

    pub fn levels(&self) -> &[u16] {
        &self.levels
    }

    pub fn row(&self, y: i32) -> &[u16] {
        &self.levels[(y * self.width) as usize..][..self.width as usize]
    }

    /// The level of a column. Off the map it is that of the nearest edge.
    #[inline]
    pub fn level(&self, x: i32, y: i32) -> i32 {
        let depth = self.levels.len() as i32 / self.width;
        self.row(y.clamp(0, depth - 1))[x.clamp(0, self.width - 1) as usize].into()
    }
}

impl fmt::Debug for Ground {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("terrain")
    }
}

/// Turns a line of columns, each filled over a range of layers below `height`, into level rows. The
/// work is in proportion to how much neighbours differ, and not to the volume.
pub(super) fn level_rows(
    columns: impl Iterator<Item = Range<i32>>,
    height: i32,
    mut fill: impl FnMut(Range<i32>, i32),
) {
    let only_in = |one: &Range<i32>, other: &Range<i32>| {
        (one.start..one.end.min(other.start)).chain(one.start.max(other.end)..one.end)
    };
    let (mut since, mut before) = (vec![0; height as usize], 0..0);
    for (x, layers) in (0..).zip(columns.chain(std::iter::once(0..0))) {
        let layers = Some(layers.start.max(0)..layers.end.min(height));
        let layers = layers.filter(|layers| !layers.is_empty()).unwrap_or(0..0);
        only_in(&before, &layers).for_each(|z| fill(since[z as usize]..x, z));
        only_in(&layers, &before).for_each(|z| since[z as usize] = x);
        before = layers;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_become_the_longest_rows_that_hold_the_same_voxels() {
        let mut rows = Vec::new();
        level_rows([-1..2, 1..9, 2..2, 0..1, 2..3].into_iter(), 3, |xs, z| rows.push((z, xs)));
        rows.sort_by_key(|(z, xs)| (*z, xs.start));
        assert_eq!(rows, [(0, 0..1), (0, 3..4), (1, 0..2), (2, 1..2), (2, 4..5)]);
    }
}
