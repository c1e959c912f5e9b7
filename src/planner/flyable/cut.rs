//! Where a flight that has momentum can be cut for a revision, and what it may then not avoid.

use crate::airspace::Zone;
use crate::flight::{Flyable, Trajectory};
use crate::geometry::{SimTime, Vector};
use crate::planner::drone::{Body, Closures, Drone, Start};

impl Body<'_> {
    /// The first time, once the frozen part is over, from which a flight can go on in another
    /// way, and its velocity then.
    pub fn cut(&self, drone: &Drone, flown: &Trajectory) -> Option<(SimTime, Vector)> {
        let (waypoints, frozen_until) = (flown.waypoints(), drone.context.frozen_until);
        let index = flown.index_at(frozen_until);
        let end = waypoints.get(index + 1)?.t;
        // A line that samples a curve is flown to its end, or two changes of velocity would bunch.
        let within = frozen_until.max(waypoints[index].t + Flyable::STEP_S);
        let soonest = if within + Flyable::STEP_S <= end {
            (within, flown.velocity_from(index))
        } else {
            (end, self.velocity_at(flown, index + 1))
        };
        if soonest.1 == Vector::zeros() {
            return Some(soonest).filter(|&(t, _)| t < flown.end());
        }
        // A stop that has begun uses all the braking there is, so it is finished if zones allow.
        let latest = soonest.0
            + (soonest.1.norm() / self.mission.max_accel + 0.5 * self.overhead_s().min(3.0));
        let mut lines = flown.segments().enumerate().skip(index).take_while(|(_, line)| {
            line.end <= latest && self.zone_obstruction(&drone.closures, line).is_none()
        });
        let stop = lines.find(|&(index, _)| self.velocity_at(flown, index + 1) == Vector::zeros());
        Some(stop.map_or(soonest, |(_, line)| (line.end, Vector::zeros())))
            .filter(|&(t, _)| t < flown.end())
    }

    /// The velocity, at a waypoint after the first, of the curve that the lines sample.
    fn velocity_at(&self, flown: &Trajectory, index: usize) -> Vector {
        let waypoints = flown.waypoints();
        let (before, after) = (flown.velocity_from(index - 1), flown.velocity_from(index));
        let before_s = (waypoints[index].t - waypoints[index - 1].t).min(Flyable::STEP_S);
        let after_s = waypoints
            .get(index + 1)
            .map_or(Flyable::STEP_S, |next| (next.t - waypoints[index].t).min(Flyable::STEP_S));
        let can_be_at_rest = before.norm() <= 0.5 * self.mission.max_accel * before_s + 1e-4;
        if can_be_at_rest {
            Vector::zeros()
        } else {
            before.lerp(&after, before_s / (before_s + after_s))
        }
    }

    /// The zones that a drone is in, or cannot stop short of.
    pub fn zones_in_reach<'z>(&self, closures: &Closures<'z>, start: Start) -> Vec<&'z Zone> {
        let stop = start.position + 1.1 * self.braking(start.velocity);
        let voxel = self.grid.voxel_at(start.position);
        let is_in_reach = |zone: &&Zone| {
            zone.contains(voxel) || self.touches_zone(zone, closures, start.position, stop)
        };
        closures.zones.iter().copied().filter(is_in_reach).collect()
    }
}
