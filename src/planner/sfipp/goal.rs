use crate::airspace::{Voxel, Zone};
use crate::geometry::{Point, SimTime};
use crate::planner::pilot::Pilot;
use crate::planner::windows::Windows;

/// Where a leg may end.
#[derive(Clone, Copy)]
pub(in crate::planner) enum Goal<'a> {
    /// At a pad, when it can be used.
    Pad { point: Point, voxel: Voxel, windows: &'a Windows },
    /// Anywhere outside these zones.
    Outside(&'a [&'a Zone]),
    /// On one of the drone's own pads, or on a roof or ground that no zone will cover.
    Surface,
    /// Anywhere that the drone's whole sphere fits.
    OpenAir,
}

impl<'a> Goal<'a> {
    pub fn pad(pilot: &Pilot, point: Point, windows: &'a Windows) -> Self {
        Self::Pad { point, voxel: pilot.grid().voxel_at(point), windows }
    }

    /// The paper's heuristic, in voxels.
    #[inline]
    pub fn distance(&self, pilot: &Pilot, v: Voxel) -> f64 {
        match self {
            Self::Pad { voxel, .. } => v.octile_distance(*voxel),
            Self::Outside(zones) => {
                zones.iter().map(|zone| zone.depth(v, pilot.grid())).fold(0.0, f64::max)
            }
            Self::Surface => pilot.grid().height_above_surface(v).into(),
            Self::OpenAir => 0.0,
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
        pilot: &Pilot,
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
                coincide(position, pilot.grid().centre(v))
                    && !zones.iter().any(|zone| {
                        zone.contains(v)
                            || pilot.body.as_ref().is_some_and(|body| {
                                body.touches_zone(zone, &pilot.closures, position, position)
                            })
                    })
            }
            Self::OpenAir => pilot.body.as_ref().is_none_or(|body| body.fits(position, position)),
            Self::Surface => {
                [pilot.mission.hub, pilot.mission.destination]
                    .iter()
                    .any(|&pad| coincide(position, pad))
                    || (!pilot.grid().is_free(v.offset(0, 0, -1))
                        && pilot.closures.holding(v, t).next().is_none())
            }
        };
        is_there.then_some(0)
    }
}

/// Whether two points differ by no more than rounding, which at the largest origin is nanometres.
pub(in crate::planner) fn coincide(a: Point, b: Point) -> bool {
    (a - b).norm_squared() < 1e-14
}
