//! What a mission asks of its drone.

use dtapp::flight::Mission;
use dtapp::geometry::{Point, Vector};

use super::{Evidence, SAME_PLACE_M, Source};
use crate::wire::{Frame, GridInfo, MissionDefaults, TrajectoryMessage};

/// A drone with inertia has reached a pad within this many metres, or its radius if that is less.
const ON_PAD_M: f64 = 0.5;
/// A pad that is in a roof or the ground is flown from within this of the surface, and may be as deep
/// in it as a voxel or this, whichever is more.
const ON_SURFACE_M: f64 = 0.01;
const PAD_DEPTH_M: f64 = 0.1;

/// It comes from the request where that is known, and is then not taken on the daemon's word.
#[derive(Clone, Copy, Debug, Default)]
pub struct Errand {
    pub hub: Point,
    /// Whether the request left the hub open, so that it is wherever the drone sets out from.
    pub follows_drone: bool,
    pub destination: Point,
    pub one_way: bool,
    pub radius: f64,
    pub speed: f64,
    pub max_accel: f64,
    /// The first time at which it could leave.
    pub depart_at: f64,
}

impl Errand {
    /// That of a mission which is requested at `now`.
    pub fn new(mission: &Mission, now: f64) -> Self {
        let &Mission { hub, destination, one_way, radius, speed, max_accel, .. } = mission;
        let depart_at = mission.depart_at.0.max(now);
        let follows_drone = !mission.has_hub();
        Self { hub, follows_drone, destination, one_way, radius, speed, max_accel, depart_at }
    }

    /// That of a mission whose request was not seen, as far as a trajectory tells.
    pub(super) fn shown_by(trajectory: &TrajectoryMessage, frame: Frame) -> Option<Self> {
        let waypoints = &trajectory.waypoints;
        let turn = waypoints.iter().find(|waypoint| waypoint.phase != "outbound");
        let speeds = waypoints.iter().map(|waypoint| Vector::from(waypoint.velocity).norm());
        Some(Self {
            speed: speeds.fold(0.0, f64::max),
            max_accel: MissionDefaults::default().max_accel,
            depart_at: waypoints.first()?.t,
            hub: frame.to_enu(waypoints.first()?.position),
            follows_drone: false,
            destination: frame.to_enu(turn.or(waypoints.last())?.position),
            one_way: waypoints.iter().all(|waypoint| waypoint.phase != "return"),
            radius: trajectory.radius,
        })
    }

    /// Takes the size and the speed from the daemon, if they were left to it.
    pub(super) fn fill_in(&mut self, shown: Self) {
        for (own, shown) in [(&mut self.radius, shown.radius), (&mut self.speed, shown.speed)] {
            *own = if *own == 0.0 { shown } else { *own };
        }
    }

    /// Moves each pad that the daemon has lifted onto a surface. Only a place straight above, on the
    /// next face of a voxel, is taken on the daemon's word.
    pub(super) fn stand_on_surfaces(
        &mut self,
        shown: impl Iterator<Item = Point>,
        grid: &GridInfo,
    ) {
        for shown in shown {
            let over_face_m =
                (shown.z - grid.origin[2] + 0.5 * grid.voxel_size).rem_euclid(grid.voxel_size);
            let depths_m = 0.0..grid.voxel_size.max(PAD_DEPTH_M) + ON_SURFACE_M;
            for pad in [&mut self.hub, &mut self.destination] {
                if over_face_m < ON_SURFACE_M
                    && (shown - *pad).xy().norm() < SAME_PLACE_M
                    && depths_m.contains(&(shown.z - pad.z))
                {
                    *pad = shown;
                }
            }
        }
    }

    /// How near a pad its drone must be seen to have reached it.
    pub fn reach_m(&self, evidence: Evidence) -> f64 {
        match evidence {
            Evidence::Exact => SAME_PLACE_M,
            Evidence::Inertial => ON_PAD_M.min(self.radius),
            Evidence::Reported { tolerance_m } => tolerance_m,
        }
    }

    /// Whether a position may be that of a drone that stands on a pad. Pads lie on the very surface,
    /// so the least error puts a report beneath it.
    pub(super) fn may_stand_on(&self, pad: Point, position: Point, source: Source) -> bool {
        source == Source::Reported && (position - pad).norm() < self.reach_m(Evidence::Inertial)
    }
}
