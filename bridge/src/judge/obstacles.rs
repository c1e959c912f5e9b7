//! Whether a drone has flown into something. Pads are often nearer to a wall than a drone's radius,
//! so only its centre counts.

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
    /// The top of each column, which is all that the daemon tells.
    Roofs {
        grid: GridInfo,
        tops: Vec<u32>,
    },
}

impl Obstacles {
    /// None if the heights are coarser than the map, and would show walls where there are none.
    pub fn of_heights(Heights { grid, step, runs }: Heights) -> Option<Self> {
        let cells =
            runs.chunks_exact(2).flat_map(|run| std::iter::repeat_n(run[0], run[1] as usize));
        let tops: Vec<_> = cells.take(grid.size[0] as usize * grid.size[1] as usize).collect();
        (step == 1).then_some(Self::Roofs { grid, tops })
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
                // Where the plan itself is under a roof, there may be air that the roofs do not show.
                let is_known = || {
                    matches!(self, Self::Voxels(_))
                        || !entry.planned_at(t).is_some_and(|at| self.holds(at))
                };
                let position = pair[0].position + line * share;
                let is_on = |pad| entry.errand.may_stand_on(pad, position, track.source);
                (self.holds(position) && is_known() && !entry.pads().any(is_on))
                    .then_some(Fix { t, position })
            })
        })
    }

    pub(super) fn holds(&self, point: Point) -> bool {
        // A drone that stands on a roof is not in it.
        let point = point + Vector::z() * SAME_PLACE_M;
        match self {
            Self::Voxels(map) => {
                let voxel = map.grid().voxel_at(point);
                map.grid().is_obstacle(voxel) || voxel.z < 0
            }
            Self::Roofs { grid, tops } => {
                let [i, j, k] = grid.voxel_at(point).map(f64::from);
                let is_over_map = (0.0..grid.size[0].into()).contains(&i) && j >= 0.0;
                let top =
                    tops.get((j * f64::from(grid.size[0]) + i) as usize).filter(|_| is_over_map);
                k < top.map_or(0.0, |&top| top.into())
            }
        }
    }
}
