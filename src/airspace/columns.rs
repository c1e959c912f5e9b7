//! A set of voxels as the solid runs of each upright column. Flying is mostly a question of what
//! lies above and below a ground track, which this answers without reading the air between.

use std::sync::OnceLock;

use super::{Voxel, VoxelSet};

/// Columns are read from the set in square tiles of this side, when they are first asked for.
const TILE: i32 = 32;
/// A tile knows the highest voxel in each square of this side, so most queries read no column.
const BLOCK: i32 = 8;
const BLOCKS: i32 = TILE / BLOCK;

/// The lowest and the highest voxel of a solid run. No grid has a side that overflows them.
type Run = (i16, i16);

struct Tile {
    tops: [i16; (BLOCKS * BLOCKS) as usize],
    /// Where each column's runs start, and one more for the end. Empty if the tile is.
    starts: Vec<u32>,
    runs: Vec<Run>,
}

/// The tiles that have been read so far. They belong to one set, and last until it changes.
#[derive(Default)]
pub(super) struct Tiles(OnceLock<Vec<OnceLock<Box<Tile>>>>);

impl std::fmt::Debug for Tiles {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("tiles")
    }
}

/// A set of voxels, by column.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    set: &'a VoxelSet,
    tiles: &'a [OnceLock<Box<Tile>>],
    tiles_across: i32,
}

impl<'a> Columns<'a> {
    pub(super) fn new(set: &'a VoxelSet, tiles: &'a Tiles) -> Self {
        let (min, max) = set.bounds();
        let [across, along] = [max.x - min.x, max.y - min.y].map(|span| span.max(0) / TILE + 1);
        let tiles = tiles.0.get_or_init(|| (0..across * along).map(|_| OnceLock::new()).collect());
        Self { set, tiles, tiles_across: across }
    }

    /// The corners of a box round the voxels.
    pub fn bounds(&self) -> (Voxel, Voxel) {
        self.set.bounds()
    }

    /// Whether `test` holds for any run that meets the box from `low` to `high`. It is given the
    /// run's lowest voxel and the height of its highest.
    #[inline]
    pub fn any_run(
        &self,
        low: Voxel,
        high: Voxel,
        mut test: impl FnMut(Voxel, i32) -> bool,
    ) -> bool {
        let (min, max) = self.set.bounds();
        let (x0, x1) = (low.x.max(min.x) - min.x, high.x.min(max.x) - min.x);
        let (y0, y1) = (low.y.max(min.y) - min.y, high.y.min(max.y) - min.y);
        if x0 > x1 || y0 > y1 || low.z > max.z || high.z < min.z {
            return false;
        }
        for by in y0 / BLOCK..y1 / BLOCK + 1 {
            for bx in x0 / BLOCK..x1 / BLOCK + 1 {
                let tile = self.tile(bx / BLOCKS, by / BLOCKS);
                if i32::from(tile.tops[(bx % BLOCKS + by % BLOCKS * BLOCKS) as usize])
                    < low.z.max(0)
                {
                    continue;
                }
                for y in y0.max(by * BLOCK)..(y1 + 1).min((by + 1) * BLOCK) {
                    for x in x0.max(bx * BLOCK)..(x1 + 1).min((bx + 1) * BLOCK) {
                        let column = (x % TILE + y % TILE * TILE) as usize;
                        let runs = tile.starts[column] as usize..tile.starts[column + 1] as usize;
                        for &(bottom, top) in &tile.runs[runs] {
                            let (bottom, top) = (i32::from(bottom), i32::from(top));
                            if top >= low.z
                                && bottom <= high.z
                                && test(Voxel::new(x + min.x, y + min.y, bottom), top)
                            {
                                return true;
                            }
                        }
                    }
                }
            }
        }
        false
    }

    #[inline]
    fn tile(&self, x: i32, y: i32) -> &'a Tile {
        self.tiles[(x + y * self.tiles_across) as usize].get_or_init(|| self.read_tile(x, y))
    }

    /// A run starts or ends wherever a row differs from the one beneath it.
    #[cold]
    fn read_tile(&self, tile_x: i32, tile_y: i32) -> Box<Tile> {
        let (min, max) = self.set.bounds();
        let corner = min.offset(tile_x * TILE, tile_y * TILE, 0);
        let (mut below, mut changes) = ([0; TILE as usize], Vec::new());
        for z in min.z..=max.z + 1 {
            for y in 0..TILE.min(max.y - corner.y + 1) {
                let first = Voxel::new(corner.x, corner.y + y, z);
                let row = if z > max.z { 0 } else { self.set.row(first, TILE) };
                let mut changed = row ^ std::mem::replace(&mut below[y as usize], row);
                while changed != 0 {
                    changes.push((changed.trailing_zeros() as i32 + y * TILE, z as i16));
                    changed &= changed - 1;
                }
            }
        }
        let mut tile = Tile { tops: [-1; _], starts: Vec::new(), runs: Vec::new() };
        if changes.is_empty() {
            return Box::new(tile);
        }
        let mut next = vec![0_u32; (TILE * TILE + 1) as usize];
        changes.iter().for_each(|&(column, _)| next[column as usize + 1] += 1);
        (1..next.len()).for_each(|column| next[column] += next[column - 1]);
        tile.starts = next.iter().map(|changes| changes / 2).collect();
        tile.runs = vec![(0, 0); changes.len() / 2];
        for (column, z) in changes {
            let change = &mut next[column as usize];
            let run = &mut tile.runs[*change as usize / 2];
            if change.is_multiple_of(2) {
                run.0 = z;
            } else {
                run.1 = z - 1;
                let block = column % TILE / BLOCK + column / TILE / BLOCK * BLOCKS;
                tile.tops[block as usize] = z - 1;
            }
            *change += 1;
        }
        Box::new(tile)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_runs_hold_the_same_voxels_as_the_set() {
        let (min, max) = (Voxel::new(3, 40, 2), Voxel::new(75, 80, 9));
        let (mut set, mut rng) = (VoxelSet::new(min, max), ChaCha8Rng::seed_from_u64(1));
        Voxel::in_box(min, max).filter(|_| rng.random_bool(0.4)).for_each(|v| set.insert(v));
        let (tiles, mut read) = (Tiles::default(), VoxelSet::new(min, max));
        Columns::new(&set, &tiles).any_run(Voxel::default(), max.offset(9, 9, 9), |first, top| {
            assert!(!set.contains(first.offset(0, 0, -1)), "a run is whole");
            (first.z..=top).for_each(|z| read.insert(Voxel { z, ..first }));
            false
        });
        assert_eq!(read, set);
    }
}
