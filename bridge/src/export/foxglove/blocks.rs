//! Many voxels as a few boxes.

use std::collections::HashMap;

use dtapp::airspace::{Grid, Voxel};
use dtapp::geometry::Point;

use crate::wire::{GridInfo, tops};

/// The most boxes for a map, which take 20 MB as JSON.
const MAX_BLOCKS: usize = 100_000;

/// The first voxel of a box, and the one beyond its last on each axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Block([i32; 3], [i32; 3]);

impl Block {
    pub fn corners(self, grid: &GridInfo) -> [Point; 2] {
        [self.0, self.1].map(|corner| grid.point(corner.map(|index| f64::from(index) - 0.5)))
    }
}

/// The obstacles of a map. If their true shape takes too many boxes, they are columns as high as
/// their roofs, and the second value is the width of those in voxels.
pub(super) fn obstacles(grid: &Grid) -> (Vec<Block>, Option<u32>) {
    if let Some(blocks) = of_rows(grid.obstacle_rows()) {
        return (blocks, None);
    }
    // The raster of a wide map would not fit in memory at its finest.
    let finest = grid.size()[0].max(grid.size()[1]).div_ceil(4096);
    let mut steps = std::iter::successors(Some(finest), |step| step.checked_mul(2));
    steps.find_map(|step| Some((columns(grid, step)?, Some(step)))).unwrap_or_default()
}

/// Rows along x, in order of z and then of y. `None` if they make too many boxes.
pub(super) fn of_rows(rows: impl Iterator<Item = (Voxel, u32)>) -> Option<Vec<Block>> {
    let (mut rows, mut blocks) = (rows.peekable(), Joiner::along(2));
    while let Some(&(Voxel { z, .. }, _)) = rows.peek() {
        let mut layer = Joiner::along(1);
        while let Some((Voxel { x, y, .. }, count)) = rows.next_if(|(first, _)| first.z == z) {
            layer.add(Block([x, y, z], [x + count as i32, y + 1, z + 1]))?;
        }
        layer.blocks.into_iter().try_for_each(|block| blocks.add(block))?;
    }
    Some(blocks.blocks)
}

fn columns(grid: &Grid, step: u32) -> Option<Vec<Block>> {
    let ([east, north, _], side) = (grid.size().map(u32::cast_signed), step.cast_signed());
    let mut joiner = Joiner::along(1);
    let cells = tops(grid, step);
    for (row, y) in
        cells.chunks(grid.size()[0].div_ceil(step) as usize).zip((0..).step_by(step as usize))
    {
        let mut x = 0;
        for run in row.chunk_by(u32::eq) {
            let beyond = east.min(x + side * run.len() as i32);
            if run[0] > 0 {
                joiner
                    .add(Block([x, y, 0], [beyond, north.min(y + side), run[0].cast_signed()]))?;
            }
            x = beyond;
        }
    }
    Some(joiner.blocks)
}

/// Joins each box to an earlier one with which it shares a whole face across one axis.
struct Joiner {
    axis: usize,
    blocks: Vec<Block>,
    by_far_face: HashMap<Block, usize>,
}

impl Joiner {
    fn along(axis: usize) -> Self {
        Self { axis, blocks: Vec::new(), by_far_face: HashMap::new() }
    }

    /// `None` if there are too many.
    fn add(&mut self, block: Block) -> Option<()> {
        let (axis, mut near, mut far) = (self.axis, block, block);
        (near.1[axis], far.0[axis]) = (block.0[axis], block.1[axis]);
        let index = self.by_far_face.remove(&near).unwrap_or_else(|| {
            self.blocks.push(block);
            self.blocks.len() - 1
        });
        self.blocks[index].1[axis] = block.1[axis];
        self.by_far_face.insert(far, index);
        (self.blocks.len() <= MAX_BLOCKS).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(size: [u32; 3], is_obstacle: impl Fn([i32; 3]) -> bool) -> Grid {
        let mut grid = Grid::new(size, Point::origin(), 1.0).unwrap();
        let [east, north, up] = size.map(u32::cast_signed);
        let voxels = (0..east * north * up).map(|n| [n % east, n / east % north, n / east / north]);
        voxels
            .filter(|&voxel| is_obstacle(voxel))
            .for_each(|voxel| grid.add_obstacle(voxel.into()));
        grid
    }

    #[test]
    fn a_bridge_is_two_piers_and_a_deck() {
        let bridge = grid([5, 3, 6], |[x, _, z]| z == 3 || (z < 3 && x % 4 == 0));
        let blocks = vec![
            Block([0, 0, 0], [1, 3, 3]),
            Block([4, 0, 0], [5, 3, 3]),
            Block([0, 0, 3], [5, 3, 4]),
        ];
        assert_eq!(obstacles(&bridge), (blocks, None));
    }

    #[test]
    fn a_map_of_too_many_boxes_becomes_columns_that_cover_it() {
        let chequers = grid([501, 501, 3], |[x, y, z]| z == 1 && (x + y) % 2 == 0);
        assert_eq!(obstacles(&chequers), (vec![Block([0, 0, 0], [501, 501, 2])], Some(2)));
    }
}
