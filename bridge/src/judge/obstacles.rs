//! Whether a drone has flown into something. Pads are often nearer to a wall than a drone's radius,
//! so only its centre counts.

use std::ops::Range;

use dtapp::airspace::Airspace;
use dtapp::geometry::{Point, Vector};

use super::{Entry, Fix, SAME_PLACE_M, Track};
use crate::wire::{GridInfo, Heights};

/// A track is tested this often in each voxel.
const TESTS_PER_VOXEL: f64 = 8.0;
/// A wild report makes a line of any length, which is tested no more often than this.
const MAX_TESTS: f64 = 16_384.0;

/// What the judge knows of the map.
pub enum Obstacles {
    Voxels(Airspace),
    /// The layers that the highest obstacle of each column fills, which is all that the daemon tells.
    Roofs {
        grid: GridInfo,
        stacks: Vec<Range<u32>>,
    },
}

impl Obstacles {
    /// None if the heights are coarser than the map, and would show walls where there are none.
    pub fn of_heights(Heights { grid, step, runs, undersides }: Heights) -> Option<Self> {
        let mut undersides = cells(&undersides);
        // An older daemon gives no undersides, and then only the top voxel is certain.
        let stack = |top: u32| undersides.next().unwrap_or(top.saturating_sub(1))..top;
        let columns = grid.size[0] as usize * grid.size[1] as usize;
        let stacks = cells(&runs).take(columns).map(stack).collect();
        (step == 1).then_some(Self::Roofs { grid, stacks })
    }

    /// Where a track first has its centre in an obstacle or under the map.
    pub(super) fn crash(&self, track: &Track, entry: &Entry) -> Option<Fix> {
        let voxel_m = match self {
            Self::Voxels(map) => map.grid().voxel_size(),
            Self::Roofs { grid, .. } => grid.voxel_size,
        };
        track.fixes.windows(2).find_map(|pair| {
            let line = pair[1].position - pair[0].position;
            let count = (line.norm() / voxel_m * TESTS_PER_VOXEL).ceil().clamp(1.0, MAX_TESTS);
            (1..=count as u32).find_map(|test| {
                let share = f64::from(test) / count;
                let t = pair[0].t + share * (pair[1].t - pair[0].t);
                let position = pair[0].position + line * share;
                let is_on = |pad| entry.errand.may_stand_on(pad, position, track.source);
                (self.holds(position) == Some(true) && !entry.pads().any(is_on))
                    .then_some(Fix { t, position })
            })
        })
    }

    /// Whether a point is in an obstacle. That is not known under an overhang, such as a tree's crown.
    pub(super) fn holds(&self, point: Point) -> Option<bool> {
        // A drone that stands on a roof is not in it.
        let point = point + Vector::z() * SAME_PLACE_M;
        match self {
            Self::Voxels(map) => {
                let voxel = map.grid().voxel_at(point);
                Some(map.grid().is_obstacle(voxel) || voxel.z < 0)
            }
            Self::Roofs { grid, stacks } => {
                let [i, j, k] = grid.voxel_at(point).map(f64::from);
                let is_over_map = (0.0..grid.size[0].into()).contains(&i) && j >= 0.0;
                let column = (j * f64::from(grid.size[0]) + i) as usize;
                let stack = stacks.get(column).filter(|_| is_over_map).unwrap_or(&(0..0));
                let is_hidden = (0.0..stack.start.into()).contains(&k);
                (!is_hidden).then_some(k < stack.end.into())
            }
        }
    }
}

fn cells(runs: &[u32]) -> impl Iterator<Item = u32> {
    runs.chunks_exact(2).flat_map(|run| std::iter::repeat_n(run[0], run[1] as usize))
}
