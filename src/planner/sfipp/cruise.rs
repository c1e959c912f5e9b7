//! In crowded air, flights keep off the ground. Shortest paths hug it, which is where every drone
//! must dwell and land, and a pad that is flown over cannot be used.

use crate::airspace::Voxel;
use crate::geometry::SimTime;
use crate::planner::drone::{Drone, Goal};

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
    pub fn new(drone: &Drone, goal: Goal, t: SimTime) -> Option<Self> {
        let Goal::Pad { voxel, .. } = goal else { return None };
        let level =
            (HEIGHT_M / drone.grid().voxel_size()).min(f64::from(drone.grid().size()[2]) / 2.0);
        drone.is_crowded_at(t).then_some(Self { level: level as i32, goal: voxel })
    }

    /// The surcharge for being below the level, or below the 45 degree descent to the goal.
    #[inline]
    pub fn surcharge(self, v: Voxel) -> f64 {
        let away = (v.x - self.goal.x).abs().max((v.y - self.goal.y).abs());
        SURCHARGE * f64::from((self.level.min(self.goal.z + away) - v.z).max(0))
    }
}
