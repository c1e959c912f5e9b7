//! Whether there is any way at all for a drone's sphere. Labelling the map takes a tenth of a
//! second, where a search that has no way floods it for minutes.

use super::{Body, Closures};
use crate::airspace::{Components, SQRT_3, Voxel, VoxelSet, Zone};
use crate::geometry::{Point, Vector};

/// A larger map is left to the search and its budget.
const MAX_VOXELS: u64 = 1 << 27;
/// A sphere or a margin of more voxels than this is taken to have this many, which bounds the work
/// and can only join more.
const MAX_REACH_VOXELS: f64 = 12.0;

impl Body<'_> {
    /// True only if no grid moves lead from a point to a voxel once the zones with no end have
    /// started.
    pub fn is_walled_off(&self, closures: &Closures, from: Point, to: Voxel) -> bool {
        self.is_cut(closures, from, to, 0.0)
    }

    /// The same for any path, on the grid or off it.
    pub fn is_walled_off_anywhere(&self, closures: &Closures, from: Point, to: Voxel) -> bool {
        self.is_cut(closures, from, to, 0.5 * self.grid.voxel_size())
    }

    /// The drone may be `play_m` off a voxel's centre on each axis.
    fn is_cut(&self, closures: &Closures, from: Point, to: Voxel, play_m: f64) -> bool {
        if self.grid.size().map(u64::from).iter().product::<u64>() > MAX_VOXELS {
            return false;
        }
        let components = Components::label_diagonally(&self.forbidden(closures, play_m));
        let (start, goal) = (self.grid.voxel_at(from), components.of(to));
        let mut first_moves = Voxel::in_box(start.offset(-1, -1, -1), start.offset(1, 1, 1));
        start != to && !first_moves.any(|v| goal.is_some() && components.of(v) == goal)
    }

    /// The voxels in which the drone cannot be.
    fn forbidden(&self, closures: &Closures, play_m: f64) -> VoxelSet {
        let grid = self.grid;
        let lasting: Vec<&Zone> =
            closures.zones.iter().copied().filter(|zone| zone.is_lasting()).collect();
        // A reach of a quarter takes in the voxels themselves.
        let in_voxels = |reach_m: f64| {
            ((reach_m - SQRT_3 * play_m) / grid.voxel_size()).clamp(0.25, MAX_REACH_VOXELS)
        };
        let (low, high) = grid.obstacle_set().bounds();
        let mut forbidden = VoxelSet::new(low, high);
        forbidden.insert_round(grid.obstacle_set(), in_voxels(self.mission.radius));
        for zone in &lasting {
            forbidden.insert_round(zone.voxel_set(), in_voxels(self.rules.margin));
        }
        for first in Voxel::in_box(low, Voxel { x: low.x, ..high }) {
            let (z, (lowest, highest)) = (grid.centre(first).z, self.band());
            if z + play_m < lowest || z - play_m > highest {
                forbidden.insert_row(first, grid.size()[0]);
            }
        }

        // The margin does not apply to a pad's own voxel, however large that is.
        let reach_m = self.pad_reach_m().max(self.rules.margin + grid.voxel_size()) + 2.0 * play_m;
        let is_open = |v: Voxel| {
            !grid.is_obstacle(v)
                && (closures.pads.contains(&v) || !lasting.iter().any(|zone| zone.contains(v)))
        };
        for pad in &self.pads {
            let [min, max] = [-reach_m, reach_m].map(|by| grid.voxel_at(pad + Vector::repeat(by)));
            let min = Voxel::new(min.x.max(low.x), min.y.max(low.y), low.z);
            let max = Voxel::new(max.x.min(high.x), max.y.min(high.y), high.z);
            Voxel::in_box(min, max)
                .filter(|&v| (grid.centre(v) - pad).xy().norm() <= reach_m && is_open(v))
                .for_each(|v| forbidden.remove(v));
        }
        forbidden
    }
}
