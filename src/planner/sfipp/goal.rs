use crate::airspace::Voxel;
use crate::geometry::{Point, SimTime};
use crate::planner::drone::{Drone, Goal, coincide};

impl Goal<'_> {
    /// The paper's heuristic, in voxels.
    #[inline]
    pub fn distance(&self, drone: &Drone, v: Voxel) -> f64 {
        match self {
            Self::Pad { voxel, .. } => v.octile_distance(*voxel),
            Self::Outside(zones) => {
                zones.iter().map(|zone| zone.depth(v, drone.grid())).fold(0.0, f64::max)
            }
            Self::Surface => drone.grid().height_above_surface(v).into(),
        }
    }

    /// The least cost of finishing, for a drone that cannot be there before `t`.
    #[inline]
    pub(super) fn bound(&self, t: SimTime) -> SimTime {
        match self {
            Self::Pad { windows, .. } => windows.best(t).1,
            _ => t,
        }
    }

    /// If the leg can end here and now: the conflicts that this adds.
    pub(super) fn reached(
        &self,
        drone: &Drone,
        v: Voxel,
        position: Point,
        t: SimTime,
    ) -> Option<u16> {
        let is_there = match self {
            Self::Pad { point, voxel, windows } => {
                return (v == *voxel && coincide(position, *point))
                    .then(|| windows.conflicts(t))?;
            }
            Self::Outside(zones) => {
                coincide(position, drone.grid().centre(v))
                    && !zones.iter().any(|zone| zone.contains(v))
            }
            Self::Surface => {
                drone.lands_on_own_pad(position)
                    || (!drone.grid().is_free(v.offset(0, 0, -1))
                        && drone.closures.holding(v, t).next().is_none())
            }
        };
        is_there.then_some(0)
    }
}
