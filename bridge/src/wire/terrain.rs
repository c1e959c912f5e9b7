//! The reply to a query on `terrain`, which is also how a store keeps it.

use dtapp::airspace::Grid;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::BadInput;

/// The ground in each column of the grid, in rows from the south and from the west within a row.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Terrain {
    /// Pairs of a number of voxels from the bottom that are ground, and the number of columns in
    /// succession that have it. Empty where the ground is flat.
    pub runs: Vec<u32>,
}

impl Terrain {
    pub fn new(grid: &Grid) -> Self {
        let runs = grid.terrain().unwrap_or_default().chunk_by(u16::eq);
        Self { runs: runs.flat_map(|run| [run[0].into(), run.len() as u32]).collect() }
    }

    pub fn is_flat(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn lay_on(&self, grid: &mut Grid) -> Result<(), BadInput> {
        let (pairs, [east, north, _]) =
            (self.runs.as_chunks().0.iter(), grid.size().map(u64::from));
        if self.is_flat() {
            return Ok(());
        }
        if pairs.clone().map(|&[_, count]| u64::from(count)).sum::<u64>() != east * north {
            return Err(BadInput::field("terrain", "does not have the columns of its grid"));
        }
        grid.set_terrain(
            pairs
                .flat_map(|&[level, count]| std::iter::repeat_n(level as u16, count as usize))
                .collect(),
        );
        Ok(())
    }
}
