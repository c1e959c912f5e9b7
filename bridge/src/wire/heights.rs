//! The reply to a query on `heights`: the map's obstacles as seen from above.

use dtapp::airspace::Grid;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::GridInfo;

/// The most cells along a side, which keeps each raster under 10 MB on any map.
const MAX_SIDE: u32 = 1024;

/// A raster of square cells, in rows from the south and from the west within a row.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Heights {
    pub grid: GridInfo,
    /// The side of a cell, in voxels.
    pub step: u32,
    /// Pairs of a height and the number of cells in succession that have it. A height is the
    /// number of voxels from the bottom of the grid to the top of the cell's highest obstacle.
    pub runs: Vec<u32>,
    /// The same for the bottom of each cell's highest obstacle, which is above 0 where there is air
    /// under it. It is given only if `step` is 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub undersides: Vec<u32>,
}

impl Heights {
    pub fn new(grid: &Grid) -> Self {
        let [east, north, _] = grid.size();
        let step = east.max(north).div_ceil(MAX_SIDE);
        let runs = runs_of(&tops(grid, step));
        Self { grid: GridInfo::new(grid), step, runs, undersides: Vec::new() }
    }

    /// The same with the undersides, which a picture of the map has no use for.
    pub fn with_undersides(grid: &Grid) -> Self {
        let heights = Self::new(grid);
        if heights.step > 1 {
            return heights;
        }
        Self { undersides: runs_of(&undersides(grid)), ..heights }
    }
}

fn runs_of(cells: &[u32]) -> Vec<u32> {
    cells.chunk_by(u32::eq).flat_map(|run| [run[0], run.len() as u32]).collect()
}

/// The lowest voxel of the highest unbroken stack of obstacles in each column.
fn undersides(grid: &Grid) -> Vec<u32> {
    let [width, depth, _] = grid.size();
    let mut stacks = vec![0..0; (width * depth) as usize];
    // Rows come from the lowest layer up.
    for (first, count) in grid.obstacle_rows() {
        let [i, j, k] = first.to_array().map(i32::cast_unsigned);
        for stack in &mut stacks[(j * width + i) as usize..][..count as usize] {
            *stack = if stack.end == k { stack.start } else { k }..k + 1;
        }
    }
    stacks.into_iter().map(|stack| stack.start).collect()
}

/// The height of each cell of `step` voxels square.
pub fn tops(grid: &Grid, step: u32) -> Vec<u32> {
    let [width, depth] = [0, 1].map(|axis| grid.size()[axis].div_ceil(step));
    let mut cells = vec![0; (width * depth) as usize];
    // Rows come from the lowest layer up.
    for (first, count) in grid.obstacle_rows() {
        let [i, j, k] = first.to_array().map(i32::cast_unsigned);
        let [from, to] = [i, i + count - 1].map(|i| (j / step * width + i / step) as usize);
        cells[from..=to].fill(k + 1);
    }
    cells
}

#[cfg(test)]
mod tests {
    use dtapp::geometry::Point;

    use super::*;

    fn heights(size: [u32; 3], obstacles: &[[i32; 3]]) -> Heights {
        let mut grid = Grid::new(size, Point::origin(), 1.0).unwrap();
        obstacles.iter().for_each(|&voxel| grid.add_obstacle(voxel.into()));
        Heights::with_undersides(&grid)
    }

    #[test]
    fn a_cell_is_as_high_as_its_highest_obstacle() {
        let heights = heights([3, 2, 9], &[[1, 0, 0], [1, 0, 6], [2, 1, 0]]);
        assert_eq!((heights.step, heights.runs), (1, vec![0, 1, 7, 1, 0, 3, 1, 1]));
    }

    #[test]
    fn an_underside_is_the_bottom_of_the_highest_stack() {
        let stacks = [[0, 0, 0], [0, 0, 1], [1, 0, 0], [1, 0, 5], [1, 0, 6]];
        assert_eq!(heights([3, 1, 9], &stacks).undersides, [0, 1, 5, 1, 0, 1]);
    }

    #[test]
    fn a_wide_map_gets_coarser_cells_and_keeps_its_last_column() {
        let heights = heights([1025, 1, 4], &[[0, 0, 3], [1, 0, 0], [1024, 0, 1]]);
        assert_eq!((heights.step, heights.runs), (2, vec![4, 1, 0, 511, 2, 1]));
        assert!(heights.undersides.is_empty());
    }
}
