//! `in/map`: a grid and its obstacles, from a simulator that voxelises its own scene.

use std::ops::Range;

use dtapp::airspace::{Grid, GridError, Voxel};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::unset::{list_or_empty, nonzero, or_empty};
use super::zone::Index;
use super::{BadInput, Frame, Xyz};

/// `in/map`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct MapMessage {
    size: Index,
    #[serde(default, deserialize_with = "or_empty")]
    origin: Option<Xyz>,
    #[serde(default, deserialize_with = "or_empty")]
    voxel_size: Option<f64>,
    #[serde(default, deserialize_with = "list_or_empty")]
    obstacles: Vec<Index>,
    /// Pairs of start and length, over the index `i + X * (j + Y * k)`.
    #[serde(default, deserialize_with = "list_or_empty")]
    runs: Vec<u32>,
}

impl MapMessage {
    /// A grid in `frame`, with its obstacles as runs.
    pub fn new(grid: &Grid, frame: Frame) -> Self {
        let [x, y, z] = grid.size().map(|side| side as i32);
        let mut runs = Vec::new();
        for (voxel, count) in grid.obstacle_rows() {
            let index = (voxel.x + x * (voxel.y + y * voxel.z)) as u32;
            match runs[..] {
                [.., start, ref mut length] if start + *length == index => *length += count,
                _ => runs.extend([index, count]),
            }
        }
        let (origin, voxel_size) = (Some(frame.point(grid.origin())), Some(grid.voxel_size()));
        Self { size: Index { x, y, z }, origin, voxel_size, obstacles: Vec::new(), runs }
    }

    pub fn to_grid(&self, frame: Frame) -> Result<Grid, BadInput> {
        let Index { x, y, z } = self.size;
        let size = [x, y, z].map(|side| side.max(0) as u32);
        let origin = frame.to_enu(self.origin.unwrap_or_default());
        let grid = Grid::new(size, origin, nonzero(self.voxel_size).unwrap_or(1.0));
        let mut grid = grid.map_err(|error| {
            let field = match error {
                GridError::VoxelSize(_) => "voxel_size",
                GridError::Origin => "origin",
                _ => "size",
            };
            BadInput::field(field, format!("is not valid: {error}"))
        })?;
        let runs = self.sorted_runs(size.into_iter().product())?;
        for (index, &Index { x: i, y: j, z: k }) in self.obstacles.iter().enumerate() {
            let voxel = Voxel::new(i, j, k);
            if !grid.contains(voxel) {
                let problem = format!("is {voxel}, outside the grid of {x} x {y} x {z}");
                return Err(BadInput::field(format!("obstacles[{index}]"), problem));
            }
            grid.add_obstacle(voxel);
        }
        // Overlaps are passed over, so the work is bounded by the grid however many there are.
        let mut index = 0;
        for run in runs {
            index = index.max(run.start as i32);
            while index < run.end as i32 {
                let first = Voxel::new(index % x, index / x % y, index / x / y);
                let count = (run.end as i32 - index).min(x - first.x);
                grid.add_obstacle_row(first, count as u32);
                index += count;
            }
        }
        Ok(grid)
    }

    fn sorted_runs(&self, voxels: u32) -> Result<Vec<Range<u32>>, BadInput> {
        let (pairs, []) = self.runs.as_chunks() else {
            return Err(BadInput::field("runs", "must hold pairs of start and length"));
        };
        let runs = pairs.iter().enumerate().map(|(pair, &[start, length])| {
            let end = start.checked_add(length).filter(|&end| end <= voxels);
            end.map(|end| start..end).ok_or_else(|| {
                let problem = format!("starts a run that goes past the grid's {voxels} voxels");
                BadInput::field(format!("runs[{}]", 2 * pair), problem)
            })
        });
        let mut runs = runs.collect::<Result<Vec<_>, _>>()?;
        runs.sort_unstable_by_key(|run| run.start);
        Ok(runs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_its_voxels_wherever_it_starts_and_ends() {
        let empty = || Grid::new([27, 2, 1], [0.0; 3].into(), 1.0).unwrap();
        for (x, count) in (-2..29).flat_map(|x| (0..31).map(move |count| (x, count))) {
            let (mut at_once, mut singly) = (empty(), empty());
            at_once.add_obstacle_row(Voxel::new(x, 1, 0), count as u32);
            (x..x + count).for_each(|x| singly.add_obstacle(Voxel::new(x, 1, 0)));
            assert_eq!(at_once, singly, "{count} from {x}");
        }
    }

    #[test]
    fn listed_voxels_and_overlapping_runs_add_up_and_come_back_as_runs() {
        let json = r#"{"size": {"x": 4, "y": 3, "z": 2}, "origin": {"x": 1, "y": 2, "z": 4200000.3},
            "obstacles": [[3, 2, 1], {"x": 0, "y": 0, "z": 0}], "runs": [11, 2, 3, 2, 4, 2, 9, 0]}"#;
        let message: MapMessage = serde_json::from_str(json).unwrap();
        let grid = message.to_grid(Frame::Unity).unwrap();
        assert_eq!(grid.origin(), [1.0, 4_200_000.3, 2.0].into());
        assert_eq!(
            grid.obstacles().map(Voxel::to_array).collect::<Vec<_>>(),
            [[0, 0, 0], [3, 0, 0], [0, 1, 0], [1, 1, 0], [3, 2, 0], [0, 0, 1], [3, 2, 1]]
        );
        let back = MapMessage::new(&grid, Frame::Ned);
        assert_eq!(back.runs, [0, 1, 3, 3, 11, 2, 23, 1]);
        assert_eq!(back.to_grid(Frame::Ned).unwrap(), grid);
    }
}
