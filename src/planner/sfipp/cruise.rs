//! In crowded air, flights keep off the ground. Shortest paths hug it, which is where every drone
//! must dwell and land, and a pad that is flown over cannot be used.

use super::Goal;
use crate::airspace::Voxel;
use crate::geometry::SimTime;
use crate::planner::pilot::Pilot;

/// The air is crowded once the squares that drones keep clear cover this share of the map.
const CROWDED_SHARE: f64 = 0.01;
/// The height to reach, if the map is twice as high. It clears a drone of 3 m radius on the ground
/// with room for a lane of traffic in between.
const HEIGHT_M: f64 = 12.0;
/// What each voxel too low adds to f, in voxels. A diagonal climb costs 0.3 to 0.5.
const SURCHARGE: f64 = 0.8;

#[derive(Clone, Copy)]
pub(super) struct Cruise {
    level: i32,
    goal: Voxel,
}

impl Cruise {
    /// The preference for a leg that starts at `t`, if the air is crowded then.
    pub fn new(pilot: &Pilot, goal: Goal, t: SimTime) -> Option<Self> {
        let Goal::Pad { voxel, .. } = goal else { return None };
        let ([x, y, z], voxel_size) =
            (pilot.grid().size().map(f64::from), pilot.grid().voxel_size());
        let footprint = (2.0 * pilot.traffic.clearance / voxel_size).powi(2);
        let is_crowded = pilot.traffic.airborne_at(t) as f64 * footprint > CROWDED_SHARE * x * y;
        is_crowded.then(|| Self { level: (HEIGHT_M / voxel_size).min(z / 2.0) as i32, goal: voxel })
    }

    /// The surcharge for being below the level, or below the 45 degree descent to the goal.
    #[inline]
    pub fn surcharge(self, v: Voxel) -> f64 {
        let away = (v.x - self.goal.x).abs().max((v.y - self.goal.y).abs());
        SURCHARGE * f64::from((self.level.min(self.goal.z + away) - v.z).max(0))
    }
}
